"""Work on surfaces that is divided into blocks, or among ranks."""

import math

import numpy as np
import pytest

import msdolfinx as ms
from benchmarks.bodies import checked_run, cube
from benchmarks.tomograms import three_phases
from msdolfinx._fronts.surfaces import remeshing
from msdolfinx._fronts.surfaces.holding import moved_safely
from msdolfinx._fronts.surfaces.pieces import depths_in_block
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
    sizes, rule = np.full(len(given.points), min(spacing, 1.7) if periodic else spacing), remeshing.Rule(0.6, 1.5)
    whole = remeshing.remeshed(given, sizes, rule, math.inf)
    monkeypatch.setattr(remeshing, "_MOST_IN_BLOCK", len(given.layout.triangles) // 3 + 1)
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
        events, _, drift = checked_run(simulation, 15.0, poorest=0)
        return len(first.geometry.layout.triangles), len(events), drift, first.energy - simulation.state.network.energy


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.slow
def test_three_ranks_that_share_the_surfaces_lose_the_energy_that_one_does(periodic):
    (*_, alone), (triangles, events, drift, shared) = coarsened(periodic), call_on_ranks(3, coarsened, periodic)
    assert triangles > 5000 and events > 3 and drift < 1e-10
    assert shared == pytest.approx(alone, rel=0.02)
