"""How thick the layers are on both sides of each vertex."""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._base.team import ALONE, Team
from msdolfinx._fronts.domains.space import area_vectors, dot, unit
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.geometry import Geometry


class Gaps(NamedTuple):
    """Along the normal of a `vertex`, to its front if `side` is 1, and else -1. At a wall, `triangle` is -1."""

    vertex: Ints
    side: Ints
    width: Floats
    triangle: Ints

    def only(self, kept: Bools) -> "Gaps":
        return Gaps._make(each[kept] for each in self)


def find_gaps(geometry: Geometry, reach: Floats, team: Team = ALONE) -> Gaps:
    """Those within the `reach` of each vertex. At a line, layers end in wedges and have no thickness."""
    layout, team = geometry.layout, team.for_work(len(reach))
    own = team.share(len(reach))
    own = own.start + np.flatnonzero(layout.ranks.take(layout.node[own]) == 0)
    tails, ends, reach = geometry.points.take(own, axis=0), layout.node.take(own)[:, None].repeat(2, axis=1), reach[own]
    found = []
    for side in (1, -1):
        normals = side * geometry.normals.take(own, axis=0)
        ray, share, triangle, _ = geometry.search.crossings(
            tails, tails + reach[:, None] * normals, ends, only_first=True
        )
        width, across = np.full(len(own), np.inf), np.full(len(own), -1)
        faces = np.abs(dot(normals[ray], unit(area_vectors(geometry.triangles.corners(triangle))))) > tuning.FACING
        width[ray[faces]], across[ray] = (share * reach[ray])[faces], triangle
        for axis, place in geometry.domain.parts.values():
            way = place - tails[:, axis]
            at_wall = np.flatnonzero(np.abs(way) < reach)
            at_wall = at_wall[(across[at_wall] < 0) & (np.sign(way[at_wall]) * normals[at_wall, axis] > tuning.FACING)]
            width[at_wall] = np.minimum(width[at_wall], np.abs(way[at_wall]))
        kept = np.flatnonzero(width < np.inf)
        found.append(team.joined(own[kept], np.full(len(kept), side), width[kept], across[kept]))
    return Gaps._make(map(np.concatenate, zip(*found, strict=True)))


def opening_rates(geometry: Geometry, gaps: Gaps, velocity: Floats) -> Floats:
    layout = geometry.layout
    across = velocity[layout.triangles[gaps.triangle]].mean(axis=1) * (gaps.triangle >= 0)[:, None]
    return gaps.side * dot(across - velocity[layout.node[gaps.vertex]], geometry.normals[gaps.vertex])
