"""Which region lives on in which, across a change of topology."""

import numpy as np

from msdolfinx._base.arrays import Ints, sum_by
from msdolfinx._fronts.domains.space import dot
from msdolfinx._fronts.mesh import InterfaceMesh


def parent_regions(before: InterfaceMesh, after: InterfaceMesh) -> Ints:
    """For each region of `after`, the one of `before` that shares the most boundary with it and no other, or -1."""
    old, new = before.regions, after.regions
    if not len(after.points):
        return np.array([np.argmax(before.region_measures)])
    nearest = before.nearest_vertices(after.points)
    opposed = dot(after.normals, before.normals.take(nearest, axis=0)) < 0
    new_sides, old_sides = 2 * after.layout.vertex_sheet, 2 * before.layout.vertex_sheet[nearest] + opposed
    region, parent = new.side_region[np.r_[new_sides, new_sides ^ 1]], old.side_region[np.r_[old_sides, old_sides ^ 1]]
    pairs, pair = np.unique(region * old.count + parent, return_inverse=True)
    shared = sum_by(pair, np.tile(after.weights, 2) * (new.phase[region] == old.phase[parent]), len(pairs))
    result, taken = np.full(new.count, -1), set()
    for index in np.argsort(-shared, kind="stable")[: np.count_nonzero(shared)]:
        own, source = divmod(int(pairs[index]), old.count)
        if result[own] < 0 and source not in taken:
            result[own] = source
            taken.add(source)
    return result
