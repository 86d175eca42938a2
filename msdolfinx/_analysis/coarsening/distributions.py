"""The distributions of sizes and of sides, over all frames of the runs that are given."""

from collections.abc import Sequence

import numpy as np

from msdolfinx._analysis.coarsening.lsw import CUT_OFF, mean_densities
from msdolfinx._analysis.coarsening.population import Population
from msdolfinx._base.arrays import Floats, sum_by
from msdolfinx._io.results.tables import Columns

_BINS_PER_MEAN = 10  # the same for all data, so that studies can be compared bin by bin


def size_distribution(runs: Sequence[Population], *, with_lsw: bool = False) -> Columns:
    """The probability density of a region's radius over the mean radius of its own frame, and if wanted LSW's."""
    scaled = np.concatenate([run.radius / run.mean_radii[run.frame] for run in runs])
    # Rounded, so that equal regions share a bin.
    shares = _shares(np.floor(np.round(scaled * _BINS_PER_MEAN, 9)), runs)
    if with_lsw and len(shares):
        shares = np.pad(shares, (0, max(0, round(CUT_OFF * _BINS_PER_MEAN) - len(shares))))
    edges = np.arange(len(shares) + 1) / _BINS_PER_MEAN
    table = {"lower": edges[:-1], "upper": edges[1:], "density": shares * _BINS_PER_MEAN}
    return table | {"lsw": mean_densities(edges)} if with_lsw else table


def side_distribution(runs: Sequence[Population]) -> Columns:
    shares = _shares(np.concatenate([run.sides for run in runs]), runs)
    return {"sides": np.arange(len(shares)), "share": shares}


def _shares(bins: Floats, runs: Sequence[Population]) -> Floats:
    """Of the regions in the bins 0, 1, ...; a region's bin is NaN if it is unknown."""
    known = ~np.isnan(bins)
    weights = np.concatenate([run.durations[run.frame] for run in runs])[known]
    sums = sum_by(bins[known].astype(np.intp), weights, 0)
    return sums / sums.sum()
