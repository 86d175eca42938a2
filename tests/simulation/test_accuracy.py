"""The default scheme: second order, adaptive steps, linear theory."""

import numpy as np
import pytest
import shapely

import msdolfinx as ms
from benchmarks import orders, reference
from demos import convergence

from scenes import BOX, checked_run, outline, wobbly_double_bubble


def test_the_correction_beats_the_papers_finest_run_on_its_coarsest_mesh():
    assert convergence.errors(level=0, coupling="corrected", coarse=0.5)[0] < 8.4e-4


def test_second_order_in_space():
    errors = [
        reference.error(orders.ellipse_and_disc(fine=fine, step=reference.END / 16)) for fine in (1 / 8, 1 / 16, 1 / 32)
    ]
    assert orders.orders(errors).min() >= 1.8


@pytest.mark.slow
def test_second_order_in_time():
    *runs, finest = (orders.ellipse_and_disc(fine=1 / 32, step=reference.END / count) for count in (2, 4, 8, 32))
    assert orders.orders([orders.distance(run, orders.closed(finest)) for run in runs]).min() >= 1.8


@pytest.mark.slow
def test_second_order_in_time_with_junctions():
    runs = [orders.double_bubble(fine=1 / 16, grading=0.6, step=0.2 / count) for count in (16, 32, 64, 128)]
    assert orders.orders(list(map(orders.distance, runs, runs[1:]))).min() >= 1.8


def test_the_defaults_are_as_good_as_the_readme_says():
    assert reference.error(orders.ellipse_and_disc(vertices=512)) < 1e-4


def test_the_error_falls_with_the_tolerance():
    *runs, finest = (
        orders.ellipse_and_disc(fine=1 / 16, tolerance=tolerance) for tolerance in (1e-2, 1e-3, 1e-4, 1e-5)
    )
    errors = [orders.distance(run, orders.closed(finest)) for run in runs]
    assert errors[2] < errors[1] < errors[0]
    assert errors[2] < errors[0] / 5


@pytest.mark.parametrize("waves", [3, 5])
def test_a_ripple_decays_as_linear_theory_says(waves):
    radius, angles = 0.8, np.linspace(0, 2 * np.pi, 192, endpoint=False)
    points = (radius * (1 + 0.005 * np.cos(waves * angles)))[:, None] * np.column_stack(
        [np.cos(angles), np.sin(angles)]
    )
    network = ms.Network([ms.Curve(points, left="a", right="b", closed=True)], domain=BOX)
    rate = waves * (waves**2 - 1) / radius**3
    simulation = ms.Simulation(network, resolution=ms.Resolution(fine=1 / 64), stepping=ms.Stepping(step=0.125 / rate))
    x, y = simulation.run(1 / rate).network.points.T
    amplitude = np.polyfit(np.cos(waves * np.arctan2(y, x)), np.hypot(x, y), 1)[0]
    assert np.log(0.005 * radius / amplitude) == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("step", [None, 0.05])
def test_corners_and_pixel_steps_are_damped(step):
    pixels = [
        shapely.box(i, j, i + 1, j + 1) for i in range(-8, 8) for j in range(-8, 8) if np.hypot(i + 0.5, j + 0.5) < 7.5
    ]
    network = ms.Network(outline(shapely.transform(shapely.union_all(pixels), lambda p: p / 8), "a"), domain=BOX)
    simulation = ms.Simulation(network, resolution=ms.Resolution(spacing=0.1), stepping=ms.Stepping(step=step))
    checked_run(simulation, 0.1)
    assert simulation.state.network.curvature == pytest.approx(np.sqrt(np.pi / network.areas["a"]), rel=0.05)


def test_adaptive_steps_land_on_the_output_times_and_grow_near_equilibrium():
    simulation = ms.Simulation(ms.Network(wobbly_double_bubble(), domain=BOX), resolution=ms.Resolution(spacing=0.1))
    times = [state.time for state in simulation.steps(0.35, every=0.1)]
    assert {0.1, 0.2, 3 * 0.1, 0.35} <= set(times) and times[-1] == 0.35
    assert len(list(simulation.steps(1e6))) < 25


def test_a_run_can_stop_at_equilibrium():
    network = ms.Network(wobbly_double_bubble(), domain=BOX)
    simulation = ms.Simulation(
        network, resolution=ms.Resolution(spacing=0.1), stepping=ms.Stepping(stop_at_equilibrium=True)
    )
    state = simulation.run(1e6)
    assert simulation.at_equilibrium and state.time < 100
    assert state.network.length == pytest.approx(6.359129, rel=1e-3)
