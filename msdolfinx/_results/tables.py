"""The CSV files: their rows, and reading them back, also after a spreadsheet has saved them."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from msdolfinx._errors import InputError
from msdolfinx._event import Event
from msdolfinx._evolving import AnyNetwork
from msdolfinx._network import Network
from msdolfinx._results.files import GrowingFile
from msdolfinx._results.grains import grain_names
from msdolfinx._results.terms import measures_of, terms_of
from msdolfinx._simulation.state import State
from msdolfinx._surfaces.topology import count_triple_lines, topology_of
from msdolfinx._text import read_text, reading

type Row = Mapping[str, object]
type Columns = dict[str, np.ndarray]

_COUNTS = {"step", "curves", "junctions", "vertices", "regions", "region"}
# A spreadsheet would run a cell that begins with one of the first four. The last is the guard itself.
_GUARDED = ("=", "+", "-", "@", "'")


def history_columns(network: AnyNetwork) -> tuple[str, ...]:
    """Those that every history has, apart from the phases' own."""
    return "step", "time", "energy", "dissipation", "curves", "junctions", terms_of(network).extent


def event_columns(network: AnyNetwork) -> tuple[str, ...]:
    return "step", "time", "kind", *terms_of(network).axes, "phases"


def history_row(state: State, *, supplied: bool) -> dict[str, float]:
    network, terms, grains = state.network, terms_of(state.network), grain_names(state.network)
    if isinstance(network, Network):
        plane = network.geometry.layout
        counts, extent = {"curves": len(plane.counts), "junctions": len(plane.junctions)}, network.length
    else:
        # Scripts find the number of interfaces under one name in either dimension.
        layout, extent = network.geometry.layout, network.area
        counts = {"curves": layout.count, "junctions": count_triple_lines(layout)}
        counts |= {"surfaces": layout.count, "triangles": len(layout.triangles)}
    return {
        "step": state.step,
        "time": state.time,
        "energy": network.energy,
        "dissipation": state.dissipation,
        **counts,
        **{f"{terms.measure}_{phase}": measure for phase, measure in measures_of(network).items()},
        "step_size": state.step_size,
        "vertices": len(network.geometry.points),
        "regions": len(state.region_ids),
        **({"grains": len(grains)} if grains else {}),
        terms.extent: extent,
        "work": state.work,
        **{f"supplied_{phase}": state.supplied.get(phase, 0.0) for phase in network.phases if supplied},
    }


def morphology_cells(network: AnyNetwork) -> dict[str, float]:
    """The end of a row of the history. A user's quantity may have one of these names, and then takes its place."""
    if isinstance(network, Network):
        return {}
    layout = network.geometry.layout
    genera = {f"genus_{phase}": topology_of(layout, number).genus for number, phase in enumerate(network.phases)}
    return {"specific_area": network.area / network.domain.volume, **genera}


def event_rows(state: State) -> list[Row]:
    cells = (
        (state.step, event.time, event.kind, *event.point, json.dumps(event.phases, ensure_ascii=False))
        for event in state.events
    )
    return [dict(zip(event_columns(state.network), row, strict=True)) for row in cells]


class TableWriter:
    """Begins the file anew with `rows`."""

    def __init__(self, path: Path, columns: Iterable[str], rows: Sequence[Row] = ()) -> None:
        self._columns = list(columns)
        self.file = GrowingFile(path, self._lines([{name: name for name in self._columns}, *rows]))

    def append(self, rows: Sequence[Row]) -> None:
        self.file.append(self._lines(rows))

    def _lines(self, rows: Sequence[Row]) -> str:
        buffer = io.StringIO()
        cells = ([_cell(row.get(name, np.nan)) for name in self._columns] for row in rows)
        csv.writer(buffer, lineterminator="\n").writerows(cells)
        return buffer.getvalue()


