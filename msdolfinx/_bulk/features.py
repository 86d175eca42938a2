"""Where a coefficient changes so sharply in space that the cells away from the interfaces would miss it."""

from typing import NamedTuple

import numpy as np
import ufl
from ufl import classes
from ufl.corealg.traversal import traverse_unique_terminals

from msdolfinx._base.arrays import Floats
from msdolfinx._bulk.courses import Call, Places, inside
from msdolfinx._bulk.expressions import Expression
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.domain import Domain

_SAMPLES = {2: 256**2, 3: 48**3}  # by the dimension
_CHANGE = 0.3  # from cell to cell: of a source's largest value, or of a diffusivity's own
_NEGLIGIBLE = 1e-6  # of the largest diffusivity
_FORMULA = (classes.ConstantValue, ufl.Constant, classes.MultiIndex, classes.Label, classes.Argument)


class Features(NamedTuple):
    """Points, and the size of the cells that each asks for at accuracy 1."""

    points: Floats
    sizes: Floats


def features(calls: list[Call], domain: Domain | Cuboid, time: float, largest: float) -> Features:
    """Those that ask for cells below the `largest`. What is given on the mesh already asks for none."""
    extent, dimension = domain.upper - domain.lower, len(domain.lower)
    if not (calls := [call for call in calls if _is_formula_in_space(call.value)]):
        return Features(np.empty((0, dimension)), np.empty(0))
    step = (extent.prod() / _SAMPLES[dimension]) ** (1 / dimension)
    counts = np.clip(np.round(extent / step), 2, _SAMPLES[dimension] // 4).astype(int)
    index = np.indices(counts.tolist()).reshape(dimension, -1).T
    points = domain.lower + (index + 0.5) * extent / counts
    is_inside, slopes = inside(domain, points), np.zeros(counts)
    for call in calls:
        values = Places(points).sampler(call.value, call.context.time, call.kind).at(np.array([time]))[0]
        values = np.where(is_inside & np.isfinite(values), values, np.nan)
        if not (most := np.nanmax(np.abs(values), initial=0.0)):
            continue
        values = np.log(np.maximum(values / most, _NEGLIGIBLE)) if call.kind == "diffusivity" else values / most
        for axis in range(dimension):
            change = np.abs(np.diff(values.reshape(counts), axis=axis, append=np.nan))
            slopes = np.fmax(slopes, change * counts[axis] / extent[axis])
    sharp = np.flatnonzero(slopes.ravel() * largest > _CHANGE)
    # In powers of two of the samples' distance, with one point for each cell of that size.
    levels = np.floor(np.log2(np.maximum(_CHANGE / slopes.ravel()[sharp] / step, 1.0))).astype(int)
    cells = np.ravel_multi_index(tuple((index[sharp] >> levels[:, None]).T), counts)
    kept = np.unique(levels * len(points) + cells, return_index=True)[1]
    return Features(points[sharp[kept]], step * 2.0 ** levels[kept])


def _is_formula_in_space(expression: Expression) -> bool:
    if isinstance(expression, float):
        return False
    kinds = {type(node) for node in traverse_unique_terminals(expression) if not isinstance(node, _FORMULA)}
    return kinds == {classes.SpatialCoordinate}
