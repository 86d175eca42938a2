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
from msdolfinx._io.importers.pictures.masks import crop_of, sample_window, transparent_mask
from msdolfinx._io.importers.pictures.picture import Crop, crop_window
from msdolfinx._io.importers.pictures.scale import Scale, Size, given_sides, scale_of
from msdolfinx._io.importers.scans.files import load_stack, require_fitting_keys
from msdolfinx._io.importers.scans.limits import require_near
from msdolfinx._io.importers.scans.pixels import Pixels
from msdolfinx._io.importers.scans.stack import Header, Request, Window, part_of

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
    """Whether it is placed as the grid of its file says."""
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
    shape: object = None,
    dtype: object = None,
    verbatim: bool = False,
    length: float | None = None,
) -> Volume:
    """`length` is the metres in a unit of the coordinates, to which the file's calibration is converted."""
    if axes is not None and (not isinstance(axes, str) or sorted(axes) != ["x", "y", "z"]):
        raise InputError(f'axes names the axis of each index, as in "zyx" or "xyz", not {axes!r}')
    order = [(axes or "zyx").index(axis) for axis in "xyz"]
    is_given = given_sides(voxel_size, 3) is not None

    def place(header: Header) -> tuple[Window, Scale]:
        if min(header.shape) == 1:
            raise InputError("the volume is one voxel thick; read it as an image")
        window = _window(header._replace(bar=0) if verbatim else header, order, crop)
        return window, scale_of(voxel_size, header.calibration, [2 - own for own in order], length, verbatim=verbatim)

    def as_stored(header: Header) -> Window:
        window = place(header)[0]
        return tuple(window[order.index(own)] for own in range(3))

    request = Request(as_stored, array, axes is not None, verbatim, 3, shape, dtype)
    if isinstance(source, np.ndarray):
        require_fitting_keys(None, request)
        stack = part_of(source, request)
        stack = stack._replace(hidden=np.ma.getmaskarray(stack.pixels.values)) if np.ma.is_masked(source) else stack
    else:
        stack = load_stack(Path(source), request)
    if stack.origin is not None and axes is not None:
        raise InputError("a VTK or DREAM.3D file says itself which its axes are; remove axes")
    window, scale = place(Header(stack.shape, stack.pixels.calibration, stack.pixels.bar))
    lengths, starts = ([values[own] for own in order] for values in (stack.shape, stack.start))

    def part(own: np.ndarray, window: Window) -> np.ndarray:
        within = (slice(each.start - start, each.stop - start) for each, start in zip(window, starts, strict=True))
        return own.transpose(order)[tuple(within)]

    def pixels_in(window: Window) -> Pixels:
        whole = stack.pixels
        stored, alpha = (None if own is None else part(own, window) for own in (whole.stored, whole.alpha))
        return whole._replace(values=part(whole.values, window), stored=stored, alpha=alpha)

    if not verbatim and stack.hidden is not None:
        what = "the voxels that are marked as empty"
        window = sample_window(part(stack.hidden, window), window, lengths, _SIDES, what)
    elif not verbatim and (clear := transparent_mask(pixels_in(window))) is not None:
        window = sample_window(clear, window, lengths, _SIDES, "the transparent voxels round the sample")
    is_grid = stack.origin is not None and not is_given
    if origin is not None:
        (corner,) = as_points("origin", np.array([origin], dtype=object), 3)
    else:
        corner = stack.origin + scale.sides * [own.start for own in window] if is_grid else np.zeros(3)
    corner, cut = require_near(corner, scale.sides), crop_of(window, lengths, _SIDES)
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
