"""Finding the features that a spacing cannot resolve."""

from collections.abc import Iterator

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.interface import Defect
from msdolfinx._fronts.surfaces.gaps import Gaps, find_gaps
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.lines import within_rows

_SMALL_RADIUS, _NECK, _THIN = 1.5, 1.0, 0.35  # of the spacing
_SHARP = 1.0  # radians along one edge
_WEDGE = 2  # rows of nodes from a line, at which a layer may end in a small angle
_ENERGY_CHANGE = 0.01


def lost_from_input(given: Geometry, start: Geometry, spacing: Floats) -> Iterator[Defect]:
    """What the `start` of a run, with that `spacing`, fails to resolve of the surfaces as `given`."""
    change = start.surface_energy / given.surface_energy - 1
    if abs(change) > _ENERGY_CHANGE:
        bends = np.abs(given.principal_curvatures).max(axis=1) * spacing[start.nearest_vertices(given.points)]
        yield Defect(f"bends whose remeshing changes the energy by {change:.1%}", given.points[np.argmax(bends)])
    radius = start.regions.least(np.cbrt(start.region_volumes * 3 / (4 * np.pi)))[start.layout.vertex_patch]
    if (radius < _SMALL_RADIUS * spacing).any():
        vertex = np.argmin(radius / spacing)
        yield Defect(f"a region of radius {radius[vertex]:.3g}", start.points[vertex])
    else:
        yield from thin_neck(start, spacing)
    yield from thin_layer(start, spacing)


def thin_neck(geometry: Geometry, spacing: Floats) -> Iterator[Defect]:
    """Across a tube, the gap is twice the radius of curvature."""
    gaps = find_gaps(geometry, 2 * _NECK * spacing)
    bends = gaps.side[:, None] * geometry.principal_curvatures[gaps.vertex]
    around = bends.max(axis=1)
    is_convex = bends.min(axis=1) > around / 4
    if (found := (around * gaps.width > 1) & ~is_convex).any():
        yield Defect("a neck", geometry.points[gaps.vertex[found][np.argmin(gaps.width[found])]])


def thin_layer(geometry: Geometry, spacing: Floats) -> Iterator[Defect]:
    gaps = find_gaps(geometry, _THIN * spacing)
    in_wedge = within_rows(geometry, np.flatnonzero(geometry.layout.ranks), _WEDGE)[geometry.layout.node[gaps.vertex]]
    gaps = Gaps._make(each[~in_wedge] for each in gaps)
    if len(gaps.vertex):
        thinnest = np.argmin(gaps.width / spacing[gaps.vertex])
        vertex = gaps.vertex[thinnest]
        phase = geometry.phases[geometry.layout.vertex_phases[int(gaps.side[thinnest] < 0), vertex]]
        yield Defect(f"a layer of the phase {phase!r}", geometry.points[vertex])


def sharp_bend(geometry: Geometry) -> Iterator[Defect]:
    turns = np.abs(geometry.principal_curvatures).max(axis=1) * np.sqrt(geometry.weights)
    if turns.max() > _SHARP:
        yield Defect("a sharp bend", geometry.points[np.argmax(turns)])
