"""The bulk block where the phases diffuse differently."""

from functools import cached_property

from petsc4py import PETSc

import numpy as np

from msdolfinx._base.arrays import ranges
from msdolfinx._bulk.matrices import from_rows
from msdolfinx._kernels.sparse import Rows
from msdolfinx._solver.bulk_block import BulkBlock, constrained
from msdolfinx._solver.fitted import FittedEquation
from msdolfinx._solver.interface_blocks import InterfaceBlocks
from msdolfinx._solver.levels import for_each_potential
from msdolfinx._solver.nest import Nest, NestParts
from msdolfinx._solver.options import SolverOptions

_SLOW = 1e-3  # of the fastest phase; with a third phase, rounding in a factor without pivots would swamp a slower one


class FittedBlock(BulkBlock):
    """The potentials at the nodes go into the nest's interface block, ahead of each rank's other unknowns there.

    The bulk block then falls into one Dirichlet problem for each region, and the preconditioner never divides a flux
    at the interface by a small diffusivity. That keeps the iterations few at any contrast.
    """

    def __init__(self, fitted: FittedEquation, options: SolverOptions) -> None:
        self._fitted = fitted
        super().__init__(fitted.equation, fitted.rows, options)

    @cached_property
    def coarse_rows(self) -> Rows:
        return for_each_potential(constrained(self._equation, self._fitted.on_coarse_mesh().rows), self.count)

    def nest(self, parts: NestParts, spread: Rows, blocks: InterfaceBlocks) -> Nest:
        at_nodes = spread[self.matrix.getLocalSize()[0] :]
        return parts.coupled(self._at_nodes, at_nodes, blocks).bordering(self.matrix, self._to_nodes)

    def _multigrid_levels(self) -> list[tuple[PETSc.Mat, PETSc.Mat]]:
        """Each phase has its own coarse functions, or a slow one would get the errors of a fast one."""
        levels, matrix = [], self._scalar
        for prolongation in self._equation.space.prolongations_within(self._fitted.dof_phases):
            levels.append((matrix := matrix.ptap(prolongation), prolongation))
            self._owned += levels[-1]
        return levels

    def _scalar_rows(self) -> Rows:
        """Also makes the blocks of the nodes."""
        equation, comm, count = self._equation, self._comm, self.count
        self.needs_pivoting = count > 1 and bool(equation.phase_diffusivities.min() < _SLOW)
        self.unknowns, rows, own = (
            self._fitted.partition,
            constrained(equation, self._given),
            equation.space.cells.owned_dofs,
        )
        starts = np.cumsum([0, *comm.allgather(rows.shape[0])])
        middles = starts[:-1] + np.diff(equation.space.cells.starts)
        dofs, (rank, nodes) = ranges(starts[:-1], middles)[1], ranges(middles, starts[1:])
        self._at_nodes = self._kept(for_each_potential(rows[own:].only_columns(nodes), count))

        others = np.r_[0, np.cumsum(self._fitted.partition.counts)]
        upper = for_each_potential(rows[:own].only_columns(nodes), count)
        upper = upper.with_columns(np.arange(upper.shape[1]) + others[rank].repeat(count), upper.shape[1] + others[-1])
        first, last = count * np.searchsorted(rank, [comm.rank, comm.rank + 1]) + others[comm.rank : comm.rank + 2]
        self._to_nodes = from_rows(upper, slice(first, last), comm)
        self._owned.append(self._to_nodes)
        return rows[:own].only_columns(dofs)
