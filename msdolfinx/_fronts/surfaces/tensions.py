"""Whether the tensions can balance at triple lines and contact lines, and how to make them."""

from dataclasses import replace

import numpy as np

from msdolfinx._base.arrays import Ints, format_point
from msdolfinx._base.default_tension import derived, settled
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.wetting import wetting_gains
from msdolfinx._fronts.tensions import CAPPED_SHARE, SLACK, are_unbalanced, changed_tensions, refuse_unbalanced


def require_balance(geometry: Geometry, how_to_mend: str) -> None:
    """Names the first lines at which no angles balance the tensions."""
    layout, lines = geometry.layout, []

    def described(patch: int) -> str:
        front, back, tension, _ = layout.materials[patch]
        return f"{tension:.6g} between {back!r} and {front!r}"

    patches, nodes = _at_triple_lines(geometry)
    for line in np.flatnonzero(are_unbalanced(layout.tension[patches])):
        low, middle, high = map(described, sorted(patches[line], key=lambda patch: layout.tension[patch]))
        lines.append(
            f"the tensions break the triangle inequality at the triple line through "
            f"{format_point(geometry.nodes[nodes[line]])}: {high} is more than {middle} plus {low}"
        )
    advice = [f"change these tensions, or {how_to_mend}"] if lines else []
    touching, first = np.unique(layout.triangle_patch[geometry.contacts.side // 3], return_index=True)
    gains = np.abs(wetting_gains(geometry)[first])
    for at in np.flatnonzero(gains > SLACK * layout.tension[touching]):
        lines.append(
            f"no contact angle exists at {format_point(geometry.nodes[geometry.contacts.nodes[first[at], 0]])}: the "
            f"wall energies differ by {gains[at]:.6g}, more than the tension {described(touching[at])}; bring them "
            "closer"
        )
    refuse_unbalanced(lines, advice)


def capped(geometry: Geometry) -> Geometry:
    """Lower each tension that exceeds the sum of the other two at a triple line."""
    tension, patches = geometry.layout.tension.copy(), _at_triple_lines(geometry)[0]
    while len(broken := patches[are_unbalanced(tension[patches])]):
        costs = tension[broken]
        highest = broken[np.arange(len(broken)), costs.argmax(axis=1)]
        np.minimum.at(tension, highest, CAPPED_SHARE * (costs.sum(axis=1) - costs.max(axis=1)))
    if np.array_equal(tension, geometry.layout.tension):
        return geometry
    return _with_tensions(geometry, changed_tensions([own.tension for own in geometry.layout.materials], tension))


def equalised(geometry: Geometry) -> Geometry:
    """Give all surfaces, also those that form later, the mean tension by area."""
    mean, setting = geometry.surface_energy / float(geometry.patch_areas.sum()), geometry.setting
    tension = derived(mean, [own.tension for own in geometry.layout.materials])
    met = {frozenset(each[:2]) for each in geometry.layout.materials}
    kept = {pair: each for pair, each in setting.new_materials.items() if pair in met or len(pair) == 1}
    setting = replace(setting, new_materials={pair: each._replace(tension=tension) for pair, each in kept.items()})
    return _with_tensions(geometry.in_setting(setting), [tension] * geometry.layout.count)


def with_default_tension(geometry: Geometry, default: float | None) -> Geometry:
    """For the surfaces that were given none, also those that form later."""
    new = {
        pair: own._replace(tension=settled(own.tension, default))
        for pair, own in geometry.setting.new_materials.items()
    }
    tensions = [settled(own.tension, default) for own in geometry.layout.materials]
    return _with_tensions(geometry.in_setting(replace(geometry.setting, new_materials=new)), tensions)


def _at_triple_lines(geometry: Geometry) -> tuple[Ints, Ints]:
    """Each three patches that meet, and a node at which they do."""
    edges = geometry.layout.edges
    sides = edges.sides[edges.starts[edges.counts == 3, None] + np.arange(3)]
    patches, first = np.unique(np.sort(geometry.layout.triangle_patch[sides // 3], axis=1), axis=0, return_index=True)
    return patches, edges.tails[sides[first, 0]]


def _with_tensions(geometry: Geometry, tensions: list[float]) -> Geometry:
    layout = geometry.layout
    materials = [old._replace(tension=new) for old, new in zip(layout.materials, tensions, strict=True)]
    return Geometry.of_triangles(geometry.setting, geometry.nodes, layout.triangles, layout.triangle_patch, materials)
