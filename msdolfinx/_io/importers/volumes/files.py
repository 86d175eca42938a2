"""Loading the voxels of a volume, however it was saved."""

import glob
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._base.text import reading
from msdolfinx._io.importers.pictures.calibration import Calibration
from msdolfinx._io.importers.pictures.lengths import converted
from msdolfinx._io.importers.pictures.pixels import Pixels, decode_pixels
from msdolfinx._io.importers.pictures.tiff import TIFF_STARTS
from msdolfinx._io.importers.volumes.order import Order, by_name, in_depth
from msdolfinx._io.importers.volumes.slices import stacked
from msdolfinx._io.importers.volumes.stack import Header, Request, Stack
from msdolfinx._io.importers.volumes.tiff import read_tiff_stack, require_slice_of_one_stack
from msdolfinx._io.importers.volumes.vtk import read_legacy_image, read_xml_image

_SLICES = (".tif", ".tiff", ".png", ".bmp", ".jpg", ".jpeg")


def load_stack(path: Path, request: Request) -> Stack:
    if path.is_dir() or (not path.exists() and glob.has_magic(path.name)):
        files = _slice_files(path)
        order = Order(by_name(files)) if request.verbatim else in_depth(files, is_spatial=request.is_spatial)
        return _from_slices(order, request)
    with reading(path) as file:
        start = _start_of(file)
    try:
        if start == b"\x93NUMPY":
            stack = Stack(Pixels(np.load(file, mmap_mode="r", allow_pickle=False), dimensions=3))
        elif start[:4] in TIFF_STARTS:
            stack = read_tiff_stack(file, request)
        elif (reader := {".vti": read_xml_image, ".vtk": read_legacy_image}.get(file.suffix.lower())) is not None:
            stack = reader(file, request)
        else:
            raise InputError("this is not a volume; save it as a TIFF stack, a folder of slices, .npy, .vti or .vtk")
    except InputError:
        raise
    except Exception as error:  # each decoder has its own ways to fail
        raise InputError(f"the volume is damaged, or saved in a way that cannot be read: {error}") from error
    return stack._replace(files=(file,))


def _start_of(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(6)


def _slice_files(path: Path) -> list[Path]:
    """Those of a folder or a pattern."""
    found = (
        [own for own in path.iterdir() if own.suffix.lower() in _SLICES]
        if path.is_dir()
        else path.parent.glob(path.name)
    )
    files = [own for own in found if own.is_file() and not own.name.startswith(".")]
    if not files:
        raise InputError("there are no slices in this folder" if path.is_dir() else "no file fits this pattern")
    return files


def _from_slices(order: Order, request: Request) -> Stack:
    first, calibrations, bars = _slice_in(order.files[0]), {}, []
    if not request.verbatim and _start_of(order.files[0])[:4] in TIFF_STARTS:
        require_slice_of_one_stack(order.files[0], len(order.files), request)
    size = first.values.shape[:2]
    request.admit(Header((len(order.files), *size), _with_depth(first.calibration, order), first.bar))

    def slices() -> Iterator[Pixels]:
        for file in order.files:
            own = first if file is order.files[0] else _slice_in(file)
            if own.values.shape[:2] != size:
                raise InputError(
                    f"{file.name} has {own.values.shape[1]} × {own.values.shape[0]} pixels, unlike "
                    f"{order.files[0].name}; save all slices alike"
                )
            if own.calibration is not None:
                calibrations[file] = own.calibration
            bars.append(own.bar)
            yield own

    pixels = stacked(slices(), verbatim=request.verbatim)
    calibration = _with_depth(_common(calibrations, request), order)
    return Stack(pixels._replace(calibration=calibration, bar=max(bars)), files=tuple(order.files))


def _slice_in(file: Path) -> Pixels:
    with reading(file):
        return decode_pixels(file)


def _common(calibrations: dict[Path, Calibration], request: Request) -> Calibration | None:
    if not calibrations:
        return None
    (one, first), *others = calibrations.items()
    for other, own in () if request.verbatim else others:
        if not own.agrees_with(first):
            raise InputError(
                f"a pixel is {first.text(2)} in {one.name}, but {own.text(2)} in {other.name}; resample the slices to "
                "one size, or set verbatim = true and voxel_size if the files are wrong"
            )
    return first


def _with_depth(calibration: Calibration | None, order: Order) -> Calibration | None:
    if order.distance is not None:
        depth, unit = order.distance
        if calibration is None:
            return Calibration(depth, depth, unit, depth, doubt="the names give only the distance between the slices")
        return calibration._replace(depth=converted(depth, unit, calibration.unit), depth_is_guess=False)
    # Where the numbers go up in other steps than 1, some slices may have been left out.
    return calibration if calibration is None or order.stride == 1 else calibration._replace(depth=math.nan)
