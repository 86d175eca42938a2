"""In which directions each node can move, and which of them change the shape."""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.domains.space import cross, frames, unit
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.lines import arms


class Directions(NamedTuple):
    """An orthonormal frame for each node. Its first `essential` axes change the shape; `allowed` ones keep walls."""

    frames: Floats
    essential: Ints
    allowed: Ints


def directions_of(geometry: Geometry) -> Directions:
    layout, edges = geometry.layout, geometry.layout.edges
    own = frames(geometry.normals.take(layout.node_vertex, axis=0))
    allowed = 3 - np.count_nonzero(layout.walls, axis=1)
    if not len(edges.on_lines):
        return Directions(own, np.ones_like(allowed), allowed)
    node, one, other = arms(geometry)
    tangents, walls = unit(one - other), layout.walls[node].astype(float)
    in_wall = np.stack([cross(walls, tangents), tangents, walls], axis=1)
    own[node] = np.where(walls.any(axis=1)[:, None, None], in_wall, frames(tangents)[:, ::-1])
    ends = layout.ranks == 2
    own[ends] = np.eye(3)[np.argsort(layout.walls[ends] != 0, axis=1, kind="stable")]
    return Directions(own, np.where(layout.ranks == 0, 1, allowed - ~ends), allowed)
