"""The files that rank 0 writes during a run.

Rows come first, then frames, then the checkpoint. So what a checkpoint counts on is on the disk before it.
"""

import os
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from msdolfinx._base.errors import OutputError
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.grains import grain_names
from msdolfinx._io.results import folder as names
from msdolfinx._io.results.files import Document, write_file, writing
from msdolfinx._io.results.folder import frame_file, frame_steps, holds_a_run, remove_after, remove_results
from msdolfinx._io.results.grids import network_grid
from msdolfinx._io.results.kinds import storage_of
from msdolfinx._io.results.manifest import earlier_case, new_manifest, replace_case, write_manifest
from msdolfinx._io.results.ownership import in_the_way, is_ours
from msdolfinx._io.results.region_table import region_rows
from msdolfinx._io.results.repair import repair
from msdolfinx._io.results.resume import PreviousRun
from msdolfinx._io.results.states import packed, write_final
from msdolfinx._io.results.stored_solutes import without_field
from msdolfinx._io.results.tables import Row, TableWriter, event_columns, event_rows
from msdolfinx._io.results.vtk import Series, write_network
from msdolfinx._simulation.state import State

_LEAST_PAUSE = 1.0  # seconds between checkpoints
_SHARE = 0.01  # of the run's time that they may take


def discard(folder: Path, physics: Document) -> Document:
    """Returns the new manifest. From the first write on, an earlier run's files no longer count."""
    manifest = new_manifest(physics) | {"case": earlier_case(folder)}
    was_ours = holds_a_run(folder)
    write_manifest(folder, manifest)
    remove_results(folder, with_plots=was_ours)
    return manifest


def clear(folder: Path, start: State, given: AnyNetwork, physics: Document, case: str | None) -> PreviousRun:
    """Make way for a new run, whose `start` was remeshed from the `given` network."""
    manifest = discard(folder, physics)
    if case is None:
        manifest["case"] = replace_case(folder, manifest["case"], None)
    rows = {"events": len(start.events), "regions": len(start.region_ids)}  # as in the first frame
    write_file(folder / names.START, packed(start, rows), durable=True)
    as_given = replace(start, network=given, velocity=np.zeros(len(given.points)), size_memory=None, solutes=None)
    write_file(folder / names.GIVEN, packed(as_given), durable=True)
    return PreviousRun(manifest, [], [], [], grain_names(start.network.geometry))


def _columns(rows: list[Row], needed: Iterable[str]) -> list[str]:
    """No column that a table has is ever lost."""
    return list(dict.fromkeys([*(rows[0] if rows else ()), *needed]))


class FolderWriter:
    """Takes the folder back to `past`, which ends at `state`, and writes on from there."""

    def __init__(self, folder: Path, past: PreviousRun, state: State, columns: Iterable[str]) -> None:
        self._folder, self._manifest, self._grains = folder, past.manifest, past.grains
        network, self._parts = state.network, state.network.geometry.terms.sheets
        if past.saved is not None and past.start is not None:
            repair(folder, past.saved, past.start, past.grains)
        remove_after(folder, state.step)
        with writing(folder / names.FRAMES):
            (folder / names.FRAMES).mkdir(exist_ok=True)
        # Also the frames whose states are gone: the next ones keep their rhythm, and the series their other files.
        framed = {row["step"] for row in past.regions}
        self.frame_rows = [row for row in past.history if row["step"] in framed]
        self.has_frame = state.step in frame_steps(folder)
        frames = [(row["step"], row["time"]) for row in self.frame_rows]
        # Scripts find the interfaces in curves.pvd in either dimension.
        kinds = {"curves": self._parts, self._parts: self._parts, "potentials": "potentials"}
        self._series = [Series(folder, name, kind, frames) for name, kind in kinds.items()]  # type: ignore[arg-type]
        self._history = TableWriter(folder / names.HISTORY, _columns(past.history, columns), past.history)
        self._events = TableWriter(folder / names.EVENTS, _columns(past.events, event_columns(network)), past.events)
        self._regions = TableWriter(
            folder / names.REGIONS, _columns(past.regions, storage_of(network).region_columns), past.regions
        )
        self._regions_step = past.regions[-1]["step"] if past.regions else None
        self._checkpoint_due = time.monotonic() + _LEAST_PAUSE

    def add_run(self, run: Document, case: str | None) -> None:
        """Call once there is a checkpoint."""
        if case is not None:
            self._manifest["case"] = replace_case(self._folder, self._manifest["case"], case)
        self._manifest["runs"].append(run)
        self.set_status("running")

    def set_status(self, status: str, message: str | None = None) -> None:
        self._manifest.update(status=status, message=message)
        write_manifest(self._folder, self._manifest)

    def add_step(self, state: State, row: Row) -> None:
        self._history.append([row])
        self._events.append(event_rows(state))

    def add_frame(self, state: State, *, with_field: bool = True) -> None:
        """Call once all pieces of the potentials are written."""
        if self._regions_step != state.step:
            self._regions.append(region_rows(state))
            self._regions_step = state.step
        grid = network_grid(state.network, state.velocity, self._grains)
        write_network(frame_file(self._folder, self._parts, state.step), grid)
        content = packed(state if with_field else without_field(state), self._rows)
        write_file(frame_file(self._folder, "state", state.step), content, durable=True)
        for series in self._series:
            series.append(state.step, state.time)
        self.save(state)

    def save(self, state: State) -> None:
        began = time.monotonic()
        for table in (self._history, self._events, self._regions):
            table.file.sync()
        write_file(self._folder / names.CHECKPOINT, packed(state, self._rows), durable=True)
        now = time.monotonic()
        self._checkpoint_due = now + max(_LEAST_PAUSE, (now - began) / _SHARE)

    @property
    def is_save_due(self) -> bool:
        return time.monotonic() >= self._checkpoint_due

    def finish(self, state: State, status: str, message: str | None) -> None:
        self.save(state)
        if os.path.lexists(final := self._folder / names.FINAL) and not is_ours(final):  # it came during the run
            raise OutputError(str(in_the_way(self._folder, [final])))
        write_final(final, state, self._rows)
        self.set_status(status, message)

    @property
    def _rows(self) -> dict[str, int]:
        return {"events": self._events.count, "regions": self._regions.count}
