"""The step of a crowd, which takes one cut and about one solve."""

from itertools import pairwise

import numpy as np
import pytest

import msdolfinx as ms
from benchmarks import orders, reference
from benchmarks.bodies import checked_run, cube
from benchmarks.cases import drops
from msdolfinx._base.options import Stepping
from msdolfinx._simulation import trial
from msdolfinx._simulation.step_size import StepController


@pytest.fixture
def in_fixed_steps(monkeypatch):
    monkeypatch.setattr(trial.Trial, "may_predict", lambda self, size, guess: guess.age > 0)
    monkeypatch.setattr(trial.Trial, "_error", lambda *_: 0.0)


def test_curves_come_to_the_reference_solution_at_second_order(in_fixed_steps):
    runs = [orders.ellipse_and_disc(fine=1 / 16, step=reference.END / count) for count in (4, 8, 16)]
    assert orders.orders([orders.distance(one, orders.closed(finer)) for one, finer in pairwise(runs)]) > 1.8
    assert reference.error(runs[-1]) < 1.1e-3  # what these sizes leave with any step


def test_junctions_move_at_second_order(in_fixed_steps):
    runs = [orders.double_bubble(fine=1 / 8, step=0.2 / count) for count in (8, 16, 32)]
    assert orders.orders([orders.distance(one, finer) for one, finer in pairwise(runs)]) > 1.8


def test_surfaces_move_at_second_order(in_fixed_steps):
    shape = {"phase": "a", "outside": "b", "spacing": 0.4}
    surfaces = ms.ellipsoid(axes=(1.3, 1, 0.8), **shape) + ms.sphere(center=(2.4, 0, 0), radius=0.7, **shape)
    network, sizes = ms.SurfaceNetwork(surfaces, domain=cube(4)), ms.Resolution(spacing=0.4, fine=0.4, grading=1.0)
    energies = [
        ms.Simulation(network, resolution=sizes, stepping=ms.Stepping(step=0.06 / count)).run(0.06).network.energy
        for count in (3, 6, 12)
    ]
    assert orders.orders(np.abs(np.diff(energies))) > 1.8


def test_a_crowd_takes_about_one_solve_a_step_and_ripens_as_with_extrapolation(monkeypatch):
    network = drops(40)
    with ms.Simulation(network) as simulation:
        last = simulation.run(3.0)
        assert simulation.statistics.solves < 1.25 * last.step
    monkeypatch.setattr(trial, "_PREDICTED", 0.0)
    with ms.Simulation(network) as simulation:
        extrapolated = simulation.run(3.0)
        assert simulation.statistics.solves >= 3 * extrapolated.step
    assert last.region_ids == extrapolated.region_ids and len(last.region_ids) < 33
    lost = [network.energy - own.network.energy for own in (last, extrapolated)]
    assert lost[0] == pytest.approx(lost[1], rel=3e-3)


@pytest.mark.slow
def test_a_crowd_that_comes_to_rest_does_not_drift_on():
    """Without diffusion between them nothing ripens, so a prediction could carry the ellipses on for ever."""
    places = [(x, y) for x in range(6) for y in range(6)]
    curves = [
        ms.ellipse(center=(3 * x, 3 * y), axes=(1.0, 0.7), phase="p", outside="m", vertices=24)[0] for x, y in places
    ]
    network = ms.Network(curves, domain=ms.Box((-1.5, -1.5), (16.5, 16.5)))
    physics = ms.Physics(diffusivity={"p": 1.0, "m": 0.0})
    last = ms.Simulation(network, physics=physics).run(20.0, every=0.5).network
    centres = np.array([curve.points.mean(axis=0) for curve in last.curves])
    assert np.abs(centres - 3 * np.array(places)).max() < 0.05
    assert last.length == pytest.approx(36 * 2 * np.pi * np.sqrt(network.areas["p"] / 36 / np.pi), rel=5e-3)


def test_a_scan_keeps_its_volumes_and_loses_energy_in_each_predicted_step():
    voxels = np.linalg.norm(np.indices((14, 14, 14)) - np.reshape([6.5, 5, 7], (3, 1, 1, 1)), axis=0) < 4
    voxels[4:8, 4:13, 5:9] = True
    with ms.Simulation(ms.read_volume(voxels)) as simulation:
        assert checked_run(simulation, 2.0)[2] < 1e-12
        assert simulation.statistics.solves <= 2 * simulation.state.step + 1


def test_steps_count_as_held_up_only_after_many_short_ones_in_a_row():
    controller, least = StepController(Stepping(), 1e-9, 0.1), 1.0
    for count in range(60):
        assert not controller.is_held_up, count
        controller.compare_with(least)
    assert controller.is_held_up
    controller.compare_with(0.07)  # hardly beyond the least
    assert controller.is_held_up
    controller.compare_with(0.01)
    assert not controller.is_held_up
