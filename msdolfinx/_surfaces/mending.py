"""Making closed, consistently oriented surfaces of the triangles that a user gives."""

import numpy as np

from msdolfinx._arrays import Floats, Ints, format_point
from msdolfinx._errors import InputError
from msdolfinx._geometry.lattice import Lattice
from msdolfinx._geometry.plane import near_groups
from msdolfinx._surfaces.layout import Edges

_SAME_POINT = 1e-9  # of the surface's width


def mended(points: Floats, triangles: Ints, lattice: Lattice) -> tuple[Floats, Ints]:
    """Nodes that are all used, and their triangles. What is in order is returned as it is."""
    group = near_groups(points, _SAME_POINT * np.ptp(points, axis=0).max(), lattice)
    used, triangles = np.unique(np.unique(group, return_index=True)[1][group][triangles], return_inverse=True)
    nodes, triangles = points[used], triangles.reshape(-1, 3)
    edges = Edges(triangles)
    if (edges.counts != 2).any():
        raise InputError(f"the surface is not closed at {format_point(nodes[edges.ends[edges.counts != 2][0, 0]])}")
    one, other = edges.pairs
    if (wrong := edges.tails[one] == edges.tails[other]).any():
        raise InputError(f"triangles face opposite ways at {format_point(nodes[edges.tails[one][wrong][0]])}")
    return nodes, triangles
