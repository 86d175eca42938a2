"""Which region lives on in which, across a change of topology."""

import numpy as np
import shapely

from msdolfinx._base.arrays import Ints
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.domains.plane import dot


def parent_regions(before: Geometry, after: Geometry) -> Ints:
    """For each region of `after`, the largest region of `before` that lives on in it, or -1."""
    old, new = before.regions, after.regions
    result = _untouched(before, after)
    open_new = np.flatnonzero(result < 0)
    if not len(open_new):
        return result
    open_old = np.setdiff1d(np.flatnonzero(np.isin(old.phase, new.phase[open_new])), result)
    of_new, of_old = new.in_box_of(open_new), old.in_box_of(open_old)
    region, parent = shapely.STRtree(of_old).query(of_new)
    alike = new.phase[open_new[region]] == old.phase[open_old[parent]]
    overlap = shapely.area(shapely.intersection(of_new[region[alike]], of_old[parent[alike]]))
    region, parent, taken = open_new[region[alike]], open_old[parent[alike]], set()
    for pair in np.argsort(-overlap, kind="stable"):
        if overlap[pair] > 0 and result[region[pair]] < 0 and parent[pair] not in taken:
            result[region[pair]] = parent[pair]
            taken.add(parent[pair])
    return result


def _untouched(before: Geometry, after: Geometry) -> Ints:
    """Overlays are slow. So two regions are paired at once if their outlines run along each other and no third."""
    old, new, result = before.regions, after.regions, np.full(after.regions.count, -1)
    if not len(after.points):
        return result
    nearest = before.nearest_vertices(after.points)
    agreement = dot(after.normals, before.normals.take(nearest, axis=0))
    sides = 2 * after.layout.vertex_sheet, 2 * before.layout.vertex_sheet[nearest] + (agreement < 0)
    keys = sides[0] * len(old.side_region) + sides[1]
    new_sides, old_sides = np.divmod(keys[np.diff(keys, prepend=-1) != 0], len(old.side_region))
    region, parent = new.side_region[np.r_[new_sides, new_sides ^ 1]], old.side_region[np.r_[old_sides, old_sides ^ 1]]
    region, parent = np.divmod(
        np.unique((region * old.count + parent)[new.phase[region] == old.phase[parent]]), old.count
    )
    alone = (np.bincount(region)[region] == 1) & (np.bincount(parent)[parent] == 1)
    result[region[alone]] = parent[alone]
    return result
