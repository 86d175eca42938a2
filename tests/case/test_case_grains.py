"""The keys for grains, in a case file and in the one that a run saves."""

import numpy as np
import pytest
from PIL import Image

import msdolfinx as ms

from ranks import TESTS

START = "[time]\nend = 0.002\n[domain]\nbox = [[0, 0], [4, 1]]\n"
STRIPS = """
[[curve]]
points = [[1, 0], [1, 1]]
left = "a"
right = "a"
kinetic = 2
left_grain = 1
right_grain = "twin"

[[curve]]
points = [[3, 0], [3, 1]]
left = "a"
right = "a"
kinetic = 2
right_grain = 3
"""
PAIRS = "[grain_tensions]\n1.twin = 0.5\n1.3 = 0.7\n[grain_mobilities]\n3.twin = 0.25\n[new_kinetics]\na.a = 5\n"
DISC = '[[circle]]\ncenter = [2, 0.5]\nradius = 0.2\nphase = "p"\noutside = "a"\n'
POLYCRYSTAL = '[[polycrystal]]\ncount = 6\nphases = "a"\ngrain_boundary_kinetic = 2\nrelaxation = 3\n'
PARTICLE = 'particle_count = 1\nparticle_phase = "p"\nparticle_radius = 0.15\nparticle_sites = "boundaries"\n'


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, overrides=None):
        (tmp_path / "case.toml").write_text(text)
        return ms.load_case(tmp_path / "case.toml", overrides=overrides)

    return write_and_load


def between(network):
    return {(curve.left_grain, curve.right_grain): (curve.tension, curve.kinetic) for curve in network.curves}


def assert_same(one, other):
    assert np.array_equal(one.points, other.points) and between(one) == between(other)
    for key in ("phases", "new_tensions", "new_kinetics", "grain_tensions", "grain_mobilities"):
        assert getattr(one, key) == getattr(other, key)


def test_pairs_of_grains_get_their_values(load):
    network = load(START + STRIPS + PAIRS).network
    assert {region.grain: region.area for region in network.regions} == pytest.approx({"1": 1, "twin": 2, "3": 1})
    assert between(network) == {("1", "twin"): (0.5, 2), ("twin", "3"): (1, 4)}
    assert (network.grain_tensions["1", "3"], network.new_kinetics) == (0.7, {("a", "a"): 5})
    assert load(START + STRIPS, {"grain_tensions.1.twin": 0.3}).network.energy == pytest.approx(1.3)


@pytest.mark.parametrize(
    "tables",
    [STRIPS + PAIRS + DISC, POLYCRYSTAL + PARTICLE + "[grain_mobilities]\n1.2 = 3\n"],
    ids=["curves", "polycrystal"],
)
def test_the_case_that_a_run_saves_gives_the_same_network(load, tmp_path, tables):
    case = load(START + tables, {"time.step": 0.002, "mesh.spacing": 0.1})
    results = ms.record(case.simulation(), tmp_path / "run", end=case.end, case=case.toml)
    assert results.final.network.areas == pytest.approx(case.network.areas)
    assert_same(ms.load_case(tmp_path / "run" / "case.toml").network, case.network)


def test_a_polycrystal_is_the_same_as_in_python(load):
    box = ms.Box([0, 0], [4, 1])
    particle = {"particle_count": 1, "particle_phase": "p", "particle_radius": 0.15, "particle_sites": "boundaries"}
    tension = {("a", "a"): 0.5, ("a", "p"): 2}
    curves = ms.polycrystal(
        count=6, domain=box, phases="a", grain_boundary_kinetic=2, relaxation=3, tension=tension, **particle
    )
    case = load(START + POLYCRYSTAL + PARTICLE + "tension = { a.a = 0.5, a.p = 2 }")
    assert_same(case.network, ms.Network(curves, domain=box))


def test_the_grains_of_a_polycrystal_that_do_not_touch_keep_their_values(load):
    keys = {"polycrystal.1.phases": {"a": 0.85, "b": 0.15}, "polycrystal.1.grain_boundary_kinetic": {"a": 2, "b": 3}}
    assert load(START + POLYCRYSTAL, keys).network.new_kinetics["b", "b"] == 3
    assert load(START + POLYCRYSTAL, keys | {"new_kinetics.b.b": 4}).network.new_kinetics["b", "b"] == 4


def test_pictures_of_grains_and_of_their_phases(load, tmp_path):
    for name, row in (("grains", [5, 6, 7, 8]), ("phases", [0, 0, 255, 0])):
        Image.fromarray(np.kron([row], np.ones((10, 10))).astype(np.uint8)).save(tmp_path / f"{name}.png")
    case = load(
        START + '[[image]]\nfile = "grains.png"\nphase_map = "phases.png"\npixel_size = 0.1\nphases = ["a", "b"]\n'
        'grains = ["a", "b"]\ngrain_boundary_kinetic = { a = 2, b = 3 }\n[grain_tensions]\n6.5 = 0.5\n'
    )
    assert between(case.network) == {("5", "6"): (0.5, 2), ("6", "7"): (1, 0), ("7", "8"): (1, 0)}
    assert case.network.new_kinetics["b", "b"] == 3
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere" / "case.toml").write_text(case.toml)
    assert_same(ms.load_case(tmp_path / "elsewhere" / "case.toml").network, case.network)


def test_two_pictures_with_the_same_labels_get_a_warning(load, tmp_path, caplog):
    np.save(tmp_path / "seed.npy", np.pad(np.kron([[1, 2]], np.ones((6, 6))), 2))
    table = (
        '[[image]]\nfile = "seed.npy"\npixel_size = 0.1\ngrains = "a"\ngrain_boundary_kinetic = 2\nphases.melt = 0\n'
    )
    assert len(load(START + table + table + "origin = [2, 0]").network.regions) == 5
    assert "image.1 and image.2 both have a grain" in caplog.text


def test_the_bodies_of_a_foam_are_grains(load):
    table = f"[[evolver]]\nfile = '{TESTS / 'data' / 'two_cells.fe'}'\ngrains = 'a'\ngrain_boundary_kinetic = 2\n"
    case = load("[time]\nend = 1\n" + table + "[grain_mobilities]\n1.2 = 4\n")
    assert between(case.network)["1", "2"] == (1.5, 0.25)
    assert_same(load(case.toml).network, case.network)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (START + STRIPS + "[grain_tensions]\n1.9 = 1", "there is no grain '9'; the grains are"),
        (START + STRIPS + "[grain_tensions]\n1 = 1", "followed by a second grain"),
        (START + STRIPS + "[grain_tensions]\n1.3 = 1\n3.1 = 2", "1.3 and 3.1 are given different values"),
        (START + STRIPS + "[grain_mobilities]\n1.3 = 0", "must be positive"),
        (START + STRIPS + "[new_kinetics]\na.b = 1", "there is no phase 'b'"),
        (START + STRIPS + "left_grain = 1.5", "curve.2.left_grain must be a name in quotes, or a whole number"),
        (START + STRIPS + "left_grain = 2", "grains contradict each other"),
        ("[time]\nend = 1\n" + POLYCRYSTAL, "polycrystal.1: this shape needs a place"),
        (START + POLYCRYSTAL.replace("grain_boundary_", ""), "polycrystal.1.grain_boundary_kinetic is missing"),
    ],
)
def test_bad_keys_are_named(load, text, message):
    with pytest.raises(ms.InputError, match=message):
        load(text)
