"""Decoding a TIFF with tifffile. Pillow misreads many that have signed numbers or more than 8 bits."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.scans.calibration import Calibration, data_bar, tiff_calibration
from msdolfinx._io.importers.scans.limits import require_single, require_size

TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_GREY = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE)


class Tiff(NamedTuple):
    shown: np.ndarray | None
    """Brightness or colour, upright and with channels last. None for a colour model that Pillow has to convert."""
    stored: np.ndarray | None
    """The numbers in the file, where they are others."""
    white_is_zero: bool = False
    palette: bytes | None = None
    calibration: Calibration | None = None
    bar: int = 0


def read_tiff(file: Path) -> Tiff:
    # As OME, tifffile would go on to open the other files that this one names.
    with tifffile.TiffFile(file, is_ome=False) as tiff:
        page = _only_page(tiff)
        orientation, calibration = int(page.tags.valueof("Orientation", 1)), tiff_calibration(tiff, page)
        if calibration is not None and orientation > 4:
            calibration = calibration._replace(width=calibration.height, height=calibration.width)
        found = Tiff(None, None) if _needs_conversion(page) else as_shown(page.asarray(), page, orientation)
        return found._replace(calibration=calibration, bar=data_bar(tiff, page) if orientation == 1 else 0)


def as_shown(numbers: np.ndarray, page: tifffile.TiffPage, orientation: int = 1) -> Tiff:
    """What the `numbers` of a page show."""
    stored = _upright(np.moveaxis(numbers, 0, -1) if page.axes in ("SYX", "SZYX") else numbers, orientation)
    shown = _shown(stored, page)
    if white_is_zero := is_white_zero(page):
        shown = shown.copy()
        grey = shown if shown.ndim == 2 else shown[..., 0]
        grey[...] = -grey if grey.dtype.kind == "f" else ~grey
    if shown is stored:
        return Tiff(shown, None)
    stored = stored if stored.ndim == 2 else stored[..., 0]
    palette = None if page.photometric != PHOTOMETRIC.PALETTE or page.colormap is None else page.colormap.tobytes()
    return Tiff(shown, stored.astype(np.uint8) if stored.dtype == bool else stored, white_is_zero, palette)


def is_white_zero(page: tifffile.TiffPage) -> bool:
    # A file that lacks the tag is not inverted, though tifffile's default says so.
    return bool(page.tags.valueof("PhotometricInterpretation") == PHOTOMETRIC.MINISWHITE)


def is_direct(page: tifffile.TiffPage) -> bool:
    """Whether it is decoded as grey, as RGB or as the entries of a palette."""
    decoded_as_rgb = page.photometric == PHOTOMETRIC.YCBCR and page.compression == COMPRESSION.JPEG
    return decoded_as_rgb or page.photometric in (*_GREY, PHOTOMETRIC.RGB, PHOTOMETRIC.PALETTE)


def _only_page(tiff: tifffile.TiffFile) -> tifffile.TiffPage:
    pages = [page.aspage() for page in tiff.pages]
    page = next((page for page in pages if not page.is_reduced), pages[0])  # a thumbnail may come first
    require_size(page.imagelength, page.imagewidth)
    require_single(sum(other.shape == page.shape and not other.is_mask for other in pages))
    # ImageJ and others describe a whole stack in the tags of its first picture.
    require_single(math.prod(tiff.series[0].shape) // pages[0].size * page.imagedepth)
    if page.samplesperpixel > 4:
        raise InputError(f"the picture has the shape {page.shape}; save one plane or channel by itself")
    return page


def _needs_conversion(page: tifffile.TiffPage) -> bool:
    """Whether the colours are neither grey, RGB nor a palette's, or have been multiplied by their opacity."""
    direct = is_direct(page)
    if page.dtype == np.uint8:
        return not direct or EXTRASAMPLE.ASSOCALPHA in page.extrasamples
    if not direct:
        raise InputError(f"the colour model {PHOTOMETRIC(page.photometric).name} is not read; save it as grey or RGB")
    return False


def _shown(stored: np.ndarray, page: tifffile.TiffPage) -> np.ndarray:
    if page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
        # A palette has 16 bits, but some programs fill only the lower 8.
        palette = (page.colormap.T >> (8 if page.colormap.max() > 255 else 0)).astype(np.uint8)
        if stored.ndim == 2:
            return palette[stored.astype(np.uint16)]
        return np.dstack([palette[stored[..., 0]], stored[..., 1]])
    if page.photometric in _GREY and page.bitspersample < 8:
        return stored.astype(np.uint8) * np.uint8(255 // (2**page.bitspersample - 1))
    return stored


def _upright(array: np.ndarray, orientation: int) -> np.ndarray:
    """Undo the turn or mirroring that a TIFF's orientation tag, from 1 to 8, records."""
    array = array.swapaxes(0, 1) if orientation > 4 else array
    return array[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]
