"""Surgery and holding back leave a valid network, whatever they are given."""

from functools import cache

import numpy as np
import pytest

import msdolfinx as ms
from benchmarks.bodies import balls, genus, revolved
from benchmarks.scans import coated, packed, ragged
from msdolfinx._fronts.surfaces.holding import moved_safely, with_volumes
from msdolfinx._fronts.surfaces.pieces import Rule
from msdolfinx._fronts.surfaces.remeshing import remeshed
from msdolfinx._fronts.surfaces.surgery import operated
from msdolfinx._fronts.surfaces.tuning import DUE
from msdolfinx._fronts.surfaces.validity import find_defect, find_defect_of_move

KINDS = [ragged, coated, packed]


@cache
def made(kind):
    return ms.read_volume(kind(np.random.default_rng(5), 12), phases={"a": 0, "b": 1, "c": 2}).geometry


def assert_valid(geometry):
    """Also when its regions are found anew."""
    network = ms.SurfaceNetwork.of(geometry)
    again = ms.SurfaceNetwork(network.surfaces, domain=network.domain, phases=network.phases)
    assert find_defect(geometry) is None and again.volumes == pytest.approx(network.volumes, rel=1e-10)


@pytest.mark.parametrize("size", [1.5, 3.0])
@pytest.mark.parametrize("kind", KINDS)
def test_surgery_far_too_coarse_for_the_shapes_leaves_them_valid(kind, size):
    given = made(kind)
    done = operated(given, np.full(len(given.nodes), size), DUE)
    assert len(done.geometry.nodes) < len(given.nodes)
    assert_valid(done.geometry)
    restored = with_volumes(done.geometry, given.measures, np.ones(len(done.geometry.points)))
    assert restored.measures == pytest.approx(given.measures, rel=1e-12)
    assert_valid(restored)


@pytest.mark.parametrize("kind", KINDS)
def test_a_move_that_would_tangle_the_surfaces_is_held_back_only_there(kind):
    given = made(kind)
    moves = np.random.default_rng(1).normal(0, 1.5, given.nodes.shape) * (given.layout.walls == 0)
    moves *= np.where(given.nodes[:, :1] < 3, 1, 1e-3)
    assert find_defect_of_move(given, given.moved(given.nodes + moves)) is not None
    moved, shares = moved_safely(given, moves)
    assert_valid(moved)
    assert (shares[given.nodes[:, 0] > 8] == 1).all()


def test_a_thin_neck_is_cut_and_the_cut_says_what_it_cost():
    heights = np.linspace(-2, 2, 41)
    radii = np.sqrt(1 - (np.abs(heights) - 1) ** 2).clip(min=0) + 0.04 * (np.abs(heights) < 0.05)
    given = ms.SurfaceNetwork([revolved(radii, heights, 12)]).geometry
    given = remeshed(given, np.full(len(given.points), 0.3), Rule(0.45, 1.6), np.inf)
    done = operated(given, np.full(len(given.nodes), 0.3), DUE)
    (change,) = done.changes
    assert change.kind == "pinch" and change.point == pytest.approx((0, 0, 0), abs=0.3)
    assert [genus(own) for own in ms.SurfaceNetwork.of(done.geometry).surfaces] == [0, 0]
    assert change.cost == pytest.approx(done.geometry.energy - given.energy, abs=1e-12)


def test_well_resolved_shapes_are_left_alone():
    given = balls(((0, 0, 0), 1), ((2.5, 0, 0), 1.2)).geometry
    assert operated(given, np.full(len(given.nodes), 0.1), DUE) is None
