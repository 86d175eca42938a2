"""The preconditioner for surfaces, whose cost is linear. It is derived in docs/architecture.md.

The surfaces are solved for as if the bulk were a local resistance, and then the bulk as if the surfaces were that same
resistance, which is a Robin condition. Neither block is factored.
"""

from petsc4py import PETSc

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._bulk.matrices import square_from_rows
from msdolfinx._kernels.sparse import Rows
from msdolfinx._solver.coupling_blocks import CouplingBlocks
from msdolfinx._solver.factors import ByOptions
from msdolfinx._solver.interface_blocks import InterfaceBlocks
from msdolfinx._solver.options import SolverOptions
from msdolfinx._solver.robin_block import RobinBlock

_SHORTEST_WAVE = 2.5  # its wavenumber, times the length of an edge
_LEAST_RESISTANCE = 0.4  # of an edge: the mesh could not follow a stricter condition


class Robin:
    """Collective. For steps of about the length `step`, on the interface that is `coupled` to the `bulk`."""

    def __init__(self, bulk: RobinBlock, coupled: CouplingBlocks, step: float, options: SolverOptions) -> None:
        self.made_for, self._coupled, self._options = (bulk, coupled, step), coupled, options
        self._resistance = _resistances(coupled, step)
        self.bulk = _BulkHalf(bulk, coupled.absorption(1 / self._resistance), options)
        self._interface: _InterfaceHalf | None = None

    def interface(self, blocks: InterfaceBlocks) -> "_InterfaceHalf":
        """An earlier one is of no more use."""
        if self._interface is not None:
            self._interface.destroy()
        geometry = self._coupled.interface
        added = self._resistance * geometry.layout.between_phases / geometry.weights
        self._interface = _InterfaceHalf(blocks, added, self._options)
        return self._interface

    def destroy(self) -> None:
        self.bulk.destroy()
        if self._interface is not None:
            self._interface.destroy()


def _resistances(coupled: CouplingBlocks, step: float) -> Floats:
    """At each vertex: the pressure for a unit of speed, at the wave that the bulk and the tension resist equally."""
    interface, diffusivities = coupled.interface, coupled.diffusivities()
    edges, stiffness = np.sqrt(interface.weights), step * interface.layout.vertex_tension
    matched = np.minimum(np.cbrt(stiffness / diffusivities**2), stiffness * (_SHORTEST_WAVE / edges) ** 2)
    least = _LEAST_RESISTANCE * edges / (1.0 if coupled.equation.by_phase else diffusivities)
    return np.maximum(matched, least) + coupled.resistance * interface.weights


class _BulkHalf:
    """One cycle of multigrid."""

    def __init__(self, bulk: RobinBlock, absorption: Rows, options: SolverOptions) -> None:
        self._weights, self._options, self._owned = bulk.row_weights, options, []
        self.may_be_sturdier = self._weights is not None
        if bulk.count:  # a single phase has no potential
            self._fine, self._levels = bulk.levels_with(absorption)
            self._cycle = ByOptions(self._fine, options, "robin_bulk_", self._levels)
            self._owned = [self._cycle, self._fine, *(coarser for coarser, _ in self._levels)]

    def make_sturdier(self) -> None:
        """Among thin layers, the incomplete factor that smooths may leave out too much."""
        self._cycle.destroy()
        self._cycle = self._owned[0] = ByOptions(self._fine, self._options, "robin_sturdy_", self._levels)
        self.may_be_sturdier = False

    def solve(self, source: PETSc.Vec, result: PETSc.Vec) -> None:
        if self._weights is not None:
            self._cycle.solve((source.array_r / self._weights)[:, None], result.array_w[:, None])
        elif self._owned:
            self._cycle.ksp.solve(source, result)

    def destroy(self) -> None:
        for each in self._owned:
            each.destroy()


class _InterfaceHalf:
    """A few Krylov iterations, which the `added` resistance keeps well conditioned."""

    def __init__(self, blocks: InterfaceBlocks, added: Floats, options: SolverOptions) -> None:
        partition = blocks.partition
        rows = Rows.sum(blocks.own_rows, (blocks.own_normals.columns_scaled(-added), blocks.normals))
        free = np.delete(np.arange(partition.size), blocks.held)
        first, last = np.searchsorted(free, [partition.range.start, partition.range.stop])
        self._free = free[first:last] - partition.range.start
        rows = rows.at(self._free).only_columns(free)
        self._matrix = square_from_rows(rows.with_data(-rows.data), partition.comm)
        self._solver = ByOptions(self._matrix, options, "robin_interface_" if blocks.is_symmetric else "robin_newton_")

    def solve(self, source: PETSc.Vec, result: PETSc.Vec) -> None:
        results, free = result.array_w, np.empty((len(self._free), 1))
        np.negative(source.array_r, out=results)
        self._solver.solve(results.take(self._free)[:, None], free)
        results[self._free] = free[:, 0]

    def destroy(self) -> None:
        self._solver.destroy()
        self._matrix.destroy()
