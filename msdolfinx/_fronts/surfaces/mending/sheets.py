"""The triangles of all given surfaces, while they are being joined."""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.surfaces.layout import Edges


class Sheets(NamedTuple):
    """Each triangle comes from the surface that its entry of `source` numbers. Some points may be unused."""

    points: Floats
    triangles: Ints
    source: Ints

    def only(self, chosen: Bools) -> "Sheets":
        return Sheets(self.points, self.triangles[chosen], self.source[chosen])

    def compact(self) -> "Sheets":
        used, triangles = np.unique(self.triangles, return_inverse=True)
        return Sheets(self.points[used], triangles.reshape(-1, 3), self.source)


def common_walls(points: Floats, rows: Ints, domain: Cuboid) -> Ints:
    """In how many walls each edge or triangle lies."""
    walls = domain.walls_at(points)[rows]
    return np.count_nonzero(np.abs(walls.sum(axis=1)) == rows.shape[1], axis=1)


def open_sides(points: Floats, edges: Edges, domain: Cuboid) -> Ints:
    """Those that meet neither another triangle nor a wall."""
    alone = np.flatnonzero(edges.counts == 1)
    return edges.first_side[alone[common_walls(points, edges.ends[alone], domain) == 0]]


def unlike_pairs(edges: Edges, kind: Ints) -> tuple[Ints, Ints]:
    """The sides of the edges at which just two triangles meet, and differ in their `kind`."""
    one, other = edges.pairs
    differ = kind[one // 3] != kind[other // 3]
    return one[differ], other[differ]
