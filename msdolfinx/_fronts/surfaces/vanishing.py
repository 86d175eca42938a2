"""Regions that shrink to nothing."""

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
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


def vanishing_regions(geometry: Geometry, velocity: Floats, smallest: Floats, horizon: float) -> Ints:
    """Those that are tiny and shrink, and the small ones that will not outlast `horizon`."""
    regions, life, found = geometry.regions, geometry.lifetimes(velocity), particles(geometry)
    sizes, radii = np.zeros(regions.count), geometry.ball_radius(geometry.region_measures)
    np.maximum.at(sizes, regions.side_region, np.maximum.reduceat(smallest, geometry.layout.first).repeat(2))
    radii[found.region] = found.radius
    last = np.where(life < horizon, tuning.SMALL_RADIUS, tuning.TINY_RADIUS) * np.isfinite(life)
    return np.flatnonzero(radii < last * sizes)
