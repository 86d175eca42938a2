"""Refusing a large picture or volume by a few pieces of it, before the time and the memory for the whole are taken."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from msdolfinx._errors import InputError
from msdolfinx._importers.pictures.diagnosis import OnlyNoiseError
from msdolfinx._importers.pictures.marks import distinct
from msdolfinx._importers.pictures.method import Method
from msdolfinx._importers.pictures.numbering import neighbours
from msdolfinx._importers.pictures.pixels import Pixels
from msdolfinx._importers.pictures.segmentation import segment

_LARGE = 1_000_000  # pixels
_PIECES = {2: (4, 96), 3: (3, 18)}  # by dimension: how many along each axis, and how many pixels across
_MARGIN = 1.5  # the pieces only give an estimate


def try_on_pieces(pixels: Pixels, method: Method | None, most_borders: int) -> None:
    """Refuses pixels that are nothing but noise, or whose labels have far more than `most_borders` sides.

    Without a `method`, the values are the labels of grains.
    """
    shape = pixels.values.shape[: pixels.dimensions]
    if np.prod(shape) <= _LARGE:
        return
    count, side = _PIECES[len(shape)]
    starts = [np.linspace(0, max(length - side, 0), count).astype(int) for length in shape]
    lines = [np.unique((own[:, None] + np.arange(side)).clip(max=n - 1)) for own, n in zip(starts, shape, strict=True)]
    with _silence():
        try:
            labels = _labels(pixels.at(np.ix_(*lines)), method)
        except OnlyNoiseError:
            # The pieces may have missed features that are few and large.
            with _only(OnlyNoiseError):
                _labels(_binned(pixels, round(np.prod(shape) ** (1 / len(shape)) / (count * side))), method)
            return
        except InputError:
            return
    shares = [
        (one != other)[np.diff(own) == 1].mean() for own, (one, other) in zip(lines, neighbours(labels), strict=True)
    ]
    if (borders := sum(shares) * np.prod(shape)) > _MARGIN * most_borders:
        raise InputError(
            f"the borders are made of about {round(borders, -5):,.0f} sides of {pixels.parts}, past the limit of "
            f"{most_borders:,}; take a part of the {pixels.whole} with crop, or set denoise = true if it is noisy"
        )


def _labels(pixels: Pixels, method: Method | None) -> np.ndarray:
    if method is None:
        return distinct(pixels.values, pixels.dimensions)[1]
    return segment(pixels, method, np.ones(pixels.values.shape[: pixels.dimensions], dtype=bool)).labels


def _binned(pixels: Pixels, size: int) -> Pixels:
    """The mean of each block of `size` pixels across."""
    values = pixels.values
    for axis in range(pixels.dimensions):
        lines = np.moveaxis(values, axis, 0)
        own = min(size, len(lines))
        blocks = [lines[start : start + own].mean(axis=0) for start in range(0, len(lines) - own + 1, own)]
        values = np.stack(blocks, axis=axis)
    return pixels._replace(values=values, stored=None)


@contextmanager
def _only(kind: type[InputError]) -> Iterator[None]:
    """Other refusals are left to the whole picture, which gives their true figures."""
    try:
        yield
    except kind:
        raise
    except InputError:
        pass


@contextmanager
def _silence() -> Iterator[None]:
    log, mute = logging.getLogger("msdolfinx"), logging.Filter("nothing")
    log.addFilter(mute)
    try:
        yield
    finally:
        log.removeFilter(mute)
