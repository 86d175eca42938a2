"""Cutting polygons in space into triangles."""

import numpy as np
import shapely

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.domains.space import cross, frames, unit


def fan_areas(rings: Floats) -> Floats:
    """For rings of shape (..., n, 3): the area vectors of the triangles from the first corner to each further side."""
    spokes = rings[..., 1:, :] - rings[..., :1, :]
    return cross(spokes[..., :-1, :], spokes[..., 1:, :]) / 2


def triangulated(ring: Floats) -> Ints | None:
    """Triangles of its corners that turn as it does; None if its outline crosses itself, seen along its normal."""
    if not (normal := unit(fan_areas(ring).sum(axis=0))).any():
        return None
    flat = (ring - ring[0]) @ frames(normal[None])[0, 1:].T
    if not (polygon := shapely.Polygon(flat)).is_valid:
        return None
    number = {tuple(point): index for index, point in enumerate(flat.tolist())}
    corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon)).reshape(-1, 4, 2)[:, :3]
    if len(corners) != len(ring) - 2:
        return None
    # A triangle inside a polygon meets its corners in the polygon's own order.
    return np.sort([[number[tuple(point)] for point in own] for own in corners.tolist()], axis=1)
