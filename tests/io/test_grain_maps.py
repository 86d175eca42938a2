"""Labels, polygons and bodies as the grains of a few phases."""

import numpy as np
import pytest
import shapely
from PIL import Image
from scipy.spatial import KDTree

import msdolfinx as ms

from ranks import TESTS

GRAINS = {"grains": "a", "grain_boundary_kinetic": 2.0}
TWO_CELLS = TESTS / "data" / "two_cells.fe"


def voronoi_labels(across, width=8):
    """From 1, of about `width` pixels each way."""
    seeds = np.indices((across, across)).reshape(2, -1).T + np.random.default_rng(0).uniform(0.2, 0.8, (across**2, 2))
    pixels = np.indices((across * width,) * 2).transpose(1, 2, 0) + 0.5
    return 1 + KDTree(width * seeds).query(pixels)[1]


def blocks(rows, width=10):
    return np.kron(rows, np.ones((width, width))).astype(np.uint8)


def areas(network):
    return {region.grain: region.area for region in network.regions if region.grain}


def materials(curves):
    return {("-".join(sorted([curve.left, curve.right])), curve.tension, curve.kinetic) for curve in curves}


@pytest.fixture
def read(tmp_path):
    def save_and_read(picture, name="map.png", **options):
        (Image.fromarray(picture) if isinstance(picture, np.ndarray) else picture).save(tmp_path / name)
        return ms.read_image(tmp_path / name, **GRAINS | options)

    return save_and_read


def test_a_thousand_labels_are_the_grains_of_one_phase(read, caplog):
    labels = (60 * voronoi_labels(32)).astype(np.uint16)
    network = read(labels, "map.tif", grain_boundary_tension=0.5)
    assert network.phases == ("a",) and len(network.regions) == 1024 and not caplog.text
    pixels = {str(label): count for label, count in zip(*np.unique(labels, return_counts=True), strict=True)}
    assert areas(network) == pytest.approx(pixels, abs=2)
    assert materials(network.curves) == {("a-a", 0.5, 2)}


def test_colours_that_differ_by_one_are_different_grains(read):
    labels = voronoi_labels(5)
    colours = np.dstack([labels, 0 * labels, 255 + 0 * labels]).astype(np.uint8)
    network = read(colours, grains=["a", "b"], phases={"b": ["#0100ff", [2, 0, 255]]})
    assert set(areas(network)) == {f"#{label:02x}00ff" for label in range(1, 26)}
    assert {region.grain for region in network.regions if region.phase == "b"} == {"#0100ff", "#0200ff"}


def test_a_palette_may_show_two_labels_in_one_colour(read):
    picture = Image.fromarray(blocks([[0, 1, 2, 3]]))
    picture.putpalette([255, 0, 0, 255, 0, 0, 0, 255, 0, 0, 0, 255])
    assert areas(read(picture, phases={"pore": "blue"})) == pytest.approx({"0": 100, "1": 100, "2": 100})
    assert read(picture, phases={"pore": [0, 1, 2]}).areas == pytest.approx({"pore": 300, "a": 100})


def test_four_grains_at_a_pixel_corner_make_two_junctions(read):
    network = read(blocks(np.arange(9).reshape(3, 3)))
    assert (len(network.junctions), len(network.contacts)) == (8, 8)
    assert areas(network) == pytest.approx({str(label): 100 for label in range(9)}, abs=1)
    top_left = next(region for region in network.regions if region.grain == "0")
    assert top_left.polygon.centroid.coords[0] == pytest.approx((5, 25), abs=0.1)


def test_a_label_in_two_places_is_one_grain_or_two(read, caplog):
    picture = blocks([[7, 3, 7, 7]])
    assert [region.grain for region in read(picture, split_labels=False).regions].count("7") == 2
    assert areas(read(picture, split_labels=True)) == pytest.approx({"7": 200, "7_2": 100, "3": 100})
    assert not caplog.text
    read(picture)
    assert "such as 7 in 2" in caplog.text and "split_labels" in caplog.text


