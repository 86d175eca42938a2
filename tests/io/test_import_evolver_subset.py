"""What is read of Evolver's language, and what is named. The energies are those that Evolver 2.70 printed."""

import pytest

from msdolfinx import Box, InputError, read_evolver

CELL = """STRING
space_dimension 2
{top}
vertices
1 0 0 {vertex}
2 1 0
3 0 1
edges
1 1 2 {edge}
2 2 3
3 3 1
faces
1 1 2 3
bodies
1 1 {body}
read
{read}
"""
PLAIN = 3.41421356237
LISTS = "edges\n1 1 2\n2 2 3\n3 3 1\nfaces\n1 1 2 3\n\nbodies\n"


@pytest.fixture
def load(tmp_path):
    def loaded(text=CELL, domain=None, **parts):
        (tmp_path / "cell.fe").write_text(
            text.format_map(dict.fromkeys(["top", "vertex", "edge", "body", "read"], "") | parts)
        )
        return read_evolver(tmp_path / "cell.fe", domain=domain)

    return loaded


@pytest.mark.parametrize(
    ("parts", "energy"),
    [
        ({"edge": "density 7 mod 4"}, 5.41421356237),
        ({"edge": "density 7.9 imod 2.5 + 5"}, 8.41421356237),
        ({"edge": "density -3.5 idiv 2.1 + 5"}, 6.41421356237),
        ({"edge": "density minimum(3 -1,5)"}, 4.41421356237),
        ({"edge": "density pow(2 ,-1)"}, 2.91421356237),
        ({"edge": "density 5 = 2"}, 5.41421356237),
        ({"edge": "density 2 density 3"}, 5.41421356237),
        ({"top": "gravity_constant\n3", "edge": "density G"}, 5.41421356237),
        ({"top": "parameter aa = 5 -1", "edge": "density aa"}, 6.41421356237),
        ({"top": "parameter aa = 2\n + 3", "edge": "density aa"}, 7.41421356237),
        ({"top": "scale 0.1 fixed parameter aa = 3", "edge": "density aa"}, 5.41421356237),
        ({"top": "#define aa 2\n#define AA 3", "edge": "density aa"}, 4.41421356237),
        ({"read": "set edge tension 3"}, 10.2426406871),
        ({"read": "aa := 2; set edges density aa -0.5*2 + 2"}, 10.2426406871),
        ({"read": "gg := set edge tension 3; set edge tension 2"}, 6.82842712475),
        ({"read": "set edge tension 2 // 3\n/* a\nset edge tension 5 */"}, 6.82842712475),
    ],
    ids=str,
)
def test_tensions_are_evolvers(load, parts, energy):
    assert load(**parts).energy == pytest.approx(energy, rel=1e-11)


@pytest.mark.parametrize(
    "parts",
    [
        {"read": "gg :=\n{ set edge tension 3;\n g 5 }\nr :::= { refine edges }\nhh := if 1 then\n delete edge[1]"},
        {"read": "function real ff (real aa)\n{ set vertex x aa; return 1 }\nprocedure pr(real bb);"},
        {"read": 'ff := "a;b}\\"" \nclipped; gravity off\nshow_expr edges where 1\nwindow_aspect_ratio := 2'},
        {"read": "paint := { foreach edge ee where ee.tension > 1 do set ee color red }\npaint"},
        {"top": "define edge attribute age real[2]", "edge": "color red age { 1, -2 } no_refine original 7"},
        {"top": "VIEW_MATRIX\n2 0 -1\n0 2 -1\n0 0 1\nslice_coeff = { 1.0, 0.0, 0.0}\nautopop\nSCALE: 0.1 FIXED"},
        {"body": "volume 0.5 lagrange_multiplier -1e-3 centerofmass"},
    ],
    ids=str,
)
def test_settings_and_definitions_pass_in_silence(load, parts, caplog):
    assert load(**parts).energy == pytest.approx(PLAIN, rel=1e-11)
    assert not caplog.text


