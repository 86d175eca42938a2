"""Giving each phase an exact area."""

import numpy as np

from msdolfinx._arrays import Floats, sum_by
from msdolfinx._curves.geometry import Geometry
from msdolfinx._geometry.plane import perp
from msdolfinx._sparse import Rows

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
        missing = areas - geometry.areas
        missing -= missing.mean()
        if np.abs(missing).max() <= tolerance:
            return geometry
        mobility = 1 / sum_by(layout.node, geometry.weights, len(geometry.nodes))
        if weights is not None:
            mobility *= sum_by(layout.node, weights, len(mobility)) / np.bincount(layout.node)
        mobility[layout.node[layout.contacts]] = 0.0
        gradient = _area_gradient(geometry)
        shifts = gradient.rows_scaled(np.repeat(mobility, 2))
        response = (gradient.transposed() @ shifts).as_dense()
        # Raising all multipliers together moves nothing, so the last is zero.
        multipliers = np.linalg.lstsq(response[:-1, :-1], missing[:-1])[0]
        geometry = geometry.moved(geometry.nodes + shifts.times(np.append(multipliers, 0.0)).reshape(-1, 2))
    return geometry if np.abs(areas - geometry.areas).max() <= 100 * tolerance else None


def _area_gradient(geometry: Geometry) -> Rows:
    """For each coordinate of each node, the derivative of each phase's area."""
    layout, to_left = geometry.layout, geometry.to_vertices(perp(geometry.chords))
    shape = geometry.nodes.size, len(geometry.setting.phases)
    return Rows.of_blocks(layout.coordinates, layout.vertex_phases.T, np.stack([-to_left, to_left], axis=2), shape)
