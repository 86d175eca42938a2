"""How fast an interface can move: by diffusion between phases, and by its mobility between grains."""

from dataclasses import dataclass

import numpy as np

from msdolfinx._arrays import Floats
from msdolfinx._interface import Interface

_GRID_TIME = 0.1  # the shortest resolved waves decay in this share of the time scale of the spacing


@dataclass(frozen=True)
class TimeScales:
    """`fastest` and `slowest` are the largest tension times the diffusivities; a zero does not count."""

    fastest: float
    slowest: float
    kinetic_unit: float

    def grid_times(self, interface: Interface) -> Floats:
        """At each vertex: nothing faster is resolved."""
        spacing, between_phases = interface.spacing, interface.layout.between_phases
        return np.where(
            between_phases, _GRID_TIME * spacing**3 / self.fastest, _GRID_TIME * spacing**2 * self._drag(interface)
        )

    def decay_lengths(self, interface: Interface, time: float) -> Floats:
        """At each vertex: shorter waves decay within `time`."""
        lengths, of_grains = np.full(len(interface.spacing), (self.fastest * time) ** (1 / 3)), _of_grains(interface)
        lengths[of_grains] = np.sqrt(time / self._drag(interface)[of_grains])
        return lengths

    def shortest_relaxation(self, interface: Interface, radius: float) -> float:
        """The time in which a region of that radius can change its shape."""
        return min(self._relaxations(interface, radius))

    def longest_relaxation(self, interface: Interface, radius: float) -> float:
        return max(self._relaxations(interface, radius))

    def _relaxations(self, interface: Interface, radius: float) -> list[float]:
        drags = self._drag(interface)[_of_grains(interface)]
        times = [radius**2 * drags.min(), radius**2 * drags.max()] if len(drags) else []
        return times + [radius**3 / self.fastest, radius**3 / self.slowest] * (len(interface.phases) > 1)

    def _drag(self, interface: Interface) -> Floats:
        return self.kinetic_unit * interface.layout.vertex_kinetic / interface.layout.vertex_tension


def _of_grains(interface: Interface) -> np.ndarray:
    return ~interface.layout.between_phases
