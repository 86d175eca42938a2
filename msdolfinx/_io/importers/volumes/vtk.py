"""VTK's image data. Each value is a voxel: a cell, or the surroundings of a point."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from msdolfinx._base.arrays import Bools
from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.pictures.calibration import Calibration
from msdolfinx._io.importers.pictures.pixels import Pixels
from msdolfinx._io.importers.surfaces.datasets import damaged, dataset_in
from msdolfinx._io.importers.surfaces.legacy_vtk import legacy_dataset, opened
from msdolfinx._io.importers.volumes.stack import Header, Request, Stack

_EXTENT = re.compile(rb"""WholeExtent\s*=\s*["']([-\d\s]+)["']""")
_SPACING = re.compile(rb"""\bSpacing\s*=\s*["']([^"']+)["']""")
_VALID, _GHOST = "vtkValidPointMask", "vtkGhostType"
_HIDDEN_POINT, _HIDDEN_CELL = 2, 32  # bits of the ghost type


class _Array(NamedTuple):
    name: str
    on_points: bool
    values: np.ndarray


def read_xml_image(file: Path, request: Request) -> Stack:
    with file.open("rb") as stream:
        if (extent := _EXTENT.search(head := stream.read(1 << 16))) is None:
            raise InputError("this is no VTK image data, which has a WholeExtent")
    ends, spacing = np.array(extent[1].split(), dtype=int), _SPACING.search(head)
    _admit(request, 1 + ends[1::2] - ends[::2], np.array(spacing[1].split(), dtype=float) if spacing else np.ones(3))
    return _stack_of_image(dataset_in(file), request)


def read_legacy_image(file: Path, request: Request) -> Stack:
    kind, data = opened(file)
    if kind != "STRUCTURED_POINTS":
        raise InputError(f"a {kind} is no volume of voxels; resample it to image data, or read it as a surface")

    def triple(key: bytes, default: float) -> np.ndarray:
        found = re.search(rb"(?im)^\s*(?:" + key + rb")((?:\s+[-+.\d]\S*){3})", data[: 1 << 16])
        return np.array(found[1].split(), dtype=float) if found else np.full(3, default)

    _admit(request, triple(b"DIMENSIONS", 0).astype(int), triple(b"SPACING|ASPECT_RATIO", 1))
    return _stack_of_image(legacy_dataset(kind, data), request)


def _stack_of_image(image: Any, request: Request) -> Stack:
    if not np.allclose(image.direction_matrix, np.eye(3)):
        raise InputError("the grid is turned or mirrored by its Direction; resample it along x, y and z")
    arrays = [
        _Array(key, on_points, np.asarray(values))
        for on_points, data in ((True, image.point_data), (False, image.cell_data))
        for key, values in data.items()
        if np.ndim(values) == 1
    ]
    return _stack(arrays, request.array, image.dimensions, image.spacing, image.bounds[::2])


def _admit(request: Request, dimensions: np.ndarray, spacing: np.ndarray) -> None:
    """By its cells, of which there are fewer than points."""
    if not (np.isfinite(spacing).all() and (spacing > 0).all()):
        raise InputError(f"the spacing must be positive, not {spacing.tolist()}")
    request.admit(Header(tuple((dimensions[::-1] - 1).tolist()), _calibration(spacing), is_grid=True))


def _calibration(spacing: np.ndarray) -> Calibration:
    return Calibration(float(spacing[0]), float(spacing[1]), None, float(spacing[2]))


def _stack(
    arrays: list[_Array], name: str | None, dimensions: ArrayLike, spacing: ArrayLike, origin: ArrayLike
) -> Stack:
    """`dimensions` counts the points, the first of which lies at the `origin`."""
    size, corner = np.array(spacing, dtype=float), np.array(origin, dtype=float)
    data = [own for own in arrays if own.name == name or not own.name.startswith("vtk")]
    if not data:
        raise InputError("the file has no array with one number for each point or cell")
    if len(chosen := [own for own in data if name in (None, own.name)]) != 1:
        raise InputError(f"the file has the arrays {', '.join(repr(own.name) for own in data)}; name one with array")
    if not np.isfinite(corner).all():
        raise InputError(f"the origin must be finite, not {corner}")
    (array,) = chosen
    pixels = Pixels(_shaped(array, dimensions), calibration=_calibration(size), dimensions=3)
    marks = [own for own in arrays if own.name in (_VALID, _GHOST) and own is not array]
    hidden = np.any([_hidden(own, dimensions, array.on_points) for own in marks], axis=0) if marks else None
    return Stack(pixels, corner - size / 2 * array.on_points, hidden)


def _shaped(array: _Array, dimensions: ArrayLike) -> np.ndarray:
    shape = np.array(dimensions) - (not array.on_points)
    if array.values.size != shape.prod():
        raise damaged(f"there are {array.values.size:,} values for {shape.prod():,} voxels")
    return array.values.reshape(shape[::-1])


def _hidden(marks: _Array, dimensions: ArrayLike, on_points: bool) -> Bools:
    """A cell is hidden with any of its points, and a point with all of its cells."""
    values = _shaped(marks, dimensions).astype(np.uint8)
    hidden = values == 0 if marks.name == _VALID else values & (_HIDDEN_POINT if marks.on_points else _HIDDEN_CELL) > 0
    if marks.on_points == on_points:
        return hidden
    if marks.on_points:
        return ndimage.maximum_filter(hidden, 2)[1:, 1:, 1:]
    return ndimage.minimum_filter(np.pad(hidden, 1, constant_values=True), 2)[1:, 1:, 1:]
