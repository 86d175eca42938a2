"""Writing files so that a kill or a full disk leaves the old content whole."""

import errno
import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from msdolfinx._base.errors import InputError, OutputError
from msdolfinx._io.migrations import FORMAT

type Document = dict[str, Any]


class NewerFormat(InputError):
    """The file is not damaged, so nothing may take its place."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write `path` into an `OutputError`."""
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        mend = "make room on the disk" if full else "choose a folder in which you may write"
        raise OutputError(f"{path}: cannot be written: {error.strerror or error}; {mend}") from error


@contextmanager
def replacing(path: Path, *, durable: bool = False) -> Iterator[Path]:
    """Yield a file to write, which then takes the place of `path` at once. `durable` outlasts a power cut."""
    partial = path.with_name(f".partial-{secrets.token_hex(8)}{path.suffix}")
    with writing(path):
        try:
            yield partial
            if durable:
                with partial.open("r+b") as file:
                    os.fsync(file.fileno())
            partial.replace(path)
            if durable:
                sync_folder(path.parent)
        finally:
            with suppress(OSError):
                partial.unlink()


def sync_folder(folder: Path) -> None:
    """A new name is on the disk only once its folder is."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network file systems cannot sync a folder
            raise
    finally:
        os.close(descriptor)


def write_file(path: Path, content: bytes, *, durable: bool = False) -> None:
    with replacing(path, durable=durable) as partial:
        partial.write_bytes(content)


def write_json(path: Path, document: Document, *, indent: int | None = None) -> None:
    write_file(path, f"{json.dumps(document, indent=indent)}\n".encode(), durable=True)


class GrowingFile:
    """A text file that grows in front of a fixed `footer`, and is whole after every `append`."""

    def __init__(self, path: Path, start: str, footer: str = "") -> None:
        self._path, self._footer = path, footer.encode()
        content = start.encode()
        write_file(path, content + self._footer, durable=True)
        self._end = len(content)

    def append(self, text: str) -> None:
        if not text:
            return
        content = text.encode()
        with writing(self._path):
            try:
                self._write_at_end(content + self._footer)
            except OSError:
                with suppress(OSError):
                    os.truncate(self._path, self._end + len(self._footer))
                    self._write_at_end(self._footer)
                raise
        self._end += len(content)

    def sync(self) -> None:
        with writing(self._path), self._path.open("r+b") as file:
            os.fsync(file.fileno())

    def _write_at_end(self, content: bytes) -> None:
        # Closing the file is what shows the new text to other machines on a network file system.
        with self._path.open("r+b") as file:
            if os.fstat(file.fileno()).st_size != self._end + len(self._footer) and content != self._footer:
                raise OutputError(f"{self._path}: was changed by another program during the run; resume the run")
            file.seek(self._end)
            file.write(content)


def is_newer(error: InputError) -> bool:
    """Of an error that names its file."""
    return isinstance(error.__cause__, NewerFormat)


def parse_document(text: str) -> Document:
    """The JSON of one of our files, if this version knows its format."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is damaged, and no longer JSON: {error}") from None
    if not isinstance(document, dict) or not isinstance(document.get("format"), int | float):
        raise InputError("this has no format number, so msdolfinx did not write it")
    if document["format"] not in range(1, FORMAT + 1):
        raise NewerFormat(f"this has format {document['format']}, but the last known is {FORMAT}; upgrade msdolfinx")
    return document | {"format": FORMAT}
