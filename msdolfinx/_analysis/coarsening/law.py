"""The growth law R^(1/n) - R0^(1/n) = K (t - t0), and its least-squares fit to mean radii."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from msdolfinx._analysis.coarsening.population import Population
from msdolfinx._base.arrays import Floats

EXPONENTS = 0.05, 2.0  # the range in which a free one is sought
_LEAST_GROWTH = 1e-6
_DIFFERENCE = 1e-5


@dataclass(frozen=True, kw_only=True)
class Fitted:
    """A fitted `value`, with its standard `error` and its 95% confidence `interval`."""

    value: float
    error: float
    interval: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class GrowthLaw:
    """R^(1/n) - R0^(1/n) = K (t - t0).

    Attributes:
        exponent, rate: n and K. A fixed exponent has no error.
        start, start_radius: t0, where the window begins, and the fitted R0.
        errors_from: "runs" or "regions": what the jackknife left out, one at a time. With "nothing" the errors
            are NaN.
    """

    exponent: Fitted
    rate: Fitted
    start: float
    start_radius: float
    errors_from: str

    def radius(self, time: ArrayLike) -> Floats:
        """The mean radius that the law gives at times from `start` on."""
        power = 1 / self.exponent.value
        return (self.start_radius**power + self.rate.value * (np.asarray(time) - self.start)) ** (1 / power)


@dataclass(frozen=True, kw_only=True)
class Solution:
    """A fit without its errors.

    Attributes:
        parameters: log R0, log K and 1/n. The fit is more nearly linear in these than in R0, K and n.
        response: How they change with the logarithm of each mean radius, one run after the other.
        at_limit: Whether the exponent ran to an end of its range.
    """

    parameters: Floats
    response: Floats
    at_limit: bool


def solve(runs: Sequence[Population], start: float, exponent: float | None) -> Solution:
    """Each frame enters at its own time, so the runs need not share any. The `exponent` is fitted if it is None."""
    elapsed = np.maximum(np.concatenate([run.times for run in runs]) - start, 0.0)
    logs = np.log(np.concatenate([run.mean_radii for run in runs]))
    # The variance of a mean falls with the count.
    weights = np.sqrt(np.concatenate([run.counts * run.durations for run in runs]))
    # The optimiser's tolerances are absolute, so it sees neither the unit of time nor that of length.
    span, size = elapsed.max(), logs[elapsed.argmin()]
    elapsed, logs, weights = elapsed / span, logs - size, weights / weights.max()
    power = 1 / (exponent or 0.4)
    free = 2 if exponent else 3

    # The unknowns are log R0, the logarithm of the slope of log R at the start, and 1/n.
    def residual(unknowns: Floats) -> Floats:
        first, log_slope, m = (*unknowns, power)[:3]
        return weights * (first + np.log1p(m * np.exp(log_slope) * elapsed) / m - logs)

    def jacobian(unknowns: Floats) -> Floats:
        _, log_slope, m = (*unknowns, power)[:3]
        grown = m * np.exp(log_slope) * elapsed
        share = grown / (1 + grown)
        columns = [np.ones_like(share), share / m, (share - np.log1p(grown)) / m**2]
        return weights[:, None] * np.column_stack(columns[:free])

    guess = [0.0, np.log(np.expm1(power * max(logs[elapsed.argmax()], _LEAST_GROWTH)) / power), power]
    lower, upper = [-np.inf, -np.inf, 1 / EXPONENTS[1]], [np.inf, np.inf, 1 / EXPONENTS[0]]
    found = least_squares(residual, guess[:free], jacobian, (lower[:free], upper[:free]), gtol=1e-12)
    first, log_slope, m = (*found.x, power)[:3]
    first += size
    # The misfit is as large as the noise, so its own curvature counts too.
    shifts = _DIFFERENCE * np.eye(free)
    hessian = found.jac.T @ found.jac + [
        (jacobian(found.x + shift) - jacobian(found.x - shift)).T @ found.fun / (2 * _DIFFERENCE) for shift in shifts
    ]
    to_parameters = np.array([[1, 0, 0], [m, 1, first + 1 / m], [0, 0, 1]])[:, :free]
    return Solution(
        parameters=np.array([first, m * first + log_slope + np.log(m / span), m]),
        response=to_parameters @ np.linalg.pinv(hessian) @ found.jac.T * weights,
        at_limit=exponent is None and not (found.success and 1.001 * lower[2] < m < upper[2] / 1.001),
    )
