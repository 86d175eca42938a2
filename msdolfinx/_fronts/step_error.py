"""Judging the error of a step where sizes follow the shapes."""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, sum_by
from msdolfinx._fronts.interface import Interface
from msdolfinx._fronts.regions import Sides

# By the dimension. A neck is a far smaller share of a surface's vertices than of a curve's, and it has longer edges.
_LOCAL_ERROR = {2: 0.1, 3: 0.025}  # of the spacing
_POWER = {2: 2, 3: 6}  # of the mean over a region's vertices
_MOST_ERROR = 0.15  # of a vanishing region's radius


class ErrorScales(NamedTuple):
    """`sheet` is that of each vertex, and `radii` are those of the smaller of its two regions."""

    interface: Interface
    regions: Sides
    sheet: Ints
    radii: Floats
    accuracy: float

    def error(self, errors: Floats, velocity: Floats, time: float, tolerance: float, slack: float = 1.0) -> float:
        """Region by region: a mean of each vertex's error over what its place allows, with that `slack`."""
        interface, regions, sheet, radii, accuracy = self
        scale, typical = tolerance / interface.tolerance, interface.typical_radius
        local, power = _LOCAL_ERROR[velocity.shape[1]], _POWER[velocity.shape[1]]
        allowed = np.minimum(tolerance * radii / typical, scale * slack * local / accuracy * interface.spacing)
        # The size of a region that is about to vanish matters only through its life, and that beside the time so far.
        life = regions.least(interface.lifetimes(velocity))[sheet]
        allowed = np.maximum(allowed, np.minimum(allowed * time / (2 * life), _MOST_ERROR * radii))
        # Likewise, an error at a place that moves fast is only a small shift in time.
        travel = np.abs(interface.normal_part(velocity)) * time / 2
        allowed = np.maximum(allowed, np.minimum(tolerance * travel / typical, _MOST_ERROR * radii))
        sums = sum_by(sheet, (errors / allowed) ** power, len(regions.side_region) // 2)
        return float((regions.summed(sums) / regions.summed(np.bincount(sheet).astype(float))).max() ** (1 / power))
