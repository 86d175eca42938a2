"""Array types and helpers for any number of dimensions."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

type Floats = NDArray[np.float64]
type Ints = NDArray[np.signedinteger]
type Bools = NDArray[np.bool_]


def sum_by(index: Ints, values: Floats, count: int) -> Floats:
    """Add up the rows of `values`, of shape (k,) or (k, d), that share an index."""
    if values.ndim == 1:
        return np.bincount(index, values, count).astype(float, copy=False)
    return np.column_stack([sum_by(index, column, count) for column in values.T])


def solved(matrices: Floats, sides: Floats) -> Floats:
    """As `np.linalg.solve` for a stack of matrices, which is slow for those of one entry."""
    return sides / matrices if matrices.shape[-1] == 1 else np.linalg.solve(matrices, sides)


def ranges(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """The numbers in all the ranges, after the index of the range that each is from."""
    counts = stops - starts
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) + (stops - np.cumsum(counts))[index]


def format_point(point: ArrayLike) -> str:
    """A point as messages print it."""
    return f"({', '.join(f'{x + 0.0:.6g}' for x in np.asarray(point, dtype=float))})"
