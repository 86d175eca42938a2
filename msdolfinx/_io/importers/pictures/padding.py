"""Finding pixels of one value that are no sample: beyond the field of view, in a bar, or in padding.

A phase may have one value too, as a label or if it is clipped. What tells the two apart is the outline: that of the
field of view is a box or a circle that cuts through the structure, or is sharp in a picture whose borders are blurred.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage
from skimage.measure import label as label_patches

from msdolfinx._base.arrays import Bools
from msdolfinx._io.importers.pictures.denoising import low_pass, noise_gain
from msdolfinx._io.importers.pictures.noise import measure_noise
from msdolfinx._io.importers.pictures.numbering import neighbours
from msdolfinx._io.importers.pictures.picture import nearest_inside
from msdolfinx._io.importers.pictures.thresholding import otsu_classes

_SMALLEST = 16  # pixels across: a smaller picture has no room for a field of view
_FOREIGN = 0.01  # of the sample: a value that it has less of is none of its phases'
# The least of the rim that a cut fills: over the layer behind it, over the whole sample, and in all.
_FULL, _TYPICAL, _LEAST = 0.8, 0.7, 0.25
_CUTS = 4  # features: fewer may end in line by chance
_BEYOND_CIRCLE = 0.08  # of the frame: the least that a circle leaves
_LINED = 0.4  # of a cylinder's rim, seen along its axis: the least that the sample fills
_REGIONS, _REGIONS_IF_FOREIGN = 5, 3  # fewer are a drawn shape, and no structure
_SHARP = 0.8  # of the step from the padding to the sample: what the first layer has made of it
_STEP = 0.06  # of the span of the values: less is no step
_WIDTH, _CLEAR = 1.5, 5.0  # pixels, and contrast over noise after that filter


class Padding(NamedTuple):
    value: float
    pixels: Bools


class _Outline(NamedTuple):
    beyond: Bools
    rim: Bools
    """The first layer of the sample."""
    behind: Bools
    """The third."""
    least: float = _LEAST
    """Of the rim: what the structure has to fill."""


def find_padding(values: np.ndarray, are_labels: bool, is_named: Callable[[float], bool]) -> Padding | None:
    """A value that occurs nowhere else is no padding if it `is_named` as a phase."""
    if sorted(values.shape)[-2] < _SMALLEST:
        return None
    for value in np.unique(values[np.ix_(*[[0, -1]] * values.ndim)]).tolist():
        same = values == value
        if np.count_nonzero(same) < _SMALLEST or same.all():
            continue
        beyond = np.zeros_like(same)
        for outline in (*_bars(same), *_circles(same)):
            if _is_cut(values, same, outline, are_labels, is_named(value)):
                beyond |= outline.beyond
        if not (are_labels or is_named(value)):
            beyond |= _sharp_mask(values, same, value)
        if beyond.any():
            return Padding(value, beyond)
    return None


def _bars(same: Bools) -> Iterator[_Outline]:
    """The layers of one value at each side, unless there are such layers within as well."""
    filled = [~same.all(axis=tuple(set(range(same.ndim)) - {axis})) for axis in range(same.ndim)]
    box = [slice(own.argmax(), len(own) - own[::-1].argmax()) for own in filled]
    for axis, part in enumerate(box):
        if filled[axis][part].all() and part.stop - part.start >= 4:
            for depth, first, step in ((part.start, part.start, 1), (len(filled[axis]) - part.stop, part.stop - 1, -1)):
                if depth:
                    outline = _Outline(np.ones_like(same), np.zeros_like(same), np.zeros_like(same))
                    outline.beyond[tuple(box)] = False
                    for layer, index in ((outline.rim, first), (outline.behind, first + 2 * step)):
                        layer[(*box[:axis], slice(index, index + 1), *box[axis + 1 :])] = True
                    yield outline


def _circles(same: Bools) -> Iterator[_Outline]:
    """A circle, or a cylinder along any axis, that is about inscribed in the frame and has only one value beyond."""
    for along in [()] if same.ndim == 2 else [(0,), (1,), (2,)]:
        empty = same.all(axis=along)
        if min(empty.shape) < _SMALLEST or not empty[np.ix_([0, -1], [0, -1])].all():
            continue
        edge = shapely.multipoints(np.argwhere(~empty & ndimage.maximum_filter(empty, 3)))
        radius, centre = shapely.minimum_bounding_radius(edge), shapely.minimum_bounding_circle(edge).centroid
        middle, size = shapely.Point(*(np.array(empty.shape) - 1) / 2), min(empty.shape)
        if radius >= 0.42 * size and centre.distance(middle) < 0.1 * size:
            rows, columns = np.ogrid[: empty.shape[0], : empty.shape[1]]
            depth = radius + 1e-6 - np.hypot(rows - centre.x, columns - centre.y)
            parts = (depth < 0, (depth >= 0) & (depth < 1), (depth >= 2) & (depth < 3))
            # Some features touch any circle that is laid round them, but only a cut lines it.
            is_lined = not along or 1 - empty[parts[1]].mean() > _LINED
            if parts[0].mean() > _BEYOND_CIRCLE and empty[parts[0]].all() and is_lined:
                beyond, rim, behind = (np.broadcast_to(np.expand_dims(own, along), same.shape) for own in parts)
                # Sparse features outline a cylinder all the same, since all its slices add up.
                yield _Outline(beyond, rim, behind, _LEAST / 10 if along else _LEAST / 2)


def _is_cut(values: np.ndarray, same: Bools, outline: _Outline, are_labels: bool, is_named: bool) -> bool:
    """Whether the structure ends at the outline as if cut off, and does not thin out towards it."""
    beyond, rim, behind, least = outline
    at_rim, further, whole = (1 - same[own].mean() for own in (rim, behind, ~beyond))
    is_foreign = whole > 1 - _FOREIGN
    if at_rim < max(_FULL * further, _TYPICAL * whole, least) or (is_foreign and is_named):
        return False
    if at_rim < _FULL and label_patches(rim & ~same).max() < _CUTS:
        return False
    if not are_labels:
        share = 0.0 if is_foreign and _is_noisy(values, ~beyond) else _SHARP
        is_edge = _is_step(values, values[beyond][0], rim & ~same, behind & ~same, share)
        return is_edge and _has_phases(values, ~beyond)
    if _is_layered(values):
        return False
    index = np.where(beyond, 0, 1 + np.searchsorted(np.unique(values), values))
    # Phases that each hang together still end in many places.
    pieces = max(label_patches(index).max(), label_patches(index * rim).max() if is_foreign else 0)
    return bool(pieces >= (_REGIONS_IF_FOREIGN if is_foreign else _REGIONS))


def _is_layered(values: np.ndarray) -> bool:
    """Whether the values change along one axis only."""
    return sum(not np.array_equal(one, other) for one, other in neighbours(values)) == 1


def _sharp_mask(values: np.ndarray, same: Bools, value: float) -> Bools:
    """The pixels of that value, of any outline, if they all lie round a noisy sample and end sharply."""
    outer = np.zeros_like(same)
    for axis in range(same.ndim):
        outer |= np.logical_and.accumulate(same, axis)
        outer |= np.flip(np.logical_and.accumulate(np.flip(same, axis), axis), axis)
    count = np.count_nonzero(outer)
    is_wide = np.count_nonzero(ndimage.minimum_filter(outer, 2, mode="nearest")) >= max(_SMALLEST, count / 2)
    if not is_wide or np.count_nonzero(same) - count > _FOREIGN * (same.size - count):
        return np.zeros_like(same)
    first, second, third = (ndimage.binary_dilation(outer, iterations=own) for own in (1, 2, 3))
    is_mask = _is_step(values, value, first & ~outer, third & ~second, _SHARP) and _is_noisy(values, ~outer)
    return outer & (is_mask and _has_phases(values, ~outer))


def _is_step(values: np.ndarray, value: float, rim: Bools, behind: Bools, least: float) -> bool:
    """Whether the sample differs from the `value`, and its `rim` by the share `least` of that."""
    if not (rim.any() and behind.any()):
        return False
    # The pixels that are nearest to the value tell whether any are blends.
    near, far = (np.percentile(np.abs(values[own] - float(value)), [10, 50]) for own in (rim, behind))
    return bool(((near > least * far) & (far > _STEP * _span(values))).any())


def _span(values: np.ndarray) -> float:
    return float(values.max()) - float(values.min())


def _is_noisy(values: np.ndarray, sample: Bools) -> bool:
    return measure_noise(values, sample).level > 1e-3 * _span(values)


def _has_phases(values: np.ndarray, sample: Bools) -> bool:
    """Whether the sample has more than one by itself. If not, what lies round it is the other."""
    core = ndimage.minimum_filter(sample, 7)
    if np.count_nonzero(core) < _SMALLEST:
        return False
    grey = values[nearest_inside(core)].astype(float)
    inner = ndimage.minimum_filter(core, 3)
    contrast = otsu_classes(low_pass(grey, _WIDTH)[inner if inner.any() else core]).contrast
    noise = measure_noise(values, core).after(noise_gain(_WIDTH, values.ndim))
    return bool(contrast > max(_CLEAR * noise, _STEP / 2 * _span(values)))
