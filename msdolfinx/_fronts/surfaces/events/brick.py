"""Cutting a small rectangular block out of the surfaces, and triangulating its faces so that they fit the cut."""

from typing import NamedTuple

import numpy as np
import shapely

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.space import cross, frames, norm, unit
from msdolfinx._fronts.surfaces.layout import FOLLOWING
from msdolfinx._fronts.surfaces.splitting import split_at

_UNEVEN = np.array([[-1.0131, -0.9877, -1.0057], [0.9923, 1.0171, 0.9839]])  # so that no face meets a node by symmetry


class Brick(NamedTuple):
    """It lies between two `bounds` along the rows of `axes`, from the `origin`. Some faces may be `on_walls`."""

    origin: Floats
    axes: Floats
    bounds: Floats
    on_walls: Bools

    @classmethod
    def around(
        cls, centre: Floats, axis: Floats, along: float, across: float, domain: Cuboid, clearance: float
    ) -> "Brick":
        """Round a spheroid with these half axes. It lies flat on a wall, or keeps the `clearance` from it."""
        centre = np.where(domain.lattice.periodic, centre, np.clip(centre, domain.lower, domain.upper))
        rooms = np.where(domain.lattice.periodic, np.inf, [centre - domain.lower, domain.upper - centre])
        near = np.flatnonzero(rooms.min(axis=0) < 1.8 * max(along, across) + clearance)
        axes, is_aligned = frames(axis[None])[0], np.zeros(3, dtype=bool)
        if len(near) > 1:
            axes, is_aligned[near] = np.eye(3), True
        elif len(near):
            first, second, _ = np.roll(np.eye(3), -near[0], axis=0)
            second = unit(cross(first, axis + 1e-3 * second))
            axes, is_aligned[near] = np.roll([first, second, cross(first, second)], near[0], axis=0), True
        cosines = axes @ axis
        bounds = _UNEVEN * np.sqrt(across**2 + (along**2 - across**2) * cosines**2)
        on_walls = is_aligned & (rooms < np.abs(bounds) + clearance)
        # Such an axis counts from zero, so that the wall's coordinate stays exact.
        bounds = np.where(on_walls, [domain.lower, domain.upper], bounds + centre * is_aligned)
        return cls(centre * ~is_aligned, axes, bounds, on_walls)

    def local(self, points: Floats) -> Floats:
        return (points - self.origin) @ self.axes.T

    def distances(self, local: Floats) -> Floats:
        return norm(local - np.clip(local, *self.bounds))

    def meets(self, corners: Floats, margin: float = 0.0, bounds: Floats | None = None) -> Bools:
        """Which triangles, with these local `corners`, may come within the `margin` of it or of other `bounds`."""
        lower, upper = self.bounds if bounds is None else bounds
        return ((corners.max(axis=1) >= lower - margin) & (corners.min(axis=1) <= upper + margin)).all(axis=1)


class Cutout(NamedTuple):
    """The triangles that are left `outside` a brick, each part of its `parent`, and those that cover its faces.

    Each of the latter is part of a `polygon` that no surface divides, and has its front outwards.
    """

    nodes: Floats
    carried: Floats
    outside: Ints
    parent: Ints
    cover: Ints
    polygon: Ints


def cut_out(brick: Brick, nodes: Floats, carried: Floats, triangles: Ints, rim: Ints) -> Cutout | None:
    """The old nodes keep their numbers, and new ones get a `carried` value too. None if a face is too degenerate.

    Edges between two nodes of the `rim` stay whole.
    """
    values, parent = np.column_stack([brick.local(nodes), nodes, carried]), np.arange(len(triangles))
    faces = np.argwhere(~brick.on_walls).tolist()
    for side, axis in faces:
        face = np.where(np.arange(3) == axis, brick.bounds[side], brick.bounds)
        on_rim = np.isin(triangles, rim)
        among = brick.meets(values[triangles, :3], bounds=face)[:, None] & ~(on_rim & on_rim[:, FOLLOWING])
        values, triangles, part_of = split_at(values, triangles, axis, brick.bounds[side, axis], among)
        parent = parent[part_of]
    is_outside = (brick.distances(values[:, :3]) > 0)[triangles].any(axis=1)
    triangles, parent = triangles[is_outside], parent[is_outside]

    corners = brick.bounds[np.indices((2, 2, 2)).reshape(3, -1).T, np.arange(3)]
    own = np.column_stack([corners, brick.origin + corners @ brick.axes, np.full(8, carried.min())])
    values = np.vstack([values, own])
    is_on = np.zeros(len(values), dtype=bool)
    is_on[triangles], is_on[-8:] = True, True
    is_on &= brick.distances(values[:, :3]) == 0
    sides = np.unique(np.sort(np.stack([triangles, triangles[:, FOLLOWING]], axis=2).reshape(-1, 2), axis=1), axis=0)
    covers: list[Ints] = []
    for side, axis in faces:
        on_face = is_on & (values[:, axis] == brick.bounds[side, axis])
        plane = np.roll(np.arange(3), -axis)[1:][:: 1 if side else -1]
        cover = _covering(values[:, plane], np.flatnonzero(on_face), sides[on_face[sides].all(axis=1)])
        if cover is None:
            return None
        covers += cover
    polygon = np.repeat(np.arange(len(covers)), list(map(len, covers)))
    return Cutout(values[:, 3:6], values[:, 6], triangles, parent, np.vstack(covers), polygon)


def _covering(points: Floats, nodes: Ints, segments: Ints) -> list[Ints] | None:
    """Anticlockwise triangles of the rectangle that holds the `nodes`, for each polygon that the `segments` leave."""
    own = points[nodes]
    lower, upper = own.min(axis=0), own.max(axis=0)
    around = nodes[((own == lower) | (own == upper)).any(axis=1)]
    around = around[np.argsort(np.arctan2(*(points[around] - (lower + upper) / 2).T))]
    lines = shapely.linestrings(points[np.r_[segments, np.c_[around, np.roll(around, 1)]]])
    number, found = dict(zip(map(tuple, own.tolist()), nodes.tolist(), strict=True)), []
    try:
        for cover in shapely.constrained_delaunay_triangles(shapely.get_parts(shapely.polygonize(lines))):
            corners = shapely.get_coordinates(cover).reshape(-1, 4, 2)[:, :3]
            triangles = np.array([number[x, y] for x, y in corners.reshape(-1, 2).tolist()], np.intp).reshape(-1, 3)
            is_clockwise = np.linalg.det(corners[:, 1:] - corners[:, :1]) < 0
            found.append(np.where(is_clockwise[:, None], triangles[:, ::-1], triangles))
    except shapely.errors.GEOSException:
        return None
    return found if found and len(number) == len(nodes) and all(map(len, found)) else None
