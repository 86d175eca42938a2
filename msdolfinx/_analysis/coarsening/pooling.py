"""The means over several runs, whose frames may fall at different times."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from msdolfinx._analysis.coarsening.measures import Measures, Pair
from msdolfinx._analysis.coarsening.population import Window, in_window
from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError
from msdolfinx._io.results.tables import Columns


def shared_span(runs: Sequence[Measures]) -> tuple[Window, list[str]]:
    """The time that all runs cover, and a warning if that wastes much of one."""
    latest = max(runs, key=lambda run: run.population.times[0])
    shortest, *_ = by_end = sorted(runs, key=lambda run: run.population.times[-1])
    first, last, longest = latest.population.times[0], shortest.population.times[-1], by_end[-1].population.times[-1]
    if first > last:
        raise InputError(f"{shortest.name} ends at t = {last:g}, before {latest.name} begins, so they cannot be pooled")
    warning = f"{shortest.name} ends at t = {last:.4g}, so the other runs are pooled only up to there."
    return (float(first), float(last)), [warning] if last - first < 0.95 * (longest - first) else []


def pooled(runs: Sequence[Measures], span: Window) -> tuple[Columns, dict[Pair, Floats]]:
    """Sizes and extents at the frames of the run that has most. The other runs are interpolated linearly."""
    times = max((run.population.times[in_window(run.population.times, span)] for run in runs), key=len)

    def mean(series: Iterable[np.ndarray]) -> Floats:
        return mean_over_runs(runs, times, series)

    counts = mean(run.population.counts for run in runs)
    sizes = {
        "time": times,
        "count": counts,
        "mean_radius": mean(run.population.radius_sums for run in runs) / np.where(counts > 0, counts, np.nan),
        "at_wall": mean(run.at_wall for run in runs),
        **{name: mean(run.per_volume[name] for run in runs) for name in runs[0].per_volume},
    }
    pairs = sorted({pair for run in runs for pair in run.extents})
    # A pair that a run never has is of extent zero wherever its states are known.
    return sizes, {pair: mean(run.extents.get(pair, 0 * run.at_wall) for run in runs) for pair in pairs}


def mean_over_runs(runs: Sequence[Measures], times: Floats, series: Iterable[np.ndarray]) -> Floats:
    """Each of the `series` has a value, or an array, for each frame of its run."""
    interpolated = [
        np.apply_along_axis(partial(np.interp, times, run.population.times), 0, own)
        for run, own in zip(runs, series, strict=True)
    ]
    return np.mean(interpolated, axis=0)


def own_sizes(run: Measures) -> Columns:
    own = run.population
    sizes = {"time": own.times, "count": own.counts, "mean_radius": own.mean_radii, "at_wall": run.at_wall}
    return sizes | run.per_volume
