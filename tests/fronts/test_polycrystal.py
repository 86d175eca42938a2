"""Voronoi polycrystals, against the geometry that they must have."""

from collections import Counter

import numpy as np
import pytest
import shapely

import msdolfinx as ms

BOX = ms.Box([0, 0], [3, 2])
TURN = np.exp(2j * np.pi * np.arange(40) / 40).view(float).reshape(-1, 2)
RING = ms.Domain([2 * TURN, 0.8 * TURN])
SLIT = ms.Domain([[[0, 0], [3, 0], [3, 3], [1.52, 3], [1.52, 0.5], [1.48, 0.5], [1.48, 3], [0, 3]]])
PARTICLES = {"particle_count": 20, "particle_phase": "p", "particle_fraction": 0.04}


def build(domain=BOX, **options):
    options = {"count": 30, "phases": "a", "grain_boundary_kinetic": 2.0} | options
    return ms.Network(ms.polycrystal(domain=domain, **options), domain=domain)


def grains(network):
    return {region.grain: region for region in network.regions if region.grain}


def particles(network):
    return [region for region in network.regions if region.phase == "p"]


def test_the_grains_have_the_statistics_of_poisson_voronoi_cells():
    box = ms.Box([0, 0], [30, 30])
    network = build(box, count=900)
    assert set(grains(network)) == {str(number) for number in range(1, 901)}
    inner = [region for region in network.regions if box.polygon.contains_properly(region.polygon)]
    # At one seed for each unit of area, the mean perimeter is 4 and the areas have the variance 0.280.
    assert np.mean([region.polygon.length for region in inner]) == pytest.approx(4, rel=0.03)
    assert np.var([region.area for region in inner]) == pytest.approx(0.28, rel=0.2)
    assert all(region.polygon.convex_hull.area == pytest.approx(region.area) for region in network.regions)


def test_relaxation_makes_each_boundary_the_bisector_of_two_centroids():
    network = build(count=5, relaxation=150)
    centres = {name: np.array(region.polygon.centroid.coords[0]) for name, region in grains(network).items()}
    for curve in network.curves:
        left, right = (np.hypot(*(curve.points - centres[name]).T) for name in (curve.left_grain, curve.right_grain))
        assert left == pytest.approx(right, abs=1e-3)


def test_four_grains_that_relax_into_a_cross_get_triple_junctions():
    network = build(ms.Box([0, 0], [1, 1]), count=4, relaxation=200)
    assert [region.area for region in network.regions] == pytest.approx([0.25] * 4, abs=0.005)
    assert len(network.junctions) == 2


@pytest.mark.parametrize("domain", [RING, SLIT, ms.Box([1e-3, 1e-3], [1.003e-3, 1.002e-3])])
@pytest.mark.parametrize("relaxation", [0, 2])
def test_each_grain_is_one_piece_of_any_domain(domain, relaxation):
    network = build(domain, relaxation=relaxation, **PARTICLES)
    assert (len(network.regions), len(grains(network))) == (50, 30)
    assert sum(region.polygon.area for region in particles(network)) == pytest.approx(0.04 * domain.polygon.area)


def test_a_duplex_structure_has_its_shares_and_its_values():
    network = build(
        phases={"a": 0.7, "b": 0.3},
        grain_boundary_kinetic={"a": 2, "b": 3},
        grain_boundary_tension={"a": 0.5, "b": 0.6},
        tension=0.8,
    )
    assert Counter(region.phase for region in network.regions) == {"a": 21, "b": 9}
    found = {("".join(sorted(curve.left + curve.right)), curve.tension, curve.kinetic) for curve in network.curves}
    assert found == {("aa", 0.5, 2), ("bb", 0.6, 3), ("ab", 0.8, 0)}
    plain = grains(build())
    assert all(region.polygon.equals(plain[name].polygon) for name, region in grains(network).items())


