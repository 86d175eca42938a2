"""The centroids of the regions that surfaces and walls enclose."""

import numpy as np

from msdolfinx._base.arrays import Floats, sum_by
from msdolfinx._fronts.surfaces.geometry import Geometry

_ROUNDING = 1e-11  # of the box's volume


def region_centroids(geometry: Geometry) -> Floats:
    """Moved into a periodic box. NaN along a periodic axis on which a region reaches half a period from its middle."""
    regions, lattice, volumes = geometry.regions, geometry.lattice, geometry.region_measures[:, None]
    # Each triangle twice, as a part of the boundary of the region on either side.
    region = regions.side_region.reshape(-1, 2)[geometry.layout.triangle_patch].T.ravel()
    outward = np.vstack([-geometry.area_vectors, geometry.area_vectors])
    places = np.vstack([geometry.corners - lattice.lower] * 2)

    def flux(field: Floats) -> Floats:
        return sum_by(region, outward * field, regions.count)

    # By Gauss's theorem, along each axis, an integral over a region is the flux of the antiderivative.
    if lattice:
        # The circular mean is the same whichever images of the triangles are stored.
        centres, wave = places.mean(axis=1), 2 * np.pi / lattice.extent
        middles = np.arctan2(flux(-np.cos(wave * centres)), flux(np.sin(wave * centres))) / wave
        places += lattice.rounded(middles[region] - centres)[:, None]
    sums = places.sum(axis=1)
    # What the triangles leave of the volume comes from the far wall, or from a cut through the region.
    rest, moments = volumes - flux(sums / 3), flux((sums**2 + (places**2).sum(axis=1)) / 24)
    centroids = lattice.lower + (moments + rest * lattice.extent / 2) / volumes
    is_cut = lattice.periodic & (np.abs(rest) > _ROUNDING * geometry.domain.volume)
    return np.where(is_cut, np.nan, lattice.wrapped(centroids))
