"""DOLFINx meshes and mesh files as domains. The .msh files are Gmsh's own, from data/make_meshes.py."""

from itertools import product
from pathlib import Path

from mpi4py import MPI

import basix.ufl
import dolfinx.io
import dolfinx.mesh
import meshio
import numpy as np
import pytest
import ufl

from msdolfinx import InputError, MeshDomain, read_mesh
from msdolfinx._bulk.create import triangle_mesh

from ranks import TESTS, call_on_ranks

DATA = TESTS / "data"
SELF = MPI.COMM_SELF
HOLED = (DATA / "holed.msh").read_text()


def part_lengths(domain):
    return {name: np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum() for name, ends in domain.parts.items()}


def tagged_rectangle(comm, ghost_mode=dolfinx.mesh.GhostMode.none):
    """3 by 2, with tag 5 on the left, 6 on top and 9 on a line inside."""
    mesh = dolfinx.mesh.create_rectangle(comm, [[0, 0], [3, 2]], [6, 4], ghost_mode=ghost_mode)
    lines = {5: lambda x: x[0] == 0, 6: lambda x: x[1] == 2, 9: lambda x: x[1] == 1}
    facets = [dolfinx.mesh.locate_entities(mesh, 1, line) for line in lines.values()]
    values, facets = np.repeat(list(lines), list(map(len, facets))).astype(np.int32), np.concatenate(facets)
    return mesh, dolfinx.mesh.meshtags(mesh, 1, np.sort(facets), values[np.argsort(facets)])


def test_tags_become_parts():
    mesh, tags = tagged_rectangle(SELF)
    domain = MeshDomain(mesh, facet_tags=tags, names={"lid": 6})
    assert (domain.mesh, domain.area, len(domain.rings[0])) == (mesh, pytest.approx(6), 20)
    assert part_lengths(domain) == {"5": 2, "6": 3, "lid": 3}
    assert (domain.parts["lid"][..., 1] == 2).all()
    with pytest.raises(InputError, match="no facet has the tag 4 of 'lid'"):
        MeshDomain(mesh, facet_tags=tags, names={"lid": 4})


def described(folder):
    comm, found = MPI.COMM_WORLD, []
    domains = [read_mesh(DATA / "holed.msh"), MeshDomain(dolfinx.mesh.create_unit_square(comm, 1, 1))]
    for mode in (dolfinx.mesh.GhostMode.none, dolfinx.mesh.GhostMode.shared_facet):
        mesh, tags = tagged_rectangle(comm, mode)
        domains.append(MeshDomain(mesh, facet_tags=tags))
    for domain in domains:
        found.append([[ring.tolist() for ring in domain.rings], {k: v.tolist() for k, v in domain.parts.items()}])
    with pytest.raises(InputError, match="no such file"):
        read_mesh(Path(folder) / "absent.msh")
    assert comm.allgather(found) == [found] * comm.size
    return found


@pytest.mark.slow
def test_three_ranks_see_what_one_sees(tmp_path):
    assert call_on_ranks(3, described, str(tmp_path)) == described(tmp_path)


def raw(points, cells, degree=1):
    element = basix.ufl.element("Lagrange", "triangle", degree, shape=(len(points[0]),))
    return dolfinx.mesh.create_mesh(SELF, np.array(cells), ufl.Mesh(element), np.array(points, dtype=float))


CORNER = [[0, 0], [1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: dolfinx.mesh.create_unit_square(SELF, 2, 2, dolfinx.mesh.CellType.quadrilateral), "quadrilateral"),
        (lambda: dolfinx.mesh.create_unit_cube(SELF, 1, 1, 1), "tetrahedron"),
        (lambda: dolfinx.mesh.create_unit_square(SELF, 2, 2, dtype=np.float32), "float32"),
        (lambda: raw([[0, 0, 0], [1, 0, 0], [0, 1, 1]], [[0, 1, 2]]), "gdim=2"),
        (lambda: raw([*CORNER, [0.6, 0.6], [0, 0.5], [0.5, 0]], [list(range(6))], 2), "order 2"),
        (lambda: raw([*CORNER, [-1, 0], [0, -1]], [[0, 1, 2], [0, 3, 4]]), r"touches itself at \(0, 0\)"),
        (lambda: raw([*CORNER, [5, 0], [6, 0], [5, 1]], [[0, 1, 2], [3, 4, 5]]), "one piece"),
        (lambda: "disc.msh", "read_mesh"),
    ],
)
def test_other_meshes_are_refused_by_name(make, cause):
    with pytest.raises(InputError, match=cause):
        MeshDomain(make())


@pytest.mark.parametrize("scale", [1e-9, 1e6])
def test_any_unit(scale):
    domain = MeshDomain(triangle_mesh(SELF, scale * np.array(CORNER, dtype=float), np.array([[0, 2, 1]])))
    assert domain.area / scale**2 == pytest.approx(0.5)


