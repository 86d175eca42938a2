"""How far points lie from triangles."""

from itertools import chain

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.domains.space import area_vectors, cross, dot, norm, unit

_BATCH = 4096  # points at a time, which bounds the memory


def distances_to_triangles(points: Floats, corners: Floats, lattice: Lattice) -> Floats:
    """From each point to the nearest of the triangles, the shortest way in a periodic `lattice`."""
    centres = corners.mean(axis=1)
    corners = corners - centres[:, None]
    radii = norm(corners).max(axis=1)

    def measured(queries: Floats, triangles: np.ndarray) -> Floats:
        return _distances(lattice.shortest(queries - centres[triangles]), corners[triangles])

    least = measured(points, lattice.tree(centres).query(points)[1])
    # A nearer triangle has its centre within its own radius of that distance. So each size is searched by itself.
    sizes = np.floor(np.log2(radii / radii.min()))
    for size in np.unique(sizes):
        own = np.flatnonzero(sizes == size)
        tree, radius = lattice.tree(centres[own]), radii[own].max()
        for batch in np.array_split(np.arange(len(points)), 1 + len(points) // _BATCH):
            near = tree.query_ball_point(points[batch], least[batch] + radius)
            asking = np.repeat(batch, list(map(len, near)))
            np.minimum.at(least, asking, measured(points[asking], own[np.fromiter(chain(*near), np.intp)]))
    return least


def _distances(points: Floats, corners: Floats) -> Floats:
    """From each point to its own triangle."""
    offsets, sides = points[:, None] - corners, np.roll(corners, -1, axis=1) - corners
    normals = unit(area_vectors(corners))
    is_over = (dot(cross(sides, offsets), normals[:, None]) > 0).all(axis=1)
    along = (dot(offsets, sides) / dot(sides, sides)).clip(0, 1)
    return np.where(is_over, np.abs(dot(offsets[:, 0], normals)), norm(offsets - along[..., None] * sides).min(axis=1))
