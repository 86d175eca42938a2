"""The tables of a run up to a saved state, checked against it and against each other, so that none has a gap."""

import json
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.grains import grain_names
from msdolfinx._io.migrations import migrated_events
from msdolfinx._io.results import folder as names
from msdolfinx._io.results.kinds import storage_of
from msdolfinx._io.results.region_table import ROUNDED, read_region_table, whole_regions
from msdolfinx._io.results.states import Saved
from msdolfinx._io.results.table_reader import OpenEnd, Table, read_table
from msdolfinx._io.results.tables import Columns, event_columns, history_columns, history_row, morphology_cells
from msdolfinx._simulation.state import State

_WAY_OUT = (
    f"put the original back, or delete {names.CHECKPOINT} and resume, which computes the run again from the last frame "
    "that the tables reach"
)
_NO_WAY_BACK = "put the original back, or run the case again in another folder"
_FULL_PRECISION = 15  # digits


class StoredTables:
    """Of a run of such a `network`, which began at `first_step` if that is known. Each file is read once."""

    def __init__(self, folder: Path, network: AnyNetwork, first_step: int | None) -> None:
        self._folder, self._network, self._first_step = folder, network, first_step
        self._measures = [f"{network.geometry.terms.measure}_{phase}" for phase in network.phases]

    def history(self, saved: Saved) -> Columns:
        """With the later rows of a run that goes on, as far as they are whole."""
        state = saved.state
        with self._damage_in(names.HISTORY, _NO_WAY_BACK):
            table = self._history
        steps, end = table.columns["step"], table.open_end
        has_start = len(steps) > 1 and self._first_step in (None, steps[0])
        with self._damage_in(names.HISTORY, _WAY_OUT if has_start else _NO_WAY_BACK):
            last = int(steps.max(initial=state.step))
            if end is not None and end.step >= state.step and not _is_whole(end, state):
                last = end.step - 1
                if end.step == state.step:
                    raise InputError(f"the last line may be cut short (if {end.cell!r} is whole, add a line end)")
            if fault := _gap(steps[steps <= state.step], self._first_step, state.step):
                raise InputError(table.fault or fault)
            breaks = np.flatnonzero(np.diff(steps) != 1)
            history = table.until(min(last, steps[breaks[0]]) if len(breaks) else last)
            self._require_fit(history, saved)
        return _with_counts(history, state.network)

    def events(self, saved: Saved) -> Columns:
        state, history = saved.state, self.history(saved)
        with self._damage_in(names.EVENTS, _NO_WAY_BACK):
            table = self._events
        fault = table.fault
        with self._damage_in(names.EVENTS):
            events = table.until(history["step"][-1])
            phases = list(map(_phases, events["phases"].tolist()))
            if table.open_end is not None and phases and phases[-1] is None:
                fault = "the last line is cut short"
                events, phases = {name: column[:-1] for name, column in events.items()}, phases[:-1]
            if None in phases:
                raise InputError('the column "phases" must hold lists such as ["a", "b"]')
            for phase in {phase for own in phases for phase in own or ()} - set(state.network.phases):
                raise InputError(f"the run has no phase {phase!r}, as when a spreadsheet has not saved this as UTF-8")
            steps = events["step"][events["step"] <= state.step]
            if "events" in saved.rows and len(steps) != saved.rows["events"]:
                raise InputError(fault or f"it has {len(steps)} of the run's {saved.rows['events']} events")
            if "events" not in saved.rows and (lost := _lost_events(steps, history, state, fault)):
                raise InputError(fault or lost)
        return events

    def regions(self, saved: Saved) -> Columns:
        history = self.history(saved)
        with self._damage_in(names.REGIONS, "put the original back, or delete it to have it rebuilt from the frames"):
            table = self._regions
        with self._damage_in(names.REGIONS):
            return whole_regions(self._folder, table, history, saved)

    @cached_property
    def _history(self) -> Table:
        required = [*history_columns(self._network), *self._measures]
        finite = ["time", "energy", self._network.geometry.terms.extent, *self._measures]
        return read_table(self._folder / names.HISTORY, required, finite=finite)

    @cached_property
    def _events(self) -> Table:
        columns = event_columns(self._network)[:-1]
        table = read_table(self._folder / names.EVENTS, columns, finite=columns, text=("kind", "phases"))
        return table._replace(columns=migrated_events(table.columns))

    @cached_property
    def _regions(self) -> Table:
        return read_region_table(self._folder, self._network)

    @contextmanager
    def _damage_in(self, name: str, way_out: str = _WAY_OUT) -> Iterator[None]:
        path = self._folder / name
        try:
            yield
        except InputError as error:
            raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}; {way_out}") from error

    def _require_fit(self, history: Columns, saved: Saved) -> None:
        row, wanted = saved.state.step - history["step"][0], history_row(saved.state, supplied=False)
        slack = dict.fromkeys(self._measures, 1e-9 * sum(wanted[name] for name in self._measures))
        for name in ("time", *self._measures):
            if not math.isclose(history[name][row], wanted[name], rel_tol=ROUNDED, abs_tol=slack.get(name, 0.0)):
                raise InputError(
                    f"step {saved.state.step} has {name} = {history[name][row]:.9g}, but {saved.path.name} has "
                    f"{wanted[name]:.9g}, so the table is rounded or of another run"
                )
        for row in np.flatnonzero(np.diff(history["time"]) < 0):
            raise InputError(f"the time runs backwards at step {history['step'][row + 1]}")


