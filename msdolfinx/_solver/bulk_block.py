"""The bulk block of the nest system: one scalar matrix, repeated for each reduced potential."""

from collections.abc import Hashable
from functools import cached_property

from mpi4py import MPI
from petsc4py import PETSc

import numpy as np
from scipy.sparse import csc_array, csr_array

from msdolfinx._arrays import Floats
from msdolfinx._bulk.equation import Equation
from msdolfinx._bulk.matrices import largest, own_rows, square_from_rows
from msdolfinx._solver.factors import ByOptions, Cholesky, Factor
from msdolfinx._solver.interface_blocks import InterfaceBlocks
from msdolfinx._solver.nest import Nest
from msdolfinx._solver.options import SolverOptions
from msdolfinx._solver.substructuring import LARGEST_BORDER, Substructured, border_unknowns

_SAME = 1e-8
_ROUNDED_ZERO = 1e-14  # of the diagonal


class BulkBlock:
    """Collective throughout. Potentials are stored dof by dof, as arrays of shape (owned dofs, count).

    Where constants solve the bulk equation, one dof is tied to the ground, and the constants become unknowns of the
    interface block, with the area balances as their equations. The solution is the same, and no block is singular.
    """

    needs_pivoting = False  # in the factor of the Schur approximation

    def __init__(self, equation: Equation, count: int, options: SolverOptions) -> None:
        self.count, self._options, self._comm = count, options, equation.space.comm
        self._equation, self._stiffness = equation, equation.stiffness.copy()
        self.unknowns: Hashable = self
        """Equal for two blocks between which a Krylov solver and a Schur approximation can be kept."""
        self._source, self._result = self._stiffness.createVecs()
        self._owned = [self._stiffness, self._source, self._result]
        self._scalar = self._scalar_block()
        self._scalar.setOption(PETSc.Mat.Option.SPD, True)
        self.matrix = self._repeated(self._scalar)
        self._prepared = False

    def adopt(self, equation: Equation) -> bool:
        """Take over a new equation, if it is so near to the old one that the factor still serves."""
        old, new = own_rows(self._stiffness), own_rows(equation.stiffness)
        if largest((new - old).data, self._comm) > _SAME * largest(old.data, self._comm):
            return False
        equation.stiffness.copy(self._stiffness, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
        return True

    @cached_property
    def coarse_matrix(self) -> PETSc.Mat:
        scalar = self._scalar.ptap(self._equation.space.prolongation)
        self._owned.append(scalar)
        return self._repeated(scalar)

    @property
    def coarse_size(self) -> int:
        """How many of this rank's unknowns in `coarse_matrix` the Schur approximation eliminates."""
        return self._equation.space.coarse_cells.owned_dofs * self.count

    def nest(self, spread: csc_array, blocks: InterfaceBlocks) -> Nest:
        return Nest.coupled(self.matrix, spread, blocks)

    def stiffness_times(self, potentials: Floats) -> Floats:
        """Without boundary conditions."""
        product = np.empty_like(potentials)
        for column in range(self.count):
            self._source.array_w[:] = potentials[:, column]
            self._stiffness.mult(self._source, self._result)
            product[:, column] = self._result.array_r
        return product

    def solve(self, source: PETSc.Vec, result: PETSc.Vec) -> None:
        """With `matrix`."""
        if self.count:  # a single phase has no potential
            self._factor.solve(source.array_r.reshape(-1, self.count), result.array_w.reshape(-1, self.count))

    def prepare(self) -> None:
        """Factor the scalar matrix, unless that is done. Call while the options are applied."""
        if not self._prepared:
            self._factor, self._prepared = self._factored(), True
            self._owned.append(self._factor)

    def destroy(self) -> None:
        for each in self._owned:
            each.destroy()

    def _scalar_block(self) -> PETSc.Mat:
        self._owned.append(constrained(self._equation))
        return self._owned[-1]

    def _factored(self) -> Factor:
        if not self._options.chosen("bulk_"):
            if self._comm.size == 1:
                return Cholesky(self._scalar)
            if len(border := border_unknowns(self._scalar, self._comm)) <= LARGEST_BORDER:
                return Substructured(self._scalar, border, self._comm)
        return ByOptions(self._scalar, f"{self._options.prefix}bulk_")

    def _repeated(self, scalar: PETSc.Mat) -> PETSc.Mat:
        if self.count == 1:
            return scalar
        self._owned.append(square_from_rows(for_each_potential(own_rows(scalar), self.count), self._comm))
        return self._owned[-1]


def for_each_potential(rows: csr_array, count: int) -> csr_array:
    """The Kronecker product with the identity."""
    rows = rows[np.repeat(np.arange(rows.shape[0]), count)]
    component = np.repeat(np.arange(rows.shape[0]) % max(count, 1), np.diff(rows.indptr))
    shape = (rows.shape[0], rows.shape[1] * count)
    return csr_array((rows.data, rows.indices * count + component, rows.indptr), shape=shape)


def constrained(equation: Equation) -> PETSc.Mat:
    """Collective. The stiffness matrix, tied to the ground or to the prescribed potentials."""
    scalar = _without_zeros(equation.stiffness, equation.space.comm)
    if equation.singular:
        ground = scalar.createVecLeft()
        ground.array_w[:] = equation.ground
        scalar.setDiagonal(ground, PETSc.InsertMode.ADD_VALUES)
        ground.destroy()
    else:
        rows = np.flatnonzero(equation.prescribed) + scalar.getOwnershipRange()[0]
        scalar.zeroRowsColumns(rows.astype(PETSc.IntType))
    return scalar


def _without_zeros(matrix: PETSc.Mat, comm: MPI.Intracomm) -> PETSc.Mat:
    """Collective. Between two right triangles, the ends of the hypotenuse are not coupled."""
    rows, diagonal = own_rows(matrix), matrix.getDiagonal()
    rows.data[np.abs(rows.data) < _ROUNDED_ZERO * diagonal.min()[1]] = 0.0
    rows.eliminate_zeros()
    diagonal.destroy()
    return square_from_rows(rows, comm)
