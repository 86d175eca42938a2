"""Finding the places where surfaces meet in another way than soap films do."""

import numpy as np

from msdolfinx._base.arrays import Bools, Ints
from msdolfinx._fronts.surfaces.layout import FOLLOWING, Layout
from msdolfinx._fronts.surfaces.mending.welding import first_equal

# Edges of triple lines, edges of contact lines, sheets and walls.
_GENERIC = np.array(
    [
        [0, 0, 1, 0],  # within a surface
        [2, 0, 3, 0],  # on a triple line
        [4, 0, 6, 0],  # a quadruple point
        [0, 2, 1, 1],  # on a contact line
        [0, 2, 1, 2],  # where that passes from wall to wall
        [1, 3, 3, 1],  # where a triple line ends on a wall
    ]
)


def is_generic(counts: Ints) -> Bools:
    """Of nodes with these rows of `node_counts`."""
    return np.any([(counts == row).all(axis=-1) for row in _GENERIC], axis=0)


def node_counts(layout: Layout) -> Ints:
    """For each node: its edges on triple lines and on contact lines, its sheets, and its walls."""
    edges, count = layout.edges, len(layout.walls)
    at = edges.ends[edges.counts > 2].ravel(), edges.ends[edges.counts == 1].ravel(), layout.node
    return np.column_stack([*(np.bincount(own, minlength=count) for own in at), np.count_nonzero(layout.walls, axis=1)])


def irregular_nodes(layout: Layout) -> Ints:
    edges, counts = layout.edges, node_counts(layout)
    found = ~is_generic(counts)
    found[edges.ends[edges.counts > 3]] = True
    # At a quadruple point, each two of the lines have one sheet between them.
    sides = np.flatnonzero((edges.counts > 2)[edges.of_sides])
    vertex = np.r_[layout.elements.ravel()[sides], layout.elements[:, FOLLOWING].ravel()[sides]]
    edge, node = np.tile(edges.of_sides[sides], 2), layout.node[vertex]
    order = np.lexsort([edge, vertex])
    order = order[(counts[node[order], 0] == 4) & ~found[node[order]]]
    sheets = np.column_stack([node[order[::2]], edge[order].reshape(-1, 2)])
    found[sheets[(first_equal(sheets) != np.arange(len(sheets))) | (sheets[:, 1] == sheets[:, 2]), 0]] = True
    return np.flatnonzero(found)
