"""Running a case at two or three accuracies."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

from mpi4py import MPI

from msdolfinx._analysis.convergence.picture import draw
from msdolfinx._analysis.convergence.refinement import RATIO, refined_keys
from msdolfinx._analysis.convergence.report import as_document
from msdolfinx._analysis.convergence.result import Convergence, compare
from msdolfinx._base.errors import InputError
from msdolfinx._base.options import choose
from msdolfinx._base.parallel import collective_errors
from msdolfinx._base.text import FilePath
from msdolfinx._case.case import Case
from msdolfinx._case.load import refined_case
from msdolfinx._case.recording import record_case
from msdolfinx._case.validation import naming
from msdolfinx._io.results.files import write_json
from msdolfinx._io.results.folder import MANIFEST, as_folder, check_folder, holds_a_run, locked, remove
from msdolfinx._io.results.manifest import case_file, earlier_case, read_manifest
from msdolfinx._io.results.ownership import is_ours, require_ours
from msdolfinx._io.results.pictures import save_figure
from msdolfinx._io.results.read import Results
from msdolfinx._io.results.writer import discard
from msdolfinx._simulation.state import Observer

FIGURES, PICTURE = "convergence.json", "convergence.png"
_MOST_RUNS = 3


def converge(
    case: Case,
    folder: FilePath,
    *,
    runs: int = 2,
    resume: bool = False,
    overwrite: bool = False,
    comm: MPI.Intracomm | None = None,
) -> Convergence:
    """Estimate the numerical errors of a case, by running it again at finer resolutions.

    The second run has all sizes divided by 1.5, and a third by 2.25. The command `msdolfinx converge` does the same.
    The call is collective under MPI.

    Args:
        case: A `Case` from `load_case`. It is the first run, and the one whose errors are estimated.
        folder: The folder for the study. It gets the result folders run-1, run-2 and run-3, as far as they are run,
            beside convergence.json and convergence.png.
        runs: The number of runs: 2 (the default), or 3 to measure the order of convergence too.
        resume: Whether to go on with a study of the same case, which may get a third run or a later end.
            Default: False.
        overwrite: Whether to replace the study that the folder holds. Default: False.
        comm: The MPI communicator of the ranks that share the runs. Default: all ranks.

    Returns:
        The estimates, as a `Convergence`.

    Raises:
        InputError: The folder holds a study and neither `resume` nor `overwrite` is set, or a run would be refused.
        SimulationError: A run could not go on, or a signal stopped it. What was computed is saved.
    """
    study = Study(case, folder, runs=runs, resume=resume, overwrite=overwrite, comm=comm)
    return study.conclude([study.run(index) for index in range(len(study.cases))])


class Study:
    """All methods are collective. What would stop a later run is refused before the first begins."""

    def __init__(
        self, case: Case, folder: FilePath, *, runs: int, resume: bool, overwrite: bool, comm: MPI.Intracomm | None
    ) -> None:
        if not isinstance(case, Case):
            raise InputError(f"a study needs a case from load_case, not a {type(case).__name__}")
        choose("runs", runs, (2, _MOST_RUNS))
        self._comm, self._folder = comm or MPI.COMM_WORLD, as_folder(folder)
        self._resume, self._overwrite = resume, overwrite
        self._folders = [self._folder / f"run-{index + 1}" for index in range(_MOST_RUNS)]
        self.cases = [case]
        with collective_errors(self._comm):
            for index in range(1, int(runs)):
                with naming(f"run {index + 1} of the study"):
                    self.cases.append(refined_case(case, refined_keys(case, RATIO**index), RATIO**index, comm))
        with collective_errors(self._comm):
            if self._comm.rank == 0:
                self._require_room()
                for own, place in zip(self.cases, self._folders, strict=False):
                    check_folder(place, resume=resume, overwrite=overwrite)
                    case_file(place, earlier_case(place), own.toml)
                    if resume:
                        _require_same_accuracy(own, place)

    def run(self, index: int, observers: Iterable[Observer] = ()) -> Results:
        case = self.cases[index]
        simulation = case.simulation(comm=self._comm)
        with collective_errors(self._comm):
            if self._comm.rank == 0 and index == 0 and self._overwrite:
                self._discard_earlier_runs()
        observers = [self._remove_figures, *observers]
        return record_case(
            case, simulation, self._folders[index], observers, resume=self._resume, overwrite=self._overwrite
        )

    def conclude(self, runs: list[Results]) -> Convergence:
        with collective_errors(self._comm):
            found = compare(self.cases[0], runs)
            if self._comm.rank == 0:
                self._require_room()
                write_json(self._folder / FIGURES, as_document(found), indent=2)
                save_figure(draw(found), self._folder / PICTURE, dpi=150)
        return found

    def _require_room(self) -> None:
        paths = [self._folder / FIGURES, self._folder / PICTURE]
        require_ours(self._folder, paths, among_ours=is_ours(paths[0]) or holds_a_run(self._folders[0]))

    def _discard_earlier_runs(self) -> None:
        """All at once, so that a study that is killed and resumed does not meet the runs of the one it replaced."""
        for place in self._folders:
            if is_ours(place / MANIFEST, among_ours=holds_a_run(place)):
                with locked(place):
                    discard(place, {})

    def _remove_figures(self, _state: object) -> None:
        """Once a run is written to, those of an earlier study are out of date."""
        if self._comm.rank == 0:
            remove([self._folder / FIGURES, self._folder / PICTURE])


def _require_same_accuracy(case: Case, folder: Path) -> None:
    """A single run may go on with other sizes, but then its ratio to the others is unknown."""
    for run in read_manifest(folder)["runs"] if (folder / MANIFEST).exists() else ():
        for table, name in (("mesh", "resolution"), ("time", "stepping"), ("scheme", "scheme")):
            # Reversed, so that the accuracy is named before the sizes that follow from it.
            for key, value in reversed(asdict(getattr(case, name)).items()):
                old, new = run.get(name, {}).get(key), value
                if key == "accuracy":
                    old, new = old or 1.0, new or 1.0
                numbers = isinstance(old, float) and isinstance(new, float)
                if not (math.isclose(old, new, rel_tol=1e-6) if numbers else old == new):
                    raise InputError(
                        f"{folder}: was run with {table}.{key} = {old}, not {new}, and a study cannot change its "
                        "shapes or its accuracy on the way; resume with the settings that it began with, or choose "
                        "another folder"
                    )
