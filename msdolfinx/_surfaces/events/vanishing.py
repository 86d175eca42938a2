"""Particles that shrink to nothing."""

import numpy as np

from msdolfinx._arrays import Bools, Floats, Ints, sum_by
from msdolfinx._fronts.shrinking import Drops
from msdolfinx._geometry.space import dot, norm
from msdolfinx._surfaces.geometry import Geometry

_TINY_RADIUS, _SMALL_RADIUS = 0.5, 1.25  # of the smallest spacing
_ROUND = 1.3  # the ratio of the largest radius to the least


def lifetimes(geometry: Geometry, velocity: Floats) -> Floats:
    layout = geometry.layout
    swept = dot(geometry.weighted_normals, velocity.take(layout.node, axis=0))
    swept = sum_by(layout.vertex_patch, swept, layout.count)
    return geometry.regions.lifetimes(geometry.region_volumes, swept, layout.front != layout.back, 3)


def particles(geometry: Geometry) -> Drops:
    """The regions that lie within one closed surface, and hold no other."""
    regions = geometry.regions
    alone = (np.bincount(regions.side_region) == 1) & (regions.offsets == 0)
    sides = np.flatnonzero(alone[regions.side_region] & ~geometry.layout.wraps.repeat(2))
    region, patch = regions.side_region[sides], sides // 2
    return Drops(
        region, patch, geometry.patch_centres[patch], np.cbrt(geometry.region_volumes[region] * 3 / (4 * np.pi))
    )


def round_particles(geometry: Geometry) -> Drops:
    layout, found = geometry.layout, particles(geometry)
    distance = norm(geometry.points - geometry.patch_centres.take(layout.vertex_patch, axis=0))
    least, most = (each.reduceat(distance, layout.first) for each in (np.minimum, np.maximum))
    return found.only((most < _ROUND * least)[found.sheet])


def vanishing_particles(geometry: Geometry, velocity: Floats, smallest: Floats, horizon: float) -> Drops:
    """Those that are tiny and shrink, and the small ones that will not outlast `horizon`."""
    found = particles(geometry)
    life, spacing = lifetimes(geometry, velocity)[found.region], np.maximum.reduceat(smallest, geometry.layout.first)
    largest = np.where(life < horizon, _SMALL_RADIUS, _TINY_RADIUS) * spacing[found.sheet]
    return found.only(np.isfinite(life) & (found.radius < largest))


def without(geometry: Geometry, patches: Ints) -> Geometry:
    layout = geometry.layout
    kept: Bools = ~np.isin(layout.triangle_patch, patches)
    used, triangles = np.unique(layout.triangles[kept], return_inverse=True)
    return Geometry.of_triangles(
        geometry.setting, geometry.nodes[used], triangles.reshape(-1, 3), layout.triangle_patch[kept], layout.materials
    )
