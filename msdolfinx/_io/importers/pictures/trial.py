"""Refusing a large picture or volume by a few pieces of it, before the time and the memory for the whole are taken."""

import math
import re

import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._base.progress import muted
from msdolfinx._io.importers.pictures.diagnosis import OnlyNoiseError
from msdolfinx._io.importers.pictures.marks import distinct
from msdolfinx._io.importers.pictures.method import Method
from msdolfinx._io.importers.pictures.numbering import neighbours
from msdolfinx._io.importers.pictures.segmentation import segment
from msdolfinx._io.importers.scans.pixels import Pixels

_LARGE = 600_000  # pixels
_PIECES = {2: (4, 80), 3: (2, 24)}  # by dimension: how many along each axis, and how many pixels across
_MARGIN = 1.5  # the pieces only give an estimate


def try_on_pieces(pixels: Pixels, method: Method | None, most_borders: int) -> None:
    """Refuses what both the pieces and an overview are refused for, and far more than `most_borders` sides of borders.

    Without a `method`, the values are the labels of grains.
    """
    shape = pixels.values.shape[: pixels.dimensions]
    if math.prod(shape) <= _LARGE:
        return
    count, side = _PIECES[len(shape)]
    starts = [np.linspace(0, max(length - side, 0), count).astype(int) for length in shape]
    lines = [np.unique((own[:, None] + np.arange(side)).clip(max=n - 1)) for own, n in zip(starts, shape, strict=True)]
    pieces = pixels.at(np.ix_(*lines))
    if (pieces.values == pieces.values[(0,) * len(shape)]).all():
        return
    if isinstance(labels := _labels(pieces, method), InputError):
        # The pieces may have missed features that are few and large, and their light jumps.
        size = round(math.prod(shape) ** (1 / len(shape)) / (count * side))
        is_noise = isinstance(labels, OnlyNoiseError)
        overview = _binned(pixels, size) if is_noise else pixels.at((slice(None, None, size),) * len(shape))
        if isinstance(error := _labels(overview, method), InputError) and (is_noise or _cause(error) == _cause(labels)):
            raise labels if is_noise else InputError(f"to judge by a part of its {pixels.parts}, {error}")
        return
    pairs = zip(lines, neighbours(labels), strict=True)
    borders = math.prod(shape) * sum(
        (one != other)[np.diff(own) == 1].mean() for own, (one, other) in pairs if len(one)
    )
    if borders > _MARGIN * most_borders:
        raise InputError(
            f"the borders are made of about {round(borders, -5):,.0f} sides of {pixels.parts}, past the limit of "
            f"{most_borders:,}; take a part of the {pixels.whole} with crop, or set denoise = true if it is noisy"
        )


def _cause(error: InputError) -> str:
    """The message without its figures."""
    return re.sub(r"[-\d.,]+", "", str(error))


def _labels(pixels: Pixels, method: Method | None) -> np.ndarray | InputError:
    """Nothing is logged, since the whole will be."""
    if method is None:
        return distinct(pixels.values, pixels.dimensions)[1]
    try:
        with muted():
            return segment(pixels, method, np.ones(pixels.values.shape[: pixels.dimensions], dtype=bool)).labels
    except InputError as error:
        return error


def _binned(pixels: Pixels, size: int) -> Pixels:
    """The mean of each block of `size` pixels across."""
    values = pixels.values
    for axis in range(pixels.dimensions):
        lines = np.moveaxis(values, axis, 0)
        own = min(size, len(lines))
        blocks = [lines[start : start + own].mean(axis=0) for start in range(0, len(lines) - own + 1, own)]
        values = np.stack(blocks, axis=axis)
    return pixels._replace(values=values, stored=None)
