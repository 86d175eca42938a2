"""How finely ready shapes are triangulated."""

import math
from typing import NamedTuple

from msdolfinx._geometry.cuboid import Cuboid
from msdolfinx._surfaces.spacing import EDGES_IN_PERIOD, angle_among, bend_angle

_EDGES_IN_BOX = 10


class Fineness(NamedTuple):
    """What a run asks for when its sizes follow the shapes, so that it can start without remeshing.

    The normal turns by `angle` along each edge of a sphere, and by at most `bend` along any edge.
    """

    angle: float
    bend: float
    longest: float

    @classmethod
    def among(cls, particles: int, domain: Cuboid | None = None, accuracy: float = 1.0) -> "Fineness":
        angle, longest = angle_among(particles) / accuracy, math.inf
        if domain is not None:
            longest = min(domain.size / (_EDGES_IN_BOX * accuracy), domain.lattice.shortest_period / EDGES_IN_PERIOD)
        return cls(angle, bend_angle(angle, accuracy), longest)

    def spacing(self, radius: float) -> float:
        return min(self.angle * radius, self.longest)
