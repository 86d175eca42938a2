"""How long a run will still take."""

import numpy as np

from msdolfinx._cli.messages import counted

_FEWEST = 4  # steps
_STEEPEST = 2.5  # the power of the time by which a unit of it gets cheaper, once the regions are few
_FAR = 3.0  # times the time so far: steps that adapt will have grown by then, whatever they have done up to now
_UNITS = (("day", 86400.0), ("hour", 3600.0), ("minute", 60.0))


class TimeLeft:
    """The cost of a unit of time falls about as a power of the time. It is fitted to the later half of the steps."""

    def __init__(self, end: float) -> None:
        self._end = end
        self._rows: list[tuple[float, float]] = []

    def after(self, time: float, clock: float) -> float | None:
        """In seconds, once the run has reached that `time` by that `clock`. None at first."""
        self._rows.append((time, clock))
        if len(self._rows) <= _FEWEST:
            return None
        last = len(self._rows) - 1
        times, clocks = np.transpose([self._rows[at] for at in (last // 2, 3 * last // 4, last)])
        spans, middles = np.diff(times), np.sqrt(times[1:] * times[:-1])
        if not (spans.all() and np.diff(clocks).all()):
            return None
        earlier, later = np.diff(clocks) / spans
        sizes = spans / np.diff([last // 2, 3 * last // 4, last])
        least = float(self._end > _FAR * time and not np.isclose(*sizes))
        rise = 1 - np.clip(np.log(earlier / later) / np.log(middles[1] / middles[0]), least, _STEEPEST)
        way = np.log(self._end / time)
        return float(later * middles[1] * (time / middles[1]) ** rise * (np.expm1(rise * way) / rise if rise else way))


def duration(seconds: float) -> str:
    """Roughly."""
    name, unit = next(((name, unit) for name, unit in _UNITS if seconds >= 2 * unit), ("second", 1.0))
    return counted(max(int(float(f"{seconds / unit:.2g}")), 1), name)
