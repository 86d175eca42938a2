"""What fills a periodic box: dispersions, polycrystals, polygons, pictures that tile and Evolver's torus."""

import logging

import numpy as np
import pytest
import shapely
from scipy import ndimage
from scipy.spatial import KDTree, Voronoi

import msdolfinx as ms

SIZE = np.array([6.0, 4.0])
TORUS = ms.Box((0, 0), SIZE, periodic=True)
GRAINS = {"grain_boundary_kinetic": 1.0}


def crosses_a_seam(network):
    return ((network.points < network.domain.lower) | (network.points > network.domain.upper)).any()


def areas_of(network):
    return sorted(region.area for region in network.regions)


@pytest.mark.parametrize("periodic", [True, "x"])
def test_a_dispersion_keeps_its_gaps_across_the_seams(periodic):
    domain = ms.Box((0, 0), SIZE, periodic=periodic)
    discs = ms.dispersion(count=60, fraction=0.3, gap=0.1, domain=domain, phases="a", outside="out")
    network = ms.Network(discs, domain=domain)
    assert network.areas["a"] == pytest.approx(0.3 * 24)
    assert crosses_a_seam(network)
    laps = {tuple(lap * domain.lattice.periods) for lap in np.indices((3, 3)).reshape(2, -1).T - 1}
    shapes = [shapely.Polygon(disc.points + lap) for disc in discs for lap in laps]
    assert shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=0.1).shape[1] == len(shapes)


def test_a_disc_must_not_reach_its_own_image():
    with pytest.raises(ms.InputError, match="do not fit"):
        ms.dispersion(count=1, mean_radius=1.9, domain=TORUS, phases="a", outside="out")


@pytest.mark.parametrize("count", [5, 60])
def test_the_grains_of_a_polycrystal_are_the_cells_of_the_seeds_and_their_images(count):
    network = ms.Network(ms.polycrystal(count=count, domain=TORUS, phases="a", seed=3, **GRAINS), domain=TORUS)
    seeds = SIZE * np.random.default_rng(3).random((count, 2))
    laps = sorted(np.indices((5, 5)).reshape(2, -1).T.tolist(), key=lambda lap: lap != [2, 2])
    cells = Voronoi(np.vstack([seeds + (np.array(lap) - 2) * SIZE for lap in laps]))
    exact = [shapely.Polygon(cells.vertices[cells.regions[own]]).area for own in cells.point_region[:count]]
    assert {region.grain: region.area for region in network.regions} == pytest.approx(
        {str(number): area for number, area in enumerate(exact, 1)}
    )
    assert all(region.polygon.is_valid for region in network.regions)
    assert len(network.junctions) == 2 * count or count < 10  # Euler's formula on a torus


@pytest.mark.parametrize("periodic", [True, "y"])
@pytest.mark.parametrize("sites", ["anywhere", "boundaries", "junctions"])
def test_particles_lie_whole_across_the_seams(periodic, sites):
    domain = ms.Box((0, 0), SIZE, periodic=periodic)
    particles = {"particle_count": 20, "particle_radius": 0.12, "particle_spread": 0, "particle_phase": "p"}
    curves = ms.polycrystal(
        count=30, domain=domain, phases=["a", "b"], relaxation=8, particle_sites=sites, **particles, **GRAINS
    )
    regions = ms.Network(curves, domain=domain).regions
    assert [own.area for own in regions if own.phase == "p"] == pytest.approx([np.pi * 0.12**2] * 20)
    grains = [own.area for own in regions if own.grain]
    assert len(grains) == 30
    assert np.std(grains) < 0.25 * np.mean(grains)  # 0.53 without relaxation


@pytest.mark.parametrize("periodic", [True, "x", "y"])
def test_grains_may_wind_round_a_small_box(periodic):
    domain = ms.Box((0, 0), SIZE, periodic=periodic)
    for seed in range(20):
        curves = ms.polycrystal(count=2 + seed % 4, domain=domain, phases="a", seed=seed, spacing=0.5, **GRAINS)
        regions = ms.Network(curves, domain=domain).regions
        assert sum(own.area for own in regions) == pytest.approx(24)
        assert [own.polygon.area for own in regions] == pytest.approx([own.area for own in regions])


