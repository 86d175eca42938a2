"""The one place that creates and partitions meshes, because DOLFINx changes these calls between versions."""

from collections.abc import Callable
from functools import cache
from typing import Any

from mpi4py import MPI

import basix.ufl
import dolfinx.mesh
import numpy as np
import ufl
from dolfinx import fem

from msdolfinx._arrays import Floats, Ints

_CELLS = {2: "triangle", 3: "tetrahedron"}
_TAG = 1202  # for the messages by which the ranks find their neighbours


def partitioner(comm: MPI.Intracomm) -> Callable | None:
    return dolfinx.mesh.create_cell_partitioner(dolfinx.mesh.GhostMode.none, 2) if comm.size > 1 else None


def triangle_mesh(comm: MPI.Intracomm, points: Floats, triangles: Ints) -> dolfinx.mesh.Mesh:
    """Collective. Distributes the `points` (n, 2) and `triangles` (m, 3) of rank 0; other ranks' are ignored."""
    if comm.rank > 0:
        points, triangles = np.empty((0, 2)), np.empty((0, 3), dtype=np.intp)
    return dolfinx.mesh.create_mesh(comm, triangles, _element(points.shape[1]), points, partitioner=partitioner(comm))


def mesh_from_own_cells(comm: MPI.Intracomm, points: Floats, triangles: Ints) -> dolfinx.mesh.Mesh:
    """Collective. Each rank keeps its `triangles`, which number the `points` of all ranks in turn."""

    def stay(comm: MPI.Intracomm, _count: int, _types: object, _cells: object) -> object:
        return dolfinx.cpp.graph.AdjacencyList_int32(np.full((len(triangles), 1), comm.rank, dtype=np.int32))

    return dolfinx.mesh.create_mesh(comm, triangles, _element(points.shape[1]), points, partitioner=stay)


def space_of_numbered_cells(
    comm: MPI.Intracomm, points: Floats, cells: Ints, ghosts: Ints, owners: Ints
) -> fem.FunctionSpace:
    """Collective. The P1 space on this rank's `cells`, with a dof for each of its `points`, in their order.

    The last points are `ghosts`, given by their global numbers. `create_mesh` would find all this out again, which
    takes many times as long as making the cells did.
    """
    cpp, dimension = dolfinx.cpp, points.shape[1]
    owned, cell_type = len(points) - len(ghosts), dolfinx.mesh.to_type(_CELLS[dimension])
    of_points = cpp.common.IndexMap(comm, owned, ghosts.astype(np.int64), owners.astype(np.int32), _TAG)
    of_cells, corners = cpp.common.IndexMap(comm, len(cells)), cpp.graph.AdjacencyList_int32(cells)
    topology = cpp.mesh.Topology(cell_type, of_points, of_cells, corners, np.arange(*of_cells.local_range))
    numbers = np.concatenate([np.arange(*of_points.local_range), ghosts])
    coordinates, (scalar, element) = fem.coordinate_element(cell_type, 1), _p1(dimension)
    geometry = dolfinx.mesh.create_geometry(of_points, cells, coordinates, points, numbers)
    mesh = dolfinx.mesh.Mesh(cpp.mesh.Mesh_float64(comm, topology, _wrapped(geometry)), _element(dimension))
    dofmap = cpp.fem.DofMap(coordinates.create_dof_layout(), of_points, 1, corners, 1)
    return fem.FunctionSpace(mesh, scalar, cpp.fem.FunctionSpace_float64(_wrapped(mesh), _wrapped(element), dofmap))


def _wrapped(wrapper: Any) -> Any:
    return wrapper._cpp_object  # noqa: SLF001


@cache
def _p1(dimension: int) -> tuple[Any, fem.FiniteElement]:
    scalar = basix.ufl.element("Lagrange", _CELLS[dimension], 1)
    return scalar, fem.finiteelement(dolfinx.mesh.to_type(_CELLS[dimension]), scalar, np.float64)


def _element(dimension: int) -> ufl.Mesh:
    return ufl.Mesh(basix.ufl.blocked_element(_p1(dimension)[0], shape=(dimension,)))
