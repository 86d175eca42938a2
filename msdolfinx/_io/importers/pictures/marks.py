"""Giving each pixel the phase whose label or colour, its mark, is nearest."""

import logging
import math
from collections.abc import Mapping, Sequence
from numbers import Real

import numpy as np
from PIL import ImageColor
from scipy import ndimage
from scipy.spatial import KDTree

from msdolfinx._base.checks import finite
from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.pictures.cracks import Periodic
from msdolfinx._io.importers.pictures.denoising import median_filtered
from msdolfinx._io.importers.pictures.noise import measure_noise
from msdolfinx._io.importers.pictures.seams import surrounded
from msdolfinx._io.importers.scans.pixels import Pixels

type Mark = float | str | Sequence[float | str | Sequence[float]]

_log = logging.getLogger("msdolfinx")
_NEAR = 0.35  # of the distance from a phase's mark to the nearest mark of another phase
_MEDIAN_SPAN = 10.0  # a median over this many pixels across, times noise over that distance, stays near its mark
_AT_ONCE = 2**22  # pixels
_WIDEST_MEDIAN = {2: 15, 3: 7}  # by dimension


def distinct(values: np.ndarray, dimensions: int = 2) -> tuple[np.ndarray, np.ndarray]:
    """The values that occur, of shape (n, channels) and darkest first, and which of them each pixel has."""
    if values.ndim == dimensions:
        marks, index = np.unique(values), np.empty(values.shape, dtype=np.int32)
        for rows in np.array_split(np.arange(len(values)), 1 + values.size // _AT_ONCE):
            index[rows] = np.searchsorted(marks, values[rows])
        return marks[:, None].astype(float), index
    weights = np.array([1 << 40, 1 << 20, 1], dtype=np.int64)
    _, first, index = np.unique(values.astype(np.int64) @ weights, return_index=True, return_inverse=True)
    marks = values.reshape(-1, 3)[first].astype(float)
    order = np.argsort(Pixels(marks[None]).grey[0], kind="stable")
    return marks[order], np.argsort(order).astype(np.int32)[index].reshape(values.shape[:2])


def name_of(mark: np.ndarray) -> str:
    return f"{mark[0]:.10g}" if len(mark) == 1 else "#" + "".join(f"{round(part):02x}" for part in mark)


def by_marks(
    pixels: Pixels, phases: Mapping[str, Mark], denoise: bool | float | None, periodic: Periodic
) -> np.ndarray:
    """The number of each pixel's phase. Blends, as along a JPEG's borders, go with their neighbours."""
    own = [listed_marks(f"phase {name!r}", mark, pixels) for name, mark in phases.items()]
    owner = np.repeat(np.arange(len(own), dtype=np.int32), [len(listed) for listed in own])
    wanted = [mark for listed in own for mark in listed]
    values = _labels(pixels, np.ravel(wanted)) if all(len(mark) == 1 for mark in wanted) else pixels.values
    channels = max(3 if values.ndim > pixels.dimensions else 1, *map(len, wanted))
    targets = np.array([np.broadcast_to(mark, channels) for mark in wanted])
    tree = KDTree(targets)
    distances, neighbours = tree.query(targets, k=[*range(1, max(map(len, own)) + 2)])
    room = np.where(owner[neighbours] != owner[:, None], distances, np.inf).min(axis=1)
    if not room.all():
        raise InputError(f"phases gives {name_of(np.array(wanted[room.argmin()]))} to more than one phase")
    if denoise:
        values = without_noise(values, room.min(), denoise, pixels.dimensions, periodic)
    marks, index = distinct(values, pixels.dimensions)
    distance, nearest = tree.query(np.broadcast_to(marks, (len(marks), channels)))
    labels, unclear = owner[nearest][index], (distance > _NEAR * room[nearest])[index]
    unlisted = unclear if unclear.mean() > 0.5 else ndimage.minimum_filter(unclear, size=4)
    if unlisted.any():
        common = np.bincount(index[unlisted]).argmax()
        raise InputError(
            f"a part of the {pixels.whole} has the value {name_of(marks[common])}; give it to one of the phases, "
            "or cut that part off with crop" + ", or set denoise = true if it is noise" * (not denoise)
        )
    if unclear.any():
        mend = "; if they are noise, set denoise = true" * (not denoise)
        _log.warning(f"{unclear.sum():,} {pixels.parts} fit none of the phases, and go with their neighbours{mend}")
        labels = _with_neighbours(labels, unclear)
    return labels


def without_noise(
    values: np.ndarray, room: float, denoise: bool | float | None, dimensions: int, periodic: Periodic
) -> np.ndarray:
    """Filtered over `denoise` pixels to each side, or else enough to tell marks apart that differ by `room`."""
    reach = float(denoise or 0)
    if denoise is True:
        everywhere = np.ones(values.shape[:dimensions], dtype=bool)
        layers = values.reshape(*everywhere.shape, -1)
        channels = [measure_noise(channel, everywhere) for channel in np.moveaxis(layers, -1, 0)]
        noise = math.hypot(*(level * grain for level, grain in channels))
        reach = max(((_MEDIAN_SPAN * noise / room) ** (2 / dimensions) - 1) / 2, 1)
    size = min(2 * math.ceil(reach) + 1, _WIDEST_MEDIAN[dimensions])
    around, back = surrounded(values.shape, periodic, size)
    return median_filtered(values[around], size, dimensions)[back]


def _labels(pixels: Pixels, wanted: np.ndarray) -> np.ndarray:
    """What plain numbers refer to: the stored values, unless only the grey levels shown have them all."""
    if pixels.stored is None:
        if pixels.coloured:
            raise InputError('this is a colour picture; give each phase a colour, such as "#ff8000"')
        return pixels.values
    if pixels.coloured or np.array_equal(pixels.values, pixels.stored) or not np.isin(wanted, pixels.values).all():
        return pixels.stored
    if np.isin(wanted, pixels.stored).all():
        _log.warning(
            "the numbers in phases are taken as the values that the file stores, though it shows these "
            + ("inverted" if pixels.inverted else "as other greys")
        )
        return pixels.stored
    if pixels.inverted:
        _log.warning("the file does not store the numbers in phases, so they are taken as the greys that it shows")
    return pixels.values


def _with_neighbours(labels: np.ndarray, unclear: np.ndarray) -> np.ndarray:
    """A blend of two phases may look like a third. Its label stays only if a clear pixel nearby has it."""
    clear = np.pad(np.where(unclear, -1, labels), 2, constant_values=-1)
    windows = np.lib.stride_tricks.sliding_window_view(clear, (5,) * labels.ndim)[unclear]
    alone = np.zeros_like(unclear)
    alone[unclear] = (windows.reshape(len(windows), -1) != labels[unclear][:, None]).all(axis=1)
    return labels[tuple(ndimage.distance_transform_edt(alone, return_distances=False, return_indices=True))]


def listed_marks(where: str, mark: object, pixels: Pixels) -> list[tuple[float, ...]]:
    """A phase's labels, each as (value,), and its colours, each as (red, green, blue)."""
    if isinstance(mark, str):
        try:
            return [ImageColor.getrgb(mark)[:3]]
        except ValueError:
            raise InputError(f'{where}: {mark!r} is no colour; write it as "#ff8000" or "red"') from None
    if not isinstance(mark, Sequence | np.ndarray) or not len(mark):
        return [(finite(f"the label of {where}", mark),)]
    listed = [one for part in mark for one in listed_marks(where, part, pixels)]
    if pixels.dimensions == 2 and len(mark) == 3 and all(isinstance(part, Real) for part in mark):
        triple = tuple(value for (value,) in listed)
        labels = pixels.values if pixels.stored is None else pixels.stored
        if labels.ndim == 3 or len(set(triple)) < 3 or (pixels.coloured and max(triple) > labels.max()):
            return [triple]
    return listed
