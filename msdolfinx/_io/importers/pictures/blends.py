"""Giving each pixel one of several greys, in any number of dimensions.

A blurred border between dark and light passes through every grey between them. It does so in one slope, while a
layer of a third phase makes a shoulder in that slope. So each pixel chooses between the two ends of its own slope.
"""

import math
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._io.importers.pictures.plateaus import nearest_level

_REACH = 10  # pixels: the thickest false film
_WIDTH = 0.7  # pixels: of the filter through which slopes and curvatures are taken
_OFF_BORDER = 0.35  # pixels: how far those beside a border lie from it
_SAMPLES = 12  # on each side of a pixel
_SHOULDER = 0.85  # of the slope before and after it
_GENTLE = 0.1  # of the steepest slope
_REMNANT = 0.5  # of a region's pixels: the most that lie beside blends
_NEAR = 0.25  # of the step to the next grey: a region's core is as near to its own
_PEAKED, _FEWEST = 0.25, 4  # the most of a core that peaks, and its least size
_AT_ONCE = 100_000  # pixels


class _Slopes(NamedTuple):
    """For each pixel: the nearest level, and those at the foot and the top of its slope."""

    own: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @property
    def is_blend(self) -> Bools:
        return (self.low < self.own) & (self.own < self.high)


def without_films(grey: Floats, levels: Floats) -> np.ndarray:
    """For each pixel, an index into the ascending `levels`."""
    if len(levels) == 2:
        return nearest_level(grey, levels)
    gradients = np.array([_derivative(grey, axis) for axis in range(grey.ndim)])
    slopes, steepness = _slopes(grey, gradients, levels), np.linalg.norm(gradients, axis=0)
    labels = _chosen(grey, slopes, levels, np.zeros(grey.shape, dtype=bool))
    steps = ndimage.morphological_gradient(levels[labels], footprint=ndimage.generate_binary_structure(grey.ndim, 1))
    if not (on_border := (steps > 0) & (steepness > 0)).any():
        return labels
    variance = np.median(steps[on_border] / steepness[on_border]) ** 2 / (2 * np.pi) - _WIDTH**2 - _OFF_BORDER**2
    blur = math.sqrt(max(variance, 0.0))
    # A thin feature stops short of its own grey. It peaks, where a phase of the grey that it reaches would be flat.
    peaked = grey - blur**2 * ndimage.gaussian_laplace(grey - grey.mean(), max(_WIDTH, blur / 2), truncate=6.0)
    is_peak = nearest_level(peaked, levels) != slopes.own
    is_peak &= np.sign(peaked - grey) == np.sign(peaked - levels[slopes.own])
    is_peak &= np.abs(peaked - levels[slopes.own]) > np.abs(grey - levels[slopes.own]) + np.diff(levels).min() / 3
    # Blur moves each border towards its centre of curvature.
    rounding = blur**2 / 2 * _bend(grey, gradients / np.where(steepness > 0, steepness, 1.0))
    rounding = np.clip(rounding, -steepness, steepness) * ndimage.binary_dilation(on_border)
    return _chosen(grey - rounding, slopes, levels, is_peak)


def _slopes(grey: Floats, gradients: Floats, levels: Floats) -> _Slopes:
    own, size = nearest_level(grey, levels), 2 * _REACH + 1
    places = np.array(np.nonzero((ndimage.minimum_filter(own, size) < own) & (own < ndimage.maximum_filter(own, size))))
    spline, low, high = ndimage.spline_filter(grey, mode="nearest"), own.copy(), own.copy()
    for part in np.array_split(places, 1 + places.shape[1] // _AT_ONCE, axis=1):
        at = tuple(part)
        band = (levels[own[at] + 1] - levels[own[at] - 1]) / 2
        low[at], high[at] = nearest_level(_slope_ends(spline, part, gradients[:, *at], band), levels)
    return _Slopes(own, low, high)


def _chosen(grey: Floats, slopes: _Slopes, levels: Floats, is_peak: Bools) -> np.ndarray:
    (own, low, high), is_blend = slopes, slopes.is_blend
    beside = ndimage.binary_dilation(is_blend)
    labels = np.where(ndimage.maximum_filter(is_blend, 3), own, nearest_level(grey, levels))
    labels[is_blend] = np.where(grey > (levels[low] + levels[high]) / 2, high, low)[is_blend]
    # Bits of a false film outlast the test of slopes, in noise and in narrow gaps. A true region is more than these.
    for label in range(1, len(levels) - 1):
        regions, count = ndimage.label(labels == label)
        near = np.abs(grey - levels[label]) < _NEAR * np.diff(levels[label - 1 : label + 2]).min()
        sizes, bordering, cores, peaks = (
            np.bincount(regions[part], minlength=count + 1) for part in (regions > 0, beside, near, near & is_peak)
        )
        is_true = (bordering <= _REMNANT * sizes) & (peaks <= _PEAKED * cores)
        # Regions that fall short of their grey are taken on trust if others reach it.
        is_true &= (is_true & (cores >= _FEWEST))[1:].any()
        is_false = ~is_true[regions] & (regions > 0)
        labels[is_false] = np.where(grey[is_false] > (levels[label - 1] + levels[label + 1]) / 2, label + 1, label - 1)
    return labels


def _derivative(grey: Floats, *axes: int) -> Floats:
    order = np.bincount(axes, minlength=grey.ndim)
    return ndimage.gaussian_filter(grey - grey.mean(), _WIDTH, order=order, mode="nearest", truncate=6.0)


def _bend(grey: Floats, normals: Floats) -> Floats:
    """The Laplacian within the contours, which is their curvature times the slope."""
    bend = np.zeros_like(grey)
    for one, other in combinations_with_replacement(range(grey.ndim), 2):
        along = normals[one] * normals[other]
        bend += (1 - along if one == other else -2 * along) * _derivative(grey, one, other)
    return bend


def _slope_ends(spline: Floats, places: Ints, gradients: Floats, band: Floats) -> Floats:
    """The values at the foot and the top of the slope through each place. Its label covers a `band` of values."""
    steepness = np.maximum(np.linalg.norm(gradients, axis=0), band / _REACH / 2)
    stride = np.clip(band / steepness / 6, 0.25, 1.5)
    along = np.arange(-_SAMPLES, _SAMPLES + 1)[:, None] * stride
    rays = places[:, None] + along * (gradients / steepness)[:, None]
    profile = ndimage.map_coordinates(spline, rays, mode="nearest", prefilter=False)
    slopes = np.diff(profile, axis=0)
    # Slopes beyond a summit belong to another border.
    rising = [np.logical_and.accumulate(own > 0) for own in (slopes[:_SAMPLES][::-1], slopes[_SAMPLES:])]
    slopes *= np.vstack([rising[0][::-1], rising[1]])
    before, after = np.maximum.accumulate(slopes), np.maximum.accumulate(slopes[::-1])[::-1]
    is_dip = np.pad((slopes[1:-1] <= slopes[:-2]) & (slopes[1:-1] <= slopes[2:]), ((1, 1), (0, 0)))
    goes_on = (slopes > _GENTLE * before[-1]) & ~(is_dip & (slopes < _SHOULDER * np.minimum(before, after)))
    down, up = (np.logical_and.accumulate(own).sum(axis=0) for own in (goes_on[:_SAMPLES][::-1], goes_on[_SAMPLES:]))
    return np.take_along_axis(profile, np.array([_SAMPLES - down, _SAMPLES + up]), axis=0)
