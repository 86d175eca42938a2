"""Reading a result folder. Importing this module loads neither DOLFINx nor MPI."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Literal, overload

import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._base.event import Event
from msdolfinx._base.text import FilePath
from msdolfinx._fronts.grains import grain_names
from msdolfinx._io.results import folder as names
from msdolfinx._io.results.files import is_newer
from msdolfinx._io.results.folder import as_folder, frame_file, frame_steps, holds_a_run, is_locked
from msdolfinx._io.results.manifest import first_step, read_case, read_manifest
from msdolfinx._io.results.saved_states import if_whole, read_start, whole_states
from msdolfinx._io.results.states import Saved, read_packed, read_saved
from msdolfinx._io.results.stored_solutes import has_its_field
from msdolfinx._io.results.stored_tables import StoredTables
from msdolfinx._io.results.tables import events_of
from msdolfinx._simulation.state import State

type Status = Literal["finished", "equilibrium", "stopped", "interrupted", "failed", "running", "killed"]


class Results:
    """The contents of a result folder, as `read_results` and `record` return them.

    Nothing in this class is collective under MPI.

    Attributes:
        folder: The path of the folder.
        status: How the run stands: "finished" at the end time, at "equilibrium", "stopped" by an observer,
            "interrupted" by a signal, "failed", still "running", or "killed" with no time to save.
        message: The error of a failed run, the name of the signal that interrupted it, or None.
        history: The columns of history.csv, such as "time" and "energy", as arrays by name. They have an entry for step
            0 and for each step.
        events: All changes of topology, each as an `Event`.
        final: The last stored `State`. Stored states have no potentials.
        frames: The saved states, at `times`. Each is read from its file when it is asked for.
        times: The times of the frames, of shape (frames,).
        case: The case as TOML text with its defaults filled in, or None if the run had none.
        versions: The versions of the libraries that ran it last, by name.
    """

    def __init__(self, folder: FilePath) -> None:
        self.folder = path = as_folder(folder)
        if not (path / names.MANIFEST).is_file() and not holds_a_run(path):
            cause = f"there is no {names.MANIFEST} here" if path.is_dir() else "there is no such folder"
            raise InputError(f"{folder}: {cause}; name the folder that a run wrote")
        # A run sets its status before it lets go of the lock, so one that ends now does not seem killed.
        locked = is_locked(path)
        with _mended_by("resume the run, which writes it again"):
            manifest = read_manifest(path)
        if manifest["status"] == "starting":
            raise InputError(f"{folder}: the run has not saved its first state yet; wait for it, or resume it")
        killed = manifest["status"] == "running" and locked is False
        self.status: Status = "killed" if killed else manifest["status"]
        self.message: str | None = manifest["message"]
        self.versions: dict[str, str] = manifest["runs"][-1]["versions"]
        self.case = read_case(path, manifest)

        # States are written after their rows, so they are read before them.
        steps = frame_steps(path)
        self._saved = _last_saved(path)
        self.final = self._saved.state
        self._tables = StoredTables(path, self.final.network, first_step(manifest))
        self.history = self._tables.history(self._saved)
        self.events: tuple[Event, ...] = events_of(self._tables.events(self._saved), self.final.network)
        framed = np.isin(self.history["step"], steps) & (self.history["step"] <= self.final.step)
        self.times: np.ndarray = self.history["time"][framed]
        self.frame_steps: list[int] = self.history["step"][framed].tolist()
        self.frames: Sequence[State] = Frames([frame_file(path, "state", step) for step in self.frame_steps])

    @property
    def phases(self) -> tuple[str, ...]:
        """The names of the phases, in order."""
        return self.final.network.phases

    @cached_property
    def regions(self) -> dict[str, np.ndarray]:
        """The columns of regions.csv, as arrays by name, with an entry for each region in each frame.

        They are "step", "time", "region", "phase", "area", the centroid "x" and "y", "grain" (empty for a region that
        is none) and "sides". In three dimensions, "volume", "x", "y", "z", "area" (of the region's surfaces) and
        "faces" follow "phase".
        """
        return self._tables.regions(self._saved)

    @cached_property
    def grains(self) -> tuple[str, ...]:
        """The names of the grains that the run began with."""
        if not grain_names(self.final.network.geometry):
            return ()
        return grain_names(first_state(self).network.geometry)

    def __repr__(self) -> str:
        counts = f"{len(self.frames)} frames, {len(self.events)} events"
        return f"<Results in {str(self.folder)!r}: {self.status} at time {self.final.time:.6g}, {counts}>"


class Frames(Sequence[State]):
    def __init__(self, paths: list[Path]) -> None:
        self._paths = paths

    def __len__(self) -> int:
        return len(self._paths)

    @overload
    def __getitem__(self, index: int) -> State: ...
    @overload
    def __getitem__(self, index: slice) -> "Frames": ...
    def __getitem__(self, index: int | slice) -> "State | Frames":
        if isinstance(index, slice):
            return Frames(self._paths[index])
        with _mended_by("put the original back, or delete it to do without this frame"):
            return read_packed(self._paths[index])


def read_results(folder: FilePath) -> Results:
    """Read the folder of a finished or running run.

    It needs neither DOLFINx nor MPI, and is not collective.

    Args:
        folder: A folder that `record` or `msdolfinx run` has written.

    Returns:
        The `Results`, as they are at this moment.

    Raises:
        InputError: The folder holds no results, or they are damaged.
    """
    return Results(folder)


def first_state(results: Results) -> State:
    return read_start(results.folder, int(results.history["step"][0])).state


def _last_saved(folder: Path) -> Saved:
    if (folder / names.FINAL).exists():
        with _mended_by(f"put the original back, or delete it, as {names.CHECKPOINT} holds the same state"):
            final = read_saved(folder / names.FINAL)
        whole = None if has_its_field(final.state) else if_whole(folder / names.CHECKPOINT)
        return whole if whole is not None and whole.state.step == final.state.step else final
    if (saved := if_whole(folder / names.CHECKPOINT)) is not None:
        return saved
    for saved in whole_states(folder):
        logging.getLogger("msdolfinx").warning(
            f"{folder / names.CHECKPOINT}: is missing or damaged, so the results end with the last whole frame, at "
            f"t = {saved.state.time:.6g}"
        )
        return saved
    raise InputError(
        f"{folder / names.CHECKPOINT}: is missing or damaged, and no frame is whole; put the original back"
    )


@contextmanager
def _mended_by(way_out: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if is_newer(error):
            raise
        raise InputError(f"{error}; {way_out}") from error
