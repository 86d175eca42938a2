"""Making triangles that touch share their nodes and edges."""

from collections.abc import Callable

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.nearest import PointSearch
from msdolfinx._fronts.domains.space import area_vectors, dot, norm
from msdolfinx._fronts.surfaces.layout import FOLLOWING, Edges
from msdolfinx._fronts.surfaces.mending.report import Mends
from msdolfinx._fronts.surfaces.mending.welding import first_equal, first_linked, first_near

MOST_OPEN_EDGES = 100_000
"""A surface with more is not searched for slits and holes."""
_ROUNDING = 1e-5  # of the largest coordinate: files often have single precision, or six digits
WIDEST_CRACK, _NO_LENGTH = 2e-3, 1e-5  # of the median edge
_NO_HEIGHT = 1e-9  # of a triangle's longest side


def stitched(points: Floats, triangles: Ints, mends: Mends) -> tuple[Ints, Bools]:
    """Also says which triangles were given facing both ways. Points keep their numbers, though some go unused."""
    edges = Edges(triangles)
    lengths = norm(points[edges.ends[:, 1]] - points[edges.ends[:, 0]])
    _require_area(lengths > 0)
    typical, tolerance = float(np.median(lengths[lengths > 0])), crack_width(points, edges)

    # Where the surface is closed, two points at one place are two parts that touch, and no crack.
    loose = np.unique(edges.ends[edges.counts == 1])
    links = np.c_[[loose, loose[first_near(points[loose], tolerance)]], edges.ends[lengths <= _NO_LENGTH * typical].T]
    first = first_linked(len(points), *links)
    mends.add("joined", "repeated point", points[first != np.arange(len(points))])
    triangles = first[triangles]
    triangles, two_sided = _each_once(points, triangles[with_area(points, triangles, mends)], mends)
    if len(loose) or triangles.size < len(edges.tails):
        triangles, parent = without_slits(points, triangles, tolerance, mends, lambda edges, _: edges.counts == 1)
        two_sided = two_sided[parent]
    return triangles, two_sided


def crack_width(points: Floats, edges: Edges) -> float:
    """Points that are nearer than this may differ only by rounding."""
    lengths = norm(points[edges.ends[:, 1]] - points[edges.ends[:, 0]])
    return float(min(_ROUNDING * np.abs(points[edges.tails]).max(), WIDEST_CRACK * np.median(lengths[lengths > 0])))


def _require_area(have_area: Bools) -> None:
    if not have_area.any():
        raise InputError("none of the triangles has an area; check the points and their numbers")


def with_area(points: Floats, triangles: Ints, mends: Mends) -> Bools:
    corners = points[triangles]
    longest = norm(corners[:, FOLLOWING] - corners).max(axis=1)
    _require_area(kept := 2 * norm(area_vectors(corners)) > _NO_HEIGHT * longest**2)
    mends.add("dropped", "zero-area triangle", corners[~kept, 0])
    return kept


def _each_once(points: Floats, triangles: Ints, mends: Mends) -> tuple[Ints, Bools]:
    first = first_equal(np.sort(triangles, axis=1))
    kept, two_sided = first == np.arange(len(first)), np.zeros(len(first), dtype=bool)
    if kept.all():
        return triangles, two_sided
    rises = (triangles < triangles[:, FOLLOWING]).sum(axis=1)
    two_sided[first[rises != rises[first]]] = True
    # Two triangles back to back that stick out of the surface enclose nothing.
    edges = Edges(triangles[kept])
    counts = edges.counts[edges.of_sides].reshape(-1, 3)
    kept[kept] = ~(two_sided[kept] & (counts.min(axis=1) == 1) & (counts.max(axis=1) > 2))
    _require_area(kept)
    mends.add("dropped", "repeated triangle", points[triangles[~kept, 0]])
    return triangles[kept], two_sided[kept]


def without_slits(
    points: Floats, triangles: Ints, tolerance: float, mends: Mends, is_loose: Callable[[Edges, Ints], Bools]
) -> tuple[Ints, Ints]:
    """Split each loose edge at the loose nodes on it. Also gives the triangle that each new one is part of."""
    source = np.arange(len(triangles))
    for _ in range(3):  # one side of each triangle at a time
        edges = Edges(triangles)
        sides = np.flatnonzero(is_loose(edges, source)[edges.of_sides])
        if not 0 < len(sides) <= MOST_OPEN_EDGES:
            break
        loose = np.union1d(edges.tails[sides], edges.heads[sides])
        search, parts = PointSearch(points[loose]), {}
        for side in sides.tolist():
            tail, head, apex = np.roll(triangles[side // 3], -side)
            way = points[head] - points[tail]
            near = loose[search.around(points[tail] + way / 2, float(norm(way)) / 2)]
            along = (offsets := points[near] - points[tail]) @ way / dot(way, way)
            on = (norm(offsets - along[:, None] * way) <= tolerance) & (near != tail) & (near != head) & (near != apex)
            if on.any() and side // 3 not in parts:
                chain = np.r_[tail, near[on][np.argsort(along[on])], head]
                parts[side // 3] = np.column_stack([chain[:-1], chain[1:], np.full(len(chain) - 1, apex)])
                mends.add("closed", "slit", points[chain[1:2]])
        if not parts:
            break
        triangles = np.vstack([np.delete(triangles, list(parts), axis=0), *parts.values()])
        source = np.r_[np.delete(source, list(parts)), source[list(parts)].repeat(list(map(len, parts.values())))]
    return triangles, source
