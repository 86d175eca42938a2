"""Pictures that tile: whether they do, and treating the pixels on both sides of a seam as neighbours."""

import logging
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from skimage.measure import label as label_patches

from msdolfinx._base.arrays import Bools, Ints
from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.pictures.cracks import Periodic

_log = logging.getLogger("msdolfinx")
_EDGES = (("left", "right"), ("top", "bottom"))
_FEWEST_PIXELS = 4
_CHANCE = 2  # pixels
_JUMP = 1.5, 1.2  # of the mean and of the largest step in shade between other lines
_REMEDY = (
    "Crop off any frame, or leave this axis out of periodic; if borders do run along that edge, roll the picture by a "
    "few pixels"
)


def require_tiling(labels: np.ndarray, excess: np.ndarray | None, periodic: Periodic) -> None:
    """Labels and shades change across a seam no more than between two other lines of pixels, give or take chance."""
    for axis in np.flatnonzero(periodic).tolist():
        lines, (first, last) = labels.swapaxes(0, 1 - axis), _EDGES[axis]
        if len(lines) < _FEWEST_PIXELS:
            raise InputError(f"a picture that tiles has at least {_FEWEST_PIXELS} pixels from {first} to {last}")
        most, differ = int((lines[1:] != lines[:-1]).sum(axis=1).max()), lines[0] != lines[-1]
        facts = (
            f"tile in {'xy'[axis]}: {differ.sum():,} of the {len(differ):,} pixels at its {first} edge belong to "
            f"another phase or grain than those at its {last} edge, and at most {most:,} differ between any other two "
            f"lines. {_REMEDY}"
        )
        # One border that grazes the seam can account for one run of pixels, if that is not too long.
        if differ.sum() > most + min(most, _longest_run(differ)) + _CHANCE:
            raise InputError(f"the picture does not {facts}")
        if excess is not None and _jumps_at_its_edge(excess.swapaxes(0, 1 - axis)):
            raise InputError(
                f"the picture does not tile in {'xy'[axis]}: its shades jump from its {last} edge to its {first} edge, "
                f"by more than between any other two lines. {_REMEDY}"
            )
        if differ.sum() > most + _CHANCE:
            _log.warning(f"the picture may not {facts}")
        if excess is not None and _repeats_its_edge(excess.swapaxes(0, 1 - axis)):
            _log.warning(
                f"the {last} edge of the picture repeats its {first} edge, as the nodes of a periodic grid do, which "
                f"makes the period one pixel too long; set crop.{last} = 1"
            )


def _longest_run(flags: Bools) -> int:
    steps = np.flatnonzero(np.diff(np.pad(flags, 1)))
    return int((steps[1::2] - steps[::2]).max(initial=0))


def _jumps_at_its_edge(lines: np.ndarray) -> bool:
    """Where borders are blurred, this sees what the labels leave to chance. Sharp ones have the largest step anyway."""
    within, across = np.abs(np.diff(lines, axis=0)), np.abs(lines[0] - lines[-1])
    mean, largest = _JUMP
    return bool(across.mean() > mean * within.mean(axis=1).max() and across.max() > largest * within.max())


def _repeats_its_edge(lines: np.ndarray) -> bool:
    """And not because it is a mirror image of itself, or the same all along."""
    same = [np.array_equal(lines[one], lines[other]) for one, other in ((0, -1), (1, -2), (0, 1))]
    return same == [True, False, False]


def surrounded(
    shape: tuple[int, ...], periodic: Sequence[bool], margin: int
) -> tuple[tuple[Ints | slice, ...], tuple[slice, ...]]:
    """An index that continues a picture beyond its seams, and the one that takes the picture back out of that."""
    if not any(periodic):
        return (), ()
    margins = [(length, min(margin, length) * each) for length, each in zip(shape, periodic[::-1], strict=False)]
    index = np.ix_(*(np.arange(-own, length + own) % length for length, own in margins))
    return index, tuple(slice(own, own + length) for length, own in margins)


def patches(labels: np.ndarray, periodic: Periodic, links: Ints | None = None) -> Ints:
    """A number for each pixel, flat. Like pixels share it if they share a side, or are one of the pairs in `links`."""
    patch = label_patches(labels, background=-2, connectivity=1).ravel() - 1
    pairs = [np.empty((0, 2), dtype=np.intp) if links is None else links]
    height, width = labels.shape
    if periodic[0]:
        pairs.append(width * np.arange(height)[:, None] + [0, width - 1])
    if periodic[1]:
        pairs.append(np.arange(width)[:, None] + [0, width * (height - 1)])
    joined = np.vstack(pairs)
    joined = patch[joined[labels.ravel()[joined[:, 0]] == labels.ravel()[joined[:, 1]]]]
    graph = coo_array((np.ones(len(joined)), joined.T), shape=(patch.max() + 1,) * 2)
    return connected_components(graph, directed=False)[1].astype(np.intp)[patch]
