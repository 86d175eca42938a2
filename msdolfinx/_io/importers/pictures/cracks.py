"""Where pixels of different phases meet.

Row r and column c is the pixel whose centre is (c + 1/2, r + 1/2). Corner (r, c) is its lower left one.
Along a periodic axis, the first pixel follows the last, and the last corner is the first.
"""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Bools, Ints
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_VERTICES

type Periodic = tuple[bool, ...]
"""Along x and along y."""


class Cracks(NamedTuple):
    """The sides that pixels of different labels share, as flat indices of shape (cracks, 2)."""

    pixels: Ints
    """On the left and on the right."""
    corners: Ints
    """From and to: eastwards or northwards."""
    level: Bools
    """Whether it runs eastwards."""
    periodic: Periodic


class Saddles(NamedTuple):
    """The corners at which four cracks meet. A diagonal through each keeps two of the pixels together."""

    corners: Ints
    diagonal: Ints
    """Those two pixels, the western one first, of shape (saddles, 2)."""
    rising: Bools
    """Whether the diagonal runs from south-west to north-east."""


def find_cracks(labels: np.ndarray, periodic: Periodic) -> Cracks:
    upright, level = labels != np.roll(labels, -1, axis=1), labels != np.roll(labels, -1, axis=0)
    upright[:, -1] &= periodic[0]
    level[-1] &= periodic[1]
    count = np.count_nonzero(upright) + np.count_nonzero(level)
    if count > MAX_VERTICES:
        raise InputError(
            f"the picture's borders have {count:,} points, and the limit is {MAX_VERTICES:,}; "
            "set denoise = true if it is noisy, or cut off a part with crop"
        )
    height, width = labels.shape
    row, column = np.hstack([np.nonzero(upright), np.nonzero(level)])
    east = np.arange(count) >= np.count_nonzero(upright)

    def corner(row: Ints, column: Ints) -> Ints:
        return row % (height + (not periodic[1])) * (width + 1) + column % (width + (not periodic[0]))

    return Cracks(
        np.column_stack([(row + east) % height * width + column, row * width + (column + ~east) % width]),
        np.column_stack([corner(row + east, column + ~east), corner(row + 1, column + 1)]),
        east,
        periodic,
    )


def find_saddles(labels: np.ndarray, cracks: Cracks, excess: np.ndarray | None) -> Saddles:
    corners, valence = np.unique(cracks.corners, return_counts=True)
    corners = corners[valence == 4]
    height, width = labels.shape
    row, column = np.divmod(corners, width + 1)
    # South-west, north-east, north-west, south-east.
    around = (row[:, None] - [1, 0, 0, 1]) % height * width + (column[:, None] - [1, 0, 1, 0]) % width
    phase = labels.ravel()[around]
    if excess is not None:
        preferred = (excess.ravel()[around].sum(axis=1) > 0) == (phase[:, 0] == 1)
    else:
        # The phase that is rarer nearby is a thin line, which should not fall apart.
        reach = np.arange(-2, 2)
        near = row[:, None, None] + reach[:, None], column[:, None, None] + reach
        modes = tuple("wrap" if each else "clip" for each in cracks.periodic[::-1])
        nearby = labels.ravel()[np.ravel_multi_index(near, labels.shape, modes)].reshape(-1, 16)  # type: ignore[arg-type]
        preferred = (nearby == phase[:, :1]).sum(axis=1) <= (nearby == phase[:, 2:3]).sum(axis=1)
    rising = (phase[:, 2] != phase[:, 3]) | ((phase[:, 0] == phase[:, 1]) & preferred)
    return Saddles(corners, np.where(rising[:, None], around[:, :2], around[:, 2:]), rising)
