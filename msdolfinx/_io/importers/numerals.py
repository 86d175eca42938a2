"""Numbers as people and spreadsheets spell them."""

import math
import re
from collections.abc import Sequence

from msdolfinx._base.errors import InputError

# The last is what reading leaves of a code page's no-break space or apostrophe.
_GROUPERS = "'’ \u00a0\u202f\ufffd"
_PLAIN = str.maketrans({"−": "-", "d": "e", "D": "e"})


def _spelling(mark: str, grouper: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{grouper}{_GROUPERS}]\d{{3}})+"
    # A comma at either end is a delimiter that has stuck to the number.
    digits = rf"(?:{whole})(?:,\d+)?" if mark == "," else rf"(?:{whole})(?:\.\d*)?|\.\d+"
    return re.compile(rf"[-+−]?(?:(?:{digits})(?:[ed][-+−]?\d+)?|nan|inf|infinity)", re.IGNORECASE | re.ASCII)


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


def is_number(cell: str) -> bool:
    return bool(_SPELLINGS["."].fullmatch(cell) or _SPELLINGS[","].fullmatch(cell))


def to_numbers(cells: Sequence[tuple[int, str]], decimal: str | None, *, commas_are_decimal: bool) -> list[float]:
    """Convert (line, text) pairs, which all have the same decimal mark.

    With `commas_are_decimal`, 1,234 is taken to be just over one even if no other number settles it.
    """
    mark = decimal or _decimal_mark(cells, commas_are_decimal)
    table = _PLAIN | str.maketrans(mark, ".", _GROUPERS + ("," if mark == "." else "."))
    numbers = []
    for line, cell in cells:
        if not _SPELLINGS[mark].fullmatch(cell):
            raise InputError(
                f"line {line}: {cell!r} is no number with the decimal mark {mark!r}; use one mark throughout"
            )
        numbers.append(float(cell.translate(table)))
        if not math.isfinite(numbers[-1]):
            raise InputError(f"line {line} holds {cell!r}, but NaN and infinity are no places; remove the row")
    return numbers


def _decimal_mark(cells: Sequence[tuple[int, str]], commas_are_decimal: bool) -> str:
    with_comma = [(line, cell) for line, cell in cells if "," in cell]
    if not with_comma:
        return "," if any(cell.count(".") > 1 for _, cell in cells) else "."
    for _, cell in with_comma:
        if "." in cell:
            return "." if cell.rindex(".") > cell.rindex(",") else ","
    line, cell = with_comma[0]
    with_point = [(line, cell) for line, cell in cells if "." in cell]
    may_group = all(_SPELLINGS["."].fullmatch(cell) for _, cell in with_comma)
    if not with_point and (commas_are_decimal or not may_group):
        return "." if any(cell.count(",") > 1 for _, cell in with_comma) else ","
    other = f", but line {with_point[0][0]} has {with_point[0][1]!r}" if with_point else ""
    raise InputError(
        f"line {line} has {cell!r}{other}, so the decimal mark is not clear; "
        'use one mark throughout, or give decimal = "," or decimal = "."'
    )
