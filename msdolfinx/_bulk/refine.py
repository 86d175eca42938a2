"""Refining a user's mesh near the curves. Each mesh starts from that one, so it is coarse again behind them."""

from collections.abc import Callable

from mpi4py import MPI

import dolfinx.mesh
import numpy as np
from dolfinx import fem

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._bulk.cells import Cells, cell_sizes, twice_areas
from msdolfinx._bulk.create import rebalanced_refinement, refinement
from msdolfinx._bulk.hierarchy import COARSE_FACTOR, Hierarchy
from msdolfinx._bulk.mesh_domain import MeshDomain
from msdolfinx._bulk.sizing import SLACK, SizeField
from msdolfinx._fronts.domains.plane import cross, norm
from msdolfinx._kernels.sparse import Rows


class GivenMesh:
    """Collective."""

    def __init__(self, domain: MeshDomain, comm: MPI.Intracomm) -> None:
        self.comm, self.lattice, self._mesh = comm, domain.lattice, domain.mesh

    def refined(self, field: SizeField, _wants_levels: Callable[[float], bool]) -> Hierarchy:
        """With two levels only, since the given mesh may itself be as fine as any."""
        mesh = self._mesh
        longest = self.comm.allreduce(_edges(mesh)[1].max(initial=0.0), MPI.MAX)
        levels = int(np.ceil(np.log2(longest / (SLACK * np.sqrt(2) * field.sizes.min(initial=field.coarse)))))
        factors = [2**level for level in range(levels - 1, -1, -1)]
        for factor in (factor for factor in factors if factor >= COARSE_FACTOR):
            marked = field.too_long(*_edges(mesh), factor)
            if self._any(marked):
                mesh = rebalanced_refinement(mesh, marked) if factor == COARSE_FACTOR else refinement(mesh, marked)[0]

        coarse = Cells.of(fem.functionspace(mesh, ("Lagrange", 1)), self.comm)
        coarse_cell = np.arange(len(coarse.dofs))
        for factor in (factor for factor in factors if factor < COARSE_FACTOR):
            mesh, parent = self._split(mesh, field.too_long(*_edges(mesh), factor))
            coarse_cell = coarse_cell[parent]
        # An irregular cell can need more rounds than its size says.
        while self._any(marked := field.too_long_at_curves(*_edges(mesh))):
            mesh, parent = self._split(mesh, marked)
            coarse_cell = coarse_cell[parent]

        functions = fem.functionspace(mesh, ("Lagrange", 1))
        fine = Cells.of(functions, self.comm)
        sizes = cell_sizes(fine.corners), cell_sizes(coarse.corners)
        return Hierarchy(functions, [fine, coarse], [_interpolation(coarse, fine, coarse_cell)], coarse_cell, *sizes)

    def _any(self, marked: Bools) -> bool:
        return self.comm.allreduce(bool(marked.any()), MPI.LOR)

    def _split(self, mesh: dolfinx.mesh.Mesh, marked: Bools) -> tuple[dolfinx.mesh.Mesh, Ints]:
        if not self._any(marked):
            return mesh, np.arange(mesh.topology.index_map(2).size_local)
        return refinement(mesh, marked)


def _edges(mesh: dolfinx.mesh.Mesh) -> tuple[Floats, Floats]:
    """The midpoints and lengths of this rank's edges."""
    topology = mesh.topology
    topology.create_entities(1)
    vertices = np.empty((topology.index_map(0).size_local + topology.index_map(0).num_ghosts, 2))
    vertices[topology.connectivity(2, 0).array] = mesh.geometry.x[mesh.geometry.dofmaps[0].ravel(), :2]
    ends = topology.connectivity(1, 0).array
    first, second = vertices.take(ends[::2], axis=0), vertices.take(ends[1::2], axis=0)
    return (first + second) / 2, norm(second - first)


def _interpolation(coarse: Cells, fine: Cells, coarse_cell: Ints) -> Rows:
    """A dof that lies in none of the rank's own cells gets an empty row."""
    holder = np.full(len(fine.coordinates), -1)
    holder[fine.dofs] = coarse_cell[:, None]
    dofs = np.flatnonzero(holder >= 0)
    corners = coarse.corners[holder[dofs]]
    spokes = corners - fine.coordinates[dofs, None]
    weights = cross(spokes[:, [1, 2, 0]], spokes[:, [2, 0, 1]]) / twice_areas(corners)[:, None]
    row, corner = np.nonzero(weights > 1e-6)
    shape = len(fine.coordinates), len(coarse.coordinates)
    return Rows.of_entries(dofs[row], coarse.dofs[holder[dofs[row]], corner], weights[row, corner], shape)
