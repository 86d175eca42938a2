"""Which way triangles face."""

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, format_point, sum_by
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.domains.space import area_vectors, dot, norm
from msdolfinx._fronts.surfaces.layout import Edges
from msdolfinx._fronts.surfaces.mending.report import Mends
from msdolfinx._fronts.surfaces.search import Triangles, TriangleSearch
from msdolfinx._kernels import compiled

_MAJORITY = 2  # times the area of the rest
_WAY_OUT = np.array([1.4142, 1.2599, 1.1487])  # along no line of symmetry


def triangle_areas(points: Floats, triangles: Ints, lattice: Lattice) -> Floats:
    """As vectors, with each edge going the shortest way."""
    return area_vectors(lattice.nearest_image(points[triangles], points[triangles[:, :1]]))


def pieces_of(edges: Edges) -> Ints:
    """For each triangle, the number of its connected surface."""
    one, other = edges.pairs
    return compiled.groups(len(edges.tails) // 3, one // 3, other // 3)


def facing_alike(
    points: Floats,
    triangles: Ints,
    edges: Edges,
    lattice: Lattice,
    mends: Mends,
    two_sided: Bools,
    *,
    any_way: Bools | bool,
) -> Ints:
    """Each connected surface faces as most of its area does. The `two_sided` triangles have no say."""
    one, other = edges.pairs
    clash = edges.tails[one] == edges.tails[other]
    if not (clash.any() or two_sided.any()):
        return triangles
    # Each triangle has two faces, and those that see the same side of the surface are linked.
    here, there = 2 * (one // 3), 2 * (other // 3)
    side = compiled.groups(2 * len(triangles), np.r_[here, here + 1], np.r_[there + clash, there + ~clash])
    front, back = side.reshape(-1, 2).T
    if (front == back).any():
        place = points[edges.tails[one[clash & (front == back)[one // 3]][0]]]
        raise InputError(
            f"the surface at {format_point(place)} has only one side, like a Möbius strip, so it cannot part two "
            "phases; correct its triangles"
        )
    votes = sum_by(front, norm(triangle_areas(points, triangles, lattice)) * ~two_sided, side.max() + 1)
    ours, theirs = votes[front], votes[back]
    if (unsure := (np.maximum(ours, theirs) <= _MAJORITY * np.minimum(ours, theirs)) & np.logical_not(any_way)).any():
        suspects = np.r_[one[clash] // 3, np.flatnonzero(two_sided)]
        place = points[triangles[suspects[unsure[suspects]][0], 0]]
        raise InputError(
            f"triangles face opposite ways at {format_point(place)}, and about half of that surface faces each way, "
            "so its front is not clear; turn them all one way or, in a case or in read_surface, give phase and outside "
            "in place of back and front"
        )
    wrong = (ours < theirs) | ((ours == theirs) & (front > back))
    mends.add("turned over", "triangle", points[triangles[wrong & ~two_sided & np.logical_not(any_way), 0]])
    return np.where(wrong[:, None], triangles[:, ::-1], triangles)


def facing_out(points: Floats, triangles: Ints, lattice: Lattice) -> Ints:
    """Of closed surfaces: the outermost face outwards, those of their cavities inwards, and so on."""
    piece = pieces_of(Edges(triangles))
    search = TriangleSearch(Triangles(points, triangles), lattice)
    starts = search.inside(np.unique(piece, return_index=True)[1])
    found = search.crossings(starts, starts + np.ptp(points, axis=0).max() * _WAY_OUT)
    depth = np.bincount(found.segment[piece[found.triangle] != found.segment], minlength=len(starts))
    wrong = (_volumes_behind(points, triangles, piece) < 0) != (depth % 2 == 1)
    return np.where(wrong[piece, None], triangles[:, ::-1], triangles)


def enclosed_volume(points: Floats, triangles: Ints) -> float:
    """By those surfaces that are closed; negative if the outermost face inwards."""
    piece = pieces_of(edges := Edges(triangles))
    return float(
        np.delete(_volumes_behind(points, triangles, piece), piece[edges.first_side[edges.counts == 1] // 3]).sum()
    )


def _volumes_behind(points: Floats, triangles: Ints, piece: Ints) -> Floats:
    corners, count = points[triangles], int(piece.max()) + 1
    middles = corners.mean(axis=1)
    centres = sum_by(piece, middles, count) / np.bincount(piece)[:, None]
    return sum_by(piece, dot(middles - centres[piece], area_vectors(corners)), count) / 3
