"""Which rank holds which unknown of the interface block."""

from mpi4py import MPI

import numpy as np
from scipy.sparse import csr_array

from msdolfinx._coupling.cut import Cut
from msdolfinx._network.layout import Layout
from msdolfinx._network.plane import Floats


class Shares:
    """Collective. A node's unknowns go to a rank whose cells it cuts, so that most of the coupling stays on a rank.

    The unknowns are two for each node and then the `constants`, which go to the last rank.

    Attributes:
        counts: How many each rank holds.
        own: Those of this rank.
    """

    def __init__(self, layout: Layout, pieces: Cut, constants: int, comm: MPI.Intracomm) -> None:
        self.layout, self.constants, self.comm = layout, constants, comm
        holder = np.zeros(len(layout.node_vertex), dtype=np.intp)
        holder[layout.tail_node[pieces.edge]] = holder[layout.head_node[pieces.edge]] = comm.rank
        comm.Allreduce(MPI.IN_PLACE, holder, MPI.MAX)
        holder = np.r_[np.repeat(holder, 2), np.full(constants, comm.size - 1)]
        self.size = len(holder)
        self.counts = tuple(np.bincount(holder, minlength=comm.size).tolist())
        self.own = np.flatnonzero(holder == comm.rank)
        self._global = np.argsort(np.argsort(holder, kind="stable"))

    def renumbered(self, matrix: csr_array) -> csr_array:
        """With a column for each unknown, in PETSc's order: rank by rank."""
        columns = self._global.astype(matrix.indices.dtype)[matrix.indices]
        return csr_array((matrix.data.copy(), columns, matrix.indptr), shape=(matrix.shape[0], self.size))

    def gathered(self, own_values: Floats) -> Floats:
        """Collective. The values of all unknowns."""
        values = np.empty(self.size)
        self.comm.Allgatherv(own_values, (values, list(self.counts)))
        return values[self._global]
