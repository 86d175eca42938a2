"""The mesh, the matrices and the solver of a run, each kept for as long as it serves."""

from dataclasses import dataclass
from typing import cast

from mpi4py import MPI

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.options import Resolution, Scheme, as_given
from msdolfinx._bulk.base import BaseMesh
from msdolfinx._bulk.cutting.cut import cut
from msdolfinx._bulk.equation import Equation
from msdolfinx._bulk.features import Features, features
from msdolfinx._bulk.matrices import own_range
from msdolfinx._bulk.potentials import reserve_communicators
from msdolfinx._bulk.sizing import SizeField
from msdolfinx._bulk.space import Space
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._fronts.sizes import Sizes
from msdolfinx._model.model import Model
from msdolfinx._solver.bulk_block import BulkBlock, Stiffness
from msdolfinx._solver.coupling_blocks import CouplingBlocks
from msdolfinx._solver.fitted import FittedCoupling, FittedEquation
from msdolfinx._solver.fitted_block import FittedBlock
from msdolfinx._solver.krylov import LinearSolver
from msdolfinx._solver.options import SolverOptions
from msdolfinx._solver.partition import RowPartition
from msdolfinx._solver.robin_block import RobinBlock
from msdolfinx._solver.statistics import Statistics

_LARGEST_FACTORED = {2: 450_000, 3: 0}  # dofs, by the dimension: past this a factor costs more than multigrid
_DRIFT = 0.4  # of the distance over which the cell size doubles: how far an interface may move beyond the finest cells
_OF_A_POINT = 8  # elements: a curve or a surface needs their cells, however small it is
_SHRINKAGE = 0.85  # an interface that needs only this share of its elements needs far fewer cells
_SHRINKAGE_OF_CROWD = 0.65  # its steps are cheaper beside a new mesh
_NEGLECTED = (
    0.01  # of a crowd: so much of it may have cells of twice the size, since some place always asks for finer ones
)


@dataclass
class _OnMesh:
    """All that goes with one mesh, which was made for a size `field` and an interface with that `demand` for cells."""

    space: Space
    field: SizeField
    demand: float
    equation: Equation
    assembled_for: tuple[InterfaceMesh, float]
    bulk: Stiffness | None = None
    partition: RowPartition | None = None

    def set_bulk(self, bulk: Stiffness | None) -> None:
        if self.bulk is not None:
            self.bulk.destroy()
        self.bulk = bulk


