"""The order of the mends, and the faults that have none."""

import numpy as np

from msdolfinx._arrays import Floats, Ints, format_point
from msdolfinx._errors import InputError
from msdolfinx._geometry.lattice import Lattice
from msdolfinx._kernels import compiled
from msdolfinx._surfaces.layout import Edges
from msdolfinx._surfaces.mending.facing import facing_alike
from msdolfinx._surfaces.mending.holes import filled
from msdolfinx._surfaces.mending.report import Mends
from msdolfinx._surfaces.mending.stitching import stitched


def mended(
    points: Floats, triangles: Ints, lattice: Lattice, mends: Mends | None = None, *, any_way: bool = False
) -> tuple[Floats, Ints]:
    """Nodes that are all used, and their triangles. What is in order is returned as it is.

    With `any_way` it does not matter which way each connected surface faces.
    """
    mends = mends or Mends()
    mends.add("dropped", "unused point", points[np.bincount(triangles.ravel(), minlength=len(points)) == 0])
    points, triangles, two_sided = stitched(points, triangles, lattice, mends)
    edges = Edges(triangles)
    if edges.counts.max() > 2:
        crowded = np.argmax(edges.counts)
        raise InputError(
            f"{edges.counts[crowded]} triangles meet in the edge at {format_point(points[edges.ends[crowded, 0]])}, "
            "but surfaces cannot branch or meet along a line; remove inner walls, and move touching particles apart"
        )
    triangles = facing_alike(points, triangles, edges, lattice, mends, two_sided, any_way=any_way)
    if edges.counts.min() < 2:
        points, triangles = filled(points, triangles, lattice, mends)
    _require_one_fan_each(points, triangles)
    used, triangles = np.unique(triangles, return_inverse=True)
    return points[used], triangles.reshape(-1, 3)


def border_points(points: Floats, triangles: Ints, lattice: Lattice) -> Floats:
    """Where the surface is still open once its repeated points are joined."""
    if Edges(triangles).counts.min() > 1:
        return points[:0]
    points, triangles, _ = stitched(points, triangles, lattice, Mends())
    edges = Edges(triangles)
    return points[np.unique(edges.ends[edges.counts == 1])]


def _require_one_fan_each(points: Floats, triangles: Ints) -> None:
    """The triangles round a node must hang together by their edges."""
    edges = Edges(triangles)
    one, other = edges.pairs
    ahead, behind = (sides - sides % 3 + (sides + 1) % 3 for sides in (one, other))
    fan = compiled.groups(triangles.size, np.r_[one, ahead], np.r_[behind, other])
    fans = np.bincount(edges.tails[np.unique(fan, return_index=True)[1]])
    if fans.max() > 1:
        raise InputError(
            f"the surface touches itself at the point {format_point(points[np.argmax(fans)])}; "
            "move the two parts apart, or join them by a neck"
        )
