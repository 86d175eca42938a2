"""The regions of one run, followed through its frames. They are radii here, so the dimension does not matter."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, sum_by

type Window = tuple[float, float]

_ROUNDING = 1e-9  # of a time: the frame at 3 * 0.1 belongs to a window that ends at 0.3


@dataclass(frozen=True, kw_only=True)
class Population:
    """`times` are those of the frames. The other arrays have an entry for each region in each frame."""

    times: Floats
    frame: Ints
    region: Ints
    radius: Floats
    sides: Floats

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.frame, minlength=len(self.times))

    @cached_property
    def radius_sums(self) -> Floats:
        return sum_by(self.frame, self.radius, len(self.times))

    @cached_property
    def mean_radii(self) -> Floats:
        """NaN in a frame without regions."""
        return self.radius_sums / np.where(self.counts > 0, self.counts, np.nan)

    @cached_property
    def durations(self) -> Floats:
        """The time that each frame stands for, so that a stretch with many frames counts for no more."""
        if len(self.times) < 2:
            return np.ones(len(self.times))
        return np.diff(np.r_[self.times[0], (self.times[1:] + self.times[:-1]) / 2, self.times[-1]])

    def within(self, window: Window) -> "Population":
        frames = in_window(self.times, window)
        rows = frames[self.frame]
        return Population(
            times=self.times[frames],
            frame=(np.cumsum(frames) - 1)[self.frame[rows]],
            region=self.region[rows],
            radius=self.radius[rows],
            sides=self.sides[rows],
        )


def in_window(times: Floats, window: Window) -> Bools:
    start, end = window
    return (times >= start - _ROUNDING * abs(start)) & (times <= end + _ROUNDING * abs(end))
