"""Whether a stored run belongs to the problem at hand.

A folder describes its problem by its physics, in run.json, and by the network as it was given, in given.npz. Two
networks are the same if they have the same elements and materials, or were made by the same recipe.
"""

import logging
from collections.abc import Mapping
from dataclasses import asdict
from itertools import zip_longest
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, format_point
from msdolfinx._fronts.anisotropy import SurfaceEnergy
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.domains.nearest import PointSearch
from msdolfinx._fronts.domains.space import dot
from msdolfinx._fronts.materials import Material
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._fronts.recipes import Recipe
from msdolfinx._io.migrations import case_difference, is_same_scan, may_be_sampled_from
from msdolfinx._io.results import folder as names
from msdolfinx._io.results.files import Document
from msdolfinx._io.results.kinds import storage_of
from msdolfinx._io.results.manifest import read_case
from msdolfinx._io.results.saved_states import if_whole
from msdolfinx._model.alloy import in_numbers
from msdolfinx._simulation.state import State

if TYPE_CHECKING:
    from msdolfinx._simulation.simulation import Simulation

_ROUNDING = 1e-9
_MEAN = 0.01  # the share by which other vertices may change a mean over unequal sheets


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
    alloy = getattr(physics, "alloy", None)
    found = {key: described(getattr(physics, key)) for key in keys} | {"units": units and described(vars(units))}
    return found | {"alloy": alloy and in_numbers(alloy)}


def energies_of(network: AnyNetwork) -> list[SurfaceEnergy]:
    materials = (*network.geometry.layout.materials, *network.geometry.setting.new_materials.values())
    return list(dict.fromkeys(own.anisotropy for own in materials if own.anisotropy is not None))


def problem_difference(
    folder: Path, manifest: Document, start: State, checkpoint: State, simulation: "Simulation", case: str | None
) -> str | None:
    """The first thing that differs, in words."""
    old, new = checkpoint.network.geometry.terms, simulation.state.network.geometry.terms
    if old != new:
        return f"it has {old.sheets} in {len(old.axes)} dimensions, not {new.sheets} in {len(new.axes)}"
    for key, value in describe_physics(simulation.physics).items():
        before = manifest["physics"].get(key)
        while key.startswith("alloy") and isinstance(before, dict) and isinstance(value, dict) and before != value:
            own = next(name for name in before | value if before.get(name) != value.get(name))
            key, before, value = f"{key}.{own}", before.get(own), value.get(own)
        if before != value:
            return f"it has {key} = {before}, not {value}"
    state = simulation.state
    # The simulation is a new one, or the one that wrote the checkpoint.
    if state.step not in (start.step, checkpoint.step):
        return f"it began at step {start.step} and was saved at step {checkpoint.step}, not at {state.step}"
    stored = (start if state.step == start.step else checkpoint).network
    if difference := _setting_difference(stored.geometry, state.network.geometry):
        return difference
    if state.step != start.step:
        return _network_difference(stored, state.network)
    given, kept = given_network(simulation), if_whole(folder / names.GIVEN, energies_of(state.network))
    as_given = stored if kept is None else kept.state.network
    if as_given.recipe is not None or _counterparts(as_given.geometry, given.geometry) is not None:
        difference = _network_difference(as_given, given)
    elif not (difference := case_difference(read_case(folder, manifest), case)):
        # Without a recipe, only remeshing or other sizes are a reason for other vertices.
        is_resized = manifest["runs"][0]["resolution"] != asdict(simulation.resolution)
        is_sampled = (kept is None or is_resized) and may_be_sampled_from(_regions(as_given), _regions(given), case)
        if not (is_sampled or is_same_scan(as_given.geometry, given.geometry)):
            return _other_shapes(given)
        difference = _unplaced_difference(as_given.geometry, given.geometry, _MEAN) or _new_difference(
            as_given, given, _MEAN
        )
    if not difference and _counterparts(stored.geometry, state.network.geometry) is None:
        logging.getLogger("msdolfinx").warning(
            f"{folder}: the stored run began with slightly different {new.sheets} than a new one would (energy "
            f"{stored.energy:.6g} against {state.network.energy:.6g}); it goes on from the {new.sheets} of its "
            "checkpoint"
        )
    return difference


def _setting_difference(stored: InterfaceMesh, given: InterfaceMesh) -> str | None:
    if stored.phases != given.phases:
        return f"its phases are {list(stored.phases)}, not {list(given.phases)}"
    one, other = (np.vstack(getattr(own, "rings", [own.lower, own.upper])) for own in (stored.domain, given.domain))
    apart = max(PointSearch(first).nearest(second)[0].max() for first, second in ((one, other), (other, one)))
    if apart > _ROUNDING * given.domain.size:
        return "its domain differs"
    if stored.domain.periodic != given.domain.periodic:
        return f"its periodic axes are {list(stored.domain.periodic)}, not {list(given.domain.periodic)}"
    if not np.array_equal(stored.setting.of_walls, given.setting.of_walls):
        return f"its wall energies are {dict(stored.setting.wall_energies)}, not {dict(given.setting.wall_energies)}"
    return None


