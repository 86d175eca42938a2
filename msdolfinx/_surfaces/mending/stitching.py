"""Making triangles that touch share their nodes and edges, also across the seams of a periodic box."""

import numpy as np

from msdolfinx._arrays import Bools, Floats, Ints
from msdolfinx._errors import InputError
from msdolfinx._geometry.lattice import Lattice
from msdolfinx._geometry.nearest import PointSearch
from msdolfinx._geometry.space import area_vectors, dot, norm
from msdolfinx._limits import MAX_TRIANGLES
from msdolfinx._surfaces.layout import FOLLOWING, Edges
from msdolfinx._surfaces.mending.report import Mends
from msdolfinx._surfaces.mending.welding import first_equal, first_linked, first_near

LONGEST_EDGE = 0.3
"""Of a period, so that an edge is clearly the shortest way between its nodes."""
MOST_OPEN_EDGES = 100_000
"""A surface with more is not searched for slits and holes."""
_ROUNDING = 1e-5  # of the largest coordinate: files often have single precision, or six digits
_WIDEST_CRACK, _NO_LENGTH = 2e-3, 1e-5  # of the median edge
_NO_HEIGHT = 1e-9  # of a triangle's longest side


def stitched(points: Floats, triangles: Ints, lattice: Lattice, mends: Mends) -> tuple[Floats, Ints, Bools]:
    """Also says which triangles were given facing both ways. Points keep their numbers, though some go unused."""
    edges = Edges(triangles)
    lengths = norm(points[edges.ends[:, 1]] - points[edges.ends[:, 0]])
    _require_area(lengths > 0)
    typical = float(np.median(lengths[lengths > 0]))
    tolerance = min(_ROUNDING * np.abs(points[edges.tails]).max(), _WIDEST_CRACK * typical)

    # Where the surface is closed, two points at one place are two parts that touch, and no crack.
    loose = np.unique(edges.ends[edges.counts == 1])
    links = np.c_[[loose, loose[first_near(points[loose], tolerance)]], edges.ends[lengths <= _NO_LENGTH * typical].T]
    first = first_linked(len(points), *links)
    mends.add("joined", "repeated point", points[first != np.arange(len(points))])
    triangles, two_sided = _each_once(points, _with_area(points, first[triangles], mends), mends)
    if may_be_open := len(loose) or triangles.size < len(edges.tails):
        triangles, source = _without_slits(points, triangles, tolerance, mends)
        two_sided = two_sided[source]
    if lattice:
        while (np.ptp(points[triangles], axis=1) > LONGEST_EDGE * lattice.extent)[:, lattice.periodic].any():
            points, triangles = _quartered(points, triangles)
            two_sided = two_sided.repeat(4)
    if lattice and may_be_open:
        triangles = _across_seams(points, triangles, min(tolerance, _WIDEST_CRACK * lattice.shortest_period), lattice)
    return points, triangles, two_sided


def _require_area(have_area: Bools) -> None:
    if not have_area.any():
        raise InputError("none of the triangles has an area; check the points and their numbers")


def _with_area(points: Floats, triangles: Ints, mends: Mends) -> Ints:
    corners = points[triangles]
    longest = norm(corners[:, FOLLOWING] - corners).max(axis=1)
    _require_area(kept := 2 * norm(area_vectors(corners)) > _NO_HEIGHT * longest**2)
    mends.add("dropped", "zero-area triangle", corners[~kept, 0])
    return triangles[kept]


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


def _without_slits(points: Floats, triangles: Ints, tolerance: float, mends: Mends) -> tuple[Ints, Ints]:
    """Split each open edge at the nodes that lie on it. Also gives the triangle that each new one is part of."""
    source = np.arange(len(triangles))
    for _ in range(3):  # one side of each triangle at a time
        edges = Edges(triangles)
        sides = edges.first_side[edges.counts == 1]
        if not 0 < len(sides) <= MOST_OPEN_EDGES:
            break
        loose = np.unique(edges.ends[edges.counts == 1])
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


def _quartered(points: Floats, triangles: Ints) -> tuple[Floats, Ints]:
    """All are cut alike, so that the two sides of a seam still match."""
    if 4 * len(triangles) > MAX_TRIANGLES:
        raise InputError(
            f"some edges are longer than {LONGEST_EDGE} periods of the box, and to divide them would give more than "
            f"{MAX_TRIANGLES:,} triangles; let the points run on across the seams, or remesh the surface evenly"
        )
    edges = Edges(triangles)
    nodes = np.column_stack([triangles, len(points) + edges.of_sides.reshape(-1, 3)])
    quarters = nodes[:, [0, 3, 5, 1, 4, 3, 2, 5, 4, 3, 4, 5]].reshape(-1, 3)
    return np.vstack([points, points[edges.ends].mean(axis=1)]), quarters


def _across_seams(points: Floats, triangles: Ints, tolerance: float, lattice: Lattice) -> Ints:
    edges, node = Edges(triangles), np.arange(len(points))
    loose = np.unique(edges.ends[edges.counts == 1])
    # The image inside the box stands for the others, which may have been rounded when periods were added.
    loose = loose[np.argsort(lattice.laps(points[loose]).any(axis=1), kind="stable")]
    node[loose] = loose[first_near(points[loose], tolerance, lattice)]
    return node[triangles]
