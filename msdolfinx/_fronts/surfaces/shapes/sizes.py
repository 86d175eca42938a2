"""How finely ready shapes are triangulated."""

import math
from typing import NamedTuple

from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.surfaces.spacing import angle_among, bend_angle, longest_edge


class Fineness(NamedTuple):
    """What a run asks for when its sizes follow the shapes, so that it can start without remeshing.

    The normal turns by `angle` along each edge of a sphere, and by at most `bend` along any edge.
    """

    angle: float
    bend: float
    longest: float

    @classmethod
    def among(cls, particles: int, domain: Cuboid | None = None, accuracy: float = 1.0) -> "Fineness":
        angle = angle_among(particles) / accuracy
        return cls(angle, bend_angle(angle, accuracy), math.inf if domain is None else longest_edge(domain, accuracy))

    def spacing(self, radius: float) -> float:
        return min(self.angle * radius, self.longest)
