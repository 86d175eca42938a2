"""Bringing borders onto the walls, and everything else off them."""

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, format_point
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.space import norm
from msdolfinx._fronts.surfaces.layout import Edges
from msdolfinx._fronts.surfaces.mending.report import Mends
from msdolfinx._fronts.surfaces.mending.sheets import Sheets, common_walls
from msdolfinx._fronts.surfaces.mending.stitching import crack_width
from msdolfinx._fronts.surfaces.splitting import split_at

_REACH = 0.02, 1e-3  # of the edge, and of the box: a border so near a wall is meant to lie on it
_LIFT = 0.05  # of the way to the triangles' far corners


def snapped(sheets: Sheets, domain: Cuboid, mends: Mends) -> Sheets:
    """Open edges that run along a wall are put exactly on it. Triangles between them that lie in it are dropped."""
    points, edges = sheets.points.copy(), Edges(sheets.triangles)
    ends, rounding = edges.ends[edges.counts == 1], crack_width(points, edges)
    lengths = norm(domain.lattice.shortest(points[ends[:, 1]] - points[ends[:, 0]]))
    reach = np.maximum(np.minimum(_REACH[0] * lengths, _REACH[1] * domain.size), rounding)
    reach = np.where(common_walls(points, ends, domain) > 0, np.minimum(rounding, _REACH[0] * lengths), reach)
    for axis, level in domain.parts.values():
        points[ends[np.abs(points[ends, axis] - level).max(axis=1) <= reach], axis] = level
    mends.add("moved onto a wall", "point", sheets.points[norm(points - sheets.points) > 2 * rounding])
    in_wall = (common_walls(points, sheets.triangles, domain) > 0) & np.isin(sheets.triangles, ends).all(axis=1)
    if in_wall.all():
        raise _at_wall("lies in", points[sheets.triangles[0]].mean(axis=0), domain, "remove it")
    mends.add("dropped from a wall", "triangle", points[sheets.triangles[in_wall, 0]])
    return sheets._replace(points=points).only(~in_wall)


def require_inside(points: Floats, on_contact: Ints, domain: Cuboid, margin: float) -> None:
    """Only the points `on_contact` lines may come within the `margin` of a wall."""
    distances = domain.wall_distances(points)
    distances[on_contact] = np.where(distances[on_contact] < 0, distances[on_contact], np.inf)
    if (least := distances.min(initial=np.inf)) <= margin:
        point, wall = np.unravel_index(np.argmin(distances), distances.shape)
        advice = "move it, enlarge the box, make the box periodic, or set clip to cut off all that is not inside"
        raise _at_wall("passes through" if least < -margin else "touches", points[point], domain, advice, int(wall))


def lifted(sheets: Sheets, domain: Cuboid) -> Sheets:
    """An edge that joins two points of a wall and is no border is split, and its middle raised a little."""
    points, triangles, source = sheets
    edges = Edges(triangles)
    walls = common_walls(points, edges.ends, domain)
    for tail, head in edges.ends[(walls > 1) & (edges.counts == 1)][:1]:
        raise InputError(
            f"a surface ends along an edge of the box at {format_point((points[tail] + points[head]) / 2)}, so it is "
            "not clear which of the two walls holds it; move it a little to one side"
        )
    for tail, head in edges.ends[(walls > 0) & (edges.counts > 1)].tolist():
        heights = np.zeros((len(points), 1))
        heights[[tail, head], 0] = -1, 1
        _, triangles, parent = split_at(heights, triangles, 0, 0.0)
        middle = points[tail] + domain.lattice.shortest(points[head] - points[tail]) / 2
        ring = np.setdiff1d(triangles[(triangles == len(points)).any(axis=1)], [tail, head, len(points)])
        middle += _LIFT * domain.lattice.shortest(points[ring] - middle).mean(axis=0)
        points, source = np.vstack([points, middle]), source[parent]
    return Sheets(points, triangles, source)


def _at_wall(verb: str, point: Floats, domain: Cuboid, advice: str, wall: int | None = None) -> InputError:
    wall = int(np.argmin(domain.wall_distances(point[None]))) if wall is None else wall
    return InputError(f"a surface {verb} the wall {list(domain.parts)[wall]!r} at {format_point(point)}; {advice}")
