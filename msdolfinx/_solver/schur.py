"""The preconditioner's approximation of the Schur complement."""

from petsc4py import PETSc

import numpy as np

from msdolfinx._base.arrays import Ints
from msdolfinx._bulk.matrices import rows_at_owners, square_from_rows
from msdolfinx._kernels.sparse import Entries, Rows
from msdolfinx._solver.bulk_block import BulkBlock
from msdolfinx._solver.coupling_blocks import CouplingBlocks
from msdolfinx._solver.factors import ByOptions, Factor
from msdolfinx._solver.interface_blocks import InterfaceBlocks
from msdolfinx._solver.options import SolverOptions
from msdolfinx._solver.substructuring import LARGEST_BORDER, Substructured, border_unknowns

_NODE, _DOF, _CONSTANT = range(3)  # the more an unknown is coupled to, the sooner it goes to the border


class SchurApproximation:
    """The same system on the coarse mesh, factored, with a local resistance for the waves which that mesh misses.

    Collective. It is for a step `ratio` times as long as that of `blocks`.
    """

    def __init__(
        self, bulk: BulkBlock, coupled: CouplingBlocks, blocks: InterfaceBlocks, options: SolverOptions, ratio: float
    ) -> None:
        partition, comm, coarse = blocks.partition, blocks.partition.comm, bulk.coarse_rows
        # Each rank's unknowns of the bulk come before those of the interface.
        counts = np.column_stack([comm.allgather(coarse.shape[0]), partition.counts])
        kinds = np.repeat(np.tile(np.array([_DOF, _NODE], dtype=np.int8), comm.size), counts.ravel())
        starts = np.cumsum([0, *counts.sum(axis=1)])
        entries = _entries(coarse, coupled, blocks, kinds, int(starts[comm.rank]), ratio)
        kinds[len(kinds) - partition.constants :] = _CONSTANT
        self._bulk_size = bulk.coarse_size

        if not (bulk.needs_pivoting or options.chosen("coarse_")):
            # The constants have no diagonal, and only the border is pivoted.
            border = np.union1d(border_unknowns(entries, starts, comm, kinds), np.flatnonzero(kinds == _CONSTANT))
            if len(border) <= LARGEST_BORDER:
                self.factor: Factor = Substructured(entries, starts, border, comm)
                return
        matrix = square_from_rows(rows_at_owners(entries, starts, len(kinds), comm), comm)
        try:
            self.factor = ByOptions(matrix, options, "coarse_")
        finally:
            matrix.destroy()

    def solve(self, source: PETSc.Vec, result: PETSc.Vec) -> None:
        sources = np.concatenate([np.zeros(self._bulk_size), source.array_r])[:, None]
        results = np.empty_like(sources)
        self.factor.solve(sources, results)
        result.array_w[:] = results[self._bulk_size :, 0]

    def destroy(self) -> None:
        self.factor.destroy()


def _entries(
    coarse: Rows, coupled: CouplingBlocks, blocks: InterfaceBlocks, kinds: Ints, first: int, ratio: float
) -> Entries:
    """Collective. Those in this rank's rows, but those that take potentials to forces by their columns."""
    of_dofs, of_nodes = (np.flatnonzero(kinds == kind).astype(np.int32) for kind in (_DOF, _NODE))
    resisted = blocks.own_normals @ coupled.unresolved
    longer = blocks.own_stiffness.with_data((ratio - 1) * blocks.own_stiffness.data)
    corner = Rows.sum(blocks.own_rows, longer, (resisted.with_data(-resisted.data), blocks.sweeping))

    def placed(part: Rows, first_row: int, numbers: Ints) -> Entries:
        rows, columns, values = part.entries()
        return Entries(rows + first_row, numbers.take(columns), values)

    upper = placed(coupled.coarse_spread @ blocks.sweeping, first, of_nodes)
    columns, rows, values = placed(coupled.coarse_spread @ blocks.normals, first, of_nodes)
    diagonal = placed(coarse, first, of_dofs), placed(corner, first + coarse.shape[0], of_nodes)
    return Entries.joined([*diagonal, upper, Entries(rows, columns, values)])
