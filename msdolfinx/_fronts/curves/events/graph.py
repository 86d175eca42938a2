"""A network as a mutable graph, for cutting and gluing its curves."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.domains.plane import arclength, cross, foot, norm, unit
from msdolfinx._fronts.materials import Material
from msdolfinx._fronts.setting import Setting

_BINS = 2**34  # along a period: far more than any two junctions need to differ, and far fewer than rounding does


@dataclass(eq=False)
class Arc:
    points: Floats
    material: Material
    closed: bool = False


class Arm(NamedTuple):
    """An open arc, seen from one of its ends; in a periodic box, from an image of that end at the given `shift`."""

    arc: Arc
    from_last: bool
    shift: tuple[float, ...] = ()

    @property
    def points(self) -> Floats:
        points = self.arc.points + self.shift if self.shift else self.arc.points
        return points[::-1] if self.from_last else points

    @property
    def material(self) -> Material:
        return self.arc.material.reversed() if self.from_last else self.arc.material

    @property
    def direction(self) -> Floats:
        return unit(self.points[1] - self.points[0])

    @property
    def first_length(self) -> float:
        return float(norm(self.points[1] - self.points[0]))


class Graph:
    """Arcs whose ends are joined where they are equal, or whole periods apart. Any number may meet at a point."""

    def __init__(self, setting: Setting, arcs: Iterable[Arc]) -> None:
        self.setting, self.lattice = setting, setting.domain.lattice
        self.arcs: dict[Arc, None] = {}
        self._arms: dict[tuple[float, ...], list[Arm]] = {}
        self.area_moved = dict.fromkeys(setting.phases, 0.0)
        """What each phase has gained through `move`."""
        for arc in arcs:
            self.add(arc)

    @classmethod
    def of(cls, geometry: Geometry) -> "Graph":
        layout = geometry.layout
        return cls(geometry.setting, map(Arc, geometry.curve_points, layout.materials, layout.closed.tolist()))

    def geometry(self) -> Geometry:
        """Every point must have one arm, on a wall, or three."""
        for arc in self.arcs:
            if len(arc.points) == 2:
                arc.points = np.linspace(arc.points[0], arc.points[1], 3)
        return Geometry.from_points(
            self.setting,
            np.concatenate([np.empty((0, 2)), *(arc.points for arc in self.arcs)]),
            np.array([len(arc.points) for arc in self.arcs], dtype=np.intp),
            np.array([arc.closed for arc in self.arcs], dtype=bool),
            [arc.material for arc in self.arcs],
        )

    def add(self, arc: Arc) -> None:
        self.arcs[arc] = None
        for arm in _arms_of(arc):
            self._attach(arm)

    def remove(self, arc: Arc) -> None:
        del self.arcs[arc]
        for arm in _arms_of(arc):
            self._arms[self.place(arm.points[0])].remove(arm)

    def place(self, point: Floats) -> tuple[float, ...]:
        """The same for all images of a point."""
        if not self.lattice:
            return tuple(point)
        scaled = ((point - self.lattice.lower) / self.lattice.extent * _BINS + 0.5).tolist()
        # Rounding may put two images of a point on either side of a bin's border.
        near = [{math.floor(each + slack) % _BINS for slack in (-0.05, 0.05)} for each in scaled]
        for axis in np.flatnonzero(~self.lattice.periodic):
            near[axis] = {point[axis]}
        return max(product(*near), key=self._arms.__contains__)

    def arms(self, point: Floats) -> list[Arm]:
        """They start at this very image of the point."""
        arms = self._arms.get(self.place(point), [])
        if not self.lattice:
            return list(arms)
        shifts = [self.lattice.rounded(point - arm.points[0]) for arm in arms]
        return [arm._replace(shift=tuple(own) if own.any() else ()) for arm, own in zip(arms, shifts, strict=True)]

    def meeting_points(self) -> list[Floats]:
        return [arms[0].points[0].copy() for arms in self._arms.values() if len(arms) > 1]

    def move(self, arm: Arm, point: Floats) -> None:
        """Put the arm's end at `point`."""
        old, inner = arm.points[:2]
        swept_to_left = float(cross(inner - old, point - old)) / 2
        self.area_moved[arm.material.front] -= swept_to_left
        self.area_moved[arm.material.back] += swept_to_left
        self._arms[self.place(old)].remove(arm._replace(shift=()))
        _reroute(arm, np.vstack([point, arm.points[1:]]))
        self._attach(arm)

    def trim(self, arm: Arm, reach: float) -> None:
        """Make the arm's first edge a chord over `reach` of its length, and at most over 45% of it."""
        points = arm.points
        positions = arclength(points)
        reach = min(reach, 0.45 * positions[-1])
        beyond = int(np.searchsorted(positions, reach))
        share = (reach - positions[beyond - 1]) / (positions[beyond] - positions[beyond - 1])
        cut = points[beyond - 1] + share * (points[beyond] - points[beyond - 1])
        leaves_sliver = positions[beyond] - reach < 0.2 * reach and beyond < len(points) - 1
        _reroute(arm, np.vstack([points[:1], *([] if leaves_sliver else [cut]), points[beyond:]]))

    def split(self, arcs: Iterable[Arc], near: Floats) -> Floats:
        """Cut the nearest of `arcs` at its point nearest to `near`, and return that point."""
        (_, edge, share), arc = min(((self._nearest(arc, near), arc) for arc in arcs), key=lambda found: found[0])
        path = self._path(arc)
        if edge + share < 0.1 or edge + share > len(path) - 1.1:
            share = float(np.clip(share, 0.1, 0.9))
        elif min(share, 1 - share) < 0.1:
            share = round(share)
        point = path[edge + 1] if share == 1 else path[edge] + share * (path[edge + 1] - path[edge])
        before = np.vstack([path[: edge + (share > 0)], point])
        after = np.vstack([point, path[edge + 1 + (share == 1) :]])
        self.remove(arc)
        for points in [np.vstack([after, before[1:] + (path[-1] - path[0])])] if arc.closed else [before, after]:
            self.add(Arc(points, arc.material))
        return self.lattice.nearest_image(point, near)

    def glue(self, point: Floats) -> None:
        """Join the two arms at `point`. Unlike tensions get their mean by length, which keeps the energy."""
        first, second = self.arms(point)
        self.remove(first.arc)
        if first.arc is second.arc:
            self.add(Arc(first.arc.points[:-1], first.arc.material, closed=True))
            return
        self.remove(second.arc)
        lengths = [arclength(arm.points)[-1] for arm in (first, second)]
        one, other = first.material.reversed(), second.material
        share = float(lengths[1] / sum(lengths))
        material = replace(
            other if share > 0.5 else one,
            tension=one.tension + share * (other.tension - one.tension),
            kinetic=one.kinetic + share * (other.kinetic - one.kinetic),
            front_grain=one.front_grain or other.front_grain,
            back_grain=one.back_grain or other.back_grain,
        )
        self.add(Arc(np.vstack([first.points[::-1], second.points[1:]]), material))

    def _path(self, arc: Arc) -> Floats:
        closing = [self.lattice.nearest_image(arc.points[0], arc.points[-1])] if arc.closed else []
        return np.vstack([arc.points, *closing])

    def _nearest(self, arc: Arc, point: Floats) -> tuple[float, int, float]:
        """The distance to the arc, its nearest edge, and how far along that edge."""
        path = self._path(arc)
        chords, tails = np.diff(path, axis=0), self.lattice.nearest_image(path[:-1], point)
        shares = foot(point, tails, chords)
        distances = norm(tails + shares[:, None] * chords - point)
        edge = int(np.argmin(distances))
        return float(distances[edge]), edge, float(shares[edge])

    def _attach(self, arm: Arm) -> None:
        self._arms.setdefault(self.place(arm.points[0]), []).append(arm._replace(shift=()))


def _arms_of(arc: Arc) -> list[Arm]:
    return [] if arc.closed else [Arm(arc, False), Arm(arc, True)]


def _reroute(arm: Arm, points: Floats) -> None:
    points = points - arm.shift if arm.shift else points
    arm.arc.points = points[::-1] if arm.from_last else points
