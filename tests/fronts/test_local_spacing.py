"""The spacing that follows the shapes, and remeshing that keeps them."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import msdolfinx as ms
from benchmarks import hard_inputs
from msdolfinx._fronts.curves.events.redistribution import receiving_weights

from scenes import BOX, disc, outline


def start(curves, **sizes):
    network = curves if isinstance(curves, ms.Network) else ms.Network(curves, domain=BOX)
    return ms.Network.of(network.interface(ms.Resolution(**sizes)).first_remeshed().geometry)


def edges(curve):
    return np.linalg.norm(np.diff(curve.path, axis=0), axis=1)


def edge_near(network, point):
    middles = np.concatenate([(curve.path[1:] + curve.path[:-1]) / 2 for curve in network.curves])
    return np.concatenate(list(map(edges, network.curves)))[np.linalg.norm(middles - point, axis=1).argmin()]


@pytest.mark.parametrize("sizes", [{}, {"spacing": 0.04}])
def test_new_vertices_lie_on_the_circle_of_the_polygons_area(sizes):
    """On the chords, they would be up to 5e-3 inside it."""
    given = ms.Network(disc(0, 0, 1, vertices=32), domain=BOX)
    (curve,) = start(given, **sizes).curves
    assert len(curve.points) > 100
    assert np.hypot(*curve.points.T) == pytest.approx(np.sqrt(given.areas["a"] / np.pi), abs=4e-4)
    assert shapely.Polygon(curve.points).area == pytest.approx(given.areas["a"], rel=1e-14)


def test_corners_and_straight_sides_stay_as_they_are():
    shape = shapely.Polygon([(-2, -1), (2, -1), (2, 0), (0, 0), (0, 2), (-2, 1)])
    (curve,) = start(outline(shape, "a")).curves
    assert len(curve.points) > 100
    assert shapely.hausdorff_distance(shapely.Polygon(curve.points), shape) < 1e-13


def test_a_long_straight_edge_does_not_bulge_between_two_bends():
    stadium = shapely.LineString([(-3, 0), (3, 0)]).buffer(0.05, quad_segs=16)
    (curve,) = start(outline(stadium, "a")).curves
    assert np.abs(curve.points[np.abs(curve.points[:, 0]) < 2.8, 1]) == pytest.approx(0.05, rel=1e-3)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(seed=st.integers(1000, 2000))
def test_the_start_has_the_inputs_areas_and_energy(seed):
    given, _ = hard_inputs.seeded(seed)
    first = start(given)
    assert first.areas == pytest.approx(given.areas, rel=1e-12)
    assert first.energy == pytest.approx(given.energy, rel=5e-3)
    assert sorted(region.area for region in first.regions) == pytest.approx(
        sorted(region.area for region in given.regions), rel=1e-9
    )


def test_the_spacing_follows_each_regions_size():
    large, small = start(disc(-1, 0, 2, vertices=64) + disc(3, 0, 0.002, vertices=64)).curves
    assert np.median(edges(large)) / np.median(edges(small)) == pytest.approx(1000, rel=0.1)


def test_the_spacing_follows_curvature_and_varies_gently():
    network = start(ms.ellipse(axes=(3, 0.5), phase="a", outside="out", vertices=2000))
    (curve,) = network.curves
    assert edge_near(network, (3, 0)) == pytest.approx(0.15 * 0.5**2 / 3, rel=0.2)
    assert edge_near(network, (0, 0.5)) > 0.04
    assert (np.abs(network.curvature) * edges(curve)).max() < 0.2
    assert np.abs(np.log(edges(curve) / np.roll(edges(curve), 1))).max() < np.log(1.6)


def test_the_spacing_follows_gaps_to_curves_and_walls():
    network = start(
        disc(-1.002, 0, 1, vertices=400) + disc(1.002, 0, 1, vertices=400) + disc(0, 2.995, 1, vertices=400)
    )
    assert edge_near(network, (0, 0)) < 0.006 and edge_near(network, (0, 4)) < 0.008
    assert edge_near(network, (2, 0)) > 0.015


def test_the_spacing_is_finer_at_junctions():
    network = start(ms.double_bubble(areas=(1, 1), phases=("a", "b"), outside="out", spacing=0.12))
    assert edge_near(network, network.junctions[0]) < 0.8 * max(edges(curve).max() for curve in network.curves)


def test_accuracy_moves_all_sizes_together():
    network, _ = hard_inputs.comb(teeth=3)
    counts = [len(start(network, accuracy=accuracy).points) for accuracy in (1, 2, 4)]
    assert np.diff(np.log2(counts)) == pytest.approx(1, abs=0.2)


def test_a_vanished_drops_area_goes_where_poissons_kernel_says():
    """Inside a circle of its phase, which screens the disc outside."""
    curves = ms.circle(radius=1, phase="out", outside="a", vertices=256) + ms.circle(
        center=(2.5, 0), radius=0.5, phase="out", outside="a"
    )
    geometry, point = ms.Network(curves, domain=BOX).geometry, np.array([0.5, 0.1])
    density = receiving_weights(geometry, point[None], np.array([geometry.phases.index("a")]), np.ones(1))
    exact = (1 - point @ point) / (2 * np.pi * ((geometry.points[:256] - point) ** 2).sum(axis=1))
    assert np.abs(density[:256] - exact) @ geometry.weights[:256] < 0.12
    assert density[256:] @ geometry.weights[256:] < 0.01
