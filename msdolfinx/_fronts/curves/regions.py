"""The connected regions into which curves and walls divide the domain."""

from functools import cached_property

import numpy as np
import shapely

from msdolfinx._base.arrays import Floats, Ints, format_point, ranges, sum_by
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.curves.layout import Layout
from msdolfinx._fronts.domains.domain import Domain
from msdolfinx._fronts.domains.images import shifted
from msdolfinx._fronts.domains.plane import cross
from msdolfinx._fronts.regions import Sides
from msdolfinx._fronts.setting import Setting
from msdolfinx._kernels import compiled


class WallPieces:
    """Piece i runs along the wall from the layout's contact i to the contact `following[i]`."""

    def __init__(self, domain: Domain, layout: Layout, points: Floats) -> None:
        self.wall, self.start, _ = domain.sides.project(points[layout.contacts])
        self.phase = layout.phases_beside(layout.contacts)[1]
        self.side_before = _leaving_side(layout, layout.contacts) ^ 1  # on the way round the piece's region
        self.following = np.empty_like(self.wall)
        self.length, self.swept = np.empty_like(self.start), np.empty_like(self.start)
        self.tangents = np.empty((len(self.start), 2))
        for number in np.unique(self.wall):
            wall = domain.walls[number]
            own = np.flatnonzero(self.wall == number)
            self.tangents[own] = wall.tangent(wall.side(self.start[own]))
            own = own[np.argsort(self.start[own])]
            positions = np.r_[self.start[own], self.start[own[0]] + wall.length]
            self.following[own] = np.roll(own, -1)
            self.length[own], self.swept[own] = np.diff(positions), np.diff(wall.swept(positions))
        self.untouched_walls = np.setdiff1d(np.arange(len(domain.walls)), self.wall)


