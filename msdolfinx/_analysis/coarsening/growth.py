"""Choosing the window, fitting in it what the data can support, and saying what they cannot."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from msdolfinx._analysis.coarsening.jackknife import ENOUGH_RUNS, fit_law, fit_law_to_wholes
from msdolfinx._analysis.coarsening.law import EXPONENTS, GrowthLaw
from msdolfinx._analysis.coarsening.population import Population, Window, in_window
from msdolfinx._base.errors import InputError

_SURVIVORS = 0.5  # the share of the regions that is left when the start's transient is taken to be over
_FEWEST_FRAMES = 5
_FEWEST_REGIONS, _FEW_REGIONS = 10, 30
_GROWTH_FOR_RATE, _GROWTH_FOR_EXPONENT = 1.05, 1.25  # factors of the mean radius


class Growth(NamedTuple):
    fit: GrowthLaw | None
    fixed_fit: GrowthLaw | None
    warnings: list[str]


def choose_window(
    runs: Sequence[Population], span: Window, start: float | None, end: float | None
) -> tuple[Window, list[str]]:
    """A window inside the `span` of time that all runs cover, and warnings about it."""
    first, last = span
    if start is not None and end is not None and start >= end:
        raise InputError(f"the window must start before it ends, but start is {start:g} and end is {end:g}")
    if not in_window(np.array([last]), (first if start is None else start, np.inf))[0]:
        raise InputError(f"the window starts at {start:g}, but the frames end at {last:g}; choose an earlier start")
    if end is not None and end < first:
        raise InputError(f"the window ends at {end:g}, but the frames begin at {first:g}; choose a later end")
    if end is None:
        end = min(run.times[run.counts >= _FEWEST_REGIONS].max(initial=-np.inf) for run in runs)
        if end <= max(first, first if start is None else start):
            end = last  # there will be no fit, but the distributions can still be had
    end, warnings = min(end, last), []
    if start is None:
        start = max(run.times[run.counts <= _SURVIVORS * run.counts[0]].min(initial=np.inf) for run in runs)
        if start >= end:
            start = (first + end) / 2
            warnings.append(
                f"Half of the regions have not vanished before t = {end:.4g}, so the window is the second half of the "
                "time up to there, and may still hold the start's transient."
            )
    return (float(min(max(start, first), end)), float(end)), warnings


def fit_growth(runs: Sequence[Population], start: float, exponent: float) -> Growth:
    """`runs` hold only the frames of the window."""
    if obstacle := _too_few(runs):
        return Growth(None, None, [f"No growth law is fitted: {obstacle}."])
    free, fixed, warnings = _fits(runs, start, exponent, fit_law, "the mean radius")
    if fixed is None:
        return Growth(None, None, warnings)
    if (fewest := _fewest_regions(runs)) < _FEW_REGIONS:
        warnings.append(f"The window goes down to {fewest} regions, so the errors are themselves rough.")
    if len(runs) < ENOUGH_RUNS and any(law and law.errors_from == "runs" for law in (free, fixed)):
        warnings.append(
            "The runs differ by more than their regions explain, so errors come from the spread of only "
            f"{len(runs)} runs; check that they differ in their seeds alone, and add more."
        )
    return Growth(free, fixed, warnings)


def fit_length_growth(runs: Sequence[Population], start: float, exponent: float) -> Growth:
    """The same for `runs` that have the one length 1 / S_v."""
    if obstacle := _too_few_frames(runs):
        return Growth(None, None, [f"No growth law is fitted: {obstacle}."])
    return _fits(runs, start, exponent, fit_law_to_wholes, "the length 1 / S_v")


def _fits(
    runs: Sequence[Population],
    start: float,
    exponent: float,
    fit: Callable[[Sequence[Population], float, float | None], GrowthLaw | None],
    size: str,
) -> Growth:
    growth = float(np.mean([run.mean_radii[-1] / run.mean_radii[0] for run in runs]))
    grown = f"{size} changes by {growth - 1:+.1%} in the window"
    if growth < _GROWTH_FOR_RATE:
        return Growth(None, None, [f"No growth law is fitted: {grown}, and a rate needs {_GROWTH_FOR_RATE - 1:+.0%}."])
    fixed, free = fit(runs, start, exponent), None
    if growth < _GROWTH_FOR_EXPONENT:
        warnings = [f"No exponent is fitted: {grown}, and an exponent needs {_GROWTH_FOR_EXPONENT - 1:+.0%}."]
    elif (free := fit(runs, start, None)) is None:
        warnings = [f"No exponent is fitted: none from {EXPONENTS[0]:g} to {EXPONENTS[1]:g} suits {size}."]
    else:
        warnings = _doubts(free, exponent)
    return Growth(free, fixed, warnings)


def _too_few(runs: Sequence[Population]) -> str | None:
    frames = min(len(run.times) for run in runs)
    if frames and (fewest := _fewest_regions(runs)) < _FEWEST_REGIONS:
        return f"the count of regions in the window goes down to {fewest}, and a fit needs {_FEWEST_REGIONS}"
    if obstacle := _too_few_frames(runs):
        return obstacle
    if min(run.counts.min() for run in runs) < 2:
        return "a run has fewer than two regions left in the window; end the window earlier"
    return None


def _too_few_frames(runs: Sequence[Population]) -> str | None:
    if (frames := min(len(run.times) for run in runs)) >= _FEWEST_FRAMES:
        return None
    return (
        f"a fit needs {_FEWEST_FRAMES} frames of each run in the window, but one has {frames}; widen the window, "
        "or save frames more often"
    )


def _fewest_regions(runs: Sequence[Population]) -> int:
    return sum(int(run.counts.min()) for run in runs)


def _doubts(law: GrowthLaw, exponent: float) -> list[str]:
    low, high = law.exponent.interval
    if exponent < low or exponent > high:
        return [
            f"The fixed exponent {exponent:.3g} lies outside the fitted one's interval, so its rate is only an average "
            "over the window; the transient may last longer, or another law may hold."
        ]
    if high / low > (1 / 2) / (1 / 3):
        return [
            f"The exponent may be anything from {low:.2g} to {high:.2g}, which is wider than from 1/3 to 1/2; "
            "use more regions, more seeds or a longer run."
        ]
    return []
