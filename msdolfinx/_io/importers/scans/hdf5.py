"""HDF5 files, among them those of DREAM.3D."""

from pathlib import Path

import h5py
import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.scans.calibration import Calibration, grid_calibration
from msdolfinx._io.importers.scans.stack import Request, Stack, chosen_part, part_of

_GEOMETRY = ("DIMENSIONS", "SPACING", "ORIGIN")  # each along x, y and z


def read_hdf5(file: Path, request: Request) -> Stack:
    # Locks are refused by some clusters' file systems.
    with h5py.File(file, "r", locking="best-effort") as root:
        arrays: dict[str, h5py.Dataset] = {}
        root.visititems(lambda name, own: arrays.update({name: own} if isinstance(own, h5py.Dataset) else {}))
        if request.array and isinstance(linked := root.get(request.array), h5py.Dataset):
            arrays[request.array.lstrip("/")] = linked
        return chosen_part(arrays, request, lambda name: _part(arrays[name], request))


def _part(array: h5py.Dataset, request: Request) -> Stack:
    holder = array.parent.parent
    if "_SIMPL_GEOMETRY/SPACING" in holder:  # DREAM.3D up to version 6
        dimensions, spacing, origin = (holder["_SIMPL_GEOMETRY"][key][()].ravel() for key in _GEOMETRY)
    elif "_SPACING" in holder.attrs:
        dimensions, spacing, origin = (np.ravel(holder.attrs[f"_{key}"]) for key in _GEOMETRY)
    else:
        return part_of(array, request, _calibration(array))
    if tuple(dimensions[::-1]) != array.shape[:3]:
        raise InputError(f"{array.name.lstrip('/')!r} has no value for each cell of its grid; name another with array")
    return part_of(array, request, grid_calibration(_as_typed(spacing)))._replace(origin=_as_typed(origin))


def _calibration(array: h5py.Dataset) -> Calibration | None:
    if np.size(sides := array.attrs.get("element_size_um", ())) == 3:  # of Fiji and ilastik
        depth, height, width = _as_typed(np.ravel(sides)).tolist()
        return Calibration(width, height, "µm", depth)
    if "transpose_indices" in array.attrs and np.size(sides := array.parent.attrs.get("spacing", ())) == 3:  # pymicro
        width, height, depth = _as_typed(sides).tolist()
        return Calibration(width, height, None, depth)
    return None


def _as_typed(numbers: np.ndarray) -> np.ndarray:
    """In single precision, 0.1 is 0.10000000149."""
    return numbers.astype(str).astype(float)
