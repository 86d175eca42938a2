"""Keeping the ranks in step while they write one folder."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

from msdolfinx._base.errors import InputError, OutputError
from msdolfinx._base.parallel import collective_errors
from msdolfinx._io.results.folder import frame_file
from msdolfinx._io.results.grids import bulk_grid
from msdolfinx._io.results.manifest import versions
from msdolfinx._io.results.problem import describe_physics, given_network
from msdolfinx._io.results.resume import PreviousRun
from msdolfinx._io.results.schedule import Schedule
from msdolfinx._io.results.tables import history_row, morphology_cells
from msdolfinx._io.results.vtk import write_piece, write_piece_list
from msdolfinx._io.results.writer import FolderWriter, clear
from msdolfinx._simulation.state import State

if TYPE_CHECKING:
    from msdolfinx._simulation.simulation import Simulation

type Quantities = Mapping[str, Callable[[State], float]]

_LARGE_MESH = 200_000  # tetrahedra. They take about 2 MB a frame


class Recorder:
    """All methods are collective. Only rank 0 has the `past` of a resumed run, and a writer."""

    def __init__(
        self,
        simulation: "Simulation",
        folder: Path,
        *,
        end: float,
        every: float | None,
        potentials: bool,
        quantities: Quantities,
        case: str | None,
        past: PreviousRun | None,
    ) -> None:
        self._comm, self._folder, self._quantities = simulation.comm, folder, quantities
        self._case, self._past, self._given = case, past, given_network(simulation)
        self._physics = describe_physics(simulation.physics)
        held = (self._physics["alloy"] or {}).get("boundary_compositions")
        self._supplied = bool(self._physics["sources"] or self._physics["boundary_potentials"] or held)
        self._run = {
            "first_step": int(simulation.state.step),
            "end": end,
            "every": every,
            "ranks": self._comm.size,
            **{name: asdict(getattr(simulation, name)) for name in ("resolution", "stepping", "scheme")},
            "versions": versions(),
        }
        start = past.history[0]["time"] if past else simulation.state.time
        self._schedule = Schedule(every, start, end)  # type: ignore[arg-type]
        self._extent = simulation.state.network.geometry.terms.extent
        self._writer: FolderWriter | None = None
        self._potentials, self._framed, self._thinned = potentials, False, False
        self.last: State | None = None
        """The last state that has its row."""

    def add(self, state: State) -> None:
        """The folder stays untouched until the first call."""
        with collective_errors(self._comm):
            row = history_row(state, supplied=self._supplied)
            row |= {name: _measured(name, quantity, state) for name, quantity in self._quantities.items()}
            if self._comm.rank == 0:
                row |= {name: value for name, value in morphology_cells(state.network).items() if name not in row}
        due = whole = saves = False
        first = self._gathered(state) if self.last is None else state
        with collective_errors(self._comm):
            if self._comm.rank == 0:
                whole = self._schedule.takes_large_mesh(state.time)
                due = self._add_row(first, row)
                saves = self._writer is not None and self._writer.is_save_due
        due, whole, saves, self._framed = self._comm.bcast((due, whole, saves, self._framed))
        if due:
            self._add_frame(state, whole=whole)
        elif saves:
            gathered = self._gathered(state)
            with collective_errors(self._comm):
                if self._writer is not None:
                    self._writer.save(gathered)
        if self.last is None:
            with collective_errors(self._comm):
                if self._writer is not None:
                    self._writer.add_run(self._run, self._case)
        self.last = state

    def finish(self, status: str, message: str | None = None) -> None:
        assert self.last is not None
        # A resumed run should have the frames of an unbroken one.
        if (not self._framed or self._thinned) and status != "interrupted":
            self._add_frame(self.last, whole=True)
        last = self._gathered(self.last)
        with collective_errors(self._comm):
            if self._writer is not None:
                self._writer.finish(last, status, message)

    def give_up(self, error: OutputError) -> None:
        """Say why the run ended, if that much can still be written. Not collective."""
        if self._writer is not None and self.last is not None:
            with suppress(OutputError):
                self._writer.set_status("failed", str(error))

    def _add_row(self, state: State, row: dict[str, float]) -> bool:
        """Returns whether the state is to become a frame."""
        if self._writer is None:
            past, self._past = self._past, None
            resumed = past is not None
            past = past or clear(self._folder, state, self._given, self._physics, self._case)
            self._writer = FolderWriter(self._folder, past, state, row)
            for frame in self._writer.frame_rows[-1:]:
                self._schedule.note_frame(frame["time"], frame[self._extent])  # type: ignore[arg-type]
            self._framed = self._writer.has_frame
            if resumed:
                return False
        self._framed = False
        self._writer.add_step(state, row)
        due = self._schedule.is_due(state.time, row[self._extent])
        if due:
            self._schedule.note_frame(state.time, row[self._extent])
        return due

    def _add_frame(self, state: State, *, whole: bool) -> None:
        """Unless it is to be `whole`, it leaves out the potentials on a large mesh."""
        path = frame_file(self._folder, "potentials", state.step)
        has_potentials = self._potentials and bool(state.potentials)
        self._thinned = has_potentials and not whole and _tetrahedra(state) > _LARGE_MESH
        with collective_errors(self._comm):
            grid = bulk_grid(state) if has_potentials and not self._thinned else None
            if grid is not None:
                write_piece(path, grid, self._comm.rank)
        state = self._gathered(state)
        with collective_errors(self._comm):
            if self._writer is not None:
                if grid is not None:
                    write_piece_list(path, grid, self._comm.size)
                self._writer.add_frame(state, with_field=grid is not None)
        self._framed = True

    def _gathered(self, state: State) -> State:
        """On rank 0, with the compositions of all ranks."""
        if state.solutes is None or self._comm.size == 1:
            return state
        parts = self._comm.gather(state.solutes.part)
        return replace(state, solutes=state.solutes.joined(parts)) if parts else state


def check_quantities(quantities: Quantities, state: State) -> None:
    if not isinstance(quantities, Mapping):
        raise InputError('quantities must map names to functions, as in {"width": lambda state: ...}')
    taken, prefixes = history_row(state, supplied=False), (f"{state.network.geometry.terms.measure}_", "supplied_")
    for name, quantity in quantities.items():
        if not isinstance(name, str) or not name.strip() or not name.isprintable():
            raise InputError(f"the name of a quantity must be printable text, not {name!r}")
        if name in taken or name == "region" or name.startswith(prefixes):
            raise InputError(f"the quantity {name!r} has a name that the results use themselves; choose another")
        if not callable(quantity):
            raise InputError(f"the quantity {name!r} must be a function of the state, not {quantity!r}")


def _tetrahedra(state: State) -> int:
    topology = next(iter(state.potentials.values())).function_space.mesh.topology
    return topology.index_map(3).size_global if topology.dim == 3 else 0


def _measured(name: str, quantity: Callable[[State], float], state: State) -> float:
    value = quantity(state)
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"the quantity {name!r} must return one number, not {value!r}") from None
