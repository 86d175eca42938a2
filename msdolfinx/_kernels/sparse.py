"""Sparse matrices as bare arrays.

SciPy's would do, but loading them, and their checks, slow a small run. `benchmarks/own_algebra.py` says by how much.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._kernels import compiled


@dataclass(frozen=True, slots=True, eq=False)
class Rows:
    """A matrix in compressed rows, with SciPy's names for the arrays."""

    indptr: np.ndarray
    indices: np.ndarray
    data: Floats
    shape: tuple[int, int]

    @classmethod
    def of_entries(cls, rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> "Rows":
        """Those at one place add up, and those in rows beyond the `shape` are left out."""
        return cls.of_blocks(rows[:, None], columns[:, None], values, shape)

    @classmethod
    def of_blocks(cls, rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> "Rows":
        """Likewise, from the dense blocks `values[i]`, which lie in `rows[i]` and `columns[i]`."""
        return cls(*compiled.compressed(rows, columns, values, *shape), shape)

    @classmethod
    def of_width(cls, columns: Ints, values: Floats, width: int) -> "Rows":
        """With as many entries in each row. Both arrays have the shape (rows, entries)."""
        starts = np.arange(len(values) + 1, dtype=np.int32) * values.shape[1]
        return cls(starts, columns.astype(np.int32, copy=False).ravel(), values.ravel(), (len(values), width))

    @classmethod
    def diagonal(cls, values: Floats) -> "Rows":
        return cls.of_width(np.arange(len(values))[:, None], values[:, None], len(values))

    @classmethod
    def sum(cls, *terms: "Rows | tuple[Rows, Rows]") -> "Rows":
        """A pair stands for its product. The result has its columns in order."""
        first = terms[0]
        shape = (first[0].shape[0], first[1].shape[1]) if isinstance(first, tuple) else first.shape
        return cls(*compiled.sum_of_products(list(terms), *shape), shape)

    @classmethod
    def stacked(cls, *parts: "Rows") -> "Rows":
        offsets = np.cumsum([0] + [len(part.data) for part in parts], dtype=np.int32)
        return cls(
            np.concatenate(
                [*(part.indptr[:-1] + own for part, own in zip(parts, offsets, strict=False)), offsets[-1:]]
            ),
            np.concatenate([part.indices for part in parts]),
            np.concatenate([part.data for part in parts]),
            (sum(part.shape[0] for part in parts), parts[0].shape[1]),
        )

    def as_dense(self) -> Floats:
        rows, columns, values = self.entries()
        return np.bincount(rows * np.intp(self.shape[1]) + columns, values, math.prod(self.shape)).reshape(self.shape)

    def __getitem__(self, rows: slice) -> "Rows":
        first, last, _ = rows.indices(self.shape[0])
        own = slice(self.indptr[first], self.indptr[last])
        starts = self.indptr[first : last + 1] - own.start if first else self.indptr[: last + 1]
        return Rows(starts, self.indices[own], self.data[own], (last - first, self.shape[1]))

    def at(self, rows: Ints) -> "Rows":
        return Rows(*compiled.rows_at(self, rows), (len(rows), self.shape[1]))

    def __matmul__(self, other: "Rows") -> "Rows":
        return Rows.sum((self, other))

    def times(self, vector: Floats) -> Floats:
        return compiled.times(self, vector)

    def transposed_times(self, vector: Floats) -> Floats:
        return compiled.transposed_times(self, vector)

    def transposed(self, rows: slice = slice(None)) -> "Rows":
        """Only those `rows` of the result."""
        first, last, _ = rows.indices(self.shape[1])
        return Rows(*compiled.transposed(self, first, last), (last - first, self.shape[0]))

    def with_data(self, data: Floats) -> "Rows":
        return Rows(self.indptr, self.indices, data, self.shape)

    def with_columns(self, numbers: Ints, width: int) -> "Rows":
        """Column j becomes column `numbers[j]`."""
        return Rows(self.indptr, numbers.take(self.indices), self.data, (self.shape[0], width))

    def only_columns(self, kept: Ints) -> "Rows":
        """They are numbered anew."""
        numbers = np.full(self.shape[1], -1, dtype=np.int32)
        numbers[kept] = np.arange(len(kept))
        columns = numbers.take(self.indices)
        return Rows(self.indptr, columns, self.data, (self.shape[0], len(kept))).only(columns >= 0)

    def only(self, kept: Bools) -> "Rows":
        """Those of the entries."""
        entries, before = np.flatnonzero(kept), np.zeros(len(kept) + 1, dtype=np.int32)
        np.cumsum(kept, out=before[1:])
        return Rows(before.take(self.indptr), self.indices.take(entries), self.data.take(entries), self.shape)

    def rows_scaled(self, factors: Floats) -> "Rows":
        return self.with_data(self.data * np.repeat(factors, self.counts))

    def columns_scaled(self, factors: Floats) -> "Rows":
        return self.with_data(self.data * factors.take(self.indices))

    def column_products(self, factors: "Rows") -> "Rows":
        """Column j is the Kronecker product of column j with row j of the `factors`."""
        return Rows(*compiled.column_products(self, factors), (self.shape[0] * factors.shape[1], self.shape[1]))

    @property
    def counts(self) -> Ints:
        """Of the entries in each row."""
        return self.indptr[1:] - self.indptr[:-1]

    def entries(self) -> "Entries":
        return Entries(np.repeat(np.arange(self.shape[0], dtype=np.int32), self.counts), self.indices, self.data)


class Entries(NamedTuple):
    """Those at one place add up."""

    rows: Ints
    columns: Ints
    values: Floats

    @classmethod
    def of(cls, rows: Ints, columns: Ints, values: Floats) -> "Entries":
        """From arrays that broadcast to the shape of `values`."""
        rows, columns = np.broadcast_to(rows, values.shape), np.broadcast_to(columns, values.shape)
        return cls(rows.ravel(), columns.ravel(), values.ravel())

    def at(self, indices: Ints) -> "Entries":
        return Entries(self.rows[indices], self.columns[indices], self.values[indices])

    @classmethod
    def joined(cls, parts: Iterable["Entries"]) -> "Entries":
        parts = list(parts)
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))
