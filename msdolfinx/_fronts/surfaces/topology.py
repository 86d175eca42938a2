"""How surfaces hang together: the handles of a phase's boundary, the triple lines, and what reaches the walls."""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Bools, Ints
from msdolfinx._fronts.surfaces.layout import Layout
from msdolfinx._kernels import compiled


class Topology(NamedTuple):
    """Of a surface in so many `pieces`. It ends on walls in `loops`, which have `corners` on the edges of the box."""

    euler_characteristic: int
    pieces: int
    loops: int
    corners: int

    @property
    def genus(self) -> int:
        """Summed over the pieces, with a disc in each loop."""
        return self.pieces - (self.euler_characteristic + self.loops) // 2

    @property
    def connectivity(self) -> float:
        """Handles less pieces, for each copy of the box, in the endless surface that mirroring at the walls makes."""
        return (self.corners / 4 - self.euler_characteristic) / 2


def boundary_patches(layout: Layout, phase: int) -> Bools:
    """Those that part it from other phases. Two of them meet at each of their triple lines, so they form a surface."""
    return (layout.front == phase) != (layout.back == phase)


def topology_of(layout: Layout, phase: int) -> Topology:
    edges, chosen = layout.edges, boundary_patches(layout, phase)[layout.triangle_patch]
    counts = np.bincount(edges.of_sides.reshape(-1, 3)[chosen].ravel(), minlength=len(edges.ends))
    ends, border = edges.ends[counts > 0], edges.ends[counts == 1]
    nodes = np.flatnonzero(np.bincount(ends.ravel()))
    return Topology(
        euler_characteristic=len(nodes) - len(ends) + int(chosen.sum()),
        pieces=_components(ends),
        loops=_components(border),
        corners=int((np.count_nonzero(layout.walls[nodes], axis=1) > 1).sum()),
    )


def count_triple_lines(layout: Layout) -> int:
    """Each is a ring, or runs between two points that lie on walls or where four lines meet."""
    ends = layout.edges.ends[layout.edges.counts > 2]
    # With a number of its own for each arrival at such a point, the lines come apart there.
    apart = len(layout.walls) + np.arange(ends.size).reshape(-1, 2)
    return _components(np.where(layout.ranks[ends] == 2, apart, ends))


def _components(ends: Ints) -> int:
    return len(np.unique(compiled.groups(int(ends.max()) + 1, *ends.T)[ends[:, 0]])) if len(ends) else 0
