"""The mesh, the matrices and the solver of a run, each kept for as long as it serves."""

from abc import ABC, abstractmethod
from typing import NamedTuple, cast

from mpi4py import MPI

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.options import Resolution, Scheme, as_given
from msdolfinx._bulk.base import BaseMesh
from msdolfinx._bulk.cutting.pieces import Pieces
from msdolfinx._bulk.equation import Coefficients
from msdolfinx._bulk.features import Features
from msdolfinx._bulk.matrices import own_range
from msdolfinx._bulk.potentials import reserve_communicators
from msdolfinx._bulk.sizing import SizeField
from msdolfinx._bulk.space import Space
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._fronts.sizes import CellSizes, Sizes
from msdolfinx._model.inventory import Inventory
from msdolfinx._model.model import Model
from msdolfinx._simulation.state import State
from msdolfinx._solver.balance import Balance
from msdolfinx._solver.coupling_blocks import Coupled
from msdolfinx._solver.krylov import LinearSolver
from msdolfinx._solver.options import SolverOptions
from msdolfinx._solver.partition import RowPartition
from msdolfinx._solver.statistics import Statistics

_LARGEST_FACTORED = {2: 450_000, 3: 0}  # dofs, by the dimension: past this a factor costs more than multigrid
_DRIFT = 0.4  # of the distance over which the cell size doubles: how far an interface may move beyond the finest cells
_OF_A_POINT = 8  # elements: a curve or a surface needs their cells, however small it is
_SHRINKAGE = 0.85  # an interface that needs only this share of its elements needs far fewer cells
_SHRINKAGE_OF_CROWD = 0.65  # its steps are cheaper beside a new mesh
# Of a crowd: so much of it may have cells of twice the size, since some place always asks for finer ones.
_NEGLECTED = 0.01
_BARE_GRADING = 0.5  # without any interface


class Outlook(NamedTuple):
    """The `speeds` of the vertices; how long the run has lasted, and how long it will have when a result is wanted."""

    speeds: Floats
    age: float
    span: float


class _Mesh(NamedTuple):
    """It was made for a size `field`, and for an interface with that `demand` for cells."""

    space: Space
    field: SizeField
    demand: float


class Discretisation[Held: Inventory, Cut: Coupled](ABC):
    """Collective throughout. It owns all PETSc objects, and destroys them in the same order on every rank."""

    equation: Coefficients
    """The last that was asked for."""

    def __init__(
        self, base: BaseMesh, resolution: Resolution, scheme: Scheme, model: Model, options: SolverOptions
    ) -> None:
        self.statistics, self.comm, self.fine = Statistics(), base.comm, cast(float, resolution.fine)
        self.linear = LinearSolver(options, self.statistics, self.comm)
        self._base, self._coupling, self.model, self._options = base, scheme.coupling, model, options
        self._coarse, self._grading = cast(float, resolution.coarse), as_given(resolution).grading
        self.resolution = resolution
        self._mesh: _Mesh | None = None
        self._partition: RowPartition | None = None

    @property
    def space(self) -> Space:
        assert self._mesh is not None, "a mesh is fitted first"
        return self._mesh.space

    @abstractmethod
    def first_inventory(self, sizes: Sizes, state: State) -> Held:
        """On a mesh that is fitted to it."""

    @abstractmethod
    def fitted(self, sizes: Sizes, time: float, inventory: Held, outlook: Outlook) -> Held:
        """Makes a new mesh if cells are needed that are not there. Returns the inventory on the mesh that then is."""

    @abstractmethod
    def equation_for(self, geometry: InterfaceMesh, time: float, inventory: Held) -> Coefficients: ...

    @abstractmethod
    def cut_and_assemble(self, sizes: Sizes, time: float, inventory: Held, *, is_short: bool) -> Cut:
        """For a step that `is_short` beside the time in which a typical region relaxes, or else a long one."""

    @abstractmethod
    def balance(self, coupled: Cut, size: float, guess: Floats | None, *, predicts: bool) -> Balance:
        """For a step of that size, with the last cut."""

    @abstractmethod
    def fields(self, geometry: InterfaceMesh, potentials: Floats, inventory: Held) -> dict[str, object]:
        """What a `State` has of the bulk."""

    def release(self) -> None:
        self.linear.destroy()
        if self._mesh is not None:
            self._mesh.space.destroy()
        self._mesh = self._partition = None

    def _partition_for(self, geometry: InterfaceMesh, pieces: Pieces, constants: int) -> RowPartition:
        """Kept while the nodes and the mesh are, because the Schur approximation depends on it."""
        kept = self._partition
        if kept is None or kept.layout is not geometry.layout or kept.constants != constants:
            kept = self._partition = RowPartition(geometry, pieces, self.comm, constants)
        return kept

    def _cell_sizes(self, sizes: Sizes) -> CellSizes:
        if len((geometry := sizes.geometry).points):
            return sizes.cell_sizes(self.fine, self._grading, self._coupling == "corrected", self.model.by_phase)
        coarse = np.full(1, self._coarse)
        return CellSizes(geometry.domain.lower[None], coarse, 2 * coarse, self._grading or _BARE_GRADING, 1.0)

    def _refit(self, sizes: Sizes, cells: CellSizes, more: Features | None, demand: float = 0.0) -> bool:
        """Says whether it has made a new mesh. With a `demand`, the mesh is also renewed when that has passed."""
        geometry, (points, wanted, largest, grading, band) = sizes.geometry, cells
        if more is not None:
            rounded = self.fine * 2 ** np.round(np.log2(more.sizes / self.fine))
            points, wanted = np.concatenate([points, more.points]), np.r_[wanted, rounded]
            largest = np.r_[largest, 2 * rounded]
        demand += float(geometry.weights * geometry.layout.between_phases @ sizes.spacing ** (1 - geometry.dimension))
        demand += _OF_A_POINT * geometry.layout.count
        if self._still_serves(points, largest, demand, grading, sizes.is_crowded):
            return False
        self.release()
        reserve_communicators(self.comm)
        field = SizeField(points, wanted, self._coarse, grading, band, self._base.lattice)
        self._mesh = _Mesh(Space(self._base.refined(field, self._wants_multigrid)), field, demand)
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
