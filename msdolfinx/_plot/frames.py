"""Choosing the states that tell a run's selection."""

import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._io.results.read import Results
from msdolfinx._simulation.state import State

_TIME_SHARE = 0.25


class FrameSelection:
    """The frames of a run and its final state, and how far along each of them is."""

    def __init__(self, results: Results) -> None:
        if not isinstance(results, Results):
            raise InputError(f"expected Results, as read_results gives, not a {type(results).__name__}")
        self._results = results
        steps = sorted({*results.frame_steps, results.final.step})
        rows = np.searchsorted(results.history["step"], steps)
        self.times = results.history["time"][rows]
        # Coarsening is fast at first and then slow, so the change in energy counts for more than the time.
        energy = total_energy(results)[rows]
        changed = np.r_[0.0, np.cumsum(np.abs(np.diff(energy)))]
        self._progress = _TIME_SHARE * _scaled(self.times) + (1 - _TIME_SHARE) * _scaled(changed)

    def state(self, index: int) -> State:
        return self._results.final if index == len(self.times) - 1 else self._results.frames[index]

    def spread(self, count: int) -> list[int]:
        """Up to `count` different states, from the first to the last, about evenly far apart."""
        total = len(self.times)
        if total <= count:
            return list(range(total))
        chosen = [0]
        for left in range(count - 1, 1, -1):
            here = self._progress[chosen[-1]]
            nearest = int(np.argmin(np.abs(self._progress - here - (self._progress[-1] - here) / left)))
            chosen.append(min(max(nearest, chosen[-1] + 1), total - left))
        return [*chosen, total - 1]


def total_energy(results: Results) -> np.ndarray:
    """At each step."""
    return results.history["free_energy" if results.final.solutes else "energy"]


def _scaled(rising: np.ndarray) -> np.ndarray:
    return (rising - rising[0]) / (rising[-1] - rising[0] or 1.0)
