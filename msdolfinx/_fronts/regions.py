"""Sums over regions, and how long regions live."""

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, sum_by


class Sides:
    """Each sheet has two sides: first the one into which its normal points, and then the other.

    Attributes:
        side_region: The region on each side.
        phase: Of each of the `count` regions.
    """

    side_region: Ints
    phase: Ints
    count: int

    def summed(self, on_sheets: Floats) -> Floats:
        """Over the sheets round each region."""
        return sum_by(self.side_region, np.repeat(on_sheets, 2), self.count)

    def has(self, sheets: Bools) -> Bools:
        """Which regions border one of these."""
        return self.summed(sheets.astype(float)) > 0

    def least(self, in_regions: Floats) -> Floats:
        """Of the two regions at each sheet."""
        return in_regions[self.side_region].reshape(-1, 2).min(axis=1)

    def net_inflow(self, forward: Floats) -> Floats:
        """Each region's gain, if each sheet gives the amount `forward` from its second side to its first."""
        return sum_by(self.side_region, np.column_stack([forward, -forward]).ravel(), self.count)

    def are_largest(self, measures: Floats) -> Bools:
        """Of their phases."""
        largest = np.zeros(self.phase.max() + 1)
        np.maximum.at(largest, self.phase, measures)
        return measures >= largest[self.phase]

    def lifetimes(self, measures: Floats, swept: Floats, between_phases: Bools, dimension: int, stay: Bools) -> Floats:
        """If each sheet sweeps so much in unit time. For ever if a region grows, or is among those that `stay`."""
        loss = self.net_inflow(swept)
        shrinking = (loss > 0) & ~stay
        # Diffusion takes a region's radius cubed at a steady rate, and grain boundaries take its square.
        power = np.where(self.has(between_phases), 3, 2)
        return np.where(shrinking, dimension / power * measures / np.where(shrinking, loss, 1.0), np.inf)
