"""Edges in a periodic box, from a pattern that is drawn out in the plane."""

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, ranges
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.domains.plane import near_groups

_SAME_PLACE = 1e-10  # of the box


def folded(points: Floats, edges: Ints, lattice: Lattice) -> tuple[Floats, Ints, Ints]:
    """As `shortened`, with one image of each edge. The pattern must be whole at the edges whose middles are in the box.

    Each point that is still in use stands for all its images.
    """
    if not lattice:
        return points, edges, np.arange(len(edges))
    middles, tolerance = points[edges].mean(axis=1), _SAME_PLACE * lattice.extent.max()
    beyond = (middles < lattice.lower - tolerance) | (middles > lattice.upper + tolerance)
    kept = np.flatnonzero(~(beyond & lattice.periodic).any(axis=1))
    kept = kept[np.sort(np.unique(near_groups(middles[kept], tolerance, lattice), return_index=True)[1])]
    used, leader = np.unique(edges[kept]), np.arange(len(points))
    _, first, group = np.unique(near_groups(points[used], tolerance, lattice), return_index=True, return_inverse=True)
    leader[used] = used[first[group]]
    chords = points[edges[kept, 1]] - points[edges[kept, 0]]
    points, edges, source = shortened(lattice.wrapped(points), leader[edges[kept]], chords, lattice)
    return points, edges, kept[source]


def shortened(points: Floats, edges: Ints, chords: Floats, lattice: Lattice) -> tuple[Floats, Ints, Ints]:
    """With points added until each edge is the shortest way between its ends; and the edge that each is a piece of."""
    pieces = lattice.pieces(chords)
    source, number = ranges(np.zeros_like(pieces), pieces)
    inner, cut = np.flatnonzero(number), edges[source]
    cut[inner, 0] = cut[inner - 1, 1] = len(points) + np.arange(len(inner))
    added = points[edges[source, 0]] + (number / pieces[source])[:, None] * chords[source]
    return np.vstack([points, added[inner]]), cut, source
