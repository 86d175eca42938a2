"""The mesh that a network asks for, and whether an older one still serves it."""

from mpi4py import MPI

import numpy as np

from msdolfinx._bulk.matrices import share
from msdolfinx._bulk.sizing import BAND, SizeField
from msdolfinx._network.geometry import Geometry
from msdolfinx._network.plane import Floats
from msdolfinx._network.resample import divided

_CELLS_IN_RADIUS = 3.1
_MOST_HALVINGS = 2
_DRIFT = 0.4  # of the distance over which the cell size doubles
_SHRINKAGE = 0.85


class WantedSizes:
    """With `follow_bends`, cells are smaller where a curve is small or sharply bent."""

    def __init__(self, geometry: Geometry, *, fine: float, coarse: float, grading: float, follow_bends: bool) -> None:
        self._fine, self._follow_bends = fine, follow_bends
        self._length = geometry.lengths.sum()
        self.field = SizeField(*self._samples(geometry), coarse, grading)

    def serves(self, geometry: Geometry, comm: MPI.Intracomm) -> bool:
        """Collective. False once the curves have left the finest cells, need much finer ones, or need far fewer."""
        if geometry.lengths.sum() < _SHRINKAGE * self._length:
            return False
        points, sizes = self._samples(geometry)
        own, cells = share(len(points), comm), BAND + _DRIFT / self.field.grading
        return comm.allreduce(self.field.covers(points[own], np.minimum(2 * sizes[own], self._fine), cells), MPI.LAND)

    def _samples(self, geometry: Geometry) -> tuple[Floats, Floats]:
        layout, sizes = geometry.layout, np.full(len(geometry.points), self._fine)
        if self._follow_bends:
            cells_in_radius = np.maximum(_CELLS_IN_RADIUS * np.abs(geometry.curvature) * self._fine, 1.0)
            sizes /= 2 ** np.minimum(np.ceil(np.log2(cells_in_radius)), _MOST_HALVINGS)
        at_edges = np.maximum(sizes[layout.tail], sizes[layout.head])
        pieces = np.ceil(geometry.lengths / at_edges - 0.0137).clip(min=1).astype(np.intp)
        points, vertex = divided(geometry, pieces)
        is_vertex = np.r_[True, vertex[1:] != vertex[:-1]]
        return points, np.where(is_vertex, sizes[vertex], np.maximum(sizes, sizes[layout.after])[vertex])