def test_the_disc():
    domain = read_mesh(DATA / "disc.msh", comm=SELF)
    (ring,) = domain.rings
    assert np.linalg.norm(ring, axis=1) == pytest.approx(4)
    assert domain.area == pytest.approx(8 * len(ring) * np.sin(2 * np.pi / len(ring)))
    assert len(domain.parts["rim"]) == len(ring)


def assert_holed(path):
    domain = read_mesh(path, comm=SELF)
    assert (domain.area, len(domain.rings)) == (pytest.approx(11), 2)
    assert part_lengths(domain) == pytest.approx({"1": 16, "outer wall": 16, "2": 4, "hole": 4, "7": 4})


@pytest.mark.parametrize("form", ["-all", *map("".join, product(["", "-2.2"], ["", "-parametric"], ["", "-binary"]))])
def test_gmsh_formats(form):
    assert_holed(DATA / f"holed{form}.msh")


@pytest.mark.parametrize("newline", ["\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["holed.msh", "holed-2.2.msh"])
def test_gmsh_text_however_saved(tmp_path, name, encoding, newline):
    (tmp_path / "a.MSH").write_text((DATA / name).read_text(), encoding, newline=newline)
    assert_holed(tmp_path / "a.MSH")


def test_xdmf_from_dolfinx(tmp_path):
    mesh, tags = tagged_rectangle(SELF)
    mesh.topology.create_connectivity(1, 2)
    for encoding in dolfinx.io.XDMFFile.Encoding:
        with dolfinx.io.XDMFFile(SELF, tmp_path / "a.xdmf", "w", encoding) as file:
            file.write_mesh(mesh)
            file.write_meshtags(tags, mesh.geometry)
        domain = read_mesh(tmp_path / "a.xdmf", comm=SELF)
        assert (domain.area, part_lengths(domain)) == (pytest.approx(6), {"5": 2, "6": 3})


@pytest.mark.parametrize("storage", ["HDF", "XML", "Binary"])
def test_xdmf_from_meshio(tmp_path, storage):
    whole = meshio.gmsh.read(DATA / "disc.msh")
    meshio.xdmf.write(tmp_path / "mixed.xdmf", whole, data_format=storage)
    for kind in ("triangle", "line"):
        tags = {"name_to_read": [whole.get_cell_data("gmsh:physical", kind)]}
        part = meshio.Mesh(whole.points[:, :2], {kind: whole.get_cells_type(kind)}, cell_data=tags)
        meshio.xdmf.write(tmp_path / f"{kind}.xdmf", part, data_format=storage)
    expected = read_mesh(DATA / "disc.msh", comm=SELF)
    for name, facets in (("mixed.xdmf", None), ("triangle.xdmf", tmp_path / "line.xdmf")):
        domain = read_mesh(tmp_path / name, facets=facets, comm=SELF)
        assert domain.rings[0] == pytest.approx(expected.rings[0])
        assert part_lengths(domain) == pytest.approx({"1": part_lengths(expected)["rim"]})


@pytest.mark.parametrize(
    ("points", "cells", "cause"),
    [
        ([[0, 0], [1, 0], [1, 1], [0, 1]], {"quad": [[0, 1, 2, 3]]}, "quad"),
        (CORNER, {"line": [[0, 1]]}, "no triangles"),
        ([[0, 0, 0], [1, 0, 0], [0, 1, 1]], {"triangle": [[0, 1, 2]]}, "constant z"),
        ([[0, 0], [1, 0], [2, 0]], {"triangle": [[0, 1, 2]]}, "no area"),
        ([*CORNER, [1, 1], [0, -1]], {"triangle": [[0, 1, 2], [0, 1, 3], [0, 1, 4]]}, "overlap"),
    ],
)
@pytest.mark.parametrize(("name", "form"), [("a.msh", "gmsh22"), ("a.xdmf", "xdmf")])
def test_unfit_mesh_files(tmp_path, name, form, points, cells, cause):
    meshio.write(tmp_path / name, meshio.Mesh(np.array(points, dtype=float), cells), form)
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read_mesh(tmp_path / name, comm=SELF)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.msh", HOLED[:-200], "cut short"),
        ("a.msh", HOLED[:-200] + "\n$EndElements\n", "damaged"),
        ("a.msh", HOLED.replace("$Elements\n", "$Elements\n1 9000000000 1 1\n"), "limit is 200,000,000"),
        ("a.msh", HOLED.replace("4.1 0 8", "3.0 0 8"), "format 3.0"),
        ("a.msh", "", "not a Gmsh mesh"),
        ("a.geo", "Point(1) = {0, 0, 0};", "Gmsh's .msh or from .xdmf"),
        ("a.xdmf", "<Xdmf><Domain>", "damaged"),
        ("a.xdmf", '<Grid><Topology Type="Triangle" NumberOfElements="9000000000"/></Grid>', "limit"),
        (
            "a.xdmf",
            '<Grid><Topology Type="Triangle"><DataItem Format="HDF">a.h5:/t</DataItem></Topology></Grid>',
            "a.h5: there is no such file",
        ),
    ],
    ids=lambda text: text[:10],
)
def test_broken_mesh_files(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read_mesh(tmp_path / name, comm=SELF)