def _gap(steps: np.ndarray, first: int | None, last: int) -> str | None:
    for row in np.flatnonzero(np.diff(steps) != 1):
        return f"step {steps[row + 1]} follows {steps[row]}"
    return next((f"step {step} is missing" for step in (last, first) if step is not None and step not in steps), None)


def _is_whole(end: OpenEnd, state: State) -> bool:
    """A number that the state does not hold is whole if it has all its digits, and the exponent of the one above."""
    try:
        value = float(end.cell)
    except ValueError:
        return end.step == state.step and not re.match(r"[-+\d]", end.cell) and not re.match(r"[-+\d]", end.above)
    known = history_row(state, supplied=True) | morphology_cells(state.network)
    if end.step != state.step or end.column in known:
        return end.step == state.step and value == known[end.column]
    (digits, _, exponent), above = end.cell.lower().partition("e"), end.above.lower().partition("e")[2]
    return math.isnan(value) or (sum(map(str.isdigit, digits)) >= _FULL_PRECISION and exponent == above)


def _with_counts(history: Columns, network: AnyNetwork) -> Columns:
    """In a run without grains or surfaces, a column of such a name is one of the user's quantities."""
    counts = ["grains"] * bool(grain_names(network.geometry))
    counts += [
        *storage_of(network).counts(network),
        *(own for own in morphology_cells(network) if own.startswith("genus_")),
    ]
    for name in counts:
        if name in history and history[name].dtype.kind == "f" and (history[name] % 1 == 0).all():
            history[name] = history[name].astype(np.int64)
    return history


def _phases(cell: str) -> list[str] | None:
    try:
        phases = json.loads(cell)
    except (ValueError, RecursionError):
        return None
    return phases if isinstance(phases, list) and all(isinstance(phase, str) for phase in phases) else None


def _lost_events(listed: np.ndarray, history: Columns, state: State, fault: str | None) -> str | None:
    """A state of format 1 has not counted them. But no region comes or goes without one."""
    steps = history["step"]
    due = steps[1:][np.diff(history.get("regions", np.zeros(len(steps)))) != 0].tolist()
    for step in np.setdiff1d([*due, *[state.step] * bool(state.events)], listed):
        if step <= state.step:
            return f"the events of step {step} are missing"
    # Other events leave no such trace, so any fault counts, unless it can be a later row that a kill cut short.
    return fault if steps[0] < state.step == steps[-1] else None
