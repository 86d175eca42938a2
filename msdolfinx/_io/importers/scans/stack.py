"""What a reader of volumes is told, and what it gives back."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from msdolfinx._base.arrays import Bools, Floats
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_STORED_VOXELS
from msdolfinx._io.importers.scans.calibration import Calibration
from msdolfinx._io.importers.scans.pixels import Pixels

type Window = tuple[slice, ...]

_COMPONENTS = 4  # an axis that is no longer holds colours, vectors or quaternions


class Header(NamedTuple):
    """What is known of a stack before its voxels are decoded."""

    shape: tuple[int, ...]
    """Slices, rows and columns."""
    calibration: Calibration | None = None
    bar: int = 0


class Request(NamedTuple):
    place: Callable[[Header], Window]
    """The slices, rows and columns that are wanted. It refuses what cannot be placed."""
    array: str | None = None
    is_spatial: bool = False
    """Whether the user has said that the slices follow each other in space."""
    verbatim: bool = False
    dimensions: int = 3
    """2 if a single layer is wanted, as a picture."""
    shape: object = None
    dtype: object = None
    """These two as the user has given them, for a raw file."""

    def admit_whole(self, header: Header) -> None:
        """For a file that cannot be read in part."""
        if math.prod(header.shape) > MAX_STORED_VOXELS:
            raise InputError(
                f"the volume has {' × '.join(f'{length:,}' for length in header.shape)} voxels, past the limit of "
                f"{MAX_STORED_VOXELS:,} for a file that has to be read whole; save it as TIFF or HDF5, or save a part"
            )
        self.place(header)


class Stack(NamedTuple):
    pixels: Pixels
    """A part of the file's, indexed as they are stored: by slice, row and column."""
    shape: tuple[int, ...]
    """Of the whole."""
    start: tuple[int, ...] = (0, 0, 0)
    """The index in the whole at which the part begins."""
    origin: Floats | None = None
    """The x, y and z of the corner of the whole. Only the grids of VTK and DREAM.3D have one."""
    hidden: Bools | None = None
    """The voxels that the file marks as having no value."""
    files: tuple[Path, ...] = ()


class Stored(Protocol):
    """An array that is read only where it is indexed."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def dtype(self) -> np.dtype: ...

    def __getitem__(self, index: tuple[slice, ...], /) -> np.ndarray: ...


def starts_of(window: Window) -> tuple[int, ...]:
    return tuple(own.start for own in window)


def part_of(stored: Stored, request: Request, calibration: Calibration | None = None) -> Stack:
    """Beyond three, axes of length 1 do not count."""
    axes = list(range(len(stored.shape)))
    for axis in (axes[-1], *axes[:-1]) if axes else ():
        if len(axes) > 3 and stored.shape[axis] == 1:
            axes.remove(axis)
    if stored.dtype.kind not in "buif" or not request.dimensions <= len(axes) <= 3:
        mend = "; read a single picture as an image" * (len(axes) == 2)
        raise InputError(
            f"a volume is an array of numbers with three indices, not one of {stored.dtype} and shape "
            f"{tuple(stored.shape)}{mend}"
        )
    shape = (1, *(int(stored.shape[axis]) for axis in axes))[-3:]
    window = request.place(Header(shape, calibration))
    along = dict(zip(axes[::-1], window[::-1], strict=False))
    values = stored[tuple(along.get(axis, slice(0, 1)) for axis in range(len(stored.shape)))]
    values = values.reshape([own.stop - own.start for own in window])
    return Stack(Pixels(values, calibration=calibration, dimensions=3), shape, starts_of(window))


def chosen_part(arrays: Mapping[str, Stored], request: Request, read: Callable[[str], Stack]) -> Stack:
    """Of the array that is named, in full or by the end of its path; else of the only one that could be meant."""
    sides = {name: [n for n in own.shape or () if n > 1] for name, own in arrays.items() if own.dtype.kind in "buif"}
    grids = [name for name, own in sides.items() if len(own) > 1]
    scalars = [name for name in grids if min(sides[name]) > _COMPONENTS]
    if not (names := [name for name in scalars if len(sides[name]) == request.dimensions] or scalars or grids):
        raise InputError("the file has no array of numbers with two or three indices")
    if (wanted := request.array) is not None:
        found = [name for name in arrays if name == wanted.lstrip("/")]
        if not (found := found or [name for name in arrays if name.endswith(f"/{wanted}")]):
            raise InputError(f"the file has no array {wanted!r}, but {', '.join(map(repr, names))}")
        names = found
    if len({(arrays[name].shape, arrays[name].dtype) for name in names}) == 1:
        first = read(names[0])  # some programs store a copy under a second name
        if all(np.array_equal(read(name).pixels.values, first.pixels.values) for name in names[1:]):
            return first
    raise InputError(f"the file has the arrays {', '.join(map(repr, names))}; name one with array")
