"""Runs with nothing set: their accuracy, their warnings, and what they store."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import shapely

import msdolfinx as ms
from benchmarks import event_sweep, hard_inputs
from benchmarks.defaults import energy_lost

from scenes import BOX, checked_run, disc, outline, wobbly_double_bubble

ANGLES = np.linspace(0, 2 * np.pi, 1200, endpoint=False)
WAVY = (1 + 0.02 * np.cos(60 * ANGLES))[:, None] * np.c_[np.cos(ANGLES), np.sin(ANGLES)]
ROUGH = ms.Resolution(accuracy=0.3)


@pytest.mark.slow
def test_a_drop_a_thousand_times_smaller_than_its_ring_lives_as_long_as_it_should():
    network, life = hard_inputs.drop_in_ring(1000)
    simulation = ms.Simulation(network)
    assert simulation.state.potentials["a"].x.array.size < 40_000  # one spacing would need millions
    (event,) = checked_run(simulation, 1.1 * life)
    assert event.time == pytest.approx(life, rel=0.03)


def test_a_comb_loses_the_energy_that_it_does_at_one_fine_spacing():
    network, end = hard_inputs.comb(teeth=3)
    lost, start, _ = energy_lost(network, end)
    uniform = {"resolution": ms.Resolution(spacing=0.15, grading=0.5), "stepping": ms.Stepping(tolerance=0.01)}
    assert abs(start) < 1e-12
    assert lost == pytest.approx(energy_lost(network, end, **uniform)[0], rel=0.01)


def test_a_thin_bar_comes_to_rest_as_a_disc():
    network = ms.Network(outline(shapely.box(-2, -0.1, 2, 0.1), "a"), domain=BOX)
    simulation = ms.Simulation(
        network, resolution=ms.Resolution(accuracy=0.5), stepping=ms.Stepping(stop_at_equilibrium=True)
    )
    checked_run(simulation, 1e6)
    last = simulation.state
    assert simulation.at_equilibrium and last.time < 100
    assert last.network.energy == pytest.approx(2 * np.sqrt(np.pi * 0.8), rel=2e-3)


def test_the_spacing_grows_as_a_crowd_coarsens():
    box = ms.Box((0, 0), (20, 20))
    discs = ms.dispersion(count=24, fraction=0.15, spread=0.3, domain=box, phases="a", outside="b")
    simulation = ms.Simulation(ms.Network(discs, domain=box), resolution=ms.Resolution(accuracy=0.4))
    first, last = simulation.state, simulation.run(1e6, observers=[lambda state: len(state.network.curves) <= 5])
    before, after = (state.network.length / len(state.network.points) for state in (first, last))
    assert after > 1.4 * before
    assert last.potentials["a"].x.array.size < first.potentials["a"].x.array.size / 2


def test_a_network_with_junctions_stays_where_it_has_come_to_rest():
    simulation = ms.Simulation(ms.Network(wobbly_double_bubble(), domain=BOX), resolution=ms.Resolution(accuracy=0.5))
    rested = simulation.run(3.0)
    last = simulation.run(1e6)
    assert last.step - rested.step < 25
    assert np.abs(last.network.junctions - rested.network.junctions).max() < 0.02


def test_steps_do_not_even_out_the_edges():
    angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    angles += 0.5 * np.sin(angles)
    curve = ms.Curve(np.c_[1.2 * np.cos(angles), np.sin(angles)], left="a", right="out", closed=True)

    def evenness(order):
        stepping = ms.Stepping(step=1e-4, order=order)
        simulation = ms.Simulation(
            ms.Network([curve], domain=BOX), resolution=ms.Resolution(spacing=0.15), stepping=stepping
        )
        lengths = np.linalg.norm(np.diff(simulation.run(20e-4).network.curves[0].path, axis=0), axis=1)
        given = np.linalg.norm(np.diff(curve.path, axis=0), axis=1)
        return np.abs(np.log(lengths / given)).max()

    assert evenness(2) < 0.005 < 0.02 < evenness(1)


def test_a_vanished_drop_feeds_its_neighbour_and_not_a_drop_that_is_screened():
    """At this spacing it is removed at once. Shared out by length, a third of its area would go to the far drop."""
    curves = ms.circle(radius=1, phase="out", outside="a", vertices=40) + disc(0.3, 0, 0.04, vertices=8)
    curves += ms.circle(center=(2.5, 0), radius=0.5, phase="out", outside="a", vertices=20)
    simulation = ms.Simulation(ms.Network(curves, domain=BOX), resolution=ms.Resolution(spacing=0.15))
    before, after = simulation.state.network, next(simulation.steps(1e-9)).network
    assert len(after.curves) == 2
    far = [shapely.Polygon(network.curves[-1].points).area for network in (before, after)]
    assert abs(far[1] - far[0]) < 0.02 * shapely.Polygon(curves[1].points).area


@pytest.mark.parametrize("seed", [9, 200])
def test_random_networks_run_through_their_events(seed):
    events, _, _ = event_sweep.run(seed, end=0.1, resolution=ROUGH)
    assert events.total() >= 1


@pytest.mark.parametrize(
    ("curves", "warning"),
    [
        (disc(0, 0, 2) + disc(3, 1, 0.1), "a region of radius 0.0997 at (3."),
        (disc(-1.01, 0, 1) + disc(1.01, 0, 1), "a layer of the phase 'out' at ("),
        (outline(shapely.Polygon(WAVY), "a"), "changes the energy by"),
    ],
)
def test_a_spacing_that_is_too_coarse_is_named_with_the_place(curves, warning, caplog):
    ms.Simulation(ms.Network(curves, domain=BOX))
    assert caplog.messages == []
    ms.Simulation(ms.Network(curves, domain=BOX), resolution=ms.Resolution(spacing=0.3))
    assert any(
        message.startswith("mesh.spacing = 0.3 does not resolve") and warning in message for message in caplog.messages
    )


def test_a_lasting_film_is_named_once(caplog):
    curves = [
        curve
        for x, phase in ((-0.58, "a"), (0.58, "b"))
        for curve in ms.ellipse(center=(x, 0), axes=(0.5, 1.3), phase=phase, outside="out", spacing=0.15)
    ]
    network = ms.Network(curves, domain=BOX, new_tensions={("a", "b"): 2.5})
    ms.Simulation(network, resolution=ROUGH).run(0.2, every=0.005)
    (message,) = caplog.messages
    assert message.startswith("mesh.accuracy = 0.3 does not resolve a layer of the phase 'out' at (")


def test_accuracy_and_a_fixed_size_are_refused_together():
    with pytest.raises(ms.InputError, match=r"mesh.accuracy.*mesh.fine or mesh.spacing"):
        ms.Simulation(ms.Network(disc(0, 0, 1)), resolution=ms.Resolution(accuracy=2, spacing=0.1))
    with pytest.raises(ms.InputError, match=r"mesh.accuracy.*limit"):
        ms.Simulation(ms.Network(disc(0, 0, 1)), resolution=ms.Resolution(accuracy=1e6))


def test_the_filled_in_sizes_are_numbers_that_still_follow_the_shapes_when_passed_on():
    network = ms.Network(disc(-1, 0, 1) + disc(2, 0, 0.1), domain=BOX)
    first = ms.Simulation(network, resolution=ms.Resolution(grading=0.6))
    sizes = pickle.loads(pickle.dumps(first.resolution))
    assert sizes.spacing == 2 * sizes.fine and first.stepping.tolerance > 0
    assert np.array_equal(ms.Simulation(network, resolution=sizes).state.network.points, first.state.network.points)
    assert not ms.Simulation(network, resolution=replace(sizes, spacing=0.1)).resolution.follows_shapes


def test_a_resumed_run_remembers_how_fine_each_place_may_get(tmp_path):
    network = ms.Network(disc(-1, 0, 1) + disc(1, 0, 0.4), domain=BOX)
    unbroken = ms.Simulation(network, resolution=ROUGH)
    halfway = unbroken.run(0.1)
    ms.record(ms.Simulation(network, resolution=ROUGH), tmp_path, end=0.1)
    assert np.array_equal(ms.read_results(tmp_path).frames[-1].size_memory.smallest, halfway.size_memory.smallest)
    results = ms.record(ms.Simulation(network, resolution=ROUGH), tmp_path, end=0.3, resume=True)
    (event,) = checked_run(unbroken, 0.3)
    assert [each.time for each in results.events] == pytest.approx([event.time], rel=0.01)
