"""Running a case to its end, into a folder."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from msdolfinx._base.errors import SimulationError
from msdolfinx._case.case import Case
from msdolfinx._case.record import record
from msdolfinx._io.results.read import Results
from msdolfinx._simulation.state import Observer

if TYPE_CHECKING:
    from msdolfinx._simulation.simulation import Simulation


def record_case(
    case: Case, simulation: "Simulation", folder: Path, observers: Iterable[Observer], *, resume: bool, overwrite: bool
) -> Results:
    """Collective. Unlike `record`, it closes the simulation, and takes a stop by a signal for an error."""
    try:
        results = record(
            simulation,
            folder,
            end=case.end,
            every=case.every,
            potentials=case.potentials,
            observers=observers,
            case=case.toml,
            resume=resume,
            overwrite=overwrite,
        )
    except SimulationError as error:
        if not hasattr(error, "__notes__"):  # else they say that saving failed
            error.add_note(f"The last good state, at t = {simulation.state.time:.6g}, is saved in {folder}.")
        raise
    # Not in a `with`: closing is collective, and an unexpected error may have struck one rank only.
    simulation.close()
    if results.status == "interrupted":
        raise SimulationError(
            f"stopped by {results.message} at t = {results.final.time:.6g} and saved in {folder}; go on with --resume"
        )
    return results
