"""Runs that must not crawl: at rest for ever, and with grain boundaries that are nearly wetted."""

import numpy as np
import pytest

import msdolfinx as ms
from benchmarks.schedules import particles, sizes

from ranks import call_on_ranks
from scenes import BOX, angles_at, disc

COARSE = ms.Resolution(accuracy=0.3)


def for_ever(dimension, diffusivity=1.0):
    physics = ms.Physics(diffusivity=diffusivity)
    simulation = ms.Simulation(particles(dimension, [1.0, 0.4]), physics=physics, resolution=COARSE)
    return simulation, simulation.run(1e30, observers=[lambda state: state.step > 150])


@pytest.mark.parametrize(("dimension", "diffusivity"), [(2, 1.0), (3, 1.0), (2, {"drop": 1.0, "matrix": 1e-8})])
def test_a_run_at_rest_reaches_any_end_and_goes_on_from_there(dimension, diffusivity):
    simulation, last = for_ever(dimension, diffusivity)
    assert last.time == 1e30
    (size,) = sizes(last.network)
    assert size == pytest.approx(sum(sizes(simulation.given_network)), rel=1e-10)
    radius = (size / np.pi) ** 0.5 if dimension == 2 else (0.75 * size / np.pi) ** (1 / 3)
    distances = np.linalg.norm(last.network.points - last.network.points.mean(axis=0), axis=1)
    assert distances.mean() == pytest.approx(radius, rel=0.03)
    simulation.restore(last)
    assert simulation.run(2e30).step == last.step + 1


def steps_for_ever():
    return for_ever(2)[1].time


@pytest.mark.slow
def test_a_run_at_rest_ends_on_three_ranks():
    assert call_on_ranks(3, steps_for_ever) == 1e30


@pytest.mark.parametrize(
    ("physics", "kinetic"), [({"diffusivity": {"a": 1.0, "out": 1e-9}}, 0.0), ({}, 1e9)], ids=["diffusion", "kinetics"]
)
def test_a_slow_change_is_not_taken_for_rest(physics, kinetic):
    network = ms.Network(disc(-2, 0, 1, kinetic=kinetic) + disc(2, 0, 0.5, kinetic=kinetic), domain=BOX)
    simulation = ms.Simulation(network, physics=ms.Physics(**physics), resolution=COARSE)
    assert simulation.run(1e11, observers=[lambda state: state.events]).events[0].kind == "vanish"


def test_a_weak_source_is_not_taken_for_rest():
    simulation = ms.Simulation(particles(2, [1.0]), physics=ms.Physics(sources={"drop": 1e-10}), resolution=COARSE)
    start = sizes(simulation.state.network)[0]
    assert sizes(simulation.run(1e8).network)[0] - start == pytest.approx(0.16, rel=1e-6)


@pytest.mark.slow
def test_a_particle_creeps_along_a_grain_boundary_that_it_nearly_wets_in_few_steps():
    """Its tips, of 26°, travel about its own size."""
    turn, sides = np.linspace(0, np.pi, 30), {"left": "b", "right": "a"}
    upper = 0.3 * np.column_stack([np.cos(turn), np.sin(turn).round(12)])
    grains = [ms.Curve([(0.3 * x, 0), (2 * x, 0)], left="a", right="a", tension=1.95, kinetic=1.0) for x in (-1, 1)]
    network = ms.Network(
        [ms.Curve(upper, **sides), ms.Curve(-upper, **sides), *grains], domain=ms.Box((-2, -1), (2, 1))
    )
    last = ms.Simulation(network).run(2.0, observers=[lambda state: state.step > 90])
    half = np.arccos(1.95 / 2)
    tip = np.sin(half) * np.sqrt(network.areas["b"] / (2 * half - np.sin(2 * half)))
    assert last.time == 2.0
    assert np.abs(last.network.junctions[:, 0]) == pytest.approx([tip, tip], rel=0.005)
    assert angles_at(last.network, last.network.junctions[0])["b"] == pytest.approx(np.degrees(2 * half), abs=0.3)
