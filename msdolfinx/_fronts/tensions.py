"""When tensions cannot balance, how to make them, and those that were left out."""

from dataclasses import replace

import numpy as np

from msdolfinx._base.arrays import Bools, Floats
from msdolfinx._base.default_tension import OpenTension, derived, settled
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._fronts.setting import Setting

_CAPPED_SHARE = 0.95
"""At equality two borders meet at no angle at all, so a capped tension stays a little below the sum of the others."""
SLACK = 1 + 1e-12
_NAMED = 20


def are_unbalanced(costs: Floats) -> Bools:
    """Which rows of three break the triangle inequality."""
    return 2 * costs.max(axis=1) > SLACK * costs.sum(axis=1)


def refuse_unbalanced(faults: list[str], advice: list[str]) -> None:
    if faults:
        more = [f"and {len(faults) - _NAMED} more"] * (len(faults) > _NAMED)
        raise InputError("\n".join(faults[:_NAMED] + more + advice))


def capped[Mesh: InterfaceMesh](geometry: Mesh) -> Mesh:
    """Lower each tension that exceeds the sum of the other two where three sheets meet.

    That sum is what the sheet costs once the third phase has wetted it with a film of no thickness.
    """
    tension, old = geometry.layout.tension.copy(), [own.tension for own in geometry.layout.materials]
    while True:
        sheets, costs = geometry.triples(tension)
        broken = np.flatnonzero(are_unbalanced(costs))
        if not len(broken):
            break
        highest, cost = sheets[broken, costs[broken].argmax(axis=1)], costs[broken].max(axis=1)
        np.minimum.at(tension, highest, _CAPPED_SHARE * (costs[broken].sum(axis=1) - cost) * (tension[highest] / cost))
    if np.array_equal(tension, old):
        return geometry
    # Those that have not changed stay the same objects, which know whether they were given.
    new = [own if own == value else derived(value, old) for own, value in zip(old, tension.tolist(), strict=True)]
    return _with_tensions(geometry, new, geometry.setting)


def equalised[Mesh: InterfaceMesh](geometry: Mesh) -> Mesh:
    """Give all sheets, also those that form later, the one tension that keeps the energy."""
    materials, setting = geometry.layout.materials, geometry.setting
    mean = geometry.surface_energy / _with_tensions(geometry, [1.0] * len(materials), setting).surface_energy
    tension, met = derived(mean, [own.tension for own in materials]), {own.pair for own in materials}
    kept = {pair: own for pair, own in setting.new_materials.items() if pair in met or len(pair) == 1}
    new = {pair: replace(own, tension=tension) for pair, own in kept.items()}
    return _with_tensions(geometry, [tension] * len(materials), replace(setting, new_materials=new, grain_tensions={}))


def with_default_tension[Mesh: InterfaceMesh](geometry: Mesh, default: float | None) -> Mesh:
    """For the sheets that were given none, also those that form later. Without a `default`, they are refused."""
    materials, setting = geometry.layout.materials, geometry.setting
    if not any(isinstance(own.tension, OpenTension) for own in (*materials, *setting.new_materials.values())):
        return geometry
    new = {pair: replace(own, tension=settled(own.tension, default)) for pair, own in setting.new_materials.items()}
    of_grains = {pair: settled(own, default) for pair, own in setting.grain_tensions.items()}
    tensions = [settled(own.tension, default) for own in materials]
    return _with_tensions(geometry, tensions, replace(setting, new_materials=new, grain_tensions=of_grains))


def _with_tensions[Mesh: InterfaceMesh](geometry: Mesh, tensions: list[float], setting: Setting) -> Mesh:
    materials = [replace(old, tension=new) for old, new in zip(geometry.layout.materials, tensions, strict=True)]
    return geometry.with_materials(materials, setting)
