"""Cutting the curves' edges into pieces that each lie in one cell."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from msdolfinx._arrays import Floats, Ints, format_point, sum_by
from msdolfinx._bulk.cells import Cells, opposite_areas, twice_areas
from msdolfinx._bulk.matrices import summed
from msdolfinx._curves.geometry import Geometry
from msdolfinx._curves.tiling import tiled_edges
from msdolfinx._errors import InputError
from msdolfinx._geometry.plane import norm
from msdolfinx._interface import InterfaceMesh

_ON_SEAM = 1e-9  # of the box: rounding would count an edge that runs so near to a seam twice, or not at all


@dataclass(frozen=True)
class Cut:
    """This rank's pieces. Over all ranks, those of an edge cover it exactly once.

    A piece runs from `start` to `stop`, as shares of its edge. `at_tail` and `at_head`, of shape (pieces, 3), are the
    cell's barycentric coordinates at the ends of the whole edge.
    """

    element: Ints
    cell: Ints
    start: Floats
    stop: Floats
    at_tail: Floats
    at_head: Floats
    ends: Floats
    """Those two places, of shape (pieces, 2, 2). In a periodic box they are of the image that the piece is from."""

    @property
    def fraction(self) -> Floats:
        """Of its element's measure."""
        return self.stop - self.start

    def hats(self, share: Floats) -> Floats:
        """The cell's three hat functions at that share of the edge."""
        return self.at_tail + share[:, None] * (self.at_head - self.at_tail)


def cut(interface: InterfaceMesh, cells: Cells) -> Cut:
    """Collective."""
    geometry = cast(Geometry, interface)
    edges = np.arange(len(geometry.lengths))
    pieces = clipped(geometry, geometry.nodes, edges, cells, _ON_SEAM)
    missing = np.abs(summed(sum_by(pieces.element, pieces.fraction, len(edges)), cells.comm) - 1)
    if missing.max() > 1e-3:
        point = geometry.points[geometry.layout.tail[np.argmax(missing)]]
        raise InputError(f"the mesh does not cover the curves at {format_point(point)}")
    return pieces


def clipped(geometry: Geometry, nodes: Floats, edges: Ints, cells: Cells, snap: float = 0.0) -> Cut:
    """The parts of these `edges`, between these `nodes`, that lie in this rank's cells."""
    index, tails, heads = tiled_edges(geometry, nodes, edges, snap)
    ends = np.stack([tails, heads], axis=1)
    lengths, tails, heads = norm(heads - tails), tails.T.copy(), heads.T.copy()
    # With a margin, the areas below decide alone about an edge that rounding has put on either side of a cell's.
    margin = 1e-6 * lengths
    edge, cell = cells.boxes.overlapping(np.minimum(tails, heads) - margin, np.maximum(tails, heads) + margin)
    corners = cells.corners.take(cell, axis=0).T.copy()
    area = twice_areas(corners.T)
    turn = np.sign(area)
    at_tail = opposite_areas(corners, tails.take(edge, axis=1)) * turn
    at_head = opposite_areas(corners, heads.take(edge, axis=1)) * turn

    # Neighbouring cells compute the same crossing, also across ranks, so the pieces fit without any tolerance.
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = at_tail / (at_tail - at_head)
    start = np.where(at_tail < 0, crossing, 0.0).max(axis=0)
    stop = np.where(at_head < 0, crossing, 1.0).min(axis=0)
    inside = (stop > start) & ~((at_tail < 0) & (at_head < 0)).any(axis=0)
    # An edge along a side of the cell goes to the one of the two cells that has that side pointing up or right.
    side, pair = np.nonzero((at_tail == 0) & (at_head == 0))
    across, up = (corners[:, side - 1, pair] - corners[:, side - 2, pair]) * turn[pair]
    inside[pair[np.where(up != 0, up, across) < 0]] = False
    kept = np.flatnonzero(inside)
    at_tail, at_head = ((each.take(kept, axis=1) / np.abs(area[kept])).T for each in (at_tail, at_head))
    return Cut(edges[index[edge[kept]]], cell[kept], start[kept], stop[kept], at_tail, at_head, ends[edge[kept]])
