"""Whether forces can balance at junctions and contacts."""

import numpy as np

from msdolfinx._base.arrays import Floats, format_point, sum_by
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.domains.plane import dot, norm, perp, unit
from msdolfinx._fronts.tensions import SLACK, are_unbalanced, refuse_unbalanced


def require_balance(geometry: Geometry, how_to_mend: str) -> None:
    """Names the first junctions and contacts at which no angles balance the tensions."""
    layout, lines = geometry.layout, []
    curves, costs = geometry.triples(layout.tension)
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
        curve, wall = layout.vertex_sheet[contact], geometry.domain.walls[number]
        wetting = abs(geometry.setting.of_walls[layout.left[curve]] - geometry.setting.of_walls[layout.right[curve]])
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
    behind, ahead = (geometry.setting.of_walls[phases] for phases in layout.phases_beside(layout.contacts))
    cosines[layout.node[layout.contacts]] = np.abs(ahead - behind) / layout.vertex_tension[layout.contacts]
    return np.arccos(cosines.clip(-1, 1))


def unbalanced_pulls(geometry: Geometry) -> Floats:
    """At each node: the net pull of the last edges on a junction or, along the wall, on a contact; else zero."""
    layout, pieces = geometry.layout, geometry.wall_pieces
    arms = unit(geometry.points[layout.inner(layout.ends)] - geometry.points[layout.ends])
    pulls = layout.vertex_tension[layout.ends, None] * arms
    for energy, edges in layout.anisotropic_edges:
        own = np.isin(layout.vertex_sheet[layout.ends], layout.edge_curve[edges])
        pulls[own] = -perp(np.einsum("nij,nj->ni", energy.stiffness(perp(arms[own])), perp(pulls[own])))
    net = sum_by(layout.node[layout.ends], pulls, len(geometry.nodes))
    unbalanced, (behind, ahead) = norm(net), layout.phases_beside(layout.contacts)
    along = dot(net[layout.node[layout.contacts]], pieces.tangents)
    wetting = geometry.setting.of_walls[ahead] - geometry.setting.of_walls[behind]
    unbalanced[layout.node[layout.contacts]] = np.abs(along + wetting)
    return unbalanced
