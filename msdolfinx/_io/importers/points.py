"""Point lists in CSV or plain text."""

import csv
import logging
import re
from collections import Counter
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Literal, NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_VERTICES
from msdolfinx._base.text import FilePath, read_text, reading
from msdolfinx._io.importers.numerals import is_number, to_numbers

# In order of preference: "1,5 2,5" is a point with decimal commas, not three columns.
_DELIMITERS = (";", "\t", "|", " ", ",")
_SAMPLE = 200
_COMMENT = re.compile(r"^\s*(?:#|%|//)")
_FORMULA_ERROR = re.compile(r'^[ "]*(#(?:[A-Z¡¿/0]+[!?]|N/[ABD]|NV))(?=[",;|\s]|$)', re.MULTILINE)
_REMARK = re.compile(r"(?<=\d)\s+(?:#|//).*")
_BRACKETED = re.compile(r"^\s*[(\[{]+([^()\[\]{}]*)[)\]}]+[,;]?\s*$")


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read_points(
    path: FilePath,
    *,
    columns: Sequence[str | int] | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> Floats:
    """Read the points of a curve from a table.

    Titles, headers and empty rows are passed over. The call is not collective under MPI.

    Args:
        path: A CSV or text file.
        columns: The columns of x and y, by header or by number, counted from 1. By default they are those headed x and
            y, or the only two that can be coordinates.
        delimiter: The character between columns; " " stands for any white space. By default it is detected.
        decimal: The decimal mark, "." or ",". By default it is detected.
        encoding: The encoding of the text, which by default is detected. It is needed only to find `columns` by headers
            that are written in a legacy code page.

    Returns:
        The points, of shape (n, 2), as a `Curve` takes them.

    Raises:
        InputError: The file cannot be read, a row is broken, or nothing tells which columns are x and y.
    """
    with reading(path):
        if delimiter is not None and (not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\n\r'):
            raise InputError(f'delimiter must be one character, such as ";", not {delimiter!r}')
        if not isinstance(encoding, str | None):
            raise InputError(f'encoding must be a name, such as "cp1252", not {encoding!r}')
        if not isinstance(decimal, str | None) or decimal not in (None, ".", ","):
            raise InputError(f'decimal must be "." or ",", not {decimal!r}')
        text = read_text(path, encoding=encoding, errors="strict" if encoding else "replace")
        if text.count("\n") > 2 * MAX_VERTICES + _SAMPLE:
            raise InputError(f"the file has too many lines: the limit is {MAX_VERTICES:,} points")
        if failed := _FORMULA_ERROR.search(text):  # it would pass for a comment
            row = text.count("\n", 0, failed.start()) + 1
            raise InputError(f"line {row} has the spreadsheet error {failed[1]}; mend or remove the row")
        lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
        if len(lines) > MAX_VERTICES + _SAMPLE:
            raise InputError(f"the file has {len(lines):,} rows, and the limit is {MAX_VERTICES:,} points")
        content = [(number, line) for number, line in lines if not _COMMENT.match(line)]
        delimiter = delimiter or _detect_delimiter([line for _, line in content[-_SAMPLE:]])
        split = _splitter(delimiter)
        rows = [_Row(number, cells) for number, line in content if any(cells := split(line))]
        head, body = _head_and_body(rows)
        # NumPy and gnuplot write the header as a comment.
        remarks = [_Row(n, split(_COMMENT.sub("", line))) for n, line in lines[:_SAMPLE] if n < body[0].line]
        headers = [row.cells for row in reversed(remarks) if len(row.cells) == len(body[0].cells)]
        chosen = _chosen_columns(body, headers, columns)
        _refuse_broken_points(head, chosen, delimiter, path)
        titles = [row.cells for row in head]
        body = [row for row in body if row.cells not in titles]
        _require_complete(body, chosen)
        numerals = [(row.line, row.cells[column]) for row in body for column in chosen]
        return np.array(to_numbers(numerals, decimal, commas_are_decimal=delimiter == ";")).reshape(-1, 2)


def _splitter(delimiter: str) -> Callable[[str], list[str]]:
    def split(line: str) -> list[str]:
        line = _BRACKETED.sub(r"\1", _REMARK.sub("", line))
        if delimiter == " ":
            line = " ".join(line.split())
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise InputError(f"this is not a table of points: {error}") from None
        cells = [cell.strip().strip("'") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    return split


def _numeric(cells: list[str]) -> tuple[int, ...]:
    return tuple(column for column, cell in enumerate(cells) if is_number(cell))


def _detect_delimiter(lines: list[str]) -> str:
    def rows_with_points(delimiter: str) -> int:
        return sum(len(_numeric(cells)) >= 2 for cells in map(_splitter(delimiter), lines))

    counts = {delimiter: rows_with_points(delimiter) for delimiter in _DELIMITERS}
    # A title may hold numbers too, so a row more or less does not decide.
    return next(delimiter for delimiter, count in counts.items() if count >= 0.75 * max(counts.values()))


def _head_and_body(rows: list[_Row]) -> tuple[list[_Row], list[_Row]]:
    """The body starts with the first row that has numbers where most rows have them."""
    patterns = Counter(pattern for row in rows[-_SAMPLE:] if len(pattern := _numeric(row.cells)) >= 2)
    if not patterns:
        raise InputError("there are no points; each row needs two numbers, x and y")
    usual = patterns.most_common(1)[0][0]
    start = next(index for index, row in enumerate(rows) if _numeric(row.cells) == usual)
    # Rows before it with two numbers and no words are points that lack some other column.
    while start and len(_numeric(before := rows[start - 1].cells)) == len(list(filter(None, before))) >= 2:
        if before[0] == "" and before[1:] == [str(column) for column in range(len(before) - 1)]:
            break  # the header that pandas gives to unnamed columns
        start -= 1
    return rows[:start], rows[start:]


def _chosen_columns(body: list[_Row], headers: list[list[str]], columns: Sequence[str | int] | None) -> list[int]:
    if columns is not None:
        if isinstance(columns, str) or not isinstance(columns, Sequence) or len(columns) != 2:
            raise InputError(f'columns names two columns, as in ["x", "y"] or [2, 3], not {columns!r}')
        chosen = [_column(wanted, headers) for wanted in columns]
        if chosen[0] == chosen[1]:
            raise InputError("columns names the same column twice")
        return chosen
    for header in headers:
        named = [_headed(axis, header) for axis in "xy"]
        if len(named[0]) == len(named[1]) == 1 and named[0] != named[1]:
            return named[0] + named[1]
    found = list(Counter(_numeric(row.cells) for row in body[:_SAMPLE]).most_common(1)[0][0])
    if len(found) > 2:
        values = [[row.cells[column] if column < len(row.cells) else "" for row in body] for column in found]
        flat = len({value.strip("+-0.,eE") and value for value in values[-1]}) == 1
        counted = any(values[0] == [str(first + row) for row in range(len(body))] for first in (0, 1))
        found = found[counted : len(found) - flat]
    if len(found) != 2:
        raise InputError(
            f"line {body[0].line} has {len(_numeric(body[0].cells))} numbers, "
            "and nothing tells which are x and y; "
            'head them "x" and "y", or give their columns, as in columns = [1, 2]'
        )
    return found


def _headed(axis: str, header: list[str]) -> list[int]:
    exact = [column for column, title in enumerate(header) if title.lower() == axis]
    word = re.compile(rf"(?<![^\W\d_]){axis}(?![^\W\d_])", re.IGNORECASE)
    return exact or [column for column, title in enumerate(header) if word.search(title)]


def _column(wanted: str | int, headers: list[list[str]]) -> int:
    if isinstance(wanted, Integral) and not isinstance(wanted, bool) and int(wanted) >= 1:
        return int(wanted) - 1
    if not isinstance(wanted, str):
        raise InputError(f"columns are counted from 1, so there is no column {wanted!r}")
    for header in headers:
        if wanted.strip().casefold() in (titles := [title.casefold() for title in header]):
            return titles.index(wanted.strip().casefold())
    known = f"the headers are {', '.join(map(repr, headers[0]))}" if headers else "the file has no header"
    hint = '; name their code page, as in encoding = "cp1252"' if "\ufffd" in known else ""
    raise InputError(f"there is no column {wanted!r}; {known}{hint}")


def _refuse_broken_points(head: list[_Row], chosen: list[int], delimiter: str, path: FilePath) -> None:
    """A first point with a slip in it must not pass for a title."""
    if not head:
        return
    line, cells = head[-1]
    numeric = set(_numeric(cells))
    if not numeric & set(chosen) or cells[:3] == ["", "0", "1"] or (len(cells) == 1 and cells[0].isdigit()):
        return
    if delimiter != " " or not cells[0][0].isalpha():
        _require_complete(head[-1:], chosen)
    logging.getLogger("msdolfinx").warning(f"{path}: line {line} is taken for a title: {' '.join(cells)!r}")


def _require_complete(body: list[_Row], chosen: list[int]) -> None:
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    for line, cells in body:
        for axis, column in zip("xy", chosen, strict=True):
            cell = cells[column] if column < len(cells) else ""
            if not is_number(cell):
                found = f"has {cell[:40]!r}, which is no number," if cell else "has nothing"
                raise InputError(f"line {line} {found} for {axis} in column {column + 1}; mend or remove the row")
        if width == 2 and len(cells) > 2 and is_number(cells[2]):
            raise InputError(f"line {line} has more numbers than the other rows; is there a stray delimiter?")
