"""The connected regions into which curves and walls divide the domain."""

from functools import cached_property

import numpy as np
import shapely

from msdolfinx._arrays import Floats, Ints, format_point, sum_by
from msdolfinx._curves.layout import Layout
from msdolfinx._curves.setting import Setting
from msdolfinx._errors import InputError
from msdolfinx._geometry.domain import Domain
from msdolfinx._geometry.plane import cross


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


class Regions:
    """Found by walking round each boundary with the region on the left.

    Side 2c is the left side of curve c, and side 2c + 1 its right side. A *loop* is a closed walk along sides and
    walls: anticlockwise it is the outline of a region, clockwise a hole in one.
    """

    def __init__(self, setting: Setting, layout: Layout, points: Floats, pieces: WallPieces) -> None:
        curves = np.split(points, layout.first[1:])
        order = self._walk(_following_sides(layout, points, pieces).tolist())
        self._trace(setting.domain, layout, curves, pieces, order)
        self._loop_region = self._regions_of_loops()
        self.count = int(self._loop_region.max(initial=0)) + 1
        self.side_region = self._loop_region[self._side_loop]
        self.area = sum_by(self._loop_region, self._loop_area, self.count)
        self.has_holes = np.bincount(self._loop_region, minlength=self.count) > 1

        side_phase = np.column_stack([layout.left, layout.right]).ravel()
        self.phase = np.zeros(self.count, dtype=np.intp)
        self.phase[self.side_region] = side_phase
        self._refuse_contradictions(setting.phases, curves, side_phase)
        untouched = pieces.untouched_walls
        self.wall_phases = np.zeros(len(setting.domain.walls), dtype=np.intp)
        self.wall_phases[untouched] = self.phase[self._loop_region[len(self._loop_region) - len(untouched) :]]

    def _walk(self, after: list[int]) -> list[list[int]]:
        """The sides of each loop, in order."""
        loops: list[list[int]] = []
        side_loop = [-1] * len(after)
        for side in (first for first, loop in enumerate(side_loop) if loop < 0):
            loops.append([])
            while side_loop[side] < 0:
                side_loop[side] = len(loops) - 1
                loops[-1].append(side)
                side = after[side]
        self._side_loop = np.array(side_loop, dtype=np.intp)
        return loops

    def _trace(
        self, domain: Domain, layout: Layout, curves: list[Floats], pieces: WallPieces, order: list[list[int]]
    ) -> None:
        """The points and the area of each loop. The walls that no curve touches come last."""
        corners = {
            int(side): domain.walls[wall].corners_between(start, start + length)
            for side, wall, start, length in zip(
                pieces.side_before, pieces.wall, pieces.start, pieces.length, strict=True
            )
        }
        loops: list[Floats] = []
        for sides in order:
            stretches: list[Floats] = []
            for side in sides:
                stretches.append(curves[side // 2][:: -1 if side % 2 else 1])
                if side in corners:
                    stretches.append(corners[side])
            loops.append(stretches[0] if len(stretches) == 1 else np.concatenate(stretches))
        loops += [domain.rings[wall] for wall in pieces.untouched_walls]

        counts = np.array([len(loop) for loop in loops])
        self._points, self._point_loop = np.concatenate(loops), np.repeat(np.arange(len(loops)), counts)
        self._loop_start = self._points[np.cumsum(counts) - counts]
        # Measured from the loop's own first point, the step from one loop to the next adds nothing.
        spokes = self._points - np.repeat(self._loop_start, counts, axis=0)
        self._loop_area = sum_by(self._point_loop[:-1], cross(spokes[:-1], spokes[1:]) / 2, len(loops))

    @cached_property
    def _rings(self) -> np.ndarray:
        return shapely.linearrings(self._points, indices=self._point_loop)

    def _regions_of_loops(self) -> Ints:
        """A hole belongs to the smallest outline around it."""
        owner = np.arange(len(self._loop_area))
        outlines, holes = owner[self._loop_area > 0], owner[self._loop_area <= 0]
        tree = shapely.STRtree(shapely.points(self._loop_start[holes]))
        around, hole = tree.query(shapely.polygons(self._rings[outlines]), predicate="contains")
        order = np.lexsort((self._loop_area[outlines[around]], hole))
        found, smallest = np.unique(hole[order], return_index=True)
        if len(found) < len(holes):
            lost = np.setdiff1d(np.arange(len(holes)), found)[0]
            raise InputError(
                f"the curves at {format_point(self._loop_start[holes[lost]])} enclose no region of the domain"
            )
        owner[holes] = outlines[around[order[smallest]]]
        return np.searchsorted(outlines, owner)

    def _refuse_contradictions(self, phases: tuple[str, ...], curves: list[Floats], side_phase: Ints) -> None:
        wrong = np.flatnonzero(self.phase[self.side_region] != side_phase)
        if not len(wrong):
            return
        region = self.side_region[wrong[0]]
        other = np.flatnonzero((self.side_region == region) & (side_phase == self.phase[region]))[0]
        claims = [
            f"curve {side // 2 + 1}, from {format_point(curves[side // 2][0])}, has "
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
        order = np.lexsort((self._loop_area <= 0, self._loop_region))
        return shapely.polygons(self._rings[order], indices=self._loop_region[order])

    @property
    def in_box(self) -> np.ndarray:
        """The `polygons` as they show in the domain; a periodic box cuts them at its seams."""
        return self.polygons

    def phases_at(self, points: Floats) -> Ints:
        """The phase at each point of the domain; on a curve, the phase of either side."""
        queries = shapely.points(points)
        phases = np.full(len(points), -1)
        region, point = shapely.STRtree(queries).query(self.polygons, predicate="intersects")
        phases[point] = self.phase[region]
        missed = phases < 0  # rounding can leave a point of the wall just outside
        phases[missed] = self.phase[shapely.STRtree(self.polygons).nearest(queries[missed])]
        return phases

    def net_inflow(self, to_left: Floats) -> Floats:
        """Each region's gain, if each curve gives the amount `to_left` from its right side to its left."""
        return sum_by(self.side_region, np.column_stack([to_left, -to_left]).ravel(), self.count)


def _leaving_side(layout: Layout, ends: Ints) -> Ints:
    """The side that is on the left, walking into the curve from each end."""
    return 2 * layout.vertex_curve[ends] + layout.is_last(ends)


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
