"""Slowing the sharpest bends of a crowd.

Some neck of a crowd is always about to break, and some tip is drawing back. At their own speed they would keep all
steps short. A viscosity that acts only there makes them take a small share of the time so far instead.
"""

import numpy as np

from msdolfinx._base.arrays import Floats, sum_by
from msdolfinx._fronts.domains.space import norm
from msdolfinx._fronts.motion import Expectation
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.spacing import sharpest_curvatures, squared_curvatures
from msdolfinx._fronts.surfaces.wetting import net_pulls


def drag(geometry: Geometry, expected: Expectation, share: float, head_start: float) -> Floats:
    """At each vertex, in steps: what is added to the time in which its bend relaxes, to make that the `share`.

    The time so far begins at `head_start` times that of the median bend.
    """
    layout, curvatures = geometry.layout, sharpest_curvatures(geometry)
    power = np.where(layout.between_phases, 3, 2)
    with np.errstate(divide="ignore", over="ignore"):
        times = (curvatures * expected.decay_length) ** -power
        age, weights = expected.age, squared_curvatures(geometry)
        if head_start and weights.any():
            longest = (geometry.typical_radius / expected.decay_length) ** power
            age += head_start * np.quantile(np.minimum(times, longest), 0.5, weights=weights, method="inverted_cdf")
        if len(layout.edges.on_lines):  # a line that is far from its angles is a sharp bend too
            strengths = sum_by(layout.node, layout.vertex_tension * geometry.weights, len(geometry.nodes))
            kinks = (norm(net_pulls(geometry)) / strengths * (layout.ranks > 0))[layout.node]
            times = np.minimum(times, (kinks * expected.decay_length) ** -power)
    return np.maximum(share * age - times, 0.0)
