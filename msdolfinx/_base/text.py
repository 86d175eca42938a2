"""The one place that opens users' files and decodes their text."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from msdolfinx._base.errors import InputError

type FilePath = str | os.PathLike[str]

MAX_TEXT_BYTES = 500_000_000
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")


def read_text(path: FilePath, *, encoding: str | None = None, errors: str = "strict") -> str:
    """The text of a file, with "\\n" for every line end. Messages begin with the path.

    UTF-8, UTF-16 and UTF-32 are recognised, with or without a byte-order mark; `encoding` takes the place of plain
    UTF-8. A caller to whom letters outside ASCII mean nothing passes `errors="replace"`, and so reads any code page.
    """
    with reading(path, max_bytes=MAX_TEXT_BYTES) as file:
        data = file.read_bytes()
        # It goes by marks and zero bytes alone. Statistical detectors take short UTF-8 files for a code page.
        detected = json.detect_encoding(data)
        try:
            text = data.decode(encoding if encoding and detected == "utf-8" else detected, errors)
        except LookupError:
            raise InputError(f'there is no text encoding {encoding!r}; try "cp1252" or "utf-8"') from None
        except UnicodeDecodeError as error:
            _require_text(data.decode(detected, "replace"))
            line = error.object.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"line {line} holds the byte 0x{error.object[error.start]:02X}, which is not "
                f"{(encoding or error.encoding).upper()} text; save the file as UTF-8"
            ) from None
        # Joined files keep their marks in the middle, and DOS programs end a file with Ctrl-Z.
        return _require_text(text.replace("\ufeff", "").rstrip("\x1a")).replace("\r\n", "\n").replace("\r", "\n")


def _require_text(text: str) -> str:
    if _CONTROL.search(text.rstrip("\x1a")):
        raise InputError("this is not a text file; save or export it as plain text (UTF-8)")
    return text


@contextmanager
def reading(path: FilePath, *, max_bytes: int | None = None) -> Iterator[Path]:
    """Check that `path` is a file that can be read, and name it in every `InputError` of the block."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not a {type(path).__name__}")
    file = Path(path)
    with naming_file(path):
        if file.is_dir():
            raise InputError("this is a folder; name a file in it")
        if not file.exists():
            raise InputError("there is no such file")
        if not file.is_file():
            raise InputError("this is a device or a pipe; save its content as a file")
        size = file.stat().st_size
        if max_bytes is not None and size > max_bytes:
            raise InputError(f"the file has {size:,} bytes, and the limit is {max_bytes:,}")
        yield file


@contextmanager
def naming_file(path: FilePath) -> Iterator[None]:
    """Name `path` in every `InputError` of the block."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    except InputError as error:
        if str(error).startswith(f"{path}: "):
            raise
        raise InputError(f"{path}: {error}") from error
