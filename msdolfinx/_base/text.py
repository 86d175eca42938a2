"""The one place that opens users' files and decodes their text."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from msdolfinx._base.errors import InputError

type FilePath = str | os.PathLike[str]

MAX_TEXT_BYTES = 500_000_000

# The little-endian mark of UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")


def read_text(path: FilePath, *, encoding: str | None = None, fallback: str | None = None) -> str:
    """The text of a file, with "\\n" for every line end. Messages begin with the path.

    UTF-8, UTF-16 and UTF-32 are recognised, with or without a byte-order mark. Any other file needs its
    `encoding`, unless the caller names a `fallback` because letters outside ASCII cannot change its result.
    """
    with reading(path, max_bytes=MAX_TEXT_BYTES) as file:
        text = _decoded(file.read_bytes(), encoding, fallback)
    return text.replace("\r\n", "\n").replace("\r", "\n")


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


def _decoded(data: bytes, encoding: str | None, fallback: str | None) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    chosen = marked or encoding or _wide_encoding(data) or "utf-8"
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(f'there is no text encoding {chosen!r}; try "cp1252" or "utf-8"') from None
    except UnicodeDecodeError as error:
        if chosen == "utf-8":
            _require_text(data.decode("latin-1"))
        if marked or encoding or not fallback:
            line = data[: error.start].decode(chosen, errors="replace").count("\n") + 1
            raise InputError(
                f"line {line} holds the byte 0x{data[error.start]:02X}, which is not {chosen.upper()} text; "
                "save the file as UTF-8"
            ) from None
        text = data.decode(fallback, errors="replace")
    # Joined files keep their marks in the middle, and DOS programs end a file with Ctrl-Z.
    return _require_text(text.replace("\ufeff", "").rstrip("\x1a"))


def _require_text(text: str) -> str:
    if _CONTROL.search(text.rstrip("\x1a")):
        raise InputError("this is not a text file; save or export it as plain text (UTF-8)")
    return text


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, known by where the zero bytes of its ASCII characters stand."""
    head = data[:4096]
    zeros = [head[offset::4].count(0) / max(len(head[offset::4]), 1) for offset in range(4)]
    if zeros[3] == 1 and zeros[2] > 0.9 > zeros[0]:
        return "utf-32-le"
    if zeros[0] == 1 and zeros[1] > 0.9 > zeros[3]:
        return "utf-32-be"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if max(even, odd) > 0.5 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
