"""The discretisation of the paper's model, in which the bulk stores nothing."""

from msdolfinx._base.arrays import Floats
from msdolfinx._base.options import Resolution, Scheme
from msdolfinx._bulk.base import BaseMesh
from msdolfinx._bulk.cutting.cut import cut
from msdolfinx._bulk.equation import Equation
from msdolfinx._bulk.features import Features, features
from msdolfinx._bulk.potentials import Potentials
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._fronts.sizes import Sizes
from msdolfinx._model.inventory import Inventory
from msdolfinx._model.model import Model
from msdolfinx._simulation.discretisation import Discretisation, Outlook
from msdolfinx._simulation.state import State
from msdolfinx._solver.balance import QuasiStatic
from msdolfinx._solver.bulk_block import BulkBlock, Stiffness
from msdolfinx._solver.coupling_blocks import CouplingBlocks
from msdolfinx._solver.fitted import FittedCoupling, FittedEquation
from msdolfinx._solver.fitted_block import FittedBlock
from msdolfinx._solver.options import SolverOptions
from msdolfinx._solver.robin_block import RobinBlock


class QuasiStaticDiscretisation(Discretisation[Inventory, CouplingBlocks]):
    equation: Equation

    def __init__(
        self,
        network: AnyNetwork,
        base: BaseMesh,
        resolution: Resolution,
        scheme: Scheme,
        model: Model,
        options: SolverOptions,
    ) -> None:
        super().__init__(base, resolution, scheme, model, options)
        self._network_of = network.of
        self.bulk: Stiffness | None = None
        self._features: Features | None = None

    def first_inventory(self, sizes: Sizes, state: State) -> Inventory:
        if len(sizes.geometry.points):
            self._fit(sizes, state.time)
        return Inventory()

    def fitted(self, sizes: Sizes, time: float, inventory: Inventory, outlook: Outlook) -> Inventory:
        self._fit(sizes, time)
        return inventory

    def equation_for(self, geometry: InterfaceMesh, time: float, inventory: Inventory | None = None) -> Equation:
        if self.model.varies and self._assembled_for != (geometry, time):
            self._assemble(geometry, time)
            if self.bulk is not None and not self.model.by_phase and not self.bulk.adopt(self.equation):
                self._set_bulk(None)
        return self.equation

    def cut_and_assemble(self, sizes: Sizes, time: float, inventory: Inventory, *, is_short: bool) -> CouplingBlocks:
        geometry, is_robin = sizes.geometry, is_short and self._options.allows_robin
        equation, cells = self.equation_for(geometry, time), self.space.cells
        if self.model.by_phase:
            own = cut(geometry, cells)
        elif equation.is_laplacian:
            own = cut(geometry, cells, self._coupling)
        else:
            own = cut(geometry, cells, self._coupling, equation.diffusivity.copy())
        partition = self._partition_for(geometry, own.pieces, self.model.count * (equation.singular and not is_robin))
        if self.model.by_phase:
            self._set_bulk(None)
            fitted = FittedEquation(equation, geometry, partition, own.pieces)
            self._set_bulk(
                RobinBlock(equation, fitted.rows, fitted) if is_robin else FittedBlock(fitted, self._options)
            )
            return FittedCoupling(sizes, fitted, own, self._coupling)
        if not isinstance(self.bulk, RobinBlock if is_robin else BulkBlock):
            rows = equation.rows
            self._set_bulk(RobinBlock(equation, rows) if is_robin else BulkBlock(equation, rows, self._options))
        return CouplingBlocks(geometry, equation, equation.rows, own, partition)

    def balance(self, coupled: CouplingBlocks, size: float, guess: Floats | None, *, predicts: bool) -> QuasiStatic:
        assert self.bulk is not None, "cut_and_assemble comes first"
        return QuasiStatic(self.bulk, coupled, guess)

    def fields(self, geometry: InterfaceMesh, potentials: Floats, inventory: Inventory) -> dict[str, object]:
        at_dofs = self.model.of_phases(potentials[: self.space.cells.owned_dofs] / self.model.length_unit)
        return {
            "potentials": Potentials(self.space, self.comm, self.model.phases, at_dofs),
            "compositions": {},
            "solutes": None,
        }

    def release(self) -> None:
        self._set_bulk(None)
        super().release()

    def _set_bulk(self, bulk: Stiffness | None) -> None:
        if self.bulk is not None:
            self.bulk.destroy()
        self.bulk = bulk

    def _assemble(self, geometry: InterfaceMesh, time: float) -> None:
        self.equation = Equation(self.space, self.model, self._network_of(geometry), time)
        self._assembled_for = geometry, time

    def _fit(self, sizes: Sizes, time: float) -> None:
        """To the interface, and to the coefficients."""
        geometry, cells = sizes.geometry, self._cell_sizes(sizes)
        if self._mesh is not None and self.equation.changing:
            self._features = self._features_of(self.equation_for(geometry, time), geometry, time)
        if not self._refit(sizes, cells, self._features):
            return
        self._assemble(geometry, time)
        # Only an equation tells what the user's coefficients are, and only a mesh gives one.
        if self.equation.calls:
            self._features = self._features_of(self.equation, geometry, time)
            if self._refit(sizes, cells, self._features):
                self._assemble(geometry, time)

    def _features_of(self, equation: Equation, geometry: InterfaceMesh, time: float) -> Features | None:
        if not self.resolution.follows_shapes or not self.model.count:
            return None
        accuracy = self.resolution.accuracy or 1.0
        points, sizes = features(list(equation.calls.values()), geometry.domain, time, self._coarse * accuracy)
        return Features(points, sizes / accuracy)
