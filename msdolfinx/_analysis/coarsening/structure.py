"""Runs in three dimensions as whole structures: their morphology over time, and the growth of the length 1 / S_v."""

from collections.abc import Sequence

import numpy as np

from msdolfinx._analysis.coarsening.measures import Measures
from msdolfinx._analysis.coarsening.morphology import Morphology
from msdolfinx._analysis.coarsening.pooling import mean_over_runs
from msdolfinx._analysis.coarsening.population import Population, Window
from msdolfinx._base.arrays import Floats
from msdolfinx._io.results.tables import Columns

_COLUMNS = (
    *("specific_area", "euler_characteristic", "genus", "genus_per_volume", "connectivity_density"),
    *("mean_curvature", "mean_curvature_spread", "gaussian_curvature", "sampled_share"),
)
_BINS = 40
_WIDTHS = np.array([1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 7.5, 10.0])  # times a power of ten
_COVERED = 0.99  # of the area in each frame, at least
_FEW_SAMPLES = 0.5  # of the area
_TRANSIENT = 0.2  # the share of the area that is taken to go with the start's transient


def is_interconnected(runs: Sequence[Measures]) -> bool:
    """Whether the boundary begins with more handles than pieces, as that of a bicontinuous structure does."""
    first = [own for run in runs for own in run.morphologies[:1] if own is not None]
    return sum(own.connectivity_density for own in first) > 0


def structure_window(
    runs: Sequence[Measures], span: Window, start: float | None, end: float | None
) -> tuple[float, float, list[str]]:
    """The start and the end, with the defaults that suit an interconnected structure; and warnings."""
    end = span[1] if end is None else end
    if start is not None:
        return start, end, []
    areas = [run.per_volume["area_per_volume"] for run in runs]
    start = max(
        run.population.times[own <= (1 - _TRANSIENT) * own[0]].min(initial=np.inf)
        for run, own in zip(runs, areas, strict=True)
    )
    if start < (last := min(end, span[1])):
        return float(start), end, []
    warning = (
        f"The area has not fallen by {_TRANSIENT:.0%} before t = {last:.4g}, so the window is the second half of the "
        "time up to there, and may still hold the start's transient."
    )
    # An end at or before the first frame is for the caller to judge.
    return (span[0] + last) / 2 if span[0] < last else -np.inf, end, [warning]


def lengths_of(run: Measures) -> Population:
    """The structure as a single region, whose radius is 1 / S_v."""
    times, areas = run.population.times, run.per_volume["area_per_volume"]
    frames = np.arange(np.count_nonzero(areas))
    lengths = 1 / areas[areas > 0]
    return Population(times=times[areas > 0], frame=frames, region=0 * frames, radius=lengths, sides=0 * lengths)


def morphology_table(runs: Sequence[Measures], times: Floats) -> Columns:
    def column(run: Measures, name: str) -> Floats:
        return np.array([np.nan if own is None else getattr(own, name) for own in run.morphologies], dtype=float)

    return {"time": times} | {
        name: mean_over_runs(runs, times, [column(run, name) for run in runs]) for name in _COLUMNS
    }


def about_samples(table: Columns) -> list[str]:
    is_poor = (table["sampled_share"] < _FEW_SAMPLES) & (table["specific_area"] > 0)
    warning = (
        f"In {is_poor.sum()} of {len(is_poor)} frames, most of the area lies in triangles at walls or triple lines, "
        "which the curvatures leave out; use a larger box or a higher mesh.accuracy."
    )
    return [warning] * bool(is_poor.any())


def shape_distributions(runs: Sequence[Measures], times: Floats) -> tuple[Floats, Floats]:
    """The edges of bins that suit all frames, and the densities at these times."""
    sampled = [own for run in runs for own in run.morphologies if own is not None and len(own.weights)]
    width = max(map(_reach, sampled), default=0.0) / (_BINS / 2) or 0.1
    widths = _WIDTHS * 10 ** np.floor(np.log10(width))
    edges = widths[np.searchsorted(widths, width)] * np.arange(-_BINS // 2, _BINS // 2 + 1)
    unknown = np.full((_BINS, _BINS), np.nan)
    densities = [
        np.array([unknown if own is None else own.shape_distribution(edges) for own in run.morphologies])
        for run in runs
    ]
    return edges, mean_over_runs(runs, times, densities)


def _reach(frame: Morphology) -> float:
    largest = np.abs(frame.principal_curvatures).max(axis=1) / frame.specific_area
    return float(np.quantile(largest, _COVERED, weights=frame.weights, method="inverted_cdf"))
