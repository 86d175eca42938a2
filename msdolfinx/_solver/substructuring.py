"""A parallel direct solver for a few ranks.

MUMPS is slower, because a plane mesh gives it very many tiny fronts. Here each rank eliminates its
interior, and all solve the small system that is left on the border between them.
"""

from collections.abc import Callable
from contextlib import suppress

from mpi4py import MPI

import numpy as np
import scipy

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._bulk.matrices import sent, summed
from msdolfinx._kernels import compiled
from msdolfinx._kernels.sparse import Entries
from msdolfinx._solver.failure import StepFailure

LARGEST_BORDER = 2500
"""Past this many unknowns the dense system on the border costs more than MUMPS does."""
_LARGEST_INVERTED = 400


def border_unknowns(entries: Entries, starts: Ints, comm: MPI.Intracomm, preference: Ints | None = None) -> Ints:
    """Collective. Unknowns without which no two ranks are coupled. Those of each rank begin at its entry of `starts`.

    Of two coupled unknowns, it takes the one of higher `preference`, or else the one on the higher rank.
    """
    if comm.size == 1:
        return np.empty(0, dtype=np.intp)
    rows, columns, _ = entries.at(_with_foreign_unknown(entries, starts, comm))
    chosen = np.maximum(rows, columns)
    if preference is not None:
        lead = preference[rows] - preference[columns]
        chosen = np.select([lead > 0, lead < 0], [rows, columns], chosen)
    return np.unique(np.concatenate(comm.allgather(np.unique(chosen))))


class Substructured:
    """Collective. Factors a matrix that needs no pivoting off the `border`: a definite or a quasi-definite one.

    Each of a rank's `entries` lies in one of its rows or columns. Of a `symmetric` matrix only one triangle is given.
    Raises `StepFailure` on all ranks if the elimination breaks down.
    """

    def __init__(
        self, entries: Entries, starts: Ints, border: Ints, comm: MPI.Intracomm, *, symmetric: bool = False
    ) -> None:
        self._comm, (first, last) = comm, starts[comm.rank : comm.rank + 2].tolist()
        listed, self._touched = np.arange(last - first, dtype=np.int32), np.arange(len(border))
        if comm.size > 1:
            entries, self._touched = _with_their_interiors(entries, starts, border, comm)
        interior = np.delete(listed, border[slice(*np.searchsorted(border, [first, last]))] - first)
        if len(border) or first:
            local = np.empty(starts[-1], dtype=np.int32)
            local[first + interior] = np.arange(len(interior))
            local[border[self._touched]] = len(interior) + np.arange(len(self._touched))
            entries, listed = (
                Entries(local.take(entries.rows), local.take(entries.columns), entries.values),
                local[first:last],
            )
        self._factor = compiled.SparseFactor(*entries, len(interior), len(self._touched), symmetric, listed)
        self.size: int = self._factor.entries
        """The numbers that this rank's factor holds."""

        schur = np.zeros((len(border), len(border)))
        schur[np.ix_(self._touched, self._touched)] = self._factor.schur_complement().reshape((len(self._touched),) * 2)
        schur = summed(schur, comm)
        if comm.allreduce(not self._factor.is_regular, MPI.LOR) or not np.isfinite(schur).all():
            raise StepFailure("the linear system is singular")
        self._border_size, self._solve_border = len(border), _dense_solver(schur)

    def solve(self, sources: Floats, results: Floats) -> None:
        """Both of shape (owned unknowns, right sides)."""
        remaining = np.zeros((self._border_size, sources.shape[1]))
        remaining[self._touched] = self._factor.forward(sources)
        self._factor.backward(self._solve_border(summed(remaining, self._comm))[self._touched], results)

    def destroy(self) -> None:
        del self._factor, self._solve_border


def _dense_solver(matrix: Floats) -> Callable[[Floats], Floats]:
    """A small one is inverted, which spares loading SciPy."""
    if len(matrix) > _LARGEST_INVERTED:
        lapack = scipy.linalg.lapack
        factors, pivots, zero_pivot = lapack.dgetrf(matrix.T, overwrite_a=True)
        if not zero_pivot:
            return lambda sources: lapack.dgetrs(factors, pivots, sources, trans=1)[0]
    else:
        with suppress(np.linalg.LinAlgError):
            return np.linalg.inv(matrix).dot
    raise StepFailure("the linear system is singular")


def _with_foreign_unknown(entries: Entries, starts: Ints, comm: MPI.Intracomm) -> Ints:
    first, last = starts[comm.rank : comm.rank + 2].tolist()
    rows, columns, _ = entries
    return np.flatnonzero((rows < first) | (rows >= last) | (columns < first) | (columns >= last))


def _with_their_interiors(entries: Entries, starts: Ints, border: Ints, comm: MPI.Intracomm) -> tuple[Entries, Ints]:
    """Collective. Each entry at the rank whose interior it touches; and the part of the `border` that this rank has."""
    across = _with_foreign_unknown(entries, starts, comm)
    rows, columns, values = entries.at(across)
    inner = np.where(np.isin(rows, border), columns, rows)
    arrived = sent(Entries(rows, columns, values), np.searchsorted(starts, inner, "right") - 1, comm)
    own = border[slice(*np.searchsorted(border, starts[comm.rank : comm.rank + 2]))]
    touched = np.flatnonzero(np.isin(border, np.concatenate([own, arrived.rows, arrived.columns])))
    return Entries.joined([Entries._make(np.delete(each, across) for each in entries), arrived]), touched
