"""Slices that may each have their own bit depth, palette or sense of white, as one volume."""

from collections.abc import Iterable, Sequence

import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.scans.pixels import Pixels, on_paper

COLOURED = "the slices are in colour; save them as grey values or labels"
_OWN_PALETTES = (
    "the slices are in colour, and do not share one palette; save them as grey values or labels, or set "
    "verbatim = true if the stored numbers are the labels"
)
_TO_16_BITS = 257


def stacked(slices: Iterable[Pixels], *, verbatim: bool) -> Pixels:
    """The greys that they show, and the stored numbers if these mean the same in all. Colours give only those."""
    if verbatim:
        return Pixels(_alike([_numbers(on_paper(own)) for own in slices]), dimensions=3)
    kept, legend, in_colour = [], set(), False
    for own in slices:
        numbers = _numbers(own)
        if own.stored is not None and (own.palette is not None or numbers.dtype == np.uint8):
            legend |= _legend(own)
        in_colour |= own.coloured
        kept.append(own._replace(values=numbers) if own.coloured else own)
    alpha = _opacity(kept)
    if not _share_a_code(kept, legend):
        if in_colour:
            raise InputError(_OWN_PALETTES)
        return on_paper(Pixels(_of_one_depth(kept), dimensions=3, alpha=alpha))
    stored = _alike([_numbers(own) for own in kept])
    if in_colour or len({colour for _, colour in legend}) < len(legend):  # greys would merge some labels
        return Pixels(stored, dimensions=3, alpha=alpha)
    inverted = all(own.inverted for own in kept)
    return on_paper(Pixels(_alike([own.values for own in kept]), stored, inverted, dimensions=3, alpha=alpha))


def _numbers(pixels: Pixels) -> np.ndarray:
    if pixels.stored is None and pixels.coloured:
        raise InputError(COLOURED)
    return pixels.values if pixels.stored is None else pixels.stored


def _legend(pixels: Pixels) -> set[tuple[int, tuple[float, ...]]]:
    """Each stored number that occurs, with the colour that it shows."""
    numbers, first = np.unique(_numbers(pixels), return_index=True)
    colours = pixels.values.reshape(_numbers(pixels).size, -1)[first]
    return set(zip(numbers.tolist(), map(tuple, np.broadcast_to(colours, (len(first), 3)).tolist()), strict=True))


def _share_a_code(slices: Sequence[Pixels], legend: set[tuple[int, tuple[float, ...]]]) -> bool:
    """Whether all show other numbers than they store, and a number means the same in each."""
    if any(own.stored is None for own in slices) or len({_numbers(own).dtype for own in slices}) > 1:
        return False
    numbers, colours = {number for number, _ in legend}, {colour for _, colour in legend}
    # Only one and the same palette can show that two numbers of one colour are two labels.
    same_palette = len({own.palette for own in slices}) == 1 and slices[0].palette is not None
    return len(numbers) == len(legend) and (len(colours) == len(legend) or same_palette)


def _alike(slices: Sequence[np.ndarray]) -> np.ndarray:
    if len(kinds := {own.dtype.name for own in slices}) > 1:
        raise InputError(
            f"the slices have values of the types {' and '.join(sorted(kinds))}, whose scales cannot be matched; save "
            "all slices alike"
        )
    return np.stack(slices)


def _of_one_depth(slices: Sequence[Pixels]) -> np.ndarray:
    """What they show. Slices of fewer than 8 bits already have the scale of 8."""
    values = [own.values for own in slices]
    if len({own.inverted for own in slices}) > 1 and any(own.dtype.kind == "f" for own in values):
        raise InputError("only some of the slices are shown inverted, and their scale is not known; save all alike")
    if {own.dtype.name for own in values} != {"uint8", "uint16"}:
        return _alike(values)
    narrow, wide = ([own for own in values if own.itemsize == size] for size in (1, 2))
    if max(own.max() for own in wide) <= 255:  # small labels in a large type
        return np.stack(values)
    if not any((own % _TO_16_BITS).any() for own in wide):
        return np.stack([own if own.itemsize == 1 else (own // _TO_16_BITS).astype(np.uint8) for own in values])
    # Greys fill the range of either type. Labels, or 12 bits in 16, do not, and leave the scale open.
    if any(own.any() for own in narrow) and not 0.25 < _level(wide) / _level(narrow) / _TO_16_BITS < 4:
        return _alike(values)
    return np.stack([own * np.uint16(_TO_16_BITS) if own.itemsize == 1 else own for own in values])


def _level(slices: Sequence[np.ndarray]) -> float:
    """The mean of the values that are not 0."""
    return sum(int(own.sum()) for own in slices) / sum(map(np.count_nonzero, slices))


def _opacity(slices: Sequence[Pixels]) -> np.ndarray | None:
    """From 0 to 255; None if it is the same everywhere."""

    def in_bytes(own: Pixels) -> np.ndarray:
        if own.alpha is None:
            return np.full(own.values.shape, 255, dtype=np.uint8)
        full = np.iinfo(own.alpha.dtype).max if own.alpha.dtype.kind in "ui" else 1
        return np.rint(own.alpha * (255 / full)).astype(np.uint8)

    if all(own.alpha is None for own in slices):
        return None
    alpha = np.stack([in_bytes(own) for own in slices])
    return None if alpha.min() == alpha.max() else alpha
