"""Case files: what their keys mean, and what a user is told about a wrong one."""

import dataclasses
import inspect
import tomllib

import meshio
import numpy as np
import pytest
from PIL import Image

import msdolfinx
from msdolfinx import Anisotropy, InputError, Resolution, Scheme, Stepping, load_case
from msdolfinx._case import schema
from msdolfinx._case.catalogue import examples

TIME = "[time]\nend = 1\n"
BOX = "[domain]\nbox = [[-4, -4], [4, 4]]\n"
SQUARE = """
[[curve]]
points = [[1, 0], [0, 1], [-1, 0], [0, -1]]
closed = true
left = "drop"
right = "matrix"
"""
DISC = '[[circle]]\nradius = 1\nphase = "drop"\noutside = "matrix"\n'
BUBBLES = '[[double_bubble]]\nareas = [1, 2]\nphases = ["a", "b"]\noutside = "out"\n'
SCATTER = '[[dispersion]]\ncount = 5\nfraction = 0.1\nphases = "a"\noutside = "out"\n'
FOAM = """STRING
space_dimension 2
vertices
1 0 0
2 2 0
3 2 1
4 0 1
edges
1 1 2 density 3
2 2 3 density 3
3 3 4 density 3
4 4 1 density 3
faces
1 1 2 3 4
bodies
1 1 volume 2
"""


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, overrides=None, *, encoding="utf-8", name="case.toml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text.encode(encoding))
        return load_case(path, overrides=overrides)

    return write_and_load


def test_the_options_reach_the_case(load):
    case = load(
        BOX
        + "[mesh]\nfine = 0.0625\ncoarse = 0.5\ngrading = 0.3\n"
        + "[time]\nend = 0.5\nstep = 0.01\ntolerance = 1e-4\norder = 1\nstop_at_equilibrium = true\n"
        + '[scheme]\nkind = "linear"\ncoupling = "lumped"\nsolver = "direct"\n[output]\nevery = 0.1\n'
        + "[petsc_options]\nksp_rtol = 1e-8\nksp_monitor = true\n"
        + SQUARE
        + "tension = 2\nkinetic = 0.5\n"
    )
    assert case.resolution == Resolution(fine=0.0625, coarse=0.5, spacing=0.125, grading=0.3)
    assert case.stepping == Stepping(step=0.01, tolerance=1e-4, order=1, stop_at_equilibrium=True)
    assert case.scheme == Scheme(kind="linear", coupling="lumped", solver="direct")
    assert (case.name, case.end, case.every) == ("case", 0.5, 0.1)
    assert case.petsc_options == {"ksp_rtol": 1e-8, "ksp_monitor": None}
    assert case.network.areas == pytest.approx({"drop": 2, "matrix": 62})
    assert case.network.energy == pytest.approx(8 * np.sqrt(2))
    assert case.network.curves[0].kinetic == 0.5


@pytest.mark.parametrize(
    ("table", "options"), [(schema.MeshTable, Resolution), (schema.TimeTable, Stepping), (schema.SchemeTable, Scheme)]
)
def test_every_option_is_a_key(table, options):
    assert set(table.model_fields) - {"end"} == {field.name for field in dataclasses.fields(options)}


@pytest.mark.parametrize(
    ("table", "function"),
    [
        (schema.CircleTable, "circle"),
        (schema.EllipseTable, "ellipse"),
        (schema.DoubleBubbleTable, "double_bubble"),
        (schema.BubblesTable, "bubble_chain"),
        (schema.DispersionTable, "dispersion"),
        (schema.PolycrystalTable, "polycrystal"),
        (schema.CurveTable, "read_points"),
        (schema.ImageTable, "read_image"),
        (schema.EvolverTable, "read_evolver"),
    ],
)
def test_every_argument_is_a_key(table, function):
    arguments = set(inspect.signature(getattr(msdolfinx, function)).parameters)
    assert arguments - {"path", "domain", "periodic"} <= set(table.model_fields)  # the last two are in [domain]


