"""Which rank holds which unknown of the interface block."""

from mpi4py import MPI

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._bulk.cutting.pieces import Pieces
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._kernels.sparse import Rows
from msdolfinx._model.model import Model


class RowPartition:
    """Collective. A node's unknowns go to a rank whose cells it cuts, so that most of the coupling stays on a rank.

    The unknowns are the coordinates of each node and then the `constants`, which go to the last rank.

    Attributes:
        counts: How many each rank holds.
        node_holder: The rank of each node.
        own: Those of this rank.
        numbers: The number of each in PETSc, which counts rank by rank. This rank's are in `range`.
    """

    def __init__(self, interface: InterfaceMesh, pieces: Pieces, comm: MPI.Intracomm, constants: int) -> None:
        self.layout, self.constants, self.comm = interface.layout, constants, comm
        self._orientation: Rows | None = None
        holder = np.zeros(len(interface.nodes), dtype=np.intp)
        if comm.size > 1:
            is_cut = np.zeros(len(self.layout.elements), dtype=bool)
            is_cut[pieces.element] = True
            holder[self.layout.node.take(self.layout.elements.compress(is_cut, axis=0))] = comm.rank
            comm.Allreduce(MPI.IN_PLACE, holder, MPI.MAX)
        self.node_holder, self.holds_node = holder, holder == comm.rank
        holder = np.r_[np.repeat(holder, interface.nodes.shape[1]), np.full(constants, comm.size - 1)]
        self.size = len(holder)
        self.counts = tuple(np.bincount(holder, minlength=comm.size).tolist())
        self.own = np.flatnonzero(holder == comm.rank)
        self.numbers = np.empty(self.size, dtype=np.int32)
        self.numbers[np.argsort(holder.astype(np.int16), kind="stable")] = np.arange(self.size)
        self.range = slice(sum(self.counts[: comm.rank]), sum(self.counts[: comm.rank + 1]))

    def orientation(self, model: Model) -> Rows:
        """The model's, which lasts as long as the nodes do."""
        self._orientation = self._orientation or model.orientation(self.layout)
        return self._orientation

    def gathered(self, own_values: Floats) -> Floats:
        """Collective. The values of all unknowns."""
        if self.comm.size == 1:
            return own_values
        values = np.empty(self.size)
        self.comm.Allgatherv(own_values, (values, list(self.counts)))
        return values.take(self.numbers)
