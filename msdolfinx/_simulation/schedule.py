"""Fitting the steps to coefficients that change in time.

A step sees a coefficient at its start and at its middle, and in effect takes the straight line through the two. So it
looks ahead, and goes only as far as each coefficient stays near that line and near its value at the middle.
"""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._bulk.courses import Changing
from msdolfinx._fronts.mesh import InterfaceMesh

_ERROR, _ERROR_BY_TOLERANCE = 2e-3, 5.0  # of a coefficient's integral: at most, and over the tolerance in radii
_VARIATION = {1: 3.0, 2: 0.3}  # by the order: what a departure from the middle value counts, over the error's root
_NOTABLE, _LEAST = 0.1, 1e-8  # of the integral that would change a typical region
_FIRST_SHARES = 50  # step n may also be off by 1 / (n + this) of what all are allowed, which adds up only as log n
_IN_RUN, _IN_STEP = 2000, 8  # samples: a pulse that lasts a thousandth of the run cannot pass between them
_EARLIEST, _RATIO = 1e-9, 1.25  # a step far longer than the time so far is also sampled at times of that ratio
_ROUNDING = 1e-14
_INSTANT = 1e-12  # of the time: so much later, a switch has surely happened
_MANY_SWITCHES = 8  # a step may pass over so many, if together they change nothing
_UNCHANGED = 1e-4  # of a coefficient's integral, or of a notable one
_ROUNDS = 100
_SPIKE, _CLIMBS, _MOST_SPIKES = 5.0, 4, 32  # the first: its height over the change further out


class Span(NamedTuple):
    """Where a step is to `stop`, and what the schedule remembers of it for each coefficient."""

    stop: float
    is_limited: bool
    """By a coefficient's change, and not just to land on a switch."""
    ages: Mapping[str, float]
    """The time in which its value at the `stop` would give its integral so far."""
    seen: Mapping[str, float]
    """The largest integral that it is known to reach, in changes of a typical region."""

    @classmethod
    def none(cls, time: float) -> "Span":
        return cls(time, False, {}, {})


def just_after(time: float) -> float:
    return max(time * (1 + _INSTANT), 1e-300)