@pytest.mark.parametrize(
    ("table", "functions"),
    [
        (schema.CircleTable, ["circle"]),
        (schema.EllipseTable, ["ellipse"]),
        (schema.DoubleBubbleTable, ["double_bubble"]),
        (schema.BubblesTable, ["bubble_chain"]),
        (schema.DispersionTable, ["dispersion"]),
        (schema.PolycrystalTable, ["polycrystal"]),
        (schema.CurveTable, ["Curve", "read_points"]),
        (schema.ImageTable, ["read_image"]),
        (schema.EvolverTable, ["read_evolver"]),
    ],
)
def test_every_key_is_an_argument(table, functions):
    arguments = {name for function in functions for name in inspect.signature(getattr(msdolfinx, function)).parameters}
    assert set(table.model_fields) - {"file"} <= arguments


def test_a_box_holds_a_dispersion_in_a_case_as_in_python(load):
    box = [[1, 1], [3, 2]]
    curves = load(TIME + BOX + SCATTER + f"box = {box}\nspacing = 0.05\n").network.curves
    points = np.vstack([curve.points for curve in curves])
    assert (points > box[0]).all() and (points < box[1]).all()
    options = {"count": 5, "fraction": 0.1, "phases": "a", "outside": "out", "spacing": 0.05}
    for place in ({"box": box}, {"domain": msdolfinx.Box(*box)}):
        assert np.array_equal(np.vstack([curve.points for curve in msdolfinx.dispersion(**options, **place)]), points)


@pytest.mark.parametrize("mesh", ["", "[mesh]\nfine = 0.02\n", "[mesh]\nspacing = 0.2\n"])
def test_shapes_are_sampled_at_the_spacing_of_the_run(load, mesh):
    case = load(TIME + mesh + BUBBLES)
    assert case.network.areas["b"] == pytest.approx(2, rel=1e-12)
    for curve in case.network.curves:
        assert curve.length / (len(curve.points) - 1) == pytest.approx(case.resolution.spacing, rel=0.1)


@pytest.mark.parametrize("unit", [1e-9, 1e6])
def test_defaults_scale_with_the_unit(load, unit):
    plain, scaled = load(TIME + DISC), load(TIME + DISC, {"circle.1.radius": unit})
    assert scaled.network.points / unit == pytest.approx(plain.network.points)
    assert scaled.resolution.fine / unit == pytest.approx(plain.resolution.fine)


def test_walls_new_tensions_and_anisotropy(load):
    network = load(
        'phases = ["out", "b", "a"]\n'
        + TIME
        + "[wall_energies]\na = 0.25\n[new_tensions]\na.b = 1.5\n"
        + BUBBLES
        + 'anisotropy = { kind = "elliptic", ratio = 2, rotation = 90 }\n'
    ).network
    assert network.phases == ("out", "b", "a")
    assert network.wall_energies == {"a": 0.25}
    assert network.new_tensions["a", "b"] == 1.5
    assert network.curves[1].anisotropy.matrices[0] == pytest.approx(np.diag([1, 4]))
    given = {"kind": "matrices", "matrices": np.eye(2)[None]}
    (curve,) = load(TIME + SQUARE, {"curve.1.anisotropy": given}).network.curves
    assert curve.anisotropy == Anisotropy([np.eye(2)])


def test_the_advice_on_tensions_works_as_it_is_typed(load):
    broken = TIME + BUBBLES + "tension = [1, 3, 1]\n"
    with pytest.raises(InputError, match="triangle inequality") as refusal:
        load(broken)
    for line in ('mend_tensions = "cap"', 'mend_tensions = "equalise"'):
        assert line in str(refusal.value)
        assert max(curve.tension for curve in load(f"{line}\n{broken}").network.curves) < 2


def test_files_are_found_beside_the_case_and_from_the_resolved_case(load, tmp_path):
    (tmp_path / "outline.csv").write_text("y;x\n0;0\n0;1,5\n2;0\n0;0\n")
    case = load(TIME + '[[curve]]\nfile = "outline.csv"\nleft = "a"\nright = "b"\n' + 'columns = ["x", "y"]\n')
    assert case.network.curves[0].closed
    assert case.network.areas["a"] == pytest.approx(1.5)
    assert load(case.toml, name="results/case.toml").toml == case.toml


