"""VTK's image data and evenly spaced rectilinear grids. A voxel is a cell, or the surroundings of a point."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.scans.calibration import grid_calibration
from msdolfinx._io.importers.scans.pixels import Pixels
from msdolfinx._io.importers.scans.stack import Header, Request, Stack
from msdolfinx._io.importers.surfaces.datasets import damaged, dataset_in
from msdolfinx._io.importers.surfaces.legacy_vtk import legacy_dataset, opened

_EXTENT = re.compile(rb"""WholeExtent\s*=\s*["']([-\d\s]+)["']""")
_SPACING = re.compile(rb"""\bSpacing\s*=\s*["']([^"']+)["']""")
_VALID, _GHOST = "vtkValidPointMask", "vtkGhostType"
_UNEVEN = 0.01  # of the spacing: coordinates are often stored with few digits
_HIDDEN_POINT, _HIDDEN_CELL = 2, 32  # bits of the ghost type


class _Array(NamedTuple):
    name: str
    on_points: bool
    values: np.ndarray


def read_xml_grid(file: Path, request: Request) -> Stack:
    with file.open("rb") as stream:
        if (extent := _EXTENT.search(head := stream.read(1 << 16))) is None:
            raise InputError("this is no VTK image data, which has a WholeExtent")
    ends, spacing = np.array(extent[1].split(), dtype=int), _SPACING.search(head)
    dimensions = 1 + ends[1::2] - ends[::2]
    window = request.place(_header(dimensions, np.array(spacing[1].split(), dtype=float) if spacing else np.ones(3)))
    # The corners of these cells are also the voxels that are wanted, if the values turn out to lie on points.
    start, stop = np.array([(own.start, own.stop) for own in window[::-1]]).T
    part = np.column_stack([ends[::2] + start, np.minimum(ends[::2] + stop, ends[1::2])])
    return _stack(dataset_in(file, part.ravel().tolist()), request, dimensions, start)


def read_legacy_grid(file: Path, request: Request) -> Stack:
    kind, data = opened(file)
    if kind not in ("STRUCTURED_POINTS", "RECTILINEAR_GRID"):
        raise InputError(f"a {kind} is no volume of voxels; resample it to image data, or read it as a surface")

    def triple(key: bytes, default: float) -> np.ndarray:
        found = re.search(rb"(?im)^\s*(?:" + key + rb")((?:\s+[-+.\d]\S*){3})", data[: 1 << 16])
        return np.array(found[1].split(), dtype=float) if found else np.full(3, default)

    request.admit_whole(_header(triple(b"DIMENSIONS", 0).astype(int), triple(b"SPACING|ASPECT_RATIO", 1)))
    grid = legacy_dataset(kind, data)
    return _stack(grid, request, np.array(grid.dimensions), np.zeros(3, dtype=int))


def _header(dimensions: Ints, spacing: Floats) -> Header:
    """By its cells, of which there are fewer than points."""
    return Header(_shape(dimensions, on_points=False), grid_calibration(spacing))


def _shape(dimensions: Ints, *, on_points: bool) -> tuple[int, ...]:
    """A single layer of points has one of cells too."""
    return tuple((dimensions - (dimensions > 1) * (not on_points))[::-1].tolist())


def _spacing(grid: Any) -> Floats:
    if hasattr(grid, "spacing"):
        if not np.allclose(grid.direction_matrix, np.eye(3)):
            raise InputError("the grid is turned or mirrored by its Direction; resample it along x, y and z")
        return np.array(grid.spacing)
    spacing = np.ones(3)
    for axis, places in enumerate(np.asarray(own, dtype=float) for own in (grid.x, grid.y, grid.z)):
        even = np.linspace(places[0], places[-1], len(places))
        spacing[axis] = even[1] - even[0] if len(places) > 1 else 1.0
        if not np.abs(places - even).max() <= _UNEVEN * abs(spacing[axis]):
            raise InputError(f"the grid is not evenly spaced along {'xyz'[axis]}; resample it to image data")
    return spacing


def _stack(grid: Any, request: Request, whole: Ints, start: Ints) -> Stack:
    """The `grid` is a part of one with so many points, from `start` on. Both count along x, y and z."""
    arrays = [
        _Array(key, on_points, np.asarray(values))
        for on_points, data in ((True, grid.point_data), (False, grid.cell_data))
        for key, values in data.items()
        if np.ndim(values) == 1
    ]
    spacing, dimensions, name = _spacing(grid), np.array(grid.dimensions), request.array
    data = [own for own in arrays if own.name == name or not own.name.startswith("vtk")]
    if not data:
        raise InputError("the file has no array with one number for each point or cell")
    if len(chosen := [own for own in data if name in (None, own.name)]) != 1:
        raise InputError(f"the file has the arrays {', '.join(repr(own.name) for own in data)}; name one with array")
    if not np.isfinite(corner := np.array(grid.bounds[::2])).all():
        raise InputError(f"the origin must be finite, not {corner}")
    (array,) = chosen
    pixels = Pixels(_shaped(array, dimensions), calibration=grid_calibration(spacing), dimensions=3)
    marks = [own for own in arrays if own.name in (_VALID, _GHOST) and own is not array]
    hidden = np.any([_hidden(own, dimensions, array.on_points) for own in marks], axis=0) if marks else None
    origin, shape = corner - spacing * (start + array.on_points / 2), _shape(whole, on_points=array.on_points)
    request.place(Header(shape, pixels.calibration))
    return Stack(pixels, shape, tuple(start[::-1].tolist()), origin, hidden)


def _shaped(array: _Array, dimensions: Ints) -> np.ndarray:
    if array.values.size != (count := math.prod(shape := _shape(dimensions, on_points=array.on_points))):
        raise damaged(f"there are {array.values.size:,} values for {count:,} voxels")
    return array.values.reshape(shape)


def _hidden(marks: _Array, dimensions: Ints, on_points: bool) -> Bools:
    """A cell is hidden with any of its points, and a point with all of its cells."""
    values = _shaped(marks, dimensions).astype(np.uint8)
    hidden = values == 0 if marks.name == _VALID else values & (_HIDDEN_POINT if marks.on_points else _HIDDEN_CELL) > 0
    if marks.on_points == on_points:
        return hidden
    is_thick = (dimensions[::-1] > 1).astype(int)
    inner = tuple(slice(own, None) for own in is_thick)
    if marks.on_points:
        return ndimage.maximum_filter(hidden, 2)[inner]
    return ndimage.minimum_filter(np.pad(hidden, np.c_[is_thick, is_thick], constant_values=True), 2)[inner]
