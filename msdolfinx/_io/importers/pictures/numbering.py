"""Telling labels from shades of grey, and phases from the numbers of particles or grains, in any dimension.

Each function takes an `index`, which holds for each pixel the rank of its value among those that occur.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy import ndimage
from skimage.measure import label as label_patches

from msdolfinx._base.arrays import Bools, Ints
from msdolfinx._io.importers.pictures.labels import flat_blocks

_JUDGED = 2**21  # pixels: enough to judge by
_HANDFUL, _FEW = 4, 16  # values
_BLENDED = 0.8  # of a value's pixels: if more lie between a darker and a lighter one, it is a blend of these
_GRADED = 0.42  # of the steps: noise has 0.58 that go on in the same direction, and blur has more
_SMALLEST_ENLARGED = 16  # pixels across
_WHOLE = 0.8  # of the labels: so many lie in one place each, if they are numbers
_WEB = 0.03  # of a label's pixels: fewer lie within it, if it is lines
_FREE, _FREE_OF_FEW = 0.5, 0.6  # of all borders, and of each particle's: those with the matrix


def is_labelled(index: np.ndarray, count: int) -> bool:
    """Whether patches of one value meet at sharp borders, as they do in no photograph."""
    if count <= 2:
        return True
    index = _busiest_part(index)
    if count > _FEW:
        index = _at_own_scale(index)
    sizes = np.bincount(index.ravel(), minlength=count)
    if 2 * np.count_nonzero(sizes) > index.size:
        return False
    if _is_ramp(_steps(index), int(np.count_nonzero(sizes))):
        return False
    if has_flat_patches(index, count):
        return True
    if count <= _HANDFUL:
        between = (ndimage.minimum_filter(index, 3) < index) & (index < ndimage.maximum_filter(index, 3))
        is_blend = ~_are_patchy(index, count) & (np.bincount(index[between], minlength=count) > _BLENDED * sizes)
        if np.count_nonzero(~is_blend) > 2:
            return True
    return _graded_share(index) < _GRADED and are_numbers(index)


def has_flat_patches(index: np.ndarray, count: int) -> bool:
    """The plainest kind of labels: nearly all borders part values that fill patches."""
    flat, steps = flat_blocks(index), _steps(index)
    if not flat.size or flat.mean() < 0.25 or not steps.size:
        return False
    return bool(_are_patchy(index, count)[steps].all(axis=0).mean() > 0.9) and not _is_ramp(steps, count)


def _are_patchy(index: np.ndarray, count: int) -> Bools:
    """For each value. Noise and blur have flat patches too, but most of their pixels lie in none."""
    in_patches = np.bincount(index[:-1, :-1][flat_blocks(index)], minlength=count)
    return in_patches > 0.2 * np.bincount(index.ravel(), minlength=count)


def _is_ramp(steps: Ints, count: int) -> bool:
    """A wide, smooth ramp has flat patches too, but steps only from one value to the next."""
    return count > _FEW and bool(np.abs(steps[0] - steps[1]).mean() < count**0.5 / 2)


def are_numbers(index: np.ndarray) -> bool:
    """Whether the labels lie in one place each, as those of particles and grains do. Splinters do not count."""
    index = _busiest_part(index)
    patch = label_patches(index, background=-1).ravel()
    owner, largest = np.zeros(patch.max() + 1, dtype=np.intp), np.zeros(index.max() + 1, dtype=np.intp)
    owner[patch] = index.ravel()
    np.maximum.at(largest, owner, np.bincount(patch))
    sizes = np.bincount(index.ravel())
    # The matrix may be in many places.
    others = np.setdiff1d(np.flatnonzero(sizes), sizes.argmax())
    return bool(len(others) and (largest[others] >= _WHOLE * sizes[others]).mean() >= _WHOLE)


def matrix_label(index: np.ndarray, values: np.ndarray) -> int | None:
    """The first or the last label, if all others are the numbers of particles that lie in it. `values` are theirs."""
    count, steps = len(values), _steps(index)
    borders = np.bincount(steps.ravel(), minlength=count)
    matrix = count - 1 if borders[-1] > borders[0] else 0
    free = np.bincount(steps[:, (steps == matrix).any(axis=0)].ravel(), minlength=count)
    if count > _HANDFUL + 1:
        fits = free[matrix] >= _FREE * steps.shape[1]
        # One of a few grains may border on all others.
        fits = fits and (count > _FEW or np.median(free / borders) >= _FREE)
        # Numbers start again where the file's type runs out of them.
        return matrix if fits and (count > 200 or are_numbers(index)) else None
    # A few labels may as well be phases.
    fits = np.array_equal(values.ravel(), np.arange(count)) and (free >= _FREE_OF_FEW * borders).all()
    return 0 if fits and matrix == 0 and all(_is_one_piece(index == label) for label in range(1, count)) else None


def is_web(index: np.ndarray, label: int) -> bool:
    """Whether the label is that of thin lines, as a watershed draws them between grains."""
    own = _busiest_part(index) == label
    return bool(ndimage.minimum_filter(own, 3).sum() < _WEB * own.sum())


def neighbours(array: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each axis, the pixels that have a next one along it, and these."""
    for axis in range(array.ndim):
        lines = array.swapaxes(0, axis)
        yield lines[:-1], lines[1:]


def _is_one_piece(own: Bools) -> bool:
    return bool(label_patches(own).max() == 1)


def _steps(index: np.ndarray) -> Ints:
    """The two values of all neighbours that differ, of shape (2, steps)."""
    return np.hstack([[one[one != other], other[one != other]] for one, other in neighbours(index)])


def _graded_share(index: np.ndarray) -> float:
    """Of the steps, those that the step before or after continues."""
    graded = total = 0
    for one, other in neighbours(index):
        signs = np.pad(np.sign(other - one), [(1, 1)] + [(0, 0)] * (index.ndim - 1))
        graded += int((((signs[1:-1] == signs[:-2]) | (signs[1:-1] == signs[2:])) & (one != other)).sum())
        total += int(np.count_nonzero(signs))
    return graded / max(total, 1)


def _at_own_scale(index: np.ndarray) -> np.ndarray:
    """Without repeated lines. A photograph that was enlarged by repeating its pixels has flat patches too."""
    changes = ((one != other).reshape(len(one), -1).any(axis=1) for one, other in neighbours(index) if len(one))
    kept = [np.r_[True, own] for own in changes]
    is_enlarged = sum(_SMALLEST_ENLARGED <= own.sum() <= 0.7 * len(own) for own in kept) >= 2
    return index[np.ix_(*kept)] if is_enlarged and len(kept) == index.ndim else index


def _busiest_part(index: np.ndarray) -> np.ndarray:
    if index.size <= _JUDGED:
        return index
    side = round(_JUDGED ** (1 / index.ndim))
    starts = (np.linspace(0, max(length - side, 0), -(-length // side), dtype=int) for length in index.shape)
    parts = (index[tuple(slice(start, start + side) for start in corner)] for corner in product(*starts))
    return max(parts, key=lambda part: sum(np.count_nonzero(one != other) for one, other in neighbours(part)))
