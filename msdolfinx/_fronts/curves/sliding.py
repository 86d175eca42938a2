"""Contacts that slide along the wall during one step."""

from collections import Counter

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.domains.plane import cross, dot

_AT_CORNER = 1e-12  # of the size of the coordinates
_STRAIGHT, _SHARP = 1e-6, 0.5  # angles by which a wall turns
_UNSOLVED_ROUNDS = 2  # the iterates at rest and at the guess, whose forces say nothing
_MOST_CATCHES = 3


class Sliding:
    """A contact's unknown is how far it slides. Round a corner it moves along the secant of its path.

    A re-entrant corner catches the contacts that reach it, and lets go of those that the forces draw away:
    Gibbs's condition for the pinning of a contact line, solved by an active set.
    """

    def __init__(self, geometry: Geometry) -> None:
        layout, pieces, domain = geometry.layout, geometry.wall_pieces, geometry.domain
        self.vertices, self.nodes = layout.contacts, layout.node[layout.contacts]
        self._sign = np.where(layout.is_last(self.vertices), 1.0, -1.0)
        behind, ahead = layout.phases_beside(self.vertices)
        self._wetting = geometry.setting.of_walls[ahead] - geometry.setting.of_walls[behind]
        self._inward = geometry.points[layout.inner(self.vertices)] - geometry.points[self.vertices]
        self._walls = [domain.walls[number] for number in pieces.wall]
        self._groups = [
            (np.flatnonzero(pieces.wall == number), domain.walls[number]) for number in np.unique(pieces.wall)
        ]
        self.pinned = np.zeros(len(self.nodes), dtype=bool)
        self._start, self._slides = pieces.start.copy(), np.zeros(len(self.nodes))
        self._side = np.zeros(len(self.nodes), dtype=np.intp)
        """The side that each contact is on; if it is pinned, the one that starts at its corner."""
        self._round, self._caught_in = 0, np.zeros_like(self._side)
        self._catches: Counter[tuple[int, int]] = Counter()

        tolerance = _AT_CORNER * max(domain.size, float(np.abs(domain.center).max()))
        for own, wall in self._groups:
            side = self._side[own] = wall.side(self._start[own] + tolerance)
            at_corner = self._start[own] - wall.start_of(side) < tolerance
            self._start[own[at_corner]] = wall.start_of(side[at_corner])
            self.pinned[own] = at_corner & (cross(wall.tangent(side - 1), wall.tangent(side)) < -_STRAIGHT)

    def along(self, slides: Floats) -> tuple[Floats, Floats]:
        """For each unit slid: the displacement, and the area swept to the left between secant and wall."""
        secants, slivers = np.zeros((len(slides), 2)), np.zeros(len(slides))
        for own, wall in self._groups:
            start, slide = self._start[own], slides[own]
            side = wall.side(start)
            secants[own] = wall.tangent(side)
            for index in np.flatnonzero(wall.side(start + slide) != side):
                low, high = sorted((start[index], start[index] + slide[index]))
                secants[own[index]], slivers[own[index]] = wall.shortcut(low, high)
        return secants, self._sign * slivers

    def settle(self, slides: Floats) -> Floats:
        """Call once for each iterate. Returns its slides, cut short at the corners that catch them."""
        self._round += 1
        self._slides = np.where(self.pinned, self._slides, slides)
        for own, wall in self._groups:
            sides = wall.side(self._start[own] + self._slides[own])
            moved = (sides != self._side[own]) & ~self.pinned[own]
            for index, side in zip(own[moved].tolist(), sides[moved].tolist(), strict=True):
                self._pass_corners(index, side)
        return self._slides.copy()

    def drive(self, pulls: Floats, pressure: Floats, secants: Floats, slivers: Floats) -> Floats:
        """The force along the wall, from the `pulls` and the `pressure` on the contacts.

        Lets go of the pinned ones that it draws off their corner, and turns their `secants` that way.
        """
        forces = dot(pulls, secants) + slivers * pressure + self._wetting
        for index in np.flatnonzero(self.pinned).tolist():
            corner, slide = int(self._side[index]), self._slides[index]
            too_early = self._round <= max(self._caught_in[index], _UNSOLVED_ROUNDS)
            if too_early or self._catches[index, corner] >= _MOST_CATCHES:
                continue
            for side, way in ((corner, 1), (corner - 1, -1)):
                tangent, returns = self._walls[index].tangent(np.array(side)), way * slide < 0
                force = forces[index] if returns else pulls[index] @ tangent + self._wetting[index]
                # On a side that faces away from the curve, its last edge would cut through the corner.
                if way * force > 0 and (returns or cross(tangent, self._inward[index]) > 0):
                    self.pinned[index], self._side[index] = False, side
                    if slide == 0:
                        secants[index], forces[index] = tangent, force
                    break
        return forces

    def _pass_corners(self, index: int, side: int) -> None:
        """Many shallow corners at once are let through, or each would cost a round."""
        wall, old = self._walls[index], int(self._side[index])
        corners = np.arange(old + 1, side + 1) if side > old else np.arange(old, side, -1)
        before, after = wall.tangent(corners - 1), wall.tangent(corners)
        turns = -np.arctan2(cross(before, after), dot(before, after))
        catching = corners[turns > (_SHARP if (turns > _STRAIGHT).sum() > 1 else _STRAIGHT)]
        self._side[index] = catching[0] if len(catching) else side
        if len(catching):
            self.pinned[index], self._caught_in[index] = True, self._round
            self._slides[index] = wall.start_of(catching[0]) - self._start[index]
            self._catches[index, int(catching[0])] += 1
