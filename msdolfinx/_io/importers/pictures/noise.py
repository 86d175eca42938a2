"""Measuring the noise of a picture, in any number of dimensions. Only the pixels `inside` count."""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from msdolfinx._base.arrays import Bools

_GRAINY = 1.3  # borders alone make differences over two pixels up to this much larger than those over one
_PARTS, _SMALLEST_PART = 4, 24  # along each axis; pixels
_COARSEST = 8.0
_PLAIN = 0.15  # of the second differences
_UNSEEN = 1.4  # differences over two pixels miss a part of the noise that neighbours share


class Noise(NamedTuple):
    level: float
    """The standard deviation of a pixel."""
    grain: float
    """How much more of it than of white noise outlasts a wide filter, as after resampling or compression."""

    def after(self, gain: float) -> float:
        """What is left by a filter that leaves the share `gain` of white noise."""
        return self.level * min(gain * self.grain, 1.0)


def measure_noise(values: np.ndarray, inside: Bools) -> Noise:
    every_other = (slice(None, None, 2),) * values.ndim
    fine, coarse = _white_level(values, inside), _white_level(values[every_other], inside[every_other])
    if not 0 < _GRAINY * fine < coarse:
        return Noise(fine, 1.0)
    ratio = min(coarse / fine, _COARSEST)
    unseen = min(ratio**0.25, _UNSEEN)
    return Noise(unseen * ratio * fine, ratio / unseen)


def evident_noise(values: np.ndarray, inside: Bools) -> Noise:
    """Where it is not known that there is any. If much is of one value, what seems coarse noise is fine features."""
    noise = measure_noise(values, inside)
    is_plain = noise.grain != 1 and (_differences(values, inside) == 0).mean() > _PLAIN
    return Noise(_white_level(values, inside), 1.0) if is_plain else noise


def strongest_noise(values: np.ndarray, inside: Bools) -> Noise:
    """As it is in the noisiest part of the picture. Noise varies with the light, and so does what flattening leaves."""
    noise = measure_noise(values, inside)
    cuts = [np.linspace(0, n, 1 + np.clip(n // _SMALLEST_PART, 1, _PARTS), dtype=int) for n in values.shape]
    parts = product(*([slice(*ends) for ends in pairwise(own)] for own in cuts))
    levels = [_white_level(values[part], inside[part]) for part in parts if inside[part].mean() > 0.5]
    if not noise.level or not levels:
        return noise
    return noise._replace(level=noise.level * max(levels) / _white_level(values, inside))


def _white_level(values: np.ndarray, inside: Bools) -> float:
    """The standard deviation of white noise, from second differences. Their median overlooks the borders."""
    differences, axes = _differences(values, inside), sum(length > 2 for length in values.shape)
    return float(np.median(np.abs(differences)) / ndtri(0.75) / 6 ** (axes / 2)) if axes and len(differences) else 0.0


def _differences(values: np.ndarray, inside: Bools) -> np.ndarray:
    differences = values.astype(float)
    for axis in (axis for axis, length in enumerate(values.shape) if length > 2):
        differences, inside = np.diff(differences, 2, axis), np.delete(inside, [0, -1], axis)
    return differences[inside]
