"""The mesh, the matrices and the solver of a run, each kept for as long as it serves."""

from typing import cast

from mpi4py import MPI

import numpy as np

from msdolfinx._base.options import Resolution, Scheme, as_given
from msdolfinx._bulk.base import BaseMesh
from msdolfinx._bulk.cutting.cut import cut
from msdolfinx._bulk.equation import Equation, varies
from msdolfinx._bulk.features import Features, features
from msdolfinx._bulk.matrices import own_range
from msdolfinx._bulk.potentials import reserve_communicators
from msdolfinx._bulk.sizing import SizeField
from msdolfinx._bulk.space import Space
from msdolfinx._fronts.evolving import any_network_of
from msdolfinx._fronts.interface import Interface
from msdolfinx._model.physics import Physics
from msdolfinx._solver.bulk_block import BulkBlock
from msdolfinx._solver.coupling_blocks import CouplingBlocks
from msdolfinx._solver.fitted import FittedCoupling, FittedEquation
from msdolfinx._solver.fitted_block import FittedBlock
from msdolfinx._solver.krylov import LinearSolver
from msdolfinx._solver.options import SolverOptions
from msdolfinx._solver.partition import RowPartition
from msdolfinx._solver.statistics import Statistics

_LARGEST_FACTORED = {2: 450_000, 3: 0}  # dofs, by the dimension: past this a factor costs more than multigrid
_DRIFT = 0.4  # of the distance over which the cell size doubles: how far an interface may move beyond the finest cells
_OF_A_POINT = 8  # elements: a curve or a surface needs their cells, however small it is
_SHRINKAGE = 0.85  # an interface that needs only this share of its elements needs far fewer cells


class Discretisation:
    """Collective throughout. It owns all PETSc objects, and destroys them in the same order on every rank."""

    space: Space
    equation: Equation
    bulk: BulkBlock

    def __init__(
        self, base: BaseMesh, resolution: Resolution, scheme: Scheme, physics: Physics, options: SolverOptions
    ) -> None:
        self.statistics, self.comm, self.fine = Statistics(), base.comm, cast(float, resolution.fine)
        self.linear = LinearSolver(options, self.statistics, self.comm)
        self._base, self._coupling, self._physics, self._options = base, scheme.coupling, physics, options
        self._coarse, self._grading = cast(float, resolution.coarse), as_given(resolution).grading
        self.resolution = resolution
        self._sizes: SizeField | None = None
        self._features: Features | None = None
        self._partition: RowPartition | None = None

    def fit_mesh(self, interface: Interface, time: float) -> bool:
        """Make a new mesh if the interface or a coefficient needs cells that are not there, and say whether it did."""
        if self._sizes is not None and self.equation.changing:
            self._features = self._features_of(self.equation_for(interface, time), interface, time)
        if not self._refit(interface, time):
            return False
        # Only an equation tells what the user's coefficients are, and only a mesh gives one.
        if self.equation.calls:
            self._features = self._features_of(self.equation, interface, time)
            self._refit(interface, time)
        return True

    def _features_of(self, equation: Equation, interface: Interface, time: float) -> Features | None:
        if not self.resolution.follows_shapes or len(interface.phases) == 1:
            return None
        accuracy, domain = self.resolution.accuracy or 1.0, any_network_of(interface).domain
        points, sizes = features(list(equation.calls.values()), domain, time, self._coarse * accuracy)
        return Features(points, self.fine * 2 ** np.round(np.log2(sizes / accuracy / self.fine)))

    def _refit(self, interface: Interface, time: float) -> bool:
        corrected = self._coupling == "corrected"
        points, sizes, largest, grading, band = interface.cell_sizes(self.fine, self._grading, corrected)
        if (more := self._features) is not None:
            points, sizes = np.concatenate([points, more.points]), np.r_[sizes, more.sizes]
            largest = np.r_[largest, 2 * more.sizes]
        measures = interface.weights * interface.layout.between_phases
        demand = float(measures @ interface.spacing ** (1 - interface.nodes.shape[1]))
        demand += _OF_A_POINT * len(interface.layout.tension)
        if (
            self._sizes is not None
            and demand >= _SHRINKAGE * self._demand
            and grading > _SHRINKAGE * self._sizes.grading
        ):
            own, cells = own_range(len(points), self.comm), self._sizes.band + _DRIFT / self._sizes.grading
            covered = self._sizes.covers(points[own], largest[own], cells)
            if self.comm.allreduce(covered, MPI.LAND):
                return False
        self.release()
        reserve_communicators(self.comm)
        field = SizeField(points, sizes, self._coarse, grading, band, self._base.lattice)
        space = Space(self._base.refined(field, self._wants_multigrid))
        self.equation = Equation(space, self._physics, any_network_of(interface), time)
        if not self.equation.by_phase:
            self._set_bulk(self.equation, interface)
        self.space, self._sizes, self._assembled_for = space, field, (interface, time)
        self._demand: float = demand
        self.statistics.meshes += 1
        return True

    def equation_for(self, interface: Interface, time: float) -> Equation:
        if varies(self._physics) and (interface is not self._assembled_for[0] or time != self._assembled_for[1]):
            self.equation = Equation(self.space, self._physics, any_network_of(interface), time)
            self._assembled_for = interface, time
            if not self.equation.by_phase and not self.bulk.adopt(self.equation):
                self._set_bulk(self.equation, interface)
        return self.equation

    def cut_and_assemble(self, interface: Interface, time: float) -> CouplingBlocks:
        self.equation_for(interface, time)
        pieces, constants = cut(interface, self.space.cells), (len(interface.phases) - 1) * self.equation.singular
        # Kept while the nodes and the mesh are, because the Schur approximation depends on it.
        if (kept := self._partition) is None or kept.layout is not interface.layout or kept.constants != constants:
            kept = self._partition = RowPartition(interface, pieces, constants, self.comm)
        if not self.equation.by_phase:
            return CouplingBlocks(interface, self.equation, pieces, self._coupling, kept)
        fitted = FittedEquation(self.equation, interface, kept)
        self._set_bulk(fitted, interface)
        return FittedCoupling(interface, fitted, pieces, self._coupling, kept)

    def release(self) -> None:
        self.linear.destroy()
        if self._sizes is not None:
            for name in ("bulk", "space"):
                if name in vars(self):
                    vars(self).pop(name).destroy()
        vars(self).pop("equation", None)
        self._sizes = self._partition = None

    def _wants_multigrid(self, dofs: float) -> bool:
        dimension = len(self._base.lattice.extent)
        is_possible = not self._options.chosen("bulk_") and (dimension == 3 or not self._options.by_phase)
        return is_possible and dofs > _LARGEST_FACTORED[dimension]

    def _set_bulk(self, equation: Equation, interface: Interface) -> None:
        if "bulk" in vars(self):
            self.bulk.destroy()
        self.bulk = (FittedBlock if equation.by_phase else BulkBlock)(
            equation, len(interface.phases) - 1, self._options
        )
