"""Solvers for a bulk matrix that holds its own constants: its factor, or multigrid on the levels of the mesh."""

from mpi4py import MPI
from petsc4py import PETSc

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._bulk.matrices import from_rows, own_rows, square_from_rows
from msdolfinx._bulk.space import Space
from msdolfinx._kernels.sparse import Entries, Rows
from msdolfinx._solver.factors import ByOptions, Factor
from msdolfinx._solver.options import SolverOptions
from msdolfinx._solver.substructuring import LARGEST_BORDER, Substructured, border_unknowns


class OnLevels:
    """Collective. What the options ask for, on the matrix with those `rows` and on its Galerkin matrices."""

    def __init__(
        self, rows: Rows, comm: MPI.Intracomm, options: SolverOptions, block: str, prolongations: list[PETSc.Mat]
    ) -> None:
        matrix = fine = square_from_rows(rows, comm)
        levels = [(matrix := matrix.ptap(prolongation), prolongation) for prolongation in prolongations]
        self._solver = ByOptions(fine, options, block, levels)
        self.ksp, self._matrices = self._solver.ksp, [fine, *(coarser for coarser, _ in levels)]

    def solve(self, sources: Floats, results: Floats) -> None:
        self._solver.solve(sources, results)

    def destroy(self) -> None:
        for each in (self._solver, *self._matrices):
            each.destroy()


def factored(rows: Rows, comm: MPI.Intracomm, options: SolverOptions, block: str, *, symmetric: bool) -> Factor:
    """Collective. By our own elimination, unless the options or a long border ask for one of PETSc's solvers."""
    if not options.chosen(block):
        starts, (own, columns, values) = np.cumsum([0, *comm.allgather(rows.shape[0])]), rows.entries()
        entries = Entries(own + starts[comm.rank].astype(own.dtype), columns, values)
        entries = entries.at(np.flatnonzero(entries.columns >= entries.rows)) if symmetric else entries
        if len(border := border_unknowns(entries, starts, comm)) <= LARGEST_BORDER:
            return Substructured(entries, starts, border, comm, symmetric=symmetric)
    return OnLevels(rows, comm, options, block, [])


def prolongations(space: Space, count: int, phases: Ints | None = None, fitted: Rows | None = None) -> list[PETSc.Mat]:
    """Collective. New ones, for `count` unknowns at each dof.

    With the dofs' `phases`, each has its own coarse functions, or a slow one would get the errors of a fast one. The
    nodes then follow the dofs in the `fitted` scalar matrix.
    """
    columns = [cells.own_numbers for cells in space.hierarchy.levels[1:]]
    rows = space.prolongation_rows(phases, keeps_constants=True)
    if fitted is not None:
        rows[0] = _with_nodes(rows[0], fitted, columns[0], space.comm)
    return [
        from_rows(for_each_potential(own, count), slice(count * coarse.start, count * coarse.stop), space.comm)
        for own, coarse in zip(rows, columns, strict=True)
    ]


def for_each_potential(rows: Rows, count: int) -> Rows:
    """The Kronecker product with the identity."""
    if count == 1:
        return rows
    rows = rows.at(np.repeat(np.arange(rows.shape[0]), count))
    component = np.repeat(np.arange(rows.shape[0], dtype=np.int32) % max(count, 1), rows.counts)
    return Rows(rows.indptr, rows.indices * count + component, rows.data, (rows.shape[0], rows.shape[1] * count))


def _with_nodes(to_dofs: Rows, fitted: Rows, own_columns: slice, comm: MPI.Intracomm) -> Rows:
    """A node follows the dofs that its conductors lead to."""
    dofs, size = to_dofs.shape[0], fitted.shape[0]
    counts = np.array(comm.allgather((dofs, size - dofs))).ravel()
    at_nodes = fitted[dofs:]
    is_dof = np.searchsorted(np.cumsum(counts), at_nodes.indices, "right") % 2 == 0
    at_nodes = at_nodes.only(is_dof & (at_nodes.data < 0))
    totals = np.bincount(at_nodes.entries().rows, at_nodes.data, size - dofs)
    first, nothing = int(counts[: 2 * comm.rank].sum()), np.empty((size - dofs, 0))
    following = from_rows(
        at_nodes.with_data(at_nodes.data / totals.repeat(at_nodes.counts)), slice(first, first + size), comm
    )
    padded = from_rows(Rows.stacked(to_dofs, Rows.of_width(nothing.astype(np.intp), nothing, 0)), own_columns, comm)
    rows = Rows.stacked(to_dofs, own_rows(product := following.matMult(padded)))
    for each in (product, following, padded):
        each.destroy()
    return rows
