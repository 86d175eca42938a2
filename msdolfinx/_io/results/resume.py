"""Finding the state to go on from, and making sure that it belongs to the problem at hand."""

import logging
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from msdolfinx._base.errors import InputError
from msdolfinx._fronts.grains import grain_names
from msdolfinx._io.migrations import case_difference
from msdolfinx._io.results import folder as names
from msdolfinx._io.results.files import Document, is_newer
from msdolfinx._io.results.folder import frame_files, holds_a_run, require_replaceable
from msdolfinx._io.results.manifest import first_step, lost_manifest, read_case, read_manifest
from msdolfinx._io.results.problem import describe_physics, energies_of, problem_difference
from msdolfinx._io.results.saved_states import Energies, if_whole, read_start, whole_states
from msdolfinx._io.results.states import Saved
from msdolfinx._io.results.stored_solutes import has_its_field
from msdolfinx._io.results.stored_tables import StoredTables
from msdolfinx._io.results.tables import Columns, Row, rows_until

if TYPE_CHECKING:
    from msdolfinx._simulation.simulation import Simulation

_log = logging.getLogger("msdolfinx")


@dataclass(frozen=True)
class PreviousRun:
    """What a folder held at the `saved` state, and the `grains` of its `start`. A new run has neither state."""

    manifest: Document
    history: list[Row]
    events: list[Row]
    regions: list[Row]
    grains: tuple[str, ...]
    saved: Saved | None = None
    start: Saved | None = None


def read_past(folder: Path, simulation: "Simulation", case: str | None) -> PreviousRun | None:
    """None if no run has come as far as its first checkpoint. It changes nothing."""
    if not holds_a_run(folder):
        return None
    stored = _manifest_if_whole(folder)
    if stored is not None and stored["status"] == "starting":
        return None
    manifest = stored or lost_manifest(folder, describe_physics(simulation.physics))
    energies = energies_of(simulation.state.network)
    saved, tables = _last_whole(folder, first_step(manifest), energies)
    state, first = saved.state, int(tables[0]["step"][0])
    start = read_start(folder, first, energies)
    if stored is None:
        if start.state.step != getattr(if_whole(folder / names.START), "state", start.state).step:
            raise InputError(f"{folder / names.HISTORY}: its first rows are missing; put the original back")
        manifest["runs"].append({"first_step": first, "resolution": asdict(simulation.resolution), "versions": {}})
    difference = (
        case_difference(read_case(folder, manifest), case, ("physics", "units", "alloy")) if stored is None else None
    )
    if difference := difference or problem_difference(folder, manifest, start.state, state, simulation, case):
        difference = case_difference(read_case(folder, manifest), case) or difference  # it names the key
        raise InputError(
            f"{folder}: holds the results of another problem: {difference}; resume with the case that it "
            "began with, or choose another folder"
        )
    require_replaceable(folder, [path for path, step in frame_files(folder) if step >= state.step], resume=True)
    if stored is None:
        _log.warning(f"{folder / names.MANIFEST}: is missing or damaged, and is written anew with the present settings")
    if saved.path.name != names.CHECKPOINT:
        _log.warning(
            f"{folder / names.CHECKPOINT}: is missing or damaged, so the run goes on from {saved.path.name}, at "
            f"t = {state.time:.6g}"
        )
    history, events, regions = (rows_until(table, state.step) for table in tables)
    grains = grain_names(start.state.network.geometry) if grain_names(state.network.geometry) else ()
    return PreviousRun(manifest, history, events, regions, grains, saved, start)


def _manifest_if_whole(folder: Path) -> Document | None:
    try:
        return read_manifest(folder)
    except InputError as error:
        if is_newer(error):
            raise
        return None


def _last_whole(folder: Path, first: int | None, energies: Energies) -> tuple[Saved, list[Columns]]:
    """The checkpoint or, without one, the last state that the tables reach; with the history, events and regions.

    A whole checkpoint is never given up for a damaged table: that is for the user to decide.
    """
    checkpoint, tables, error = if_whole(folder / names.CHECKPOINT, energies), None, None
    for saved in [checkpoint] if checkpoint is not None else whole_states(folder, energies):
        if not has_its_field(saved.state):
            continue
        tables = tables or StoredTables(folder, saved.state.network, first)
        try:
            return saved, [tables.history(saved), tables.events(saved), tables.regions(saved)]
        except InputError as damage:
            if checkpoint is not None:
                raise
            error = str(damage).partition("; put the original")[0]
    cause = "no frame is whole" if error is None else f"the tables reach no frame ({error})"
    raise InputError(
        f"{folder / names.CHECKPOINT}: is missing or damaged, and {cause}; put the originals back, or run the case "
        "again in another folder"
    )
