"""Joining surfaces along their borders, also across the seams of a periodic box."""

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_TRIANGLES
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.domains.space import norm
from msdolfinx._fronts.surfaces.layout import Edges
from msdolfinx._fronts.surfaces.mending.report import Mends
from msdolfinx._fronts.surfaces.mending.sheets import Sheets, unlike_pairs
from msdolfinx._fronts.surfaces.mending.stitching import WIDEST_CRACK, crack_width, with_area, without_slits
from msdolfinx._fronts.surfaces.mending.welding import first_equal, first_near
from msdolfinx._kernels import compiled

LONGEST_EDGE = 0.3
"""Of a period, so that an edge is clearly the shortest way between its nodes."""
_MOST_PIECES = 10_000  # as many as a thousand flat sheets across the box have
_EXACT = 1e-14  # of the largest coordinate: what adding a period may change


def exact_nodes(sheets: Sheets, lattice: Lattice) -> Ints:
    """For each point, the one that stands for it if only equal ones are joined."""
    if not len(_on_borders(sheets)):
        return np.arange(len(sheets.points))
    scale = max(np.abs(sheets.points).max(), lattice.periods.max())
    return _nodes(sheets.points, _EXACT * scale, lattice)


def too_long(sheets: Sheets, lattice: Lattice) -> Bools:
    """Which triangles are so for the periods."""
    if not lattice:
        return np.zeros(len(sheets.triangles), dtype=bool)
    spans = np.ptp(sheets.points[sheets.triangles], axis=1)
    return (spans > LONGEST_EDGE * lattice.extent)[:, lattice.periodic].any(axis=1)


def joined(sheets: Sheets, kinds: Ints, lattice: Lattice, mends: Mends, *, everywhere: bool) -> Sheets:
    """Of surfaces that have been stitched one by one. Those of one material have the same entry in `kinds`.

    With `everywhere`, they are also joined where none of them has a border.
    """
    if everywhere:
        sheets = sheets._replace(triangles=first_equal(sheets.points)[sheets.triangles]).compact()
    points, triangles, source = sheets
    tolerance = crack_width(points, Edges(triangles))
    if len(_on_borders(sheets)) and source.any():
        triangles = _onto_any(sheets, tolerance, None)[triangles]
        kept = with_area(points, triangles, mends)

        def is_loose(edges: Edges, parent: Ints) -> Bools:
            found = edges.counts == 1
            found[edges.of_sides[unlike_pairs(edges, kinds[source[kept][parent]])[0]]] = True
            return found

        triangles, parent = without_slits(points, triangles[kept], tolerance, mends, is_loose)
        sheets = Sheets(points, triangles, source[kept][parent]).compact()
    if not lattice:
        return sheets
    tolerance = min(tolerance, WIDEST_CRACK * lattice.shortest_period)
    _require_few_pieces(sheets, lattice)
    while (long := too_long(sheets, lattice)).any():
        # All that hang together are cut alike, so that their borders still match.
        nodes = _onto_any(sheets, tolerance, lattice)[sheets.triangles]
        cluster = compiled.groups(len(sheets.points), nodes[:, :2].ravel(), nodes[:, 1:].ravel())[nodes[:, 0]]
        sheets = quartered(sheets, np.isin(cluster, cluster[long]))
    return sheets._replace(triangles=_onto_any(sheets, tolerance, lattice)[sheets.triangles])


def _require_few_pieces(sheets: Sheets, lattice: Lattice) -> None:
    spans = np.ptp(sheets.points[sheets.triangles[too_long(sheets, lattice)]], axis=1) / lattice.extent
    longest = spans[:, lattice.periodic].max(axis=1)
    if longest.max(initial=0) > 1.5 and ((longest / LONGEST_EDGE) ** 2).sum() > _MOST_PIECES:
        raise InputError(
            f"the surfaces are far larger than the periodic box: a triangle spans {longest.max():.3g} periods; "
            "give both in the same unit"
        )


def _on_borders(sheets: Sheets) -> Ints:
    edges = Edges(sheets.triangles)
    return np.unique(edges.ends[edges.counts == 1])


def _nodes(points: Floats, tolerance: float, lattice: Lattice | None) -> Ints:
    order, node = np.arange(len(points)), np.arange(len(points))
    if lattice:  # the image inside the box stands for the others, which may have been rounded when periods were added
        order = np.argsort(lattice.laps(points).any(axis=1), kind="stable")
    node[order] = order[first_near(points[order], tolerance, lattice)]
    return node


def _onto_any(sheets: Sheets, tolerance: float, lattice: Lattice | None) -> Ints:
    """A border may also end on nodes within a surface. Two such nodes at one place are two parts that touch."""
    own = np.arange(len(sheets.points))
    if not len(loose := _on_borders(sheets)):
        return own
    node = _nodes(sheets.points, tolerance, lattice)
    return np.where(np.isin(node, node[loose]), node, own)


def quartered(sheets: Sheets, chosen: Bools) -> Sheets:
    points, triangles, source = sheets
    if len(triangles) + 3 * chosen.sum() > MAX_TRIANGLES:
        raise InputError(
            f"some edges are longer than {LONGEST_EDGE} periods of the box, and to divide them would give more than "
            f"{MAX_TRIANGLES:,} triangles; let the points run on across the seams, or remesh the surface evenly"
        )
    edges, parent = Edges(triangles[chosen]), np.arange(len(triangles)).repeat(1 + 3 * chosen)
    nodes = np.column_stack([triangles[chosen], len(points) + edges.of_sides.reshape(-1, 3)])
    triangles = triangles[parent]
    triangles[chosen[parent]] = nodes[:, [0, 3, 5, 1, 4, 3, 2, 5, 4, 3, 4, 5]].reshape(-1, 3)
    return Sheets(np.vstack([points, points[edges.ends].mean(axis=1)]), triangles, source[parent])


def near_miss(sheets: Sheets, sides: Ints, lattice: Lattice) -> tuple[int, int, Floats] | None:
    """The first of these open `sides` that runs along another surface: the numbers of both, and the place."""
    points, triangles, source = sheets
    edges = Edges(triangles)
    tails, own = points[edges.tails[sides]], source[sides // 3]
    lengths = norm(lattice.shortest(points[edges.heads[sides]] - tails))
    distances, corner = lattice.tree(points[edges.tails]).query(tails, min(24, triangles.size))
    other = source[corner // 3]
    found = np.argwhere((other != own[:, None]) & (distances < lengths[:, None]))
    return (int(own[found[0, 0]]), int(other[tuple(found[0])]), tails[found[0, 0]]) if len(found) else None