def test_polygons_may_cross_the_seams_lie_along_them_or_be_cut_off_at_them():
    shapes = {"band": shapely.box(0, 0, 6, 1), "a": [shapely.box(5, 2, 7, 3), shapely.box(2, 3, 3, 4)]}
    network = ms.Network(ms.curves_from_polygons(shapes, domain=TORUS), domain=TORUS)
    assert network.areas == pytest.approx({"band": 6, "a": 3, "outside": 15})
    assert (network.length, len(network.junctions)) == (pytest.approx(12 + 6 + 3), 2)
    again = ms.curves_from_polygons([(own.phase, own.polygon) for own in network.regions], domain=TORUS)
    assert ms.Network(again, domain=TORUS).length == pytest.approx(21)
    with pytest.raises(ms.InputError, match="overlap"):
        ms.curves_from_polygons({"a": shapely.box(0, 0, 6.5, 1)}, domain=TORUS)


def phase_field(mode="wrap"):
    return np.tanh(30 * ndimage.gaussian_filter(np.random.default_rng(1).normal(size=(64, 96)), 4, mode=mode))


def grain_map():
    seeds = np.random.default_rng(2).random((25, 2)) * (64, 96)
    return KDTree(seeds, boxsize=(64, 96)).query(np.indices((64, 96)).transpose(1, 2, 0) + 0.5)[1]


@pytest.fixture
def read(tmp_path):
    def read(values, **options):
        np.save(tmp_path / "picture.npy", values)
        return ms.read_image(tmp_path / "picture.npy", **options)

    return read


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (phase_field(), {"threshold": 0.0}),
        (phase_field() > 0.3, {}),
        (phase_field() + np.random.default_rng(0).normal(0, 0.5, (64, 96)), {"threshold": 0.0, "denoise": 1.5}),
        (grain_map(), {"grains": "a", **GRAINS}),
        (grain_map() % 7, {"grains": "a", "split_labels": True, "unassigned": 0, **GRAINS}),
    ],
    ids=["shades", "two values", "noisy", "grains", "split grains"],
)
def test_a_picture_that_tiles_gives_the_same_network_however_it_is_rolled(read, values, options):
    plain, rolled = (read(np.roll(values, shift, (0, 1)), periodic=True, **options) for shift in ((0, 0), (23, 50)))
    assert plain.domain.periodic == ("x", "y")
    assert not len(plain.contacts)
    assert rolled.length == pytest.approx(plain.length, rel=1e-9)
    assert areas_of(rolled) == pytest.approx(areas_of(plain), rel=1e-9)


def test_a_disc_over_the_corners_and_a_slanted_band_have_their_exact_sizes(read):
    y, x = np.indices((64, 96)) + 0.5
    disc = read(np.roll(np.hypot(x - 48, y - 32) < 20, (32, 48), (0, 1)), periodic=True)
    assert (len(disc.curves), disc.length) == (1, pytest.approx(40 * np.pi, rel=0.005))
    band = read(np.sin(2 * np.pi * (x / 96 + y / 64)), threshold=0.5, periodic=True)
    assert band.length == pytest.approx(2 * np.hypot(64, 96), rel=1e-4)
    assert band.areas["light"] == pytest.approx(64 * 96 / 3, rel=1e-3)


@pytest.mark.parametrize(
    ("values", "options"),
    [(phase_field("reflect"), {"threshold": 0.0}), (grain_map()[:, :70], {"grains": "a", **GRAINS})],
)
def test_a_picture_that_does_not_tile_is_refused(read, values, options):
    with pytest.raises(ms.InputError, match="does not tile in x"):
        read(values, periodic=True, **options)


def test_a_picture_may_tile_along_one_axis(read):
    strip = phase_field()[:40]
    assert set(read(strip, threshold=0.0, periodic="x").contacts[:, 1]) == {0, 40}
    with pytest.raises(ms.InputError, match="does not tile in y"):
        read(strip, threshold=0.0, periodic=True)


def test_a_picture_that_tiles_fills_its_box(read):
    assert read(phase_field(), pixel_size=1 / 16, domain=TORUS).domain is TORUS
    with pytest.raises(ms.InputError, match="fills its box"):
        read(phase_field(), domain=TORUS)


