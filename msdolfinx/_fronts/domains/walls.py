"""Positions along the walls of a domain, and the nearest place on them."""

import numpy as np
import shapely

from msdolfinx._base.arrays import Floats, Ints, ranges
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.domains.nearest import PointSearch
from msdolfinx._fronts.domains.plane import arclength, cross, dot, foot, norm, unit

_MARKS = 1024  # points along the walls, for finding what is near them


class Wall:
    """One closed wall with the domain on its left. A position on it is an arclength, taken periodically.

    Its `path` ends where it starts or, in a periodic box, one period further on.
    """

    def __init__(self, path: Floats, origin: Floats) -> None:
        self._path = path
        self._origin = origin
        self._positions = arclength(self._path)
        self._tangents = unit(np.diff(self._path, axis=0))
        self._swept = np.r_[0.0, np.cumsum(cross(self._path[:-1] - origin, self._path[1:] - origin)) / 2]
        self.length = float(self._positions[-1])
        self.area = float(self._swept[-1])

    def side(self, positions: Floats) -> Ints:
        """The number of the side that holds each position; it counts on from lap to lap."""
        laps, rest = np.divmod(positions, self.length)
        count = len(self._tangents)
        side = np.minimum(np.searchsorted(self._positions, rest, side="right") - 1, count - 1)
        return side + count * laps.astype(np.intp)

    def start_of(self, sides: Ints) -> Floats:
        laps, side = np.divmod(sides, len(self._tangents))
        return self._positions[side] + laps * self.length

    def tangent(self, sides: Ints) -> Floats:
        return self._tangents[sides % len(self._tangents)]

    def point(self, positions: Floats) -> Floats:
        sides = self.side(positions)
        along = positions - self.start_of(sides)
        return self._path[sides % len(self._tangents)] + along[..., None] * self.tangent(sides)

    def swept(self, positions: Floats) -> Floats:
        """The area that a ray from the domain's centre sweeps, from position zero on."""
        laps, side = np.divmod(self.side(positions), len(self._tangents))
        last = cross(self._path[side] - self._origin, self.point(positions) - self._origin) / 2
        return laps * self.area + self._swept[side] + last

    def corners_between(self, start: float, stop: float) -> Floats:
        first, last = self.side(np.array([start, stop]))
        return self._path[np.arange(first + 1, last + 1) % len(self._tangents)]

    def shortcut(self, start: float, stop: float) -> tuple[Floats, float]:
        """For each unit of wall from `start` to `stop`: the chord, and the area between chord and wall."""
        first, last = self.side(np.array([start, stop]))
        sides = np.arange(first, last + 1)
        # Built from lengths and tangents, which stays accurate for the shortest way round a corner.
        steps = np.diff(np.r_[start, self.start_of(sides[1:]), stop])[:, None] * self.tangent(sides)
        spokes = np.cumsum(steps, axis=0)
        return spokes[-1] / (stop - start), float(cross(spokes, steps).sum()) / (2 * (stop - start))


class WallSides:
    """The straight sides of all walls, for finding the nearest."""

    def __init__(self, rings: tuple[Floats, ...]) -> None:
        self._starts = np.vstack(rings)
        stops = np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
        self._chords = stops - self._starts
        self._wall = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
        self._position = np.concatenate([arclength(ring) for ring in rings])
        self._tree = shapely.STRtree(shapely.linestrings(np.stack([self._starts, stops], axis=1)))
        before = unit(self._starts - np.vstack([np.roll(ring, 1, axis=0) for ring in rings]))
        turn = np.abs(np.arctan2(cross(before, self._chords), dot(before, self._chords)))
        # Sides that meet at a shallow angle stand for a round wall, which bulges from them by this much at most.
        self._bulge = np.where(turn < np.pi / 5, turn, 0.0) * norm(self._chords) / 4
        lengths = norm(self._chords)
        self._mark_spacing = lengths.sum() / _MARKS
        counts = np.ceil(lengths / self._mark_spacing).astype(np.intp)
        side, number = ranges(np.zeros_like(counts), counts)
        marks = self._starts[side] + (number / counts[side])[:, None] * self._chords[side]
        self._marks = PointSearch(marks, gap=self._mark_spacing)
        self._is_box = len(self._starts) == 4 and not self._chords.prod(axis=1).any()
        # The corners that point into the domain.
        self.reentrant = self._starts[cross(before, unit(self._chords)) < -1e-6]

    def project(self, points: Floats) -> tuple[Ints, Floats, Floats]:
        """The wall, the position on it and the point of it that are nearest to each point."""
        side = self._nearest(points)
        along = foot(points, self._starts[side], self._chords[side])[:, None] * self._chords[side]
        return self._wall[side], self._position[side] + norm(along), self._starts[side] + along

    def near(self, points: Floats, reach: Floats) -> Ints:
        """Some of the `points`, among them all that are within their `reach` of a wall."""
        if self._is_box:
            (left, bottom), (right, top), (x, y) = self._starts.min(axis=0), self._starts.max(axis=0), points.T
            return np.flatnonzero(np.minimum(np.minimum(x - left, right - x), np.minimum(y - bottom, top - y)) <= reach)
        return np.flatnonzero(self._marks.nearest(points, reach + self._mark_spacing)[1] >= 0)

    def bulge(self, points: Floats) -> Floats:
        return self._bulge[self._nearest(points)]

    def _nearest(self, points: Floats) -> Ints:
        return self._tree.nearest(shapely.points(points)) if len(points) else np.empty(0, dtype=np.intp)


class PeriodicSides:
    """The same for a periodic box, whose walls are none, or two straight `paths` of one period each."""

    def __init__(self, lattice: Lattice, paths: list[Floats]) -> None:
        self._lattice, self._paths, self._across = lattice, np.array(paths), int(np.argmin(lattice.periodic))
        self.reentrant = np.empty((0, 2))

    def project(self, points: Floats) -> tuple[Ints, Floats, Floats]:
        """The nearest points stay beside the given ones, also outside the box. Without walls they are infinite."""
        if not len(self._paths):
            return np.zeros(len(points), dtype=np.intp), np.zeros(len(points)), np.full(points.shape, np.inf)
        starts, chords, feet = self._paths[:, 0], self._paths[:, 1] - self._paths[:, 0], points.copy()
        wall = np.argmin(np.abs(points[:, self._across, None] - starts[:, self._across]), axis=1)
        feet[:, self._across] = starts[wall, self._across]
        return wall, dot(points - starts[wall], unit(chords)[wall]) % self._lattice.shortest_period, feet

    def near(self, points: Floats, reach: Floats) -> Ints:
        if not len(self._paths):
            return np.empty(0, dtype=np.intp)
        own, lattice = points[:, self._across], self._lattice
        return np.flatnonzero(np.minimum(own - lattice.lower[self._across], lattice.upper[self._across] - own) <= reach)

    def bulge(self, points: Floats) -> Floats:
        return np.zeros(len(points))
