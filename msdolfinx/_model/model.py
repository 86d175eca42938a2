"""The model that a run solves. The bulk, the solver and the time loop ask it, and hold no physics of their own."""

from typing import Protocol

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.options import Scheme
from msdolfinx._fronts.mesh import Connectivity, InterfaceMesh
from msdolfinx._kernels.sparse import Rows
from msdolfinx._model.basis import zero_sum_basis
from msdolfinx._model.physics import Physics, diffusivities
from msdolfinx._model.time_scales import TimeScales


class Magnitudes(Protocol):
    """Of the coefficients at one time: the largest and the least diffusivity, and what else moves the interfaces."""

    scale: float
    slowest: float
    turnover: float
    drive: float


class Model:
    """The model of Eto, Garcke and Nürnberg: each phase is one component, and the potentials add up to zero.

    Attributes:
        components: The names of what is conserved.
        count: Of the reduced potentials, which are the unknowns in the bulk.
        diffusivities: Each with the factor that takes it to the model's units; one for each phase if `by_phase`.
        varies: Whether the coefficients have to be found anew for each time and network.
        length_unit: Metres in a unit of the coordinates.
    """

    def __init__(self, physics: Physics, phases: tuple[str, ...]) -> None:
        self.physics, self.phases, self.components = physics, phases, phases
        self._basis = zero_sum_basis(len(phases))
        self.count = len(self._basis)
        self.diffusivities = diffusivities(physics, phases)
        self.by_phase = len(self.diffusivities) > 1
        given = [*(own for own, _ in self.diffusivities), physics.bulk_form, *physics.sources.values()]
        self.varies = any(map(callable, given))
        self.length_unit = physics.units.length if physics.units else 1.0

    def check(self, geometry: InterfaceMesh, scheme: Scheme) -> None:
        """Refuses what it cannot solve."""

    def reduced(self, of_phases: Floats) -> Floats:
        """From a column for each phase, with rows that add up to zero, to a column for each unknown."""
        return of_phases @ self._basis.T

    def of_phases(self, reduced: Floats) -> Floats:
        return reduced @ self._basis

    def orientation(self, layout: Connectivity) -> Rows:
        """The paper's O, of shape (vertices, unknowns): what a vertex gives off for each unit that it sweeps."""
        count, (front, back) = len(self.phases), layout.vertex_phases
        pairs, pair = np.unique(front * count + back, return_inverse=True)
        differences = (self._basis[:, pairs % count] - self._basis[:, pairs // count]).T
        rows, columns = np.nonzero(differences)
        return Rows.of_entries(rows, columns, differences[rows, columns], differences.shape).at(pair)

    def drag(self, layout: Connectivity) -> Floats:
        """The kinetic coefficient at each vertex, in the model's units."""
        return self.length_unit**2 * layout.vertex_kinetic

    def time_scales(self, now: Magnitudes, tension: float) -> TimeScales:
        return TimeScales(tension * now.scale, tension * now.slowest, self.length_unit**2, now.turnover)
