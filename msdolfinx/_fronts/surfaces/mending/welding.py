"""Finding the points that stand for one node."""

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._kernels import compiled

_GRIDS = 4  # one more than there are axes: each axis can part two near points in only one of the shifted grids


def first_near(points: Floats, tolerance: float, lattice: Lattice | None = None) -> Ints:
    """For each point, the first one at its place. Those within `tolerance` count, and none past seven times that."""
    if not len(points):
        return np.empty(0, dtype=np.intp)
    cell = np.full(3, _GRIDS * tolerance)
    if lattice:
        cells_in_period = np.ceil(lattice.extent / cell)
        cell = lattice.extent / cells_in_period
    firsts = []
    for shift in (np.arange(_GRIDS) + 0.37) / _GRIDS:
        cells = np.floor((points - points[:1]) / cell + shift)
        firsts.append(first_equal(np.where(lattice.periodic, cells % cells_in_period, cells) if lattice else cells))
    return first_linked(len(points), np.tile(np.arange(len(points)), _GRIDS), np.concatenate(firsts))


def first_equal(rows: Floats | Ints) -> Ints:
    """For each row, the first that equals it."""
    order, firsts = np.lexsort(rows.T), np.empty(len(rows), dtype=np.intp)
    is_new = np.r_[True, np.diff(rows[order], axis=0).any(axis=1)][: len(rows)]
    firsts[order] = order[is_new][np.cumsum(is_new) - 1]
    return firsts


def first_linked(count: int, one: Ints, other: Ints) -> Ints:
    """For each of `count` things, the first that a chain of links joins it to."""
    group = compiled.groups(count, one, other)
    return np.unique(group, return_index=True)[1][group]