@pytest.mark.parametrize(
    ("sites", "sides"), [("grains", {1}), ("boundaries", {2}), ("junctions", {3, 4, 5}), ("anywhere", {1, 2, 3, 4, 5})]
)
@pytest.mark.parametrize("spacing", [None, 0.05])
def test_particles_are_round_and_on_their_sites_without_slivers(sites, sides, spacing):
    sizes = {"particle_fraction": None, "particle_radius": 0.06, "particle_spread": 0.0}
    network = build(particle_sites=sites, spacing=spacing, **PARTICLES | sizes)
    found = particles(network)
    assert (len(found), len(network.regions)) == (20, 50)
    assert {region.sides for region in found} <= sides
    lines = np.array([shapely.LineString(curve.path) for curve in network.curves])
    for region in found:
        assert region.polygon.area == pytest.approx(np.pi * 0.06**2, rel=1e-9)
        spokes = shapely.get_coordinates(region.polygon) - region.polygon.centroid.coords[0]
        assert np.hypot(*spokes.T) == pytest.approx(0.06, rel=0.03)
        # A curve either ends on a particle or keeps clear of it, and is no stub.
        near = lines[shapely.dwithin(region.polygon, lines, 0.2 * 0.06)]
        assert shapely.dwithin(region.polygon, near, 1e-12).all() and shapely.length(near).min() > 0.2 * 0.06
    if spacing is not None:
        assert max(np.hypot(*np.diff(curve.path, axis=0).T).max() for curve in network.curves) < 1.5 * spacing


def test_particles_meet_boundaries_as_often_as_chance_has_it():
    options = {"count": 100, "relaxation": 1}
    lines = shapely.MultiLineString([curve.points for curve in build(**options).curves])
    room = BOX.polygon.buffer(-0.03)
    chance = lines.buffer(0.02).intersection(room).area / room.area
    found = particles(build(**options, particle_count=500, particle_phase="p", particle_radius=0.02, particle_spread=0))
    assert np.mean([region.sides > 1 for region in found]) == pytest.approx(chance, abs=0.06)


def test_the_seed_decides():
    assert np.array_equal(build(seed=3, **PARTICLES).points, build(seed=3, **PARTICLES).points)
    assert build(seed=3).length != build(seed=4).length


def test_values_that_no_curve_carries_are_reported(caplog):
    build(phases={"a": 0.97, "b": 0.03})
    assert not caplog.text
    build(phases={"a": 0.97, "b": 0.03}, grain_boundary_kinetic={"a": 1, "b": 2})
    assert "no two grains of 'b' touch" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 1}, "count must be a whole number from 2"),
        ({"count": 10**7}, "to 100,000"),
        ({"grain_boundary_kinetic": 0}, "grain_boundary_kinetic must be positive"),
        ({"phases": ["a", "b"], "grain_boundary_kinetic": {"a": 1}}, "grain boundaries of 'b' move"),
        ({"grain_boundary_tension": {"c": 1}}, "'c' is not made of grains"),
        ({"phases": {"a": 70, "b": 30}}, "add up to 1"),
        ({"phases": {"a": 0.999, "b": 0.001}}, "left for the phase 'b'"),
        ({"tension": {("a", "p"): 1.0}}, "give grain_boundary_tension"),
        ({"particle_fraction": 0.1}, "particle_count is 0 or missing"),
        ({"particle_sites": "junctions"}, "particle_count is 0 or missing"),
        ({"particle_spread": 0.0}, "particle_count is 0 or missing"),
        (PARTICLES | {"particle_phase": "a"}, "which no grain has"),
        (PARTICLES | {"particle_radius": 0.1}, "either particle_fraction or particle_radius"),
        (PARTICLES | {"particle_sites": "corners"}, "particle_sites must be one of"),
        (PARTICLES | {"particle_fraction": 0.6}, "do not fit"),
        (PARTICLES | {"particle_count": 200, "particle_sites": "junctions"}, "junctions for 200 particles"),
        ({"spacing": 1e-9}, "the limit is 5,000,000"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ms.InputError, match=message):
        build(**options)
