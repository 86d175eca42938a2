"""Loading the voxels of a volume, however it was saved."""

import glob
import logging
import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from msdolfinx._errors import InputError, SetupError
from msdolfinx._importers.pictures.pixels import load_pixels
from msdolfinx._importers.pictures.tiff import TIFF_STARTS
from msdolfinx._importers.volumes.stack import COLOURED, Stack, require_size
from msdolfinx._importers.volumes.tiff import read_tiff_stack
from msdolfinx._importers.volumes.vtk import read_legacy_image, read_xml_image
from msdolfinx._text import reading

_SLICES = (".tif", ".tiff", ".png", ".bmp", ".jpg", ".jpeg")
_NUMBER = re.compile(r"(\d+)")


def load_stack(path: Path, array: str | None) -> Stack:
    if path.is_dir() or (not path.exists() and glob.has_magic(path.name)):
        return _from_slices(slice_files(path))
    with reading(path) as file, file.open("rb") as stream:
        start = stream.read(6)
    try:
        if start == b"\x93NUMPY":
            stack = Stack(np.load(file, mmap_mode="r", allow_pickle=False))
        elif start[:4] in TIFF_STARTS:
            stack = read_tiff_stack(file)
        elif (reader := {".vti": read_xml_image, ".vtk": read_legacy_image}.get(file.suffix.lower())) is not None:
            stack = reader(file, array)
        else:
            raise InputError("this is not a volume; save it as a TIFF stack, a folder of slices, .npy, .vti or .vtk")
    except (InputError, SetupError):
        raise
    except Exception as error:  # each decoder has its own ways to fail
        raise InputError(f"the volume is damaged, or saved in a way that cannot be read: {error}") from error
    return stack._replace(files=(file,))


def slice_files(path: Path) -> list[Path]:
    """Those of a folder or a pattern, in the order of the numbers in their names."""
    found = (
        [own for own in path.iterdir() if own.suffix.lower() in _SLICES]
        if path.is_dir()
        else path.parent.glob(path.name)
    )
    files = sorted(
        (own for own in found if own.is_file() and not own.name.startswith(".")),
        key=lambda own: [part.zfill(20) if part.isdecimal() else part for part in _NUMBER.split(own.name.lower())],
    )
    if not files:
        raise InputError("there are no slices in this folder" if path.is_dir() else "no file fits this pattern")
    return files


def _from_slices(files: list[Path]) -> Stack:
    names = [_NUMBER.split(file.stem.lower()) for file in files]
    for file, name in zip(files, names, strict=True):
        if name[::2] != names[0][::2]:
            raise InputError(
                f"the names {files[0].name} and {file.name} differ in more than a number, so the order of the slices "
                'is not known; choose them with a pattern such as "slice_*.tif"'
            )
    steps = [[int(b) - int(a) for a, b in zip(one[1::2], other[1::2], strict=True)] for one, other in pairwise(names)]
    for (one, other), step in zip(pairwise(files), steps, strict=True):
        if step != min(steps) or not any(step):
            logging.getLogger("msdolfinx").warning(
                f"the slices are not evenly numbered: {other.name} follows {one.name}; is one missing, or there twice?"
            )
            break
    slices: list[np.ndarray] = []
    for file in files:
        with reading(file):
            pixels = load_pixels(file)
            slices.append(values := pixels.values if pixels.stored is None else pixels.stored)
            if values.ndim > 2:
                raise InputError(COLOURED)
            if (values.shape, values.dtype) != (slices[0].shape, slices[0].dtype):
                raise InputError(
                    f"this slice has {values.shape[1]} × {values.shape[0]} values of the type {values.dtype}, unlike "
                    f"{files[0].name}; save all slices alike"
                )
        require_size((len(files), *values.shape))
    if (calibration := pixels.calibration) is None:
        return Stack(np.stack(slices), files=tuple(files))
    return Stack(
        np.stack(slices), (np.nan, calibration.height, calibration.width), calibration.unit, files=tuple(files)
    )
