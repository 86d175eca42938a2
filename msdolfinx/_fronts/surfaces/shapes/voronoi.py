"""The faces of Voronoi cells in a box."""

from itertools import product
from typing import NamedTuple

import numpy as np
import scipy

from msdolfinx._base.arrays import Floats, Ints, sum_by
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.space import area_vectors, dot, frames, unit
from msdolfinx._fronts.surfaces.mending.joining import quartered, too_long
from msdolfinx._fronts.surfaces.mending.sheets import Sheets
from msdolfinx._fronts.surfaces.mending.welding import first_equal, first_near

MOST_CELLS = 5000
_ROUNDING = 1e-10  # of the box


class Faces(NamedTuple):
    """Each is a fan round its middle. Each triangle has the `cells` at its back and its front."""

    points: Floats
    triangles: Ints
    cells: Ints


def voronoi_faces(seeds: Floats, domain: Cuboid, rounds: int) -> Faces:
    """Those between two cells, after so many `rounds` of Lloyd's method."""
    for _ in range(rounds):
        points, triangles, cells = _all_faces(seeds, domain)
        corners = points[triangles] - seeds[cells[:, :1]]
        volumes = dot(area_vectors(corners), corners[:, 0])
        moments = sum_by(cells[:, 0], volumes[:, None] * corners.sum(axis=1) / 4, len(seeds))
        seeds = domain.lattice.wrapped(seeds + moments / np.bincount(cells[:, 0], volumes)[:, None])
    points, triangles, cells = _all_faces(seeds, domain)
    # Neighbours must agree on their common corners to the last digit, across seams too.
    same = points[first_near(points, _ROUNDING * domain.size, domain.lattice)]
    points = same + domain.lattice.rounded(points - same)
    for axis, level in domain.parts.values():
        points[np.abs(points[:, axis] - level) < _ROUNDING * domain.size, axis] = level
    kept = np.flatnonzero(cells[:, 0] < cells[:, 1])
    sheets = Sheets(points, first_equal(points)[triangles[kept]], kept)
    while too_long(sheets, domain.lattice).any():
        sheets = quartered(sheets, np.ones(len(sheets.source), dtype=bool))
    return Faces(sheets.points, sheets.triangles, cells[sheets.source])


def _all_faces(seeds: Floats, domain: Cuboid) -> Faces:
    """Of each cell, facing out. A wall counts as the cell -1."""
    shifts = np.array(list(product(*([0, -period, period] if period else [0] for period in domain.lattice.periods))))
    mirrored = [np.where(np.arange(3) == axis, 2 * level - seeds, seeds) for axis, level in domain.parts.values()]
    sites = np.vstack([*(seeds + shifts[:, None]), *mirrored])
    cell = np.r_[np.tile(np.arange(len(seeds)), len(shifts)), np.full(len(seeds) * len(mirrored), -1)]
    diagram = scipy.spatial.Voronoi(sites - domain.center)
    pairs = np.vstack([diagram.ridge_points, diagram.ridge_points[:, ::-1]])
    own = np.flatnonzero(pairs[:, 0] < len(seeds))
    rings = [diagram.ridge_vertices[ridge] for ridge in own % len(diagram.ridge_points)]
    sizes, pairs = np.array(list(map(len, rings))), pairs[own]
    face, corners = np.arange(len(own)).repeat(sizes), diagram.vertices[np.concatenate(rings)] + domain.center
    middles = sum_by(face, corners, len(own)) / sizes[:, None]
    _, x, y = dot(frames(unit(sites[pairs[:, 1]] - sites[pairs[:, 0]]))[face], (corners - middles[face])[:, None]).T
    order, first = np.lexsort([np.arctan2(y, x), face]), np.searchsorted(face, face)
    following = order[first + (np.arange(len(face)) - first + 1) % sizes[face]]
    triangles = np.column_stack([order, following, len(corners) + face])
    return Faces(np.vstack([corners, middles]), triangles, cell[pairs][face])
