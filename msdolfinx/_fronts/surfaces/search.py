"""Following segments through triangles."""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.domains.space import area_vectors, dot
from msdolfinx._kernels import compiled

_INSIDE = np.array([0.3183, 0.3679, 0.3138])  # barycentric coordinates of no special point
_MOST_SPREAD = 2  # periods
_NO_ENDS = np.empty((0, 2), dtype=np.int32)


class Crossings(NamedTuple):
    """In order along each segment. `to_front` says on which side of the triangle the segment comes out."""

    segment: Ints
    share: Floats
    triangle: Ints
    to_front: Bools


class TriangleSearch:
    """It finds all images of the triangles, in a periodic `lattice`."""

    def __init__(self, corners: Floats, nodes: Ints, lattice: Lattice) -> None:
        self.corners, self._nodes, self._lattice = corners, nodes, lattice
        # The search tries each period that the triangles spread over.
        if lattice and len(corners) and (np.ptp(laps := lattice.laps(corners[:, 0]), axis=0) > _MOST_SPREAD).any():
            corners = corners - (laps * lattice.periods)[:, None]
        self._search = compiled.TriangleSearch(corners, nodes, lattice.periods)

    def crossings(self, tails: Floats, heads: Floats, ends: Ints = _NO_ENDS, *, only_first: bool = False) -> Crossings:
        """The triangles at the two nodes that a segment has in `ends` do not count for it."""
        return Crossings(*self._search.crossings(tails, heads, ends, only_first))

    def inside(self, triangles: Ints) -> Floats:
        """A point in each that lies on no line of symmetry."""
        return _INSIDE @ self.corners.take(triangles, axis=0)

    def facing(self, points: Floats, near: Ints) -> tuple[Ints, Bools]:
        """The first triangle on the way from each point to one `near` it, and whether the point sees its front."""
        way = self._lattice.shortest(self.inside(near) - points)
        triangle, is_front = near.copy(), dot(way, area_vectors(self.corners.take(near, axis=0))) < 0
        found = self.crossings(points, points + way, only_first=True)
        triangle[found.segment], is_front[found.segment] = found.triangle, ~found.to_front
        return triangle, is_front

    def __reduce__(self) -> tuple[type, tuple]:
        return TriangleSearch, (self.corners, self._nodes, self._lattice)
