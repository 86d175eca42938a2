"""The mends of a surface that has to be closed by itself, and the faults that have none."""

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, format_point
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.surfaces.layout import Edges
from msdolfinx._fronts.surfaces.mending.facing import facing_alike
from msdolfinx._fronts.surfaces.mending.holes import filled
from msdolfinx._fronts.surfaces.mending.report import Mends
from msdolfinx._fronts.surfaces.mending.sheets import Sheets
from msdolfinx._fronts.surfaces.mending.stitching import stitched
from msdolfinx._kernels import compiled

NO_PERIODS = Lattice(np.zeros(3), np.ones(3), (False, False, False))


def mended(points: Floats, triangles: Ints, mends: Mends, *, any_way: bool = False) -> tuple[Floats, Ints]:
    """Nodes that are all used, and their triangles. What is in order is returned as it is.

    With `any_way` it does not matter which way each connected surface faces.
    """
    mends.add("dropped", "unused point", points[np.bincount(triangles.ravel(), minlength=len(points)) == 0])
    triangles, two_sided = stitched(points, triangles, mends)
    edges = Edges(triangles)
    if edges.counts.max() > 2:
        raise branching(edges.counts.max(), points[edges.ends[np.argmax(edges.counts), 0]])
    triangles = facing_alike(points, triangles, edges, NO_PERIODS, mends, two_sided, any_way=any_way)
    sheets = Sheets(points, triangles, np.zeros(len(triangles), dtype=np.intp))
    points, triangles, _ = filled(sheets, Edges(triangles).contact_sides, NO_PERIODS, mends).compact()
    _require_one_fan_each(points, triangles)
    return points, triangles


def branching(count: int, place: Floats) -> InputError:
    return InputError(
        f"{count} triangles meet in the edge at {format_point(place)}, but a surface between two phases cannot branch; "
        "remove inner walls or give them as surfaces of their own, and move touching particles apart"
    )


def touching_itself(place: Floats) -> InputError:
    return InputError(
        f"the surface touches itself at the point {format_point(place)}; move the two parts apart, "
        "or join them by a neck"
    )


def _require_one_fan_each(points: Floats, triangles: Ints) -> None:
    """The triangles round a node must hang together by their edges."""
    edges = Edges(triangles)
    one, other = edges.pairs
    ahead, behind = (sides - sides % 3 + (sides + 1) % 3 for sides in (one, other))
    fan = compiled.groups(triangles.size, np.r_[one, ahead], np.r_[behind, other])
    fans = np.bincount(edges.tails[np.unique(fan, return_index=True)[1]])
    if fans.max() > 1:
        raise touching_itself(points[np.argmax(fans)])