def test_an_image_sets_the_domain(load, tmp_path):
    pixels = np.zeros((20, 40), dtype=np.uint8)
    pixels[:, 30:] = 255
    Image.fromarray(pixels).save(tmp_path / "picture.png")
    case = load(
        TIME + '[[image]]\nfile = "picture.png"\npixel_size = 0.5\nphases = ["a", "b"]\ntension = { a.b = 2 }\n'
        "kinetic = 0.5\n"
    )
    assert case.network.areas == pytest.approx({"a": 150, "b": 50})
    assert (case.network.energy, case.network.curves[0].kinetic) == pytest.approx((20, 0.5))
    assert np.array_equal(load(case.toml, name="results/case.toml").network.points, case.network.points)


def test_an_evolver_file_goes_with_a_shape(load, tmp_path):
    (tmp_path / "foam.fe").write_text(FOAM)
    foam = '[[evolver]]\nfile = "foam.fe"\nphases = { gas = 1 }\noutside = "matrix"\n'
    network = load(TIME + BOX + foam + DISC + "center = [-2, 0]\nvertices = 4\n").network
    assert network.areas == pytest.approx({"gas": 2, "drop": 2, "matrix": 60})
    assert network.energy == pytest.approx(18 + 4 * np.sqrt(2))


def test_a_mesh_file_is_the_domain(load, tmp_path):
    corners = np.array([[-3, -2, 0], [3, -2, 0], [0, 4, 0]], dtype=float)
    meshio.Mesh(corners, [("triangle", [[0, 1, 2]])]).write(tmp_path / "roof.msh", "gmsh22", binary=False)
    case = load(TIME + '[domain]\nmesh = "roof.msh"\n' + SQUARE)
    assert case.network.areas == pytest.approx({"drop": 2, "matrix": 16})


@pytest.mark.parametrize("name", examples())
def test_examples_resolve_to_a_case_that_gives_itself(load, name):
    case = load_case(name)
    again = load(case.toml)
    assert np.array_equal(again.network.points, case.network.points)
    assert again.toml == case.toml
    # Sizes that follow the shapes are not frozen.
    saved = tomllib.loads(case.toml)
    assert saved.get("mesh", {}).get("spacing") == (None if case.resolution.follows_shapes else case.resolution.spacing)
    assert "tolerance" not in saved["time"] or not case.resolution.follows_shapes


def test_odd_phase_names_survive_the_resolved_case(load):
    names = ['γ′, "x" [\\', "a.b = 1,"]
    case = load(TIME + BUBBLES, {"double_bubble.1.phases": names, 'wall_energies."a.b = 1,"': 0.5})
    again = load(case.toml).network
    assert (set(again.phases), again.wall_energies) == ({*names, "out"}, {names[1]: 0.5})


