"""Files that hold nothing but the values."""

import math
from itertools import permutations
from pathlib import Path

import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.scans.stack import Request, Stack, part_of
from msdolfinx._io.importers.scans.streams import Streamed

_RUNS, _RUN = 32, 4096  # of values, by which the layout is checked
_SCRAMBLED = 0.5  # of the difference between any two voxels: neighbours in a picture of something differ less


def read_raw(file: Path, request: Request) -> Stack:
    shape, size = _checked_shape(request.shape), file.stat().st_size
    dtype = _checked_dtype(request.dtype, size / math.prod(shape))
    if (expected := math.prod(shape) * dtype.itemsize) != size:
        raise InputError(
            f"the file has {size:,} bytes, but shape = {list(shape)} and dtype = {dtype.name!r} make {expected:,}; "
            "mend these, or cut off a header"
        )
    if not request.verbatim:
        _require_likely_layout(np.memmap(file, dtype, "r"), shape)
    with file.open("rb") as stream:
        return part_of(Streamed(stream, 0, shape, dtype), request)


def _checked_shape(shape: object) -> tuple[int, ...]:
    lengths = list(shape) if isinstance(shape, list | tuple | np.ndarray) else []
    if len(lengths) != 3 or not all(
        isinstance(n, int | np.integer) and not isinstance(n, bool) and n > 0 for n in lengths
    ):
        raise InputError(f"shape gives the numbers of slices, rows and columns, as in [100, 200, 200], not {shape!r}")
    return tuple(map(int, lengths))


def _checked_dtype(given: object, size: float) -> np.dtype:
    """The file has that `size` for each voxel."""
    names = 'such as "uint16", "float32", or ">u2" for the high byte first'
    if given is None and size in (2, 4, 8):
        raise InputError(f"the file has {size:g} bytes for each voxel; name their type with dtype, {names}")
    try:
        dtype = np.dtype("uint8" if given is None else given)  # type: ignore[call-overload]
    except (TypeError, ValueError, SyntaxError):
        dtype = np.dtype(object)
    if dtype.kind not in "buif":
        raise InputError(f"dtype must name a type of numbers, {names}, not {given!r}")
    return dtype


def _require_likely_layout(values: np.ndarray, shape: tuple[int, ...]) -> None:
    """Lengths in the wrong order, and bytes in the wrong order, scramble the voxels and still fit the file's size."""
    if min(shape) == 1:
        return
    last = len(values) - math.prod(shape) // min(shape) - 1
    places = (np.linspace(0, max(last - _RUN, 0), _RUNS).astype(np.intp)[:, None] + np.arange(min(_RUN, last))).ravel()

    def roughness(values: np.ndarray, *strides: int) -> float:
        """The mean difference in rank between values so far apart, over that between any two."""
        ordered = np.sort(values[places])
        first, *others = (
            np.searchsorted(ordered, own) + np.searchsorted(ordered, own, "right")
            for own in (values[places + stride] for stride in (0, *strides))
        )
        apart = np.abs(first - np.random.default_rng(0).permutation(first)).mean()
        return float(np.abs(first - others).mean() / apart) if apart else 0.0

    other = values.view(values.dtype.newbyteorder())
    if (given := roughness(values, 1)) > _SCRAMBLED and roughness(other, 1) < given / 2:
        raise InputError(f'the values are noise as they stand, but not with dtype = "{other.dtype.str}"; set that')
    by_order = {own: roughness(values, own[2], own[2] * own[1]) for own in permutations(shape)}
    if (given := by_order[shape]) > _SCRAMBLED and min(by_order.values()) < given / 2:
        raise InputError(
            f"the voxels are scrambled with shape = {list(shape)}, but not with "
            f"{list(min(by_order, key=by_order.__getitem__))}; it counts the slices first, and the columns last"
        )
