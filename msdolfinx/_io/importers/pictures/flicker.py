"""Evening out slices of a volume, or lines of a picture, that differ in brightness."""

import numpy as np
from scipy import ndimage

from msdolfinx._base.arrays import Bools, Floats
from msdolfinx._io.importers.pictures.plateaus import find_plateaus, nearest_level
from msdolfinx._io.importers.pictures.thresholding import even_misfit, otsu_classes

_SAMPLED = 4096  # pixels of a slice
_FEWEST = 24  # pixels, to tell a slice's brightness
_FEWEST_OF_A_PHASE = 8
_JUMP = 0.08  # of the contrast
_ALIKE, _GAINS = 0.6, (0.55, 1.8)  # the correlation of two slices of the same structure, and the ratio of contrasts
_EXPLAINED = 0.75  # the most misfit of the evened slices, over that of the given ones
_NEAR = 0.4  # of the least step between greys
_ROUNDS = 3


def without_flicker(grey: Floats, inside: Bools) -> Floats:
    """`grey` itself if no axis flickers."""
    for axis in reversed(range(grey.ndim)):
        slices, counted = np.moveaxis(grey, axis, 0), np.moveaxis(inside, axis, 0)
        if (evened := _evened(slices, counted)) is not None:
            return np.moveaxis(evened, 0, axis)
    return grey


def _evened(slices: Floats, inside: Bools) -> Floats | None:
    if len(slices) < 2 or slices[0].size < _FEWEST:
        return None
    # Noise is filtered within the slices alone, which keeps their jumps.
    smooth = ndimage.gaussian_filter(slices, 1.0, axes=range(1, slices.ndim))
    jumps = _jumps(smooth, inside)
    if jumps is None:
        return None
    offsets = np.r_[0, np.cumsum(jumps)]
    steps = offsets - offsets.mean()
    found = _evened_in_two(slices, smooth, offsets, inside), _evened_by_greys((slices.T - steps).T, inside)
    fitting = [own for own in found if own is not None]
    return min(fitting, key=lambda own: find_plateaus(own, inside).misfit, default=None)


def _evened_in_two(slices: Floats, smooth: Floats, offsets: Floats, inside: Bools) -> Floats | None:
    shape, gains = (-1,) + (1,) * (slices.ndim - 1), np.ones(len(slices))
    for _ in range(_ROUNDS):
        even = (smooth - offsets.reshape(shape)) / gains.reshape(shape)
        levels = _levels(smooth, even > otsu_classes(even[inside]).threshold, inside)
        if levels is None:
            return None
        dark, light = levels.mean(axis=1)
        gains = (levels[1] - levels[0]) / (light - dark)
        offsets = levels[0] - gains * dark
    even = (smooth - offsets.reshape(shape)) / gains.reshape(shape)
    if even_misfit(even[inside]) > _EXPLAINED * even_misfit(smooth[inside]):
        return None
    return (slices - offsets.reshape(shape)) / gains.reshape(shape)


def _evened_by_greys(slices: Floats, inside: Bools) -> Floats | None:
    """Slices that are nearly even, each fitted to the greys of its flat pixels. None if there are only two greys."""
    shape, within = (-1,) + (1,) * (slices.ndim - 1), tuple(range(1, slices.ndim))
    for _ in range(_ROUNDS):
        smooth, flat, levels, *_ = find_plateaus(slices, inside)
        if len(levels) < 2:
            return None
        greys = levels[nearest_level(smooth, levels)]
        step = np.diff(levels).min()
        weights = flat * (np.abs(smooth - greys) < _NEAR * step) + 1e-9
        mean, wanted = (np.average(own, within, weights, keepdims=True) for own in (smooth, greys))
        # The gain is drawn towards 1 in a slice that has hardly more than one phase.
        prior = (_NEAR * step) ** 2
        shared, spread = (np.average((greys - wanted) * own, within, weights) for own in (smooth, greys))
        slices = wanted + (slices - mean) / ((shared + prior) / (spread + prior)).reshape(shape)
    return slices if len(find_plateaus(slices, inside).levels) > 2 else None


def _jumps(smooth: Floats, inside: Bools) -> Floats | None:
    """From each slice to the next. None unless the structure runs on across the large ones, as it does at no layer."""
    picked = np.random.default_rng(0).permutation(smooth[0].size)[:_SAMPLED]
    values = np.ma.masked_array(smooth.reshape(len(smooth), -1)[:, picked], ~inside.reshape(len(smooth), -1)[:, picked])
    jumps = np.ma.median(values[1:] - values[:-1], axis=1).filled(0.0)
    contrast = otsu_classes((values - np.r_[0, np.cumsum(jumps)][:, None]).compressed()).contrast
    large = np.abs(jumps) * (np.abs(jumps) > _JUMP * contrast)
    if not large.any():
        return None
    values = values - values.mean(axis=1, keepdims=True)
    spread = values.std(axis=1)
    alike = (values[1:] * values[:-1]).mean(axis=1) > _ALIKE * spread[1:] * spread[:-1]
    alike &= (spread[1:] > _GAINS[0] * spread[:-1]) & (spread[1:] < _GAINS[1] * spread[:-1])
    return np.asarray(jumps) if large @ alike.filled(False) > 0.25 * large.sum() else None


def _levels(smooth: Floats, is_light: Bools, inside: Bools) -> Floats | None:
    """Of the dark and the light phase in each slice. Where one is missing, it goes with the other as elsewhere."""
    levels = np.full((2, len(smooth)), np.nan)
    for phase, own in enumerate((~is_light, is_light)):
        core = ndimage.minimum_filter(own, 3) & inside
        for index in np.flatnonzero(core.reshape(len(core), -1).sum(axis=1) >= _FEWEST_OF_A_PHASE):
            levels[phase, index] = np.median(smooth[index][core[index]])
    known = ~np.isnan(levels)
    if (both := known.all(axis=0)).sum() < 2:
        return None
    for phase in range(2):
        own, other = levels[phase, both], levels[1 - phase, both]
        # The slope is drawn towards 1 where the slices that have both phases hardly differ.
        prior = (_JUMP * (own - other).mean()) ** 2
        slope = (np.mean((own - own.mean()) * (other - other.mean())) + prior) / (other.var() + prior)
        levels[phase, ~known[phase]] = own.mean() + slope * (levels[1 - phase, ~known[phase]] - other.mean())
    some = np.flatnonzero(known.any(axis=0))
    levels = np.array([np.interp(np.arange(len(smooth)), some, own[some]) for own in levels])
    return levels if (levels[1] > levels[0]).all() else None