class Discretisation:
    """Collective throughout. It owns all PETSc objects, and destroys them in the same order on every rank."""

    def __init__(
        self,
        network: AnyNetwork,
        base: BaseMesh,
        resolution: Resolution,
        scheme: Scheme,
        model: Model,
        options: SolverOptions,
    ) -> None:
        self.statistics, self.comm, self.fine = Statistics(), base.comm, cast(float, resolution.fine)
        self.linear = LinearSolver(options, self.statistics, self.comm)
        self._base, self._coupling, self.model, self._options = base, scheme.coupling, model, options
        self._coarse, self._grading = cast(float, resolution.coarse), as_given(resolution).grading
        self.resolution, self._network_of = resolution, network.of
        self._mesh: _OnMesh | None = None
        self._features: Features | None = None

    @property
    def _fitted(self) -> _OnMesh:
        assert self._mesh is not None, "fit_mesh comes first"
        return self._mesh

    @property
    def space(self) -> Space:
        return self._fitted.space

    @property
    def equation(self) -> Equation:
        return self._fitted.equation

    @property
    def bulk(self) -> Stiffness:
        assert self._fitted.bulk is not None, "cut_and_assemble comes first"
        return self._fitted.bulk

    def fit_mesh(self, sizes: Sizes, time: float) -> bool:
        """Make a new mesh if the interface or a coefficient needs cells that are not there, and say whether it did."""
        if self._mesh is not None and self.equation.changing:
            self._features = self._features_of(self.equation_for(sizes.geometry, time), sizes.geometry, time)
        if not self._refit(sizes, time):
            return False
        # Only an equation tells what the user's coefficients are, and only a mesh gives one.
        if self.equation.calls:
            self._features = self._features_of(self.equation, sizes.geometry, time)
            self._refit(sizes, time)
        return True

    def equation_for(self, geometry: InterfaceMesh, time: float) -> Equation:
        mesh = self._fitted
        if self.model.varies and mesh.assembled_for != (geometry, time):
            mesh.equation = Equation(mesh.space, self.model, self._network_of(geometry), time)
            mesh.assembled_for = geometry, time
            if mesh.bulk is not None and not self.model.by_phase and not mesh.bulk.adopt(mesh.equation):
                mesh.set_bulk(None)
        return mesh.equation

    def cut_and_assemble(self, sizes: Sizes, time: float, *, is_short: bool) -> CouplingBlocks:
        """For a step that `is_short` beside the time in which a typical region relaxes, or else a long one."""
        mesh, geometry, is_robin = self._fitted, sizes.geometry, is_short and self._options.allows_robin
        equation, cells = self.equation_for(geometry, time), mesh.space.cells
        if self.model.by_phase:
            own = cut(geometry, cells)
        else:
            own = cut(
                geometry, cells, self._coupling, np.empty(0) if equation.is_laplacian else equation.diffusivity.copy()
            )
        # Kept while the nodes and the mesh are, because the Schur approximation depends on it.
        kept, constants = mesh.partition, self.model.count * (equation.singular and not is_robin)
        if kept is None or kept.layout is not geometry.layout or kept.constants != constants:
            kept = mesh.partition = RowPartition(geometry, own.pieces, equation, constants)
        if self.model.by_phase:
            mesh.set_bulk(None)
            fitted = FittedEquation(equation, geometry, kept, own.pieces)
            mesh.set_bulk(RobinBlock(equation, fitted.rows, fitted) if is_robin else FittedBlock(fitted, self._options))
            return FittedCoupling(sizes, fitted, own, self._coupling)
        if not isinstance(mesh.bulk, RobinBlock if is_robin else BulkBlock):
            rows = equation.rows
            mesh.set_bulk(RobinBlock(equation, rows) if is_robin else BulkBlock(equation, rows, self._options))
        return CouplingBlocks(geometry, equation, equation.rows, own, kept)

    def release(self) -> None:
        self.linear.destroy()
        if (mesh := self._mesh) is not None:
            if mesh.bulk is not None:
                mesh.bulk.destroy()
            mesh.space.destroy()
        self._mesh = None

    def _features_of(self, equation: Equation, geometry: InterfaceMesh, time: float) -> Features | None:
        if not self.resolution.follows_shapes or not self.model.count:
            return None
        accuracy = self.resolution.accuracy or 1.0
        points, sizes = features(list(equation.calls.values()), geometry.domain, time, self._coarse * accuracy)
        return Features(points, self.fine * 2 ** np.round(np.log2(sizes / accuracy / self.fine)))

    def _refit(self, sizes: Sizes, time: float) -> bool:
        geometry, corrected = sizes.geometry, self._coupling == "corrected"
        points, wanted, largest, grading, band = sizes.cell_sizes(
            self.fine, self._grading, corrected, self.model.by_phase
        )
        if (more := self._features) is not None:
            points, wanted = np.concatenate([points, more.points]), np.r_[wanted, more.sizes]
            largest = np.r_[largest, 2 * more.sizes]
        demand = float(geometry.weights * geometry.layout.between_phases @ sizes.spacing ** (1 - geometry.dimension))
        demand += _OF_A_POINT * geometry.layout.count
        if self._still_serves(points, largest, demand, grading, sizes.is_crowded):
            return False
        self.release()
        reserve_communicators(self.comm)
        field = SizeField(points, wanted, self._coarse, grading, band, self._base.lattice)
        space = Space(self._base.refined(field, self._wants_multigrid))
        equation = Equation(space, self.model, self._network_of(geometry), time)
        self._mesh = _OnMesh(space, field, demand, equation, (geometry, time))
        self.statistics.meshes += 1
        return True

    def _still_serves(self, points: Floats, largest: Floats, demand: float, grading: float, is_crowded: bool) -> bool:
        """Whether the mesh has cells of the `largest` sizes at those points, and not far more cells than are needed."""
        old, shrinkage = self._mesh, _SHRINKAGE_OF_CROWD if is_crowded else _SHRINKAGE
        if old is None or demand < shrinkage * old.demand or grading <= _SHRINKAGE * old.field.grading:
            return False
        own, cells = own_range(len(points), self.comm), old.field.band + _DRIFT / old.field.grading
        left = own.start + np.flatnonzero(~old.field.covers(points[own], largest[own], cells))
        if self.comm.allreduce(len(left)) > is_crowded * _NEGLECTED * len(points):
            return False
        return self.comm.allreduce(bool(old.field.covers(points[left], 2 * largest[left], 2 * cells).all()), MPI.LAND)

    def _wants_multigrid(self, dofs: float) -> bool:
        dimension = len(self._base.lattice.extent)
        is_possible = not self._options.chosen("bulk_") and (dimension == 3 or not self._options.by_phase)
        return is_possible and dofs > _LARGEST_FACTORED[dimension]
