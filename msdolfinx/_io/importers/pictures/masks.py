"""Keeping what a file marks as no sample out of the phases, in any number of dimensions."""

import logging
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from msdolfinx._base.arrays import Bools
from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.pictures.field_of_view import crop_advice
from msdolfinx._io.importers.scans.pixels import Pixels

type Window = tuple[slice, ...]
type Sides = Sequence[tuple[str, str]]

DATA_BAR = "the data bar"
_OPAQUE = 0.98
_ONE_PIECE = 0.95  # of all opaque pixels
_FLAT = 0.5  # the least share of a drawing's opaque pixels that are like the next one


def transparent_mask(pixels: Pixels) -> Bools | None:
    """The pixels that are not opaque, unless there are none or they are the background of a drawing."""
    if pixels.alpha is None or pixels.alpha.min() >= pixels.alpha.max() / 2:
        return None
    opaque, grey = pixels.alpha >= _OPAQUE * pixels.alpha.max(), pixels.grey
    full = pixels.alpha == pixels.alpha.max()
    pieces = np.bincount(ndimage.label(opaque)[0].ravel())[1:]
    # Shapes of one tone, or several shapes, lie on a background.
    if grey[full].min() == grey[full].max() or pieces.max() < _ONE_PIECE * pieces.sum():
        return None
    pairs = full[1:] & full[:-1]
    is_photograph = np.count_nonzero(pairs & (grey[1:] == grey[:-1])) < _FLAT * np.count_nonzero(pairs)
    return ~opaque if is_photograph or _is_field_of_view(opaque) else None


def _is_field_of_view(opaque: Bools) -> bool:
    """Whether each row and column crosses it once, or it reaches the frame and has no holes."""
    axes = range(opaque.ndim)
    if all(np.diff(opaque, axis=axis, prepend=False, append=False).sum(axis=axis).max() <= 2 for axis in axes):
        return True
    reaches_frame = any(opaque.take([0, -1], axis).any() for axis in axes)
    return reaches_frame and bool((ndimage.binary_fill_holes(opaque) == opaque).all())


def sample_window(no_sample: Bools, window: Window, shape: Sequence[int], sides: Sides, what: str) -> Window:
    """The part of `window` that is sample, which must be a box. `no_sample` covers the window, and `what` names it."""
    if no_sample.all():
        raise InputError(f"there is nothing but {what}")
    (box,) = ndimage.find_objects((~no_sample).view(np.uint8))
    if no_sample[box].any():
        raise InputError(f"{what} would be taken for a phase; {advice(no_sample, window, shape, sides)}")
    left = tuple(slice(own.start + part.start, own.start + part.stop) for own, part in zip(window, box, strict=True))
    if left != window:
        crop = ", ".join(f"{side} = {count}" for side, count in crop_of(left, shape, sides).items())
        level = logging.INFO if what == DATA_BAR else logging.WARNING
        logging.getLogger("msdolfinx").log(level, f"crop = {{{crop}}} is taken, to leave out {what}")
    return left


def advice(no_sample: Bools, window: Window, shape: Sequence[int], sides: Sides) -> str:
    cropped = [(own.start, length - own.stop) for own, length in zip(window, shape, strict=True)]
    return f"{crop_advice(no_sample, sides, cropped)}; if all is sample, set verbatim = true"


def crop_of(window: Window, shape: Sequence[int], sides: Sides) -> dict[str, int]:
    """The `crop` that leaves this window."""
    counts = (count for own, length in zip(window, shape, strict=True) for count in (own.start, length - own.stop))
    return {side: count for side, count in zip((side for pair in sides for side in pair), counts, strict=True) if count}
