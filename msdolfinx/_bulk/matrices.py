"""Between a rank's rows as plain arrays and a distributed PETSc matrix."""

from mpi4py import MPI
from petsc4py import PETSc

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._base.arrays import Ints
from msdolfinx._bulk.cells import Cells
from msdolfinx._kernels import compiled
from msdolfinx._kernels.sparse import Entries, Rows


def own_range(total: int, comm: MPI.Intracomm) -> slice:
    """This rank's part of `total` things that belong to no place in the mesh."""
    return slice(total * comm.rank // comm.size, total * (comm.rank + 1) // comm.size)


class RefillableMatrix:
    """Collective. `rows` are this rank's, with global column numbers in order. PETSc works on their very arrays."""

    def __init__(self, rows: Rows, own_columns: slice, comm: MPI.Intracomm) -> None:
        self._rows, self._own_columns, self._comm = rows, own_columns, comm
        size = ((rows.shape[0], PETSc.DECIDE), (own_columns.stop - own_columns.start, rows.shape[1]))
        whole = [(rows.indptr, rows.indices, rows.data)]
        parts = whole if comm.size == 1 else compiled.split_columns(rows, own_columns.start, own_columns.stop)
        arrays = tuple(_for_petsc(*part) for part in parts)
        self._values = [values for _, _, values in arrays]
        self.matrix = PETSc.Mat().createAIJWithArrays(size, arrays[0] if comm.size == 1 else arrays, comm=comm)

    def refill(self, rows: Rows, own_columns: slice) -> bool:
        """Takes their values if all ranks have the old pattern, which saves setting up the communication again.

        Only products with vectors may be asked of it afterwards, since PETSc keeps what else it has worked out.
        """
        old = self._rows
        fits = own_columns == self._own_columns and rows.shape == old.shape
        fits = fits and np.array_equal(rows.indices, old.indices) and np.array_equal(rows.indptr, old.indptr)
        if not self._comm.allreduce(fits, MPI.LAND):
            return False
        if self._comm.size == 1:
            self._values[0][:] = rows.data
        else:
            is_own = (rows.indices >= own_columns.start) & (rows.indices < own_columns.stop)
            self._values[0][:], self._values[1][:] = rows.data[is_own], rows.data[~is_own]
        return True


def from_rows(rows: Rows, own_columns: slice, comm: MPI.Intracomm) -> PETSc.Mat:
    """Collective."""
    return RefillableMatrix(rows, own_columns, comm).matrix


def square_from_rows(rows: Rows, comm: MPI.Intracomm) -> PETSc.Mat:
    """Collective. The columns are distributed as the rows are."""
    last = comm.scan(rows.shape[0])
    return from_rows(rows, slice(last - rows.shape[0], last), comm)


def at_owners(cells: Cells, rows: Rows) -> Rows:
    """Collective. From a row for each of this rank's dofs: those of the owned ones, with what their ghosts add."""
    if cells.comm.size == 1 and cells.owned_dofs == len(cells.coordinates):
        return rows
    ghosts, columns, values = rows[cells.owned_dofs :].entries()
    entries = Entries(cells.global_dofs[cells.owned_dofs + ghosts], columns, values)
    return Rows.sum(rows[: cells.owned_dofs], rows_at_owners(entries, cells.starts, rows.shape[1], cells.comm))


def rows_at_owners(entries: Entries, starts: Ints, width: int, comm: MPI.Intracomm) -> Rows:
    """Collective. This rank's rows, from entries by global number. Each rank's rows begin at `starts`."""
    first, last = starts[comm.rank : comm.rank + 2].tolist()
    if comm.size > 1:
        others = np.flatnonzero((entries.rows < first) | (entries.rows >= last))
        arrived = sent(entries.at(others), np.searchsorted(starts, entries.rows[others], "right") - 1, comm)
        entries = Entries.joined([entries, arrived])
    return Rows.of_entries(entries.rows - first, entries.columns, entries.values, (last - first, width))


def sent(entries: Entries, ranks: Ints, comm: MPI.Intracomm) -> Entries:
    """Collective. Sends each entry to its rank, and returns those that arrive."""
    return Entries.joined(comm.alltoall([entries.at(np.flatnonzero(ranks == rank)) for rank in range(comm.size)]))


def _for_petsc(starts: np.ndarray, columns: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, ...]:
    return starts.astype(PETSc.IntType, copy=False), columns.astype(PETSc.IntType, copy=False), values


def own_rows(matrix: PETSc.Mat) -> Rows:
    starts, columns, values = matrix.getValuesCSR()
    return Rows(starts, columns, values, (len(starts) - 1, matrix.getSize()[1]))


def largest(values: np.ndarray, comm: MPI.Intracomm) -> float:
    """Collective. The largest magnitude on any rank."""
    return comm.allreduce(float(np.abs(values).max(initial=0.0)), MPI.MAX)


def summed(values: ArrayLike, comm: MPI.Intracomm) -> np.ndarray:
    """Collective. The sum over ranks."""
    total = np.array(values, dtype=float, order="C")
    if comm.size > 1:
        comm.Allreduce(MPI.IN_PLACE, total)
    return total
