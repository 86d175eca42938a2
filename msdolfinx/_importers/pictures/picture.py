"""A picture in its place: cropped, and with the size and position of its pixels."""

import logging
from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy import ndimage

from msdolfinx._arrays import Bools, Floats, format_point
from msdolfinx._checks import as_points, positive
from msdolfinx._errors import InputError
from msdolfinx._geometry.domain import Domain
from msdolfinx._importers.pictures.cracks import Periodic
from msdolfinx._importers.pictures.pixels import Pixels, load_pixels

type Crop = Mapping[str, int]
type PixelSize = float | Sequence[float] | Literal["file"]
type Window = tuple[slice, ...]

_log = logging.getLogger("msdolfinx")
SIDES = (("top", "bottom"), ("left", "right"))  # at the start and the end of each axis


class Picture(NamedTuple):
    file: Path
    pixels: Pixels
    """All of the file's."""
    window: Window
    """The rows and columns that the crop leaves."""
    origin: Floats
    """The window's lower left corner."""
    pixel_size: Floats
    """Width and height."""
    unit: str | None
    """Of length, if the file's calibration is used."""
    periodic: Periodic = (False, False)

    @property
    def frame(self) -> Floats:
        """The corners of the uncropped picture."""
        return self.corners(tuple(slice(0, length) for length in self.pixels.values.shape[:2]))

    def corners(self, window: Window) -> Floats:
        """The lower left and upper right corner of some rows and columns."""
        (rows, columns), left, bottom = window, self.window[1].start, self.window[0].stop
        steps = [[columns.start - left, bottom - rows.stop], [columns.stop - left, bottom - rows.start]]
        return self.origin + self.pixel_size * steps

    def within(self, domain: Domain | None) -> tuple[Window, Bools]:
        """The rows and columns that reach into `domain`, and which of their pixels have their centres in it."""
        rows, columns = self.window
        if domain is None:
            return self.window, np.ones((rows.stop - rows.start, columns.stop - columns.start), dtype=bool)
        lower, upper = (np.array([domain.lower, domain.upper]) - self.origin) / self.pixel_size
        size = [columns.stop - columns.start, rows.stop - rows.start]
        ends = np.clip([np.floor(lower + 1e-9), np.ceil(upper - 1e-9)], 0, size)
        (left, bottom), (right, top) = ends.astype(int).tolist()
        x = self.origin[0] + self.pixel_size[0] * (np.arange(left, right) + 0.5)
        y = self.origin[1] + self.pixel_size[1] * (np.arange(bottom, top)[::-1, None] + 0.5)
        inside = shapely.contains_xy(domain.polygon, x, y)
        if not inside.any():
            start, end = map(format_point, self.corners(self.window))
            raise InputError(
                f"the domain holds no pixel of the picture, which reaches from {start} to {end}; "
                "check pixel_size and origin"
            )
        return (slice(rows.stop - top, rows.stop - bottom), slice(columns.start + left, columns.start + right)), inside


def load_picture(file: Path, crop: Crop | None, pixel_size: PixelSize | None, origin: ArrayLike) -> Picture:
    (corner,) = as_points("origin", np.array([origin], dtype=object))
    size = given_size("pixel_size", 1.0 if pixel_size is None else pixel_size, 2)
    pixels = load_pixels(file)
    window = crop_window(pixels.values.shape[:2], {} if crop is None else crop, SIDES)
    if size is not None:
        return Picture(file, pixels, window, corner, size, None)
    if pixels.calibration is None:
        raise InputError(
            'pixel_size is "file", but the file has no calibration (a resolution for printing is none); '
            "give the width of a pixel as a number"
        )
    width, height, unit = pixels.calibration
    return Picture(file, pixels, window, corner, np.array([width, height]), unit)


def crop_window(shape: tuple[int, ...], crop: Crop, sides: Sequence[tuple[str, str]], parts: str = "pixels") -> Window:
    """What `crop` leaves of an array. `sides` names the two ends of each of its axes."""
    names = [name for pair in sides for name in pair]
    if not isinstance(crop, Mapping) or not set(crop) <= set(names):
        raise InputError(f'crop gives {parts} for the sides {", ".join(names)}, as in {{"bottom": 20}}, not {crop!r}')
    for side, count in crop.items():
        if isinstance(count, bool) or not isinstance(count, Integral) or count < 0:
            raise InputError(f"crop.{side} must be a whole number of {parts}, 0 or more, not {count!r}")
    window = []
    for length, (first, last) in zip(shape, sides, strict=True):
        start, stop = int(crop.get(first, 0)), length - int(crop.get(last, 0))
        if start >= stop:
            raise InputError(f"crop.{first} and crop.{last} leave none of the {length:,} {parts} between them")
        window.append(slice(start, stop))
    return tuple(window)


def nearest_inside(inside: Bools) -> tuple[np.ndarray | slice, ...]:
    """An index that gives each pixel the value of the nearest one `inside`, so that filters see no others."""
    if inside.all() or not inside.any():
        return (slice(None),) * inside.ndim
    return tuple(ndimage.distance_transform_edt(~inside, return_distances=False, return_indices=True))


def given_size(key: str, size: object, dimensions: int) -> Floats | None:
    """Of a pixel or a voxel, along each axis. None stands for the file's."""
    if isinstance(size, str) and size == "file":
        return None
    given = size.tolist() if isinstance(size, np.ndarray) else size
    sizes = given if isinstance(given, list | tuple) else [given] * dimensions
    if isinstance(given, str) or len(sizes) != dimensions:
        raise InputError(f'{key} must be a number, [{", ".join("xyz"[:dimensions])}] or "file", not {size!r}')
    return np.array([positive(key, own) for own in sizes])


def report_calibration(picture: Picture, pixel_size: PixelSize | None, path: object) -> None:
    if picture.unit is not None:
        _log.info(f"{path}: a pixel is {picture.pixels.calibration}, so lengths are in {picture.unit}")
    elif pixel_size is None and (calibration := picture.pixels.calibration) is not None:
        _log.warning(
            f"{path}: the file says that a pixel is {calibration}, but lengths are taken in pixels; "
            f'set pixel_size = "file" for lengths in {calibration.unit}, or pixel_size = 1 to keep pixels'
        )
