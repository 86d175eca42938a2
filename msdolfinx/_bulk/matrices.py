"""Between a rank's rows as a SciPy array and a distributed PETSc matrix."""

from mpi4py import MPI
from petsc4py import PETSc

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csc_array, csr_array

from msdolfinx._arrays import Floats, Ints
from msdolfinx._bulk.cells import Cells
from msdolfinx._sparse import Entries


def own_range(total: int, comm: MPI.Intracomm) -> slice:
    """This rank's part of `total` things that belong to no place in the mesh."""
    return slice(total * comm.rank // comm.size, total * (comm.rank + 1) // comm.size)


def from_rows(rows: csr_array | csc_array, own_columns: slice, comm: MPI.Intracomm) -> PETSc.Mat:
    """Collective. `rows` are this rank's, with global column numbers."""
    size = ((rows.shape[0], PETSc.DECIDE), (own_columns.stop - own_columns.start, rows.shape[1]))
    # PETSc takes these arrays as they are, which is several times faster than its copying row by row.
    if comm.size == 1:
        return PETSc.Mat().createAIJWithArrays(size, _arrays(rows), comm=comm)
    columns = rows.tocsc()
    starts = columns.indptr
    own = slice(starts[own_columns.start], starts[own_columns.stop])
    own_starts = starts[own_columns.start : own_columns.stop + 1] - own.start
    diagonal = csc_array((columns.data[own], columns.indices[own], own_starts), shape=(size[0][0], size[1][0]))
    other_starts = starts - starts.clip(own.start, own.stop) + own.start
    rest = csc_array((np.delete(columns.data, own), np.delete(columns.indices, own), other_starts), shape=rows.shape)
    return PETSc.Mat().createAIJWithArrays(size, (_arrays(diagonal), _arrays(rest)), comm=comm)


def square_from_rows(rows: csr_array, comm: MPI.Intracomm) -> PETSc.Mat:
    """Collective. The columns are distributed as the rows are."""
    last = comm.scan(rows.shape[0])
    return from_rows(rows, slice(last - rows.shape[0], last), comm)


def at_owners(cells: Cells, entries: Entries, count: int) -> coo_array:
    """Collective. The entries in the rows of the owned dofs, with those that other ranks have for them."""
    if cells.comm.size > 1 or cells.owned_dofs < len(cells.coordinates):
        dofs, columns, values = entries
        ghosts = np.flatnonzero(dofs >= cells.owned_dofs)
        owners = np.searchsorted(cells.starts, cells.global_dofs[dofs[ghosts]], "right") - 1
        parcels = [ghosts[owners == rank] for rank in range(cells.comm.size)]
        arrived = cells.comm.alltoall(
            [(cells.global_dofs[dofs[each]], columns[each], values[each]) for each in parcels]
        )
        first = cells.own_numbers.start
        kept = entries.at(np.flatnonzero(dofs < cells.owned_dofs))
        entries = Entries.joined([kept, *(Entries(rows - first, *rest) for rows, *rest in arrived)])
    places = entries.rows.astype(PETSc.IntType), entries.columns.astype(PETSc.IntType)
    return coo_array((entries.values, places), shape=(cells.owned_dofs, count))


def rows_at_owners(rows: Ints, columns: Ints, values: Floats, starts: Ints, comm: MPI.Intracomm) -> csr_array:
    """Collective. This rank's rows of a square matrix, from entries by global number. Each rank's begin at `starts`."""
    entries = Entries(rows, columns, values)
    if comm.size > 1:
        is_own = (rows >= starts[comm.rank]) & (rows < starts[comm.rank + 1])
        others = np.flatnonzero(~is_own)
        owners = np.searchsorted(starts, rows[others], "right") - 1
        arrived = comm.alltoall([entries.at(others[owners == rank]) for rank in range(comm.size)])
        entries = Entries.joined([entries.at(np.flatnonzero(is_own)), *arrived])
    places = (entries.rows - starts[comm.rank]).astype(PETSc.IntType), entries.columns.astype(PETSc.IntType)
    return csr_array((entries.values, places), shape=(starts[comm.rank + 1] - starts[comm.rank], starts[-1]))


def _arrays(matrix: csr_array | csc_array) -> tuple[np.ndarray, ...]:
    rows = matrix.tocsr()
    rows.sort_indices()
    return *(each.astype(PETSc.IntType, copy=False) for each in (rows.indptr, rows.indices)), rows.data


def own_rows(matrix: PETSc.Mat) -> csr_array:
    starts, columns, values = matrix.getValuesCSR()
    return csr_array((values, columns, starts), shape=(len(starts) - 1, matrix.getSize()[1]))


def largest(values: np.ndarray, comm: MPI.Intracomm) -> float:
    """Collective. The largest magnitude on any rank."""
    return comm.allreduce(float(np.abs(values).max(initial=0.0)), MPI.MAX)


def summed(values: ArrayLike, comm: MPI.Intracomm) -> np.ndarray:
    """Collective. The sum over ranks."""
    total = np.array(values, dtype=float, order="C")
    comm.Allreduce(MPI.IN_PLACE, total)
    return total
