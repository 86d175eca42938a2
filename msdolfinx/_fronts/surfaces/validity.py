"""Finding what makes surfaces no division of the box."""

import math
from collections.abc import Iterator

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.errors import InputError
from msdolfinx._base.team import ALONE, Team
from msdolfinx._fronts.mesh import Defect
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.regions import facing_sides, side_regions
from msdolfinx._kernels import compiled

_FEW_EDGES, _TRIED_EDGES = 1000, 20
_TANGLED = 10  # the cubes of the edges, over the volume in which they lie


def find_crossing(geometry: Geometry, team: Team = ALONE) -> Defect | None:
    """Of two surfaces, of one with itself, or of one with a wall."""
    for cause, points in crossings(geometry, team):
        if len(points):
            return Defect(cause, geometry.lattice.wrapped(points[0]))
    return None


def crossings(geometry: Geometry, team: Team = ALONE) -> Iterator[tuple[str, Floats]]:
    """Each kind, and all places that have it."""
    yield "a surface passes through the wall", geometry.nodes[_near_walls(geometry, geometry, 0.0)]
    yield "a triangle has no area", geometry.nodes[geometry.layout.triangles[~(geometry.element_measures > 0), 0]]
    side, share, *_ = geometry.search.piercings(team)
    tails = geometry.nodes[geometry.layout.edges.ends_of(side)[0]]
    yield "surfaces cross", tails + share[:, None] * geometry.triangles.sides(side)


def _near_walls(before: Geometry, after: Geometry, share: float) -> Ints:
    """The nodes off a wall that keep no more than that share of their distance from it."""
    domain, found = after.domain, np.zeros(len(after.nodes), dtype=bool)
    for axis in np.flatnonzero(~domain.lattice.periodic):
        old, new, lower, upper = before.nodes[:, axis], after.nodes[:, axis], domain.lower[axis], domain.upper[axis]
        is_near = (new - lower <= share * (old - lower)) | (upper - new <= share * (upper - old))
        found |= is_near & (after.layout.walls[:, axis] == 0)
    return np.flatnonzero(found)


def find_tangle(geometry: Geometry) -> Defect | None:
    """A crossing among triangles that lie many deep, from a few edges. `find_crossing` would try all pairs."""
    lengths, room = geometry.edge_lengths, np.minimum(np.ptp(geometry.nodes, axis=0), geometry.lattice.extent).prod()
    if len(lengths) < _FEW_EDGES or (lengths**3).sum() <= _TANGLED * room:
        return None
    sides = geometry.layout.edges.first_side[:: len(lengths) // _TRIED_EDGES]
    ends, ways = np.column_stack(geometry.layout.edges.ends_of(sides)), geometry.triangles.sides(sides)
    tails = geometry.nodes[ends[:, 0]]
    own, share, *_ = geometry.search.crossings(tails, tails + ways, ends, only_first=True)
    points = tails[own] + share[:, None] * ways[own]
    return Defect("surfaces cross", geometry.lattice.wrapped(points[0])) if len(points) else None


def nodes_at_fault(before: Geometry, after: Geometry, team: Team = ALONE) -> Ints:
    """Those that a move takes through a wall or a surface, or whose triangles it spoils. The cheap tests come first."""
    layout, edges = after.layout, after.layout.edges
    spoilt = compiled.spoilt(before.triangles, after.triangles, tuning.TURNED, math.sin(tuning.SPOILT_ANGLE))
    if len(found := np.r_[layout.triangles[spoilt].ravel(), _near_walls(before, after, tuning.NEAREST)]):
        return found
    side, _, triangle, _ = after.search.piercings(team)
    one, other, _ = facing_sides(layout, after.triangles)
    swapped = (
        before.regions.side_region[2 * layout.triangle_patch[one // 2] + one % 2]
        != before.regions.side_region[2 * layout.triangle_patch[other // 2] + other % 2]
    )
    inverted = (after.region_measures <= 0)[before.regions.side_region].reshape(-1, 2).any(axis=1)
    triangles = np.r_[triangle, one[swapped] // 2, np.flatnonzero(inverted.any() and inverted[layout.triangle_patch])]
    return np.r_[*edges.ends_of(side), layout.triangles[triangles].ravel()]


def find_defect(geometry: Geometry, team: Team = ALONE) -> Defect | None:
    return find_crossing(geometry, team) or find_disorder(geometry)


def find_disorder(geometry: Geometry) -> Defect | None:
    """Of the regions, between surfaces that do not cross."""
    if (is_open := ~geometry.contacts.outward.any(axis=1)).any():
        return Defect(
            "a surface has a hole", geometry.lattice.wrapped(geometry.nodes[geometry.contacts.nodes[is_open][0, 0]])
        )
    try:
        volumes = geometry.region_measures
    except InputError:
        return Defect("surfaces have passed through each other")
    if abs(volumes.sum() / geometry.domain.volume - 1) > 0.1:
        return Defect("a region has turned inside out")
    if volumes.min() > 0:
        return None
    patch = int(np.argmax(geometry.regions.side_region == np.argmin(volumes))) // 2
    return Defect("a region has turned inside out", geometry.lattice.wrapped(geometry.patch_centres[patch]))


def find_defect_of_move(before: Geometry, after: Geometry, team: Team = ALONE) -> Defect | None:
    """Also what the two ends of a step do not show by themselves."""
    if len(turned := compiled.spoilt(before.triangles, after.triangles, 0.0, 0.0)):
        return Defect("a triangle turns over", before.lattice.wrapped(before.triangles.corners(turned[:1])[0, 0]))
    return find_crossing(after, team) or find_disorder_of_move(before, after)


def find_disorder_of_move(before: Geometry, after: Geometry) -> Defect | None:
    if (defect := find_disorder(after)) is not None:
        return defect
    try:
        is_same = np.array_equal(
            side_regions(after.layout, after.domain, after.phases, after.search), before.regions.side_region
        )
    except InputError:
        is_same = False
    return None if is_same else Defect("a surface jumps over another")
