"""Pixels, and decoding them from the file of a picture."""

import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_PIXELS
from msdolfinx._io.importers.scans.calibration import Calibration, png_calibration
from msdolfinx._io.importers.scans.limits import require_single, require_size
from msdolfinx._io.importers.scans.tiff import TIFF_STARTS, Tiff, read_tiff

_FORMATS = ("PNG", "TIFF", "JPEG", "BMP", "GIF", "PPM", "WEBP")
_LUMA = np.array([0.299, 0.587, 0.114], dtype=np.float32)


class Pixels(NamedTuple):
    values: np.ndarray
    """Of shape (rows, columns) if all pixels are grey, else (rows, columns, 3). Row 0 is the top."""
    stored: np.ndarray | None = None
    """The numbers in the file, where it shows them as others: through a palette, inverted, or scaled up."""
    inverted: bool = False
    """Whether the lowest stored value is shown as white."""
    calibration: Calibration | None = None
    dimensions: int = 2
    """3 for the voxels of a volume, which are grey."""
    alpha: np.ndarray | None = None
    """The opacity of each, where the file has one."""
    paper: str | None = None
    """The colour that transparent pixels have been given."""
    palette: bytes | None = None
    """The file's, to compare it with that of another."""
    bar: int = 0
    """The rows at the bottom that the file gives to a data bar."""

    @property
    def whole(self) -> str:
        """What messages call them all."""
        return "picture" if self.dimensions == 2 else "volume"

    @property
    def parts(self) -> str:
        return "pixels" if self.dimensions == 2 else "voxels"

    @property
    def coloured(self) -> bool:
        return self.values.ndim > self.dimensions

    @property
    def grey(self) -> np.ndarray:
        return self.values @ _LUMA if self.coloured else self.values

    def at(self, index: tuple[slice | np.ndarray, ...]) -> "Pixels":
        """Those that an index of rows and columns picks."""
        stored, alpha = (None if own is None else own[index] for own in (self.stored, self.alpha))
        return self._replace(values=self.values[index], stored=stored, alpha=alpha)

    def copied(self) -> "Pixels":
        """So that a part does not keep the whole in memory."""
        stored, alpha = (None if own is None else own.copy() for own in (self.stored, self.alpha))
        return self._replace(values=self.values.copy(), stored=stored, alpha=alpha)


def decode_pixels(file: Path) -> Pixels:
    """Transparent ones keep the colours that they are stored with."""
    with file.open("rb") as stream:
        start = stream.read(6)
    try:
        if start == b"\x93NUMPY":
            return plain_pixels(np.load(file, mmap_mode="r", allow_pickle=False))
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            return _from_tiff(file) if start[:4] in TIFF_STARTS else _with_pillow(file)
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(
            f"the picture is past the limit of {MAX_PIXELS:,} pixels; save a part of it, or shrink it"
        ) from None
    except UnidentifiedImageError:
        raise InputError("this is not a picture; save it as PNG, TIFF, JPEG or .npy") from None
    except Exception as error:  # each decoder has its own ways to fail
        raise InputError(f"the picture is damaged, or saved in a way that cannot be read: {error}") from error


def _from_tiff(file: Path) -> Pixels:
    tiff = read_tiff(file)
    pixels = _with_pillow(file) if tiff.shown is None else tiff_pixels(tiff)
    return pixels._replace(calibration=tiff.calibration, bar=tiff.bar)


def tiff_pixels(tiff: Tiff) -> Pixels:
    assert tiff.shown is not None
    pixels = plain_pixels(tiff.shown)
    inverted = tiff.white_is_zero or _is_negative(pixels.values, tiff.stored)
    return pixels._replace(stored=tiff.stored, inverted=inverted, palette=tiff.palette)


def _is_negative(values: np.ndarray, stored: np.ndarray | None) -> bool:
    """Whether a palette runs from white to black, as ImageJ's inverting lookup table does."""
    return stored is not None and np.array_equal(values, 255 - stored)


def _with_pillow(file: Path) -> Pixels:
    with file.open("rb") as stream, Image.open(stream, formats=_FORMATS) as opened:
        require_size(opened.height, opened.width)
        if opened.format in ("PNG", "GIF", "WEBP"):
            require_single(getattr(opened, "n_frames", 1))
        image = ImageOps.exif_transpose(opened)
        calibration = png_calibration(opened.info.get("dpi", (0, 0))) if opened.format == "PNG" else None
    if image.mode == "F" or image.mode.startswith("I"):
        return plain_pixels(np.asarray(image))._replace(calibration=calibration)
    mode = "RGBA" if image.has_transparency_data else "L" if image.mode in ("1", "L") else "RGB"
    pixels = plain_pixels(np.asarray(image.convert(mode)))
    stored = np.asarray(image).astype(np.uint8) if image.mode in ("P", "1") else None
    palette = bytes(image.getpalette() or ()) if image.mode == "P" else None
    inverted = _is_negative(pixels.values, stored)
    return pixels._replace(stored=stored, inverted=inverted, calibration=calibration, palette=palette)


def plain_pixels(array: np.ndarray) -> Pixels:
    """Finite numbers, in one channel if the picture is grey."""
    if array.ndim > 2:
        array = array.squeeze()
    if array.dtype.kind not in "buif" or not (array.ndim == 2 or (array.ndim == 3 and array.shape[2] <= 4)):
        raise InputError(
            "a picture is an array of numbers of shape (rows, columns), or (rows, columns, 3) for colours, "
            f"not one of {array.dtype} and shape {array.shape}"
        )
    require_size(*array.shape[:2])
    array = np.array(array, dtype=np.uint8 if array.dtype.kind == "b" else array.dtype.newbyteorder("="))
    if not np.isfinite(array).all():
        row, column = np.argwhere(~np.isfinite(array))[0, :2]
        raise InputError(f"the pixel in row {row + 1}, column {column + 1} is NaN or infinite; give it a value")
    if array.ndim == 2:
        return Pixels(array)
    array, alpha = (array[..., :-1], array[..., -1]) if array.shape[2] in (2, 4) else (array, None)
    is_grey = (array == array[..., :1]).all(axis=2)
    if alpha is not None and alpha.any():
        is_grey |= alpha == 0
    return Pixels(array[..., 0] if is_grey.all() else _in_bytes(array), alpha=alpha)


def _in_bytes(colours: np.ndarray) -> np.ndarray:
    """On the scale from 0 to 255, on which colours are named."""
    if colours.dtype.kind == "f" and colours.max() <= 1:
        return np.rint(255 * colours)
    return np.rint(colours / 257) if colours.dtype == np.uint16 and colours.max() > 255 else colours


def on_paper(pixels: Pixels) -> Pixels:
    """Lay the picture on white or, if it would not show there, on black. An even opacity counts as none."""
    if pixels.alpha is None or pixels.alpha.min() == pixels.alpha.max():
        return pixels._replace(alpha=None)
    colours, cover = _in_bytes(pixels.values), (pixels.alpha / pixels.alpha.max()).astype(np.float32)
    name, paper = ("black", 0) if colours[cover > 0.5].min() > 127 else ("white", 255)
    cover = cover[..., None] if pixels.coloured else cover
    return pixels._replace(values=np.rint(cover * colours + (1 - cover) * paper), paper=name)
