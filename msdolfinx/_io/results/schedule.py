"""Which states become frames."""

import math

_FRAMES = 50
_CHANGE = 0.01  # of the network's extent
_LARGE_FRAMES = 10


class Schedule:
    """The first state at or after each multiple of `every`.

    Without `every`, 50 frames up to `end`, and one whenever the network's extent (its length or area) has changed
    by 1%: much of a coarsening happens in its first instants.
    """

    def __init__(self, every: float | None, start: float, end: float) -> None:
        self._interval = every or (end - start) / _FRAMES or math.inf
        self._by_extent = every is None
        self._time, self._extent = math.nan, math.nan

    def is_due(self, time: float, extent: float) -> bool:
        if math.isnan(self._time) or self._count(time) > self._count(self._time):
            return True
        return self._by_extent and abs(extent - self._extent) >= _CHANGE * self._extent

    def takes_large_mesh(self, time: float) -> bool:
        """Whether the next frame is worth the potentials on a large mesh. Without `every`, one in each tenth is."""
        if not self._by_extent or math.isnan(self._time):
            return True
        tenth = _FRAMES // _LARGE_FRAMES
        return self._count(time) // tenth > self._count(self._time) // tenth

    def note_frame(self, time: float, extent: float) -> None:
        self._time, self._extent = time, extent

    def _count(self, time: float) -> float:
        # A sum of steps may fall short of the multiple that it is meant to be.
        return time / self._interval * (1 + 1e-9) // 1
