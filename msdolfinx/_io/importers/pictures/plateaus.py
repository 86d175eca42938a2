"""The greys of the phases, in any number of dimensions. They are read off where the picture is flat."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from msdolfinx._base.arrays import Bools, Floats
from msdolfinx._io.importers.pictures.denoising import filter_widths, low_pass, noise_gain
from msdolfinx._io.importers.pictures.noise import evident_noise
from msdolfinx._io.importers.pictures.thresholding import otsu_classes

# As shares of the span of the values.
_QUIET = 1 / 50  # the noise that a filter may leave
_FLAT = 0.08  # the most by which a flat pixel differs from its neighbours
_SHARP = 0.15  # the least by which a pixel on a sharp border does
_SPREAD = 0.025  # of the kernel that makes a density of the values
_GENTLE = 0.2  # of the steepest borders: the most by which a flat pixel differs from its neighbours
_WIDEST = 3.0  # pixels
_VALLEY = 0.3  # of a peak: the density falls below this between it and any higher one
_FEWEST, _RAREST = 12, 2e-4  # flat pixels of a phase: in all, and for each pixel
_STRAY = 0.33  # of the step between two greys
_CROWDED = 0.14  # of the step to the nearest grey: the most mean distance of a grey's pixels from it
_BINS = 200


class Plateaus(NamedTuple):
    smooth: Floats
    """The picture without most of its noise."""
    flat: Bools
    levels: Floats
    """Ascending."""
    noise: float
    """That the filter has left."""
    is_sharp: bool
    """Whether the picture has borders at all, which a smooth field has not."""

    @property
    def misfit(self) -> float:
        """The mean distance of a flat pixel from its grey, over the step to the next grey."""
        return float(_distances(self.smooth[self.flat], self.levels).mean()) if len(self.levels) > 1 else np.inf

    @property
    def scatter(self) -> float:
        """What noise alone adds to the misfit."""
        return self.noise / np.diff(self.levels).min(initial=np.inf)

    def two_or_more(self, inside: Bools) -> Floats:
        """The levels or, if only one phase is flat anywhere, the means of a dark and a light class."""
        return self.levels if len(self.levels) > 1 else np.array(otsu_classes(self.smooth[inside])[:2])


def strays(values: Floats, levels: Floats) -> Floats:
    """The values that are none of these greys."""
    return values[_distances(values, levels) > _STRAY]


def _distances(values: Floats, levels: Floats) -> Floats:
    nearest, gaps = nearest_level(values, levels), np.pad(np.diff(levels), 1, "edge")
    return np.abs(values - levels[nearest]) / gaps[nearest + (values > levels[nearest])]


def nearest_level(values: Floats, levels: Floats) -> np.ndarray:
    return np.searchsorted((levels[1:] + levels[:-1]) / 2, values).astype(np.int32)


def find_plateaus(grey: Floats, inside: Bools) -> Plateaus:
    noise, smooth, gain = evident_noise(grey, inside).level, grey, 1.0
    widths = (width for width in list(filter_widths(grey.shape))[::2] if width <= _WIDEST)
    while True:
        low, high = np.percentile(smooth[inside], [0.1, 99.9])
        if noise * gain <= _QUIET * (high - low) or (width := next(widths, None)) is None:
            break
        smooth, gain = low_pass(grey, width), noise_gain(width, grey.ndim)
    cross, span = ndimage.generate_binary_structure(grey.ndim, 1), high - low
    steps = ndimage.maximum_filter(smooth, footprint=cross) - smooth
    steps = np.maximum(steps, smooth - ndimage.minimum_filter(smooth, footprint=cross))
    steepest = np.percentile(steps[inside], 99.5)
    flat = inside & (steps <= min(_FLAT * span, max(_GENTLE * steepest, 2 * noise * gain, _QUIET * span / 2)))
    levels = _peaks(smooth[flat], low, span, max(_FEWEST, _RAREST * np.count_nonzero(inside))) if span else [low]
    levels = _distinct(levels, smooth, flat, noise * gain)
    return Plateaus(smooth, flat, np.array(levels), noise * gain, bool(steepest > _SHARP * span))


def _distinct(levels: list[float], smooth: Floats, flat: Bools, noise: float) -> list[float]:
    """Beyond two, a grey has to stand well apart from the others, and its pixels have to keep close to it."""
    values = smooth[flat]
    while len(levels) > 2:
        own = np.array(levels)
        nearest, gaps = nearest_level(values, own), np.pad(np.diff(own), 1, constant_values=np.inf)
        spreads = [np.abs(values[nearest == index] - level).mean() for index, level in enumerate(levels)]
        crowding = np.maximum(spreads, noise) / np.minimum(gaps[1:], gaps[:-1])
        if crowding.max() <= _CROWDED:
            break
        worst = int(crowding.argmax())
        pair = [worst, worst + 1] if gaps[worst + 1] < gaps[worst] else [worst - 1, worst]
        del levels[min(pair, key=lambda index: np.count_nonzero(nearest == index))]
    return levels


def _peaks(values: Floats, low: float, span: float, fewest: float) -> list[float]:
    """The commonest value of each group that deep valleys part from the others."""
    counts, edges = np.histogram(values, _BINS, (low - 0.125 * span, low + 1.125 * span))
    width = _SPREAD * _BINS / 1.25
    density, levels = ndimage.gaussian_filter1d(counts * 1.0, width, mode="constant"), []
    for peak in np.flatnonzero((density > np.r_[0, density[:-1]]) & (density >= np.r_[density[1:], 0])):
        own = ndimage.label(density > _VALLEY * density[peak])[0]
        hill = np.flatnonzero(own == own[peak])
        if hill[density[hill].argmax()] == peak and counts[hill].sum() >= fewest:
            middle = edges[peak : peak + 2].mean()
            near = values[np.abs(values - middle) <= 2 * _SPREAD * span]
            levels.append(float(np.median(near) if len(near) else middle))
    return levels
