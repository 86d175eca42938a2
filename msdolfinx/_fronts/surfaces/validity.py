"""Finding what makes surfaces no division of the box."""

from collections.abc import Iterator

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.space import dot
from msdolfinx._fronts.mesh import Defect
from msdolfinx._fronts.surfaces.geometry import Geometry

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
    yield "surfaces cross", _pierced(geometry, slice(None))


def find_tangle(geometry: Geometry) -> Defect | None:
    """A crossing among triangles that lie many deep, from a few edges. `find_crossing` would try all pairs."""
    lengths, room = geometry.edge_lengths, np.minimum(np.ptp(geometry.nodes, axis=0), geometry.lattice.extent).prod()
    if len(lengths) < _FEW_EDGES or (lengths**3).sum() <= _TANGLED * room:
        return None
    points = _pierced(geometry, slice(None, None, len(lengths) // _TRIED_EDGES))
    return Defect("surfaces cross", geometry.lattice.wrapped(points[0])) if len(points) else None


def _pierced(geometry: Geometry, chosen: slice) -> Floats:
    """Where the `chosen` edges first pass through a triangle."""
    edges = geometry.layout.edges
    tails, ways = (
        each.reshape(-1, 3).take(edges.first_side[chosen], axis=0) for each in (geometry.corners, geometry.sides)
    )
    ends = np.ascontiguousarray(edges.ends[chosen])
    segment, share, _, _ = geometry.search.crossings(tails, tails + ways, ends, only_first=True)
    return tails[segment] + share[:, None] * ways[segment]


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
    if (defect := find_defect(after)) is not None:
        return defect
    anew = after.in_setting(after.setting)
    anew.search = after.search
    try:
        is_same = np.array_equal(anew.regions.side_region, before.regions.side_region)
    except InputError:
        is_same = False
    return None if is_same else Defect("a surface jumps over another")
