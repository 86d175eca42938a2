"""Where diffusion takes the last area of a region that is removed."""

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, sum_by
from msdolfinx._fronts.curves import tuning
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.domains.nearest import PointSearch
from msdolfinx._fronts.domains.plane import norm

_SECTORS = 16  # panels are cut by sectors round the region, and by rings as wide as they are
_WIDENING = 1.5137
_SMOOTHING = 4
_ELSEWHERE = 1e-3


def receiving_weights(geometry: Geometry, points: Floats, phases: Ints, areas: Floats) -> Floats:
    """At each vertex, what a unit of length gets of the `areas` of those `phases` that diffuse away from `points`.

    On the curves of a region's phase that is their harmonic measure, from a small boundary-integral solve that leaves
    out the walls. Other curves get a little, the nearer the more, because their phases may have to be put right too.
    """
    layout, weights = geometry.layout, geometry.weights
    density = np.maximum(PointSearch(points, geometry.lattice).nearest(geometry.points)[0], weights) ** -2
    density *= _ELSEWHERE * areas.sum() / (weights @ density)
    for phase in np.unique(phases):
        own = np.flatnonzero((layout.vertex_phases == phase).any(axis=0) & layout.between_phases)
        search = PointSearch(geometry.points.take(own, axis=0), geometry.lattice, 2 * weights.mean())
        places = points[phases == phase]
        for point, area, reach in zip(places, areas[phases == phase], search.nearest(places)[0], strict=True):
            # By a radius, so that numbering does not choose between vertices that are equally far.
            reach, wanted = max(reach, weights.min()), min(tuning.NEAREST_VERTICES, len(own))
            while len(near := search.around(point, reach := _WIDENING * reach)) < wanted:
                pass
            vertices, measure = _harmonic_measure(geometry, own[near], point)
            density[vertices] += area * measure
    for _ in range(_SMOOTHING):
        density = layout.averaging.times(density)
    return density


def _harmonic_measure(geometry: Geometry, vertices: Ints, point: Floats) -> tuple[Ints, Floats]:
    """The nearer ones of the `vertices`, and the share of each for a unit of length."""
    weights, offsets = geometry.weights[vertices], geometry.lattice.shortest(geometry.points[vertices] - point)
    distance = np.maximum(norm(offsets), weights)
    polar = np.log(distance / distance.min()), np.arctan2(offsets[:, 1], offsets[:, 0])
    ring, sector = (np.floor(each * _SECTORS / (2 * np.pi) + 0.5).astype(np.int64) for each in polar)
    keys = (ring * _SECTORS + sector % _SECTORS) * len(geometry.layout.counts) + geometry.layout.vertex_sheet[vertices]
    near = ring <= ring[np.unique(keys, return_index=True)[1]][: tuning.MOST_PANELS].max()
    panel = np.unique(keys[near], return_inverse=True)[1]
    count = int(panel.max()) + 1
    lengths = sum_by(panel, weights[near], count)
    centres = sum_by(panel, weights[near, None] * offsets[near], count) / lengths[:, None]

    # A point source, with sinks on the panels that take it all up and leave one potential on them all.
    radii = lengths * np.exp(-1.5)  # the mean logarithm of distance within a straight panel
    places = centres[:, 0] + 1j * centres[:, 1]
    apart = np.maximum(np.abs(places[:, None] - places), (radii[:, None] + radii) / 2)
    system = np.ones((count + 1, count + 1))
    system[:count, :count], system[count, count] = np.log(apart / lengths.max()), 0.0
    potential = np.log(np.maximum(norm(centres), radii) / lengths.max())
    system[np.diag_indices(count)] -= 1e-6  # the two sides of a film are all but the same panel
    shares = np.linalg.solve(system, np.append(potential, 1.0))[:count].clip(min=0.0)
    return vertices[near], (shares / shares.sum() / lengths)[panel]
