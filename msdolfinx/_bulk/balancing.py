"""Sharing cells out among the ranks."""

import numpy as np

from msdolfinx._base.arrays import Floats, Ints

_TILT = 1e-6  # of the other axes: a cut through a row of cells then passes that row once


def bisected_evenly(centres: Floats, work: Floats, parts: int) -> Ints:
    """The part of each cell, by recursive coordinate bisection. All parts get about the same `work`."""
    part = np.zeros(len(centres), dtype=np.intp)
    if parts == 1 or not len(centres):
        return part
    spread = np.average((centres - np.average(centres, axis=0, weights=work)) ** 2, axis=0, weights=work)
    direction = np.where(np.arange(len(spread)) == np.argmax(spread), 1.0, _TILT)
    order, first = np.argsort(centres @ direction, kind="stable"), parts // 2
    middle = np.searchsorted(np.cumsum(work[order]) - work[order] / 2, work.sum() * first / parts)
    for own, count, offset in ((order[:middle], first, 0), (order[middle:], parts - first, first)):
        part[own] = offset + bisected_evenly(centres[own], work[own], count)
    return part
