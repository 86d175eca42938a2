"""The error of the first run, from the differences between two or three."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

from msdolfinx._analysis.convergence.refinement import RATIO

_CREDIBLE_ORDERS = 0.8, 3.0


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """The estimated error of one quantity in the case as given.

    Attributes:
        error: Its size, in the quantity's own unit.
        relative: The same as a share of the quantity or, for a distance, of the radius of the region there.
        method: "assumed": from two runs and the order of the scheme. "richardson": from three runs and their observed
            order. "cautious": from runs that show no credible order.
        order: The observed order, where three runs move in one direction.
        values: The quantity in each run; for a distance, that of each run from the next.
        point: Where a largest distance lies, if any curve or surface is left.
    """

    error: float
    relative: float
    method: Literal["assumed", "richardson", "cautious"]
    order: float | None
    values: tuple[float, ...]
    point: tuple[float, ...] | None = None


def of_values(values: Sequence[float], expected_order: int) -> Estimate:
    differences = [abs(one - other) for one, other in combinations(values, 2)]
    return of_differences(differences, expected_order, values=values, scale=abs(values[-1]))


def of_differences(
    differences: Sequence[float], expected_order: int, *, values: Sequence[float], scale: float
) -> Estimate:
    """`differences` are those of the runs 1 and 2 and, if there are three, of 1 and 3, and of 2 and 3."""
    method: Literal["assumed", "richardson", "cautious"]
    order = None
    if len(differences) == 1:
        method, error = "assumed", differences[0] / (1 - RATIO**-expected_order)
    else:
        first, whole, second = differences
        if whole > max(first, second) and min(first, second) > 0:
            order = math.log(first / second, RATIO)
        if order is not None and _CREDIBLE_ORDERS[0] <= order <= _CREDIBLE_ORDERS[1]:
            method, error = "richardson", whole + second / (RATIO**order - 1)
        else:
            # As if the rest fell at first order, from the larger of the last difference and what the first suggests.
            method, error = "cautious", max(first, whole) + max(second, first / RATIO**2) / (RATIO - 1)
    relative = error / scale if scale else math.inf if error else 0.0
    return Estimate(error=error, relative=relative, method=method, order=order, values=tuple(values))
