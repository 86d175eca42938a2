"""regions.csv: its rows, and reading it back, with what it lacks taken from the stored states."""

import logging
from pathlib import Path

import numpy as np

from msdolfinx._base.arrays import Bools, Ints, sum_by
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.grains import grain_names
from msdolfinx._io.migrations import FIRST_REGION_COLUMNS
from msdolfinx._io.results.folder import REGIONS, frame_steps
from msdolfinx._io.results.kinds import storage_of
from msdolfinx._io.results.saved_states import stored_state
from msdolfinx._io.results.states import Saved
from msdolfinx._io.results.table_reader import Table, read_table
from msdolfinx._io.results.tables import Columns, Row
from msdolfinx._io.results.vtk import listed_steps
from msdolfinx._simulation.state import State

ROUNDED = 1e-5
"""By how much a spreadsheet may have changed a number. It saves six digits or more of one that it shows in full."""


def region_rows(state: State) -> list[Row]:
    storage = storage_of(state.network)
    return [
        dict(zip(storage.region_columns, (state.step, state.time, number, *own), strict=True))
        for number, own in zip(state.region_ids, storage.region_cells(state.network), strict=True)
    ]


def read_region_table(folder: Path, network: AnyNetwork) -> Table:
    storage = storage_of(network)
    may_be_short = storage.region_columns[:7] == FIRST_REGION_COLUMNS and not grain_names(network.geometry)
    required, finite = (
        FIRST_REGION_COLUMNS if may_be_short else storage.region_columns,
        ("time", "area", "volume", "faces"),
    )
    table = read_table(folder / REGIONS, required, finite=finite, text=("phase", "grain"))
    for phase in set(table.columns["phase"].tolist()) - set(network.phases):
        raise InputError(f"the run has no phase {phase!r}, as when a spreadsheet has not saved this as UTF-8")
    sides = table.columns.get(storage.sides_column, np.empty(0))
    if sides.dtype.kind != "f" or (sides % 1 > 0).any():
        raise InputError(
            f"the column {storage.sides_column!r} must hold whole numbers (if it is one of your own, rename it)"
        )
    if grain_names(network.geometry):
        _require_grains(folder, table)
    return table


def whole_regions(folder: Path, table: Table, history: Columns, saved: Saved) -> Columns:
    """All columns, up to the `saved` state. A frame whose rows do not fit the `history` gets them from its state."""
    state, first = saved.state, int(history["step"][0])
    columns = table.until(state.step)
    columns = {name: column[columns["step"] >= first] for name, column in columns.items()}
    known = [first, *columns["step"], *frame_steps(folder), *listed_steps(folder / "curves.pvd")]
    steps = np.unique([step for step in known if first <= step <= state.step])
    damaged = steps[~_fits(columns, steps, history, state.network)].tolist()
    doubted = [] if table.open_end is None or table.open_end.step not in steps else [table.open_end.step]
    for step in {*damaged, *doubted}:
        if not _rebuild(columns, step, stored_state(folder, step, state)):
            cause = table.fault or f"the rows of step {step} are missing, cut short or changed"
            raise InputError(f"{cause}, and no frame is left to rebuild them from")
    if len(columns["step"]) < (count := saved.rows.get("regions", 0)) and state.step not in steps:
        _rebuild(columns, state.step, state)
        damaged.append(state.step)
    if len(columns["step"]) < count:
        raise InputError(
            f"it has {len(columns['step'])} of the run's {count} rows, and no frame is left for the others"
        )
    order = np.argsort(columns["step"], kind="stable")
    columns = {name: column[order] for name, column in columns.items()}
    columns["time"] = history["time"][columns["step"] - first]  # the same to the last digit, however either was saved
    if damaged:
        logging.getLogger("msdolfinx").warning(
            f"{folder / REGIONS}: is damaged, so the rows of {len(damaged):,} of the frames are taken from their states"
        )
    return _completed(folder, columns, state)


def _fits(columns: Columns, steps: Ints, history: Columns, network: AnyNetwork) -> Bools:
    """For each of the frames at `steps`: whether it has all its regions, and these fill their phases."""
    frame, rows = np.searchsorted(steps, columns["step"]), steps - history["step"][0]
    measure, counts = network.geometry.terms.measure, np.bincount(frame, minlength=len(steps))
    fits = counts == history["regions"][rows] if "regions" in history else counts > 0
    fits[frame[~np.isclose(columns["time"], history["time"][rows[frame]], rtol=2 * ROUNDED, atol=0)]] = False
    for phase in network.phases:
        total = sum_by(frame, columns[measure] * (columns["phase"] == phase), len(steps))
        slack = 1e-9 * getattr(network.domain, measure)
        fits &= np.isclose(total, history[f"{measure}_{phase}"][rows], rtol=2 * ROUNDED, atol=slack)
    return fits


def _rebuild(columns: Columns, step: int, state: State | None) -> bool:
    """A user's notes stay with their regions."""
    if state is None:
        return False
    rows, old = region_rows(state), columns["step"] == step
    regions = columns["region"][old].tolist()
    for name, column in columns.items():
        notes, blank = dict(zip(regions, column[old].tolist(), strict=True)), "" if column.dtype.kind == "U" else np.nan
        new = [row[name] if name in row else notes.get(row["region"], blank) for row in rows]
        columns[name] = np.concatenate([column[~old], new])
    return True


def _completed(folder: Path, table: Columns, saved: State) -> Columns:
    """Sides that the file lacks are counted in the stored states, or else NaN."""
    storage = storage_of(saved.network)
    if "grain" in storage.region_columns:
        table.setdefault("grain", np.full(len(table["step"]), ""))
    sides = table.setdefault(key := storage.sides_column, np.full(len(table["step"]), np.nan))
    for step in np.unique(table["step"][np.isnan(sides)]).tolist():
        counted, rows = _column_of(stored_state(folder, step, saved), key), table["step"] == step
        sides[rows] = [counted.get(number, np.nan) for number in table["region"][rows].tolist()]
    return table | {key: sides if np.isnan(sides).any() else sides.astype(np.int64)}


def _require_grains(folder: Path, table: Table) -> None:
    """A spreadsheet makes 7 of "007" and a date of "3-4". The first frame has all the grains, so it shows that."""
    for step in table.columns["step"][:1].tolist():
        names = _column_of(stored_state(folder, step), "grain")
        first = table.until(step)
        for number, name in zip(first["region"].tolist(), first["grain"].tolist(), strict=True):
            if names.get(number, name) != name:
                raise InputError(
                    f"region {number} is the grain {names[number]!r}, not {name!r} (a spreadsheet must take this "
                    "column as text, in UTF-8)"
                )


def _column_of(state: State | None, name: str) -> dict[object, object]:
    """By region."""
    return {} if state is None else {row["region"]: row[name] for row in region_rows(state)}
