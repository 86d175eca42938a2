"""The bulk block where the phases diffuse differently."""

from functools import cached_property

from petsc4py import PETSc

import numpy as np
from scipy.sparse import csc_array, csr_array

from msdolfinx._arrays import ranges
from msdolfinx._bulk.matrices import from_rows, own_rows, square_from_rows
from msdolfinx._solver.bulk_block import BulkBlock, constrained, for_each_potential
from msdolfinx._solver.fitted import FittedEquation
from msdolfinx._solver.interface_blocks import InterfaceBlocks
from msdolfinx._solver.nest import Nest

_SLOW = 1e-3  # of the fastest phase; with a third phase, rounding in a factor without pivots would swamp a slower one


class FittedBlock(BulkBlock):
    """The potentials at the nodes go into the nest's interface block, ahead of each rank's other unknowns there.

    The bulk block then falls into one Dirichlet problem for each region, and the preconditioner never divides a flux
    at the interface by a small diffusivity. That keeps the iterations few at any contrast.
    """

    _equation: FittedEquation

    @cached_property
    def coarse_matrix(self) -> PETSc.Mat:
        coarse = self._equation.on_coarse_mesh()
        self._owned.append(constrained(coarse))
        coarse.destroy()
        return self._repeated(self._owned[-1])

    def nest(self, spread: csc_array, blocks: InterfaceBlocks) -> Nest:
        at_nodes = spread[self.matrix.getLocalSize()[0] :]
        return Nest.coupled(self._at_nodes, at_nodes, blocks).bordering(self.matrix, self._to_nodes)

    def _scalar_block(self) -> PETSc.Mat:
        """Also makes the blocks of the nodes."""
        equation, comm, count = self._equation, self._comm, self.count
        self.needs_pivoting = count > 1 and bool(equation.phase_diffusivities.min() < _SLOW)
        self.unknowns, whole = equation.partition, constrained(equation)
        rows, own = own_rows(whole), equation.space.cells.owned_dofs
        starts = whole.getOwnershipRanges()
        whole.destroy()
        middles = starts[:-1] + np.array(comm.allgather(own))
        dofs, (rank, nodes) = ranges(starts[:-1], middles)[1], ranges(middles, starts[1:])
        scalar = square_from_rows(rows[:own][:, dofs], comm)
        self._at_nodes = square_from_rows(for_each_potential(rows[own:][:, nodes], count), comm)

        others = np.r_[0, np.cumsum(equation.partition.counts)]
        upper = for_each_potential(rows[:own][:, nodes], count)
        columns = upper.indices + others[rank][upper.indices // count]
        upper = csr_array((upper.data, columns, upper.indptr), shape=(own * count, upper.shape[1] + others[-1]))
        first, last = count * np.searchsorted(rank, [comm.rank, comm.rank + 1]) + others[comm.rank : comm.rank + 2]
        self._to_nodes = from_rows(upper, slice(first, last), comm)
        self._owned += [scalar, self._at_nodes, self._to_nodes]
        return scalar
