"""Surfaces through their changes of topology. `checked_run` asserts volumes, energy and angles at each step."""

import numpy as np
import pytest

import msdolfinx as ms
from benchmarks import surfaces as exact
from benchmarks.bodies import checked_run, cube, endless_rod, genus, radius_of, revolved, rod, torus
from msdolfinx._fronts.surfaces import events

from ranks import call_on_ranks


def first_event(simulation, end):
    (event, *_), _, _ = checked_run(simulation, end, until=lambda state: state.events)
    checked_run(simulation, end, until=lambda state, last=simulation.state.step + 3: state.step == last)
    return event


@pytest.mark.slow
def test_three_spheres_end_as_one_with_nothing_set():
    simulation = exact.three_spheres()
    largest = simulation.state.region_ids[1]
    found, _, _ = checked_run(simulation, 0.75)
    (last,) = simulation.state.network.surfaces
    assert [event.kind for event in found] == ["vanish"] * 2 and simulation.state.region_ids[1] == largest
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


@pytest.mark.slow
def test_a_long_rod_pinches_once_at_each_neck_and_leaves_no_specks():
    """The time is extrapolated from runs at the accuracies 1 and 1.5."""
    simulation = ms.Simulation(rod(40))
    found, _, _ = checked_run(simulation, 9.7)
    assert [event.kind for event in found] == ["pinch"] * 2 and len(simulation.state.network.surfaces) == 3
    assert [event.time for event in found] == pytest.approx([9.27] * 2, rel=0.03)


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


def pressed(spheres, sources, step=None, **options):
    network = ms.SurfaceNetwork(spheres, domain=cube(2.3), **options)
    sizes = {"resolution": ms.Resolution(spacing=0.4), "stepping": ms.Stepping(step=step)}
    return ms.Simulation(network, physics=ms.Physics(sources=sources), **sizes)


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
def test_an_event_that_cannot_be_done_yet_waits_and_shortens_no_step(monkeypatch, step):
    def steps():
        simulation = pressed(*AT_WALL, step=step)
        states = []
        simulation.run(1.0, observers=[lambda state: states.append(state) or state.events])
        return states

    def refusing_once(*arguments, **options):
        done = operated(*arguments, **options)
        refused.extend([arguments[0]] * (done is not None and bool(done.changes) and not refused))
        return None if refused and arguments[0] is refused[0] else done

    unbroken, operated, refused = steps(), events.operated, []
    monkeypatch.setattr(events, "operated", refusing_once)
    states = steps()
    assert len(states) == len(unbroken) + 1 and states[-2].time == unbroken[-1].time
    assert [event.kind for event in states[-1].events] == ["attach"]


@pytest.mark.slow
def test_a_wall_that_would_keep_a_film_is_touched_at_the_widest_angle_there_is():
    lasts = []
    for energy in (2.5, 0.99):
        simulation = pressed(*AT_WALL, wall_energies={"a": energy})
        checked_run(simulation, 0.2, poorest=0)
        lasts.append(simulation.state.network)
    assert lasts[0].contact_lines and lasts[0].area == pytest.approx(lasts[1].area, rel=1e-6)


@pytest.mark.slow
def test_two_phases_that_would_keep_a_film_between_them_get_nearly_its_energy():
    simulation = pressed(*TWO_PHASES, new_tensions={("a", "b"): 5.0})
    found, _, _ = checked_run(simulation, 0.15, poorest=0)
    assert found[0].kind == "join"
    assert sorted(own.tension for own in simulation.state.network.surfaces) == pytest.approx([1, 1, 1.98])


@pytest.mark.slow
@pytest.mark.parametrize(("name", "limit"), [("torus", 0.0473), ("pair", 0.158)])
def test_a_pinch_and_a_merge_come_on_time_with_nothing_set(name, limit):
    """The limits are extrapolated from runs at the accuracies 1.5 and 2.25."""
    simulation = exact.growing_pair() if name == "pair" else ms.Simulation(torus(0.6))
    (event, *_), _, _ = checked_run(simulation, 1.0, until=lambda state: state.events)
    assert event.time == pytest.approx(limit, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("wavelength", [9.01, 10.0])
def test_a_rod_along_the_mesh_with_diffusion_inside_has_its_rate_with_nothing_set(wavelength):
    assert abs(exact.rod_error(wavelength, inside=1, outside=0)) < 0.03
