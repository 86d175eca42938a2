"""Particles that shrink to nothing."""

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._fronts.domains.space import norm
from msdolfinx._fronts.shrinking import Drops
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.geometry import Geometry


def particles(geometry: Geometry) -> Drops:
    """The regions within one surface and the walls that hold no other; each with its mirror images in the walls."""
    layout, regions = geometry.layout, geometry.regions
    alone = (np.bincount(regions.side_region) == 1) & (regions.offsets == 0) & ~regions.is_open
    sides = np.flatnonzero(alone[regions.side_region])
    region, patch, domain = regions.side_region[sides], sides // 2, geometry.domain
    walls = np.add.reduceat(layout.walls.take(layout.node, axis=0), layout.first, dtype=np.intp)[patch]
    centres = np.where(walls == 0, geometry.patch_centres[patch], np.where(walls > 0, domain.upper, domain.lower))
    volumes = geometry.region_measures[region] * 2 ** np.count_nonzero(walls, axis=1)
    return Drops(region, patch, centres, np.cbrt(volumes * 3 / (4 * np.pi)))


def round_particles(geometry: Geometry) -> Drops:
    layout, found = geometry.layout, particles(geometry)
    centres = geometry.patch_centres.copy()
    centres[found.sheet] = found.centre
    distance = norm(geometry.points - centres.take(layout.vertex_sheet, axis=0))
    least, most = (each.reduceat(distance, layout.first) for each in (np.minimum, np.maximum))
    return found.only((most < tuning.ROUND * least)[found.sheet])


def vanishing_particles(geometry: Geometry, velocity: Floats, smallest: Floats, horizon: float) -> Drops:
    """Those that are tiny and shrink, and the small ones that will not outlast `horizon`."""
    found = particles(geometry)
    life, spacing = geometry.lifetimes(velocity)[found.region], np.maximum.reduceat(smallest, geometry.layout.first)
    return found.only(found.radius < last_radii(life, horizon) * spacing[found.sheet])


def last_radii(life: Floats, horizon: float) -> Floats:
    """In spacings: below these, regions with that much time left are removed."""
    return np.where(life < horizon, tuning.SMALL_RADIUS, tuning.TINY_RADIUS) * np.isfinite(life)


def without(geometry: Geometry, patches: Ints) -> Geometry:
    layout = geometry.layout
    kept: Bools = ~np.isin(layout.triangle_patch, patches)
    used, triangles = np.unique(layout.triangles[kept], return_inverse=True)
    return Geometry.of_triangles(
        geometry.setting, geometry.nodes[used], triangles.reshape(-1, 3), layout.triangle_patch[kept], layout.materials
    )
