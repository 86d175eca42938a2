"""VTK's image data. Each value is a voxel: a cell, or the surroundings of a point."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._errors import InputError
from msdolfinx._importers.surfaces.datasets import dataset_in
from msdolfinx._importers.surfaces.legacy_vtk import DAMAGED, Stream, opened
from msdolfinx._importers.volumes.stack import Stack, require_size

_EXTENT = re.compile(rb"""WholeExtent\s*=\s*["']([-\d\s]+)["']""")
_DATA = re.compile(rb"(?i)\b(POINT|CELL)_DATA\b")


class _Array(NamedTuple):
    name: str
    on_points: bool
    values: np.ndarray


def read_xml_image(file: Path, name: str | None) -> Stack:
    with file.open("rb") as stream:
        if (extent := _EXTENT.search(stream.read(1 << 16))) is None:
            raise InputError("this is no VTK image data, which has a WholeExtent")
    ends = list(map(int, extent[1].split()))
    require_size(tuple(last - first for first, last in zip(ends[::2], ends[1::2], strict=True)))
    image = dataset_in(file, "save the volume as .vtk, .npy or a TIFF stack")
    if not np.allclose(image.direction_matrix, np.eye(3)):
        raise InputError("the grid is turned or mirrored by its Direction; resample it along x, y and z")
    arrays = [
        _Array(key, on_points, np.asarray(values))
        for on_points, data in ((True, image.point_data), (False, image.cell_data))
        for key, values in data.items()
        if np.ndim(values) == 1 and not key.startswith("vtk")
    ]
    return _stack(arrays, name, image.dimensions, image.spacing, image.bounds[::2])


def read_legacy_image(file: Path, name: str | None) -> Stack:
    kind, data, start, is_binary = opened(file)
    if kind != "STRUCTURED_POINTS":
        raise InputError(f"a {kind} is no volume of voxels; resample it to image data, or read it as a surface")
    if (first := _DATA.search(data, start)) is None:
        raise InputError(f"there is no POINT_DATA or CELL_DATA; {DAMAGED}")

    def triple(key: bytes, default: float) -> np.ndarray:
        found = re.search(rb"(?i)\b(?:" + key + rb")\s+(\S+\s+\S+\s+\S+)", data[start : first.start()])
        return np.array(found[1].replace(b",", b".").split(), dtype=float) if found else np.full(3, default)

    dimensions = triple(b"DIMENSIONS", 0).astype(int)
    require_size(tuple(dimensions.tolist()))
    arrays, stream = [], Stream(data, first.start(), is_binary=is_binary)
    while section := stream.section():
        for key, read in stream.arrays(section[1]).items():
            values = read() if name in (None, key) else np.empty((0, 1))
            arrays += [_Array(key, section[0] == "POINT_DATA", values)] * (values.shape[1] == 1)
    return _stack(arrays, name, dimensions, triple(b"SPACING|ASPECT_RATIO", 1), triple(b"ORIGIN", 0))


def _stack(
    arrays: list[_Array], name: str | None, dimensions: ArrayLike, spacing: ArrayLike, origin: ArrayLike
) -> Stack:
    """`dimensions` counts the points, the first of which lies at the `origin`."""
    chosen, size = [own for own in arrays if name in (None, own.name)], np.array(spacing, dtype=float)
    corner = np.array(origin, dtype=float)
    if not arrays:
        raise InputError("the file has no array with one number for each point or cell")
    if len(chosen) != 1:
        raise InputError(f"the file has the arrays {', '.join(repr(own.name) for own in arrays)}; name one with array")
    if not (np.isfinite([size, corner]).all() and (size > 0).all()):
        raise InputError(f"the spacing must be positive and the origin finite, not {size.tolist()} and {corner}")
    ((_, on_points, values),) = chosen
    shape = np.array(dimensions) - (not on_points)
    if values.size != shape.prod():
        raise InputError(f"there are {values.size:,} values for {shape.prod():,} voxels; {DAMAGED}")
    return Stack(values.reshape(shape[::-1]), tuple(size[::-1]), origin=corner - size / 2 * on_points)
