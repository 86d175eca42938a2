"""The free energy of a phase of an alloy, above the common tangent.

An *excess* is a composition less the phase's own, at which it touches that tangent: a stiff phase would else lose its
digits. The *potentials* μ are the free energy's derivatives. Arrays have a row for each place and a column for each
solute.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from msdolfinx._base.arrays import Floats

_LARGEST_EXPONENT = 300.0
_TRACE = 1e-14  # of a phase's own content: less counts as this much, which keeps the potentials finite


@dataclass(frozen=True, eq=False)
class FreeEnergy:
    """Of a phase that keeps its `composition`. The `diffusivity` is Fick's matrix."""

    composition: Floats
    energy: float
    diffusivity: Floats
    stores = False
    is_linear = True

    @property
    def reach(self) -> float:
        """By how much the potentials may change in one round of Newton's method."""
        return np.inf

    @property
    def diffuses(self) -> bool:
        return bool(self.diffusivity.any())

    def excess(self, potentials: Floats) -> Floats:
        return np.zeros_like(potentials)

    def potentials(self, excess: Floats) -> Floats:
        return np.zeros_like(excess)

    def density(self, excess: Floats) -> Floats:
        """Without the phase's own `energy`."""
        return np.zeros(len(excess))

    def compliance(self, excess: Floats) -> Floats:
        """The inverse of the Hessian, of shape (places, solutes, solutes)."""
        return np.zeros((*excess.shape, excess.shape[1]))

    def admissible(self, excess: Floats) -> Floats:
        """The nearest for which the free energy is defined."""
        return excess

    def pressure(self, potentials: Floats) -> Floats:
        """μ · c − f, whose jump drives an interface."""
        excess = self.excess(potentials)
        return np.einsum("ij,ij->i", potentials, self.composition + excess) - self.density(excess) - self.energy


@dataclass(frozen=True, eq=False)
class Parabola(FreeEnergy):
    hessian: Floats
    stores = True

    @cached_property
    def _inverse(self) -> Floats:
        return np.linalg.inv(self.hessian)

    def excess(self, potentials: Floats) -> Floats:
        return potentials @ self._inverse

    def potentials(self, excess: Floats) -> Floats:
        return excess @ self.hessian

    def density(self, excess: Floats) -> Floats:
        return np.einsum("ij,ij->i", excess, excess @ self.hessian) / 2

    def compliance(self, excess: Floats) -> Floats:
        return np.broadcast_to(self._inverse, (len(excess), *self._inverse.shape))


@dataclass(frozen=True, eq=False)
class IdealSolution(FreeEnergy):
    """`thermal` is R T / V_m."""

    thermal: float
    stores, is_linear = True, False

    @property
    def reach(self) -> float:
        return 4 * self.thermal

    def excess(self, potentials: Floats) -> Floats:
        gains = np.expm1(np.minimum(potentials / self.thermal, _LARGEST_EXPONENT))
        mean = (gains @ self.composition)[:, None]
        return self.composition * (gains - mean) / (1 + mean)

    def potentials(self, excess: Floats) -> Floats:
        logarithms = np.log1p(self._relative(excess))
        return self.thermal * (logarithms[:, :-1] - logarithms[:, -1:])

    def density(self, excess: Floats) -> Floats:
        relative = self._relative(excess)
        return self.thermal * ((1 + relative) * np.log1p(relative) - relative) @ self._with_solvent

    def compliance(self, excess: Floats) -> Floats:
        fractions = self.composition * (1 + self._relative(excess)[:, :-1])
        return fractions[:, :, None] * (np.eye(excess.shape[1]) - fractions[:, None]) / self.thermal

    def admissible(self, excess: Floats) -> Floats:
        excess = np.maximum(excess, -self.composition)
        beyond = np.maximum(excess.sum(axis=1, keepdims=True) - self._with_solvent[-1], 0.0)
        return excess - (self.composition + excess) * beyond / (1 + beyond)

    def pressure(self, potentials: Floats) -> Floats:
        gains = np.expm1(np.minimum(potentials / self.thermal, _LARGEST_EXPONENT))
        return self.thermal * np.log1p(gains @ self.composition) - self.energy

    @cached_property
    def _with_solvent(self) -> Floats:
        return np.r_[self.composition, 1 - self.composition.sum()]

    def _relative(self, excess: Floats) -> Floats:
        """Each component's excess over its content, with the solvent last."""
        return np.maximum(np.column_stack([excess, -excess.sum(axis=1)]) / self._with_solvent, _TRACE - 1)
