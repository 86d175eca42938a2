"""What of the surfaces lies in a periodic box, and the cuts that planes make through them."""

from collections.abc import Iterator

import numpy as np
import shapely

from msdolfinx._arrays import Floats, Ints
from msdolfinx._geometry.lattice import Lattice
from msdolfinx._surfaces.geometry import Geometry

_GRID = 2.0**-36  # of the box: sums of its multiples and whole periods are exact


class CutOpen:
    """Inside, the box is the unit cube. No node lies on a face, and neighbours cut their edge at the same point."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, self._lattice, layout = geometry, geometry.lattice, geometry.layout
        nodes = (np.floor((geometry.nodes - self._lattice.lower) / self._lattice.extent / _GRID) + 0.5) * _GRID
        corners = nodes[layout.triangles]
        if layout.shifts is not None:
            corners += np.round(layout.shifts / self._lattice.extent)
        cube = Lattice(np.zeros(3), np.ones(3), tuple(self._lattice.periodic))
        self._triangle, laps = cube.images(corners.min(axis=1), corners.max(axis=1))
        self._corners = corners[self._triangle] + laps[:, None]

    def pieces(self) -> tuple[Floats, Ints]:
        """The corners of triangles that lie in the box, and the triangle of which each is a part."""
        corners, triangle = self._corners, self._triangle
        for axis in np.flatnonzero(self._lattice.periodic):
            for side in (0, 1):
                beyond = (corners[:, :, axis] - side) * (2 * side - 1)
                cut, (lone, second, third), (near, far), is_inside = _crossings(corners, beyond)
                whole = (beyond <= 0).all(axis=1)
                parts = (
                    (is_inside, (lone, near, far)),
                    (~is_inside, (near, second, third)),
                    (~is_inside, (near, third, far)),
                )
                corners = np.concatenate([corners[whole], *(np.stack(own, axis=1)[kept] for kept, own in parts)])
                triangle = np.concatenate([triangle[whole], *(triangle[cut][kept] for kept, _ in parts)])
        return self._placed(corners), triangle

    def section(self, axis: int, level: float) -> Floats:
        """The segments in which the plane at that coordinate cuts the triangles, of shape (n, 2, 3)."""
        return self._placed(self._segments(axis, (level - self._lattice.lower[axis]) / self._lattice.extent[axis]))

    def cuts(self, axis: int, side: int) -> Iterator[tuple[int, list[Floats]]]:
        """Each part of the lower (0) or upper (1) face: its region, and its outline followed by its holes."""
        ends = self._segments(axis, side)
        face = shapely.box(0, 0, 1, 1)
        lines = shapely.union_all([face.exterior, *shapely.linestrings(np.delete(ends, axis, axis=2))])
        parts = shapely.orient_polygons(shapely.get_parts(shapely.polygonize([lines])))
        inner = shapely.point_on_surface(parts)
        on_face = shapely.contains(face, inner)

        def in_space(shape: shapely.Geometry | np.ndarray) -> Floats:
            return self._placed(np.insert(shapely.get_coordinates(shape), axis, side, axis=1))

        regions = self._geometry.regions.side_region[self._geometry.sides_facing(in_space(inner[on_face]))]
        for region, part in zip(regions.tolist(), parts[on_face], strict=True):
            yield region, [in_space(ring) for ring in shapely.get_rings(part)]

    def _segments(self, axis: int, level: float) -> Floats:
        return _crossings(self._corners, self._corners[:, :, axis] - level)[2].swapaxes(0, 1)

    def _placed(self, points: Floats) -> Floats:
        return self._lattice.lower + self._lattice.extent * points


def _crossings(corners: Floats, beyond: Floats) -> tuple[Ints, Floats, Floats, np.ndarray]:
    """Of the triangles that a plane cuts: their numbers, their corners from the one that is alone on its side, where
    that one's two edges are cut, and whether it lies on the side where `beyond` is negative."""
    outside = (beyond > 0).sum(axis=1)
    cut = np.flatnonzero(outside % 3)
    is_inside = outside[cut] == 2
    first = np.argmax((beyond[cut] > 0) != is_inside[:, None], axis=1)
    order = (first + np.arange(3)[:, None]) % 3
    turned, heights = corners[cut, order], beyond[cut, order][..., None]
    # The same bits come out whichever end of an edge is the lone one.
    points = (turned[1:] * heights[0] - turned[0] * heights[1:]) / (heights[0] - heights[1:])
    return cut, turned, points, is_inside
