"""A volume in its place: cropped, and with the size and position of its voxels."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._arrays import Floats
from msdolfinx._checks import as_points
from msdolfinx._errors import InputError
from msdolfinx._geometry.cuboid import Cuboid
from msdolfinx._importers.pictures.picture import Crop, crop_window, given_size
from msdolfinx._importers.volumes.files import load_stack
from msdolfinx._importers.volumes.stack import Stack
from msdolfinx._limits import MAX_VOXELS
from msdolfinx._text import FilePath

type VoxelSize = float | Sequence[float] | Literal["file"]

_log = logging.getLogger("msdolfinx")
_SIDES = (("left", "right"), ("front", "back"), ("bottom", "top"))
_FEWEST = 4  # voxels along each axis


class Volume(NamedTuple):
    values: np.ndarray
    """What the crop leaves, indexed by x, y and z."""
    origin: Floats
    voxel_size: Floats
    files: tuple[Path, ...]
    calibration: str | None
    """The size of a voxel as the file gives it."""
    unit: str | None
    """Of length, if the file's calibration is used and has one."""

    def frame(self, periodic: bool | Iterable[str] = False) -> Cuboid:
        return Cuboid(self.origin, self.origin + self.voxel_size * self.values.shape, periodic=periodic)


def load_volume(
    source: FilePath | np.ndarray,
    axes: str | None = None,
    array: str | None = None,
    crop: Crop | None = None,
    voxel_size: VoxelSize | None = None,
    origin: ArrayLike | None = None,
) -> Volume:
    if axes is not None and (not isinstance(axes, str) or sorted(axes) != ["x", "y", "z"]):
        raise InputError(f'axes names the axis of each index, as in "zyx" or "xyz", not {axes!r}')
    stack = Stack(source) if isinstance(source, np.ndarray) else load_stack(Path(source), array)
    if stack.origin is None and array is not None:
        raise InputError("array chooses among the arrays of a VTK file; remove it")
    if stack.origin is not None and axes is not None:
        raise InputError("a VTK file says itself which its axes are; remove axes")
    order = [(axes or "zyx").index(axis) for axis in "xyz"]
    values = _three_dimensional(stack.values).transpose(order)
    window = crop_window(values.shape, {} if crop is None else crop, _SIDES, "voxels")
    own = None if stack.voxel_size is None else np.array(stack.voxel_size)[order]
    # The geometry of a VTK file is no mere note, and has no unit to be mistaken.
    size = given_size("voxel_size", (1.0 if stack.origin is None else "file") if voxel_size is None else voxel_size, 3)
    is_own = size is None
    size = own if is_own else size
    if size is None or not (size > 0).all():
        raise InputError(
            'voxel_size is "file", but the file does not give the size of a voxel along all three axes; give it as a '
            "number, or as [x, y, z]"
        )
    if origin is not None:
        (corner,) = as_points("origin", np.array([origin], dtype=object), 3)
    elif stack.origin is not None and is_own:
        corner = stack.origin + size * [each.start for each in window]
    else:
        corner = np.zeros(3)
    calibration = None if own is None else " × ".join(f"{side:.6g}" for side in own).replace("nan", "?")
    if calibration and stack.unit:
        calibration += f" {stack.unit}"
    return Volume(_plain(values[window]), corner, size, stack.files, calibration, stack.unit if is_own else None)


def _three_dimensional(values: np.ndarray) -> np.ndarray:
    values = values.squeeze() if values.ndim > 3 else values
    if values.dtype.kind not in "buif" or values.ndim != 3:
        mend = "; read a single picture as an image" * (values.ndim == 2)
        raise InputError(
            f"a volume is an array of numbers with three indices, not one of {values.dtype} and shape "
            f"{values.shape}{mend}"
        )
    return values


def _plain(values: np.ndarray) -> np.ndarray:
    """Finite numbers, in memory."""
    shape = " × ".join(f"{length:,}" for length in values.shape)
    if values.size > MAX_VOXELS:
        raise InputError(
            f"the volume has {shape} voxels, past the limit of {MAX_VOXELS:,}; take a part of it with crop"
        )
    if min(values.shape) < _FEWEST:
        raise InputError(f"the volume has {shape} voxels, but needs at least {_FEWEST} along each axis")
    if np.ma.is_masked(values):
        raise InputError("some voxels are masked; give them a value")
    values = np.array(values, dtype=np.uint8 if values.dtype.kind == "b" else values.dtype.newbyteorder("="), order="C")
    if not np.isfinite(values).all():
        x, y, z = np.argwhere(~np.isfinite(values))[0]
        raise InputError(f"the voxel at x = {x}, y = {y}, z = {z}, counted from 0, is NaN or infinite; give it a value")
    return values


def report_calibration(volume: Volume, voxel_size: VoxelSize | None, name: object) -> None:
    if volume.unit is not None:
        _log.info(f"{name}: a voxel is {volume.calibration}, so lengths are in {volume.unit}")
    elif voxel_size is None and volume.calibration not in (None, "1 × 1 × 1") and (volume.voxel_size == 1).all():
        _log.warning(
            f"{name}: the file says that a voxel is {volume.calibration}, but lengths are taken in voxels; "
            'set voxel_size = "file" for its lengths, or voxel_size = 1 to keep voxels'
        )
