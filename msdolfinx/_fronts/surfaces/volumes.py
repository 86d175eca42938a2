"""Giving each phase an exact volume."""

import numpy as np

from msdolfinx._base.arrays import Floats, sum_by
from msdolfinx._fronts.surfaces.geometry import Geometry

_ROUNDS = 12
_TOLERANCE = 2e-15  # of the box's volume


def with_volumes(geometry: Geometry, volumes: Floats, mobility: Floats) -> Geometry | None:
    """Shift the surfaces along their normals, each vertex in proportion to its `mobility`, until they hold `volumes`.

    Returns None if the shift is too large for Newton's method.
    """
    layout, domain, count, nodes = geometry.layout, geometry.domain, len(volumes), len(geometry.nodes)
    # Coordinates far from the origin are rounded more coarsely.
    tolerance = _TOLERANCE * domain.volume * max(1.0, float(np.abs(domain.center).max()) / domain.size)
    front, back = layout.node * count + layout.vertex_phases
    mobility = sum_by(layout.node, mobility / geometry.weights, nodes) / np.bincount(layout.node) ** 2
    for _ in range(_ROUNDS):
        missing = volumes - geometry.measures
        missing -= missing.mean()
        if np.abs(missing).max() <= tolerance:
            return geometry
        # By how much each phase gains as each node moves within its walls.
        normals = geometry.weighted_normals * (layout.walls.take(layout.node, axis=0) == 0)
        gains = (sum_by(back, normals, nodes * count) - sum_by(front, normals, nodes * count)).reshape(nodes, count, 3)
        # Raising all pressures together moves nothing, so the last is zero.
        rows = gains[:, :-1].transpose(1, 0, 2).reshape(count - 1, -1)
        moves = rows * mobility.repeat(3)
        pressures = np.linalg.lstsq(rows @ moves.T, missing[:-1])[0]
        geometry = geometry.moved(geometry.nodes + (pressures @ moves).reshape(-1, 3))
    return geometry if np.abs(volumes - geometry.measures).max() <= 100 * tolerance else None
