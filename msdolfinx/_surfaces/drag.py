"""Slowing the sharpest bends of a crowd.

Some neck of a crowd is always about to break, and some tip is drawing back. At their own speed they would keep all
steps short. A viscosity that acts only there makes them take a small share of the time so far instead.
"""

import numpy as np

from msdolfinx._arrays import Floats, sum_by
from msdolfinx._geometry.space import norm
from msdolfinx._interface import Expectation
from msdolfinx._surfaces.geometry import Geometry
from msdolfinx._surfaces.spacing import sharpest_curvatures, squared_curvatures
from msdolfinx._surfaces.wetting import net_pulls

_OWN = 1.0
_START = 1.0


def drag(geometry: Geometry, expected: Expectation, share: float) -> Floats:
    """At each vertex, in steps: what is added to the time in which its bend relaxes, to make that the `share`."""
    layout, curvatures = geometry.layout, sharpest_curvatures(geometry)
    power = np.where(layout.between_phases, 3, 2)
    with np.errstate(divide="ignore", over="ignore"):
        times = (curvatures * expected.decay_length) ** -power
        # At the start, the time so far says nothing of how fast the crowd changes.
        weights = squared_curvatures(geometry)
        typical = np.quantile(times, 0.5, weights=weights, method="inverted_cdf") if weights.any() else 0.0
        if len(layout.edges.on_lines):  # a line that is far from its angles is a sharp bend too
            strengths = sum_by(layout.node, layout.vertex_tension * geometry.weights, len(geometry.nodes))
            kinks = (norm(net_pulls(geometry)) / strengths * (layout.ranks > 0))[layout.node]
            times = np.minimum(times, (kinks * expected.decay_length) ** -power)
    return np.maximum(share * (expected.age + _START * min(typical, 1e12)) - _OWN * times, 0.0)
