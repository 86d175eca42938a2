"""Finding the state to go on from, and making sure that it belongs to the problem at hand."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from msdolfinx._errors import InputError
from msdolfinx._results import folder as names
from msdolfinx._results.files import Document
from msdolfinx._results.grains import grain_names
from msdolfinx._results.manifest import read_case, read_manifest
from msdolfinx._results.read import require_steps
from msdolfinx._results.region_table import read_region_table
from msdolfinx._results.same_case import pair_difference
from msdolfinx._results.same_problem import energies_of, problem_difference
from msdolfinx._results.states import read_packed
from msdolfinx._results.tables import Row, history_columns, read_event_table, read_history, rows_until
from msdolfinx._simulation.state import State

if TYPE_CHECKING:
    from msdolfinx._simulation.simulation import Simulation


@dataclass(frozen=True)
class PreviousRun:
    """What a folder held at its checkpoint, and the `grains` that it began with."""

    manifest: Document
    history: list[Row]
    events: list[Row]
    regions: list[Row]
    grains: tuple[str, ...]


def read_past(folder: Path, simulation: "Simulation", case: str | None) -> PreviousRun | None:
    """None if no run has come as far as its first checkpoint."""
    if not (folder / names.MANIFEST).exists():
        return None
    manifest = read_manifest(folder)
    if manifest["status"] == "starting":
        return None
    checkpoint = read_checkpoint(folder, simulation)
    difference = problem_difference(folder, manifest, checkpoint, simulation, case)
    if difference is not None:
        difference = pair_difference(read_case(folder, manifest), case) or difference
        raise InputError(
            f"{folder}: holds the results of another problem: {difference}; resume with the case that it "
            "began with, start afresh with --overwrite, or choose another folder"
        )
    step = checkpoint.step
    history = read_history(folder / names.HISTORY, history_columns(checkpoint.network), checkpoint)
    require_steps(folder, history["step"], step)
    events = read_event_table(folder / names.EVENTS, checkpoint)
    regions = read_region_table(folder, checkpoint)
    grains = grain_names(read_packed(folder / names.START).network) if grain_names(checkpoint.network) else ()
    return PreviousRun(manifest, rows_until(history, step), rows_until(events, step), rows_until(regions, step), grains)


def read_checkpoint(folder: Path, simulation: "Simulation") -> State:
    try:
        return read_packed(folder / names.CHECKPOINT, energies_of(simulation.state.network))
    except InputError as error:
        raise InputError(f"{error}. Without it the run cannot be resumed; --overwrite starts it afresh") from error
