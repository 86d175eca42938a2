"""Whether forces can balance at junctions and contacts, and how to make them."""

from dataclasses import replace

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, format_point, sum_by
from msdolfinx._base.default_tension import derived, settled
from msdolfinx._fronts.curves.anisotropy import directions
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.domains.plane import dot, norm, perp, unit
from msdolfinx._fronts.tensions import CAPPED_SHARE, SLACK, are_unbalanced, changed_tensions, refuse_unbalanced

_DIRECTIONS = 180


def require_balance(geometry: Geometry, how_to_mend: str) -> None:
    """Names the first junctions and contacts at which no angles balance the tensions."""
    layout, lines = geometry.layout, []
    curves, costs = _at_junctions(geometry, layout.tension)
    for junction in np.flatnonzero(are_unbalanced(costs)):
        order = np.argsort(costs[junction])
        (low, middle, high), numbers = costs[junction, order], curves[junction, order] + 1
        point = geometry.points[layout.junctions[junction, 0]]
        lines.append(
            f"the tensions break the triangle inequality at the junction {format_point(point)}: "
            f"{high:.6g} on curve {numbers[2]} is more than {middle:.6g} + {low:.6g} "
            f"on curves {numbers[1]} and {numbers[0]}"
        )
    advice, pieces = [f"change these tensions, or {how_to_mend}"] if lines else [], geometry.wall_pieces
    for contact, number, position in zip(layout.contacts, pieces.wall, pieces.start, strict=True):
        curve, wall = layout.vertex_curve[contact], geometry.domain.walls[number]
        wetting = abs(geometry.wall_energies[layout.left[curve]] - geometry.wall_energies[layout.right[curve]])
        cost = layout.materials[curve].cost(perp(wall.tangent(wall.side(np.array([position])))))[0]
        if wetting > SLACK * cost:
            lines.append(
                f"no contact angle exists at {format_point(geometry.points[contact])}: the wall energies differ "
                f"by {wetting:.6g}, more than the tension {cost:.6g} of curve {curve + 1}; bring them closer"
            )
    refuse_unbalanced(lines, advice)


def balanced_openings(geometry: Geometry) -> Floats:
    """At each node: the smallest angle of a junction or a contact once its tensions balance; else π."""
    layout, cosines = geometry.layout, np.full(len(geometry.nodes), -1.0)
    low, middle, high = np.sort(layout.vertex_tension[layout.junctions], axis=1).T
    cosines[layout.node[layout.junctions[:, 0]]] = (high**2 - middle**2 - low**2) / (2 * middle * low)
    behind, ahead = (geometry.wall_energies[phases] for phases in layout.phases_beside(layout.contacts))
    cosines[layout.node[layout.contacts]] = np.abs(ahead - behind) / layout.vertex_tension[layout.contacts]
    return np.arccos(cosines.clip(-1, 1))


def unbalanced_pulls(geometry: Geometry) -> Floats:
    """At each node: the net pull of the last edges on a junction or, along the wall, on a contact; else zero."""
    layout, pieces = geometry.layout, geometry.wall_pieces
    arms = unit(geometry.points[layout.inner(layout.ends)] - geometry.points[layout.ends])
    pulls = layout.vertex_tension[layout.ends, None] * arms
    for energy, edges in layout.anisotropic_edges:
        own = np.isin(layout.vertex_curve[layout.ends], layout.edge_curve[edges])
        pulls[own] = -perp(np.einsum("nij,nj->ni", energy.stiffness(perp(arms[own])), perp(pulls[own])))
    net = sum_by(layout.node[layout.ends], pulls, len(geometry.nodes))
    unbalanced, (behind, ahead) = norm(net), layout.phases_beside(layout.contacts)
    along = dot(net[layout.node[layout.contacts]], pieces.tangents)
    wetting = geometry.wall_energies[ahead] - geometry.wall_energies[behind]
    unbalanced[layout.node[layout.contacts]] = np.abs(along + wetting)
    return unbalanced


def capped(geometry: Geometry) -> Geometry:
    """Lower each tension that exceeds the sum of the other two at a junction.

    That sum is what the curve costs once the third phase has wetted it with a film of no thickness.
    """
    tension = geometry.layout.tension.copy()
    while True:
        curves, costs = _at_junctions(geometry, tension)
        broken = np.flatnonzero(are_unbalanced(costs))
        if not len(broken):
            break
        highest, cost = curves[broken, costs[broken].argmax(axis=1)], costs[broken].max(axis=1)
        np.minimum.at(tension, highest, CAPPED_SHARE * (costs[broken].sum(axis=1) - cost) * (tension[highest] / cost))
    if np.array_equal(tension, geometry.layout.tension):
        return geometry
    return _with_tensions(geometry, changed_tensions([own.tension for own in geometry.layout.materials], tension))


def equalised(geometry: Geometry) -> Geometry:
    """Give all curves the one tension that keeps the energy: without anisotropy, the mean by length."""
    given = [own.tension for own in geometry.layout.materials]
    mean = geometry.surface_energy / _with_tensions(geometry, [1.0] * len(given)).surface_energy
    return _with_tensions(geometry, [derived(mean, given)] * len(given))


def with_default_tension(geometry: Geometry, default: float | None) -> Geometry:
    """For the curves that were given none, also those that form later."""
    setting = geometry.setting
    setting = replace(
        setting,
        new_materials={
            pair: replace(own, tension=settled(own.tension, default)) for pair, own in setting.new_materials.items()
        },
        grain_tensions={pair: settled(own, default) for pair, own in setting.grain_tensions.items()},
    )
    tensions = [settled(own.tension, default) for own in geometry.layout.materials]
    return _with_tensions(geometry.in_setting(setting), tensions)


def _at_junctions(geometry: Geometry, tension: Floats) -> tuple[Ints, Floats]:
    """The three curves of each junction, and their energies in the direction that is best for the dearest.

    With anisotropy, the forces can balance unless one curve is too dear in every direction.
    """
    layout = geometry.layout
    curves = layout.vertex_curve[layout.junctions]
    normals = directions(_DIRECTIONS if layout.anisotropic_edges else 1)
    densities = np.ones((len(tension), len(normals)))
    for energy, edges in layout.anisotropic_edges:
        densities[np.unique(layout.edge_curve[edges])] = energy.density(normals)
    costs = (tension[:, None] * densities)[curves]
    shares, junctions = costs / costs.sum(axis=1, keepdims=True), np.arange(len(curves))
    cheapest = shares[junctions, shares.min(axis=2).argmax(axis=1)].argmin(axis=1)
    return curves, costs[junctions, :, cheapest]


def _with_tensions(geometry: Geometry, tensions: list[float]) -> Geometry:
    layout = geometry.layout
    materials = [replace(old, tension=new) for old, new in zip(layout.materials, tensions, strict=True)]
    return Geometry.from_points(geometry.setting, geometry.points, layout.counts, layout.closed, materials)
