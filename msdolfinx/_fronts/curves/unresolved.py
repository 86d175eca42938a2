"""Finding the features that a spacing cannot resolve."""

from collections.abc import Iterator

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.curves.gaps import find_gaps, near_end
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.interface import Defect

_SMALL_RADIUS, _THIN = 1.5, 0.25  # of the spacing
_SHARP = 1.0  # radians at one vertex
_ENERGY_CHANGE = 0.005


def lost_from_input(given: Geometry, start: Geometry, spacing: Floats) -> Iterator[Defect]:
    """What the `start` of a run, with that `spacing`, fails to resolve of the curves as `given`."""
    change = start.surface_energy / given.surface_energy - 1
    if abs(change) > _ENERGY_CHANGE:
        sharpest = np.argmax(np.abs(given.curvature) * spacing[start.nearest_vertices(given)])
        yield Defect(f"bends whose remeshing changes the energy by {change:.1%}", given.points[sharpest])
    layout, regions = start.layout, start.regions
    radius = regions.least(np.sqrt(regions.area / np.pi))[layout.vertex_curve]
    if (radius < _SMALL_RADIUS * spacing).any():
        vertex = np.argmin(radius / spacing)
        yield Defect(f"a region of radius {radius[vertex]:.3g}", start.points[vertex])
    yield from thin_layer(start, spacing)


def thin_layer(geometry: Geometry, spacing: Floats) -> Iterator[Defect]:
    gaps = find_gaps(geometry, spacing)
    shares = np.where(near_end(geometry, gaps.vertex), np.inf, gaps.width / spacing[gaps.vertex])
    if (shares < _THIN).any():
        yield Defect(
            f"a layer of the phase {geometry.phases[gaps.phase[np.argmin(shares)]]!r}", gaps.near[np.argmin(shares)]
        )


def sharp_bend(geometry: Geometry) -> Iterator[Defect]:
    turns = np.abs(geometry.curvature) * geometry.weights
    if turns.max() > _SHARP:
        yield Defect("a sharp bend", geometry.points[np.argmax(turns)])
