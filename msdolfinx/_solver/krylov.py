"""Solving the nest system: fieldsplit GMRES, or what the user's options make of it."""

from collections.abc import Hashable
from contextlib import nullcontext
from typing import Protocol, cast

from mpi4py import MPI
from petsc4py import PETSc

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._solver.bulk_block import BulkBlock, Stiffness
from msdolfinx._solver.coupling_blocks import Coupled, CouplingBlocks
from msdolfinx._solver.failure import StepFailure
from msdolfinx._solver.interface_blocks import InterfaceBlocks
from msdolfinx._solver.nest import Nest, NestParts
from msdolfinx._solver.options import SolverOptions
from msdolfinx._solver.robin import Absorbing, Robin
from msdolfinx._solver.robin_block import RobinBlock
from msdolfinx._solver.schur import SchurApproximation
from msdolfinx._solver.statistics import Statistics

_PATIENCE = 12  # iterations for each digit, and for one more
_STALE_STEP_RATIO = 1.5
_STALE_RATE = 2.5  # iterations for each digit gained
_STALE_RATIO = 1.6  # to the rate that it had when it was new, which a newer one would hardly beat


class LinearSolver:
    """Collective throughout. Keeps the Schur approximation for as long as it serves."""

    def __init__(self, options: SolverOptions, statistics: Statistics, comm: MPI.Intracomm) -> None:
        self._options, self._statistics, self._comm = options, statistics, comm
        self.ksp, self._parts = PETSc.KSP(), NestParts()
        self._nest: Nest | None = None
        self._shape: Hashable = None
        self._vectors: tuple[PETSc.Vec, PETSc.Vec]
        self._for_bulk, self._for_interface = _ShellContext(), _ShellContext()
        self.schur: SchurApproximation | None = None
        self._made_for: tuple[Hashable, float] = (None, 1.0)
        self._fresh_rate: float | None = None
        self._robin: Robin | None = None
        self._weights: Floats | None = None

    def set_system(
        self,
        bulk: Stiffness,
        coupled: CouplingBlocks,
        blocks: InterfaceBlocks,
        *,
        step: float,
        typical_step: float,
        constraints: Hashable,
    ) -> None:
        """The preconditioner is made for the `typical_step`, so that it also serves the neighbouring sizes."""
        if isinstance(bulk, RobinBlock):
            return self.set_robin(bulk, coupled, blocks, typical_step)
        assert isinstance(bulk, BulkBlock)
        self._parts.may_refill = self._is_ours and not self._options.by_phase
        nest, self._weights = bulk.nest(self._parts, coupled.free_spread, blocks), bulk.row_weights
        self._set_up(nest, (bulk.unknowns, blocks.partition.counts))
        if self._for_bulk.used:
            bulk.prepare()
            self._for_bulk.owner = bulk
        if self._for_interface.used:
            key, (old_key, old_step) = (bulk.unknowns, blocks.partition, constraints), self._made_for
            if key != old_key or max(typical_step / old_step, old_step / typical_step) > _STALE_STEP_RATIO:
                self._drop_preconditioner()
                self.schur = SchurApproximation(bulk, coupled, blocks, self._options, typical_step / step)
                self._made_for, self._fresh_rate = (key, typical_step), None
            self._for_interface.owner = cast(SchurApproximation, self.schur)

    def set_robin(self, bulk: Absorbing, coupled: Coupled, blocks: InterfaceBlocks, step: float) -> None:
        """With that preconditioner, for steps of about this length."""
        self._parts.may_refill, self._weights = False, bulk.row_weights
        nest = self._parts.coupled(bulk.matrix, coupled.free_spread, blocks, coupled.lower_spread)
        if self._options.is_fieldsplit:
            nest.double_upper()
        self._set_up(nest, (bulk.unknowns, blocks.partition.counts))
        if not (self._for_bulk.used or self._for_interface.used):
            return
        self.ksp.getPC().setFieldSplitSchurFactType(PETSc.PC.FieldSplitSchurFactType.UPPER)
        if self._robin is None or self._robin.made_for != (bulk, coupled, coupled.version, step):
            self._drop_preconditioner()
            self._robin = Robin(bulk, coupled, step, self._options)
        self._for_bulk.owner, self._for_interface.owner = self._robin.bulk, self._robin.interface(blocks)

    @property
    def preconditioner_is_stale(self) -> bool:
        """Whether the Schur approximation has grown too old, so that the next system should be a new one."""
        return self._for_interface.used and self._robin is None and self._made_for[0] is None

    def solve(self, right_side: Floats, reduction: float) -> Floats:
        """Reduce the residual by the factor `reduction`. Both vectors hold this rank's entries."""
        ksp, (source, result) = self.ksp, self._vectors
        source.array_w[:] = right_side
        if self._weights is not None:
            source.array[: len(self._weights)] *= self._weights
        # Solvers of PETSc's own read their options only once they are used.
        with nullcontext() if self._is_ours else self._options.applied():
            if not self._options.chosen("ksp_rtol"):
                ksp.setTolerances(rtol=reduction)
            self._solve(source, result)

        iterations, reason = ksp.getIterationNumber(), ksp.getConvergedReason()
        self._statistics.count_solve(iterations)
        rate = (iterations - 2) / -np.log10(reduction)
        self._fresh_rate = rate if self._fresh_rate is None else self._fresh_rate
        if reason <= 0 or rate > max(_STALE_RATE, _STALE_RATIO * self._fresh_rate):
            self._made_for = (None, 1.0)
        if reason <= 0:
            names = {value: name for name, value in vars(PETSc.KSP.ConvergedReason).items() if name.isupper()}
            raise StepFailure(f"the linear solver did not converge ({names.get(reason, reason)})")
        return result.array_r.copy()

    def _solve(self, source: PETSc.Vec, result: PETSc.Vec) -> None:
        if self._robin is None or not self._robin.bulk.may_be_sturdier:
            return self.ksp.solve(source, result)
        reduction, *_, most = self.ksp.getTolerances()
        self.ksp.setTolerances(max_it=min(most, int(_PATIENCE * (1 - np.log10(reduction)))))
        self.ksp.solve(source, result)
        self.ksp.setTolerances(max_it=most)
        if self.ksp.getConvergedReason() <= 0:
            self._statistics.count_solve(self.ksp.getIterationNumber())
            self._robin.bulk.make_sturdier()
            self.ksp.solve(source, result)

    @property
    def _is_ours(self) -> bool:
        return self._for_bulk.used and self._for_interface.used and not self._options.chosen("")

    def destroy(self) -> None:
        self._release()
        self._parts.destroy()
        self._drop_preconditioner()

    def _drop_preconditioner(self) -> None:
        if (own := self.schur or self._robin) is not None:
            own.destroy()
        self.schur, self._robin, self._made_for = None, None, (None, 1.0)

    def _release(self) -> None:
        self.ksp.destroy()
        if self._nest is not None:
            for each in (self._nest, *self._vectors):
                each.destroy()
        self._nest, self._shape, self._for_bulk, self._for_interface = None, None, _ShellContext(), _ShellContext()

    def _set_up(self, nest: Nest, shape: Hashable) -> None:
        """Setting up the split and the Krylov vectors costs as much as a solve, so they are kept while they fit."""
        if self._nest is not None and shape == self._shape and self.ksp.getPC().getType() == PETSc.PC.Type.FIELDSPLIT:
            self.ksp.setOperators(nest.matrix, nest.preconditioning)
            self._nest.destroy()
            self._nest = nest
            return
        self._release()
        with self._options.applied():
            self._create(nest, shape)

    def _create(self, nest: Nest, shape: Hashable) -> None:
        ksp = self.ksp = PETSc.KSP().create(self._comm)
        self._nest, self._shape = nest, shape
        self._vectors = nest.vectors()
        ksp.setOptionsPrefix(self._options.prefix)
        ksp.setTolerances(atol=0.0)
        ksp.setOperators(nest.matrix, nest.preconditioning)
        ksp.setFromOptions()
        pc = ksp.getPC()
        if pc.getType() != PETSc.PC.Type.FIELDSPLIT:
            ksp.setOperators(nest.assembled())
            return
        fields = nest.matrix.getNestISs()[0]
        pc.setFieldSplitIS(("bulk", fields[0]), ("interface", fields[1]))
        pc.setUp()
        for block, relay in zip(pc.getFieldSplitSubKSP(), (self._for_bulk, self._for_interface), strict=True):
            relay.used = block.getPC().getType() == PETSc.PC.Type.PYTHON
            if relay.used:
                block.getPC().setPythonContext(relay)


class _Solver(Protocol):
    def solve(self, source: PETSc.Vec, result: PETSc.Vec) -> None: ...


class _ShellContext:
    """The context of a Python preconditioner, which outlives what does the work."""

    used = False
    owner: _Solver

    def apply(self, _pc: PETSc.PC, source: PETSc.Vec, result: PETSc.Vec) -> None:
        self.owner.solve(source, result)
