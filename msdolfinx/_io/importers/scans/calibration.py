"""The size of a pixel and the height of a data bar, as microscopes and image programs record them."""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from tifffile import TiffFile, TiffPage

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.scans.lengths import METRES, converted, spelled

FOR_PRINT = "that may be a resolution for printing"
_RESIZED = "the picture has been cut or resized since"
_OF_THE_CAMERA = "that may be a pixel of the camera"
_RESOLUTION_UNITS = {2: "inch", 3: "cm", 4: "mm", 5: "µm"}
_FINEST_PRINT = 2400.5  # dots an inch
_USUAL_DPI = (72, 96, 100, 120, 144, 150, 180, 200, 240, 300, 400, 600, 1200)
_ZEISS_SCREEN = 1024  # pixels across
_PHENOM, _TESCAN, _FIBICS = 34683, 50431, 51023  # tags
_GATAN = ((65009, 65003), (65010, 65004), (65011, 65005))  # the tags of each side and of its unit


class Calibration(NamedTuple):
    width: float
    height: float
    unit: str | None
    """None if the file gives only the proportions."""
    depth: float = math.nan
    """From one slice to the next. A side is NaN where the file does not say."""
    depth_is_guess: bool = False
    doubt: str | None = None
    """Why this may not be the size of a pixel in the specimen."""
    is_grid: bool = False
    """Whether it is the spacing of a grid of VTK or DREAM.3D, which is no mere note and has no unit to be mistaken."""

    def text(self, dimensions: int) -> str:
        sides = " × ".join(f"{side:.6g}" for side in (self.width, self.height, self.depth)[:dimensions])
        return f"{sides.replace('nan', '?')} {self.unit or ''}".strip()

    def agrees_with(self, other: "Calibration") -> bool:
        """In the plane, to a hundredth."""
        pairs = ((self.width, other.width), (self.height, other.height))
        return all(math.isclose(own, converted(its, other.unit, self.unit), rel_tol=0.01) for own, its in pairs)


def grid_calibration(spacing: Floats) -> Calibration:
    if not (np.isfinite(spacing).all() and (spacing > 0).all()):
        raise InputError(f"the spacing must be positive, not {spacing.tolist()}")
    return Calibration(float(spacing[0]), float(spacing[1]), None, float(spacing[2]), is_grid=True)


def tiff_calibration(tiff: TiffFile, page: TiffPage) -> Calibration | None:
    """The first that the file has. ImageJ's leads, as a user may have set it to correct the others."""

    def first(*sources: Callable[[TiffFile, TiffPage], Calibration | None]) -> Calibration | None:
        found = _readable(sources, tiff, page)
        return next((own for own in found if 0 < own.width < math.inf and not own.height <= 0), None)

    if (found := first(_imagej, _ome, _fei, _zeiss)) is not None:
        return found
    maker, plain = first(_phenom, _tescan, _fibics, _olympus, _gatan), first(_resolution_tags)
    if maker is not None and plain is not None and plain.agrees_with(maker):
        return plain._replace(depth=converted(maker.depth, maker.unit, plain.unit), doubt=maker.doubt)
    return maker or plain or first(_proportions)


def data_bar(tiff: TiffFile, page: TiffPage) -> int:
    """The rows at the bottom that the tags give to a data bar."""
    found = _readable((_fei_bar, _phenom_bar, _tescan_bar), tiff, page)
    return next((rows for rows in found if 0 < rows < page.imagelength), 0)


def png_calibration(dpi: tuple[float, float]) -> Calibration | None:
    """A PNG counts pixels to the metre, which Pillow turns into dots an inch."""
    if min(dpi) <= _FINEST_PRINT:
        return None
    return Calibration(METRES["inch"] / dpi[0], METRES["inch"] / dpi[1], "m")


def _readable[T](
    sources: Iterable[Callable[[TiffFile, TiffPage], T | None]], tiff: TiffFile, page: TiffPage
) -> list[T]:
    found = []
    for source in sources:
        # Tags that are absent or damaged must not keep the pixels from being read.
        with suppress(LookupError, TypeError, ValueError, ArithmeticError, ElementTree.ParseError):
            if (own := source(tiff, page)) is not None:
                found.append(own)
    return found


