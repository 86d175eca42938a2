"""Finding what makes surfaces no division of the box."""

from collections.abc import Iterator

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.space import dot
from msdolfinx._fronts.mesh import Defect
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.regions import facing_sides

_FEW_EDGES, _TRIED_EDGES = 1000, 20
_TANGLED = 10  # the cubes of the edges, over the volume in which they lie


def find_crossing(geometry: Geometry) -> Defect | None:
    """Of two surfaces, of one with itself, or of one with a wall."""
    for cause, points in crossings(geometry):
        if len(points):
            return Defect(cause, geometry.lattice.wrapped(points[0]))
    return None


def crossings(geometry: Geometry) -> Iterator[tuple[str, Floats]]:
    """Each kind, and all places that have it."""
    layout, nodes, domain = geometry.layout, geometry.nodes, geometry.domain
    beyond = ((nodes <= domain.lower) | (nodes >= domain.upper)) & ~domain.lattice.periodic & (layout.walls == 0)
    yield "a surface passes through the wall", nodes[beyond.any(axis=1)]
    yield "a triangle has no area", geometry.corners[~(geometry.least_angles > 0), 0]
    yield "surfaces cross", _pierced(geometry, slice(None))[0]


def find_tangle(geometry: Geometry) -> Defect | None:
    """A crossing among triangles that lie many deep, from a few edges. `find_crossing` would try all pairs."""
    lengths, room = geometry.edge_lengths, np.minimum(np.ptp(geometry.nodes, axis=0), geometry.lattice.extent).prod()
    if len(lengths) < _FEW_EDGES or (lengths**3).sum() <= _TANGLED * room:
        return None
    points = _pierced(geometry, slice(None, None, len(lengths) // _TRIED_EDGES))[0]
    return Defect("surfaces cross", geometry.lattice.wrapped(points[0])) if len(points) else None


def nodes_at_fault(before: Geometry, after: Geometry) -> Ints:
    """Those that a move takes through a wall or a surface, or whose triangles it spoils. The cheap tests come first."""
    layout, edges = after.layout, after.layout.edges
    spoilt = ~(dot(before.element_normals, after.element_normals) > tuning.TURNED)
    spoilt |= after.least_angles < np.minimum(tuning.SPOILT_ANGLE, before.least_angles / 2)
    depths, now = (own.domain.wall_distances(own.nodes) for own in (before, after))
    if len(
        found := np.r_[layout.triangles[spoilt].ravel(), np.flatnonzero((now < tuning.NEAREST * depths).any(axis=1))]
    ):
        return found
    _, edge, triangle = _pierced(after, slice(None))
    one, other, _ = facing_sides(layout, after.corners)
    swapped = (
        before.regions.side_region[2 * layout.triangle_patch[one // 2] + one % 2]
        != before.regions.side_region[2 * layout.triangle_patch[other // 2] + other % 2]
    )
    inverted = (after.region_measures <= 0)[before.regions.side_region].reshape(-1, 2).any(axis=1)
    triangles = np.r_[triangle, one[swapped] // 2, np.flatnonzero(inverted[layout.triangle_patch])]
    return np.r_[edges.ends[edge].ravel(), layout.triangles[triangles].ravel()]


def _pierced(geometry: Geometry, chosen: slice) -> tuple[Floats, Ints, Ints]:
    """Where the `chosen` edges first pass through a triangle; which of them do; and through which."""
    edges = geometry.layout.edges
    tails, ways = (
        each.reshape(-1, 3).take(edges.first_side[chosen], axis=0) for each in (geometry.corners, geometry.sides)
    )
    ends = np.ascontiguousarray(edges.ends[chosen])
    segment, share, triangle, _ = geometry.search.crossings(tails, tails + ways, ends, only_first=True)
    return tails[segment] + share[:, None] * ways[segment], segment, triangle


def find_defect(geometry: Geometry) -> Defect | None:
    return find_crossing(geometry) or find_disorder(geometry)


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


def find_defect_of_move(before: Geometry, after: Geometry) -> Defect | None:
    """Also what the two ends of a step do not show by themselves."""
    if (turned := ~(dot(before.area_vectors, after.area_vectors) > 0)).any():
        return Defect("a triangle turns over", before.lattice.wrapped(before.corners[np.argmax(turned), 0]))
    return find_crossing(after) or find_disorder_of_move(before, after)


def find_disorder_of_move(before: Geometry, after: Geometry) -> Defect | None:
    if (defect := find_disorder(after)) is not None:
        return defect
    anew = after.in_setting(after.setting)
    anew.search = after.search
    try:
        is_same = np.array_equal(anew.regions.side_region, before.regions.side_region)
    except InputError:
        is_same = False
    return None if is_same else Defect("a surface jumps over another")