def test_a_grid_that_repeats_its_first_nodes_is_pointed_out(read, caplog):
    with caplog.at_level(logging.WARNING):
        read(np.pad(phase_field(), ((0, 0), (0, 1)), "wrap"), threshold=0.0, periodic=True)
    assert "set crop.right = 1" in caplog.text
    assert "crop.bottom" not in caplog.text


# Two rows of one brick each. Every edge but the upright ones is half as long as the box.
BRICKS = """STRING
SPACE_DIMENSION 2
TORUS_FILLED
PARAMETER high = 4
PERIODS
6 0
0 high
vertices
1 1 1
2 4 1
3 1 2
4 4 2
edges
1 1 2 * *
2 2 1 + *
3 3 4 * * density 2
4 4 3 +* density 2
5 1 3 * *
6 2 4 * -
faces
1 1 2 5 -4 -3 -5
2 4 3 -6 -1 -2 6
bodies
1 1
2 2
"""
HOLE = """string space_dimension 2 torus periods 6 0 0 4
vertices
1 5 3
2 1 3
3 1 1
4 5 1
edges
1 1 2 + *
2 2 3 * +
3 3 4 wrap 31
4 4 1 wrap 0x7C0
faces
1 1 2 3 4
bodies
1 1
2 -1
"""


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "foam.fe").write_text(text)
        return ms.read_evolver(tmp_path / "foam.fe", **options)

    return load


def test_an_evolver_torus_has_its_areas_and_energy(load):
    bricks = load(BRICKS)
    assert (bricks.areas, bricks.energy) == (pytest.approx({"1": 6, "2": 18}), pytest.approx(18))
    assert bricks.domain.lattice.periods.tolist() == [6, 4]
    assert load(HOLE).areas == pytest.approx({"1": 4, "2": 20})
    assert load(HOLE.replace("2 -1", ""), domain=TORUS).areas == pytest.approx({"1": 4, "outside": 20})


@pytest.mark.parametrize(
    ("old", "new", "options", "cause"),
    [
        ("0 high", "1 high", {}, "no rectangle"),
        ("2 2 1 + *", "2 2 1 +", {}, "line 15: an edge has 1 wrap symbols"),
        ("", "", {"domain": ms.Box((0, 0), SIZE)}, "TORUS of 6 by 4, but the domain"),
    ],
)
def test_bad_tori(load, old, new, options, cause):
    with pytest.raises(ms.InputError, match=cause):
        load(BRICKS.replace(old, new), **options)


@pytest.mark.parametrize(
    ("tables", "length"),
    [
        ('[[evolver]]\nfile = "foam.fe"', 12),
        ('[domain]\nperiodic = ["x"]\n[[image]]\nfile = "band.npy"', 16),
        (
            "[domain]\nbox = [[0, 0], [6, 4]]\nperiodic = ['x']\n"
            "[[curve]]\npoints = [[0, 1], [1, 1], [2, 1]]\nwinding = [6, 0]\nleft = 'a'\nright = 'b'",
            6,
        ),
    ],
)
def test_case_files_keep_their_periodic_box_when_saved(tmp_path, tables, length):
    (tmp_path / "foam.fe").write_text(BRICKS)
    np.save(tmp_path / "band.npy", np.repeat([[0], [1], [0]], 4, axis=0).repeat(8, axis=1))
    (tmp_path / "case.toml").write_text(f"[time]\nend = 1\n{tables}")
    (tmp_path / "saved.toml").write_text(ms.load_case(tmp_path / "case.toml").toml)
    network = ms.load_case(tmp_path / "saved.toml").network
    assert (network.length, len(network.contacts)) == (pytest.approx(length), 0)


def test_periodic_needs_a_box(tmp_path):
    text = "[time]\nend = 1\n[domain]\nperiodic = true\n[[circle]]\nradius = 1\nphase = 'a'\noutside = 'b'"
    (tmp_path / "case.toml").write_text(text)
    with pytest.raises(ms.InputError, match="needs a box to repeat"):
        ms.load_case(tmp_path / "case.toml")
