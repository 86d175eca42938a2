"""Surfaces as they lie in a periodic box: cut at the seams, and each piece moved into the box."""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.splitting import split_at

_ON_SEAM = 1e-12  # of the box: a point so near to a seam is put on it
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
        for seam in (lattice.lower[axis], lattice.upper[axis]):
            _snap(pieces.points, lattice, axis, seam)
    return pieces if layout.shifts is None else _joined(pieces, lattice, layout.triangle_patch)


def _joined(pieces: Pieces, lattice: Lattice, triangle_patch: Ints) -> Pieces:
    """A surface that runs round the box was opened where it first met the seams, and it may have moved since."""
    patch = np.full(len(pieces.points), -1)
    patch[pieces.triangles] = triangle_patch[pieces.parent, None]
    places = np.round((pieces.points - lattice.lower) / lattice.extent / _SAME_POINT)
    _, first, number = np.unique(np.column_stack([patch, places]), axis=0, return_index=True, return_inverse=True)
    triangles = number[pieces.triangles]
    kept = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    return Pieces(pieces.points[first], pieces.values[first], triangles[kept], pieces.parent[kept])


def _shifted(pieces: Pieces, lattice: Lattice, axis: int, laps: Floats) -> Pieces:
    """Move each corner by its `laps`. A point is repeated if its triangles part."""
    count = max(len(pieces.points), 1)
    keys, triangles = np.unique(laps.astype(np.intp) * count + pieces.triangles, return_inverse=True)
    points = pieces.points[keys % count]
    points[:, axis] += keys // count * lattice.periods[axis]
    return Pieces(points, pieces.values[keys % count], triangles.reshape(-1, 3), pieces.parent)


def _cut(pieces: Pieces, lattice: Lattice, axis: int) -> Pieces:
    """At each seam across that axis."""
    rows, triangles, parent = np.hstack([pieces.points, pieces.values]), pieces.triangles, pieces.parent
    for lap in np.unique(lattice.laps(pieces.points)[:, axis])[1:]:
        seam = lattice.lower[axis] + lap * lattice.periods[axis]
        _snap(rows, lattice, axis, seam)
        rows, triangles, part_of = split_at(rows, triangles, axis, seam)
        parent = parent[part_of]
    return Pieces(rows[:, :3], rows[:, 3:], triangles, parent)


def _snap(points: Floats, lattice: Lattice, axis: int, seam: float) -> None:
    reach = _ON_SEAM * max(lattice.extent[axis], abs(seam))
    points[np.abs(points[:, axis] - seam) <= reach, axis] = seam