@pytest.mark.parametrize("domain", [None, ms.Box([2, 2], [38, 18])])
def test_particles_keep_their_own_tension_and_no_kinetic(read, domain):
    picture = blocks([[1, 2]], 20)
    row, column = np.indices(picture.shape) + 0.5
    picture[np.hypot(row - 10, column - 20) < 4], picture[np.hypot(row - 10, column - 8) < 3] = 8, 9
    options = {"phases": {"p": [8, 9]}, "tension": {("a", "p"): 1.5}, "grain_boundary_tension": 0.5, "domain": domain}
    network = read(picture, **options)
    assert network.areas["p"] == pytest.approx((picture > 2).sum(), rel=0.01)
    sides = sorted((region.grain or "", region.sides) for region in network.regions)
    assert sides == [("", 1), ("", 2), ("1", 4), ("2", 3)]
    assert materials(network.curves) == {("a-a", 0.5, 2), ("a-p", 1.5, 0)}
    assert materials(read(picture, kinetic=0.1, **options).curves) == {("a-a", 0.5, 2), ("a-p", 1.5, 0.1)}


def test_grains_that_do_not_touch_yet_keep_the_values_of_their_boundaries(read):
    network = read(blocks([[1, 0, 2]]), phases={"melt": 0}, grain_boundary_tension=0.4, kinetic=0.1)
    assert (network.new_kinetics["a", "a"], network.new_tensions["a", "a"]) == (2, 0.4)


def test_drawn_boundaries_go_to_the_grains(read, caplog):
    picture = np.full((53, 53), 255, dtype=np.uint8)
    picture[8::9] = picture[:, 8::9] = 0
    read(picture, split_labels=True)
    assert "the grain 0 is a web of thin lines" in caplog.text
    network = read(picture, unassigned=0, split_labels=True)
    assert len(areas(network)) == 36 and all(62 < area < 83 for area in areas(network).values())


def test_a_second_picture_gives_the_phases(read, tmp_path, caplog):
    labels, shades = blocks([[1, 2, 3, 4]]), np.roll(blocks([[100, 200, 200, 100]]), 1, axis=1)
    shades[3:7, 3:7], labels[2:7, 3:7] = 0, 5
    Image.fromarray(shades).save(tmp_path / "phases.png")
    options = {"grains": ["a", "b"], "phase_map": tmp_path / "phases.png", "phases": {"p": 0, "a": 100, "b": 200}}
    network = read(labels, **options)
    expected = {None: "p", "1": "a", "2": "b", "3": "b", "4": "a"}
    assert {region.grain: region.phase for region in network.regions} == expected
    assert network.areas["b"] == pytest.approx(200) and not caplog.text
    read(np.roll(blocks([[1, 2, 3, 4]]), 6, axis=1), **options)
    assert "Check that the pictures match" in caplog.text
    with pytest.raises(ms.InputError, match="phase_map has 40 × 10 pixels and the label picture 30 × 10"):
        read(labels[:, :30], **options)


def test_doubtful_labels_are_reported(read, caplog):
    picture = blocks([[1, 2]])
    picture[:, 10], picture[3, 3] = 50, 60
    read(picture, phases={"b": [2, 99]})
    for words in ("no pixel has the value 99", "whole grains among them: 1, such as 60", "set min_area = 11"):
        assert words in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"grain_boundary_kinetic": None, "kinetic": 1.0}, "give grain_boundary_kinetic"),
        ({"grains": None}, "grain_boundary_kinetic needs grains"),
        ({"grains": None, "grain_boundary_kinetic": None, "unassigned": 1}, "unassigned needs grains"),
        ({"grains": True}, "grains names the phase"),
        ({"grains": ["a", "b"]}, "which labels are grains of 'a' and which of 'b'"),
        ({"phases": {"a": [1, 2]}}, "the label 3 has no phase"),
        ({"phases": {"b": 1, "c": 1}}, "given to both 'b' and 'c'"),
        ({"phases": {"b": 9}}, "no pixel has the value 9; the picture, as cropped, has 1, 2, 3"),
        ({"phases": ["a", "b"]}, "phases gives each phase its labels"),
        ({"denoise": True}, "serve only a phase_map"),
        ({"unassigned": [1, 2, 3]}, "takes all labels"),
        ({"name": "map.jpg"}, "a JPEG blends the labels"),
        ({"domain": ms.Box([-5, -5], [40, 20])}, "several grains of 'a' all touch its frame"),
    ],
)
def test_bad_options_for_a_picture_are_named(read, options, message):
    with pytest.raises(ms.InputError, match=message):
        read(blocks([[1, 2, 3]]), **options)


