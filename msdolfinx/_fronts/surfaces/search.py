"""Following segments through triangles."""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._base.team import Team
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.domains.space import area_vectors, dot
from msdolfinx._kernels import compiled

_INSIDE = np.array([0.3183, 0.3679, 0.3138])  # barycentric coordinates of no special point
_MOST_SPREAD = 2  # periods
_NO_ENDS = np.empty((0, 2), dtype=np.int32)


class Triangles(NamedTuple):
    """As the kernels take them: each has three `nodes` at their `places`, plus its `shifts` if there are any."""

    places: Floats
    nodes: Ints
    shifts: Floats | None = None

    def corners(self, chosen: Ints | slice = slice(None)) -> Floats:
        corners = self.places.take(self.nodes[chosen], axis=0)
        return corners if self.shifts is None else corners + self.shifts[chosen]

    def sides(self, chosen: Ints) -> Floats:
        """Side 3 t + k runs from that corner to the next."""
        return compiled.sides(self, chosen)


class Crossings(NamedTuple):
    """In order along each segment. `to_front` says on which side of the triangle the segment comes out."""

    segment: Ints
    share: Floats
    triangle: Ints
    to_front: Bools


class TriangleSearch:
    """It finds all images of the triangles, in a periodic `lattice`. Its `shape` also serves once they have moved."""

    def __init__(self, triangles: Triangles, lattice: Lattice, shape: Ints | None = None) -> None:
        self.triangles, self._lattice, (places, nodes, shifts) = triangles, lattice, triangles
        # The search tries each period that the triangles spread over.
        if lattice and len(nodes) and (np.ptp(places.T.copy(), axis=1) > _MOST_SPREAD * lattice.extent).any():
            back = -(lattice.laps(places) * lattice.periods).take(nodes[:, [0, 0, 0]], axis=0)
            triangles = Triangles(places, nodes, back if shifts is None else shifts + back)
        self.shape = compiled.tree_shape(triangles) if shape is None else shape
        self.for_kernels = compiled.TriangleSearch(triangles, self.shape, lattice.periods)

    def crossings(self, tails: Floats, heads: Floats, ends: Ints = _NO_ENDS, *, only_first: bool = False) -> Crossings:
        """The triangles at the two nodes that a segment has in `ends` do not count for it."""
        return Crossings(*self.for_kernels.crossings(tails, heads, ends, only_first))

    def piercings(self, team: Team) -> Crossings:
        """Of the triangles' own sides, which are the segments."""
        team = team.for_work(len(self.triangles.nodes))
        found = Crossings(*team.joined(*self.for_kernels.piercings(team.rank, team.size)))
        order = np.lexsort([found.share, found.segment])
        return Crossings._make(own[order] for own in found)

    def near(self, points: Floats, reach: Floats) -> Bools:
        """Which triangles come about so near to any of the points."""
        return self.for_kernels.near(points, reach)

    def inside(self, triangles: Ints) -> Floats:
        """A point in each that lies on no line of symmetry."""
        return _INSIDE @ self.triangles.corners(triangles)

    def facing(self, points: Floats, near: Ints) -> tuple[Ints, Bools]:
        """The first triangle on the way from each point to one `near` it, and whether the point sees its front."""
        way = self._lattice.shortest(self.inside(near) - points)
        triangle, is_front = near.copy(), dot(way, area_vectors(self.triangles.corners(near))) < 0
        found = self.crossings(points, points + way, only_first=True)
        triangle[found.segment], is_front[found.segment] = found.triangle, ~found.to_front
        return triangle, is_front

    def __reduce__(self) -> tuple[type, tuple]:
        return TriangleSearch, (self.triangles, self._lattice, self.shape)
