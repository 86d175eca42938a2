"""How thick the layers are on both sides of each vertex."""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.domains.space import dot
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.geometry import Geometry


class Gaps(NamedTuple):
    """Along the normal of a `vertex`, to its front if `side` is 1, and else -1. At a wall, `triangle` is -1."""

    vertex: Ints
    side: Ints
    width: Floats
    triangle: Ints


def find_gaps(geometry: Geometry, reach: Floats) -> Gaps:
    """Those within the `reach` of each vertex. At a line, layers end in wedges and have no thickness."""
    count, node = len(reach), np.tile(geometry.layout.node, 2)
    tails, normals = np.tile(geometry.points, (2, 1)), np.vstack([geometry.normals, -geometry.normals])
    reach = np.tile(reach, 2)
    ends = np.column_stack([node, node])
    ray, share, triangle, _ = geometry.search.crossings(tails, tails + reach[:, None] * normals, ends, only_first=True)
    width, across = np.full(2 * count, np.inf), np.full(2 * count, -1)
    faces = np.abs(dot(normals[ray], geometry.element_normals[triangle])) > tuning.FACING
    width[ray[faces]], across[ray] = (share * reach[ray])[faces], triangle
    if geometry.domain.parts:
        distance = geometry.domain.wall_distances(tails)
        towards = distance - geometry.domain.wall_distances(tails + normals) > tuning.FACING
        distance = np.where(towards, distance, np.inf).min(axis=1)
        at_wall = (across < 0) & (distance < reach)
        width[at_wall] = distance[at_wall]
    found = np.flatnonzero((width < np.inf) & (geometry.layout.ranks[node] == 0))
    return Gaps(found % count, 1 - 2 * (found // count), width[found], across[found])


def opening_rates(geometry: Geometry, gaps: Gaps, velocity: Floats) -> Floats:
    layout = geometry.layout
    across = velocity[layout.triangles[gaps.triangle]].mean(axis=1) * (gaps.triangle >= 0)[:, None]
    return gaps.side * dot(across - velocity[layout.node[gaps.vertex]], geometry.normals[gaps.vertex])
