"""The errors of a growth law.

Successive frames hold the same regions, so the scatter about the fitted curve says next to nothing about its error.
The jackknife leaves out what is nearly independent instead: a whole run, or a region for all its life.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtri, stdtrit

from msdolfinx._analysis.coarsening.law import Fitted, GrowthLaw, Solution, solve
from msdolfinx._analysis.coarsening.population import Population
from msdolfinx._base.arrays import Floats, sum_by

ENOUGH_RUNS = 4  # the spread of fewer is itself too uncertain: Student's factor is 4.3 for three, and 12.7 for two
_CONFIDENCE = 0.95


class _Errors(NamedTuple):
    """Standard errors of a solution's parameters, and their degrees of freedom."""

    sizes: Floats
    freedom: int
    source: str


def fit_law(runs: Sequence[Population], start: float, exponent: float | None) -> GrowthLaw | None:
    """None if no exponent in the range fits. Each frame needs at least two regions."""
    solution = solve(runs, start, exponent)
    if solution.at_limit:
        return None
    errors = _over_regions(runs, solution)
    if len(runs) > 1:
        spread = _over_runs(runs, start, exponent)
        # A few runs can still show that they differ by more than their regions explain.
        chance = fdtri(spread.freedom, errors.freedom, _CONFIDENCE)
        if len(runs) >= ENOUGH_RUNS or (spread.sizes[1:] ** 2 > chance * errors.sizes[1:] ** 2).any():
            errors = spread
    return _with_errors(solution, errors, start, exponent)


def fit_law_to_wholes(runs: Sequence[Population], start: float, exponent: float | None) -> GrowthLaw | None:
    """For runs of one length each. Only their spread tells an error, so that of a single run is NaN."""
    solution = solve(runs, start, exponent)
    if solution.at_limit:
        return None
    errors = _over_runs(runs, start, exponent) if len(runs) > 1 else _Errors(np.full(3, np.nan), 1, "nothing")
    return _with_errors(solution, errors, start, exponent)


def _with_errors(solution: Solution, errors: _Errors, start: float, exponent: float | None) -> GrowthLaw:
    (log_radius, log_rate, power), (_, of_rate, of_power) = solution.parameters.tolist(), errors.sizes.tolist()
    factor = float(stdtrit(errors.freedom, (1 + _CONFIDENCE) / 2))
    least_power = power - factor * of_power
    exponents = 1 / (power + factor * of_power), np.inf if least_power <= 0 else 1 / least_power
    with np.errstate(over="ignore"):
        low, rate, high = np.exp(log_rate + np.array([-factor * of_rate, 0.0, factor * of_rate])).tolist()
    return GrowthLaw(
        exponent=Fitted(value=exponent, error=0.0, interval=(exponent, exponent))
        if exponent
        else Fitted(value=1 / power, error=of_power / power**2, interval=exponents),
        rate=Fitted(value=rate, error=rate * of_rate, interval=(low, high)),
        start=start,
        start_radius=float(np.exp(log_radius)),
        errors_from=errors.source,
    )


def _over_runs(runs: Sequence[Population], start: float, exponent: float | None) -> _Errors:
    without = [solve([*runs[:index], *runs[index + 1 :]], start, exponent).parameters for index in range(len(runs))]
    return _Errors(_standard_errors(np.array(without)), len(runs) - 1, "runs")


def _over_regions(runs: Sequence[Population], solution: Solution) -> _Errors:
    """One region changes the mean radii so little that the fit's linear response stands in for fitting again."""
    responses = np.split(solution.response.T, np.cumsum([len(run.times) for run in runs])[:-1])
    shifts = []
    for run, response in zip(runs, responses, strict=True):
        others = (run.radius_sums[run.frame] - run.radius) / (run.counts[run.frame] - 1)
        change = np.log(others / run.mean_radii[run.frame])
        ids, region = np.unique(run.region, return_inverse=True)
        shifts.append(sum_by(region, change[:, None] * response[run.frame], len(ids)))
    # The few regions that last to the end carry most of the error.
    freedom = sum(int(run.counts.min()) - 1 for run in runs)
    return _Errors(_standard_errors(np.concatenate(shifts)), freedom, "regions")


def _standard_errors(replicates: Floats) -> Floats:
    return np.sqrt((len(replicates) - 1) * replicates.var(axis=0))