@pytest.mark.parametrize(
    ("parts", "news"),
    [
        ({"read": "gogo := { g 5; r }\ngogo"}, "without the commands 'g 5', 'r'"),
        ({"read": "set body target 2"}, "'set body target 2'"),
        ({"body": "density 3"}, "the weight of bodies"),
        ({"body": "pressure 1"}, "the pressures of bodies"),
        ({"top": "squared_curvature 1"}, "squared curvature"),
        ({"top": "constraint 1\nformula: y = 0\nenergy\ne1: 3", "vertex": "constraint 1"}, "contact angles"),
        ({"top": "constraint 1 global nonnegative\nfunction: y + 1"}, "constraints"),
        ({"top": "constraint 1\nformula: x < 0 ? y : y + 1", "vertex": "constraint 1"}, "the place on constraint 1"),
        ({"top": "quantity qq info_only method edge_length global"}, "quantities"),
        ({"edge": "density 0.1D1"}, "0.1D1 is read with its exponent"),
    ],
    ids=str,
)
def test_what_is_left_out_is_named(load, parts, news, caplog):
    assert load(**parts).energy == pytest.approx(PLAIN, rel=1e-11)
    assert news in caplog.text


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"edge": "density 1 ? 2 : 3"}, r"line 9: '\?' in edge 1"),
        ({"edge": "density 0x10"}, "'x10' in edge 1"),
        ({"edge": "densty 2"}, "'densty' in edge 1"),
        ({"edge": "density G"}, "not 'g'"),
        ({"edge": "3"}, "needs two vertices"),
        ({"vertex": "idiv"}, "line 5"),
        ({"top": "parameter aa = 1 ? 2 : 3", "edge": "density aa"}, "not 'aa'"),
        ({"top": "autopop\ntorrus"}, "line 4: 'torrus' at the top"),
        ({"top": 'phasefile "grains.phs"'}, "PHASEFILE"),
        ({"top": "scale_limit 1 conformal_metric 4"}, "CONFORMAL_METRIC"),
        ({"top": 'length_method_name "spherical_arc_length"'}, "spherical_arc_length"),
        ({"top": "quantity qq energy method edge_length global"}, "'qq' adds to the tension"),
        ({"top": "method_instance mm method edge_length\nquantity qq energy method mm", "edge": "mm"}, "'qq' adds"),
        ({"top": "constraint 1\nformula: y = -1", "vertex": "constraint 1"}, "vertex 1 is not on its constraint 1"),
        ({"top": "constraint low global nonnegative\nformula: y = 0.5"}, "not on its constraint low"),
        ({"top": "parameter hh = 0\nconstraint 1\nformula: y = hh", "read": "hh := 1"}, "'hh := 1'"),
        (
            {"read": "quiet\nset edge tension 2 where id == 1"},
            "line 18: the command 'set edge tension 2 where id == 1'",
        ),
        ({"read": "edge[1].tension := 3"}, r"edge\[1\].tension := 3"),
        ({"read": "for (ii := 1; ii < 3; ii++) set edge[ii] density 2"}, r"set edge\[ii\] density 2"),
        ({"read": "gg := { set vertex vv x 2*x }\nhh := { gg; hh }\nhh"}, "line 19: the command 'set vertex vv x"),
        ({"read": "function real ff(real aa)\n{ set edge tension aa }\nprint ff(2)"}, "set edge tension aa"),
        ({"read": "aa := 1\nif 1 then aa := 3\nset edge tension aa"}, "set edge tension aa"),
        ({"read": 'read "more.cmd"'}, "more.cmd"),
        ({"read": "gg := { g 5\nset edge tension 2"}, "not complete"),
    ],
    ids=str,
)
def test_what_would_be_wrong_is_refused(load, parts, cause):
    with pytest.raises(InputError, match=f"cell.fe: .*{cause}"):
        load(**parts)


def test_a_quantity_along_the_wall_changes_no_border(load):
    network = load(top="quantity wet energy modulus 0.3 method edge_length", edge="wet", domain=Box([-1, 0], [2, 2]))
    assert network.energy == pytest.approx(1 + 2**0.5)


def test_a_dump_lists_the_tensions_of_its_phase_file(load):
    network = load("// a.dmp: Dump of structure.\n" + CELL, top='PHASEFILE "grains.phs"', edge="density 3")
    assert network.energy == pytest.approx(PLAIN + 2)


def test_curved_edges_are_named(load, caplog):
    network = load(CELL.replace("3 0 1\n", "3 0 1\n4 0.5 -0.5\n"), top="quadratic", edge="4")
    assert network.areas["1"] == pytest.approx(0.75)
    assert "shortens 1 of them" in caplog.text


@pytest.mark.parametrize(
    ("text", "news"),
    [
        ("vertices\n1 0 0 0\n2 1 0 0\n3 0 1 0\n", "STRING is missing"),
        ("string\nvertices\n1 0 0 0\n2 1 0 0\n3 0 0 1\n", "x-z plane"),
        ("vertices\n1 5 0 0\n2 5 1 0\n3 5 0 1\n", "y-z plane"),
    ],
)
def test_flat_files(load, text, news, caplog):
    network = load(text + LISTS)
    assert (network.areas["1"], network.energy) == pytest.approx((0.5, PLAIN))
    assert news in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("string\nvertices\n1 0 0 0\n2 1 0 1\n3 0 1 0\n", "tilted plane"),
        ("vertices\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n", "3D surface"),
    ],
)
def test_other_files_in_space(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text + LISTS)
