"""Removing the noise of a picture, in any number of dimensions. Only the pixels `inside` are measured."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from msdolfinx._base.arrays import Bools, Floats
from msdolfinx._io.importers.pictures.noise import strongest_noise
from msdolfinx._io.importers.pictures.thresholding import Classes, mostly_faint, otsu_classes

MAX_WIDTH = 20.0  # pixels
_NARROWEST, _WIDENING = 0.7, 1.15
# Contrast over noise: what a filter aims at, and what it has to reach before it may stop short of that.
_AMPLE, _LEAST = 10.0, 4.5
_WORTHWHILE = 1.09  # a wider filter that gains less than this is wiping out the features along with the noise
_OUTLIER, _SIGNIFICANT = 5.0, 2.0  # standard deviations of the noise


class Denoised(NamedTuple):
    values: Floats
    width: float
    noise: float
    """The standard deviation of what is left."""
    classes: Classes


def denoised(values: Floats, inside: Bools, width: float | None = None) -> Denoised:
    """Two phases, filtered over `width` pixels or else just enough to tell them apart."""
    noise = strongest_noise(values, inside)
    values = without_outliers(values, noise.level)
    best = None
    for own in filter_widths(values.shape) if width is None else [width]:
        filtered = low_pass(values, own)
        trial = Denoised(filtered, own, noise.after(noise_gain(own, values.ndim)), otsu_classes(filtered[inside]))
        if _clarity(trial) >= _AMPLE and not mostly_faint(filtered, trial.classes, inside):
            best = trial
            break
        if best is not None and _LEAST < _clarity(best) < _AMPLE and _clarity(trial) < _WORTHWHILE * _clarity(best):
            break
        if best is None or _clarity(trial) > _clarity(best):
            best = trial
    assert best is not None
    return best._replace(classes=_unbiased(best.classes, best.values[inside], values[inside]))


def _clarity(trial: Denoised) -> float:
    return trial.classes.contrast / trial.noise if trial.noise else math.inf


def _unbiased(classes: Classes, filtered: Floats, values: Floats) -> Classes:
    """Means between those after the filter and those before it.

    The first lie too close, since borders are blurred. The second lie too far apart, since noise has had a say in
    each pixel's class. Either would shift the threshold, most where one phase is in small particles.
    """
    blend = (filtered + values) / 2
    for _ in range(3):
        light = filtered > classes.threshold
        if light.any() and not light.all():
            classes = Classes(float(blend[~light].mean()), float(blend[light].mean()), float(light.mean()))
    return classes


def without_faint_regions(excess: Floats, noise: float, width: float) -> Floats:
    """`excess` over the threshold, with its sign turned in each region that crosses it no more than noise would."""
    significance = excess / noise
    for index in np.ix_(*map(np.arange, excess.shape)):
        # Near the frame the filter averages fewer pixels, and leaves more noise.
        depth = np.minimum(index, index.max() - index) + 0.5
        significance /= np.sqrt(1 + np.exp(-((depth / width) ** 2)))
    for sign in (1, -1):
        regions, count = ndimage.label(sign * excess > 0, np.ones((3,) * excess.ndim))
        faint = np.bincount(regions[sign * significance > _SIGNIFICANT], minlength=count + 1) == 0
        if not faint[1:].all():
            excess = np.where(faint[regions] & (regions > 0), -excess, excess)
    return excess


def median_filtered(values: np.ndarray, size: int, dimensions: int) -> np.ndarray:
    """For more than two phases, where a blend of two would look like a third. Further axes are channels."""
    return ndimage.median_filter(values, size=size, axes=range(dimensions))


def without_outliers(values: Floats, noise: float) -> Floats:
    """Hot and dead pixels, alone or in pairs, take a neighbour's value. Lines and corners stay."""
    low, high = (ndimage.rank_filter(values, rank, size=3, mode="mirror") for rank in (2, -3))
    clipped = np.clip(values, low, high)
    return np.where(np.abs(values - clipped) > _OUTLIER * noise, clipped, values)


def low_pass(values: Floats, width: float, mode: str | Sequence[str] = "reflect") -> Floats:
    """A Gaussian filter with Tukey's twicing. Without that, each particle would lose the area π width²."""
    once = ndimage.gaussian_filter(values, width, mode=mode)
    return 2 * once - ndimage.gaussian_filter(once, width, mode=mode)


def noise_gain(width: float, dimensions: int) -> float:
    """The share of white noise that `low_pass` leaves."""
    once = ndimage.gaussian_filter(np.pad([1.0], math.ceil(8 * width)), width)
    twice = ndimage.gaussian_filter(once, width)
    # Both kernels are products of one factor for each axis.
    return math.sqrt(np.array([once @ once, once @ twice, twice @ twice]) ** dimensions @ [4, -4, 1])


def filter_widths(shape: tuple[int, ...]) -> Iterator[float]:
    width = _NARROWEST
    while width <= np.clip(max(shape) / 10, _NARROWEST, MAX_WIDTH):
        yield width
        width *= _WIDENING
