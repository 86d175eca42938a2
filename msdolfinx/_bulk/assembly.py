"""Assembling the bulk matrix with DOLFINx: from a user's form, or from the kernel that was compiled at installation."""

from mpi4py import MPI

import numpy as np
from dolfinx import fem

from msdolfinx._bulk.cells import Cells
from msdolfinx._bulk.matrices import at_owners
from msdolfinx._bulk.space import Space
from msdolfinx._kernels.sparse import Rows

_MOST_CELLS = 1_000_000  # at a time: DOLFINx needs some hundred bytes for each while it finds the pattern


def assembled_laplacian(space: Space) -> Rows:
    """Collective. ∫ ∇u · ∇v dx, which needs no compiler."""
    functions, cells = space.functions._cpp_object, space.cells  # noqa: SLF001
    count, parts = cells.comm.allreduce(len(cells.dofs) // _MOST_CELLS + 1, MPI.MAX), []
    for own in np.array_split(np.arange(len(cells.dofs), dtype=np.int32), count):
        integrals = {fem.IntegralType.cell: [(0, cells.for_kernels.laplace_kernel, own, np.empty(0, np.int8))]}
        form = fem.form_cpp_class(np.float64)([functions, functions], integrals, [], [], False, [], functions.mesh)
        parts.append(_in_own_cells(fem.Form(form), cells))
        if len(parts) > 3:
            parts = [Rows.sum(*parts)]
    return at_owners(cells, Rows.sum(*parts))


def assembled(form: fem.Form, cells: Cells) -> Rows:
    """Collective. This rank's rows, by the numbers of the unknowns, which join the two sides of a seam."""
    return at_owners(cells, Rows.sum(_in_own_cells(form, cells)))


def _in_own_cells(form: fem.Form, cells: Cells) -> Rows:
    matrix = fem.assemble_matrix(form)
    # Until DOLFINx is told to add up the ranks' parts, each rank's rows hold what its own cells give, and zeros.
    starts = matrix.indptr[: len(cells.coordinates) + 1].astype(np.int32)
    shape, size = (len(cells.coordinates), int(cells.starts[-1])), starts[-1]
    rows = Rows(starts, matrix.indices[:size], matrix.data[:size], shape).only(matrix.data[:size] != 0)
    return rows.with_columns(cells.global_dofs, shape[1])


def laplacian(cells: Cells) -> Rows:
    """Collective. The same matrix on a level of the preconditioner, which DOLFINx does not know."""
    count = int(cells.starts[-1])
    arrays = cells.for_kernels.laplacian(cells.global_dofs, count, np.empty(0))
    return at_owners(cells, Rows(*arrays, (len(cells.coordinates), count)))