def read_table(path: Path, required: Sequence[str], *, whole_until: int, text: Sequence[str] = ()) -> Columns:
    """Columns of numbers, but for those named in `text` and any notes that a user has added.

    A last row without a line end may be half written. It counts only if its step is at most `whole_until`.
    """
    with reading(path):
        content = read_text(path)
        header, rows, decimal = _split(content)
        for name in required:
            if name not in header:
                raise InputError(f"the column {name!r} is missing")
        if rows and not content.endswith("\n"):
            last = rows[-1][1]
            if len(last) < len(header) or _number(rows[-1], header.index("step"), decimal) > whole_until:
                rows.pop()
        for line, cells in rows:
            if len(cells) < len(header) or any(cell.strip() for cell in cells[len(header) :]):
                raise InputError(f"line {line} has {len(cells)} cells, but the header has {len(header)}")
        columns = {}
        for index, name in enumerate(header):
            try:
                if name not in text:
                    columns[name] = _numbers(name, rows, index, decimal)
            except InputError:
                if name in required or name.startswith("supplied_"):
                    raise
            if name not in columns:
                columns[name] = np.array([_unguarded(cells[index]) for _, cells in rows], dtype=str)
        return {name: column for name, column in columns.items() if name}


def read_history(path: Path, required: Sequence[str], saved: State) -> Columns:
    """In a run without grains or surfaces, a column of such a name is one of the user's quantities."""
    table = read_table(path, required, whole_until=saved.step)
    counts = ["grains"] * bool(grain_names(saved.network))
    counts += [] if isinstance(saved.network, Network) else ["surfaces", "triangles"]
    counts += [] if isinstance(saved.network, Network) else [f"genus_{phase}" for phase in saved.network.phases]
    for name in counts:
        if name in table and table[name].dtype.kind == "f" and (table[name] % 1 == 0).all():
            table[name] = table[name].astype(np.int64)
    return table


def rows_until(columns: Columns, step: int) -> list[Row]:
    kept = [column[columns["step"] <= step].tolist() for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*kept, strict=True)]


def read_event_table(path: Path, saved: State) -> Columns:
    table = read_table(path, event_columns(saved.network), whole_until=saved.step, text=("kind", "phases"))
    with reading(path):
        try:
            named = {phase for cell in set(table["phases"].tolist()) for phase in json.loads(cell)}
        except (ValueError, TypeError):
            raise InputError('the column "phases" must hold lists such as ["a", "b"]') from None
        require_phases(named, saved)
    return table


def events_of(table: Columns, network: AnyNetwork) -> tuple[Event, ...]:
    rows = zip(*(table[name].tolist() for name in event_columns(network)[1:]), strict=True)
    return tuple(
        Event(kind=kind.strip(), time=time, point=tuple(point), phases=tuple(json.loads(phases)))
        for time, kind, *point, phases in rows
    )


def require_phases(named: set[str], state: State) -> None:
    for phase in named - set(state.network.phases):
        raise InputError(f"the run has no phase {phase!r}; if a spreadsheet saved this, save it as UTF-8")


def _cell(value: object) -> object:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(_GUARDED) else value
    return value if isinstance(value, int | np.integer) else repr(float(value))  # type: ignore[arg-type]


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].lstrip().startswith(_GUARDED) else cell


def _split(content: str) -> tuple[list[str], list[tuple[int, list[str]]], str]:
    """The header, the rows below it with their line numbers, and the decimal mark."""
    for delimiter in ",;\t":
        reader = csv.reader(io.StringIO(content), delimiter=delimiter)
        rows = ((reader.line_num, cells) for cells in reader if "".join(cells).strip())
        try:
            header = next((cells for _, cells in rows if {"step", "time"} <= set(cells)), None)
            if header is not None:
                while not header[-1]:
                    header.pop()
                return [_unguarded(name) for name in header], list(rows), "." if delimiter == "," else ","
        except csv.Error as error:
            raise InputError(f"line {reader.line_num} is damaged: {error}") from None
    raise InputError("there is no header with the columns 'step' and 'time'")


def _number(row: tuple[int, list[str]], index: int, decimal: str) -> float:
    line, cells = row
    try:
        return float(cells[index].strip().replace(decimal, ".") or "nan")
    except ValueError:
        raise InputError(f"line {line} holds {cells[index]!r} where a number belongs") from None


def _numbers(name: str, rows: list[tuple[int, list[str]]], index: int, decimal: str) -> np.ndarray:
    values = np.array([_number(row, index, decimal) for row in rows], dtype=float)
    if name not in _COUNTS:
        return values
    wrong = np.flatnonzero(~np.isfinite(values) | (values != np.round(values)))
    if len(wrong):
        line, cells = rows[wrong[0]]
        raise InputError(f"line {line} holds {cells[index]!r} as its {name}, which must be a whole number")
    return values.astype(np.int64)