def _of_sides(*sides: tuple[object, object]) -> Calibration:
    """From the width, the height and perhaps the depth, each with its unit."""
    unit = spelled(sides[0][1])
    width, height, *depth = (converted(_number(side), spelled(own), unit) for side, own in sides)
    return Calibration(width, height, unit, abs(depth[0]) or math.nan if depth else math.nan)


def _number(value: object) -> float:
    with suppress(ValueError):
        if math.isfinite(number := float(str(value))):
            return number
    return math.nan


def _pixel_sides(page: TiffPage) -> tuple[float, float]:
    (across, width), (down, height) = page.tags["XResolution"].value, page.tags["YResolution"].value
    return width / across, height / down


def _doubt_of_print(width: float, unit: str | None) -> str | None:
    return FOR_PRINT if unit == "cm" and converted(width, unit, "inch") * _FINEST_PRINT >= 1 else None


def _imagej(tiff: TiffFile, page: TiffPage) -> Calibration | None:
    tags = tiff.imagej_metadata or {}
    # ImageJ passes on the print resolution of a file that it has opened as a calibration in inches.
    if spelled(unit := tags["unit"]) is None or unit == "inch":
        return None
    width, height = _pixel_sides(page)
    # It leaves out a spacing of 1, which is also what a stack has whose spacing was never set.
    spacing = tags.get("spacing", 1 if "slices" in tags else None)
    found = _of_sides((width, unit), (height, tags.get("yunit", unit)), (spacing, tags.get("zunit", unit)))
    is_guess = "spacing" not in tags and "zunit" not in tags and width != 1
    return found._replace(depth_is_guess=is_guess, doubt=_doubt_of_print(width, found.unit))


def _ome_sides(tiff: TiffFile) -> Calibration:
    tags = ElementTree.fromstring(tiff.pages.first.description).findall(".//{*}Pixels")[0].attrib
    x, y, z = ((tags.get(f"PhysicalSize{axis}"), tags.get(f"PhysicalSize{axis}Unit", "µm")) for axis in "XYZ")
    return _of_sides(x, x if y[0] is None else y, z)


def _ome(tiff: TiffFile, page: TiffPage) -> Calibration | None:
    return found if tiff.pages.first.is_ome and (found := _ome_sides(tiff)).unit else None


def _proportions(tiff: TiffFile, page: TiffPage) -> Calibration | None:
    """Of a pixel whose sides are given without a unit, unless they are all alike."""
    tags = tiff.imagej_metadata or {}
    if tiff.pages.first.is_ome:
        found = _ome_sides(tiff)
    elif "spacing" in tags or (tags and tags.get("unit") != "inch"):
        found = _of_sides(*((side, None) for side in (*_pixel_sides(page), tags.get("spacing"))))
    else:
        # tifffile stores any key, but then no convention says in which unit the resolution is.
        spacing = (tiff.shaped_metadata or [{}])[0]["spacing"]
        return None if spacing == 1 and _pixel_sides(page) == (1, 1) else Calibration(*_pixel_sides(page), None)
    return None if found.width == found.height and not abs(found.depth - found.width) > 0 else found


def _fei(tiff: TiffFile, page: TiffPage) -> Calibration:
    tags = tiff.fei_metadata or {}
    found = _of_sides((tags["Scan"]["PixelWidth"], "m"), (tags["Scan"]["PixelHeight"], "m"))
    return _of_width(found, tags.get("Image", {}).get("ResolutionX"), page)


def _of_width(found: Calibration, columns: object, page: TiffPage) -> Calibration:
    """Tags can outlive the picture of that many `columns` that they were written for."""
    return found._replace(doubt=_RESIZED) if abs(_number(columns) - page.imagewidth) > 0 else found


