"""The P1 space on one refined mesh."""

import weakref

from petsc4py import PETSc

import numpy as np
from dolfinx import fem
from dolfinx.mesh import Mesh
from scipy.sparse import csr_array

from msdolfinx._arrays import Floats
from msdolfinx._bulk.cells import Cells, cell_sizes, opposite_areas, twice_areas
from msdolfinx._bulk.matrices import from_rows
from msdolfinx._bulk.refine import Refinement

LIVE_MESHES: "weakref.WeakSet[Mesh]" = weakref.WeakSet()
"""Those that a simulation, a state or a user's function still holds."""


class Space:
    """Collective, and so is `destroy`."""

    def __init__(self, refinement: Refinement) -> None:
        self.mesh = refinement.mesh
        self.comm = self.mesh.comm
        self.functions = fem.functionspace(self.mesh, ("Lagrange", 1))
        LIVE_MESHES.add(self.mesh)
        self.cells, self._zero = Cells(self.functions), fem.Function(self.functions)
        self.coarse_cell = refinement.coarse_cell
        coarse_cells = self.coarse_cells = Cells(fem.functionspace(refinement.coarse, ("Lagrange", 1)))
        coarse_cells.comm = self.comm  # its own goes with the coarse mesh
        self.coarse_sizes = cell_sizes(coarse_cells.corners)[refinement.coarse_cell]
        self.prolongation = self._prolongation(coarse_cells, refinement)
        """From the P1 space on the coarse mesh."""

    def function(self, own_values: Floats, name: str) -> fem.Function:
        function = self._zero.copy()  # a new one would set up its own communication between the ranks
        function.name = name
        function.x.array[: len(own_values)] = own_values
        function.x.scatter_forward()
        return function

    def destroy(self) -> None:
        self.prolongation.destroy()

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
        rows = csr_array(
            (weights.ravel(), columns.flatten(), starts), shape=(count, coarse_cells.index_map.size_global)
        )
        rows.eliminate_zeros()
        return from_rows(rows, slice(*coarse_cells.index_map.local_range), self.comm)
