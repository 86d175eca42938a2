"""Choosing the size of each time step."""

import math

from msdolfinx._base.options import Stepping

_SAFETY = 0.8
STEADY = _SAFETY**2  # the error at which steps keep their size
_MOST_GROWTH, _MOST_SHRINKAGE = 4.0, 0.03
_AFTER_FAILURE = 0.4
LIFE_SHARE = 0.7
_SMALLEST = 1e-6  # of the grid time, or of a fixed step below it
_MOST_SHORT_FAILURES = 500  # of steps below the grid time, with no longer step between
_PATIENCE = 60  # steps in a row that a single place may shorten, which sees a neck through its pinch
_LANDING = 1e-9  # of a step: two times this close are one


class StepController:
    """`size` is the step that the error, or the last failure, suggests.

    Nothing faster than `grid_time` is resolved anywhere.
    """

    def __init__(self, stepping: Stepping, grid_time: float, size: float) -> None:
        self._fixed = stepping.step
        self.grid_time, self.size = grid_time, size
        self._failed, self._refusals, self._short_failures, self._short_steps = False, 0, 0, 0

    @property
    def is_split(self) -> bool:
        return self._fixed is not None and self.size < self._fixed

    @property
    def is_held_up(self) -> bool:
        """Whether the steps have been short for long."""
        return self._short_steps >= _PATIENCE

    def compare_with(self, least: float) -> None:
        """After each step that is taken. Steps below the `least` are short, until one is well beyond it."""
        self._short_steps = 0 if self.size > 2 * least else self._short_steps + (self.size < least)

    def next_time(self, time: float, end: float, every: float | None, shortest_life: float) -> float:
        if self._fixed is not None:
            stop, size = min(_next_multiple(time, self._fixed), end), self.size
            stop = end if end - stop < _LANDING * self._fixed else stop
        else:
            stop = next_stop(time, end, every)
            size = min(self.size, max(LIFE_SHARE * shortest_life, self.grid_time / 20))
        count = math.ceil((stop - time) / size * (1 - _LANDING))
        return stop if count <= 1 else time + (size if count > 3 and self._fixed is None else (stop - time) / count)

    def adapt(self, size: float, error: float, *, is_refused: bool = False) -> None:
        """From a step that was solved, whether accepted or not. Its `error` is in shares of what is allowed."""
        growth = 1.2 if self._failed else _MOST_GROWTH
        self._failed = False
        if size >= self.grid_time and not is_refused:
            self._short_failures = 0
        if self._fixed is not None:
            self.size = min(self._fixed, max(self.size, 2 * size))
            return
        # The error goes with the square of the step for smooth data. A refusal points to rough data, where it falls
        # far more slowly.
        self._refusals = self._refusals + 1 if is_refused else 0
        power = (0.5, 1.0, 3.0)[min(self._refusals, 2)]
        ideal = size * _SAFETY * (1 / error) ** power if error else math.inf
        # A step that was cut short to land somewhere is no reason to shrink the next.
        self.size = min(max(ideal, _MOST_SHRINKAGE * size, self.grid_time), max(growth * size, self.size))

    def shrink_after_failure(self, size: float, time: float) -> bool:
        """Returns whether another try is worth while."""
        self.size, self._failed = size * (_AFTER_FAILURE if self._fixed is None else 0.5), True
        self._short_failures += size < self.grid_time
        smallest = max(_SMALLEST * min(self.grid_time, self._fixed or math.inf), 1e-14 * time)
        return self.size >= smallest and self._short_failures <= _MOST_SHORT_FAILURES


def next_stop(time: float, end: float, every: float | None) -> float:
    stop = end if every is None else _next_multiple(time, every)
    return end if every is None or stop > end - _LANDING * every else stop


def _next_multiple(time: float, interval: float) -> float:
    return (math.floor(time / interval + _LANDING) + 1) * interval
