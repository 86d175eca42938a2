"""Finding the same event in several runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from msdolfinx._analysis.convergence.estimate import Estimate, of_values
from msdolfinx._base.event import Event
from msdolfinx._fronts.domains.lattice import Lattice

_TIME_WEIGHT = 0.1  # times decide only between events at nearly one place


@dataclass(frozen=True, kw_only=True)
class MatchedEvent:
    """One event through all runs.

    Attributes:
        event: As in the first run that has it.
        times: In each run, or None where it does not occur.
        estimate: The error in its time, if all runs have it.
    """

    event: Event
    times: tuple[float | None, ...]
    estimate: Estimate | None


def matched_events(
    runs: Sequence[Sequence[Event]],
    reach: float,
    expected_order: int,
    step: float | None,
    lattice: Lattice | None = None,
) -> tuple[MatchedEvent, ...]:
    """Events are one if they agree in kind and phases, and lie within `reach`. `step` is the first run's fixed one."""
    groups: list[dict[int, Event]] = []
    for run, events in enumerate(runs):
        partners = _partners([group[max(group)] for group in groups], events, reach, lattice)
        for index, event in enumerate(events):
            if index in partners:
                groups[partners[index]][run] = event
            else:
                groups.append({run: event})
    matched = [
        MatchedEvent(
            event=group[min(group)],
            times=tuple(group[run].time if run in group else None for run in range(len(runs))),
            estimate=_time_error(list(group.values()), expected_order, step) if len(group) == len(runs) else None,
        )
        for group in groups
    ]
    return tuple(sorted(matched, key=lambda own: own.event.time))


def _partners(known: Sequence[Event], events: Sequence[Event], reach: float, lattice: Lattice | None) -> dict[int, int]:
    """For the indices of `events`, those of their counterparts in `known`."""
    partners = {}
    for name in {_name(event) for event in events} & {_name(event) for event in known}:
        new, old = ([i for i, event in enumerate(own) if _name(event) == name] for own in (events, known))
        apart = np.array([[events[i].point] for i in new]) - [known[i].point for i in old]
        distance = np.linalg.norm(lattice.shortest(apart) if lattice else apart, axis=-1) / reach
        one, other = np.array([[events[i].time] for i in new]), np.array([known[i].time for i in old])
        cost = np.where(distance <= 1, distance + _TIME_WEIGHT * np.abs(one - other) / (one + other), 2.0)
        for row, column in zip(*linear_sum_assignment(cost), strict=True):
            if distance[row, column] <= 1:
                partners[new[row]] = old[column]
    return partners


def _name(event: Event) -> tuple[str, frozenset[str]]:
    return event.kind, frozenset(event.phases)


def _time_error(events: Sequence[Event], expected_order: int, step: float | None) -> Estimate:
    estimate = of_values([event.time for event in events], expected_order)
    if step is None or estimate.error >= step:
        return estimate
    # An event has the time at which its step ends, so runs with fixed steps can agree by chance.
    return replace(estimate, error=step, relative=step / events[-1].time, method="cautious")
