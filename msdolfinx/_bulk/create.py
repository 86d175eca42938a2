"""The one place that creates, partitions and refines meshes, because DOLFINx changes these calls between versions.

The calls for 0.12 follow its source and have never run on it. So on an untested version, each mesh whose numbering we
rely on is compared with what was asked for. A call is chosen by what DOLFINx offers, since all states of its
development bear one version.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from mpi4py import MPI

import basix.ufl
import dolfinx.mesh
import numpy as np
import ufl
from dolfinx import fem

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._base.environment import misfit, untested_version
from msdolfinx._fronts.domains.plane import cross

_CELLS = {2: "triangle", 3: "tetrahedron"}
_TAG = 1202  # for the messages by which the ranks find their neighbours


@contextmanager
def _naming_the_version() -> Iterator[None]:
    try:
        yield
    except (TypeError, AttributeError) as error:
        if not untested_version():
            raise
        cause = str(error).partition("\n")[0]
        raise misfit(f"a call that makes a mesh has changed ({type(error).__name__}: {cause})") from error


@_naming_the_version()
def triangle_mesh(comm: MPI.Intracomm, points: Floats, triangles: Ints) -> dolfinx.mesh.Mesh:
    """Collective. Distributes the `points` (n, 2) and `triangles` (m, 3) of rank 0; other ranks' are ignored."""
    if comm.rank > 0:
        points, triangles = np.empty((0, 2)), np.empty((0, 3), dtype=np.intp)
    return dolfinx.mesh.create_mesh(comm, triangles, _element(points.shape[1]), points)


@_naming_the_version()
def mesh_from_own_cells(comm: MPI.Intracomm, points: Floats, triangles: Ints) -> dolfinx.mesh.Mesh:
    """Collective. Each rank keeps its `triangles`, which number the `points` of all ranks in turn."""

    def stay(*_differs_by_version: object) -> object:
        return dolfinx.cpp.graph.AdjacencyList_int32(np.full((len(triangles), 1), comm.rank, dtype=np.int32))

    mesh = dolfinx.mesh.create_mesh(comm, triangles, _element(points.shape[1]), points, partitioner=stay)
    if untested_version():
        kept = mesh.geometry.input_global_indices[mesh.geometry.dofmaps[0]]
        _require(comm, np.array_equal(np.sort(kept, None), np.sort(triangles, None)), "cells do not stay on their rank")
    return mesh


@_naming_the_version()
def refinement(mesh: dolfinx.mesh.Mesh, marked: Bools) -> tuple[dolfinx.mesh.Mesh, Ints]:
    """Collective. Splits the `marked` edges of triangles. With each cell's parent, on whose rank it stays."""
    # The default partitioner would add ghost cells; None adds none.
    finer, parent, _ = dolfinx.mesh.refine(mesh, np.flatnonzero(marked).astype(np.int32), partitioner=None)
    # The parents come in the order in which the cells were made, and DOLFINx has since reordered those.
    made = finer.topology.original_cell_index
    order = made - (made.min() if len(made) else 0)
    if untested_version():
        fits = np.array_equal(np.sort(order), np.arange(len(parent))) and _lie_within(finer, mesh, parent[order])
        _require(mesh.comm, fits, "refined cells do not lie in their parents")
    return finer, parent[order]


@_naming_the_version()
def rebalanced_refinement(mesh: dolfinx.mesh.Mesh, marked: Bools) -> dolfinx.mesh.Mesh:
    """Collective. Splits the `marked` edges, and shares the cells out anew."""
    if mesh.comm.size == 1:
        return refinement(mesh, marked)[0]
    no_ghosts = dolfinx.mesh.GhostMode.none
    if hasattr(dolfinx.mesh, "create_cell_partitioner"):  # 0.11
        options = {"partitioner": dolfinx.mesh.create_cell_partitioner(no_ghosts, 2)}
    else:
        options = {"partitioner": dolfinx.graph.partitioner(), "ghost_mode": no_ghosts}
    return dolfinx.mesh.refine(mesh, np.flatnonzero(marked).astype(np.int32), **options)[0]


