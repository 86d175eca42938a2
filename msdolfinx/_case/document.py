"""A case file as nested dictionaries: parsing it, overriding its keys and writing it."""

import csv
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from msdolfinx._base.errors import InputError
from msdolfinx._base.text import read_text
from msdolfinx._case.schema import BY_PAIRS

_COMMON_MISTAKES = (
    (r"[“”„‘’]", 'use straight quotes (")'),
    (r"[\u00a0\u2000-\u200b\u202f]", "the line holds a no-break or other special space; type a plain one"),
    (r"[−–]", "type a minus sign as a plain hyphen"),
    (r'".*\\', "write a path with / or in single quotes"),
    (r"=\s*-?\d+,\d", "write numbers with a decimal point"),
    (r"(?<![\w.])\.\d|\d\.(?![\w.])", "write a digit on both sides of a decimal point"),
    (r"=\s*(True|False|TRUE|FALSE)", "write true and false in lower case"),
    (r"=\s*(?!true|false)[^\W\d]", "put text in quotes"),
    (r"^\s*\[(?!domain|mesh|time|scheme|output|physics)\w+\]", "for several of a kind, write [[name]]"),
)
_UNDECODED = "\ufffd"


def read_document(path: Path) -> dict[str, Any]:
    # A legacy code page does no harm as long as its letters stand in comments only.
    text = read_text(path, errors="replace")
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explained(error, text)) from None
    except (RecursionError, ValueError):
        raise InputError("a value is nested too deeply or has too many digits") from None
    if _UNDECODED in text and _UNDECODED in repr(document):
        read_text(path)  # refuses the first byte that is not UTF-8
    return document


def as_toml(document: Mapping[str, Any]) -> str:
    text = tomli_w.dumps({key: value for key, value in document.items() if value != {}})
    # The writer gives each number of a point a line of its own.
    return re.sub(
        r'\[\n((?: +[-\d"].*,\n)+) *\]',
        lambda found: f"[{' '.join(line.strip() for line in found[1].split('\n')[:-1])[:-1]}]",
        text,
    )


def parse_override(text: str) -> tuple[str, object]:
    """Read KEY=VALUE from a command line. Text needs no quotes, and no value at all removes the key."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f"--set takes KEY=VALUE, such as time.end=2, not {text!r}")
    if not value:
        return key, None
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (RecursionError, ValueError):
        return key, float(value) if re.fullmatch(r"[-+]?(\d+\.|\.\d+)([eE][-+]?\d+)?", value) else value


def override(document: dict[str, Any], key: str, value: object) -> None:
    """Set a dotted key, in which a number counts the entries of a list from 1. `None` removes the key."""
    if not isinstance(key, str) or not key or not key.isprintable():
        raise InputError(f"cannot set {key!r}: a key is text such as 'time.end'")
    parts = next(csv.reader([key], delimiter="."))
    holder: Any = document
    for depth, part in enumerate(parts):
        above = ".".join(parts[:depth])
        slot: Any = part
        if isinstance(holder, list):
            if not part.isdecimal() or not 1 <= int(part) <= len(holder):
                raise InputError(
                    f"cannot set {key}: {above} is a list, so follow it by a number from 1 to {len(holder)}"
                )
            slot = int(part) - 1
        elif not isinstance(holder, dict):
            raise InputError(f"cannot set {key}: {above} is a single value; set {above} itself")
        elif depth == 0 and part not in (*holder, *BY_PAIRS) and len(parts) > 2 and parts[1].isdecimal():
            raise InputError(f"cannot set {key}: the case has no {part}")
        elif part not in holder and value is None:
            raise InputError(f"cannot remove {key}: the case does not set it")
        if depth < len(parts) - 1:
            holder = holder[slot] if isinstance(holder, list) else holder.setdefault(part, {})
        elif value is None:
            del holder[slot]
        else:
            holder[slot] = plain(value)


def plain(value: object) -> Any:
    """The value as TOML would give it."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def _explained(error: tomllib.TOMLDecodeError, text: str) -> str:
    number = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().rpartition("\n")[2]
    line = line[:200]
    code = line.partition("#")[0]
    mend = next((mend for slip, mend in _COMMON_MISTAKES if re.search(slip, code)), "correct that line")
    return f"this is not valid TOML: {error}, in {line.strip()!r}; {mend}"
