"""Where diffusion takes the last area of a region that is removed."""

import numpy as np

from msdolfinx._arrays import Floats, sum_by
from msdolfinx._curves.geometry import Geometry
from msdolfinx._geometry.plane import norm

_SECTORS = 16  # panels are cut by sectors round the region, and by rings as wide as they are
_NEAREST_VERTICES, _MOST_PANELS = 4000, 150  # what lies further is screened
_SMOOTHING = 4
_ELSEWHERE = 1e-3


def receiving_weights(geometry: Geometry, point: Floats, phase: int) -> Floats:
    """At each vertex, the share for each unit of length of what diffuses away from `point`.

    On the curves of `phase` that is their harmonic measure, from a small boundary-integral solve that leaves out the
    walls. Other curves get a little, the nearer the more, because their phases may have to be put right too.
    """
    layout, weights = geometry.layout, geometry.weights
    offsets = geometry.points - point
    distance = np.maximum(norm(offsets), weights)
    density = _ELSEWHERE / distance**2 / (weights @ distance**-2)
    own = np.flatnonzero((layout.vertex_phases == phase).any(axis=0) & layout.between_phases)
    own = own[distance[own] <= 1.001 * np.sort(distance[own])[:_NEAREST_VERTICES][-1]]

    polar = np.log(distance[own] / distance[own].min()), np.arctan2(offsets[own, 1], offsets[own, 0])
    ring, sector = (np.floor(each * _SECTORS / (2 * np.pi) + 0.5).astype(np.int64) for each in polar)
    keys = (ring * _SECTORS + sector % _SECTORS) * len(layout.counts) + layout.vertex_curve[own]
    near = ring <= ring[np.unique(keys, return_index=True)[1]][:_MOST_PANELS].max()
    own, panel = own[near], np.unique(keys[near], return_inverse=True)[1]
    count = int(panel.max()) + 1
    lengths = sum_by(panel, weights[own], count)
    centres = sum_by(panel, weights[own, None] * offsets[own], count) / lengths[:, None]

    # A point source, with sinks on the panels that take it all up and leave one potential on them all.
    radii = lengths * np.exp(-1.5)  # the mean logarithm of distance within a straight panel
    apart = np.maximum(norm(centres[:, None] - centres), (radii[:, None] + radii) / 2)
    system = np.ones((count + 1, count + 1))
    system[:count, :count], system[count, count] = np.log(apart / lengths.max()), 0.0
    potential = np.log(np.maximum(norm(centres), radii) / lengths.max())
    shares = np.linalg.lstsq(system, np.r_[potential, 1.0])[0][:count].clip(min=0.0)
    density[own] += (shares / shares.sum() / lengths)[panel]
    for _ in range(_SMOOTHING):
        density = layout.averaging @ density
    return density
