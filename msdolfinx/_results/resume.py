"""Finding the state to go on from, and making sure that it belongs to the problem at hand."""

import logging
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING

from msdolfinx._curves.anisotropy import SurfaceEnergy
from msdolfinx._errors import InputError
from msdolfinx._network import Network
from msdolfinx._results import folder as names
from msdolfinx._results.files import Document
from msdolfinx._results.grains import grain_names
from msdolfinx._results.manifest import read_case, read_manifest
from msdolfinx._results.read import require_steps
from msdolfinx._results.region_table import read_region_table
from msdolfinx._results.same_case import equalises, may_have_picture, pair_difference, table_difference
from msdolfinx._results.same_materials import material_difference, setting_difference
from msdolfinx._results.same_shapes import coincide, may_be_remeshed_from, sample_the_same_curves
from msdolfinx._results.states import read_packed
from msdolfinx._results.tables import Row, history_columns, read_event_table, read_history, rows_until
from msdolfinx._simulation.state import State

if TYPE_CHECKING:
    from msdolfinx._simulation.simulation import Simulation

_OTHER_SHAPES = "its curves begin with other shapes or in other places"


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
    difference = _difference(folder, manifest, checkpoint, simulation, case)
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
        return read_packed(folder / names.CHECKPOINT, _energies(simulation.state.network))
    except InputError as error:
        raise InputError(f"{error}. Without it the run cannot be resumed; --overwrite starts it afresh") from error


def given_network(simulation: "Simulation") -> Network:
    """The curves of its present state, as they were before the first remeshing."""
    return simulation.given_network if simulation.state.step == 0 else simulation.state.network


def describe_physics(physics: object) -> Document:
    """Its numbers. Of a function, only that it is one."""

    def described(value: object) -> object:
        if isinstance(value, Mapping):
            return {str(key): described(own) for key, own in value.items()}
        if value is None or isinstance(value, Real):
            return None if value is None else float(value)
        return getattr(value, "text", "function")

    keys = ("diffusivity", "sources", "boundary_potentials", "bulk_form")
    units = getattr(physics, "units", None)
    return {key: described(getattr(physics, key)) for key in keys} | {"units": units and described(vars(units))}


def _energies(network: Network) -> list[SurfaceEnergy]:
    geometry = network.geometry
    materials = (*geometry.layout.materials, *geometry.setting.new_materials.values())
    return list(dict.fromkeys(own.anisotropy for own in materials if own.anisotropy is not None))


def _difference(
    folder: Path, manifest: Document, checkpoint: State, simulation: "Simulation", case: str | None
) -> str | None:
    for key, value in describe_physics(simulation.physics).items():
        if manifest["physics"].get(key) != value:
            return f"it has {key} = {manifest['physics'].get(key)}, not {value}"
    state = simulation.state
    energies = _energies(state.network)
    start = read_packed(folder / names.START, energies)
    # The simulation is a new one, or the one that wrote the checkpoint.
    if state.step not in (start.step, checkpoint.step):
        return f"it began at step {start.step} and was saved at step {checkpoint.step}, not at {state.step}"
    stored = (start if state.step == start.step else checkpoint).network
    if difference := setting_difference(stored, state.network):
        return difference
    if coincide(stored, state.network):
        return material_difference(stored, state.network, unremeshed=given_network(simulation))
    if state.step != start.step:
        return _OTHER_SHAPES
    if difference := _difference_before_remeshing(folder, manifest, stored, simulation, case):
        return difference
    logging.getLogger("msdolfinx").warning(
        f"{folder}: the stored run began with slightly different curves than a new one would (energy "
        f"{stored.energy:.6g} against {state.network.energy:.6g}); it goes on from the curves of its checkpoint"
    )
    return None


def _difference_before_remeshing(
    folder: Path, manifest: Document, start: Network, simulation: "Simulation", case: str | None
) -> str | None:
    given, resolution = given_network(simulation), manifest["runs"][0]["resolution"]
    kept = (folder / names.GIVEN).exists()
    stored = read_packed(folder / names.GIVEN, _energies(given)).network if kept else start
    if coincide(stored, given):
        return material_difference(stored, given)
    stored_case = read_case(folder, manifest)
    if difference := table_difference(stored_case, case):
        return difference
    if kept:  # then only other sizes are a reason for other vertices
        alike = resolution != asdict(simulation.resolution) and sample_the_same_curves(stored, given)
    else:
        alike = may_be_remeshed_from(start, given, resolution["spacing"], traced=may_have_picture(case))
    if not alike:
        return _OTHER_SHAPES
    equalised = equalises(stored_case) and equalises(case)
    return material_difference(stored, given, resampled=True, equalised=equalised, any_order=not kept)
