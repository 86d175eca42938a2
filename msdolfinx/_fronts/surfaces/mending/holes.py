"""Filling the holes whose shape is not in doubt: those that are small, or flat."""

from collections.abc import Iterator

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, format_point, sum_by
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.domains.space import norm, unit
from msdolfinx._fronts.surfaces.layout import FOLLOWING, Edges
from msdolfinx._fronts.surfaces.mending.facing import pieces_of, triangle_areas
from msdolfinx._fronts.surfaces.mending.joining import LONGEST_EDGE
from msdolfinx._fronts.surfaces.mending.report import Mends
from msdolfinx._fronts.surfaces.mending.sheets import Sheets
from msdolfinx._fronts.surfaces.mending.stitching import MOST_OPEN_EDGES
from msdolfinx._fronts.surfaces.polygons import fan_areas, triangulated

_SMALL = 0.02  # of the surface's area, for a disc with the hole's perimeter
_FLAT = 1e-4  # of the hole's width
_FOLDED = -0.999  # the cosine between a lid and a triangle that it would lie on


def filled(sheets: Sheets, open_sides: Ints, lattice: Lattice, mends: Mends) -> Sheets:
    """Of triangles that face alike."""
    if not len(open_sides):
        return sheets
    points, triangles, source = sheets
    edges = Edges(triangles)
    if len(open_sides) > MOST_OPEN_EDGES:
        raise _open(points[edges.tails[open_sides[0]]], f"it has {len(open_sides):,} open edges")
    arriving, leaving = (np.bincount(own[open_sides], minlength=len(points)) for own in (edges.heads, edges.tails))
    if (arriving != leaving).any():
        raise _open(points[np.argmax(arriving != leaving)], "its border leaves the wall or the triple line there")
    piece, areas = pieces_of(edges), triangle_areas(points, triangles, lattice)
    piece_areas = sum_by(piece, norm(areas), int(piece.max()) + 1)
    taken = set(map(tuple, edges.ends[np.isin(edges.ends, edges.tails[open_sides]).all(axis=1)].tolist()))
    lids: list[Ints] = []
    centres: list[Floats] = []
    sources = [source]
    for sides in _rims(edges, open_sides):
        nodes = edges.heads[sides]
        path = lattice.unwrapped(points[np.r_[nodes, nodes[0]]])
        if lattice.rounded(path[-1] - path[0]).any():
            raise _open(path[0], "its border runs round the box, and no other border repeats it whole periods away")
        if np.ptp(piece[sides // 3]):
            raise _open(path[0], "its hole reaches across a triple line")
        rim = path[:-1]
        _require_fillable(path, unit(areas[sides // 3]), piece_areas[piece[sides[0] // 3]], lattice)
        lid = triangulated(rim)
        inner = set() if lid is None else _diagonals(nodes, lid)
        if lid is not None and not inner & taken:
            lids.append(nodes[lid])
            taken |= inner
        else:
            spokes = fan_areas(np.vstack([rim.mean(axis=0), path]))
            if (spokes @ spokes.sum(axis=0)).min() <= 0:
                raise _open(rim[0], "the rim of its hole is too twisted to be spanned")
            lids.append(np.column_stack([nodes, np.roll(nodes, -1), np.full(len(nodes), len(points) + len(centres))]))
            centres.append(rim.mean(axis=0))
        sources.append(np.full(len(lids[-1]), source[sides[0] // 3]))
        mends.add("filled", "hole", rim[:1])
    return Sheets(np.vstack([points, *centres]), np.vstack([triangles, *lids]), np.concatenate(sources))


def _rims(edges: Edges, open_sides: Ints) -> Iterator[Ints]:
    """The sides round each hole, in the order of its lid, which runs along each from its head to its tail."""
    leaving: dict[int, list[int]] = {}
    for side in open_sides.tolist():
        leaving.setdefault(int(edges.heads[side]), []).append(side)
    for node in leaving:
        walk: dict[int, int] = {}
        while leaving[node]:
            walk[node] = leaving[node].pop()
            node = int(edges.tails[walk[node]])
            if node in walk:  # two holes may share a node
                yield np.array([walk.pop(each) for each in list(walk)[list(walk).index(node) :]])


def _require_fillable(path: Floats, neighbours: Floats, area: float, lattice: Lattice) -> None:
    """`neighbours` are the normals of the triangles along the closed `path`, and `area` is that of their surface."""
    normal, extent = unit(fan_areas(path).sum(axis=0)), np.ptp(path, axis=0)
    width, perimeter = float(extent.max()), float(norm(np.diff(path, axis=0)).sum())
    if (neighbours @ normal < _FOLDED).mean() > 0.5:
        raise _open(path[0], "it is a sheet that encloses nothing")
    is_flat = normal.any() and np.ptp(path @ normal) <= _FLAT * width
    if not (is_flat or perimeter**2 / (4 * np.pi) <= _SMALL * area):
        raise _open(path[0], f"its hole of {len(path) - 1:,} edges is {width:.3g} wide, and neither small nor flat")
    if (extent > LONGEST_EDGE * lattice.extent)[lattice.periodic].any():
        raise _open(path[0], f"its hole is {width:.3g} wide, which is much of the box's period")


def _diagonals(nodes: Ints, lid: Ints) -> set[tuple[int, ...]]:
    ends = np.column_stack([lid.ravel(), lid[:, FOLLOWING].ravel()])
    return set(map(tuple, np.sort(nodes[ends[(ends[:, 1] - ends[:, 0]) % len(nodes) != 1]], axis=1).tolist()))


def _open(place: Floats, reason: str) -> InputError:
    return InputError(
        f"the surface is not closed at {format_point(place)}: {reason}; add the missing triangles, or let its "
        "border lie on the walls of the box or on the borders of two other surfaces"
    )
