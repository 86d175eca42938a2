"""Giving each phase an exact volume."""

import numpy as np

from msdolfinx._arrays import Floats, sum_by
from msdolfinx._geometry.space import dot
from msdolfinx._surfaces.geometry import Geometry

_ROUNDS = 12
_TOLERANCE = 2e-15  # of the box's volume


def with_volumes(geometry: Geometry, volumes: Floats, mobility: Floats) -> Geometry | None:
    """Shift the surfaces along their normals, each vertex in proportion to its `mobility`, until they hold `volumes`.

    Returns None if the shift is too large for Newton's method.
    """
    layout, domain, count = geometry.layout, geometry.domain, len(volumes)
    # Coordinates far from the origin are rounded more coarsely.
    tolerance = _TOLERANCE * domain.volume * max(1.0, float(np.abs(domain.center).max()) / domain.size)
    incidence = np.eye(count)[layout.back] - np.eye(count)[layout.front]
    for _ in range(_ROUNDS):
        missing = volumes - geometry.volumes
        missing -= missing.mean()
        if np.abs(missing).max() <= tolerance:
            return geometry
        moves = mobility[:, None] * geometry.normals
        swept = sum_by(layout.vertex_patch, dot(moves, geometry.weighted_normals), layout.count)
        # Raising all pressures together moves nothing, so the last is zero.
        response = incidence.T @ (swept[:, None] * incidence)
        pressures = np.append(np.linalg.lstsq(response[:-1, :-1], missing[:-1])[0], 0.0)
        pushes = (incidence @ pressures)[layout.vertex_patch, None] * moves
        geometry = geometry.moved(geometry.nodes + sum_by(layout.node, pushes, len(geometry.nodes)))
    return geometry if np.abs(volumes - geometry.volumes).max() <= 100 * tolerance else None
