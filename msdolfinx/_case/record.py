"""Running a simulation into a result folder."""

import logging
import os
import signal
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from msdolfinx._base.checks import finite, positive
from msdolfinx._base.errors import InputError, MsdolfinxError, OutputError
from msdolfinx._base.parallel import collective_errors
from msdolfinx._base.text import FilePath
from msdolfinx._io.results.files import writing
from msdolfinx._io.results.folder import SUMMARY, as_folder, check_contents, check_folder, locked
from msdolfinx._io.results.manifest import case_file, earlier_case
from msdolfinx._io.results.ownership import in_the_way, is_ours
from msdolfinx._io.results.problem import energies_of
from msdolfinx._io.results.read import Results, read_results
from msdolfinx._io.results.recorder import Recorder, check_quantities
from msdolfinx._io.results.resume import read_past
from msdolfinx._io.results.signals import deferred_signals
from msdolfinx._io.results.states import read_packed
from msdolfinx._plot.summary import plot_summary
from msdolfinx._simulation.state import Observer, State

if TYPE_CHECKING:
    from msdolfinx._simulation.simulation import Simulation


def record(
    simulation: "Simulation",
    folder: FilePath,
    *,
    end: float,
    every: float | None = None,
    potentials: bool = True,
    resume: bool = False,
    overwrite: bool = False,
    observers: Iterable[Observer] = (),
    quantities: Mapping[str, Callable[[State], float]] | None = None,
    case: str | None = None,
) -> Results:
    """Run a simulation, and write its results into a folder.

    The signals SIGINT (Ctrl-C), SIGTERM and SIGUSR1 end the run after the current step, with all saved and the status
    "interrupted". If a step, an observer or a quantity fails, the last good state is saved and the error is raised. The
    call is collective under MPI.

    Args:
        simulation: The `Simulation` to run.
        folder: The folder for the results, which all ranks must see.
        end: The time at which to stop.
        every: The time between frames, which are the saved states. By default frames follow the motion, and do not
            alter the steps.
        potentials: Whether the frames hold the chemical potentials, which take most of the room. Default: True.
        resume: Whether to go on from the folder's checkpoint or else its last whole frame, or to begin if it holds no
            run. The simulation must be of the same problem; the ranks, `end`, `every`, the resolution, the stepping and
            the scheme may differ. Default: False.
        overwrite: Whether to replace the results that the folder holds. Other files in it stay. Default: False.
        observers: Functions of a `State`, as for `Simulation.run`. They see a state after it is written. By default
            there are none.
        quantities: More columns for history.csv, as a dictionary of functions of a `State`. They are called on all
            ranks, and the value of rank 0 is written. By default there are none.
        case: TOML text to save as case.toml, such as `Case.toml`. By default there is none.

    Returns:
        The `Results`. Their `status` says why the run ended.

    Raises:
        InputError: The folder holds results and neither `resume` nor `overwrite` is set, it holds those of another
            problem, a table is damaged, a file of your own is in the way, or another run is writing it.
        SimulationError: The run cannot go on.
        OutputError: The disk is full or the folder unwritable. The last checkpoint stays whole.
    """
    # An observer may change the working directory.
    comm, path = simulation.comm, as_folder(folder).absolute()
    end, every = finite("end", end), None if every is None else positive("every", every)
    observers, quantities = _checked(observers), {} if quantities is None else quantities
    check_quantities(quantities, simulation.state)
    if case is not None and not isinstance(case, str):
        raise InputError(f"case must be the text of a case file, not a {type(case).__name__}")
    with deferred_signals() as signals, ExitStack() as held:
        past = None
        with collective_errors(comm), writing(path):
            if comm.rank == 0:
                check_folder(folder, resume=resume, overwrite=overwrite)
                if case is not None:
                    case_file(path, earlier_case(path), case)
                held.enter_context(locked(path))
                check_contents(path, resume=resume, overwrite=overwrite)  # a run may have come in between
                past = read_past(path, simulation, case) if resume else None
        if source := comm.bcast(past and past.saved and past.saved.path):
            _restore(simulation, path, source, end)
        recorder = Recorder(
            simulation, path, end=end, every=every, potentials=potentials, quantities=quantities, case=case, past=past
        )
        watch = _RecordingObserver(simulation, recorder, observers, signals)
        try:
            simulation.run(end, every=every, observers=[watch])
            recorder.finish(*watch.outcome(end))
        except OutputError as error:
            recorder.give_up(error)
            raise
        except Exception as error:
            # Only these errors are known to have reached all ranks.
            if recorder.last is not None and (watch.failed or isinstance(error, MsdolfinxError)):
                try:
                    recorder.finish("failed", str(error))
                    _summarise(simulation, path)
                except MsdolfinxError as second:
                    error.add_note(f"Saving the last good state failed too: {second}")
            raise
        return _summarise(simulation, path)


class _RecordingObserver:
    """The simulation's one observer: it records, calls the user's observers and looks for signals."""

    def __init__(
        self, simulation: "Simulation", recorder: Recorder, observers: list[Observer], signals: list[int]
    ) -> None:
        self._simulation, self._recorder = simulation, recorder
        self._observers, self._signals = observers, signals
        self._signal, self._stopped = 0, False
        self.failed = False

    def __call__(self, state: State) -> bool:
        comm = self._simulation.comm
        self.failed = True
        self._recorder.add(state)
        with collective_errors(comm):
            wishes = [bool(observer(state)) for observer in self._observers]
        self.failed = False
        # A signal may reach some ranks only, or reach them in different steps.
        news = comm.allgather((max(self._signals, default=0), any(wishes)))
        self._signal, self._stopped = (max(column) for column in zip(*news, strict=True))
        return bool(self._signal or self._stopped)

    def outcome(self, end: float) -> tuple[str, str | None]:
        if self._simulation.at_equilibrium:
            return "equilibrium", None
        if self._simulation.state.time >= end:
            return "finished", None
        if self._signal:
            return "interrupted", signal.Signals(self._signal).name
        return "stopped" if self._stopped else "finished", None


def _checked(observers: Iterable[Observer]) -> list[Observer]:
    listed = list(observers) if isinstance(observers, Iterable) else None
    if listed is None or not all(map(callable, listed)):
        raise InputError("observers must be a list of functions of the state")
    return listed


def _restore(simulation: "Simulation", folder: Path, source: Path, end: float) -> None:
    with collective_errors(simulation.comm):
        state = read_packed(source, energies_of(simulation.state.network))
    if end < state.time:
        raise InputError(
            f"{folder}: the run is already at time {state.time:g}, past the end {end:g}; choose a later "
            "end, or another folder"
        )
    simulation.restore(state)


def _summarise(simulation: "Simulation", folder: Path) -> Results:
    with collective_errors(simulation.comm):
        results, path = read_results(folder), folder / SUMMARY
        if simulation.comm.rank == 0:
            if os.path.lexists(path) and not is_ours(path):  # it came during the run
                logging.getLogger("msdolfinx").warning(f"{in_the_way(folder, [path])}; `msdolfinx plot` draws it")
            else:
                plot_summary(results, path)
    return results
