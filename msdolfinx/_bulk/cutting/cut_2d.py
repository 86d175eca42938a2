"""Cutting the curves' edges into pieces that each lie in one cell."""

from dataclasses import dataclass

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, sum_by
from msdolfinx._base.options import Coupling
from msdolfinx._bulk.cells import Cells
from msdolfinx._bulk.cutting.pieces import Integrals, Pieces
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.curves.tiling import tiled_edges
from msdolfinx._kernels import compiled
from msdolfinx._kernels.sparse import Rows

_ON_SEAM = 1e-9  # of the box: rounding would count an edge that runs so near to a seam twice, or not at all


@dataclass(frozen=True)
class EdgeCut:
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


def clipped(geometry: Geometry, nodes: Floats, edges: Ints, cells: Cells, snap: float = 0.0) -> EdgeCut:
    """The parts of these `edges`, between these `nodes`, that lie in this rank's cells."""
    index, tails, heads = tiled_edges(geometry, nodes, edges, snap)
    image, cell, start, stop, at_tail, at_head = compiled.cut_edges(cells.for_kernels, tails, heads)
    return EdgeCut(edges.take(index).take(image), image, cell, start, stop, at_tail, at_head, tails, heads)


def cut(geometry: Geometry, cells: Cells, coupling: Coupling | None, diffusivity: Floats) -> tuple[Pieces, Integrals]:
    own, count = (
        clipped(geometry, geometry.nodes, np.arange(len(geometry.lengths)), cells, _ON_SEAM),
        len(geometry.points),
    )
    pieces, shape = Pieces(own.element, own.cell, own.fraction), (len(cells.coordinates), count)
    if coupling is None:
        return pieces, Integrals(Rows.of_entries(own.cell[:0], own.cell[:0], np.empty(0), shape), np.zeros(count))
    integrals, weights = compiled.integrate_edges(cells.for_kernels, own, coupling == "lumped", coupling == "corrected")
    vertices, kink = geometry.layout.elements.take(own.element, axis=0), np.zeros(count)
    if coupling == "corrected":
        weights = weights / diffusivity.take(own.cell)[:, None] if len(diffusivity) else weights
        kink = sum_by(vertices.ravel(), weights.ravel(), count)
    matrix = Rows.of_blocks(vertices, cells.dofs.take(own.cell, axis=0), integrals, shape[::-1])
    return pieces, Integrals(matrix.transposed(), kink)
