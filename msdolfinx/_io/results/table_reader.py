"""Reading a CSV file of ours back as far as it is whole, also after a spreadsheet has saved it."""

import csv
import io
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._base.text import read_text, reading
from msdolfinx._io.results.tables import Columns, unguarded

type _Line = tuple[int, list[str]]

_COUNTS = {"step", "curves", "junctions", "vertices", "regions", "region"}


class OpenEnd(NamedTuple):
    """A last row without a line end, whose last `cell` may be cut short. `above` is that of the row before."""

    step: int
    column: str
    cell: str
    above: str


class Table(NamedTuple):
    """The rows in the order of their steps. They are those before the first `fault`, if there is one."""

    columns: Columns
    fault: str | None
    open_end: OpenEnd | None = None

    def until(self, step: int) -> Columns:
        return {name: column[self.columns["step"] <= step] for name, column in self.columns.items()}


class _BadLine(Exception):
    def __init__(self, line: int, fault: str) -> None:
        self.line, self.fault = line, f"line {line} {fault}"


def read_table(path: Path, required: Sequence[str], *, finite: Collection[str], text: Collection[str] = ()) -> Table:
    """Columns of numbers, but for those named in `text` and any notes that a user has added.

    A file that is missing, or ends within its header, has no rows. One that lacks a `required` column is refused.
    """
    empty = {name: np.empty(0, str if name in text else np.int64 if name in _COUNTS else float) for name in required}
    if not path.exists():
        return Table(empty, "there is no such file")
    with reading(path):
        content = _whole_text(path)
        header, rows, decimal = _split(content)
        if not header:
            return Table(empty, "there is no header with the columns 'step' and 'time'")
        if not rows and not content.endswith("\n"):
            return Table(empty, "it ends within its header")
        for name in required:
            if name not in header:
                raise InputError(f"the column {name!r} is missing")
    last, fault = rows[-1:], None
    while True:
        try:
            columns = _columns(header, rows, decimal, required, finite, text)
            break
        except _BadLine as bad:
            rows, fault = [row for row in rows if row[0] < bad.line], bad.fault
    open_end = None
    if rows and rows[-1:] == last and not content.endswith("\n"):
        above, cell = (rows[index][1][len(header) - 1].replace(decimal, ".") for index in (-min(len(rows), 2), -1))
        open_end = OpenEnd(int(columns["step"][-1]), header[-1], cell, above)
    order = np.argsort(columns["step"], kind="stable")
    return Table({name: column[order] for name, column in columns.items() if name}, fault, open_end)


def _whole_text(path: Path) -> str:
    """A power cut leaves zeros where rows were yet to be written, and a cut may fall within a letter."""
    data = path.read_bytes()
    whole = data.partition(b"\0")[0]
    if not data.strip(b"\0") or (whole.startswith(b"step,") and (whole != data or not data[-1:].isascii())):
        return whole[: whole.rfind(b"\n") + 1].decode(errors="replace")
    return read_text(path)


def _split(content: str) -> tuple[list[str], list[_Line], str]:
    """The header, the rows below it with their line numbers, and the decimal mark."""
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(content), delimiter=delimiter)
        rows = ((reader.line_num, cells) for cells in reader if "".join(cells).strip())
        try:
            header = next((cells for _, cells in rows if {"step", "time"} <= set(cells)), None)
            if header is not None:
                while not header[-1]:
                    header.pop()
                return [unguarded(name) for name in header], list(rows), "." if delimiter == "," else ","
        except csv.Error as error:
            raise InputError(f"line {reader.line_num} is damaged: {error}") from None
    return [], [], "."


def _columns(
    header: list[str],
    rows: list[_Line],
    decimal: str,
    required: Collection[str],
    finite: Collection[str],
    text: Collection[str],
) -> Columns:
    for line, cells in rows:
        if len(cells) < len(header) or any(cell.strip() for cell in cells[len(header) :]):
            raise _BadLine(line, f"has {len(cells)} cells, but the header has {len(header)}")
    columns = {}
    for index, name in enumerate(header):
        try:
            if name not in text:
                columns[name] = _numbers(name, rows, index, decimal, is_finite=name in finite)
        except _BadLine:
            if name in (*required, *_COUNTS, "step_size", "work") or name.startswith("supplied_"):
                raise
        if name not in columns:
            columns[name] = np.array([unguarded(cells[index]) for _, cells in rows], dtype=str)
    return columns


def _number(row: _Line, index: int, decimal: str) -> float:
    line, cells = row
    try:
        return float(cells[index].strip().replace(decimal, ".") or "nan")
    except ValueError:
        raise _BadLine(line, f"holds {cells[index]!r} where a number belongs") from None


def _numbers(name: str, rows: list[_Line], index: int, decimal: str, *, is_finite: bool) -> np.ndarray:
    values, is_count = np.array([_number(row, index, decimal) for row in rows], dtype=float), name in _COUNTS
    wrong = ~(np.abs(values) < 2**53) | (values != np.round(values)) if is_count else is_finite & ~np.isfinite(values)
    for line, cells in (rows[row] for row in np.flatnonzero(wrong)):
        raise _BadLine(line, f"holds {cells[index]!r} as its {name}, which must be a {'whole ' * is_count}number")
    return values.astype(np.int64) if is_count else values
