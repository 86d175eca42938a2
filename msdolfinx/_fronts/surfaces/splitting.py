"""Splitting the edges that cross a plane, so that no triangle lies on both its sides."""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._fronts.surfaces.layout import FOLLOWING


class Split(NamedTuple):
    """`values` has a row for each node, the old ones first. Each of the `triangles` is part of its `parent`."""

    values: Floats
    triangles: Ints
    parent: Ints


def split_at(values: Floats, triangles: Ints, column: int, level: float, among: Bools | bool = True) -> Split:
    """Where that `column` of the nodes' `values` passes the `level`, on the edges of the triangles or sides `among`.

    New nodes have that level exactly, and any other value exactly that both ends of their edge have.
    """
    count, heights = len(values), values[:, column] - level
    tails, heads = triangles.astype(np.intp), triangles[:, FOLLOWING].astype(np.intp)
    keys = np.minimum(tails, heads) * count + np.maximum(tails, heads)
    crossing = np.unique(
        keys[(heights[tails] * heights[heads] < 0) & (np.reshape(among, (-1, 1)) if np.ndim(among) < 2 else among)]
    )
    low, high = np.divmod(crossing, count)
    made = values[low] + (heights[low] / (heights[low] - heights[high]))[:, None] * (values[high] - values[low])
    made[:, column] = level
    middles = np.where(np.isin(keys, crossing), count + np.searchsorted(crossing, keys), -1)
    parent = np.arange(len(triangles))
    while len(own := np.flatnonzero(middles.max(axis=1) >= 0)):
        turn = own[:, None], (middles[own].argmax(axis=1)[:, None] + np.arange(3)) % 3
        (a, b, c), (middle, second, third), none = tails[turn].T, middles[turn].T, np.full(len(own), -1)
        tails[own], middles[own] = np.c_[a, middle, c], np.c_[none, none, third]
        tails, middles = np.r_[tails, np.c_[middle, b, c]], np.r_[middles, np.c_[none, second, none]]
        parent = np.r_[parent, parent[own]]
    return Split(np.vstack([values, made]), tails, parent)
