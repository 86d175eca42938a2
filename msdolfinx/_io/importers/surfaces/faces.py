"""The polygons that a file lists, and their triangles."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, ranges
from msdolfinx._base.checks import as_points
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_TRIANGLES
from msdolfinx._fronts.domains.space import dot
from msdolfinx._fronts.surfaces.polygons import fan_areas, triangulated

MAX_POINTS = 3 * MAX_TRIANGLES
_MOST_CORNERS = 10_000


class Faces(NamedTuple):
    """`corners` has the point numbers of one face after the other, from zero, and `sizes` how many each has.

    `data` reads each array that the file has for its cells.
    """

    points: Floats
    corners: Ints
    sizes: Ints
    data: Mapping[str, Callable[[], np.ndarray]] = {}


def require_few_enough(*, faces: int = 0, points: int = 0) -> None:
    for count, most, name in ((faces, MAX_TRIANGLES, "triangles"), (points, MAX_POINTS, "points")):
        if count > most:
            raise InputError(
                f"there are {count:,} {name} or more, and the limit is {most:,}; simplify the surface in a mesh editor"
            )


def require_known_corners(corners: Ints, sizes: Ints, points: int) -> None:
    if (absent := (corners < 0) | (corners >= points)).any():
        raise InputError(
            f"face {np.searchsorted(np.cumsum(sizes), absent.argmax(), side='right') + 1} has a corner that is not "
            f"among the {points:,} points; export the surface again"
        )


def triangles_of(faces: Faces) -> tuple[Floats, Ints]:
    """The checked points, and the triangles in the order of their faces."""
    corners, sizes = faces.corners.astype(np.intp), faces.sizes.astype(np.intp)
    if not len(sizes):
        raise InputError("there are no triangles or other faces; points or lines alone make no surface")
    if (odd := (sizes < 3) | (sizes > _MOST_CORNERS)).any():
        raise InputError(
            f"face {odd.argmax() + 1} has {sizes[odd][0]:,} corners, and a face needs from 3 to {_MOST_CORNERS:,}"
        )
    require_few_enough(faces=int((sizes - 2).sum()))
    points, stops = as_points("the points", faces.points, 3), np.cumsum(sizes)
    require_known_corners(corners, sizes, len(points))
    starts = stops - sizes
    face, second = ranges(starts + 1, stops - 1)
    triangles = corners[np.column_stack([starts[face], second, second + 1])]
    # A fan from the first corner serves unless the polygon has a dent or a straight angle.
    for size in np.unique(sizes[sizes > 3]):
        own = np.flatnonzero(sizes == size)
        rings = corners[starts[own, None] + np.arange(size)]
        areas = fan_areas(points[rings])
        whole = areas.sum(axis=1, keepdims=True)
        dented = (dot(areas, whole) <= 1e-6 * dot(whole, whole)).any(axis=1)
        for first, ring in zip((starts[own] - 2 * own)[dented], rings[dented], strict=True):
            if (parts := triangulated(points[ring])) is not None:
                triangles[first : first + size - 2] = ring[parts]
    return points, triangles
