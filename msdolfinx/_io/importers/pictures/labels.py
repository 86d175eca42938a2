"""The labels of a grain map, taken exactly: neighbouring numbers or colours are unrelated grains."""

import logging
from numbers import Real

import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.pictures.marks import Mark, distinct, listed_marks, name_of
from msdolfinx._io.importers.scans.pixels import Pixels

_FLAT = 0.2  # the least share of the blocks of 2 × 2 pixels that have one label; grains of that size give 0.25


class Labels:
    """`index` holds the label of each pixel, as a position in `names`."""

    def __init__(self, pixels: Pixels) -> None:
        # A palette may show several labels in one colour.
        marks, self.index = distinct(pixels.values if pixels.stored is None else pixels.stored, pixels.dimensions)
        self.names = [str(int(mark[0])) if len(mark) == 1 and mark[0] % 1 == 0 else name_of(mark) for mark in marks]
        if len(self.names) == 1:
            raise InputError(f"all {pixels.parts} have the value {self.names[0]}, so there are no borders")
        if self.index.size > 1000 and flat_blocks(self.index).mean() < _FLAT:
            raise InputError(
                f"grains needs a label {pixels.whole}, in which each grain is a patch of one value, but this one has "
                f"{len(marks):,} values and few flat patches; label its grains first, and save it without loss"
            )
        self._pixels = pixels
        shown = np.empty((len(marks), 3))
        shown[self.index] = pixels.values.reshape(*self.index.shape, -1)
        self._by_mark: dict[tuple[float, ...], list[int]] = {}
        for label, (mark, colour) in enumerate(zip(marks.tolist(), shown.tolist(), strict=True)):
            for key in {tuple(mark), tuple(colour)}:
                self._by_mark.setdefault(key, []).append(label)

    def find(self, marks: Mark, where: str) -> list[int]:
        """The labels that some numbers or colours stand for."""
        # Three numbers are labels wherever the file stores labels.
        numbered = not self._pixels.coloured or self._pixels.stored is not None
        if (
            numbered
            and isinstance(marks, list | tuple | range | np.ndarray)
            and all(isinstance(m, Real) for m in marks)
        ):
            wanted: list[tuple[float, ...]] = [(float(mark),) for mark in marks]
        else:
            wanted = listed_marks(where, marks, self._pixels)
        found = [label for mark in wanted for label in self._by_mark.get(mark, ())]
        if missing := [name_of(np.array(mark)) for mark in wanted if mark not in self._by_mark]:
            message = (
                f"{where}: no {self._pixels.parts[:-1]} has the value {_few(missing)}; the {self._pixels.whole}, as "
                f"cropped, has {_few(self.names)}"
            )
            if not found:
                raise InputError(message)
            logging.getLogger("msdolfinx").warning(message)
        return found


def _few(names: list[str]) -> str:
    return ", ".join(names if len(names) < 8 else [*names[:4], "...", names[-1]])


def flat_blocks(index: np.ndarray) -> np.ndarray:
    """For each block of 2 × 2 pixels, whether they are all alike."""
    corner = index[:-1, :-1]
    return (corner == index[1:, :-1]) & (corner == index[:-1, 1:]) & (corner == index[1:, 1:])
