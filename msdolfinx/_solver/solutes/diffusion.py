"""A step of an alloy that has no interface, and so no nest."""

from petsc4py import PETSc

import numpy as np

from msdolfinx._solver.factors import Factor
from msdolfinx._solver.failure import StepFailure
from msdolfinx._solver.newton import Solution
from msdolfinx._solver.options import SolverOptions
from msdolfinx._solver.solutes.balance import SoluteBalance
from msdolfinx._solver.solutes.coupling import SoluteCoupling
from msdolfinx._solver.statistics import Statistics

_REDUCTION, _MOST_ITERATIONS = 1e-8, 200


def diffused(
    coupled: SoluteCoupling, size: float, options: SolverOptions, statistics: Statistics
) -> tuple[Solution, Solution]:
    """Collective. Two half steps, and a whole one. Their equations are linear, and one preconditioner serves all."""
    blocks, geometry, nothing = coupled.blocks, coupled.interface, np.empty(0)
    SoluteBalance(coupled, size, None).set_storage(1 / np.sqrt(2))
    ksp, solver = PETSc.KSP().create(blocks.comm), blocks.solver_with(None, options, "robin_bulk_")
    ksp.setType(PETSc.KSP.Type.FGMRES)
    ksp.setTolerances(rtol=_REDUCTION, atol=0.0, max_it=_MOST_ITERATIONS)
    ksp.getPC().setType(PETSc.PC.Type.PYTHON)
    ksp.getPC().setPythonContext(_Applied(solver))

    def step(size: float) -> Solution:
        balance = SoluteBalance(coupled, size, None)
        rows = balance.imbalance(nothing).rows
        balance.set_matrix()
        ksp.setOperators(blocks.matrix)
        source, result = blocks.matrix.createVecs()
        source.array_w[:] = -rows
        ksp.solve(source, result)
        change = result.array_r.copy()
        for each in (source, result):
            each.destroy()
        statistics.count_solve(ksp.getIterationNumber())
        if ksp.getConvergedReason() <= 0:
            raise StepFailure("the linear solver did not converge")
        balance.advance(change, nothing)
        balance.imbalance(nothing)
        return Solution(geometry, geometry.nodes, nothing, *balance.outcome(geometry))

    try:
        whole, first = step(size), step(size / 2)
        blocks.contents = first.inventory  # type: ignore[assignment]
        second = step(size / 2)
    finally:
        ksp.destroy()
        solver.destroy()
    return second.after(first), whole


class _Applied:
    def __init__(self, solver: Factor) -> None:
        self._solver = solver

    def apply(self, _pc: PETSc.PC, source: PETSc.Vec, result: PETSc.Vec) -> None:
        self._solver.solve(source.array_r[:, None], result.array_w[:, None])
