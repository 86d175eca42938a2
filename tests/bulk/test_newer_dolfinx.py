"""The calls for DOLFINx 0.12, against stand-ins that have its signatures and forward to 0.11.

This shows that those branches run and that the checks catch a misread mesh. It cannot show that 0.12 itself works.
"""

from types import SimpleNamespace

from mpi4py import MPI

import dolfinx
import numpy as np
import pytest

import msdolfinx as ms
from msdolfinx._base.environment import untested_version
from msdolfinx._base.errors import SetupError
from msdolfinx._bulk import create
from msdolfinx._bulk.box_mesh import BoxMesh
from msdolfinx._bulk.refine import GivenMesh
from msdolfinx._bulk.sizing import SizeField
from msdolfinx._fronts.domains.lattice import Lattice

from ranks import call_on_ranks

pytestmark = pytest.mark.skipif(untested_version() is not None, reason="the stand-ins forward to 0.11")

REAL, NO_GHOSTS = dolfinx.mesh, dolfinx.mesh.GhostMode.none
POINTS, TRIANGLES = np.array([[0.0, 0], [4, 0], [0, 4], [4, 4]]), np.array([[0, 1, 2], [1, 3, 2]], dtype=np.int32)


def index_map(comm, local_size, ghosts=None, *, dest_src=None, tag=0):
    bare = dolfinx.cpp.common.IndexMap(comm, local_size, *ghosts, tag)
    return SimpleNamespace(_cpp_object=bare, local_range=bare.local_range)


def create_geometry(index_map, *others):
    return REAL.create_geometry(index_map._cpp_object, *others)


def create_mesh(comm, cells, e, x, partitioner=None, ghost_mode=NO_GHOSTS):
    def with_six_arguments(comm, parts, *_):
        return partitioner(comm, parts, None, None, None, False)

    return REAL.create_mesh(comm, cells, e, x, partitioner and with_six_arguments)


def refine(msh, edges, partitioner, *, ghost_mode=NO_GHOSTS):
    return REAL.refine(msh, edges, partitioner and REAL.create_cell_partitioner(partitioner, ghost_mode, 2))


def pretend(patch, **changes):
    """Only msdolfinx sees the stand-ins."""
    mesh = vars(REAL) | {"create_geometry": create_geometry, "create_mesh": create_mesh, "refine": refine} | changes
    del mesh["create_cell_partitioner"]
    modules = {"mesh": SimpleNamespace(**mesh), "common": SimpleNamespace(index_map=index_map)}
    patch.setattr(create, "dolfinx", SimpleNamespace(**vars(dolfinx) | modules))
    patch.setattr(dolfinx, "__version__", "0.12.0")


def hierarchy(kind, dimension=2):
    lattice, comm = Lattice(np.zeros(dimension), np.full(dimension, 4.0), np.arange(dimension) == 0), MPI.COMM_WORLD
    if kind == "box":
        base = BoxMesh(lattice, 0.25, comm)
    else:
        base = GivenMesh(ms.MeshDomain(create.triangle_mesh(comm, POINTS, TRIANGLES)), comm)
    field = SizeField(np.full((1, dimension), 1.3), np.array([0.25]), 1.0, 0.5, 1.0, base.lattice)
    return base.refined(field, lambda _dofs: False)


def rebuilt():
    """Each rank gives a square of its own."""
    comm = MPI.COMM_WORLD
    return create.mesh_from_own_cells(comm, POINTS + 5 * comm.rank, TRIANGLES + 4 * comm.rank)


def outcome():
    spaces = [hierarchy(*case).functions for case in (("box", 2), ("box", 3), ("given", 2))]
    counts = [space.mesh.topology.index_map(space.mesh.topology.dim).size_global for space in spaces]
    return counts, [space.dofmap.index_map.size_global for space in spaces], rebuilt().geometry.x.tolist()


def outcomes_agree():
    before = outcome()
    with pytest.MonkeyPatch.context() as patch:
        pretend(patch)
        return MPI.COMM_WORLD.allreduce(outcome() == before, MPI.LAND)


def test_the_newer_calls_give_the_same_meshes():
    assert outcomes_agree()
    assert call_on_ranks(2, outcomes_agree)


def with_other_points(index_map, cells, element, points, numbers):
    return create_geometry(index_map, cells, element, points[::-1].copy(), numbers)


def with_parents_in_order(*arguments, **options):
    finer, parent, facets = refine(*arguments, **options)
    return finer, parent[finer.topology.original_cell_index], facets


@pytest.mark.parametrize(
    ("changes", "make", "cause"),
    [
        ({"create_geometry": with_other_points}, lambda: hierarchy("box"), "misreads"),
        ({"refine": with_parents_in_order}, lambda: hierarchy("given"), "parents"),
        ({"create_mesh": lambda comm, cells, *more, **_: create_mesh(comm, cells[:1], *more)}, rebuilt, "stay"),
        ({"create_geometry": lambda: None}, lambda: hierarchy("box"), "TypeError"),
        ({"refine": lambda mesh, *_, **__: mesh.gone}, lambda: hierarchy("given"), "AttributeError"),
    ],
)
def test_a_further_change_is_an_error_that_names_the_version(monkeypatch, changes, make, cause):
    pretend(monkeypatch, **changes)
    with pytest.raises(SetupError, match=rf"fails with 0\.12\.0: .*{cause}"):
        make()


def test_the_tested_version_is_not_blamed(monkeypatch):
    monkeypatch.setattr(dolfinx.mesh, "create_mesh", lambda: None)
    with pytest.raises(TypeError):
        rebuilt()
