"""Work on surfaces that is divided into blocks, or among ranks."""

import math
from hashlib import sha256
from unittest import mock

from mpi4py import MPI

import numpy as np
import pytest

import msdolfinx as ms
from benchmarks.bodies import checked_run, cube
from benchmarks.tomograms import three_phases
from msdolfinx._base.team import ALONE
from msdolfinx._fronts.surfaces import editing, remeshing
from msdolfinx._fronts.surfaces.holding import moved_safely
from msdolfinx._fronts.surfaces.pieces import Rule, depths_in_block
from msdolfinx._fronts.surfaces.validity import find_defect

from ranks import call_on_ranks


def ragged(periodic, voxels=14):
    return three_phases(np.random.default_rng(3), voxels, 2.6, periodic=periodic)[1]


@pytest.mark.parametrize("blocks", [2, 3, 8])
def test_each_node_lies_in_one_block_and_all_hold_as_many(blocks):
    geometry = ragged(True).geometry
    depths = np.array([depths_in_block(geometry, block, blocks) for block in range(blocks)])
    assert ((depths > 1e-9).sum(axis=0) <= 1).all() and ((depths > -1e-9).sum(axis=0) >= 1).all()
    assert (depths > 0).sum(axis=1) == pytest.approx(len(geometry.nodes) / blocks, abs=5)


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("spacing", [0.5, 2.6])
def test_remeshing_by_blocks_is_as_good_as_at_once(monkeypatch, periodic, spacing):
    given = ragged(periodic).geometry
    sizes, rule = np.full(len(given.points), min(spacing, 1.7) if periodic else spacing), Rule(0.6, 1.5)
    whole = remeshing.remeshed(given, sizes, rule, math.inf)
    monkeypatch.setattr(editing, "_MOST_IN_BLOCK", len(given.layout.triangles) // 3 + 1)
    by_blocks = remeshing.remeshed(given, sizes, rule, math.inf)
    assert by_blocks is not given and find_defect(by_blocks) is None
    assert by_blocks.measures == pytest.approx(given.measures, rel=1e-12)
    # Short edges on the borders wait for a later turn.
    assert abs(by_blocks.energy - given.energy) < abs(whole.energy - given.energy) + 1e-3 * given.energy
    assert by_blocks.least_angles.min() > min(whole.least_angles.min(), math.radians(17)) / 1.2


def test_a_speck_that_would_leap_through_a_surface_is_held_back():
    surfaces = ms.sphere(radius=1, phase="d", outside="m", spacing=0.4)
    surfaces += ms.sphere(center=(1.6, 0, 0), radius=0.05, phase="d", outside="m")
    before = ms.SurfaceNetwork(surfaces, domain=cube(2)).geometry
    is_speck = before.nodes[:, 0] > 1.5
    after, shares = moved_safely(before, np.where(is_speck[:, None], [-1.6, 0, 0], [0.01, 0, 0]))
    assert after.nodes[is_speck, 0].min() > 1.01 and (shares[~is_speck] == 1).all()


def coarsened(periodic):
    with ms.Simulation(ragged(periodic, 22)) as simulation:
        first = simulation.state.network
        events, _, drift = checked_run(simulation, 70.0, poorest=0)
        return len(first.geometry.layout.triangles), len(events), drift, first.energy - simulation.state.network.energy


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.slow
def test_three_ranks_that_share_the_surfaces_lose_the_energy_that_one_does(periodic):
    (*_, alone), (triangles, events, drift, shared) = coarsened(periodic), call_on_ranks(3, coarsened, periodic)
    assert triangles > 5000 and events > 3 and drift < 1e-10
    assert shared == pytest.approx(alone, rel=0.02)


def read_together():
    """A digest of each rank's network. The blocks are small, so that a small volume has several."""
    labels = three_phases(np.random.default_rng(3), 16, 2.6)[0]
    with mock.patch.object(editing, "_FEWEST_IN_BLOCK", 2000):
        geometry = ms.read_volume(labels, phases={"a": 0, "b": 1, "c": 2}, comm=MPI.COMM_WORLD).geometry
    return MPI.COMM_WORLD.allgather(sha256(geometry.nodes.tobytes() + geometry.layout.triangles.tobytes()).hexdigest())


def test_three_ranks_that_share_the_reading_get_the_network_of_one():
    assert call_on_ranks(3, read_together) == 3 * read_together()


def test_remeshing_that_was_too_bold_is_done_again(monkeypatch):
    """A finer sphere is rounder, and would bulge through the one round it."""
    inner = ms.sphere(radius=1, phase="a", outside="b", spacing=0.6)
    outer = ms.Surface(1.01 * inner[0].points, inner[0].triangles, front="a", back="b")
    given = ms.SurfaceNetwork([*inner, outer], domain=cube(2)).geometry
    sizes, rule = np.where(given.layout.vertex_sheet == 0, 0.15, 0.6), Rule(0.45, 1.6)
    monkeypatch.setattr(editing, "_may_collide", lambda *_: np.zeros(len(given.nodes), bool))
    bold = editing.Editing(given, sizes[given.layout.node_vertex], rule, ALONE).result().like(given)
    assert find_defect(bold).cause == "surfaces cross"
    new = remeshing.remeshed(given, sizes, rule, math.inf)
    assert len(new.nodes) > 3 * len(given.nodes) and find_defect(new) is None


def test_a_place_that_crossed_in_spite_of_care_is_left_alone_and_all_others_are_remeshed(monkeypatch):
    given = ms.SurfaceNetwork(ms.sphere(radius=1, phase="a", outside="b", spacing=0.1), domain=cube(2)).geometry
    monkeypatch.setattr(editing, "_may_collide", lambda *_: np.ones(len(given.nodes), bool))
    monkeypatch.setattr(editing, "_MOST_IN_BLOCK", len(given.layout.triangles) // 4 + 1)
    work, place = editing.Editing(given, np.full(len(given.nodes), 0.25), Rule(0.6, 1.5), ALONE), given.nodes[7]
    near = given.nodes[np.linalg.norm(given.nodes - place, axis=1) < 0.25]

    def kept(soup):
        return (near[:, None] == soup.nodes).all(axis=2).any(axis=1).mean()

    assert kept(work.result()) < 1
    work.avoid(place[None])
    assert kept(soup := work.result()) == 1 and len(soup.nodes) < len(given.nodes) / 2


@pytest.mark.parametrize("periodic", [False, True])
def test_the_sides_that_pierce_triangles_are_those_that_segments_find(periodic):
    given = ragged(periodic).geometry
    shaken = given.moved(given.nodes + np.random.default_rng(0).normal(0, 0.7, given.nodes.shape))
    edges, found = shaken.layout.edges, shaken.search.piercings(ALONE)
    ends = np.column_stack(edges.ends_of(edges.first_side))
    tails = shaken.nodes[ends[:, 0]]
    expected = shaken.search.crossings(tails, tails + shaken.triangles.sides(edges.first_side), ends)
    assert len(expected.segment) > 100 and not len(given.search.piercings(ALONE).segment)
    assert {*zip(edges.of_sides[found.segment], found.triangle, strict=True)} == {
        *zip(expected.segment, expected.triangle, strict=True)
    }
