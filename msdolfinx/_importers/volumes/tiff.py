"""TIFF files of many pages, with the voxel sizes of ImageJ and OME."""

import logging
import math
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import tifffile

from msdolfinx._errors import InputError
from msdolfinx._importers.pictures.calibration import converted, tiff_calibration
from msdolfinx._importers.volumes.stack import COLOURED, Stack, require_size

_SEVERAL = "the file has several channels, times or volumes; save the one that you want by itself"


def read_tiff_stack(file: Path) -> Stack:
    """The values are those stored, whatever palette shows them."""
    # As OME, tifffile would go on to open the other files that this one names.
    with tifffile.TiffFile(file, is_ome=False) as tiff:
        pages = [own for page in tiff.pages if not ((own := page.aspage()).is_reduced or own.is_mask)]
        page, images = pages[0], _ome_images(tiff)
        if page.tags.valueof("Orientation", 1) != 1:
            raise InputError("the slices are stored turned or mirrored, by an orientation tag; save them upright")
        if page.tags.valueof("PhotometricInterpretation") == tifffile.PHOTOMETRIC.MINISWHITE:
            logging.getLogger("msdolfinx").warning(
                'the file shows its values inverted; they are taken as stored, so "light" is what it shows as dark'
            )
        values = _values(tiff, pages, images)
        if page.samplesperpixel > 1:
            colours = np.moveaxis(values, page.axes.index("S") - page.ndim, 0)[: 3 if page.samplesperpixel > 2 else 1]
            if (colours != colours[0]).any():
                raise InputError(COLOURED)
            values = colours[0]
        if (calibration := tiff_calibration(tiff, page)) is None:
            return Stack(values)
        depth = _depth(tiff, images, calibration.unit)
        return Stack(values, (depth, calibration.height, calibration.width), calibration.unit)


def _ome_images(tiff: tifffile.TiffFile) -> list[dict[str, str]]:
    first = tiff.pages.first
    return (
        [own.attrib for own in ElementTree.fromstring(first.description).findall(".//{*}Pixels")]
        if first.is_ome
        else []
    )


def _values(tiff: tifffile.TiffFile, pages: list[tifffile.TiffPage], images: list[dict[str, str]]) -> np.ndarray:
    page, series, imagej = pages[0], tiff.series[0], tiff.imagej_metadata or {}
    counts = [int(imagej.get(key, 1)) for key in ("slices", "frames", "channels")]
    if images:
        counts = [int(images[0]["SizeZ"]), int(images[0]["SizeT"]), int(images[0]["SizeC"]) // page.samplesperpixel]
    if (
        len(images) > 1
        or sum(count > 1 for count in counts) > 1
        or sum(own > 1 for own in series.shape) > page.ndim + 1
    ):
        raise InputError(_SEVERAL)
    if any((own.shape, own.dtype) != (page.shape, page.dtype) for own in pages):
        raise InputError("the pages of the file differ in their size or type; save all slices alike")
    # ImageJ may describe a whole stack in the tags of its first page, and other programs each page by itself.
    count = max(len(pages), series.size // page.size)
    require_size((count, *page.shape))
    described = math.prod((tiff.shaped_metadata or [{}])[0].get("shape", ())) // page.size
    if count < (announced := max(*counts, described, int(imagej.get("images", 1)))):
        raise InputError(f"the file has {count:,} of its {announced:,} slices; it is cut short, or one part of several")
    values = series.asarray() if count > len(pages) else np.stack([own.asarray() for own in pages])
    return values.reshape(page.shape if count == 1 else (count, *page.shape))


def _depth(tiff: tifffile.TiffFile, images: list[dict[str, str]], unit: str) -> float:
    """From one slice to the next; NaN if the file does not say."""
    with suppress(LookupError, TypeError, ValueError):
        if "unit" in (tags := tiff.imagej_metadata or {}):
            # ImageJ leaves out a spacing of 1.
            spacing = tags.get("spacing", 1 if "slices" in tags else math.nan)
            return converted(abs(float(spacing)), str(tags.get("zunit", tags["unit"])), unit)
        return converted(float(images[0]["PhysicalSizeZ"]), images[0].get("PhysicalSizeZUnit", "µm"), unit)
    return math.nan
