"""Solvers for a block of the preconditioner. All take and give arrays of shape (owned unknowns, right sides)."""

from collections.abc import Sequence
from typing import Protocol

from petsc4py import PETSc

from msdolfinx._base.arrays import Floats
from msdolfinx._solver.options import SolverOptions


class Factor(Protocol):
    def solve(self, sources: Floats, results: Floats) -> None: ...

    def destroy(self) -> None: ...


class ByOptions:
    """Collective. Whatever PETSc's options for that `block` ask for.

    Geometric multigrid also needs the coarser `levels`: each one's matrix, and the prolongation from it.
    """

    def __init__(
        self, matrix: PETSc.Mat, options: SolverOptions, block: str, levels: Sequence[tuple[PETSc.Mat, PETSc.Mat]] = ()
    ) -> None:
        self._source, self._result = matrix.createVecs()
        self.ksp = PETSc.KSP().create(matrix.getComm())
        self.ksp.setOptionsPrefix(options.prefix + block)
        self.ksp.setOperators(matrix)
        if levels:
            cycle = self.ksp.getPC()
            cycle.setType(PETSc.PC.Type.MG)
            cycle.setMGLevels(len(levels) + 1)
            for number, (coarser, prolongation) in enumerate(reversed(levels)):
                cycle.getMGSmoother(number).setOperators(coarser)
                cycle.setMGInterpolation(number + 1, prolongation)
        with options.applied():
            self.ksp.setFromOptions()
            self.ksp.setUp()
            self.ksp.setUpOnBlocks()
            if levels and cycle.getType() == PETSc.PC.Type.MG:  # or they would look for their options too late
                for number in range(len(levels)):
                    cycle.getMGSmoother(number + 1).setUpOnBlocks()
        # Putting the matrix into a nest marks it as changed.
        self.ksp.getPC().setReusePreconditioner(True)

    def solve(self, sources: Floats, results: Floats) -> None:
        for source, result in zip(sources.T, results.T, strict=True):
            self._source.array_w[:] = source
            self.ksp.solve(self._source, self._result)
            result[:] = self._result.array_r

    def destroy(self) -> None:
        for each in (self.ksp, self._source, self._result):
            each.destroy()