def _network_difference(stored: AnyNetwork, given: AnyNetwork) -> str | None:
    old, new = stored.geometry, given.geometry
    if old.layout.count != new.layout.count:
        return f"it has {old.layout.count} {old.terms.sheets}, not {new.layout.count}"
    if (sides := _counterparts(old, new)) is not None:
        for material, side, point in zip(old.layout.materials, sides, old.points[old.layout.first], strict=True):
            other = new.layout.materials[side // 2]
            if values := _values(old, material, other.reversed() if side % 2 else other, _ROUNDING):
                return f"its {old.terms.sheet} at {format_point(point)} has {values}"
        return _new_difference(stored, given, _ROUNDING)
    if stored.recipe is None or given.recipe is None:
        return _other_shapes(given)
    is_mean = given.recipe.get("mend_tensions") == "equalise"
    return _recipe_difference(stored.recipe, given) or _unplaced_difference(old, new, _MEAN if is_mean else _ROUNDING)


def _counterparts(one: InterfaceMesh, other: InterfaceMesh) -> Ints | None:
    """For each sheet, the side of the `other` that is its front; None unless they have the same elements.

    The sheets may come in any order, face either way, and lie whole periods apart.
    """
    if one.layout.elements.shape != other.layout.elements.shape or not one.layout.count:
        return None if one.layout.count or other.layout.count else np.empty(0, np.intp)
    distance, element = PointSearch(_centres(other), other.lattice).nearest(_centres(one))
    if distance.max() > _ROUNDING * one.domain.size:
        return None
    own = np.unique(one.layout.vertex_sheet[one.layout.elements[:, 0]], return_index=True)[1]
    is_turned = dot(one.element_normals[own], other.element_normals[element[own]]) < 0
    return 2 * other.layout.vertex_sheet[other.layout.elements[element[own], 0]] + is_turned


def _centres(geometry: InterfaceMesh) -> Floats:
    first, *others = geometry.points[geometry.layout.elements.T]
    return first + sum(geometry.lattice.shortest(own - first) for own in others) / geometry.dimension


def _recipe_difference(stored: Recipe, given: AnyNetwork) -> str | None:
    recipe = given.recipe or {}
    nothing: Recipe = {}
    for old, new in zip_longest(stored["shapes"], recipe["shapes"], fillvalue=nothing):
        for key in (key for key in old | new if old.get(key) != new.get(key)):
            if key in ("shape", "parts", "points"):
                return _other_shapes(given)
            values = (repr(own[key]) if key in own else "the default" for own in (old, new))
            named = f"a {old['shape']} has {_named(given.geometry, key)} = {', not '.join(values)}"
            return f"{_other_shapes(given)}, or have other values: {named}"
    for key in (key for key in stored | recipe if stored.get(key) != recipe.get(key)):
        return f"it has {key} = {stored.get(key)}, not {recipe.get(key)}"
    return None


def _unplaced_difference(stored: InterfaceMesh, given: InterfaceMesh, tolerance: float) -> str | None:
    """In the materials that occur, wherever they lie."""

    def kinds(geometry: InterfaceMesh) -> list[Material]:
        turned = {min(own, own.reversed(), key=lambda each: str(each.sides)) for own in geometry.layout.materials}
        return sorted(turned, key=lambda own: (str(own.sides), own.tension, own.kinetic, repr(own.anisotropy)))

    one, other = kinds(stored), kinds(given)
    for old, new in zip(one, other, strict=False):
        if values := _values(stored, old, new, tolerance):
            return f"one of its {stored.terms.sheets} has {values}"
    return None if len(one) == len(other) else f"it has {len(one)} kinds of {stored.terms.sheets}, not {len(other)}"


def _new_difference(stored: AnyNetwork, given: AnyNetwork, tolerance: float) -> str | None:
    """In what the sheets are like that form later."""
    for key in ("grain_tensions", "grain_mobilities", "new_tensions", "new_kinetics"):
        one, other = (
            {frozenset(pair): value for pair, value in getattr(own, key, {}).items()} for own in (stored, given)
        )
        for pair in one | other:
            if not _agree(old := one.get(pair), new := other.get(pair), tolerance):
                return f"its {key} have {old!r} for {min(pair)!r} and {max(pair)!r}, not {new!r}"
    return None


def _values(geometry: InterfaceMesh, old: Material, new: Material, tolerance: float) -> str | None:
    """The first that differs."""
    for key, value in vars(old).items():
        if not _agree(value, other := getattr(new, key), tolerance):
            name, is_of_grains = _named(geometry, key), old.front_grain and old.back_grain
            table = {"tension": "grain_tensions", "kinetic": "grain_mobilities"}.get(key) if is_of_grains else None
            return f"{name} = {value!r}, not {other!r}" + f" (its own, or from {table})" * bool(table)
    return None


def _named(geometry: InterfaceMesh, key: str) -> str:
    """A material's key, as users write it."""
    return key.replace("front", geometry.terms.sides[0]).replace("back", geometry.terms.sides[1])


def _agree(first: object, second: object, tolerance: float) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return abs(first - second) <= tolerance * abs(first)
    return first == second


def _regions(network: AnyNetwork) -> tuple[InterfaceMesh, Floats]:
    """With the centroid of each."""
    cells = storage_of(network).region_cells(network)
    return network.geometry, np.nan_to_num([own[2 : 2 + network.geometry.dimension] for own in cells])


def _other_shapes(network: AnyNetwork) -> str:
    return f"its {network.geometry.terms.sheets} begin with other shapes or in other places"
