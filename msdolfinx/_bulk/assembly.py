"""Assembling the bulk matrix with DOLFINx: from a user's form, or from the kernel that was compiled at installation."""

import numpy as np
from dolfinx import fem

from msdolfinx._bulk.cells import Cells
from msdolfinx._bulk.matrices import at_owners
from msdolfinx._bulk.space import Space
from msdolfinx._kernels.sparse import Rows


def laplace_form(space: Space) -> fem.Form:
    """∫ ∇u · ∇v dx, which needs no compiler."""
    functions = space.functions._cpp_object  # noqa: SLF001
    cells = np.arange(len(space.cells.dofs), dtype=np.int32)
    integrals = {fem.IntegralType.cell: [(0, space.cells.for_kernels.laplace_kernel, cells, np.empty(0, np.int8))]}
    return fem.Form(
        fem.form_cpp_class(np.float64)([functions, functions], integrals, [], [], False, [], functions.mesh)
    )


def assembled(form: fem.Form, cells: Cells) -> Rows:
    """Collective. This rank's rows, by the numbers of the unknowns, which join the two sides of a seam."""
    matrix = fem.assemble_matrix(form)
    # Until DOLFINx is told to add up the ranks' parts, each rank's rows hold what its own cells give, and zeros.
    starts, values = matrix.indptr[: len(cells.coordinates) + 1], matrix.data
    kept = np.flatnonzero(values[: starts[-1]])
    columns = cells.global_dofs.take(matrix.indices.take(kept))
    shape = len(cells.coordinates), int(cells.starts[-1])
    return at_owners(
        cells, Rows.sum(Rows(np.searchsorted(kept, starts).astype(np.int32), columns, values.take(kept), shape))
    )


def laplacian(cells: Cells) -> Rows:
    """Collective. The same matrix on a level of the preconditioner, which DOLFINx does not know."""
    count = int(cells.starts[-1])
    arrays = cells.for_kernels.laplacian(cells.global_dofs, count, np.empty(0))
    return at_owners(cells, Rows(*arrays, (len(cells.coordinates), count)))
