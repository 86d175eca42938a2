"""The one place that creates, partitions and refines meshes, because DOLFINx changes these calls between versions."""

from functools import cache
from typing import Any

from mpi4py import MPI

import basix.ufl
import dolfinx.mesh
import numpy as np
import ufl
from dolfinx import fem

from msdolfinx._base.arrays import Bools, Floats, Ints

_CELLS = {2: "triangle", 3: "tetrahedron"}
_TAG = 1202  # for the messages by which the ranks find their neighbours


def triangle_mesh(comm: MPI.Intracomm, points: Floats, triangles: Ints) -> dolfinx.mesh.Mesh:
    """Collective. Distributes the `points` (n, 2) and `triangles` (m, 3) of rank 0; other ranks' are ignored."""
    if comm.rank > 0:
        points, triangles = np.empty((0, 2)), np.empty((0, 3), dtype=np.intp)
    return dolfinx.mesh.create_mesh(comm, triangles, _element(points.shape[1]), points)


def mesh_from_own_cells(comm: MPI.Intracomm, points: Floats, triangles: Ints) -> dolfinx.mesh.Mesh:
    """Collective. Each rank keeps its `triangles`, which number the `points` of all ranks in turn."""

    def stay(*_: object) -> object:
        return dolfinx.cpp.graph.AdjacencyList_int32(np.full((len(triangles), 1), comm.rank, dtype=np.int32))

    return dolfinx.mesh.create_mesh(comm, triangles, _element(points.shape[1]), points, partitioner=stay)


def refinement(mesh: dolfinx.mesh.Mesh, marked: Bools) -> tuple[dolfinx.mesh.Mesh, Ints]:
    """Collective. Splits the `marked` edges of triangles. With each cell's parent, on whose rank it stays."""
    # The default partitioner would add ghost cells; None adds none.
    finer, parent, _ = dolfinx.mesh.refine(mesh, np.flatnonzero(marked).astype(np.int32), partitioner=None)
    # The parents come in the order in which the cells were made, and DOLFINx has since reordered those.
    made = finer.topology.original_cell_index
    order = made - (made.min() if len(made) else 0)
    return finer, parent[order]


def rebalanced_refinement(mesh: dolfinx.mesh.Mesh, marked: Bools) -> dolfinx.mesh.Mesh:
    """Collective. Splits the `marked` edges, and shares the cells out anew."""
    if mesh.comm.size == 1:
        return refinement(mesh, marked)[0]
    partitioner = dolfinx.mesh.create_cell_partitioner(dolfinx.mesh.GhostMode.none, 2)
    return dolfinx.mesh.refine(mesh, np.flatnonzero(marked).astype(np.int32), partitioner=partitioner)[0]


def space_of_numbered_cells(
    comm: MPI.Intracomm, points: Floats, cells: Ints, ghosts: Ints, owners: Ints
) -> fem.FunctionSpace:
    """Collective. The P1 space on this rank's `cells`, with a dof for each of its `points`, in their order.

    The last points are `ghosts`, given by their global numbers. `create_mesh` would find all this out again, which
    takes many times as long as making the cells did.
    """
    cpp, dimension = dolfinx.cpp, points.shape[1]
    owned, cell_type = len(points) - len(ghosts), dolfinx.mesh.to_type(_CELLS[dimension])
    of_points = dolfinx.common.IndexMap(comm, owned, ghosts.astype(np.int64), owners.astype(np.int32), _TAG)
    of_cells, corners = cpp.common.IndexMap(comm, len(cells)), cpp.graph.AdjacencyList_int32(cells)
    topology = cpp.mesh.Topology(cell_type, of_points, of_cells, corners, np.arange(*of_cells.local_range))
    numbers = np.concatenate([np.arange(*of_points.local_range), ghosts])
    coordinates = fem.coordinate_element(cell_type, 1)
    geometry = dolfinx.mesh.create_geometry(of_points, cells, coordinates, points, numbers)
    mesh = dolfinx.mesh.Mesh(cpp.mesh.Mesh_float64(comm, topology, _bare(geometry)), _element(dimension))
    dofmap = cpp.fem.DofMap(coordinates.create_dof_layout(), of_points, 1, corners, 1)
    bare_space = cpp.fem.FunctionSpace_float64(_bare(mesh), _bare_p1(dimension), dofmap)
    return fem.FunctionSpace(mesh, _p1(dimension), bare_space)


def _bare(thing: Any) -> Any:
    return thing._cpp_object  # noqa: SLF001  (the C++ constructors take no Python wrappers)


@cache
def _p1(dimension: int) -> Any:
    return basix.ufl.element("Lagrange", _CELLS[dimension], 1)


@cache
def _bare_p1(dimension: int) -> Any:
    return _bare(fem.finiteelement(dolfinx.mesh.to_type(_CELLS[dimension]), _p1(dimension), np.float64))


def _element(dimension: int) -> ufl.Mesh:
    return ufl.Mesh(basix.ufl.blocked_element(_p1(dimension), shape=(dimension,)))
