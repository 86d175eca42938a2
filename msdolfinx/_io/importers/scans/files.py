"""Loading the pixels of a picture or the voxels of a volume, however it was saved."""

import glob
import math
from collections.abc import Callable, Iterator
from pathlib import Path

import h5py
import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._base.text import reading
from msdolfinx._io.importers.scans.calibration import Calibration
from msdolfinx._io.importers.scans.hdf5 import read_hdf5
from msdolfinx._io.importers.scans.lengths import converted
from msdolfinx._io.importers.scans.limits import require_single, require_size
from msdolfinx._io.importers.scans.mrc import read_mrc
from msdolfinx._io.importers.scans.nrrd_files import read_nrrd
from msdolfinx._io.importers.scans.numpy_files import read_npy, read_npz
from msdolfinx._io.importers.scans.order import Order, by_name, in_depth
from msdolfinx._io.importers.scans.pixels import Pixels, decode_pixels, on_paper, plain_pixels
from msdolfinx._io.importers.scans.raw import read_raw
from msdolfinx._io.importers.scans.slices import stacked
from msdolfinx._io.importers.scans.stack import Header, Request, Stack, Window, starts_of
from msdolfinx._io.importers.scans.tiff import TIFF_STARTS
from msdolfinx._io.importers.scans.tiff_stack import read_tiff_stack, require_slice_of_one_stack
from msdolfinx._io.importers.scans.vtk import read_legacy_grid, read_xml_grid

type _Reader = Callable[[Path, Request], Stack]

_SLICES = (".tif", ".tiff", ".png", ".bmp", ".jpg", ".jpeg")
_BY_START: dict[bytes, _Reader] = {b"\x93NUMPY": read_npy, b"PK\3\4": read_npz, b"NRRD": read_nrrd}
_BY_START |= dict.fromkeys(TIFF_STARTS, read_tiff_stack)
_BY_SUFFIX: dict[str, _Reader] = {".vti": read_xml_grid, ".vtr": read_xml_grid, ".vtk": read_legacy_grid}
_BY_SUFFIX |= dict.fromkeys((".mrc", ".rec", ".map", ".ccp4"), read_mrc)
_WITH_NAMES = (read_npz, read_hdf5, read_xml_grid, read_legacy_grid)


def load_stack(path: Path, request: Request) -> Stack:
    if path.is_dir() or (not path.exists() and glob.has_magic(path.name)):
        require_fitting_keys(None, request)
        files = _slice_files(path)
        order = Order(by_name(files)) if request.verbatim else in_depth(files, is_spatial=request.is_spatial)
        return _from_slices(order, request)
    with reading(path) as file:
        reader = _reader_of(file) if request.shape is None else read_raw
    if reader is None:
        raise InputError(
            "this is not a volume; save it as a TIFF stack, a folder of slices, HDF5, NRRD, MRC, .npy, .npz, .vti or "
            ".vtk, or give the shape of a raw file"
        )
    require_fitting_keys(reader, request)
    try:
        stack = reader(file, request)
    except InputError:
        raise
    except Exception as error:  # each decoder has its own ways to fail
        raise InputError(f"the volume is damaged, or saved in a way that cannot be read: {error}") from error
    return stack._replace(files=(file, *(own for own in stack.files if own != file)))


def load_pixels(file: Path, array: str | None = None) -> Pixels:
    """Of a picture, or of a volume that is one voxel thick."""
    request = Request(_whole_layer, array, dimensions=2)
    if (reader := _reader_of(file)) in (None, read_npy, read_tiff_stack):
        require_fitting_keys(None, request)
        return on_paper(decode_pixels(file))
    stack = load_stack(file, request)
    across, calibration = stack.shape.index(1), stack.pixels.calibration
    values, hidden = (None if own is None else own.squeeze(across) for own in (stack.pixels.values, stack.hidden))
    assert values is not None
    if calibration is not None:
        height, width = np.delete([calibration.depth, calibration.height, calibration.width], across).tolist()
        calibration = calibration._replace(width=width, height=height, depth=math.nan)
    alpha = None if hidden is None else np.uint8(255) * ~hidden
    pixels = plain_pixels(values if hidden is None else np.where(hidden, values[~hidden].min(), values))
    # These formats have y upwards.
    rows = slice(None, None, -1 if stack.origin is not None or reader is read_mrc else 1)
    return on_paper(pixels._replace(calibration=calibration, alpha=alpha).at((rows,)))


def _whole_layer(header: Header) -> Window:
    require_single(min(header.shape))
    require_size(*sorted(header.shape)[1:])
    return tuple(slice(0, length) for length in header.shape)


def require_fitting_keys(reader: _Reader | None, request: Request) -> None:
    if request.array is not None and reader not in _WITH_NAMES:
        raise InputError("array chooses among the arrays of a VTK, HDF5 or .npz file; remove it")
    if reader is not read_raw and (request.shape is not None or request.dtype is not None):
        raise InputError("shape and dtype describe a raw file, which needs its shape; remove them from any other")


def _reader_of(file: Path) -> _Reader | None:
    start = _start_of(file)
    by_start = next((reader for own, reader in _BY_START.items() if start.startswith(own)), None)
    return by_start or _BY_SUFFIX.get(file.suffix.lower()) or (read_hdf5 if h5py.is_hdf5(file) else None)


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
    shape = len(order.files), *size
    window = request.place(Header(shape, _with_depth(first.calibration, order), first.bar))

    def slices() -> Iterator[Pixels]:
        for file in order.files[window[0]]:
            own = first if file is order.files[0] else _slice_in(file)
            if own.values.shape[:2] != size:
                raise InputError(
                    f"{file.name} has {own.values.shape[1]} × {own.values.shape[0]} pixels, unlike "
                    f"{order.files[0].name}; save all slices alike"
                )
            if own.calibration is not None:
                calibrations[file] = own.calibration
            bars.append(own.bar)
            yield own.at(window[1:]).copied()

    pixels = stacked(slices(), verbatim=request.verbatim)
    calibration = _with_depth(_common(calibrations, request), order)
    pixels = pixels._replace(calibration=calibration, bar=max(first.bar, *bars))
    return Stack(pixels, shape, starts_of(window), files=tuple(order.files))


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
