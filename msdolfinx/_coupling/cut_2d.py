"""Cutting the curves' edges into pieces that each lie in one cell."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from msdolfinx._arrays import Floats, Ints, format_point, sum_by
from msdolfinx._bulk.cells import Cells
from msdolfinx._bulk.matrices import summed
from msdolfinx._curves.geometry import Geometry
from msdolfinx._curves.tiling import tiled_edges
from msdolfinx._errors import InputError
from msdolfinx._interface import InterfaceMesh
from msdolfinx._kernels import compiled

_ON_SEAM = 1e-9  # of the box: rounding would count an edge that runs so near to a seam twice, or not at all


@dataclass(frozen=True)
class Cut:
    """This rank's pieces. Over all ranks, those of an edge cover it exactly once.

    A piece runs from `start` to `stop`, as shares of its edge. `at_tail` and `at_head`, of shape (pieces, 3), are the
    cell's barycentric coordinates at the ends of the whole edge. In a periodic box an edge has several images; a piece
    is from the one between the entries `image` of `tails` and `heads`.
    """

    element: Ints
    image: Ints
    cell: Ints
    start: Floats
    stop: Floats
    at_tail: Floats
    at_head: Floats
    tails: Floats
    heads: Floats

    @property
    def ends(self) -> Floats:
        """Of the whole edge of each piece, of shape (pieces, 2, 2)."""
        return np.stack([self.tails[self.image], self.heads[self.image]], axis=1)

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
    image, cell, start, stop, at_tail, at_head = compiled.cut_edges(cells.for_kernels, tails, heads)
    return Cut(edges.take(index).take(image), image, cell, start, stop, at_tail, at_head, tails, heads)
