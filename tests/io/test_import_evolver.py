"""Surface Evolver files. Evolver 2.70 gives two_cells.fe the energy 18.5, and wrote two_cells.dmp from it."""

import re

import pytest

from msdolfinx import Anisotropy, Box, InputError, read_evolver

from ranks import ROOT, TESTS

DATA = TESTS / "data"
FURROW = ROOT.parent / "shared" / "data" / "furrow_stage0.dmp"
TWO_CELLS = (DATA / "two_cells.fe").read_text()


@pytest.fixture
def load(tmp_path):
    def loaded(text, encoding="utf-8", **options):
        (tmp_path / "foam.fe").write_bytes(text.encode(encoding))
        return read_evolver(tmp_path / "foam.fe", **options)

    return loaded


def squares(corners, bodies):
    """A file with a face for each (x, y, size)."""
    vertices, edges, faces = [], [], []
    for face, (x, y, size) in enumerate(corners):
        for k, (dx, dy) in enumerate([(0, 0), (1, 0), (1, 1), (0, 1)]):
            vertices.append(f"{4 * face + k + 1} {x + size * dx} {y + size * dy} 0")
            edges.append(f"{4 * face + k + 1} {4 * face + k + 1} {4 * face + (k + 1) % 4 + 1}")
        faces.append(" ".join(map(str, [face + 1, *range(4 * face + 1, 4 * face + 5)])))
    return "\n".join(["string", "vertices", *vertices, "edges", *edges, "faces", *faces, bodies])


@pytest.mark.parametrize("name", ["two_cells.fe", "two_cells.dmp"])
def test_areas_and_energy_are_evolvers(name, caplog):
    network = read_evolver(DATA / name)
    assert network.phases == ("1", "2", "outside")
    assert (network.areas["1"], network.areas["2"], network.energy) == pytest.approx((2, 2, 18.5))
    assert sorted(curve.tension for curve in network.curves) == pytest.approx([(2 + 3 + 2) / 5, 1.5, 2])
    assert "varies along 1 of 3 borders" in caplog.text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_saved_on_windows(load, encoding):
    text = "// Schäume\n" + TWO_CELLS.upper()
    assert load(text.replace("\n", "\r\n"), encoding).energy == pytest.approx(18.5)


def test_bodies_of_one_phase_unite(load):
    network = load(TWO_CELLS, phases={"gas": [1, 2]}, outside="water")
    assert (network.phases, len(network.curves)) == (("gas", "water"), 1)
    assert (network.areas["gas"], network.energy) == pytest.approx((4, 17))
    assert load(TWO_CELLS, phases={"oil": 2}).phases == ("1", "oil", "outside")


def test_edges_on_the_wall_are_left_out(load):
    network = load(TWO_CELLS, domain=Box([-2, -0.5], [2, 0.5]))
    assert (len(network.contacts), network.energy, network.areas) == (2, 1.5, {"1": 2, "2": 2})


def test_an_open_face_is_a_drop_on_the_wall(load):
    text = "string\nvertices\n1 2 0\n2 1 1\n3 0 0\nedges\n1 1 2\n2 2 3\nfaces\n1 1 2\nbodies\n1 1"
    assert load(text, domain=Box([-1, 0], [3, 3])).areas == pytest.approx({"1": 1, "outside": 11})
    with pytest.raises(InputError, match=r"ends at \(2, 0\).*give the domain"):
        load(text)


@pytest.mark.parametrize(
    ("bodies", "areas"),
    [
        ("bodies\n1 1 -2\n2 2", {"1": 15, "2": 1}),
        ("bodies\n1 1\n2 2", {"1": 15, "2": 1}),
        ("bodies\n1 1 -2", {"1": 15}),
        ("", {"1": 15, "2": 1}),
    ],
)
def test_a_cell_inside_another(load, bodies, areas):
    found = load(squares([(0, 0, 4), (1, 1, 1)], bodies)).areas
    assert found == pytest.approx(areas | {"outside": 64 - sum(areas.values())})


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("STRING", "STRING\nTORUS_FILLED", "needs PERIODS with 4 numbers, not 0"),
        ("STRING", 'STRING\nSYMMETRY_GROUP "rotate"', "line 3: a SYMMETRY_GROUP is not supported"),
        ("STRING", "SOAPFILM", "3D surface"),
        ("STRING", '#include "more.fe"', "included files"),
        ("TOP 0.5", "TOP TOP TOP", "refers to itself"),
        ("0.0, -0.5", "0.0 1/0", "line 13: an expression has no value"),
        ("0.0, -0.5", "0.0 depth", "'depth' is no known parameter"),
        ("0.0, -0.5", "0,0 -0,5", "4 coordinates in 2 dimensions"),
        ("density 1.5", "density 1,5", "two densities"),
        ("density 1.5", "density 0", "edge 7 has the density 0"),
        ("5  5 6", "5  5 9", "edge 5 uses vertex 9"),
        ("5  5 6", "4  5 6", "edge 4 is listed twice"),
        ("2  -2  volume", "2  1  volume", "bodies 1 and 2 overlap"),
        (TWO_CELLS[TWO_CELLS.index("faces") :], "", "no faces"),
        (TWO_CELLS, "x,y\n1,2\n", "not a whole Surface Evolver file"),
    ],
    ids=lambda text: text[:12],
)
def test_bad_files(load, old, new, cause):
    with pytest.raises(InputError, match=f"foam.fe: .*{cause}"):
        load(TWO_CELLS.replace(old, new))


def test_strings_in_space_are_refused(load):
    with pytest.raises(InputError, match="3D space"):
        load(squares([(0, 0, 1)], "").replace("3 1 1 0", "3 1 1 0.5"))


@pytest.mark.parametrize(("phases", "cause"), [({"a": 3}, "no body 3"), ({"a": 1, "b": [1]}, "both 'a' and 'b'")])
def test_bad_phases(load, phases, cause):
    with pytest.raises(InputError, match=cause):
        load(TWO_CELLS, phases=phases)


@pytest.mark.skipif(not FURROW.exists(), reason="the dump is not part of the project")
def test_a_real_dump():
    network, text = read_evolver(FURROW), FURROW.read_text()
    cells = [region.area for region in network.regions if region.phase != "outside"]
    assert cells == pytest.approx([500] * 50, rel=1e-5)
    actual = [float(area) for area in re.findall(r"actual: ([\d.]+)", text)]
    assert [network.areas[str(body)] for body in range(1, 51)] == pytest.approx(actual, rel=1e-12)
    assert network.energy == pytest.approx(float(re.search(r"Total energy: (\S+)", text)[1]), rel=1e-13)
    with pytest.raises(InputError, match="triangle inequality"):
        network.check_tensions()
    network.mend_tensions("cap").check_tensions()


def test_all_borders_get_the_kinetic_coefficient_and_the_anisotropy():
    file, energy = DATA / "two_cells.fe", Anisotropy.elliptic(ratio=2)
    plain, network = read_evolver(file), read_evolver(file, kinetic=0.5, anisotropy=energy)
    assert [(curve.kinetic, curve.anisotropy) for curve in network.curves] == [(0.5, energy)] * len(plain.curves)
    assert [curve.tension for curve in network.curves] == [curve.tension for curve in plain.curves]
    with pytest.raises(InputError, match="kinetic"):
        read_evolver(file, kinetic=-1)
