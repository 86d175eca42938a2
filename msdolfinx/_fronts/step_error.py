"""Judging the error of a step where sizes follow the shapes."""

import math
from typing import NamedTuple

import numpy as np

from msdolfinx._arrays import Floats, Ints, sum_by
from msdolfinx._fronts.regions import Sides
from msdolfinx._interface import Interface

_LOCAL_ERROR = 0.1  # of the spacing
_MOST_ERROR = 0.15  # of a vanishing region's radius


class ErrorScales(NamedTuple):
    """`sheet` is that of each vertex, and `radii` are those of the smaller of its two regions."""

    interface: Interface
    regions: Sides
    sheet: Ints
    radii: Floats
    accuracy: float

    def error(self, errors: Floats, velocity: Floats, time: float, tolerance: float) -> float:
        """Region by region: the root mean square of each vertex's error over what its place allows."""
        interface, regions, sheet, radii, accuracy = self
        scale, typical = tolerance / interface.tolerance, interface.typical_radius
        allowed = np.minimum(tolerance * radii / typical, scale * _LOCAL_ERROR / accuracy * interface.spacing)
        # The size of a region that is about to vanish matters only through its life, and that beside the time so far.
        life = regions.least(interface.lifetimes(velocity))[sheet]
        allowed = np.maximum(allowed, np.minimum(allowed * time / (2 * life), _MOST_ERROR * radii))
        # Likewise, an error at a place that moves fast is only a small shift in time.
        travel = np.abs(interface.normal_part(velocity)) * time / 2
        allowed = np.maximum(allowed, np.minimum(tolerance * travel / typical, _MOST_ERROR * radii))
        squares = sum_by(sheet, (errors / allowed) ** 2, len(regions.side_region) // 2)
        return math.sqrt((regions.summed(squares) / regions.summed(np.bincount(sheet).astype(float))).max())
