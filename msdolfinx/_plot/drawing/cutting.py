"""What of the surfaces lies in the box, and the cuts that its faces and other planes make through them."""

from collections.abc import Iterator

import numpy as np
import shapely

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.layout import Edges
from msdolfinx._fronts.surfaces.seams import triangles_in_box
from msdolfinx._fronts.surfaces.splitting import split_at

_GRID = 2.0**-30  # of the box: the surfaces at a triple line may round its cut differently
_INSIDE = 1e-7  # of the box: how far behind a face its regions are looked up


class CutOpen:
    def __init__(self, geometry: Geometry) -> None:
        self._geometry, self._lattice = geometry, geometry.lattice
        self._points, _, self._triangles, self._parent = triangles_in_box(geometry, np.empty((len(geometry.points), 0)))

    def pieces(self) -> tuple[Floats, Ints]:
        """The corners of triangles that lie in the box, and the triangle of which each is a part."""
        return self._points[self._triangles], self._parent

    def lines(self) -> tuple[Floats, Ints]:
        """The ends of the edges on triple lines and contact lines, once for each of the `pieces` there; and that."""
        edges, lattice = Edges(self._triangles), self._lattice
        sides = edges.first_side[edges.counts == 1]
        ends = self._points[np.column_stack([edges.tails[sides], edges.heads[sides]])]
        on_seam = (((ends == lattice.lower) | (ends == lattice.upper)).all(axis=1) & lattice.periodic).any(axis=1)
        return ends[~on_seam], sides[~on_seam] // 3

    def section(self, axis: int, level: float) -> Floats:
        """The segments in which the plane at that coordinate cuts the triangles, of shape (n, 2, 3)."""
        points, triangles, _ = split_at(self._points, self._triangles, axis, level)
        on_plane = points[triangles, axis] == level
        has_edge = on_plane.sum(axis=1) == 2
        return points[np.unique(np.sort(triangles[has_edge][on_plane[has_edge]].reshape(-1, 2)), axis=0)]

    def cuts(self, axis: int, side: int) -> Iterator[tuple[int, list[Floats]]]:
        """Each part of the lower (0) or upper (1) face: its region, and its outline followed by its holes."""
        lattice, face = self._lattice, shapely.box(0, 0, 1, 1)
        ends = (self.section(axis, (lattice.lower, lattice.upper)[side][axis]) - lattice.lower) / lattice.extent
        segments = shapely.linestrings(np.round(np.delete(ends, axis, axis=2) / _GRID) * _GRID)
        lines = shapely.union_all([face.exterior, *segments])
        parts = shapely.orient_polygons(shapely.get_parts(shapely.polygonize([lines])))

        def in_space(shape: shapely.Geometry | np.ndarray, depth: float = 0.0) -> Floats:
            level = abs(side - depth)
            return lattice.lower + lattice.extent * np.insert(shapely.get_coordinates(shape), axis, level, axis=1)

        sides = self._geometry.sides_facing(in_space(shapely.point_on_surface(parts), _INSIDE))
        for region, part in zip(self._geometry.regions.side_region[sides].tolist(), parts, strict=True):
            yield region, [in_space(ring) for ring in shapely.get_rings(part)]
