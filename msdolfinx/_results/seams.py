"""Surfaces as they lie in a periodic box: cut at the seams, and each piece moved into the box."""

from typing import NamedTuple

import numpy as np

from msdolfinx._arrays import Bools, Floats, Ints
from msdolfinx._geometry.lattice import Lattice
from msdolfinx._surfaces.geometry import Geometry

_ON_SEAM = 1e-12  # of an edge: a corner so near to a seam is itself the cut
_SAME_POINT = 1e-10  # of the box


class Pieces(NamedTuple):
    """Each of the `triangles` is a part of its `parent`. `values` has a row for each point."""

    points: Floats
    values: Floats
    triangles: Ints
    parent: Ints


def triangles_in_box(geometry: Geometry, at_vertices: Floats) -> Pieces:
    """`at_vertices` has a row for each vertex, and is interpolated where an edge is cut."""
    layout, lattice = geometry.layout, geometry.lattice
    pieces = Pieces(geometry.points, at_vertices, layout.elements.astype(np.intp), np.arange(len(layout.elements)))
    axes = np.flatnonzero(lattice.periodic).tolist()
    if layout.shifts is not None:
        for axis in axes:
            pieces = _shifted(pieces, lattice, axis, np.round(layout.shifts[:, :, axis] / lattice.periods[axis]))
    for axis in axes:
        pieces = _cut(pieces, lattice, axis)
        laps = lattice.laps(pieces.points[pieces.triangles].mean(axis=1))[:, axis]
        pieces = _shifted(pieces, lattice, axis, -laps[:, None])
        pieces.points[:, axis] = pieces.points[:, axis].clip(lattice.lower[axis], lattice.upper[axis])
    return pieces if layout.shifts is None else _joined(pieces, lattice, layout.triangle_patch)


def _joined(pieces: Pieces, lattice: Lattice, triangle_patch: Ints) -> Pieces:
    """A surface that runs round the box was opened where it first met the seams, and it may have moved since."""
    patch = np.full(len(pieces.points), -1)
    patch[pieces.triangles] = triangle_patch[pieces.parent, None]
    places = np.round((pieces.points - lattice.lower) / lattice.extent / _SAME_POINT)
    _, first, number = np.unique(np.column_stack([patch, places]), axis=0, return_index=True, return_inverse=True)
    triangles = number[pieces.triangles]
    kept = _has_three_corners(triangles)
    return Pieces(pieces.points[first], pieces.values[first], triangles[kept], pieces.parent[kept])


def _has_three_corners(triangles: Ints) -> Bools:
    return (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)


def _shifted(pieces: Pieces, lattice: Lattice, axis: int, laps: Floats) -> Pieces:
    """Move each corner by its `laps`. A point is repeated if its triangles part."""
    count = max(len(pieces.points), 1)
    keys, triangles = np.unique(laps.astype(np.intp) * count + pieces.triangles, return_inverse=True)
    points = pieces.points[keys % count]
    points[:, axis] += keys // count * lattice.periods[axis]
    return Pieces(points, pieces.values[keys % count], triangles.reshape(-1, 3), pieces.parent)


def _cut(pieces: Pieces, lattice: Lattice, axis: int) -> Pieces:
    """Of a triangle that crosses a seam, one corner is alone on its side. It makes three triangles."""
    points, count = pieces.points, max(len(pieces.points), 1)
    laps = lattice.laps(points)[:, axis]
    is_alone = laps[pieces.triangles] != np.median(laps[pieces.triangles], axis=1, keepdims=True)
    crosses = is_alone.any(axis=1)
    turned = (is_alone[crosses].argmax(axis=1)[:, None] + np.arange(3)) % 3
    alone, second, third = np.take_along_axis(pieces.triangles[crosses], turned, axis=1).T
    ends = np.sort([np.r_[alone, alone], np.r_[second, third]], axis=0)
    edges, edge = np.unique(ends[0] * count + ends[1], return_inverse=True)
    tail, head = np.divmod(edges, count)
    seam = lattice.lower[axis] + np.maximum(laps[tail], laps[head]) * lattice.periods[axis]
    share = ((seam - points[tail, axis]) / (points[head, axis] - points[tail, axis])).clip(0, 1)[:, None]
    points, values = (np.vstack([own, (1 - share) * own[tail] + share * own[head]]) for own in (points, pieces.values))
    points[len(laps) :, axis] = seam
    cut = np.select(
        [share[:, 0] < _ON_SEAM, share[:, 0] > 1 - _ON_SEAM], [tail, head], len(laps) + np.arange(len(edges))
    )
    near, far = cut[edge.reshape(2, -1)]
    parts = np.hstack([[alone, near, far], [near, second, third], [near, third, far]]).T
    kept = _has_three_corners(parts)
    parent = np.r_[pieces.parent[~crosses], np.tile(pieces.parent[crosses], 3)[kept]]
    return Pieces(points, values, np.vstack([pieces.triangles[~crosses], parts[kept]]), parent)