def test_a_photograph_is_no_grain_map(read):
    with pytest.raises(ms.InputError, match="needs a label picture"):
        read(np.random.default_rng(0).integers(0, 256, (40, 40), dtype=np.uint8))


def test_many_phases_are_met_with_the_key_for_grains(read, caplog):
    with pytest.raises(ms.InputError, match="name their phase in grains"):
        read(blocks(np.arange(20).reshape(4, 5)), grains=None, grain_boundary_kinetic=None)
    ms.curves_from_polygons({f"cell {x}": shapely.box(x, 0, x + 1, 1) for x in range(20)})
    assert sum('grains = "name"' in message for message in caplog.messages) == 1


def test_polygons_are_numbered_as_they_are_given():
    strips = [shapely.box(x * x, 0, (x + 1) ** 2, 1) for x in range(4)]
    domain = ms.Box([0, 0], [16, 1])
    polygons = {"p": strips[:2], "a": shapely.GeometryCollection(strips[2:])}
    curves = ms.curves_from_polygons(polygons, domain=domain, tension=1.5, grain_boundary_tension=0.5, **GRAINS)
    assert materials(curves) == {("a-a", 0.5, 2), ("a-p", 1.5, 0)}
    network = ms.Network(curves, domain=domain, grain_tensions={(3, 4): 0.25})
    assert areas(network) == pytest.approx({"3": 5, "4": 7})
    assert network.energy == pytest.approx(1.75)


def test_polygons_are_named_by_their_keys():
    twin = shapely.MultiPolygon([shapely.box(0, 0, 1, 1), shapely.box(2, 0, 3, 1)])
    polygons = {"a": {"twin": twin, 17: shapely.box(1, 0, 2, 1)}}
    network = ms.Network(ms.curves_from_polygons(polygons, **GRAINS))
    assert sorted(region.grain for region in network.regions if region.phase == "a") == ["17", "twin", "twin"]
    with pytest.raises(ms.InputError, match="add that phase to grains"):
        ms.curves_from_polygons(polygons)
    with pytest.raises(ms.InputError, match=r"'a' \(grain 1\) and 'a' \(grain 2\) overlap"):
        ms.curves_from_polygons({"a": [shapely.box(0, 0, 2, 1), shapely.box(1, 0, 3, 1)]}, **GRAINS)
    with pytest.raises(ms.InputError, match="2 is the key of one grain and the number of another"):
        ms.curves_from_polygons([("a", {2: shapely.box(0, 0, 1, 1)}), ("a", shapely.box(1, 0, 2, 1))], **GRAINS)


def test_a_polygon_inside_its_own_phase_is_a_grain():
    network = ms.Network(ms.curves_from_polygons({"a": shapely.box(0, 0, 1, 1)}, outside="a", **GRAINS))
    assert areas(network) == pytest.approx({"1": 1, "2": 3})


def test_bodies_are_grains_with_the_files_tensions():
    network = ms.read_evolver(TWO_CELLS, **GRAINS)
    assert network.phases == ("a", "outside")
    assert areas(network) == pytest.approx({"1": 2, "2": 2})
    assert network.energy == pytest.approx(18.5)  # as Evolver gives it
    assert {(curve.left == curve.right, curve.kinetic) for curve in network.curves} == {(True, 2), (False, 0)}
    assert ms.read_evolver(TWO_CELLS, grain_boundary_tension=1.0, **GRAINS).energy == pytest.approx(18)
    assert areas(ms.read_evolver(TWO_CELLS, phases={"pore": 1}, **GRAINS)) == pytest.approx({"2": 2})
    with pytest.raises(ms.InputError, match="body 2 has no phase"):
        ms.read_evolver(TWO_CELLS, phases={"a": 1}, **GRAINS)