def test_overrides_reach_into_lists_and_remove_keys(load):
    overrides = {"circle.1.center": (1, 2), "circle.1.center.2": 3, "time.step": None, "mesh.fine": 0.1}
    case = load(TIME + "step = 0.1\n" + DISC, overrides)
    assert case.network.points.mean(axis=0) == pytest.approx([1, 3])
    assert (case.stepping.step, case.resolution.fine) == (None, 0.1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_case_may_be_saved_in_any_way(load, encoding):
    text = "# in µm\n" + TIME + SQUARE
    assert load(text.replace("\n", "\r\n"), encoding=encoding).toml == load(text).toml


def test_both_ways_to_save_an_accent_name_one_phase(load):
    case = load(TIME + '[wall_energies]\n"O\u0308l" = 1\n' + SQUARE.replace("drop", "\u00d6l"))
    assert case.network.wall_energies == {"\u00d6l": 1}


def test_a_name_in_a_code_page_is_not_guessed(load):
    with pytest.raises(InputError, match="save the file as UTF-8"):
        load(TIME + SQUARE.replace("drop", "Öl"), encoding="cp1252")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SQUARE, "time.end is missing"),
        (TIME, "has no curves"),
        ("[time]\nedn = 1\n" + SQUARE, "unknown key time.edn; did you mean end?"),
        ("[Time]\nend = 1\n" + SQUARE, "unknown key Time; did you mean time?"),
        (TIME + SQUARE + "tensoin = 2", "unknown key curve.1.tensoin; did you mean tension?"),
        (TIME + "fine = 1\n" + SQUARE, "time.fine; it belongs in the table mesh"),
        (TIME + SQUARE + 'mend_tensions = "cap"', "belongs at the top"),
        (TIME + SQUARE.replace("[[curve]]", "[curve]"), "[[curve]]"),
        ("[time]\nend = nan\n" + SQUARE, "time.end must be a finite number"),
        ('[time]\nend = "1"\n' + SQUARE, "time.end must be a number, not the text '1'"),
        ("[time]\nend = true\n" + SQUARE, "time.end must be a number, not true"),
        ("[time]\nend = -1\n" + SQUARE, "time.end must be positive"),
        ("[time]\nend = 0,5\n" + SQUARE, "'end = 0,5'; write numbers with a decimal point"),
        (TIME + "step = 1e-12\n" + SQUARE, "raise time.step"),
        (TIME + "order = 3\n" + SQUARE, "time.order must be one of"),
        (TIME + "[mesh]\nfine = 1e-9\n" + DISC, "raise mesh.fine"),
        (TIME + '[scheme]\nkind = "exact"\n' + SQUARE, "scheme.kind must be 'conservative' or 'linear'"),
        (TIME + SQUARE.replace("[0, 1]", "[0, nan]"), "curve.1.points.2 must be two finite numbers"),
        (TIME + SQUARE.replace("closed = true", ""), "curve 1 has a loose end"),
        (TIME + SQUARE + "tension = 0", "curve.1: tension must be positive"),
        (TIME + SQUARE + 'file = "a.csv"', "curve.1: give either points or file"),
        (TIME + SQUARE + 'anisotropy = { kind = "elliptic" }', "curve.1: anisotropy: ratio is missing"),
        (TIME + SQUARE + 'anisotropy = { kind = "elliptic", ratio = 2, facets = 4 }', "remove facets"),
        (TIME + SQUARE + DISC + "center = [1, 0]", "circle.1 gives curve 2"),
        (TIME + SCATTER, "dispersion.1: this shape needs a place"),
        (TIME + '[[image]]\nfile = "absent.png"', "absent.png: there is no such file"),
        (TIME + '[[image]]\nfile = "a.png"\ncrop = 20', "image.1.crop needs a side, as in crop.bottom = 20"),
        (TIME + '[[image]]\nfile = "a.png"\ncrop.botom = 20', "did you mean bottom?"),
        (TIME + '[[image]]\nfile = "a.png"\npixel_size = "2 nm"', 'pixel_size must be a number, [x, y] or "file"'),
        (TIME + BOX + 'mesh = "a.msh"\n' + SQUARE, "domain: give either box or mesh"),
        (TIME + "[wall_energies]\ndorp = 1\n" + SQUARE, "there is no phase 'dorp'"),
        (TIME + "[new_tensions]\ndrop = 1\n" + SQUARE, "new_tensions.drop must be followed by a second"),
        (TIME + '[physics]\ndiffusivity = "x"\n' + SQUARE, "physics.diffusivity: 'x' is -"),
        (TIME + '[physics.sources]\ndrop = "z"\n' + SQUARE, "physics.sources.drop: 'z' is not allowed"),
        (TIME + "[physics.boundary_potentials.rim]\ndrop = 1\n" + SQUARE, "no part 'rim'"),
        (TIME + '[petsc_options]\npc_python_type = "a.B"\n' + SQUARE, "names no files or code"),
        (TIME + '[petsc_options]\nksp_view = ":notes.txt"\n' + SQUARE, "names no files or code"),
    ],
)
def test_a_fault_is_named_with_its_file(load, tmp_path, text, message):
    with pytest.raises(InputError) as refusal:
        load(text)
    assert str(refusal.value).startswith(f"{tmp_path / 'case.toml'}: ")
    assert str(refusal.value).count("case.toml") == 1
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("curve.2.tension", "a number from 1 to 1"),
        ("curve.tension", "a number from 1 to 1"),
        ("time.end.x", "single value"),
        ("circle.1.radius", "has no circle"),
        ("time.stpe", "did you mean step"),
    ],
)
def test_a_wrong_override_is_refused(load, key, message):
    with pytest.raises(InputError, match=message):
        load(TIME + SQUARE, {key: 1})
