"""What the file of a volume holds."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msdolfinx._arrays import Floats
from msdolfinx._errors import InputError
from msdolfinx._limits import MAX_STORED_VOXELS

COLOURED = "the slices are in colour; save them as grey values or labels"


class Stack(NamedTuple):
    values: np.ndarray
    """Indexed as it is stored: by slice, row and column."""
    voxel_size: tuple[float, ...] | None = None
    """In the same order; NaN where the file does not say."""
    unit: str | None = None
    origin: Floats | None = None
    """The x, y and z of the first voxel's corner. Only VTK files have one."""
    files: tuple[Path, ...] = ()


def require_size(shape: tuple[int, ...]) -> None:
    """Refuses a file by its header, before its voxels are decoded."""
    if math.prod(shape) > MAX_STORED_VOXELS:
        raise InputError(
            f"the volume has {' × '.join(f'{length:,}' for length in shape)} voxels, past the limit of "
            f"{MAX_STORED_VOXELS:,} for a file; save a part of it, or shrink it"
        )
