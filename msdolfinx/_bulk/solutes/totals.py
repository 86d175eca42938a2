"""What each phase of an alloy holds in all."""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, sum_by
from msdolfinx._model.alloy_model import AlloyModel


class Totals(NamedTuple):
    """Integrals over each phase, or over its faces. They all have a row for each phase."""

    measures: Floats
    excess: Floats
    energies: Floats
    compliances: Floats
    squares: Floats  # of the excess, as matrices

    @classmethod
    def of(cls, model: AlloyModel, phases: Ints, measures: Floats, excess: Floats) -> "Totals":
        count, solutes = len(model.phases), model.count
        found = cls(
            sum_by(phases, measures, count),
            np.zeros((count, solutes)),
            np.zeros(count),
            *np.zeros((2, count, solutes, solutes)),
        )
        for phase in np.flatnonzero(model.stores):
            own, energy = np.flatnonzero(phases == phase), model.energies[phase]
            weights, values = measures.take(own), excess.take(own, axis=0)
            found.excess[phase], found.energies[phase] = weights @ values, weights @ energy.density(values)
            found.compliances[phase] = np.einsum("i,ijk->jk", weights, energy.compliance(values))
            found.squares[phase] = (weights * values.T) @ values
        return found

    def plus(self, other: "Totals") -> "Totals":
        return Totals._make(map(np.add, self, other))

    def times(self, factors: Floats) -> "Totals":
        """With a factor for each phase."""
        return Totals._make((own.T * factors).T for own in self)

    @property
    def means(self) -> "Totals":
        return self.times(np.divide(1, self.measures, out=np.zeros_like(self.measures), where=self.measures > 0))

    @property
    def covariances(self) -> Floats:
        means = self.means
        return means.squares - means.excess[:, :, None] * means.excess[:, None]
