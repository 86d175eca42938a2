"""The size of a pixel, as microscopes and image programs record it."""

import math
import re
from contextlib import suppress
from typing import NamedTuple
from xml.etree import ElementTree

import tifffile

METRES = {"pm": 1e-12, "Å": 1e-10, "nm": 1e-9, "µm": 1e-6, "mm": 1e-3, "cm": 1e-2, "inch": 0.0254, "m": 1.0}
_SPELLINGS = dict.fromkeys(("um", "\u03bcm", "micron", "microns", "micrometer"), "µm") | {"in": "inch"}
_RESOLUTION_UNITS = {2: "inch", 3: "cm", 4: "mm", 5: "µm"}
_FINEST_PRINT = 2400.5  # dots an inch
_USUAL_DPI = (72, 96, 100, 120, 144, 150, 180, 200, 240, 300, 400, 600, 1200)
_ZEISS_SCREEN = 1024  # pixels across


class Calibration(NamedTuple):
    width: float
    height: float
    unit: str

    def __str__(self) -> str:
        return f"{self.width:.6g} × {self.height:.6g} {self.unit}"


def tiff_calibration(tiff: tifffile.TiffFile, page: tifffile.TiffPage) -> Calibration | None:
    """The first that the file has. ImageJ's leads, as a user may have set it to correct the others."""
    for source in (_imagej, _ome, _fei, _zeiss, _resolution_tags):
        # Tags that are absent or damaged must not keep the pixels from being read.
        with suppress(LookupError, TypeError, ValueError, ZeroDivisionError, ElementTree.ParseError):
            found = source(tiff, page)
            if found is not None and 0 < found.width < math.inf and 0 < found.height < math.inf:
                return found
    return None


def png_calibration(dpi: tuple[float, float]) -> Calibration | None:
    """A PNG counts pixels to the metre, which Pillow turns into dots an inch."""
    if min(dpi) <= _FINEST_PRINT:
        return None
    return Calibration(METRES["inch"] / dpi[0], METRES["inch"] / dpi[1], "m")


def _calibration(width: float, unit: str, height: float, height_unit: str) -> Calibration:
    return Calibration(float(width), converted(float(height), height_unit, unit), _spelled(unit))


def converted(length: float, unit: str, wanted: str) -> float:
    unit, wanted = _spelled(unit), _spelled(wanted)
    return length if unit == wanted else METRES[unit] / METRES[wanted] * length


def _spelled(unit: str) -> str:
    unit = re.sub(r"\\u([0-9A-Fa-f]{4})", lambda code: chr(int(code[1], 16)), unit)  # ImageJ's escapes
    return _SPELLINGS.get(unit, "".join(filter(str.isprintable, unit)))


def _pixel_sides(page: tifffile.TiffPage) -> tuple[float, float]:
    (across, width), (down, height) = page.tags["XResolution"].value, page.tags["YResolution"].value
    return width / across, height / down


def _imagej(tiff: tifffile.TiffFile, page: tifffile.TiffPage) -> Calibration | None:
    tags = tiff.imagej_metadata or {}
    unit = str(tags["unit"])
    # ImageJ passes on the print resolution of a file that it has opened as a calibration in inches.
    if unit in ("", "pixel", "pixels", "inch"):
        return None
    width, height = _pixel_sides(page)
    return _calibration(width, unit, height, str(tags.get("yunit", unit)))


def _ome(tiff: tifffile.TiffFile, page: tifffile.TiffPage) -> Calibration | None:
    if not tiff.pages.first.is_ome:
        return None
    tags = ElementTree.fromstring(tiff.pages.first.description).findall(".//{*}Pixels")[0].attrib
    width, unit = float(tags["PhysicalSizeX"]), tags.get("PhysicalSizeXUnit", "µm")
    if unit in ("pixel", "reference frame"):
        return None
    if "PhysicalSizeY" not in tags:
        return _calibration(width, unit, width, unit)
    return _calibration(width, unit, float(tags["PhysicalSizeY"]), tags.get("PhysicalSizeYUnit", "µm"))


def _fei(tiff: tifffile.TiffFile, page: tifffile.TiffPage) -> Calibration:
    scan = (tiff.fei_metadata or {})["Scan"]
    return _calibration(scan["PixelWidth"], "m", scan["PixelHeight"], "m")


def _zeiss(tiff: tifffile.TiffFile, page: tifffile.TiffPage) -> Calibration:
    tags = tiff.sem_metadata or {}
    if "ap_image_pixel_size" in tags:
        _, size, unit = tags["ap_image_pixel_size"]
    else:
        # Older versions give only the pixel of the microscope's screen.
        _, size, unit = tags["ap_pixel_size"]
        size *= _ZEISS_SCREEN / page.imagewidth
    return _calibration(size, unit, size, unit)


def _resolution_tags(tiff: tifffile.TiffFile, page: tifffile.TiffPage) -> Calibration | None:
    unit, (width, height) = _RESOLUTION_UNITS[page.resolutionunit], _pixel_sides(page)
    dpi = METRES["inch"] / (width * METRES[unit])
    if unit == "inch":
        for_print = dpi <= _FINEST_PRINT
    else:
        usual = any(math.isclose(dpi, usual, rel_tol=0.015) for usual in _USUAL_DPI)
        for_print = width == height and (usual or (width, unit) == (1, "cm"))
    return None if for_print else Calibration(width, height, unit)