@_naming_the_version()
def space_of_numbered_cells(
    comm: MPI.Intracomm, points: Floats, cells: Ints, ghosts: Ints, owners: Ints
) -> fem.FunctionSpace:
    """Collective. The P1 space on this rank's `cells`, with a dof for each of its `points`, in their order.

    The last points are `ghosts`, given by their global numbers. `create_mesh` would find all this out again, which
    takes many times as long as making the cells did.
    """
    cpp, dimension = dolfinx.cpp, points.shape[1]
    owned, cell_type = len(points) - len(ghosts), dolfinx.mesh.to_type(_CELLS[dimension])
    of_points = _index_map(comm, owned, ghosts.astype(np.int64), owners.astype(np.int32))
    of_cells, corners = cpp.common.IndexMap(comm, len(cells)), cpp.graph.AdjacencyList_int32(cells)
    topology = cpp.mesh.Topology(cell_type, _bare(of_points), of_cells, corners, np.arange(*of_cells.local_range))
    numbers = np.concatenate([np.arange(*of_points.local_range), ghosts])
    coordinates = fem.coordinate_element(cell_type, 1)
    geometry = dolfinx.mesh.create_geometry(of_points, cells, coordinates, points, numbers)
    mesh = dolfinx.mesh.Mesh(cpp.mesh.Mesh_float64(comm, topology, _bare(geometry)), _element(dimension))
    dofmap = cpp.fem.DofMap(_bare(coordinates.create_dof_layout()), _bare(of_points), 1, corners, 1)
    bare_space = cpp.fem.FunctionSpace_float64(_bare(mesh), _bare_p1(dimension), dofmap)
    space = fem.FunctionSpace(mesh, _p1(dimension), bare_space)
    if untested_version():
        _require(comm, _is_as_given(space, points, cells, ghosts, owners), "it misreads a mesh that is numbered")
    return space


def _index_map(comm: MPI.Intracomm, owned: int, ghosts: Ints, owners: Ints) -> Any:
    """Of the kind that DOLFINx's Python functions take."""
    if hasattr(dolfinx.common, "index_map"):  # 0.12
        return dolfinx.common.index_map(comm, owned, ghosts=(ghosts, owners), tag=_TAG)
    return dolfinx.common.IndexMap(comm, owned, ghosts, owners, _TAG)


def _bare(thing: Any) -> Any:
    """The C++ object. Index maps and dof layouts have a Python class round them only from 0.12 on."""
    return getattr(thing, "_cpp_object", thing)


@cache
def _p1(dimension: int) -> Any:
    return basix.ufl.element("Lagrange", _CELLS[dimension], 1)


@cache
def _bare_p1(dimension: int) -> Any:
    """Taken from a space on one cell, because the element's own constructor differs between the versions."""
    cell, corners = np.arange(dimension + 1)[None], np.eye(dimension + 1, dimension)
    mesh = dolfinx.mesh.create_mesh(MPI.COMM_SELF, cell, _element(dimension), corners)
    return _bare(fem.functionspace(mesh, _p1(dimension)).element)


def _element(dimension: int) -> ufl.Mesh:
    return ufl.Mesh(basix.ufl.blocked_element(_p1(dimension), shape=(dimension,)))


def _require(comm: MPI.Intracomm, holds: bool, fault: str) -> None:
    if not comm.allreduce(holds, MPI.LAND):
        raise misfit(f"{fault}.")


def _is_as_given(space: fem.FunctionSpace, points: Floats, cells: Ints, ghosts: Ints, owners: Ints) -> bool:
    topology, geometry, dimension = space.mesh.topology, space.mesh.geometry, points.shape[1]
    pairs: list[tuple[Any, Any]] = [
        (space.dofmap.list, cells),
        (geometry.dofmaps[0], cells),
        (topology.connectivity(dimension, 0).array, cells.ravel()),
        (geometry.x[:, : geometry.dim], points),
        (topology.index_map(dimension).size_local, len(cells)),
        (space.dofmap.index_map_bs, 1),
    ]
    for each in (space.dofmap.index_map, topology.index_map(0), geometry.index_map()):
        pairs += [(each.size_local, len(points) - len(ghosts)), (each.ghosts, ghosts), (each.owners, owners)]
    if not all(np.array_equal(*pair) for pair in pairs):
        return False
    # This passes through the element and the map of each cell, as assembly does.
    error = np.abs(space.tabulate_dof_coordinates()[:, :dimension] - points)
    return bool(error.max(initial=0.0) <= 1e-12 * np.abs(points).max(initial=0.0))


def _lie_within(finer: dolfinx.mesh.Mesh, mesh: dolfinx.mesh.Mesh, parent: Ints) -> bool:
    """Whether each cell's centre is on the same side of all edges of its parent."""
    if not np.isin(parent, np.arange(mesh.topology.index_map(2).size_local)).all():
        return False
    centres = finer.geometry.x[finer.geometry.dofmaps[0], :2].mean(axis=1, keepdims=True)
    spokes = mesh.geometry.x[mesh.geometry.dofmaps[0][parent], :2] - centres
    sides = np.sign(cross(spokes, spokes[:, [1, 2, 0]]))
    return bool((np.abs(sides.sum(axis=1)) == 3).all())
