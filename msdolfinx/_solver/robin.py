"""The preconditioner for surfaces, whose cost is linear, and for alloys. It is derived in docs/architecture.md.

The surfaces are solved for as if the bulk were a local resistance, and then the bulk as if the surfaces were that same
resistance, which is a Robin condition. Only in the plane are the blocks factored.
"""

from collections.abc import Hashable
from typing import Protocol

from petsc4py import PETSc

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._kernels.sparse import Rows
from msdolfinx._solver.coupling_blocks import Coupled
from msdolfinx._solver.factors import Factor
from msdolfinx._solver.interface_blocks import InterfaceBlocks
from msdolfinx._solver.levels import OnLevels, factored
from msdolfinx._solver.options import SolverOptions

_SHORTEST_WAVE = 2.5  # its wavenumber, times the length of an edge
_LEAST_RESISTANCE = 0.4  # of an edge: the mesh could not follow a stricter condition


class Absorbing(Protocol):
    """A bulk block that can be solved with a Robin term. `Stiffness` explains the attributes."""

    count: int
    matrix: PETSc.Mat

    @property
    def unknowns(self) -> Hashable: ...
    @property
    def row_weights(self) -> Floats | None: ...
    @property
    def may_be_sturdier(self) -> bool: ...
    def solver_with(self, absorption: Rows, options: SolverOptions, block: str) -> Factor: ...


class Robin:
    """Collective. For steps of about the length `step`, on the interface that is `coupled` to the `bulk`."""

    def __init__(self, bulk: Absorbing, coupled: Coupled, step: float, options: SolverOptions) -> None:
        self.made_for, self._coupled, self._options = (bulk, coupled, coupled.version, step), coupled, options
        self._resistance = _resistances(coupled, step)
        self.bulk = _BulkHalf(bulk, coupled.absorption(1 / self._resistance), options)
        self._interface: _InterfaceHalf | None = None

    def interface(self, blocks: InterfaceBlocks) -> "_InterfaceHalf":
        """An earlier one is of no more use."""
        if self._interface is not None:
            self._interface.destroy()
        geometry = self._coupled.interface
        added = self._resistance * geometry.layout.between_phases / geometry.weights
        resisted = blocks.own_normals.columns_scaled(-added)
        if (evening := self._coupled.evening) is not None:
            roots = np.sqrt(added / geometry.weights)
            resisted = Rows.sum(resisted, (blocks.own_normals.columns_scaled(-roots), evening.columns_scaled(roots)))
        self._interface = _InterfaceHalf(blocks, resisted, self._options, is_factored=geometry.dimension == 2)
        return self._interface

    def destroy(self) -> None:
        self.bulk.destroy()
        if self._interface is not None:
            self._interface.destroy()


def _resistances(coupled: Coupled, step: float) -> Floats:
    """At each vertex: the pressure for a unit of speed, at the wave that the bulk and the tension resist equally."""
    interface, diffusivities = coupled.interface, coupled.diffusivities()
    edges, stiffness = interface.weights ** (1 / (interface.dimension - 1)), step * interface.layout.vertex_tension
    matched = np.minimum(np.cbrt(stiffness / diffusivities**2), stiffness * (_SHORTEST_WAVE / edges) ** 2)
    least = _LEAST_RESISTANCE * edges / (np.maximum(diffusivities, 1.0) if coupled.equation.by_phase else diffusivities)
    return (
        np.minimum(np.maximum(matched, least), coupled.most_resistance(step)) + coupled.resistance * interface.weights
    )


class _BulkHalf:
    """One cycle of multigrid, or a factor."""

    def __init__(self, bulk: Absorbing, absorption: Rows, options: SolverOptions) -> None:
        self._bulk, self._absorption, self._options = bulk, absorption, options
        # A single phase has no potential.
        self._solver = bulk.solver_with(absorption, options, "robin_bulk_") if bulk.count else None
        self.may_be_sturdier = bulk.may_be_sturdier

    def make_sturdier(self) -> None:
        """Among thin layers, the incomplete factor that smooths may leave out too much."""
        self.destroy()
        self._solver = self._bulk.solver_with(self._absorption, self._options, "robin_sturdy_")
        self.may_be_sturdier = False

    def solve(self, source: PETSc.Vec, result: PETSc.Vec) -> None:
        if self._solver is not None:
            sources = source.array_r if self._bulk.row_weights is None else source.array_r / self._bulk.row_weights
            self._solver.solve(sources[:, None], result.array_w[:, None])

    def destroy(self) -> None:
        if self._solver is not None:
            self._solver.destroy()


class _InterfaceHalf:
    """A few Krylov iterations, which the added resistance keeps well conditioned; or a factor."""

    def __init__(self, blocks: InterfaceBlocks, resisted: Rows, options: SolverOptions, *, is_factored: bool) -> None:
        partition = blocks.partition
        rows = Rows.sum(blocks.own_rows, (resisted, blocks.normals))
        free = np.delete(np.arange(partition.size), blocks.held)
        first, last = np.searchsorted(free, [partition.range.start, partition.range.stop])
        self._free = free[first:last] - partition.range.start
        rows = rows.at(self._free).only_columns(free)
        rows, comm = rows.with_data(-rows.data), partition.comm
        self._solver = (
            factored(rows, comm, options, "coarse_", symmetric=False)
            if is_factored
            else OnLevels(rows, comm, options, "robin_interface_" if blocks.is_symmetric else "robin_newton_", [])
        )

    def solve(self, source: PETSc.Vec, result: PETSc.Vec) -> None:
        results, free = result.array_w, np.empty((len(self._free), 1))
        np.negative(source.array_r, out=results)
        self._solver.solve(results.take(self._free)[:, None], free)
        results[self._free] = free[:, 0]

    def destroy(self) -> None:
        self._solver.destroy()
