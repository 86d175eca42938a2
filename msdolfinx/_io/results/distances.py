"""How far points lie from the curves of a network."""

import numpy as np
import shapely

from msdolfinx._base.arrays import Bools, Floats
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.domains.images import images_of


def distances_to_curves(points: Floats, geometry: Geometry, edges: Bools | None = None) -> Floats:
    """From each point to the nearest edge, or to the nearest of the chosen `edges`."""
    lattice, tails = geometry.lattice, geometry.points[geometry.layout.tail]
    ends = np.stack([tails, tails + geometry.chords], axis=1)
    images = images_of(shapely.linestrings(ends if edges is None else ends[edges]), lattice, lattice.periods / 2)[2]
    queries = shapely.points(lattice.wrapped(points))
    return shapely.STRtree(images).query_nearest(queries, return_distance=True, all_matches=False)[1]
