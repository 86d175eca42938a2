"""The shape of triple lines and contact lines: their bends, and how near they come to each other."""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._fronts.domains.space import dot, norm, unit
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._kernels import compiled

_CANDIDATES = 8  # edges near each node


def line_edges(geometry: Geometry) -> tuple[Ints, Ints, Floats]:
    """The nodes at which each begins and ends, and the way between them."""
    return *geometry.layout.edges.line_ends, geometry.line_chords


def arms(geometry: Geometry) -> tuple[Ints, Floats, Floats]:
    """The nodes within lines, and the ways to their two neighbours there."""
    node, order = geometry.layout.arms
    ways = np.vstack([geometry.line_chords, -geometry.line_chords]).take(order, axis=0)
    return node, ways[::2], ways[1::2]


def line_curvatures(geometry: Geometry) -> Floats:
    """At each node; zero off the lines and at their ends."""
    found, (node, one, other) = np.zeros(len(geometry.nodes)), arms(geometry)
    found[node] = 2 * norm(unit(one) + unit(other)) / (norm(one) + norm(other))
    return found


class LineGaps(NamedTuple):
    """The `way` from a `node` to the nearest point of an edge, which lies at that `share` between its two `ends`."""

    node: Ints
    ends: Ints
    share: Floats
    way: Floats


def line_gaps(geometry: Geometry) -> LineGaps:
    """To the edges near each node of a line. The next node along its line counts only if both are ends of that line."""
    ranks, (tails, heads, chords) = geometry.layout.ranks, line_edges(geometry)
    if not len(tails):
        return LineGaps(tails, np.empty((0, 2), np.intp), np.empty(0), chords)
    nodes, lattice, count = np.flatnonzero(ranks), geometry.lattice, min(_CANDIDATES, len(tails))
    edge = lattice.tree(geometry.nodes[tails] + chords / 2).query(geometry.nodes[nodes], count)[1].ravel()
    node, ends, chords = nodes.repeat(count), np.column_stack([tails, heads])[edge], chords[edge]
    to_tail = lattice.shortest(geometry.nodes[ends[:, 0]] - geometry.nodes[node])
    share = np.clip(-dot(to_tail, chords) / dot(chords, chords), 0.0, 1.0)
    end = np.where(share < 0.5, *ends.T)
    is_next = np.isin(node * len(ranks) + end, np.r_[tails * len(ranks) + heads, heads * len(ranks) + tails])
    is_next &= (share % 1 == 0) & (np.minimum(ranks[node], ranks[end]) < 2)
    kept = (ends != node[:, None]).all(axis=1) & ~is_next
    return LineGaps(node[kept], ends[kept], share[kept], (to_tail + share[:, None] * chords)[kept])


def within_rows(geometry: Geometry, nodes: Ints, rows: int) -> Bools:
    """Which nodes are at most so many edges from these."""
    ends, counts = geometry.layout.edges.ends, np.full(len(geometry.nodes), rows + 1.0)
    counts[nodes] = 0.0
    return (compiled.graded_on_edges(counts, ends, np.ones(len(ends))) if len(nodes) else counts) <= rows