class Lookahead:
    """Collective. The coefficients from the end of the `last` step up to `stop`, in a run that lasts until `end`.

    Each is scaled so that its integral is about by how much of its size it changes a typical region of the `interface`.
    """

    def __init__(
        self, coefficients: Mapping[str, Changing], interface: InterfaceMesh, last: Span, stop: float, end: float
    ) -> None:
        self._coefficients, self._stop, radius = coefficients, stop, interface.typical_radius
        self._rates = {
            "diffusivity": interface.layout.tension.max() / radius**3,
            "reaction": interface.layout.tension.max() / radius**3 * interface.domain.size**2,
            "source": interface.measures.sum() / (radius * interface.weights.sum()),
        }
        times = _spread(just_after(last.stop), max(stop, just_after(just_after(last.stop))), end / _IN_RUN)
        marks, switches = zip(*(own.course.marks(times) for own in coefficients.values()), strict=True)
        self._switches = np.unique(np.concatenate(switches))
        self._times = np.unique(np.concatenate(marks))
        self._values = self._sampled(self._times)
        self._climb_spikes()
        self._so_far = {name: np.zeros(1) for name in coefficients}
        if last.ages:
            for name, values in self._sampled(np.array([last.stop * (1 - _INSTANT)])).items():
                self._so_far[name] = last.ages.get(name, 0.0) * np.abs(values[0])
        self._seen = {}
        for name, values in self._values.items():
            # A lower sum, since a narrow peak must not count for all the time between its neighbours.
            ahead = np.diff(self._times) @ np.minimum(np.abs(values[1:]), np.abs(values[:-1]))
            self._seen[name] = max(last.seen.get(name, 0.0), float(np.max(self._so_far[name] + ahead)))

    def span(self, step: int, order: int, tolerance: float) -> Span:
        """The longest that step number `step` resolves. The `tolerance` is in typical radii."""
        self._error = min(_ERROR, _ERROR_BY_TOLERANCE * tolerance)
        self._variation = _VARIATION[order] * math.sqrt(self._error)
        self._spare = {
            name: np.maximum(self._so_far[name], np.clip(self._seen[name], _LEAST, _NOTABLE)) / (step + _FIRST_SHARES)
            for name in self._coefficients
        }
        is_idle = len(self._switches) > _MANY_SWITCHES and self._excess(len(self._times) - 1) <= 1
        goal = self._times[-1] if is_idle else self._switches.min(initial=self._times[-1])
        for _ in range(_ROUNDS):
            times, last = self._times, int(np.searchsorted(self._times, goal))
            good = self._longest(last)
            reached, beyond = times[good], times[min(good + 1, last)]
            if good == last and (good >= _IN_STEP or goal <= just_after(times[0])):
                # Of the two instants on either side of a switch, one is the number that the user wrote.
                landing = min(float(goal), math.nextafter(goal, math.inf), key=lambda time: len(repr(time)))
                return self._span(self._stop if just_after(goal) >= self._stop else landing, last, is_limited=False)
            if good < last and (jump := self._jump(reached, beyond)) is not None:
                goal = jump
            elif good >= _IN_STEP and _IN_STEP * (beyond - reached) < reached - times[0]:
                break
            else:
                self._add(np.linspace(reached if good >= _IN_STEP else times[0], beyond, _IN_STEP + 3))
        good = max(int(np.searchsorted(self._times, reached)), 1)
        return self._span(min(float(self._times[good]), self._stop), good, is_limited=True)

    def steady_until(self) -> float:
        """Up to when the coefficients stay as they are, but for a negligible share of their integrals."""
        for _ in range(_ROUNDS):
            steady = len(self._times) - 1
            for name, values in self._values.items():
                change = np.cumsum(np.diff(self._times) * np.abs(values - values[0])[1:].max(axis=1))
                allowed = _UNCHANGED * np.clip(self._seen[name], _LEAST, _NOTABLE)
                steady = min(steady, int(np.searchsorted(change, allowed)))
            if steady == len(self._times) - 1:
                return self._stop
            lower, upper = self._times[steady : steady + 2]
            if upper <= just_after(lower):
                break
            self._add(np.linspace(lower, upper, _IN_STEP))
        return float(lower)

    def integrals(self, stop: float) -> dict[str, Floats]:
        """Of each coefficient and of its size, at each place, up to where a `span` stops."""
        count = int(np.searchsorted(self._times, stop, "right"))
        return {
            name: _weights(self._times[:count]) @ _signed_and_not(own[:count]) for name, own in self._values.items()
        }

    def at(self, time: float) -> dict[str, Floats]:
        """What those integrate."""
        return {name: _signed_and_not(own)[:, 0] for name, own in self._sampled(np.array([time])).items()}

    def _climb_spikes(self) -> None:
        """A sample that stands out of its neighbours, by however little, may lie at the foot of a narrow peak."""
        for _ in range(_CLIMBS):
            sizes = (np.abs(values).mean(axis=1) for values in self._values.values())
            spikes = np.concatenate([_spikes(own) for own in sizes])[:_MOST_SPIKES]
            if not len(spikes):
                return
            lower, upper = (self._times.take(spikes + side, mode="clip") for side in (-1, 1))
            self._add(np.linspace(lower, upper, _IN_STEP + 2)[1:-1].ravel())

    def _span(self, stop: float, last: int, *, is_limited: bool) -> Span:
        ages: dict[str, float] = {}
        weights = _weights(self._times[: last + 1])
        for name, values in self._values.items():
            total, now = self._pooled(name, self._so_far[name] + weights @ np.abs(values[: last + 1]), values[last])
            with np.errstate(over="ignore"):
                age = float((total[now != 0] / now[now != 0]).min(initial=math.inf))
            ages |= {name: age} if age < math.inf else {}
        return Span(stop, is_limited, ages, self._seen)

    def _longest(self, last: int) -> int:
        """The last sample, up to that one, to which a step may go."""
        good, bad = 0, last + 1
        while bad - good > 1:
            trial = last if bad > last else (good + bad) // 2
            good, bad = (trial, bad) if self._excess(trial) <= 1 else (good, trial)
        return good

    def _excess(self, last: int) -> float:
        """The error of a step to that sample, in shares of what is allowed."""
        times, worst = self._times[: last + 1], 0.0
        weights, shares = _weights(times), (times - times[0]) / (times[-1] - times[0])
        after = int(np.searchsorted(shares, 0.5))
        beyond = (0.5 - shares[after - 1]) / (shares[after] - shares[after - 1])
        for name, values in self._values.items():
            values = values[: last + 1]
            middle = values[after - 1] + beyond * (values[after] - values[after - 1])
            line = values[0] + 2 * shares[:, None] * (middle - values[0])
            error = weights @ (np.abs(values - line) + self._variation * np.abs(values - middle))
            error, allowed = self._pooled(name, error, weights @ np.abs(values) + self._spare[name])
            worst = max(worst, float(np.mean(error / allowed)) / self._error)
        return worst

    def _pooled(self, name: str, *at_places: Floats) -> list[Floats]:
        """What sources supply adds up over the domain, but a diffusivity counts wherever it is, however small."""
        is_source = self._coefficients[name].kind == "source"
        return [np.abs(each).mean(keepdims=True) if is_source else np.abs(each) for each in at_places]

    def _jump(self, lower: float, upper: float) -> float | None:
        """The last instant before a jump between two samples, if there is one."""
        ends = np.searchsorted(self._times, [lower, upper])
        scales = {name: np.abs(values[ends]).max(axis=0) + 1e-300 for name, values in self._values.items()}

        def change(one: Mapping[str, Floats], other: Mapping[str, Floats]) -> float:
            return max(np.divide(*self._pooled(name, one[name] - other[name], scales[name])).mean() for name in scales)

        below, above = ({name: values[end] for name, values in self._values.items()} for end in ends)
        whole = change(below, above)
        while change(below, above) > whole / 2:
            if (middle := _between(lower, upper)) == lower:
                self._add(np.array([lower, upper]))
                return lower
            there = {name: values[0] for name, values in self._sampled(np.array([middle])).items()}
            if change(below, there) > change(there, above):
                upper, above = middle, there
            else:
                lower, below = middle, there
        return None

    def _add(self, times: Floats) -> None:
        if not len(times := np.setdiff1d(times, self._times)):
            return
        order = np.argsort(both := np.r_[self._times, times])
        for name, new in self._sampled(times).items():
            places = max(new.shape[1], self._values[name].shape[1])
            parts = [np.broadcast_to(each, (len(each), places)) for each in (self._values[name], new)]
            self._values[name] = np.concatenate(parts)[order]
        self._times = both[order]

    def _sampled(self, times: Floats) -> dict[str, Floats]:
        """Where a coefficient has no value it jumps to 0, so that a step lands there and the equation refuses it."""
        return {
            name: self._rates[kind] * unit * np.nan_to_num(course.at(times), posinf=0.0, neginf=0.0)
            for name, (course, kind, unit) in self._coefficients.items()
        }


