"""The centroids of the regions that surfaces enclose."""

import numpy as np

from msdolfinx._arrays import Floats, sum_by
from msdolfinx._surfaces.geometry import Geometry


def region_centroids(geometry: Geometry) -> Floats:
    """Moved into a periodic box. A region that runs round the box has NaN along the periodic axes."""
    layout, regions, lattice = geometry.layout, geometry.regions, geometry.lattice
    volumes = geometry.region_volumes[:, None]
    # By Gauss's theorem, along each axis: the integrals of x n and x² n / 2 over each patch.
    places = geometry.corners - lattice.lower
    sums = places.sum(axis=1)
    behind, moments = (
        sum_by(layout.triangle_patch, geometry.area_vectors * mean, layout.count)
        for mean in (sums / 3, (sums**2 + (places**2).sum(axis=1)) / 24)
    )
    outward = np.tile([-1.0, 1.0], layout.count)[:, None]
    behind, moments = (outward * np.repeat(own, 2, axis=0) for own in (behind, moments))
    if lattice and layout.count:
        moments += behind * _shifts_into_shells(geometry, behind.mean(axis=1))
    behind, moments = (sum_by(regions.side_region, own, regions.count) for own in (behind, moments))
    # What the patches leave of the volume comes from the far wall.
    centroids = lattice.lower + (moments + (volumes - behind) * lattice.extent / 2) / volumes
    is_open = (regions.offsets != 0) | regions.has(layout.wraps)
    return np.where(is_open[:, None] & lattice.periodic, np.nan, lattice.wrapped(centroids))


def _shifts_into_shells(geometry: Geometry, enclosed: Floats) -> Floats:
    """For each side. A hole may lie whole periods away from the outer surface of its region."""
    first, side_region = geometry.layout.first, geometry.regions.side_region
    lowest, highest = (extreme.reduceat(geometry.points, first) for extreme in (np.minimum, np.maximum))
    middles = np.repeat(lowest + highest, 2, axis=0) / 2
    order, shell = np.argsort(enclosed), np.empty(geometry.regions.count, dtype=np.intp)
    shell[side_region[order]] = order
    return geometry.lattice.rounded(middles[shell[side_region]] - middles)
