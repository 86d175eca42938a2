"""Refusing a picture by its header, before its pixels are decoded."""

import numpy as np

from msdolfinx._base.arrays import Floats, format_point
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_MAGNITUDE, MAX_PIXELS

_MOST_ASPECT = {2: 10_000, 3: 100}  # by dimension: stretched surfaces must be remeshed
_FARTHEST = 1e9  # pixels from 0, beyond which the coordinates lose the digits that place a border


def require_size(rows: int, columns: int) -> None:
    if rows * columns > MAX_PIXELS:
        raise InputError(
            f"the picture has {columns:,} × {rows:,} pixels, past the limit of {MAX_PIXELS:,}; "
            "save a part of it, or shrink it"
        )
    if not rows * columns:
        raise InputError("the picture has no pixels")


def require_single(count: int) -> None:
    if count > 1:
        raise InputError(f"this is a stack of {count} pictures; save the one that you want by itself")


def require_sides(sides: Floats, subject: str) -> Floats:
    """Of a pixel or a voxel. The message begins with `subject`."""
    start, key = (
        f"{subject} {' × '.join(f'{side:.6g}' for side in sides)}",
        "pixel_size" if len(sides) == 2 else "voxel_size",
    )
    if not 1 / MAX_MAGNITUDE <= sides.min() <= sides.max() <= MAX_MAGNITUDE:
        raise InputError(
            f"{start}, but each side must lie between {1 / MAX_MAGNITUDE:g} and {MAX_MAGNITUDE:g}; mend {key}"
        )
    if sides.max() > (most := _MOST_ASPECT[len(sides)]) * (1 + 1e-9) * sides.min():
        raise InputError(
            f"{start}, but the sides may differ by a factor of {most:,} at most; give {key} with all in the same unit"
        )
    return sides


def require_near(origin: Floats, sides: Floats) -> Floats:
    if np.abs(origin).max() > _FARTHEST * sides.min():
        raise InputError(
            f"the origin {format_point(origin)} is too far from 0 for steps of {sides.min():g}, which would be lost in "
            "rounding; give an origin nearer to 0"
        )
    return origin
