"""Finding what makes surfaces no division of the box."""

import numpy as np

from msdolfinx._errors import InputError
from msdolfinx._geometry.space import dot
from msdolfinx._interface import Defect
from msdolfinx._surfaces.geometry import Geometry


def find_crossing(geometry: Geometry) -> Defect | None:
    """Of two surfaces, of one with itself, or of one with a wall."""
    layout, beyond = geometry.layout, geometry.domain.wall_distances(geometry.nodes).min(axis=1, initial=np.inf)
    if (beyond <= 0).any():
        return Defect("a surface passes through the wall", geometry.nodes[np.argmin(beyond)])
    if (flat := ~(geometry.least_angles > 0)).any():
        return Defect("a triangle has no area", geometry.corners[np.argmax(flat), 0])
    tails, ways = (
        each.reshape(-1, 3).take(layout.edges.first_side, axis=0) for each in (geometry.corners, geometry.sides)
    )
    segment, share, _, _ = geometry.search.crossings(tails, tails + ways, layout.edges.ends, only_first=True)
    if not len(segment):
        return None
    return Defect("surfaces cross", geometry.lattice.wrapped(tails[segment[0]] + share[0] * ways[segment[0]]))


def find_defect(geometry: Geometry) -> Defect | None:
    if (defect := find_crossing(geometry)) is not None:
        return defect
    try:
        volumes = geometry.region_volumes
    except InputError:
        return Defect("surfaces have passed through each other")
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
