"""The preconditioner's approximation of the Schur complement."""

from dataclasses import replace

from petsc4py import PETSc

import numpy as np

from msdolfinx._arrays import Ints
from msdolfinx._solver.bulk_block import BulkBlock
from msdolfinx._solver.coupling_blocks import CouplingBlocks
from msdolfinx._solver.factors import ByOptions, Factor
from msdolfinx._solver.interface_blocks import InterfaceBlocks
from msdolfinx._solver.nest import Nest
from msdolfinx._solver.options import SolverOptions
from msdolfinx._solver.partition import RowPartition
from msdolfinx._solver.substructuring import LARGEST_BORDER, Substructured, border_unknowns

_NODE, _DOF, _CONSTANT = range(3)  # the more an unknown is coupled to, the sooner it goes to the border


class SchurApproximation:
    """The same system on the coarse mesh, factored, with a local resistance for the waves which that mesh misses.

    Collective. Create it while the options are applied.
    """

    def __init__(
        self, bulk: BulkBlock, coupled: CouplingBlocks, blocks: InterfaceBlocks, options: SolverOptions
    ) -> None:
        own_rows = blocks.own_rows - blocks.normals.T[blocks.partition.range] @ coupled.unresolved @ blocks.sweeping
        nest = Nest.coupled(bulk.coarse_matrix, coupled.coarse_spread, replace(blocks, own_rows=own_rows))
        self._bulk_size = bulk.coarse_size
        try:
            self._factor = _factored(nest, blocks.partition, options, bulk.needs_pivoting)
        finally:
            nest.destroy()

    def solve(self, source: PETSc.Vec, result: PETSc.Vec) -> None:
        sources = np.concatenate([np.zeros(self._bulk_size), source.array_r])[:, None]
        results = np.empty_like(sources)
        self._factor.solve(sources, results)
        result.array_w[:] = results[self._bulk_size :, 0]

    def destroy(self) -> None:
        self._factor.destroy()


def _kinds(bulk_size: int, partition: RowPartition) -> Ints:
    """Collective. Of each unknown of the whole system."""
    counts = np.column_stack([partition.comm.allgather(bulk_size), partition.counts]).ravel()
    kinds = np.repeat(np.tile([_DOF, _NODE], partition.comm.size), counts)
    kinds[len(kinds) - partition.constants :] = _CONSTANT
    return kinds


def _factored(nest: Nest, partition: RowPartition, options: SolverOptions, pivoted: bool) -> Factor:
    matrix = nest.assembled()
    if not (pivoted or options.chosen("coarse_")):
        kinds = _kinds(nest.bulk_size, partition)
        # The constants have no diagonal, and only the border is pivoted.
        border = np.union1d(border_unknowns(matrix, partition.comm, kinds), np.flatnonzero(kinds == _CONSTANT))
        if len(border) <= LARGEST_BORDER:
            return Substructured(matrix, border, partition.comm)
    return ByOptions(matrix, f"{options.prefix}coarse_")
