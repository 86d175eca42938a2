"""Ragged scans of three phases run with nothing set. `checked_run` asserts volumes and energy at each step."""

import logging
import re

import numpy as np
import pytest

import msdolfinx as ms
from benchmarks import scans
from benchmarks.bodies import checked_run

from ranks import call_on_ranks

PHASES = {"a": 0, "b": 1, "c": 2}
needs_scans = pytest.mark.skipif(not scans.DATA.is_dir(), reason="needs the real scans")


def made(kind=scans.ragged, size=12, **options):
    return ms.read_volume(kind(np.random.default_rng(3), size), phases=PHASES, **options)


def time_to_lose_a_quarter(kind=scans.coated):
    times, areas, _ = scans.lose_a_quarter(ms.Simulation(network := made(kind)))[2].T
    return np.interp(-0.75 * network.area, -areas, times), len(times)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [scans.ragged, scans.coated, scans.packed])
def test_a_made_scan_loses_a_quarter_of_its_area_in_few_steps(kind):
    assert time_to_lose_a_quarter(kind)[1] < 60


@pytest.mark.slow
def test_three_ranks_agree_with_one():
    assert call_on_ranks(3, time_to_lose_a_quarter)[0] == pytest.approx(time_to_lose_a_quarter()[0], rel=0.02)


@needs_scans
@pytest.mark.slow
@pytest.mark.parametrize("name", ["electrode", "sand"])
def test_a_real_scan_loses_the_energy_that_a_finer_run_does(name):
    runs = [ms.Simulation(scans.middle(name, 16), resolution=ms.Resolution(accuracy=own)) for own in (1, 1.5)]
    assert np.abs(scans.differences(*runs)[1]).max() < 0.05


def test_the_run_does_not_depend_on_the_unit_of_length():
    runs = [ms.Simulation(made(size=8, voxel_size=size)) for size in (1, 1 / 64)]
    assert runs[1].resolved_from == pytest.approx(runs[0].resolved_from / 64**3, rel=1e-12)
    losses = [1 - run.run(run.resolved_from).network.energy / run.given_network.energy for run in runs]
    assert losses[1] == pytest.approx(losses[0], rel=0.01)


def test_the_preparation_says_what_it_took(caplog):
    def taken(voxels):
        caplog.clear()
        ms.read_volume(voxels)
        return [float(own) / 100 for own in re.findall(r"(-?[\d.]+)%", caplog.messages[-1])]

    caplog.set_level(logging.INFO, "msdolfinx")
    voxels = np.indices((10, 10, 10))[0] > 4
    assert taken(voxels) == pytest.approx([0, 0, 0], abs=1e-3)
    voxels[1, 2:7:2, 5] = True
    assert taken(voxels) == pytest.approx([18 / 118, 18 / 118, 0], abs=2e-3)


def test_a_large_volume_tells_what_is_being_done(caplog):
    caplog.set_level(logging.INFO, "msdolfinx.progress")
    ms.read_volume(np.indices((44, 44, 44))[0] > 20)
    assert "the volume: laying triangles" in caplog.messages


@pytest.mark.slow
def test_the_voxels_and_the_costs_of_events_are_stored(tmp_path):
    simulation, events = ms.Simulation(made(scans.coated, 16)), []
    ms.record(simulation, tmp_path, end=3.0, potentials=False, observers=[lambda state: events.extend(state.events)])
    results = ms.read_results(tmp_path)
    assert any(event.cost for event in events) and list(results.events) == events
    again = ms.Simulation(results.final)
    assert again.resolved_from == simulation.resolved_from > 0
    checked_run(again, 3.5, poorest=0)
    assert again.state.network.energy == pytest.approx(simulation.run(3.5).network.energy, rel=1e-3)
