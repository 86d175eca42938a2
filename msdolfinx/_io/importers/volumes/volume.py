"""A volume in its place: cropped, and with the size and position of its voxels."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._base.arrays import Floats
from msdolfinx._base.checks import as_points
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_VOXELS
from msdolfinx._base.text import FilePath
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._io.importers.pictures.limits import require_near, require_sides
from msdolfinx._io.importers.pictures.masks import crop_of, sample_window, transparent_mask
from msdolfinx._io.importers.pictures.picture import Crop, Window, crop_window, report_reading
from msdolfinx._io.importers.pictures.pixels import Pixels
from msdolfinx._io.importers.pictures.scale import Scale, Size, given_sides, scale_of
from msdolfinx._io.importers.volumes.files import load_stack
from msdolfinx._io.importers.volumes.stack import Header, Request, Stack

type VoxelSize = Size

_SIDES = (("left", "right"), ("front", "back"), ("bottom", "top"))
_FEWEST = 4  # voxels along each axis


class Volume(NamedTuple):
    pixels: Pixels
    """What the crop leaves, indexed by x, y and z."""
    origin: Floats
    scale: Scale
    crop: dict[str, int]
    """All that has been cut off."""
    files: tuple[Path, ...]
    is_grid: bool
    """Whether it is placed as a VTK file says."""
    verbatim: bool
    """Whether all voxels count as sample."""

    @property
    def values(self) -> np.ndarray:
        return self.pixels.values

    @property
    def voxel_size(self) -> Floats:
        return self.scale.sides

    @property
    def unit(self) -> str | None:
        return self.scale.unit

    @property
    def calibration(self) -> str | None:
        """The size of a voxel as the file gives it."""
        return None if self.pixels.calibration is None else self.pixels.calibration.text(3)

    def frame(self, periodic: bool | Iterable[str] = False) -> Cuboid:
        return Cuboid(self.origin, self.origin + self.voxel_size * self.values.shape, periodic=periodic)


def load_volume(
    source: FilePath | np.ndarray,
    axes: str | None = None,
    array: str | None = None,
    crop: Crop | None = None,
    voxel_size: VoxelSize | None = None,
    origin: ArrayLike | None = None,
    *,
    verbatim: bool = False,
    length: float | None = None,
) -> Volume:
    """`length` is the metres in a unit of the coordinates, to which the file's calibration is converted."""
    if axes is not None and (not isinstance(axes, str) or sorted(axes) != ["x", "y", "z"]):
        raise InputError(f'axes names the axis of each index, as in "zyx" or "xyz", not {axes!r}')
    order = [(axes or "zyx").index(axis) for axis in "xyz"]
    is_given = given_sides(voxel_size, 3) is not None

    def place(header: Header) -> tuple[Window, Scale]:
        window = _window(header._replace(bar=0) if verbatim else header, order, crop)
        if header.is_grid and not is_given and (own := header.calibration) is not None:
            return window, Scale(require_sides(np.array([own.width, own.height, own.depth]), "the spacing is"))
        return window, scale_of(voxel_size, header.calibration, [2 - own for own in order], length, verbatim=verbatim)

    if isinstance(source, np.ndarray):
        stack = Stack(
            Pixels(source, dimensions=3), hidden=np.ma.getmaskarray(source) if np.ma.is_masked(source) else None
        )
    else:
        stack = load_stack(Path(source), Request(array, axes is not None, verbatim, place))
    if stack.origin is None and array is not None:
        raise InputError("array chooses among the arrays of a VTK file; remove it")
    if stack.origin is not None and axes is not None:
        raise InputError("a VTK file says itself which its axes are; remove axes")
    stored_shape = _three_dimensional(stack.pixels.values).shape
    window, scale = place(Header(stored_shape, stack.pixels.calibration, stack.pixels.bar, stack.origin is not None))
    shape = [stored_shape[own] for own in order]

    def part(own: np.ndarray, window: Window) -> np.ndarray:
        return own.reshape(stored_shape).transpose(order)[window]

    def pixels_in(window: Window) -> Pixels:
        whole = stack.pixels
        stored, alpha = (None if own is None else part(own, window) for own in (whole.stored, whole.alpha))
        return whole._replace(values=part(whole.values, window), stored=stored, alpha=alpha)

    if not verbatim and stack.hidden is not None:
        window = sample_window(part(stack.hidden, window), window, shape, _SIDES, "the voxels that are marked as empty")
    elif not verbatim and (clear := transparent_mask(pixels_in(window))) is not None:
        window = sample_window(clear, window, shape, _SIDES, "the transparent voxels round the sample")
    is_grid = stack.origin is not None and not is_given
    if origin is not None:
        (corner,) = as_points("origin", np.array([origin], dtype=object), 3)
    else:
        corner = stack.origin + scale.sides * [own.start for own in window] if is_grid else np.zeros(3)
    corner, cut = require_near(corner, scale.sides), crop_of(window, shape, _SIDES)
    return Volume(_plain(pixels_in(window)), corner, scale, cut, stack.files, is_grid, verbatim)


def _window(header: Header, order: list[int], crop: Crop | None) -> Window:
    """Along x, y and z: what `crop` and a data bar leave."""
    window = list(
        crop_window(tuple(header.shape[own] for own in order), {} if crop is None else crop, _SIDES, "voxels")
    )
    rows = window[order.index(1)]
    window[order.index(1)] = slice(rows.start, max(min(rows.stop, header.shape[1] - header.bar), rows.start))
    if math.prod(lengths := [own.stop - own.start for own in window]) > MAX_VOXELS:
        raise InputError(
            f"the volume has {_in_words(lengths)} voxels, past the limit of {MAX_VOXELS:,}; take a part of it with crop"
        )
    return tuple(window)


def _in_words(shape: Iterable[int]) -> str:
    return " × ".join(f"{length:,}" for length in shape)


def _three_dimensional(values: np.ndarray) -> np.ndarray:
    values = values.squeeze() if values.ndim > 3 else values
    if values.dtype.kind not in "buif" or values.ndim != 3:
        mend = "; read a single picture as an image" * (values.ndim == 2)
        raise InputError(
            f"a volume is an array of numbers with three indices, not one of {values.dtype} and shape "
            f"{values.shape}{mend}"
        )
    return values


def _plain(pixels: Pixels) -> Pixels:
    """Finite numbers, in memory."""
    values = pixels.values
    if min(values.shape) < _FEWEST:
        raise InputError(
            f"the volume has {_in_words(values.shape)} voxels, but needs at least {_FEWEST} along each axis"
        )
    values = np.array(values, dtype=np.uint8 if values.dtype.kind == "b" else values.dtype.newbyteorder("="), order="C")
    if not np.isfinite(values).all():
        x, y, z = np.argwhere(~np.isfinite(values))[0]
        raise InputError(f"the voxel at x = {x}, y = {y}, z = {z}, counted from 0, is NaN or infinite; give it a value")
    has_paper = pixels.alpha is not None and pixels.alpha.min() < pixels.alpha.max()
    stored = None if pixels.stored is None else pixels.stored.copy()
    return pixels._replace(values=values, stored=stored, alpha=None, paper=pixels.paper if has_paper else None)


def report_calibration(volume: Volume, voxel_size: VoxelSize | None, name: object) -> None:
    report_reading(volume.pixels, volume.scale, name)