class Regions(Sides):
    """Found by walking round each boundary with the region on the left.

    Side 2c is the left side of curve c, and side 2c + 1 its right side. A *loop* is a closed walk along sides and
    walls: anticlockwise it is the outline of a region, clockwise a hole in one.
    """

    def __init__(self, setting: Setting, layout: Layout, points: Floats, pieces: WallPieces) -> None:
        self._domain, self._lattice = setting.domain, setting.domain.lattice
        sides, self._side_loop = compiled.cycles(_following_sides(layout, points, pieces))
        self._trace(layout, points, pieces, sides)
        self._loop_region = self._regions_of_loops()
        self.count = int(self._loop_region.max(initial=0)) + 1
        self.side_region = self._loop_region[self._side_loop]
        self.area = sum_by(self._loop_region, self._loop_area, self.count)
        self.has_holes = np.bincount(self._loop_region, minlength=self.count) > 1

        side_phase = np.column_stack([layout.left, layout.right]).ravel()
        self.phase = np.full(self.count, setting.last_phase, dtype=np.intp)
        self.phase[self.side_region] = side_phase
        self._refuse_contradictions(setting.phases, points[layout.first], side_phase)
        untouched = pieces.untouched_walls
        self.wall_phases = np.zeros(len(setting.domain.walls), dtype=np.intp)
        self.wall_phases[untouched] = self.phase[self._loop_region[len(self._loop_region) - len(untouched) :]]

    def _trace(self, layout: Layout, points: Floats, pieces: WallPieces, sides: Ints) -> None:
        """The points and the area of each loop, from the `sides` in order. Walls that no curve touches come last."""
        counts, walls = layout.counts[sides // 2], self._domain.walls
        traced, after = points.take(along_sides(layout, sides, counts), axis=0), np.zeros_like(sides)
        after[sides] = np.cumsum(counts)
        sizes = np.bincount(self._side_loop[sides], counts).astype(np.intp)
        if len(pieces.wall):
            ways = zip(pieces.wall, pieces.start, pieces.length, strict=True)
            corners = [walls[wall].corners_between(start, start + length) for wall, start, length in ways]
            before = np.repeat(pieces.side_before, [len(each) for each in corners])
            traced = np.insert(traced, after[before], np.concatenate(corners), axis=0)
            sizes += np.bincount(self._side_loop[before], minlength=len(sizes))
        rings = [self._domain.rings[wall] for wall in pieces.untouched_walls]
        self._set_loops(np.concatenate([traced, *rings]), np.array([*sizes, *map(len, rings)]))

    def _set_loops(self, points: Floats, sizes: Ints) -> None:
        self._points, self._stops = points, np.cumsum(sizes)
        self._starts = self._stops - sizes
        self._loop_start = points[self._starts]
        # Measured from the loop's own first point, the step from one loop to the next adds nothing.
        spokes = points - np.repeat(self._loop_start, sizes, axis=0)
        self._loop_area = np.add.reduceat(np.append(cross(spokes[:-1], spokes[1:]), 0.0), self._starts) / 2

    def _rings(self, loops: Ints) -> np.ndarray:
        ring, point = ranges(self._starts[loops], self._stops[loops])
        return (
            shapely.linearrings(self._points.take(point, axis=0), indices=ring) if len(loops) else np.empty(0, object)
        )

    def _around(self, outlines: Ints, points: Floats, least_area: Floats) -> tuple[Ints, Floats]:
        """For each point the smallest of the `outlines` around it with more than `least_area`, or -1; and the shift."""
        polygons = self._points, self._starts[outlines], self._stops[outlines], self._loop_area[outlines]
        return compiled.enclosing(*polygons, points, least_area, self._lattice.periods)

    def _larger_than(self, holes: Ints) -> Floats:
        """A hole's first point also lies on the outlines within it, and rounding can put it inside them."""
        return -self._loop_area[holes] * (1 + 1e-9) + 1e-14 * self._domain.area

    def _regions_of_loops(self) -> Ints:
        """A hole belongs to the smallest outline around it."""
        self._outlines, self._holes = np.flatnonzero(self._loop_area > 0), np.flatnonzero(self._loop_area <= 0)
        regions, places = np.empty(len(self._loop_area), dtype=np.intp), self._loop_start[self._holes]
        regions[self._outlines] = np.arange(len(self._outlines))
        regions[self._holes], self._hole_shift = self._around(self._outlines, places, self._larger_than(self._holes))
        if (lost := regions[self._holes] < 0).any():
            raise InputError(f"the curves at {format_point(places[lost][0])} enclose no region of the domain")
        return regions

    def _refuse_contradictions(self, phases: tuple[str, ...], starts: Floats, side_phase: Ints) -> None:
        wrong = np.flatnonzero(self.phase[self.side_region] != side_phase)
        if not len(wrong):
            return
        region = self.side_region[wrong[0]]
        other = np.flatnonzero((self.side_region == region) & (side_phase == self.phase[region]))[0]
        claims = [
            f"curve {side // 2 + 1}, from {format_point(starts[side // 2])}, has "
            f"{phases[side_phase[side]]!r} on its {'right' if side % 2 else 'left'}"
            for side in (wrong[0], other)
        ]
        raise InputError(
            f"phases contradict each other: {claims[0]}, and {claims[1]}, but that is one region; "
            "swap left and right on one of them, or correct the name"
        )

    @cached_property
    def polygons(self) -> np.ndarray:
        """Each region as a Shapely polygon."""
        return self.polygons_of(np.arange(self.count))

    def polygons_of(self, regions: Ints) -> np.ndarray:
        place = np.full(self.count, -1)
        place[regions] = np.arange(len(regions))
        own = place[self._loop_region[self._holes]] >= 0
        holes = shifted(self._rings(self._holes[own]), self._hole_shift[own])
        owner = np.concatenate([place[regions], place[self._loop_region[self._holes[own]]]])
        rings, order = np.concatenate([self._rings(self._outlines[regions]), holes]), np.argsort(owner, kind="stable")
        return shapely.polygons(rings[order], indices=owner[order]) if len(regions) else rings

    @property
    def in_box(self) -> np.ndarray:
        """The `polygons` as they show in the domain; a periodic box cuts them at its seams."""
        return self.polygons

    def centroids(self, regions: Ints) -> Floats:
        """Of regions without holes."""
        if not len(regions):
            return np.empty((0, 2))
        return shapely.get_coordinates(shapely.centroid(shapely.polygons(self._rings(self._outlines[regions]))))

    def phases_at(self, points: Floats) -> Ints:
        """The phase at each point of the domain; on a curve, the phase of either side."""
        region = self._around(self._outlines, points, np.zeros(len(points)))[0]
        if (missed := region < 0).any():  # rounding can leave a point of the wall just outside
            region[missed] = shapely.STRtree(self.polygons).nearest(shapely.points(points[missed]))
        return self.phase[region]


def along_sides(layout: Layout, sides: Ints, counts: Ints) -> Ints:
    """The first `counts` vertices of each side, walking with it on the left."""
    way = 1 - 2 * (sides % 2)
    first = np.where(way < 0, layout.last[sides // 2], layout.first[sides // 2])
    steps, starts = np.repeat(way, counts), np.cumsum(counts) - counts
    steps[starts] = np.diff(first, prepend=0) - np.r_[0, way * (counts - 1)][:-1]
    return np.cumsum(steps)


def _leaving_side(layout: Layout, ends: Ints) -> Ints:
    """The side that is on the left, walking into the curve from each end."""
    return 2 * layout.vertex_sheet[ends] + layout.is_last(ends)


def _following_sides(layout: Layout, points: Floats, pieces: WallPieces) -> Ints:
    """After each side, the next one round the same region."""
    following = np.arange(2 * len(layout.counts))
    arms = points[layout.inner(layout.junctions)] - points[layout.junctions]
    anticlockwise = np.argsort(np.arctan2(arms[..., 1], arms[..., 0]), axis=1)
    leaving = _leaving_side(layout, np.take_along_axis(layout.junctions, anticlockwise, axis=1))
    following[leaving ^ 1] = np.roll(leaving, 1, axis=1)
    leaving = _leaving_side(layout, layout.contacts)
    following[leaving ^ 1] = leaving[pieces.following]
    return following
