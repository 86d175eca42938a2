"""Triple lines and contact lines as paths of points."""

from collections import defaultdict

import numpy as np

from msdolfinx._base.arrays import Bools, Floats
from msdolfinx._fronts.surfaces.geometry import Geometry


def polylines(geometry: Geometry, chosen: Bools) -> tuple[Floats, ...]:
    """Of the `chosen` edges, each up to where lines meet or pass from wall to wall."""
    edges, is_end = geometry.layout.edges, geometry.layout.ranks == 2
    unwalked, paths = defaultdict(list), []
    for one, other in edges.ends[chosen].tolist():
        unwalked[one].append(other)
        unwalked[other].append(one)
    for start in sorted(unwalked, key=lambda node: not is_end[node]):
        while unwalked[start]:
            path = [start]
            while unwalked[path[-1]] and (len(path) == 1 or not is_end[path[-1]]):
                path.append(unwalked[path[-1]].pop())
                unwalked[path[-1]].remove(path[-2])
            paths.append(geometry.lattice.unwrapped(geometry.nodes[np.array(path)]))
    return tuple(paths)
