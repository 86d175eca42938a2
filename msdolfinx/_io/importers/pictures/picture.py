"""A picture in its place: cropped, and with the size and position of its pixels."""

import logging
from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy import ndimage

from msdolfinx._base.arrays import Bools, Floats, format_point
from msdolfinx._base.checks import as_points
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.domain import Domain
from msdolfinx._io.importers.pictures.cracks import Periodic
from msdolfinx._io.importers.pictures.masks import DATA_BAR, Sides, advice, crop_of, sample_window, transparent_mask
from msdolfinx._io.importers.pictures.scale import Scale, Size, given_sides, scale_of
from msdolfinx._io.importers.scans.files import load_pixels
from msdolfinx._io.importers.scans.limits import require_near
from msdolfinx._io.importers.scans.pixels import Pixels
from msdolfinx._io.importers.scans.stack import Window

type Crop = Mapping[str, int]
type PixelSize = Size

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
    scale: Scale
    verbatim: bool
    """Whether all pixels count as sample."""
    periodic: Periodic = (False, False)

    @property
    def pixel_size(self) -> Floats:
        """Width and height."""
        return self.scale.sides

    @property
    def unit(self) -> str | None:
        return self.scale.unit

    @property
    def crop(self) -> dict[str, int]:
        return crop_of(self.window, self.pixels.values.shape[:2], SIDES)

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


def load_picture(
    file: Path,
    crop: Crop | None,
    pixel_size: PixelSize | None,
    origin: ArrayLike,
    *,
    array: str | None = None,
    domain: Domain | None = None,
    verbatim: bool = False,
    length: float | None = None,
) -> Picture:
    """`length` is the metres in a unit of the coordinates, to which the file's calibration is converted."""
    (corner,) = as_points("origin", np.array([origin], dtype=object))
    given_sides(pixel_size, 2)
    pixels = load_pixels(file, array)
    window = crop_window(pixels.values.shape[:2], {} if crop is None else crop, SIDES)
    scale = scale_of(pixel_size, pixels.calibration, (0, 1), length, verbatim=verbatim)
    if domain is not None and pixel_size is None and (scale.sides != 1).any():
        raise InputError(
            f"the file's calibration gives pixel_size = {scale.sides.tolist()}, but the domain may be meant in pixels; "
            "give that pixel_size, and the domain to match"
        )
    picture = Picture(file, pixels, window, require_near(corner, scale.sides), scale, verbatim)
    return picture if verbatim else _sample_only(picture, domain)


def _sample_only(picture: Picture, domain: Domain | None) -> Picture:
    """Without a data bar and a transparent mask. Cutting them off would move the picture against a `domain`."""
    pixels, window, shape = picture.pixels, picture.window, picture.pixels.values.shape[:2]
    if (no_sample := transparent_mask(pixels)) is not None:
        what, picture = "the transparent pixels round the sample", picture._replace(pixels=pixels._replace(paper=None))
    elif pixels.bar:
        what, no_sample = DATA_BAR, np.zeros(shape, dtype=bool)
    else:
        return picture
    no_sample[shape[0] - pixels.bar :] = True
    if not no_sample[window].any():
        return picture
    if domain is None:
        return picture._replace(window=sample_window(no_sample[window], window, shape, SIDES, what))
    reached, inside = picture.within(domain)
    if no_sample[reached][inside].any():
        mend = advice(no_sample[window], window, shape, SIDES)
        raise InputError(f"the domain reaches into {what}; keep it clear of that, or {mend}")
    return picture._replace(pixels=picture.pixels.at(nearest_inside(~no_sample)))


def crop_window(shape: tuple[int, ...], crop: Crop, sides: Sides, parts: str = "pixels") -> Window:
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


def report_reading(pixels: Pixels, scale: Scale, name: object) -> None:
    """How the file's own statements have been taken."""
    if scale.unit is not None and pixels.calibration is not None:
        size = pixels.calibration.text(pixels.dimensions)
        _log.info(f"{name}: a {pixels.parts[:-1]} is {size}, so lengths are in {scale.unit}")
    if pixels.paper is not None:
        _log.warning(f"{name}: the {pixels.whole}'s transparent {pixels.parts} count as {pixels.paper}")
