"""A domain from a mesh file."""

import logging

from mpi4py import MPI

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, format_point
from msdolfinx._base.checks import as_points, require_extent
from msdolfinx._base.errors import InputError
from msdolfinx._base.parallel import collective_errors
from msdolfinx._base.text import FilePath, reading
from msdolfinx._bulk.create import triangle_mesh
from msdolfinx._bulk.mesh_domain import MeshDomain, wall_parts
from msdolfinx._fronts.domains.plane import cross
from msdolfinx._io.importers.mesh.gmsh import read_gmsh
from msdolfinx._io.importers.mesh.raw_mesh import RawMesh
from msdolfinx._io.importers.mesh.xdmf import read_xdmf

_READERS = {".msh": read_gmsh, ".msh2": read_gmsh, ".msh4": read_gmsh, ".xdmf": read_xdmf, ".xmf": read_xdmf}


def read_mesh(path: FilePath, *, facets: FilePath | None = None, comm: MPI.Intracomm | None = None) -> MeshDomain:
    """Read a domain from a plane mesh of triangles.

    Tagged lines on the boundary become the domain's `parts`, under their number as text and under their name. The call
    needs DOLFINx and is collective under MPI; rank 0 reads the file.

    Args:
        path: A Gmsh (.msh) or XDMF file.
        facets: A second file that holds the tagged lines, where the first has only the triangles. Default: none.
        comm: The MPI communicator of the ranks that share the mesh. Default: all ranks.

    Returns:
        The `MeshDomain`.

    Raises:
        InputError: The file cannot be read, or holds no plane mesh of first-order triangles.
    """
    comm = MPI.COMM_WORLD if comm is None else comm
    points, triangles, groups = np.empty((0, 2)), np.empty((0, 3), dtype=np.intp), {}
    with collective_errors(comm):
        if comm.rank == 0:
            with reading(path):
                raw = _load(path)
                points, triangles = _plane_triangles(raw)
            groups = raw.segments | ({} if facets is None else _load(facets).segments)
    try:
        domain = MeshDomain(triangle_mesh(comm, points, triangles))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    domain.parts = wall_parts(domain, comm.bcast(groups))
    if facets is not None and not domain.parts:
        raise InputError(f"{facets}: no tagged line lies on the boundary of the mesh in {path}")
    return domain


def _load(path: FilePath) -> RawMesh:
    with reading(path) as file:
        if file.suffix.lower() not in _READERS:
            raise InputError("a mesh is read from Gmsh's .msh or from .xdmf; `meshio convert` makes these from others")
        try:
            raw = _READERS[file.suffix.lower()](file)
        except InputError:
            raise
        except Exception as error:  # each parser has its own ways to fail
            raise InputError(f"the mesh file is damaged or cut short ({error!r}); write it again") from error
    for remark in raw.remarks:
        logging.getLogger("msdolfinx").warning(f"{path}: {remark}")
    return raw


def _plane_triangles(raw: RawMesh) -> tuple[Floats, Ints]:
    """Each triangle once, and only the points that they use."""
    if raw.other_kinds:
        raise InputError(
            f"the mesh has {' and '.join(sorted(raw.other_kinds))} cells, "
            "and only plane meshes of first-order triangles are supported"
        )
    if not len(raw.triangles):
        raise InputError("there are no triangles; in Gmsh, mesh in 2D and put the surface in a physical group")
    # Gmsh's format 2.2 repeats a triangle for each physical group that holds it.
    first = np.unique(np.sort(raw.triangles, axis=1), axis=0, return_index=True)[1]
    used, triangles = np.unique(raw.triangles[np.sort(first)], return_inverse=True)
    points, triangles = raw.points[used], triangles.reshape(-1, 3)
    if not np.isfinite(points).all():
        raise InputError("the mesh has coordinates that are NaN or infinite")
    require_extent("the mesh", as_points("the mesh", points, points.shape[1]))
    extent = np.ptp(points, axis=0)
    if (extent[2:] > 1e-9 * extent.max()).any():
        raise InputError("the mesh does not lie in a plane of constant z, and only such meshes are supported")
    corners = points[triangles, :2]
    flat = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) == 0
    if flat.any():
        raise InputError(f"the triangle at {format_point(corners[flat.argmax(), 0])} has no area; mesh again")
    sides = np.sort(triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1)
    keys, sharing = np.unique(sides @ [len(points), 1], return_counts=True)
    if sharing.max() > 2:
        where = format_point(points[keys[sharing.argmax()] // len(points), :2])
        raise InputError(f"triangles overlap at {where}: {sharing.max()} share one side; mesh each surface once")
    return np.ascontiguousarray(points[:, :2]), triangles
