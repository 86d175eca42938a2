"""The CSV files: their rows, and writing them."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from msdolfinx._base.event import Event
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.grains import grain_names
from msdolfinx._io.results.files import GrowingFile
from msdolfinx._io.results.kinds import storage_of
from msdolfinx._simulation.state import State

type Row = Mapping[str, object]
type Columns = dict[str, np.ndarray]

# A spreadsheet would run a cell that begins with one of the first four. The last is the guard itself.
_GUARDED = ("=", "+", "-", "@", "'")


def history_columns(network: AnyNetwork) -> tuple[str, ...]:
    """Those that every history has, apart from the phases' own."""
    return "step", "time", "energy", "dissipation", "curves", "junctions", network.geometry.terms.extent


def event_columns(network: AnyNetwork) -> tuple[str, ...]:
    """Format 1 lacks the last."""
    return "step", "time", "kind", *network.geometry.terms.axes, "phases", "cost"


def history_row(state: State, *, supplied: bool) -> dict[str, float]:
    network, terms, grains = state.network, state.network.geometry.terms, grain_names(state.network.geometry)
    components = state.solutes.names if state.solutes else network.phases
    return {
        "step": state.step,
        "time": state.time,
        "energy": network.energy,
        "dissipation": state.dissipation,
        **storage_of(network).counts(network),
        **{f"{terms.measure}_{phase}": measure for phase, measure in network.measures.items()},
        "step_size": state.step_size,
        "vertices": len(network.geometry.points),
        "regions": len(state.region_ids),
        **({"grains": len(grains)} if grains else {}),
        terms.extent: network.extent,
        "work": state.work,
        **{f"supplied_{name}": state.supplied.get(name, 0.0) for name in components if supplied},
        **({"free_energy": state.free_energy} if state.solutes else {}),
        **{f"mean_{solute}": mean for solute, mean in state.mean_compositions.items()},
        **{
            f"mean_{solute}_{phase}": mean
            for phase, means in state.phase_compositions.items()
            for solute, mean in means.items()
        },
    }


def morphology_cells(network: AnyNetwork) -> dict[str, float]:
    return storage_of(network).morphology(network)


def event_rows(state: State) -> list[Row]:
    cells = (
        (state.step, event.time, event.kind, *event.point, json.dumps(event.phases, ensure_ascii=False), event.cost)
        for event in state.events
    )
    return [dict(zip(event_columns(state.network), row, strict=True)) for row in cells]


class TableWriter:
    """Begins the file anew with `rows`, and keeps their `count`."""

    def __init__(self, path: Path, columns: Iterable[str], rows: Sequence[Row] = ()) -> None:
        self._columns, self.count = list(columns), len(rows)
        self.file = GrowingFile(path, self._lines([{name: name for name in self._columns}, *rows]))

    def append(self, rows: Sequence[Row]) -> None:
        self.file.append(self._lines(rows))
        self.count += len(rows)

    def _lines(self, rows: Sequence[Row]) -> str:
        buffer = io.StringIO()
        cells = ([_cell(row.get(name, np.nan)) for name in self._columns] for row in rows)
        csv.writer(buffer, lineterminator="\n").writerows(cells)
        return buffer.getvalue()


def rows_until(columns: Columns, step: int) -> list[Row]:
    kept = [column[columns["step"] <= step].tolist() for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*kept, strict=True)]


def events_of(table: Columns, network: AnyNetwork) -> tuple[Event, ...]:
    rows = zip(*(table[name].tolist() for name in event_columns(network)[1:]), strict=True)
    return tuple(
        Event(kind=kind.strip(), time=time, point=tuple(point), phases=tuple(json.loads(phases)), cost=cost)
        for time, kind, *point, phases, cost in rows
    )


def _cell(value: object) -> object:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(_GUARDED) else value
    return value if isinstance(value, int | np.integer) else repr(float(value))  # type: ignore[arg-type]


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].lstrip().startswith(_GUARDED) else cell
