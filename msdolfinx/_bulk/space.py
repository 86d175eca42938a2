"""The P1 space on one refined mesh."""

import weakref
from collections.abc import Callable

from petsc4py import PETSc

import numpy as np
from dolfinx import fem, la
from dolfinx.mesh import Mesh
from scipy.sparse import csr_array

from msdolfinx._arrays import Floats
from msdolfinx._bulk.cells import Cells, cell_sizes, opposite_areas, twice_areas
from msdolfinx._bulk.matrices import from_rows
from msdolfinx._bulk.refine import Refinement

LIVE_MESHES: "weakref.WeakSet[Mesh]" = weakref.WeakSet()
"""Those that a simulation, a state or a user's function still holds."""


class Space:
    """Collective, and so are its methods.

    `functions` is DOLFINx's plain space. In a periodic box the unknowns are fewer, and `cells` numbers them.
    """

    def __init__(self, refinement: Refinement) -> None:
        self.mesh = refinement.mesh
        self.comm = self.mesh.comm
        self.functions = fem.functionspace(self.mesh, ("Lagrange", 1))
        LIVE_MESHES.add(self.mesh)
        self.cells, self._zero = Cells(self.functions, refinement.lattice), fem.Function(self.functions)
        self.coarse_cell = refinement.coarse_cell
        coarse_cells = self.coarse_cells = Cells(
            fem.functionspace(refinement.coarse, ("Lagrange", 1)), refinement.lattice
        )
        coarse_cells.comm = self.comm  # its own goes with the coarse mesh
        self.coarse_sizes = cell_sizes(coarse_cells.corners)[refinement.coarse_cell]
        self.prolongation = self._prolongation(coarse_cells, refinement)
        """From the P1 space on the coarse mesh."""
        self._extension = self._periodic_extension() if refinement.lattice else None

    def function(self, own_values: Floats, name: str) -> fem.Function:
        function = self._zero.copy()  # a new one would set up its own communication between the ranks
        function.name = name
        if self._extension is not None:
            own_values = _applied(self._extension.mult, own_values, *self._extension.createVecs())
        function.x.array[: len(own_values)] = own_values
        function.x.scatter_forward()
        return function

    def load_for_unknowns(self, plain: la.Vector) -> Floats:
        """This rank's part of a vector that was assembled in the plain space."""
        plain.scatter_reverse(la.InsertMode.add)
        own = plain.array[: plain.index_map.size_local]
        if self._extension is None:
            return own
        return _applied(self._extension.multTranspose, own, *self._extension.createVecs()[::-1])

    def matrix_for_unknowns(self, plain: PETSc.Mat) -> PETSc.Mat:
        """Likewise. It uses up the `plain` matrix."""
        if self._extension is None:
            return plain
        matrix = plain.ptap(self._extension)
        plain.destroy()
        return matrix

    def destroy(self) -> None:
        self.prolongation.destroy()
        if self._extension is not None:
            self._extension.destroy()

    def _periodic_extension(self) -> PETSc.Mat:
        """Takes the unknowns to the dofs of the plain space."""
        cells, count = self.cells, self.functions.dofmap.index_map.size_local
        columns = cells.global_dofs[np.argsort(cells.plain_dofs)[:count]]
        rows = csr_array((np.ones(count), columns, np.arange(count + 1)), shape=(count, cells.starts[-1]))
        return from_rows(rows, cells.own_numbers, self.comm)

    def _prolongation(self, coarse_cells: Cells, refinement: Refinement) -> PETSc.Mat:
        cells, count = self.cells, self.cells.owned_dofs
        if refinement.coarse is refinement.mesh:
            weights, columns = np.ones((count, 1)), cells.global_dofs[:count, None]
        else:
            holder = np.empty(len(cells.coordinates), dtype=np.intp)
            holder[cells.dofs] = refinement.coarse_cell[:, None]
            corners = coarse_cells.corners[holder[:count]]
            weights = (opposite_areas(corners.T, cells.coordinates[:count].T) / twice_areas(corners)).T
            weights[weights < 1e-6] = 0.0
            columns = coarse_cells.global_dofs[coarse_cells.dofs[holder[:count]]]
        starts = weights.shape[1] * np.arange(count + 1)
        rows = csr_array((weights.ravel(), columns.flatten(), starts), shape=(count, coarse_cells.starts[-1]))
        rows.sum_duplicates()  # a coarse cell may span a whole period
        rows.eliminate_zeros()
        return from_rows(rows, coarse_cells.own_numbers, self.comm)


def _applied(product: Callable, values: Floats, source: PETSc.Vec, result: PETSc.Vec) -> Floats:
    """It uses up the two vectors."""
    source.array_w[:] = values
    product(source, result)
    values = result.array_r.copy()
    source.destroy()
    result.destroy()
    return values
