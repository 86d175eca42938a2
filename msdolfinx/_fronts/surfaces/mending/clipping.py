"""Cutting off what lies beyond the walls."""

import math

import numpy as np

from msdolfinx._base.arrays import Floats, sum_by
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.nearest import PointSearch
from msdolfinx._fronts.domains.space import norm
from msdolfinx._fronts.measures import with_measures
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.layout import Edges
from msdolfinx._fronts.surfaces.mending.sheets import Sheets
from msdolfinx._fronts.surfaces.pieces import Piece, Rule
from msdolfinx._fronts.surfaces.splitting import split_at
from msdolfinx._fronts.surfaces.tuning import GIVEN_CORNER
from msdolfinx._fronts.surfaces.validity import find_defect

_ON_WALL = 1e-3  # of the shortest edge at a node
_RULE = Rule(shortest=0.45, longest=1e9, corner=GIVEN_CORNER, rounds=False, fold=math.pi)
_ROUNDS = 3


def clipped(sheets: Sheets, domain: Cuboid) -> Sheets:
    """Triangles that lie in a wall go too."""
    for number, (axis, level) in enumerate(domain.parts.values()):
        points, edges = sheets.points.copy(), Edges(sheets.triangles)
        low, high = edges.ends.T
        ways, shortest = domain.lattice.shortest(points[high] - points[low]), np.full(len(points), domain.size)
        np.minimum.at(shortest, edges.ends, norm(ways)[:, None])
        points[np.abs(points[:, axis] - level) <= _ON_WALL * shortest, axis] = level
        heights = points[:, axis] - level
        values, triangles, parent = split_at(points, sheets.triangles, axis, level)
        # The new nodes come in the order of their edges, which may cross seams.
        cut = heights[low] * heights[high] < 0
        shares = heights[low[cut]] / (heights[low[cut]] - heights[high[cut]])
        values[len(points) :] += shares[:, None] * domain.lattice.rounded(points[low[cut]] - points[high[cut]])
        is_inside = (domain.wall_distances(values)[:, number] > 0)[triangles].any(axis=1)
        if not is_inside.any():
            raise InputError("nothing is left of the surfaces once they are clipped; move them into the box")
        sheets = Sheets(values, triangles, sheets.source[parent]).only(is_inside).compact()
    return sheets


def without_slivers(geometry: Geometry, given: Sheets) -> Geometry:
    """The triangles at the walls are brought to the size of those `given` there. The volumes stay."""
    lattice, ends = geometry.lattice, Edges(given.triangles).ends
    lengths = norm(lattice.shortest(given.points[ends[:, 1]] - given.points[ends[:, 0]]))
    used, node = np.unique(ends.ravel(), return_inverse=True)
    sizes: Floats = sum_by(node, lengths.repeat(2), len(used)) / np.bincount(node)
    search = PointSearch(given.points[used], lattice)
    for _ in range(_ROUNDS):
        layout, frozen = geometry.layout, np.ones(len(geometry.nodes), dtype=bool)
        frozen[layout.triangles[layout.walls.any(axis=1)[layout.triangles].any(axis=1)]] = False
        piece = Piece(geometry, sizes[search.nearest(geometry.nodes)[1]], frozen=frozen)
        if not piece.remesh(_RULE):
            break
        new = piece.change().soup.in_order().like(geometry)
        if find_defect(new) is not None:
            break
        at_walls = np.isin(new.layout.cluster, new.layout.cluster[new.layout.walls.any(axis=1)])
        restored = with_measures(new, geometry.measures, new.weights * at_walls[new.layout.node])
        if restored is None or find_defect(restored) is not None:
            break
        geometry = restored
    return geometry
