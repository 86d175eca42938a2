"""What the file of a volume holds."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from msdolfinx._base.arrays import Bools, Floats
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_STORED_VOXELS
from msdolfinx._io.importers.pictures.calibration import Calibration
from msdolfinx._io.importers.pictures.pixels import Pixels


class Header(NamedTuple):
    """What is known of a stack before its voxels are decoded."""

    shape: tuple[int, ...]
    """Slices, rows and columns."""
    calibration: Calibration | None = None
    bar: int = 0
    is_grid: bool = False
    """Whether the calibration is the spacing of a VTK grid, which is no mere note and has no unit to be mistaken."""


class Request(NamedTuple):
    """What a reader is told."""

    array: str | None
    is_spatial: bool
    """Whether the user has said that the slices follow each other in space."""
    verbatim: bool
    place: Callable[[Header], object]
    """Refuses what cannot be placed."""

    def admit(self, header: Header) -> None:
        if math.prod(header.shape) > MAX_STORED_VOXELS:
            raise InputError(
                f"the volume has {' × '.join(f'{length:,}' for length in header.shape)} voxels, past the limit of "
                f"{MAX_STORED_VOXELS:,} for a file; save a part of it, or shrink it"
            )
        if min(header.shape) > 1:
            self.place(header)


class Stack(NamedTuple):
    pixels: Pixels
    """Indexed as they are stored: by slice, row and column."""
    origin: Floats | None = None
    """The x, y and z of the first voxel's corner. Only VTK files have one."""
    hidden: Bools | None = None
    """The voxels that the file marks as having no value."""
    files: tuple[Path, ...] = ()
