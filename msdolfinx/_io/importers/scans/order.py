"""The order of the slices in a folder, and the distance between them, from the numbers in their names."""

import re
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.scans.lengths import spelled

_DECIMAL = re.compile(r"(\+|-{0,2})(\d+(?:[.,p]\d+)?(?:e[-+]\d\d?(?!\d))?)")
_WHOLE = re.compile(r"(\+|-{0,2})(\d+)")
# What stands before a number, and after it. The names are in lower case.
_KINDS = {
    "channels": (r"c|ch|chan|channel|det|detector", r"(?!)"),
    "times": (r"t|tp|time|timepoint", r"m?s|sec|min|h|hrs?|hours?"),
    "depths": (r"z|depth", r"[nuµμm]m|microns?"),
}
_EVEN = Decimal("0.25")  # of the mean step: depths are rounded
_WAY_OUT = "or set verbatim = true to take them as they are"
_SEVERAL = 'choose one stack with a pattern such as "*_c1.tif"'


class Order(NamedTuple):
    files: list[Path]
    stride: float = 1
    """From one file's number to the next."""
    distance: tuple[float, str | None] | None = None
    """Between the slices and with its unit, where the names give it."""


class _Column(NamedTuple):
    """A number that differs between the names."""

    values: list[Decimal]
    kind: str | None
    unit: str | None


def by_name(files: list[Path]) -> list[Path]:
    """Each run of digits counts as a whole number."""
    return sorted(
        files,
        key=lambda own: [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", own.name.lower())],
    )


def in_depth(files: list[Path], *, is_spatial: bool) -> Order:
    """The names must count evenly through one stack. `is_spatial` overrules those that say time or channel."""
    if len(files := by_name(files)) == 1:
        return Order(files)
    try:
        return _ordered(files, _columns(files, _DECIMAL), is_spatial)
    except InputError as error:
        # A point may also part two whole numbers, as in 1.9 and 1.10.
        try:
            return _ordered(files, _columns(files, _WHOLE), is_spatial)
        except InputError:
            raise error from None


def _columns(files: list[Path], number: re.Pattern[str]) -> list[_Column]:
    names = [number.split(file.stem.lower()) for file in files]
    texts = names[0][::3]
    for file, name in zip(files, names, strict=True):
        if name[::3] != texts:
            raise InputError(
                f"the names {files[0].name} and {file.name} differ in more than a number, so the order of the slices "
                'is not known; choose them with a pattern such as "slice_*.tif"'
            )
    columns = []
    for index, (before, after) in enumerate(pairwise(texts)):
        dashes = [name[3 * index + 1].count("-") for name in names]
        # A dash that all names have only joins the number to the word or the number before it.
        joins = before[-1].isalnum() if before else index > 0
        joint = min(*dashes, 1) if joins or len(set(dashes)) > 1 else 0
        values = [
            Decimal(re.sub("[,p]", ".", name[3 * index + 2])) * (-1 if own > joint else 1)
            for name, own in zip(names, dashes, strict=True)
        ]
        if len(set(values)) > 1:
            word, unit = re.findall(r"([^\W_]*)[\W_]*$", before)[0], re.findall(r"^ ?([^\W_]*)", after)[0]
            kinds = (own for own, (a, b) in _KINDS.items() if re.fullmatch(a, word) or re.fullmatch(b, unit))
            has_unit = re.fullmatch(_KINDS["depths"][1], unit)
            columns.append(
                _Column(values, "depths" if has_unit else next(kinds, None), spelled(unit) if has_unit else None)
            )
    return columns


def _ordered(files: list[Path], columns: list[_Column], is_spatial: bool) -> Order:
    for column in columns:
        if column.kind in ("channels", "times") and not (is_spatial and len(columns) == 1):
            other = next(file for file, own in zip(files, column.values, strict=True) if own != column.values[0])
            mend = 'if they are slices, set axes = "zyx"' if len(columns) == 1 else _SEVERAL
            raise InputError(f"by their names, {files[0].name} and {other.name} are different {column.kind}; {mend}")
    if not columns:
        raise InputError(f"{files[0].name} and {files[1].name} have the same number; remove one")
    faults = [_unevenness(files, column.values) for column in columns]
    for column, fault in zip(columns, faults, strict=True):
        if fault and (column.kind == "depths" or len(columns) == 1):
            raise InputError(fault)
    counter = next((column for column, fault in zip(columns, faults, strict=True) if not fault), None)
    # Other numbers, such as the time of day, may run along. One that comes again marks a second stack.
    others = list(zip(*(column.values for column in columns if column is not counter), strict=True))
    if counter is None or len(set(others)) < len(others):
        raise InputError(
            f"the names from {files[0].name} to {files[-1].name} differ in several numbers, and do not count evenly "
            f"through one stack; {_SEVERAL}, {_WAY_OUT}"
        )
    distance = next(((float(_step(column.values)), column.unit) for column in columns if column.unit), None)
    ordered = [file for _, file in sorted(zip(counter.values, files, strict=True))]
    return Order(ordered, float(_step(counter.values)), distance)


def _step(values: list[Decimal]) -> Decimal:
    return (max(values) - min(values)) / (len(values) - 1)


def _unevenness(files: list[Path], values: list[Decimal]) -> str | None:
    pairs, mean = list(pairwise(sorted(zip(values, files, strict=True)))), _step(values)
    for (low, one), (high, other) in pairs:
        if low == high:
            return f"{one.name} and {other.name} are the same slice by their number; remove one, or {_SEVERAL}"
    (low, one), (high, other) = max(pairs, key=lambda pair: abs(pair[1][0] - pair[0][0] - mean))
    if abs(high - low - mean) <= _EVEN * mean:
        return None
    return (
        f"the slices are not evenly numbered: {other.name} follows {one.name}; add those that are missing, choose an "
        f"even part with a pattern, {_WAY_OUT}"
    )
