"""Splitting grey values into a dark and a light class, in any number of dimensions."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu

from msdolfinx._base.arrays import Bools, Floats

_BINS, _CLEARLY = 256, 1.02
_FAINT = 0.25  # of the contrast
_MANY = 8
_SPECK = 4  # pixels; smaller regions are faint in a clean picture too


class Classes(NamedTuple):
    dark: float
    light: float
    """The mean of each class."""
    share: float
    """Of the light class."""

    @property
    def threshold(self) -> float:
        """Midway between the means, so that it does not cling to one."""
        return (self.dark + self.light) / 2

    @property
    def contrast(self) -> float:
        return self.light - self.dark

    @property
    def variance(self) -> float:
        """Between the classes, which Otsu's split makes largest."""
        return self.share * (1 - self.share) * self.contrast**2


def otsu_classes(values: Floats) -> Classes:
    """Otsu's split. Values that are all equal have no contrast."""
    # Values that differ by rounding alone cannot be sorted into a histogram.
    if np.ptp(values) <= 1e-12 * np.abs(values).max():
        return Classes(float(values.max()), float(values.max()), 0.0)
    # Scikit-image gives the middle of the last dark bin. Its end is better where one common value lies between them.
    middle = threshold_otsu(values.ravel(), nbins=_BINS)
    first, second = classes_at(values, middle), classes_at(values, middle + np.ptp(values) / _BINS / 2)
    return second if second.variance > _CLEARLY * first.variance else first


def classes_at(values: Floats, level: float) -> Classes:
    """They have no contrast if all values lie on one side."""
    light = values > level
    if light.all() or not light.any():
        return Classes(level, level, float(light.any()))
    return Classes(float(values[~light].mean()), float(values[light].mean()), float(light.mean()))


def even_misfit(values: Floats) -> float:
    """The mean distance of the values from the nearer of their two classes."""
    classes = otsu_classes(values)
    return float(np.minimum(np.abs(values - classes.dark), np.abs(values - classes.light)).mean())


def mostly_faint(values: Floats, classes: Classes, inside: Bools) -> bool:
    """Whether most regions hardly cross the threshold, as those do that noise makes."""
    excess, faint, clear = values - classes.threshold, 0, 0
    for side in (excess > 0, excess <= 0):
        regions, count = ndimage.label(side & inside)
        large = np.bincount(regions.ravel())[1:] >= _SPECK
        reaching = np.bincount(regions[np.abs(excess) > _FAINT * classes.contrast], minlength=count + 1)[1:] > 0
        faint, clear = faint + int((large & ~reaching).sum()), clear + int((large & reaching).sum())
    return faint >= max(_MANY, clear)
