"""The curves as they lie in a periodic box: each with those of its images that meet the box."""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, ranges
from msdolfinx._fronts.curves.geometry import Geometry

_GRID = 2.0**42  # on this grid, whole periods are added without rounding


class Paths(NamedTuple):
    """Polylines: for each of their points the `vertex` that it stands for, and the number of its `path`."""

    points: Floats
    vertex: Ints
    path: Ints


def paths_of(geometry: Geometry, points: Floats) -> Paths:
    """A path for each curve through these `points`, with the edge that closes it."""
    layout = geometry.layout
    closing = layout.last[layout.closed] + 1
    vertex = np.insert(np.arange(len(points)), closing, layout.first[layout.closed])
    points = np.insert(points, closing, points[layout.first[layout.closed]] + layout.winding[layout.closed], axis=0)
    return Paths(points, vertex, layout.vertex_sheet[vertex])


def tiled_paths(geometry: Geometry) -> Paths:
    """In coordinates that run from 0 to 1 across a periodic box. Paths that meet have exactly the same point there."""
    lattice, (points, vertex, curve) = geometry.lattice, paths_of(geometry, geometry.points)
    nodes = geometry.nodes[geometry.layout.node[vertex]]
    scaled = np.round((nodes - lattice.lower) / lattice.extent * _GRID) / _GRID
    scaled += np.round((points - nodes) / lattice.extent)
    # Edge by edge, since a long curve has many images, and little of each meets the box.
    tails = np.flatnonzero(np.diff(curve) == 0)
    edge, laps = lattice.images(
        np.minimum(points[tails], points[tails + 1]), np.maximum(points[tails], points[tails + 1])
    )
    order = np.lexsort([edge, *laps.T[::-1], curve[tails[edge]]])
    tails, laps = tails[edge[order]], laps[order]
    first = np.flatnonzero(np.r_[True, (np.diff(tails) != 1) | np.diff(laps, axis=0).any(axis=1)])
    path, index = ranges(tails[first], tails[np.r_[first[1:], len(tails)] - 1] + 2)
    return Paths(scaled[index] + laps[first[path]], vertex[index], path)


def tiled_edges(geometry: Geometry, nodes: Floats, edges: Ints, snap: float = 0.0) -> tuple[Ints, Floats, Floats]:
    """Of the `edges` between these `nodes`: for each image its index in `edges`, its tail and its head.

    Edges that meet have exactly the same point there. Nodes within `snap` periods of a seam are put on it.
    """
    layout, lattice = geometry.layout, geometry.lattice
    tail, head = layout.tail_node[edges], layout.head_node[edges]
    if not lattice:
        return np.arange(len(edges)), nodes.take(tail, axis=0), nodes.take(head, axis=0)
    laps = lattice.laps(nodes + snap * lattice.extent)
    inside = nodes - laps * lattice.periods
    on_seam = lattice.periodic & (inside - lattice.lower <= snap * lattice.extent)
    inside = np.where(on_seam, lattice.lower, inside)
    crossed = laps.take(head, axis=0) - laps.take(tail, axis=0)
    crossed += np.round(layout.edge_shift.take(edges, axis=0) / lattice.extent)

    def placed(node: Ints, shifts: Floats) -> Floats:
        return np.where(on_seam[node] & (shifts == 1), lattice.upper, inside[node] + shifts * lattice.periods)

    # Few edges reach a seam.
    tails, heads, margin = inside.take(tail, axis=0), inside.take(head, axis=0), 1e-9 * lattice.extent
    near = (inside < lattice.lower + margin) | (inside > lattice.upper - margin)
    near = near[:, 0] | near[:, 1]
    doubt = near.take(tail) | near.take(head) | (crossed[:, 0] != 0) | (crossed[:, 1] != 0)
    plain, own = np.flatnonzero(~doubt), np.flatnonzero(doubt)
    beyond = placed(head[own], crossed[own])
    index, shifts = lattice.images(np.minimum(tails[own], beyond), np.maximum(tails[own], beyond))
    own = own[index]
    return (
        np.concatenate([plain, own]),
        np.concatenate([tails.take(plain, axis=0), placed(tail[own], shifts)]),
        np.concatenate([heads.take(plain, axis=0), placed(head[own], shifts + crossed[own])]),
    )
