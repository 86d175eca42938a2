"""Giving each phase an exact area."""

from itertools import product

import numpy as np

from msdolfinx._base.arrays import Floats, sum_by
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.domains.plane import dot

_ROUNDS = 12
_TOLERANCE = 2e-15  # of the square around the domain


def with_areas(geometry: Geometry, areas: Floats, weights: Floats | None = None) -> Geometry | None:
    """Shift the curves along their normals, by the least amount in L², until the phases have `areas`.

    With `weights`, each vertex moves in proportion to its own. Contacts stay where they are. Returns None
    if the shift is too large for Newton's method.
    """
    layout, domain = geometry.layout, geometry.domain
    # Coordinates far from the origin are rounded more coarsely.
    tolerance = _TOLERANCE * domain.size * max(domain.size, float(np.abs(domain.center).max()))
    for _ in range(_ROUNDS):
        missing = areas - geometry.measures
        missing -= missing.mean()
        if np.abs(missing).max() <= tolerance:
            return geometry
        mobility = 1 / sum_by(layout.node, geometry.weights, len(geometry.nodes))
        if weights is not None:
            mobility *= sum_by(layout.node, weights, len(mobility)) / np.bincount(layout.node)
        mobility[layout.node[layout.contacts]] = 0.0
        normals = geometry.weighted_normals
        response = _response(geometry, normals * mobility.take(layout.node)[:, None])
        # Raising all multipliers together moves nothing, so the last is zero.
        multipliers = np.linalg.lstsq(response[:-1, :-1], missing[:-1])[0]
        left, right = np.append(multipliers, 0.0)[layout.vertex_phases]
        pushes = sum_by(layout.node, (right - left)[:, None] * normals, len(mobility))
        geometry = geometry.moved(geometry.nodes + mobility[:, None] * pushes)
    return geometry if np.abs(areas - geometry.measures).max() <= 100 * tolerance else None


def _response(geometry: Geometry, moves: Floats) -> Floats:
    """How each phase's area answers a pressure in each. A unit of pressure `moves` a vertex, and so its whole node."""
    layout, normals, count = geometry.layout, geometry.weighted_normals, len(geometry.phases)
    one, other = layout.junctions[:, [0, 0, 1, 1, 2, 2]].ravel(), layout.junctions[:, [1, 2, 0, 2, 0, 1]].ravel()
    curves = np.arange(len(layout.counts))
    areas = np.concatenate([np.add.reduceat(dot(normals, moves), layout.first), dot(normals[one], moves[other])])
    one, other = (np.concatenate([curves, layout.vertex_sheet[own]]) for own in (one, other))
    response = np.zeros(count**2)
    for (first, sign), (second, also) in product([(layout.left, -1), (layout.right, 1)], repeat=2):
        response += np.bincount(first[one] * count + second[other], sign * also * areas, count**2)
    return response.reshape(count, count)
