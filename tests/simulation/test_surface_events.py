"""Surfaces through their changes of topology. `checked_run` asserts volumes, energy and angles at each step."""

import numpy as np
import pytest

import msdolfinx as ms
from benchmarks import surfaces as exact
from benchmarks.bodies import checked_run, cube, endless_rod, genus, radius_of, revolved, torus
from msdolfinx._fronts.surfaces import interface

from ranks import call_on_ranks


def first_event(simulation, end):
    (event, *_), _, _ = checked_run(simulation, end, until=lambda state: state.events)
    checked_run(simulation, end, until=lambda state, last=simulation.state.step + 3: state.step == last)
    return event


@pytest.mark.slow
def test_three_spheres_end_as_one_with_nothing_set():
    simulation = exact.three_spheres()
    largest = simulation.state.region_ids[1]
    events, _, _ = checked_run(simulation, 0.75)
    (last,) = simulation.state.network.surfaces
    assert [event.kind for event in events] == ["vanish"] * 2 and simulation.state.region_ids[1] == largest
    assert radius_of(last) ** 3 == pytest.approx(1 + 0.8**3 + 0.5**3, rel=1e-12)
    assert last.area == pytest.approx(4 * np.pi * radius_of(last) ** 2, rel=3e-3)


@pytest.mark.slow
def test_a_small_sphere_lives_as_long_as_it_should_with_nothing_set():
    assert abs(exact.life_error(0.1)) < 0.05


@pytest.mark.slow
def test_a_fat_torus_closes_its_hole():
    simulation = ms.Simulation(torus(0.7))
    event = first_event(simulation, 0.1)
    assert (event.kind, event.phases) == ("pinch", ("m",)) and np.linalg.norm(event.point) < 0.05
    assert [genus(own) for own in simulation.state.network.surfaces] == [0]


def pinched_rod():
    simulation = ms.Simulation(endless_rod(10.0, 0.6, around=14, half=3), resolution=ms.Resolution(accuracy=0.6))
    event = first_event(simulation, 10.0)
    return event.kind, event.time, event.point, [genus(own) for own in simulation.state.network.surfaces]


@pytest.mark.slow
def test_an_endless_rod_pinches_into_a_drop_across_the_seam_on_any_number_of_ranks():
    kind, time, point, genera = pinched_rod()
    assert kind == "pinch" and point == pytest.approx((0, 0, 5), abs=0.5) and genera == [0]
    other = call_on_ranks(3, pinched_rod)
    assert other[1] == pytest.approx(time, rel=1e-6) and other[3] == genera


@pytest.mark.parametrize(("spacing", "warns"), [(0.5, True), (0.25, False)])
def test_a_neck_thinner_than_the_spacing_is_named(caplog, spacing, warns):
    ms.Simulation(endless_rod(10.0, 0.6, half=3), resolution=ms.Resolution(spacing=spacing))
    assert ("does not resolve a neck at" in caplog.text) == warns


@pytest.mark.slow
def test_two_particles_that_grow_merge():
    simulation = exact.growing_pair(accuracy=0.6)
    event = first_event(simulation, 0.3)
    assert (event.kind, event.phases) == ("merge", ("d",)) and np.linalg.norm(event.point) < 0.2
    network = simulation.state.network
    assert [genus(own) for own in network.surfaces] == [0] and len(network.regions) == len(
        simulation.state.region_ids
    ) == 2


def pressed(spheres, sources, **options):
    network = ms.SurfaceNetwork(spheres, domain=cube(2.3), **options)
    return ms.Simulation(network, resolution=ms.Resolution(spacing=0.4), physics=ms.Physics(sources=sources))


def ball(x, phase, **material):
    return ms.sphere(center=(x, 0, 0), radius=1, phase=phase, outside="m", spacing=0.4, **material)


AT_WALL = ball(1.2, "a"), {"a": 1.0}
TWO_PHASES = ball(-1.05, "a") + ball(1.05, "b"), {"a": 1.0, "b": 1.0}


def test_a_particle_that_grows_attaches_to_the_wall():
    simulation = pressed(*AT_WALL)
    event = first_event(simulation, 1.0)
    assert (event.kind, event.phases) == ("attach", ("a",)) and event.point == pytest.approx((2.3, 0, 0), abs=0.3)
    assert len(simulation.state.network.contact_lines) == 1


def test_a_drop_that_hangs_from_the_wall_by_a_thin_neck_leaves_it():
    arc = np.linspace(0.5, np.pi, 12)
    radii, heights = np.r_[0.25, 0.25, 0.3, np.sin(arc)], np.r_[0, 0.25, 0.5, 1.6 - np.cos(arc)]
    network = ms.SurfaceNetwork([revolved(radii, heights, 12)], domain=ms.Box((-2, -2, 0), (2, 2, 4)))
    simulation = ms.Simulation(network, resolution=ms.Resolution(accuracy=0.5))
    event = first_event(simulation, 0.1)
    assert (event.kind, event.phases) == ("detach", ("d",)) and not simulation.state.network.contact_lines


def test_two_phases_that_meet_get_a_surface_of_the_tension_given_for_it():
    simulation = pressed(*TWO_PHASES, new_tensions={("a", "b"): 0.7})
    event = first_event(simulation, 1.0)
    last = simulation.state.network
    assert event.kind == "join" and sorted(event.phases) == ["a", "b"] and len(last.triple_lines) == 1
    assert sorted(own.tension for own in last.surfaces) == [0.7, 1.0, 1.0]


def test_surfaces_of_unlike_tension_that_merge_get_their_mean():
    simulation = pressed(ball(-1.05, "a") + ball(1.05, "a", tension=1.1), {"a": 2.0})
    assert first_event(simulation, 1.0).kind == "merge"
    assert [own.tension for own in simulation.state.network.surfaces] == pytest.approx([1.05], abs=5e-3)


@pytest.mark.parametrize("step", [None, 0.02])
def test_a_step_after_which_an_event_fails_is_repeated_with_a_shorter_one(monkeypatch, step):
    def last_state():
        network = ms.SurfaceNetwork(ms.ellipsoid(axes=(1.3, 1, 0.8), phase="a", outside="m"), domain=cube(3))
        return ms.Simulation(network, resolution=ms.Resolution(spacing=0.4), stepping=ms.Stepping(step=step)).run(0.06)

    def failing_once(*arguments):
        times.append(arguments[-1])
        if len(times) == 2:
            raise ms.SimulationError("no room")
        return after_events(*arguments)

    unbroken, after_events, times = last_state(), interface.after_events, []
    monkeypatch.setattr(interface, "after_events", failing_once)
    last = last_state()
    assert times[0] < times[2] < times[1] and last.time == unbroken.time and last.step == len(times) - 1
    assert last.network.energy == pytest.approx(unbroken.network.energy, rel=1e-4)


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        (AT_WALL, {"wall_energies": {"a": 2.5}}, r"near \(.*2\.3.*would have to attach to the wall"),
        (TWO_PHASES, {"new_tensions": {("a", "b"): 5.0}}, "two surfaces would have to join"),
    ],
    ids=["wall", "third phase"],
)
@pytest.mark.slow
def test_a_film_that_would_have_to_stay_ends_the_run_with_its_place_and_a_good_state(case, options, message):
    simulation = pressed(*case, **options)
    with pytest.raises(ms.SimulationError, match=message):
        simulation.run(1.0)
    last = simulation.state.network
    assert ms.SurfaceNetwork(last.surfaces, domain=last.domain).area == pytest.approx(last.area)