def missed_shares(
    coefficients: Mapping[str, Changing], interface: InterfaceMesh, times: Floats, order: int
) -> dict[str, float]:
    """For each coefficient, the most by which steps between those `times` get its integral wrong, over all of that."""
    exact, taken, worst = ({name: np.zeros((2, 1)) for name in coefficients} for _ in range(3))
    span, count = Span.none(times[0]), 0
    for start, stop in pairwise(times.tolist()):
        while span.stop < stop:
            ahead, count = Lookahead(coefficients, interface, span, stop, times[-1]), count + 1
            span = ahead.span(count, 2, math.inf)
            exact = {name: exact[name] + own for name, own in ahead.integrals(span.stop).items()}
        for name, value in ahead.at(start if order == 1 else (start + stop) / 2).items():
            taken[name] = taken[name] + (stop - start) * value
            worst[name] = np.maximum(worst[name], np.abs(taken[name] - exact[name]))
    return {name: float(worst[name].mean(axis=1).max() / (exact[name][1].mean() or 1.0)) for name in coefficients}


def _spikes(sizes: Floats) -> Ints:
    """The samples that rise far more above the next but one than that does above the following."""
    index = np.arange(len(sizes))
    is_spike = np.ones(len(sizes), dtype=bool)
    for side in (-1, 1):
        near, middle, far = (sizes.take(index + side * k, mode="clip") for k in (1, 2, 3))
        stands_out = sizes - middle > _SPIKE * np.abs(middle - far) + _ROUNDING * sizes
        at_end = (index if side < 0 else index[::-1]) < 2
        is_spike &= (sizes >= near) & (stands_out | at_end)
    return np.flatnonzero(is_spike)


def _signed_and_not(values: Floats) -> Floats:
    return np.stack([values, np.abs(values)])


def _spread(start: float, stop: float, spacing: float) -> Floats:
    """Unevenly, so that no period hides between them."""
    count = max(_IN_STEP, math.ceil((stop - start) / spacing))
    shares = (np.arange(1, count) + 0.4 * (np.arange(1, count) * (1 + math.sqrt(5)) / 2 % 1 - 0.5)) / count
    times = np.r_[start, start + (stop - start) * shares, stop]
    earliest = max(start, _EARLIEST * stop)
    early = earliest * _RATIO ** np.arange(1, math.log(times[1] / earliest, _RATIO))
    return np.union1d(times, early)


def _weights(times: Floats) -> Floats:
    """Of the trapezoidal rule."""
    halves = np.diff(times) / 2
    return np.r_[halves, 0.0] + np.r_[0.0, halves]


def _between(lower: float, upper: float) -> float:
    """As many floats lie on either side of it."""
    low, high = np.array([lower, upper]).view(np.int64)
    return float(np.array(low + (high - low) // 2).view(float))
