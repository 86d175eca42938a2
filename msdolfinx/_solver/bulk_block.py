"""The bulk block of the nest system: one scalar matrix, repeated for each reduced potential."""

from collections.abc import Hashable
from functools import cached_property

from mpi4py import MPI
from petsc4py import PETSc

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._bulk.assembly import laplacian
from msdolfinx._bulk.equation import BulkRows, Equation, lowest_dof
from msdolfinx._bulk.matrices import largest, own_rows, square_from_rows
from msdolfinx._kernels.sparse import Rows
from msdolfinx._solver.factors import ByOptions, Factor
from msdolfinx._solver.interface_blocks import InterfaceBlocks
from msdolfinx._solver.levels import factored, for_each_potential
from msdolfinx._solver.nest import Nest, NestParts
from msdolfinx._solver.options import SolverOptions

_SAME = 1e-8
_ROUNDED_ZERO = 1e-14  # of the diagonal


class Stiffness:
    """Collective throughout. Potentials are stored dof by dof, as arrays of shape (owned dofs, count).

    Attributes:
        unknowns: Equal for two blocks between which a Krylov solver and a preconditioner can be kept.
        leaky_ground: The potentials that are tied to the ground, if the solves are inexact.
        row_weights: Those of the `matrix`, if the dofs of a slow phase would else go unseen in the residual.
    """

    matrix: PETSc.Mat
    leaky_ground: Ints | None = None
    row_weights: Floats | None = None

    def __init__(self, equation: Equation, rows: BulkRows) -> None:
        self.count, self._comm = equation.model.count, equation.space.comm
        self._equation, self._given, self._stiffness = equation, rows, square_from_rows(rows.stiffness, self._comm)
        self.unknowns: Hashable = object()
        self._source, self._result = self._stiffness.createVecs()
        self._owned: list[PETSc.Object | Factor] = [self._source, self._result, self._stiffness]

    def adopt(self, equation: Equation) -> bool:
        """Take over a new equation, if it is so near to the old one that the preconditioner still serves."""
        old, new = self._given.stiffness, equation.rows.stiffness
        if equation.singular != self._equation.singular:
            return False
        if largest(Rows.sum(new, old.with_data(-old.data)).data, self._comm) > _SAME * largest(old.data, self._comm):
            return False
        if self._stiffness is not self.matrix:
            self._owned.remove(self._stiffness)
            self._stiffness.destroy()
        self._stiffness = self._kept(new)
        return True

    def nest(self, parts: NestParts, spread: Rows, blocks: InterfaceBlocks) -> Nest:
        return parts.coupled(self.matrix, spread, blocks)

    def stiffness_times(self, potentials: Floats) -> Floats:
        """Without boundary conditions."""
        product = np.empty_like(potentials)
        for column in range(self.count):
            self._source.array_w[:] = potentials[:, column]
            self._stiffness.mult(self._source, self._result)
            product[:, column] = self._result.array_r
        return product

    def destroy(self) -> None:
        for each in self._owned:
            each.destroy()

    def _kept(self, rows: Rows) -> PETSc.Mat:
        self._owned.append(square_from_rows(rows, self._comm))
        return self._owned[-1]


class BulkBlock(Stiffness):
    """For the factored preconditioner.

    Where constants solve the bulk equation, one dof is tied to the ground, and the constants become unknowns of the
    interface block, with the area balances as their equations. The solution is the same, and no block is singular.
    """

    needs_pivoting = False  # in the factor of the Schur approximation

    def __init__(self, equation: Equation, rows: BulkRows, options: SolverOptions) -> None:
        super().__init__(equation, rows)
        self._options, self._prepared, self._rows = options, False, self._scalar_rows()
        self._scalar = self.matrix = self._kept(self._rows)
        self._scalar.setOption(PETSc.Mat.Option.SPD, True)
        if self.count != 1:
            self.matrix = self._kept(for_each_potential(self._rows, self.count))
        if not self.is_factored:
            self.leaky_ground = np.flatnonzero(rows.ground)

    @cached_property
    def coarse_rows(self) -> Rows:
        """This rank's rows of the same block on the coarse mesh."""
        return for_each_potential(self._levels[-1], self.count)

    @property
    def coarse_size(self) -> int:
        """How many of this rank's unknowns in `coarse_rows` the Schur approximation eliminates."""
        return self._equation.space.coarse_cells.owned_dofs * self.count

    @property
    def is_factored(self) -> bool:
        return len(self._equation.space.hierarchy.levels) == 2

    def solve(self, source: PETSc.Vec, result: PETSc.Vec) -> None:
        """With `matrix`."""
        if self.count:  # a single phase has no potential
            self.factor.solve(source.array_r.reshape(-1, self.count), result.array_w.reshape(-1, self.count))

    def prepare(self) -> None:
        """Factor the scalar matrix, unless that is done."""
        if not self._prepared:
            self.factor, self._prepared = self._factored(), True
            self._owned.append(self.factor)

    def _scalar_rows(self) -> Rows:
        return constrained(self._equation, self._given)

    @cached_property
    def _levels(self) -> list[Rows]:
        """The scalar matrix on each coarser mesh."""
        equation, space = self._equation, self._equation.space
        if equation.is_laplacian and equation.singular:
            coarser = space.hierarchy.levels[1:]
            return [
                _grounded(laplacian(cells), lowest_dof(cells), cells.own_numbers.start, equation.conductance)
                for cells in coarser
            ]
        levels, matrix = [], self._scalar
        for prolongation in space.prolongations:
            self._owned.append(matrix := matrix.ptap(prolongation))
            levels.append(own_rows(matrix))
        return levels

    def _multigrid_levels(self) -> list[tuple[PETSc.Mat, PETSc.Mat]]:
        return list(zip(map(self._kept, self._levels), self._equation.space.prolongations, strict=True))

    def _factored(self) -> Factor:
        if self.is_factored or self._options.chosen("bulk_"):
            return factored(self._rows, self._comm, self._options, "bulk_", symmetric=True)
        return ByOptions(self._scalar, self._options, "multigrid_", self._multigrid_levels())


def constrained(equation: Equation, given: BulkRows) -> Rows:
    """Collective. The stiffness matrix, tied to the ground or to the prescribed potentials."""
    rows, comm = given.stiffness, equation.space.comm
    first = comm.scan(rows.shape[0]) - rows.shape[0]
    if not equation.is_laplacian:  # between two right triangles, the ends of the hypotenuse are not coupled
        entries = rows.entries()
        least = comm.allreduce(entries.values[entries.rows + first == entries.columns].min(initial=np.inf), MPI.MIN)
        rows = Rows.of_entries(*entries.at(np.flatnonzero(np.abs(rows.data) >= _ROUNDED_ZERO * least)), rows.shape)
    if equation.singular:
        return _grounded(rows, given.ground, first, equation.conductance)
    matrix = square_from_rows(rows.with_data(rows.data.copy()), comm)
    matrix.zeroRowsColumns((np.flatnonzero(given.prescribed) + first).astype(PETSc.IntType))
    rows = own_rows(matrix)
    matrix.destroy()
    return rows


def _grounded(rows: Rows, ground: Bools, first: int, conductance: float) -> Rows:
    data = rows.data.copy()
    for row in np.flatnonzero(ground):
        own = slice(*rows.indptr[row : row + 2])
        data[own] += conductance * (rows.indices[own] == first + row)
    return rows.with_data(data)