def _fei_bar(tiff: TiffFile, page: TiffPage) -> int:
    """The rows beyond those that were scanned: the bar's height is also stated where no bar was saved."""
    tags = tiff.fei_metadata or {}
    image, bar = tags.get("Image", {}), int(_number(tags.get("PrivateFei", {}).get("DatabarHeight") or 0))
    if "ResolutionY" not in image:
        return bar
    rows, zoom = image["ResolutionY"], page.imagewidth / image.get("ResolutionX", page.imagewidth)
    if zoom == 1 or page.imagelength == rows + bar:
        return int(page.imagelength - rows)
    return math.ceil(zoom * bar) if abs(page.imagelength - zoom * (rows + bar)) <= 1 else 0


def _zeiss(tiff: TiffFile, page: TiffPage) -> Calibration:
    tags = tiff.sem_metadata or {}
    if "ap_image_pixel_size" in tags:
        _, size, unit = tags["ap_image_pixel_size"]
    else:
        # Older versions give only the pixel of the microscope's screen.
        _, size, unit = tags["ap_pixel_size"]
        size *= _ZEISS_SCREEN / page.imagewidth
    return _of_sides((size, unit), (size, unit))


def _xml(page: TiffPage, tag: int) -> ElementTree.Element:
    content = page.tags[tag].value
    return ElementTree.fromstring(content.rstrip(b"\0") if isinstance(content, bytes) else content)


def _phenom(tiff: TiffFile, page: TiffPage) -> Calibration:
    sides = (_xml(page, _PHENOM).findall(name)[0] for name in ("pixelWidth", "pixelHeight"))
    return _of_sides(*((side.text, side.attrib["unit"]) for side in sides))


def _phenom_bar(tiff: TiffFile, page: TiffPage) -> int:
    return int(_xml(page, _PHENOM).findtext("databarHeight", "0"))


def _tescan_value(page: TiffPage, key: str) -> float:
    """Its lines of text stand between binary blocks."""
    content = page.tags[_TESCAN].value
    return float(
        re.findall(rf"{key}=([-+.\deE]+)".encode(), content.encode() if isinstance(content, str) else content)[0]
    )


def _tescan(tiff: TiffFile, page: TiffPage) -> Calibration:
    return _of_sides(*((_tescan_value(page, f"PixelSize{axis}"), "m") for axis in "XY"))


def _tescan_bar(tiff: TiffFile, page: TiffPage) -> int:
    return int(_tescan_value(page, "ImageStripSize"))


def _fibics(tiff: TiffFile, page: TiffPage) -> Calibration:
    root = _xml(page, _FIBICS)
    counts = [_number(root.findtext(f"Image/{name}")) for name in ("Width", "Height")]
    fields = [root.findall(f"Scan/FOV_{axis}")[0] for axis in "XY"]
    sides = ((_number(own.text) / count, own.attrib["units"]) for own, count in zip(fields, counts, strict=True))
    return _of_width(_of_sides(*sides), counts[0], page)


def _olympus(tiff: TiffFile, page: TiffPage) -> Calibration | None:
    tags = tiff.sis_metadata or {}
    found = _of_sides((tags["pixelsizex"], "m"), (tags["pixelsizey"], "m"))
    return None if found.width == 1 else found


def _gatan(tiff: TiffFile, page: TiffPage) -> Calibration | None:
    found = _of_sides(*((page.tags.valueof(side), page.tags.valueof(unit, "")) for side, unit in _GATAN))
    return found if found.unit and found.height > 0 else None  # other makers use these tags for other things


def _resolution_tags(tiff: TiffFile, page: TiffPage) -> Calibration | None:
    unit, (width, height) = _RESOLUTION_UNITS[page.resolutionunit], _pixel_sides(page)
    dpi = 1 / converted(width, unit, "inch")
    if unit == "inch":
        for_print = dpi <= _FINEST_PRINT
    else:
        usual = any(math.isclose(dpi, usual, rel_tol=0.015) for usual in _USUAL_DPI)
        for_print = width == height and (usual or (width, unit) == (1, "cm"))
    depth = _number((tiff.imagej_metadata or {}).get("spacing")) if unit == "inch" else math.nan
    doubt = _OF_THE_CAMERA if page.tags.valueof("Make") == "JEOL Ltd." else _doubt_of_print(width, unit)
    return None if for_print else Calibration(width, height, unit, abs(depth) or math.nan, doubt=doubt)
