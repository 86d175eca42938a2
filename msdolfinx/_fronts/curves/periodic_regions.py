"""The regions of a periodic box.

Most have an outline, as between walls. The others *wrap* round the box. Such a region is a band between two loops that
wind in opposite directions or, where no loop winds, all that lies outside the outlines.
"""

from functools import cached_property

import numpy as np
import shapely

from msdolfinx._base.arrays import Bools, Floats, Ints, sum_by
from msdolfinx._fronts.curves.layout import Layout
from msdolfinx._fronts.curves.regions import Regions, WallPieces, along_sides
from msdolfinx._fronts.domains.images import images_of
from msdolfinx._fronts.domains.plane import cross, dot
from msdolfinx._fronts.setting import Setting

_ROUNDING = 1e-11  # of an area
_MOST_PAIRS = 2_000_000  # of points and segments at once
_NEARER = 1e-9  # of the box: of a curve's two sides, a ray meets first the one that faces it
_GRID = 2.0**-40  # of the box: ends that rounding has parted are joined again


def within_box(areas: Floats, whole: float) -> Floats:
    """Of parts that fill a box, from values that are right up to multiples of the `whole`."""
    return areas % whole if len(areas) > 1 else np.full(1, whole)


class PeriodicRegions(Regions):
    """The regions that `wrap` come last. They count as having holes, since they cannot be drawn into a point."""

    def __init__(self, setting: Setting, layout: Layout, points: Floats, pieces: WallPieces) -> None:
        super().__init__(setting, layout, points, pieces)
        self.wraps = np.arange(self.count) >= len(self._outlines)
        self.area = np.where(self.wraps, within_box(self.area, self._domain.area), self.area)
        self.has_holes |= self.wraps

    def _trace(self, layout: Layout, points: Floats, pieces: WallPieces, sides: Ints) -> None:
        """Each side is shifted to where the last one ended, and each loop ends on its first point plus its winding."""
        domain, loop, curve = self._domain, self._side_loop[sides], sides // 2
        first = np.flatnonzero(np.diff(loop, prepend=-1))
        start = points[np.where(sides % 2, layout.last[curve], layout.first[curve])]
        stop = points[np.where(sides % 2, layout.first[curve], layout.last[curve])]
        along_wall = np.zeros((len(sides), 2))
        along_wall[pieces.side_before] = pieces.length[:, None] * pieces.tangents
        following = np.arange(1, len(sides) + 1)
        following[np.roll(first, -1) - 1] = first
        jumps = self._lattice.rounded(stop + along_wall[sides] - start[following])
        shifts = np.cumsum(jumps, axis=0) - jumps
        shifts = self._lattice.rounded(shifts - shifts[first][loop])

        # A junction comes once, since rounding can set its images a hair apart, and the outline would cross itself.
        counts = layout.counts[curve] - (~layout.closed[curve] & ~along_wall[sides].any(axis=1))
        traced = points.take(along_sides(layout, sides, counts), axis=0)
        if shifts.any():
            traced += np.repeat(shifts, counts, axis=0)
        walls = np.array([segments[0] for segments in domain.parts.values()]).reshape(-1, 2, 2)[pieces.untouched_walls]
        self._winding = self._lattice.rounded(np.vstack([sum_by(loop, jumps, len(first)), walls[:, 1] - walls[:, 0]]))
        sizes = np.r_[np.bincount(loop, counts), np.ones(len(walls))].astype(np.intp)
        ends = np.vstack([start[first], walls[:, 0]]) + self._winding
        self._set_loops(np.insert(np.vstack([traced, walls[:, 0]]), np.cumsum(sizes), ends, axis=0), sizes + 1)
        # For a winding loop this is the area up to a line through the centre, so a band's two add up to its own.
        self._loop_area += cross(self._loop_start - domain.center, self._winding)

    def _regions_of_loops(self) -> Ints:
        self._winds: Bools = self._winding.any(axis=1)
        self._outlines = np.flatnonzero(~self._winds & (self._loop_area > 0))
        self._holes = np.flatnonzero(~self._winds & (self._loop_area <= 0))
        self._loop_region = np.zeros(len(self._winds), dtype=np.intp)
        self._loop_region[self._outlines] = np.arange(len(self._outlines))
        if len(winding := np.flatnonzero(self._winds)):
            ahead = dot(self._winding[winding], self._winding[winding[0]]) > 0
            one, other, whole = winding[ahead], winding[~ahead], self._domain.area
            between = (self._loop_area[one] + self._loop_area[other, None] - _ROUNDING * whole) % whole
            self._loop_region[one] = len(self._outlines) + np.arange(len(one))
            self._loop_region[other] = len(self._outlines) + np.argmin(between, axis=1)
        least = self._larger_than(self._holes)
        self._loop_region[self._holes], self._hole_shift = self._located(self._loop_start[self._holes], least)
        return self._loop_region

    @cached_property
    def _point_loop(self) -> Ints:
        return np.repeat(np.arange(len(self._starts)), self._stops - self._starts)

    def _enclosed(self, loops: Ints) -> np.ndarray:
        return shapely.polygons(self._rings(loops)) if len(loops) else np.empty(0, object)

    def _located(self, points: Floats, least_area: Floats) -> tuple[Ints, Floats]:
        """The region of each point, among outlines of more than `least_area`; and the shift into that outline."""
        region, shift = self._around(self._outlines, points, least_area)
        outside = np.flatnonzero(region < 0)
        region[outside] = self._band_at(points[outside]) if self._winds.any() else len(self._outlines)
        return region, shift

    def _band_at(self, points: Floats) -> Ints:
        """By the first winding loop that a ray across the bands meets; -1 in the regions beside the bands."""
        x, y = (0, 1) if self._winding[self._winds][0, 0] else (1, 0)
        tails = np.flatnonzero(self._winds[self._point_loop[:-1]] & (np.diff(self._point_loop) == 0))
        tails = tails[self._points[tails, x] != self._points[tails + 1, x]]
        starts, chords, extent = (
            self._points[tails],
            self._points[tails + 1] - self._points[tails],
            self._lattice.extent,
        )
        met_on_left, margin = (y - x) * chords[:, x] < 0, _GRID * extent
        regions = np.where(met_on_left, self._loop_region[self._point_loop[tails]], -1)
        found = []
        for own in np.array_split(points, len(points) * len(tails) // _MOST_PAIRS + 1):
            # With a margin, no ray slips through between two segments.
            along = (np.sign(chords[:, x]) * (own[:, x, None] - starts[:, x]) + margin[x]) % extent[x] - margin[x]
            distance = starts[:, y] + along / np.abs(chords[:, x]) * chords[:, y] - own[:, y, None] + margin[y]
            distance = distance % extent[y] if self._lattice.periodic[y] else np.where(distance < 0, np.inf, distance)
            distance[along > np.abs(chords[:, x]) + margin[x]] = np.inf
            nearest = regions[np.argmin(distance - _NEARER * extent[y] * met_on_left, axis=1)]
            found.append(np.where(np.isinf(distance).all(axis=1), -1, nearest))
        return np.concatenate(found)

    def polygons_of(self, regions: Ints) -> np.ndarray:
        """A region with an outline is whole, and may reach beyond the box. One that wraps is cut off at the seams."""
        polygons, wraps = np.full(len(regions), None), self.wraps[regions]
        polygons[~wraps] = super().polygons_of(regions[~wraps])
        for index, region in zip(np.flatnonzero(wraps), regions[wraps], strict=True):
            (faces, band), own = self._bands, self._holes[self._loop_region[self._holes] == region]
            holes = images_of(self._enclosed(own), self._lattice)[2]
            polygons[index] = shapely.difference(shapely.union_all(faces[band == region]), shapely.multipolygons(holes))
        return polygons

    @cached_property
    def _bands(self) -> tuple[np.ndarray, Ints]:
        """The faces into which the winding loops divide the box, and the band that each belongs to."""
        frame, kept = self._domain.polygon, self._winds[self._point_loop]
        if not kept.any():
            return np.array([frame]), np.array([len(self._outlines)])
        loop = np.unique(self._point_loop[kept], return_inverse=True)[1]
        lines = images_of(shapely.linestrings(self._points[kept], indices=loop), self._lattice)[2]
        grid = 2.0 ** np.floor(np.log2(_GRID * max(self._domain.size, np.abs(self._domain.center).max())))
        faces = shapely.get_parts(shapely.polygonize([shapely.union_all([frame.boundary, *lines], grid_size=grid)]))
        inside = shapely.get_coordinates(shapely.point_on_surface(faces))
        kept = shapely.contains_xy(frame, inside)
        return faces[kept], self._band_at(inside[kept])

    @cached_property
    def in_box(self) -> np.ndarray:
        frame, polygons = self._domain.polygon, self.polygons.copy()
        crossing = np.flatnonzero(~self.wraps & ~shapely.contains(frame, polygons))
        index, _, images = images_of(polygons[crossing], self._lattice)
        parts, image = shapely.get_parts(shapely.intersection(images, frame), return_index=True)
        kept = shapely.area(parts) > 0
        if kept.any():
            shapely.multipolygons(parts[kept], indices=crossing[index[image[kept]]], out=polygons)
        return polygons

    def phases_at(self, points: Floats) -> Ints:
        region = self._located(points, np.zeros(len(points)))[0]
        if (missed := (region < 0) | (region >= self.count)).any():  # on a wall, or in a crack that rounding has left
            region[missed] = shapely.STRtree(self.in_box).nearest(shapely.points(self._lattice.wrapped(points[missed])))
        return self.phase[region]
