"""Finding what a microscope has drawn into its picture: a data banner or a scale bar."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from msdolfinx._base.arrays import Bools, Floats

# As shares of the picture's range of values: what counts as one tone without and with JPEG's losses, and as ink.
_TOLERANCES = (1e-3, 0.05)
_INK = 0.3
_TALLEST_BANNER = 0.4
_SHADES = 16  # a picture with more values than this is no drawing
_SMALLEST = 24  # pixels across
_SMALLEST_LETTER, _STROKES = 4, 0.65  # its height in pixels, and the most of its box that it fills
_COLUMNS = 512  # enough to judge a row by


class Annotation(NamedTuple):
    kind: str
    side: str
    depth: int
    """The pixels from that side to its far edge."""


def find_annotations(grey: np.ndarray) -> list[Annotation]:
    """Row 0 is the top."""
    low, high = float(grey.min()), float(grey.max())
    if min(grey.shape) < _SMALLEST or low == high:
        return []
    scaled = (grey.astype(float) - low) / (high - low)
    top, bottom = _banner_depth(scaled), _banner_depth(scaled[::-1])
    between = scaled[top : len(scaled) - bottom]
    depths = {"bottom": bottom, "top": top, "left": _banner_depth(between.T), "right": _banner_depth(between.T[::-1])}
    banners = [Annotation("data banner", side, depth) for side, depth in depths.items() if depth]
    for first, last in _scale_bars(between):
        first, last = first + top, last + top
        side, depth = ("top", last) if first + last < len(scaled) else ("bottom", len(scaled) - first)
        return [*banners, Annotation("scale bar", side, depth)]
    return banners


def _banner_depth(rows: Floats) -> int:
    """A band from row 0 on that is mostly of one tone, ends in a straight edge and is unlike the rest."""
    whole, rows = rows, rows[:, :: 1 + rows.shape[1] // _COLUMNS]
    tones, depths = np.median(rows, axis=1), [0]
    for tolerance in _TOLERANCES:
        plain = (np.abs(rows - tones[:, None]) <= tolerance).mean(axis=1) >= 0.9
        edge = (np.abs(rows[1:] - tones[:-1, None]) > max(tolerance, 0.01)).mean(axis=1) > 0.8
        for depth in np.flatnonzero(plain[:-1] & edge)[::-1] + 1:
            if 2 <= depth <= _TALLEST_BANNER * len(rows) and _is_banner(rows, whole[:depth], plain, tolerance):
                depths.append(int(depth))
                break
    return max(depths)


def _is_banner(rows: Floats, whole: Floats, plain: Bools, tolerance: float) -> bool:
    """`whole` is the band with all its columns. `plain` marks the rows of one tone."""
    depth = len(whole)
    band, rest = rows[:depth], rows[depth:]
    tone = np.median(band)
    paper = np.abs(band - tone) <= tolerance
    # Layers of the specimen are plain too, but they alternate.
    if paper.mean() < 0.5 or paper[plain[:depth]].mean() < 0.75:
        return False
    inked = (np.abs(band[~plain[:depth]] - tone) > _INK).sum() > 0.005 * band.size
    lettered = inked and _has_letters(np.abs(whole - tone) > _INK)
    foreign = (np.abs(rest - tone) <= tolerance).mean() < 0.05
    return bool(lettered or (foreign and plain[depth:].mean() < 0.9 and len(np.unique(rest)) > _SHADES))


def _has_letters(ink: Bools) -> bool:
    """Letters are strokes, which fill less of their boxes than particles do."""
    pieces = ndimage.label(ink, np.ones((3, 3)))[0]
    boxes = [pieces[box] == number for number, box in enumerate(ndimage.find_objects(pieces), 1)]
    return sum(len(box) >= _SMALLEST_LETTER and box.mean() < _STROKES for box in boxes) >= 2


def _scale_bars(scaled: Floats) -> Iterator[tuple[int, int]]:
    """The rows of each sharp, level bar in the picture's lightest or darkest tone, with the lettering beside it."""
    length = max(scaled.shape[1] // 25, 10) | 1
    # Among labels, a bar without lettering is a plate.
    is_drawn = (scaled[1:] == scaled[:-1]).mean() > 0.7
    for tolerance in _TOLERANCES:
        for distance in (scaled.max() - scaled, scaled - scaled.min()):
            ink = distance <= tolerance
            # A tone that a phase has, or the only one beside the ground's, tells nothing.
            if ink.mean() > 0.1 or np.ptp(np.percentile(distance[~ink], [2, 98])) == 0:
                continue
            runs = ndimage.maximum_filter1d(ndimage.minimum_filter1d(ink, length, mode="constant"), length)
            for rows, columns in ndimage.find_objects(ndimage.label(runs)[0]):
                found = _with_lettering(ink, rows, columns) if _is_bar(distance, runs, rows, columns) else None
                # A single line may be one that the scan has made brighter.
                is_plain_bar = not is_drawn and rows.stop - rows.start > 1
                if found and (is_plain_bar or _has_letters(ink[slice(*found)])):
                    yield found


def _is_bar(distance: Floats, runs: Bools, rows: slice, columns: slice) -> bool:
    height, width = runs[rows, columns].shape
    if rows.start == 0 or rows.stop == len(runs) or not 3 * height <= width <= 0.8 * runs.shape[1]:
        return False
    beside = np.median(distance[[rows.start - 1, rows.stop], columns], axis=1)
    return bool(runs[rows, columns].mean() > 0.9 and beside.min() > 0.1)


def _with_lettering(ink: Bools, rows: slice, columns: slice) -> tuple[int, int] | None:
    """The rows of the ink around a bar, or None if that tone is found all over the picture."""
    strokes = ink & (ndimage.uniform_filter(ink.astype(np.float32), 3) > 0.3)
    reach = max(len(ink) // 12, 3 * (rows.stop - rows.start))
    first, width = max(rows.start - reach, 0), columns.stop - columns.start
    near = strokes[first : rows.stop + reach, max(columns.start - width, 0) : columns.stop + width]
    if 2 * near.sum() <= strokes.sum():
        return None
    inked = first + np.flatnonzero(near.any(axis=1))
    return int(inked[0]), int(inked[-1]) + 1
