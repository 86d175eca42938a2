"""The bulk's equations in one step, as Newton's method sees them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._bulk.matrices import largest, summed
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._model.inventory import Inventory
from msdolfinx._solver.bulk_block import Stiffness
from msdolfinx._solver.coupling_blocks import Coupled, CouplingBlocks
from msdolfinx._solver.interface_blocks import InterfaceBlocks
from msdolfinx._solver.krylov import LinearSolver


class Imbalance(NamedTuple):
    """This rank's rows of the bulk; the `pressure` at the vertices; and the rows of the constants, if there are any."""

    rows: Floats
    pressure: Floats
    of_constants: Floats


class Outcome(NamedTuple):
    """The last three are rates. The dissipation is that in the bulk."""

    potentials: Floats
    inventory: Inventory
    dissipation: float
    power: float
    inflow: Floats


def middle_weight(size: float, age: float) -> float:
    """How far a predicted step's middle lies on the way to its end, from what was solved for the time `age` before."""
    return (size + 2 * age) / (2 * size + 2 * age) if age else 1.0


class Balance(ABC):
    """Collective. It holds the iterate, of which this rank has `size` unknowns.

    A *flux* is the measure that each vertex sweeps, over the step's size times the equation's scale.
    """

    coupled: Coupled
    size: int
    driven_share = 0.0
    """Of the expected fluxes: the residual need be no smaller beside so much than beside the forces at rest."""

    def expect(self, start: InterfaceMesh, velocity: Floats, at_rest: Callable[[], Floats]) -> None:  # noqa: B027
        """Before the first `imbalance`. The last gives the pressures that would hold the interface in place."""

    @abstractmethod
    def imbalance(self, flux: Floats) -> Imbalance: ...

    @abstractmethod
    def advance(self, change: Floats, constants: Floats) -> None: ...

    @abstractmethod
    def set_system(
        self, linear: LinearSolver, blocks: InterfaceBlocks, step: float, typical_step: float, constraints: Hashable
    ) -> None:
        """About the last `imbalance`."""

    @abstractmethod
    def outcome(self, end: InterfaceMesh) -> Outcome:
        """Likewise."""

    @abstractmethod
    def magnitude(self, length: float) -> float:
        """Of the terms of the rows, which sets their rounding. The waves that matter have that `length`."""

    def leak(self, rows: Floats) -> float:
        """What inexact solves have left in those rows at the one dof that is tied to the ground."""
        return 0.0

    @property
    def was_nearly_linear(self) -> bool:
        """In the last `advance`."""
        return True


class QuasiStatic(Balance):
    """The paper's. Its unknowns are the reduced potentials, of shape (owned dofs, count)."""

    coupled: CouplingBlocks

    def __init__(self, bulk: Stiffness, coupled: CouplingBlocks, guess: Floats | None) -> None:
        self._bulk, self.coupled, self._comm = bulk, coupled, coupled.partition.comm
        self._loads, self._prescribed = coupled.rows.loads, np.flatnonzero(coupled.rows.prescribed)
        self._potentials = np.zeros_like(self._loads) if guess is None else guess.copy()
        self._potentials[self._prescribed] = coupled.rows.boundary_values[self._prescribed]
        self.size = self._loads.size

    def imbalance(self, flux: Floats) -> Imbalance:
        coupled, potentials = self.coupled, self._potentials
        pressure = summed(coupled.spread.transposed_times(potentials.ravel()), self._comm)
        self._diffusion = self._bulk.stiffness_times(potentials)
        rows = coupled.spread.times(flux).reshape(potentials.shape)
        rows += self._diffusion
        rows -= self._loads
        self._through_walls, rows[self._prescribed] = rows[self._prescribed], 0.0
        balances = coupled.orientation.transposed_times(flux)[: coupled.partition.constants]
        if coupled.partition.constants and not coupled.equation.closed:
            balances -= summed(self._loads.sum(axis=0), self._comm)
        return Imbalance(rows.ravel(), pressure, balances)

    def advance(self, change: Floats, constants: Floats) -> None:
        self._potentials += change.reshape(self._potentials.shape)
        if len(constants):
            self._potentials += np.tile(constants, (len(self._potentials), 1))

    def set_system(
        self, linear: LinearSolver, blocks: InterfaceBlocks, step: float, typical_step: float, constraints: Hashable
    ) -> None:
        linear.set_system(
            self._bulk, self.coupled, blocks, step=step, typical_step=typical_step, constraints=constraints
        )

    def outcome(self, end: InterfaceMesh) -> Outcome:
        equation, potentials = self.coupled.equation, self._potentials
        supply, scale = self._loads.copy(), equation.scale
        supply[self._prescribed] += self._through_walls
        absorbed = 0.0 if equation.singular else self._diffusion.sum(axis=0)
        return Outcome(
            potentials,
            Inventory(),
            scale * float(summed(np.vdot(potentials, self._diffusion), self._comm)),
            scale * float(summed(np.vdot(potentials, supply), self._comm)),
            equation.model.of_phases(scale * summed(np.einsum("ij->j", supply) - absorbed, self._comm)),
        )

    def magnitude(self, length: float) -> float:
        squares = summed(np.vdot(self._potentials, self._potentials), self._comm)
        return float(np.sqrt(squares)) * length ** (self.coupled.interface.dimension - 2)

    def leak(self, rows: Floats) -> float:
        ground = self._bulk.leaky_ground
        return 0.0 if ground is None else largest(rows.reshape(self._potentials.shape)[ground], self._comm)
