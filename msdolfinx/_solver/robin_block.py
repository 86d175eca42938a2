"""The bulk block for the preconditioner of `robin.py`."""

from functools import cached_property

from petsc4py import PETSc

import numpy as np

from msdolfinx._bulk.equation import BulkRows, Equation
from msdolfinx._kernels.sparse import Rows
from msdolfinx._solver.bulk_block import Stiffness, constrained
from msdolfinx._solver.factors import Factor
from msdolfinx._solver.fitted import FittedEquation
from msdolfinx._solver.levels import OnLevels, for_each_potential, prolongations
from msdolfinx._solver.options import SolverOptions

_SLOW = 1e-2  # of the fastest phase


class RobinBlock(Stiffness):
    """Collective throughout. It is not tied to the ground, since the surfaces hold its constants.

    With a diffusivity for each phase, it is `fitted`, and the potentials at the nodes are part of it.
    """

    def __init__(self, equation: Equation, given: BulkRows, fitted: FittedEquation | None = None) -> None:
        super().__init__(equation, given)
        self._scalar = given.stiffness if equation.singular else constrained(equation, given)
        self._fitted, self._rows = fitted, for_each_potential(self._scalar, self.count)
        if fitted is not None:
            at_dofs = 1 / equation.phase_diffusivities[fitted.dof_phases[: equation.space.cells.owned_dofs]]
            self.row_weights = np.r_[at_dofs, np.ones(len(fitted.own_nodes))].repeat(self.count)
            self.matrix = self._kept(self._rows.rows_scaled(self.row_weights))
        else:
            self.matrix = self._stiffness if self._rows is given.stiffness else self._kept(self._rows)

    @property
    def may_be_sturdier(self) -> bool:
        return self._fitted is not None

    def solver_with(self, absorption: Rows, options: SolverOptions, block: str) -> Factor:
        rows, count = Rows.sum(self._rows, absorption), self.count
        if self._fitted is not None and count > 1 and self._equation.phase_diffusivities.min() < _SLOW:
            rows = _with_full_blocks(rows, count)
        return OnLevels(rows, self._comm, options, block, self._prolongations)

    @cached_property
    def _prolongations(self) -> list[PETSc.Mat]:
        fitted = () if self._fitted is None else (self._fitted.dof_phases, self._scalar)
        found = prolongations(self._equation.space, self.count, *fitted)
        self._owned += found
        return found


def _with_full_blocks(rows: Rows, count: int) -> Rows:
    """With zeros. Between slow phases, only the Robin term holds a potential, and it holds one of their mixtures alone.

    An incomplete factor that left out what couples the potentials would pass its errors on to the others.
    """
    row, columns, _ = rows.entries()
    within = np.arange(count, dtype=np.int32)
    is_first = row % count == 0
    high, wide = ((own[is_first] - own[is_first] % count)[:, None] + within for own in (row, columns))
    return Rows.sum(rows, Rows.of_blocks(high, wide, np.zeros((len(high), count, count)), rows.shape))
