"""TIFF files of many pages."""

import math
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import tifffile
from tifffile import EXTRASAMPLE, PHOTOMETRIC

from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.scans.calibration import data_bar, tiff_calibration
from msdolfinx._io.importers.scans.pixels import Pixels, tiff_pixels
from msdolfinx._io.importers.scans.slices import COLOURED, stacked
from msdolfinx._io.importers.scans.stack import Header, Request, Stack, Window, starts_of
from msdolfinx._io.importers.scans.tiff import as_shown, is_direct, is_white_zero

_SEVERAL = "the file has several channels, times or volumes; save the one that you want by itself"
_SEVERAL_FILES = 'the files hold several channels or times; choose one with a pattern such as "*_c1.tif"'
_NOT_DEPTH = {"T": "times", "C": "channels", "E": "wavelengths", "A": "angles", "R": "tiles", "M": "tiles"}


def read_tiff_stack(file: Path, request: Request) -> Stack:
    # As OME, tifffile would go on to open the other files that this one names.
    with tifffile.TiffFile(file, is_ome=False) as tiff:
        pages = [own for page in tiff.pages if not ((own := page.aspage()).is_reduced or own.is_mask)]
        page, count = pages[0], _slice_count(tiff, pages, request)
        header = Header((count, page.imagelength, page.imagewidth), tiff_calibration(tiff, page), data_bar(tiff, page))
        if count == 1:
            raise InputError("this is no stack; read a single picture as an image")
        window = request.place(header)
        if count > len(pages):
            # ImageJ may describe a whole stack in the tags of its first page, and a page may be a volume itself.
            whole = tiff.series[0].asarray(out="memmap")
            whole = np.moveaxis(whole, 0, 1) if page.axes == "SZYX" else whole
            numbers = whole.reshape(count, *(n for n, axis in zip(page.shape, page.axes, strict=True) if axis != "Z"))
            pixels = _voxels(numbers[window[0]], ([page] * count)[window[0]], window[1:], request)
        else:
            pixels = _voxels((own.asarray() for own in pages[window[0]]), pages[window[0]], window[1:], request)
    return Stack(pixels._replace(calibration=header.calibration, bar=header.bar), header.shape, starts_of(window))


def require_slice_of_one_stack(file: Path, count: int, request: Request) -> None:
    """OME describes the whole of a set of `count` files in each of them."""
    with tifffile.TiffFile(file, is_ome=False) as tiff:
        try:
            counts = _ome_counts(tiff)
        except (ElementTree.ParseError, LookupError, ValueError):
            return
    if counts and count > counts[0]["Z"]:
        _require_depth(counts[0], request, _SEVERAL_FILES)


def _ome_counts(tiff: tifffile.TiffFile) -> list[dict[str, int]]:
    """The slices, times and channels of each of its images."""
    if not (first := tiff.pages.first).is_ome:
        return []
    return [
        {axis: int(own.attrib[f"Size{axis}"]) // (first.samplesperpixel if axis == "C" else 1) for axis in "ZTC"}
        for own in ElementTree.fromstring(first.description).findall(".//{*}Pixels")
    ]


def _require_depth(counts: dict[str, int], request: Request, several: str) -> None:
    """`counts` has the length of each axis beyond those of a page."""
    axes = [axis for axis, count in counts.items() if count > 1]
    if len(axes) > 1:
        raise InputError(several)
    if axes and axes[0] in _NOT_DEPTH and not (request.is_spatial or request.verbatim):
        raise InputError(
            f"the file says that its {counts[axes[0]]:,} pictures are {_NOT_DEPTH[axes[0]]}, not depths; read one of "
            'them as an image or, if they are slices, set axes = "zyx"'
        )


def _slice_count(tiff: tifffile.TiffFile, pages: list[tifffile.TiffPage], request: Request) -> int:
    """Refuses pages that are not the whole of one stack."""
    page, series, imagej, images = pages[0], tiff.series[0], tiff.imagej_metadata or {}, _ome_counts(tiff)
    if any(own.tags.valueof("Orientation", 1) != 1 for own in pages):
        raise InputError("the slices are stored turned or mirrored, by an orientation tag; save them upright")
    if len(images) > 1 or sum(own > 1 for own in series.shape) > page.ndim + (page.imagedepth == 1):
        raise InputError(_SEVERAL)
    counts = {axis: int(imagej.get(key, 1)) for axis, key in (("Z", "slices"), ("T", "frames"), ("C", "channels"))}
    _require_depth(counts := images[0] if images else counts, request, _SEVERAL)
    if not images:
        beyond = {axis: n for axis, n in zip(series.axes, series.shape, strict=False) if axis in _NOT_DEPTH}
        _require_depth(beyond if series.size > page.size else {}, request, _SEVERAL)
    if any((own.imagelength, own.imagewidth) != (page.imagelength, page.imagewidth) for own in pages):
        raise InputError("the pages of the file differ in their size; save all slices alike")
    count = max(len(pages), series.size // page.size) * page.imagedepth
    described = math.prod((tiff.shaped_metadata or [{}])[0].get("shape", ())) // page.size
    if count < (announced := max(*counts.values(), described, int(imagej.get("images", 1)))):
        raise InputError(f"the file has {count:,} of its {announced:,} slices; it is cut short, or one part of several")
    return count


def _voxels(numbers: Iterable[np.ndarray], pages: list[tifffile.TiffPage], window: Window, request: Request) -> Pixels:
    if len({own.dtype for own in pages}) == 1 and all(map(_shows_its_numbers, pages)):
        return Pixels(np.array([own[window].copy() for own in numbers]), dimensions=3)
    if not all(map(is_direct, pages)) or any(own.samplesperpixel > 4 for own in pages):
        raise InputError(COLOURED)
    if not request.verbatim and any(
        tuple(own.extrasamples) == (EXTRASAMPLE.UNSPECIFIED,) and own.samplesperpixel == 2 for own in pages
    ):
        raise InputError(_SEVERAL)
    slices = (tiff_pixels(as_shown(own, page)).at(window).copied() for own, page in zip(numbers, pages, strict=True))
    return stacked((own._replace(alpha=None) if request.verbatim else own for own in slices), verbatim=request.verbatim)


def _shows_its_numbers(page: tifffile.TiffPage) -> bool:
    plain = page.photometric != PHOTOMETRIC.PALETTE and not is_white_zero(page)
    return plain and page.samplesperpixel == 1 and page.bitspersample >= 8
