"""The bulk block for the preconditioner of `robin.py`, with the levels of its multigrid."""

from functools import cached_property

from petsc4py import PETSc

import numpy as np

from msdolfinx._bulk.equation import BulkRows, Equation
from msdolfinx._bulk.matrices import from_rows, own_rows, square_from_rows
from msdolfinx._kernels.sparse import Rows
from msdolfinx._solver.bulk_block import Stiffness, constrained, for_each_potential
from msdolfinx._solver.fitted import FittedEquation

_SLOW = 1e-2  # of the fastest phase


class RobinBlock(Stiffness):
    """Collective throughout. It is not tied to the ground, since the surfaces hold its constants.

    With a diffusivity for each phase, it is `fitted`, and the potentials at the nodes are part of it.
    """

    def __init__(self, equation: Equation, given: BulkRows, fitted: FittedEquation | None = None) -> None:
        super().__init__(equation, given)
        self._scalar = given.stiffness if equation.singular else constrained(equation, given)
        self._fitted, self._rows = fitted, for_each_potential(self._scalar, self.count)
        if fitted is not None and fitted.dof_phases is not None:
            at_dofs = 1 / equation.phase_diffusivities[fitted.dof_phases[: equation.space.cells.owned_dofs]]
            self.row_weights = np.r_[at_dofs, np.ones(len(fitted.own_nodes))].repeat(self.count)
            self.matrix = self._kept(self._rows.rows_scaled(self.row_weights))
        else:
            self.matrix = self._stiffness if self._rows is given.stiffness else self._kept(self._rows)

    def levels_with(self, absorption: Rows) -> tuple[PETSc.Mat, list[tuple[PETSc.Mat, PETSc.Mat]]]:
        """The new matrix of that sum; and for each coarser level a new matrix, and the prolongation from it."""
        rows, count = Rows.sum(self._rows, absorption), self.count
        if self._fitted is not None and count > 1 and self._equation.phase_diffusivities.min() < _SLOW:
            rows = _with_full_blocks(rows, count)
        matrix = fine = square_from_rows(rows, self._comm)
        return fine, [(matrix := matrix.ptap(prolongation), prolongation) for prolongation in self._prolongations]

    @cached_property
    def _prolongations(self) -> list[PETSc.Mat]:
        """Each phase has its own coarse functions, or a slow one would get the errors of a fast one."""
        space, count, fitted = self._equation.space, self.count, self._fitted
        columns = [cells.own_numbers for cells in space.hierarchy.levels[1:]]
        rows = space.prolongation_rows(None if fitted is None else fitted.dof_phases, keeps_constants=True)
        if fitted is not None:
            rows[0] = self._with_nodes(rows[0], columns[0])
        found = [
            from_rows(for_each_potential(own, count), slice(count * coarse.start, count * coarse.stop), self._comm)
            for own, coarse in zip(rows, columns, strict=True)
        ]
        self._owned += found
        return found

    def _with_nodes(self, to_dofs: Rows, own_columns: slice) -> Rows:
        """A node follows the dofs that its conductors lead to."""
        comm, dofs, size = self._comm, to_dofs.shape[0], self._scalar.shape[0]
        counts = np.array(comm.allgather((dofs, size - dofs))).ravel()
        at_nodes = self._scalar[dofs:]
        is_dof = np.searchsorted(np.cumsum(counts), at_nodes.indices, "right") % 2 == 0
        at_nodes = at_nodes.only(is_dof & (at_nodes.data < 0))
        totals = np.bincount(at_nodes.entries().rows, at_nodes.data, size - dofs)
        first, nothing = int(counts[: 2 * comm.rank].sum()), np.empty((size - dofs, 0))
        following = from_rows(
            at_nodes.with_data(at_nodes.data / totals.repeat(at_nodes.counts)), slice(first, first + size), comm
        )
        padded = from_rows(Rows.stacked(to_dofs, Rows.of_width(nothing.astype(np.intp), nothing, 0)), own_columns, comm)
        rows = Rows.stacked(to_dofs, own_rows(product := following.matMult(padded)))
        for each in (product, following, padded):
            each.destroy()
        return rows


def _with_full_blocks(rows: Rows, count: int) -> Rows:
    """With zeros. Between slow phases, only the Robin term holds a potential, and it holds one of their mixtures alone.

    An incomplete factor that left out what couples the potentials would pass its errors on to the others.
    """
    row, columns, _ = rows.entries()
    within = np.arange(count, dtype=np.int32)
    is_first = row % count == 0
    high, wide = ((own[is_first] - own[is_first] % count)[:, None] + within for own in (row, columns))
    return Rows.sum(rows, Rows.of_blocks(high, wide, np.zeros((len(high), count, count)), rows.shape))
