"""Sparse matrices as bare arrays. On a network of a few hundred vertices, SciPy's checks take longer than its work."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from msdolfinx._network.plane import Floats, Ints


class Stencil(NamedTuple):
    """A row for each vertex, all with as many entries. Both arrays have the shape (entries, vertices)."""

    columns: Ints
    values: Floats


class Entries(NamedTuple):
    """Those at one place add up."""

    rows: Ints
    columns: Ints
    values: Floats

    @classmethod
    def of(cls, rows: Ints, columns: Ints, values: Floats) -> "Entries":
        """From arrays that broadcast to the shape of `values`."""
        return cls(*(np.broadcast_to(each, values.shape).ravel() for each in (rows, columns)), values.ravel())

    @classmethod
    def joined(cls, parts: Iterable["Entries"]) -> "Entries":
        return cls(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))
