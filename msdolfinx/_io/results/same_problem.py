"""Whether a stored run belongs to the problem at hand."""

import logging
from collections.abc import Mapping
from dataclasses import asdict
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, cast

from msdolfinx._fronts.anisotropy import SurfaceEnergy
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.curves.network import Network
from msdolfinx._fronts.surfaces.network import SurfaceNetwork
from msdolfinx._io.results import folder as names
from msdolfinx._io.results.files import Document
from msdolfinx._io.results.manifest import read_case
from msdolfinx._io.results.same_case import equalises, may_have_picture, table_difference
from msdolfinx._io.results.same_materials import material_difference, new_surface_difference, setting_difference
from msdolfinx._io.results.same_shapes import coincide, may_be_remeshed_from, sample_the_same_curves
from msdolfinx._io.results.same_surfaces import surface_difference
from msdolfinx._io.results.saved_states import if_whole
from msdolfinx._simulation.state import State

if TYPE_CHECKING:
    from msdolfinx._simulation.simulation import Simulation

_OTHER_SHAPES = "its curves begin with other shapes or in other places"


def given_network(simulation: "Simulation") -> AnyNetwork:
    """The network of its present state, as it was before the first remeshing."""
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


def energies_of(network: AnyNetwork) -> list[SurfaceEnergy]:
    if not isinstance(network, Network):
        return []
    geometry = network.geometry
    materials = (*geometry.layout.materials, *geometry.setting.new_materials.values())
    return list(dict.fromkeys(own.anisotropy for own in materials if own.anisotropy is not None))


def problem_difference(
    folder: Path, manifest: Document, start: State, checkpoint: State, simulation: "Simulation", case: str | None
) -> str | None:
    """The first thing that differs, in words."""
    old, new = checkpoint.network.geometry.terms, simulation.state.network.geometry.terms
    if old != new:
        return f"it has {old.sheets} in {len(old.axes)} dimensions, not {new.sheets} in {len(new.axes)}"
    for key, value in describe_physics(simulation.physics).items():
        if manifest["physics"].get(key) != value:
            return f"it has {key} = {manifest['physics'].get(key)}, not {value}"
    state = simulation.state
    # The simulation is a new one, or the one that wrote the checkpoint.
    if state.step not in (start.step, checkpoint.step):
        return f"it began at step {start.step} and was saved at step {checkpoint.step}, not at {state.step}"
    stored = (start if state.step == start.step else checkpoint).network
    if difference := setting_difference(stored, state.network):
        return difference
    if isinstance(stored, Network):
        return _curve_difference(folder, manifest, stored, simulation, case, at_start=state.step == start.step)
    return _surface_difference(folder, manifest, stored, simulation, case, at_start=state.step == start.step)


def _curve_difference(
    folder: Path, manifest: Document, stored: Network, simulation: "Simulation", case: str | None, *, at_start: bool
) -> str | None:
    network = cast(Network, simulation.state.network)
    if coincide(stored, network):
        return material_difference(stored, network, unremeshed=cast(Network, given_network(simulation)))
    if not at_start:
        return _OTHER_SHAPES
    if difference := _difference_before_remeshing(folder, manifest, stored, simulation, case):
        return difference
    _note_other_start(folder, stored, network)
    return None


def _surface_difference(
    folder: Path,
    manifest: Document,
    stored: SurfaceNetwork,
    simulation: "Simulation",
    case: str | None,
    *,
    at_start: bool,
) -> str | None:
    network, given = (cast(SurfaceNetwork, own) for own in (simulation.state.network, given_network(simulation)))
    difference = surface_difference(stored, network)
    if not at_start:
        return difference or new_surface_difference(stored, network, resampled=False)
    kept = if_whole(folder / names.GIVEN)
    as_given = stored if kept is None else cast(SurfaceNetwork, kept.state.network)
    starts_alike = difference is None
    # Only other sizes are a reason for other vertices.
    resized = manifest["runs"][0]["resolution"] != asdict(simulation.resolution)
    if not starts_alike and (difference := surface_difference(as_given, given)):
        if resized:
            difference = surface_difference(as_given, given, resampled=True)
        if difference := table_difference(read_case(folder, manifest), case) or difference:
            return difference
    if difference := new_surface_difference(as_given, given, resampled=resized):
        return difference
    if not starts_alike:
        _note_other_start(folder, stored, network)
    return None


def _note_other_start(folder: Path, stored: AnyNetwork, new: AnyNetwork) -> None:
    parts = new.geometry.terms.sheets
    logging.getLogger("msdolfinx").warning(
        f"{folder}: the stored run began with slightly different {parts} than a new one would (energy "
        f"{stored.energy:.6g} against {new.energy:.6g}); it goes on from the {parts} of its checkpoint"
    )


def _difference_before_remeshing(
    folder: Path, manifest: Document, start: Network, simulation: "Simulation", case: str | None
) -> str | None:
    given, resolution = cast(Network, given_network(simulation)), manifest["runs"][0]["resolution"]
    kept = if_whole(folder / names.GIVEN, energies_of(given))
    stored = start if kept is None else cast(Network, kept.state.network)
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
