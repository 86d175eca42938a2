"""Dropping the regions of a picture or a volume that are too small to be real."""

import logging
from collections.abc import Callable, Collection

import numpy as np

from msdolfinx._base.arrays import Bools, Ints
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.materials import Side
from msdolfinx._io.importers.pictures.cracks import Cracks, Periodic, find_cracks, find_saddles
from msdolfinx._io.importers.pictures.seams import patches

_log = logging.getLogger("msdolfinx")
_FEW_SPECKS, _MANY_SPECKS = 10, 0.004  # in all, and for each pixel
_TRACE = 0.002  # of all pixels: a phase that has no more may go with its specks


def without_specks(
    labels: np.ndarray, excess: np.ndarray | None, min_area: float, periodic: Periodic
) -> tuple[np.ndarray, int]:
    """The new labels of a picture, and the number of specks."""

    def survey(own: np.ndarray) -> tuple[Ints, Ints]:
        cracks = find_cracks(own, periodic)
        return pixel_regions(own, cracks, excess), cracks.pixels

    return merged_specks(labels, min_area, survey)


def merged_specks(
    labels: np.ndarray, least: float, survey: Callable[[np.ndarray], tuple[Ints, Ints]]
) -> tuple[np.ndarray, int]:
    """Each region of fewer than `least` pixels joins the larger neighbour that it shares most border with.

    `survey` gives the region of each pixel, flat, and the pairs of pixels that have a border between them.
    """
    dropped = 0
    while True:
        region, neighbours = survey(labels)
        size = np.bincount(region)
        rank = np.argsort(np.argsort(size, kind="stable"))
        pairs = region[neighbours]
        pairs = np.where((rank[pairs[:, 0]] < rank[pairs[:, 1]])[:, None], pairs, pairs[:, ::-1])
        pairs, shared = np.unique(pairs[size[pairs[:, 0]] < least] @ [len(size), 1], return_counts=True)
        if not len(pairs):
            return labels, dropped
        speck, host = np.divmod(pairs, len(size))
        best_first = np.lexsort((-rank[host], -shared))
        specks, choice = np.unique(speck[best_first], return_index=True)
        goes_to = np.arange(len(size))
        goes_to[specks] = host[best_first[choice]]
        while (goes_to[goes_to] != goes_to).any():
            goes_to = goes_to[goes_to]
        phase = np.empty(len(size), dtype=labels.dtype)
        phase[region] = labels.ravel()
        dropped += int((phase[goes_to] != phase).sum())
        labels = phase[goes_to][region].reshape(labels.shape)


def owed_pixels(
    before: np.ndarray, after: np.ndarray, doubtful: Bools | None, sides: list[Side], least: float
) -> dict[str, int]:
    """For each phase that is left, the pixels that it has lost with specks, less those that it has gained.

    Specks of `doubtful` pixels are noise, and never were their phase's. A phase that lies mostly in specks is refused.
    """
    phases = list(dict.fromkeys(side.phase for side in sides))
    number = np.array([phases.index(side.phase) for side in sides])
    left = np.bincount(number, np.bincount(after.ravel(), minlength=len(sides)))
    moved = before != after if doubtful is None else (before != after) & ~doubtful
    source, target = number[before[moved]], number[after[moved]]
    lost, gained = (np.bincount(own, minlength=len(phases)) for own in (source, target))
    # More than the rest of a phase can take up.
    is_lost = lost - gained > np.where(left > 0, left + _FEW_SPECKS, 0)
    for phase in np.flatnonzero(is_lost & (lost - gained > _TRACE * after.size + _FEW_SPECKS)):
        (parts, key), net = _words(after), lost[phase] - gained[phase]
        raise InputError(
            f"{net / (net + left[phase]):.0%} of {phases[phase]!r} lies in specks of fewer "
            f"than {least:g} {parts}; lower {key} to keep them, or set denoise = true if they are noise"
        )
    kept = (left[source] > 0) & ~is_lost[source]
    owed = np.bincount(source[kept], minlength=len(phases)) - np.bincount(target[kept], minlength=len(phases))
    return {phase: int(count) for phase, count, size in zip(phases, owed, left, strict=True) if size}


def _words(labels: np.ndarray) -> tuple[str, str]:
    return ("pixels", "min_area") if labels.ndim == 2 else ("voxels", "min_volume")


def report_specks(
    source: object,
    before: np.ndarray,
    after: np.ndarray,
    dropped: int,
    sides: list[Side],
    least: float,
    grains: Collection[str],
    denoise: bool | float | None,
) -> None:
    """Warns of what the labels have lost with their specks, and refuses them if only one is left."""
    parts, key = _words(after)
    had, present = (np.bincount(own.ravel(), minlength=len(sides)) > 0 for own in (before, after))
    if present.sum() < 2:
        mend = f"all else is in specks of fewer than {least:g} {parts}; lower {key}" if dropped else ""
        phase, grain = sides[present.argmax()]
        what = f"phase {phase!r}" if grain is None else f"grain {grain}"
        raise InputError(f"only the {what} is there: {mend or 'check phases'}")
    if dropped:
        specks = "1 speck" if dropped == 1 else f"{dropped:,} specks"
        noise = not (denoise or grains) and dropped > _MANY_SPECKS * after.size + _FEW_SPECKS
        mend = "; if they are noise, set denoise = true" * noise
        if lost := [sides[label].grain for label in np.flatnonzero(had & ~present) if sides[label].grain]:
            mend = f"; whole grains among them: {len(lost):,}, such as {lost[0]}"
        _log.warning(f"{source}: dropped {specks} of fewer than {least:g} {parts} ({key}){mend}")
    left = {sides[label].phase for label in np.flatnonzero(present)} | set(grains)
    if absent := [side.phase for side in sides if side.phase not in left]:
        _log.warning(f"{source}: no region is left of {', '.join(map(repr, absent))}")


def pixel_regions(labels: np.ndarray, cracks: Cracks, excess: np.ndarray | None) -> Ints:
    """The region of each pixel, flat. Pixels join across a corner exactly where their curves will."""
    return patches(labels, cracks.periodic, find_saddles(labels, cracks, excess).diagonal)
