"""Surfaces from files that other programs wrote, and from PyVista objects."""

import struct

import meshio
import numpy as np
import pytest
import pyvista

import msdolfinx as ms

from ranks import run_python

SIDES = {"front": "matrix", "back": "drop"}
ENCLOSED = {"phase": "drop", "outside": "matrix"}
BALL = pyvista.Icosphere(radius=2, center=(1, 0, -3), nsub=1)
BALL.clear_data()  # so that the files end with their faces
# A prism of volume 3 on an L, with faces of different sizes. No fan from its first corner covers the L.
PRISM = [(x, y, z) for z in (0, 1) for x, y in [(2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (0, 0)]]
FACES = [[i, (i + 1) % 6, (i + 1) % 6 + 6, i + 6] for i in range(6)] + [[0, 5, 4, 3, 2, 1], [6, 7, 8, 9, 10, 11]]
PLY_HEADER = """ply
format {} 1.0
comment made by a scanner
element vertex 12
property uchar red
property float x
property float y
property double z
element face 8
property list uchar int vertex_index
property short label
element edge 0
property int vertex1
end_header
"""


def volume(source, **options):
    return ms.SurfaceNetwork(ms.read_surface(source, **(options or SIDES))).volumes["drop"]


def saved(tmp_path, suffix, **options):
    path = tmp_path / f"ball{suffix}"
    (BALL.cast_to_unstructured_grid() if suffix == ".vtu" else BALL.copy()).save(path, **options)
    return path


FORMATS = [(suffix, binary) for suffix in (".stl", ".ply", ".vtk", ".vtp", ".vtu") for binary in (False, True)]


@pytest.mark.parametrize(("suffix", "binary"), [*FORMATS, (".obj", True)])
def test_files_from_vtk_have_the_volume_that_vtk_finds(tmp_path, caplog, suffix, binary):
    assert volume(saved(tmp_path, suffix, binary=binary)) == pytest.approx(BALL.volume, rel=1e-5)
    assert not caplog.messages


@pytest.mark.parametrize("suffix", [".stl", ".ply", ".obj", ".vtk", ".VTU"])
def test_files_from_meshio_keep_their_triangles(tmp_path, suffix):
    points, triangles = np.array(BALL.points, dtype=float), BALL.regular_faces.astype(np.int32)
    meshio.write_points_cells(path := tmp_path / f"ball{suffix}", points, [("triangle", triangles)])
    [surface] = ms.read_surface(path, scale=2, tension=3, kinetic=0.5, **SIDES)
    assert np.array_equal(surface.points[surface.triangles], 2 * points[triangles])
    assert (surface.front, surface.back, surface.tension, surface.kinetic) == ("matrix", "drop", 3, 0.5)


@pytest.mark.parametrize(("suffix", "binary"), FORMATS)
def test_files_that_are_cut_short_are_refused(tmp_path, capfd, suffix, binary):
    data = (path := saved(tmp_path, suffix, binary=binary)).read_bytes()
    for share in (0, 0.02, 0.1, 0.3, 0.6, 0.9):
        path.write_bytes(data[: int(share * len(data))])
        with pytest.raises(ms.InputError, match=path.name):
            ms.read_surface(path, **SIDES)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("binary", [False, True])
def test_legacy_vtk_with_strips_field_data_and_the_older_lists(tmp_path, caplog, binary):
    strips, path = BALL.strip(), tmp_path / "ball.vtk"
    strips.field_data["time"] = [1.5]
    strips.save(path, binary=binary)
    assert volume(path) == pytest.approx(BALL.volume, rel=1e-5)
    mesh = meshio.Mesh(BALL.points, [("line", [[0, 1]]), ("triangle", BALL.regular_faces)])
    meshio.vtk.write(path, mesh, fmt_version="4.2", binary=binary)
    assert volume(path) == pytest.approx(BALL.volume, rel=1e-5)
    assert not caplog.messages


def test_a_binary_stl_may_begin_with_solid(tmp_path):
    path = saved(tmp_path, ".stl", binary=True)
    path.write_bytes(b"solid part\nfacet normal".ljust(80) + path.read_bytes()[80:])
    assert volume(path) == pytest.approx(BALL.volume, rel=1e-6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("suffix", [".stl", ".obj", ".ply"])
def test_text_from_windows_with_decimal_commas(tmp_path, suffix, encoding):
    text = (path := saved(tmp_path, suffix, binary=False)).read_text().replace(".", ",").replace("\n", "\r\n")
    path.write_bytes(text.encode(encoding))
    assert volume(path) == pytest.approx(BALL.volume, rel=1e-5)


def test_obj_with_polygons_textures_and_corners_that_count_backwards(tmp_path, caplog):
    lines = ["mtllib none.mtl", "vt 0 0", "vn 0 0 1"]
    for height, corner in enumerate([lambda i: f"{i - 12}/1/1", lambda i: f"{i + 13}//1"]):
        lines += ["o prism", *(f"v {x} {y} {z + 2 * height} 0.5 0.5 0.5 # grey" for x, y, z in PRISM), "s off"]
        lines += ["f \\\n" + " ".join(map(corner, face)) for face in FACES]
    (path := tmp_path / "prisms.obj").write_text("\n".join(lines))
    network = ms.SurfaceNetwork(ms.read_surface(path, **SIDES))
    assert (network.volumes["drop"], network.area) == pytest.approx((6, 28), rel=1e-13)
    assert not caplog.messages


@pytest.mark.parametrize(("form", "order"), [("ascii", ""), ("binary_big_endian", ">"), ("binary_little_endian", "<")])
def test_ply_with_polygons_and_further_properties(tmp_path, form, order):
    rows = [("Bffd", (200, *point)) for point in PRISM] + [(f"B{len(own)}ih", (len(own), *own, -1)) for own in FACES]
    body = [struct.pack(order + code, *row) if order else f"{' '.join(map(str, row))}\n".encode() for code, row in rows]
    (path := tmp_path / "prism.ply").write_bytes(PLY_HEADER.format(form).encode() + b"".join(body))
    network = ms.SurfaceNetwork(ms.read_surface(path, **SIDES))
    assert (network.volumes["drop"], network.area) == pytest.approx((3, 14), rel=1e-13)


TRIANGLE = b"v 0 0 0\nv 1 0 0\nv 0 1 0\n"
VTK = b"# vtk DataFile Version 3.0\nx\nASCII\nDATASET POLYDATA\n"
CORNERS = b"POINTS 3 float\n0 0 0 1.1 0 0 0 1 0\n"
FACE = VTK + CORNERS + b"POLYGONS 1 4\n3 0 1 2\n"
CELL = VTK.replace(b"POLYDATA", b"UNSTRUCTURED_GRID") + CORNERS + b"CELLS 1 4\n3 0 1 2\n"
FACET = b"facet normal -1.#IND 0 0\nouter loop\nvertex 0 0 0\nvertex 1.1 0 0\nvertex 0 1 0\nendloop\nendfacet\n"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.stl", b"SOLID Gr\xf6\xdfe\n" + FACET.upper() + b"ENDSOLID"),
        ("a.obj", b"usemtl\no Gr\xf6\xdfe\nv 0 0 0 1\n v +1.1 \\\n0 0\nv\t0 1 0\nf 1 2\\\n3"),
        ("a.vtk", FACE + b"CELL_DATA 1\nSCALARS R&D<1 int\nLOOKUP_TABLE default\n7"),
    ],
    ids=["stl", "obj", "vtk"],
)
def test_untidy_text_keeps_all_digits(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    [surface] = ms.read_surface(tmp_path / name, **SIDES)
    assert surface.points[surface.triangles].tolist() == [[[0, 0, 0], [1.1, 0, 0], [0, 1, 0]]]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.stl", bytes(80) + struct.pack("<I", 4 * 10**9) + bytes(50), "4,000,000,000 triangles.*limit"),
        ("a.stl", b"<html>Not found</html>", "no STL file"),
        ("a.stl", b"solid\nfacet\nvertex 0 nan 0\nvertex 1 0 0\nvertex 0 1 0\nendfacet\nendsolid", "point 1 .* NaN"),
        ("a.stl", b"solid\nendsolid\n", "no triangles"),
        ("a.ply", PLY_HEADER.format("ascii").replace("face 8", "face 999999999999").encode(), "triangles.*limit"),
        ("a.ply", PLY_HEADER.format("ascii").replace("vertex 12", "vertex -1").encode(), "line 4 of the header"),
        ("a.obj", TRIANGLE, "no triangles"),
        ("a.obj", TRIANGLE + b"f 0 1 2\n", "point index"),
        ("a.obj", TRIANGLE + b"f 1 2 -4\n", "point index"),
        ("a.obj", TRIANGLE + b"f 1 2 3\nf 1 2 4\n", "face 2 .* not among the 3 points"),
        ("a.vtk", VTK + b"POINTS 9000000000 float\n", "9,000,000,000 points.*limit"),
        ("a.vtk", VTK + b"POINTS 3 float\n0 0 0 1 0 0 0 1 0\nPOLYGONS 1 4\n3 0 1 7\n", "not among the 3 points"),
        ("a.vtk", FACE.replace(b"POLYGONS 1", b"POLYGONS 2"), "announces 2 cells"),
        ("a.vtk", FACE + b"CELL_DATA 1\nFIELD f 1\na 9 900000000 double\n1\n", "damaged"),
        ("a.vtk", CELL, "types of its 1 cells"),
        ("a.vtk", CELL + b"CELL_TYPES 1\n12\n", "type 12"),
        ("a.stl", b"solid\n" + FACET + FACET.replace(b"1.1 0 0", b"1.1 0") + b"endsolid", "three vertices"),
        ("a.vtp", b'<VTKFile><Piece NumberOfPoints="3" NumberOfPolys="7000000000"/>', "triangles.*limit"),
        ("a.step", b"ISO-10303-21;", "ends in .stl, .ply"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_bad_files_are_refused_by_name(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ms.InputError, match=f"{name}: .*({message})"):
        ms.read_surface(tmp_path / name, **SIDES)


@pytest.mark.parametrize(("kind", "message"), [(12, "HEXAHEDRON has too few corners"), (99, "unknown type 99")])
def test_a_wrong_type_of_cell_is_refused(tmp_path, kind, message):
    head, types = (path := saved(tmp_path, ".vtu", binary=False)).read_text().split('Name="types"')
    path.write_text(f'{head}Name="types"{types.replace(" 5 ", f" {kind} ", 1)}')
    with pytest.raises(ms.InputError, match=f"ball.vtu: .*{message}"):
        volume(path)


@pytest.mark.slow
def test_a_run_loads_no_library_for_meshes(tmp_path):
    script = (
        "import sys; from msdolfinx._cli import main\n"
        "main(['run', 'three-circles', '--set', 'time.end=1e-4', '-o', sys.argv[1]])\n"
        "print(sorted({'pyvista', 'vtkmodules', 'meshio'} & set(sys.modules)))"
    )
    assert run_python(1, "-c", script, tmp_path / "out").stdout.splitlines()[-1] == "[]"
    assert ms.read_results(tmp_path / "out").final.time == pytest.approx(1e-4)


def test_pyvista_objects():
    cube = pyvista.Cube(x_length=2)
    solid = pyvista.ImageData(dimensions=(3, 2, 2))
    for source in (cube, cube.triangulate().strip(), solid.cast_to_unstructured_grid()):
        assert volume(source) == pytest.approx(2, rel=1e-13)
    assert volume(pyvista.MultiBlock([cube, cube.translate((0, 3, 0))])) == pytest.approx(4, rel=1e-13)
    assert volume(pyvista.Cylinder(resolution=12)) == pytest.approx(0.75, rel=1e-6)
    with pytest.raises(ms.InputError, match="contour"):
        volume(solid)


def test_triangles_that_face_inwards_are_taken_at_their_word_with_a_warning(caplog):
    network = ms.SurfaceNetwork(ms.read_surface(BALL.flip_faces(), **SIDES))
    assert network.volumes["matrix"] == pytest.approx(BALL.volume, rel=1e-12)
    [warning] = caplog.messages
    assert "face inwards" in warning and 'phase = "drop" and outside = "matrix"' in warning


def test_the_warning_sees_through_cracks_and_past_open_pieces(caplog):
    inward = BALL.flip_faces()
    cracked = inward.separate_cells()
    cracked.points += 1e-6 * np.random.default_rng(0).normal(size=cracked.points.shape)
    sheet = pyvista.Plane(center=(0, 0, 9))
    for source, warns in ((cracked, True), (inward + sheet, True), (BALL + sheet, False), (sheet.flip_faces(), False)):
        caplog.clear()
        ms.read_surface(source, **SIDES)
        assert ("face inwards" in caplog.text) == warns


def test_phase_and_outside_go_by_what_is_enclosed_whichever_way_the_triangles_face():
    nested = [pyvista.Cube(x_length=side, y_length=side, z_length=side) for side in (1, 4, 2)]
    shapes = pyvista.MultiBlock([nested[0], nested[1].flip_faces(), nested[2], nested[0].translate((5, 0, 0))])
    assert volume(shapes, **ENCLOSED) == pytest.approx(64 - 8 + 1 + 1, rel=1e-13)
    faces = BALL.regular_faces.copy()
    faces[::2] = faces[::2, ::-1]
    assert volume(pyvista.PolyData.from_regular_faces(BALL.points, faces), **ENCLOSED) == pytest.approx(BALL.volume)


@pytest.mark.parametrize("sides", [{}, {"front": "a"}, {"front": "a", "phase": "b"}, SIDES | ENCLOSED])
def test_the_sides_are_named_in_one_way(sides):
    with pytest.raises(ms.InputError, match="either front and back, or phase and outside"):
        ms.read_surface(BALL, **sides)
