"""Surfaces through their changes of topology. `checked_run` asserts volumes, energy and angles at each step."""

import numpy as np
import pytest

import msdolfinx as ms
from benchmarks import surfaces as exact
from benchmarks.bodies import checked_run, cube, endless_rod, genus, radius_of, torus

from ranks import call_on_ranks


def first_event(simulation, end):
    (event, *_), _, _ = checked_run(simulation, end, until=lambda state: state.events)
    checked_run(simulation, end, until=lambda state, last=simulation.state.step + 3: state.step == last)
    return event


def test_three_spheres_end_as_one_with_nothing_set():
    simulation = exact.three_spheres()
    largest = simulation.state.region_ids[1]
    events, _, _ = checked_run(simulation, 0.75)
    (last,) = simulation.state.network.surfaces
    assert [event.kind for event in events] == ["vanish"] * 2 and simulation.state.region_ids[1] == largest
    assert radius_of(last) ** 3 == pytest.approx(1 + 0.8**3 + 0.5**3, rel=1e-12)
    assert last.area == pytest.approx(4 * np.pi * radius_of(last) ** 2, rel=3e-3)


def test_a_small_sphere_lives_as_long_as_it_should_with_nothing_set():
    assert abs(exact.life_error(0.1)) < 0.05


def test_a_fat_torus_closes_its_hole():
    simulation = ms.Simulation(torus(0.7))
    event = first_event(simulation, 0.1)
    assert (event.kind, event.phases) == ("pinch", ("m",)) and np.linalg.norm(event.point) < 0.05
    assert [genus(own) for own in simulation.state.network.surfaces] == [0]


def pinched_rod():
    simulation = ms.Simulation(endless_rod(10.0, 0.6, around=14, half=3), resolution=ms.Resolution(accuracy=0.6))
    event = first_event(simulation, 10.0)
    return event.kind, event.time, event.point, [genus(own) for own in simulation.state.network.surfaces]


def test_an_endless_rod_pinches_into_a_drop_across_the_seam_on_any_number_of_ranks():
    kind, time, point, genera = pinched_rod()
    assert kind == "pinch" and point == pytest.approx((0, 0, 5), abs=0.5) and genera == [0]
    other = call_on_ranks(3, pinched_rod)
    assert other[1] == pytest.approx(time, rel=1e-6) and other[3] == genera


@pytest.mark.parametrize(("spacing", "warns"), [(0.5, True), (0.25, False)])
def test_a_neck_thinner_than_the_spacing_is_named(caplog, spacing, warns):
    ms.Simulation(endless_rod(10.0, 0.6, half=3), resolution=ms.Resolution(spacing=spacing))
    assert ("does not resolve a neck at" in caplog.text) == warns


def test_two_particles_that_grow_merge():
    simulation = exact.growing_pair(accuracy=0.6)
    event = first_event(simulation, 0.3)
    assert (event.kind, event.phases) == ("merge", ("d",)) and np.linalg.norm(event.point) < 0.2
    network = simulation.state.network
    assert [genus(own) for own in network.surfaces] == [0] and len(network.regions) == len(
        simulation.state.region_ids
    ) == 2


def pressed(spheres, **sources):
    network = ms.SurfaceNetwork(spheres, domain=cube(2.3))
    return ms.Simulation(network, resolution=ms.Resolution(spacing=0.4), physics=ms.Physics(sources=sources))


def ball(x, phase, **material):
    return ms.sphere(center=(x, 0, 0), radius=1, phase=phase, outside="m", spacing=0.4, **material)


@pytest.mark.parametrize(
    ("spheres", "sources", "message"),
    [
        (ball(1.2, "a"), {"a": 1.0}, r"near \(2\.2.*the phase 'a' reaches the wall"),
        (ball(-1.05, "a") + ball(1.05, "b"), {"a": 1.0, "b": 1.0}, "meet, which needs a triple line"),
        (ball(-1.05, "a") + ball(1.05, "a", tension=1.1), {"a": 2.0}, "differ in tension"),
    ],
    ids=["wall", "third phase", "other tension"],
)
def test_what_cannot_be_done_ends_the_run_with_its_place_and_a_good_state(spheres, sources, message):
    simulation = pressed(spheres, **sources)
    with pytest.raises(ms.SimulationError, match=message):
        simulation.run(1.0)
    last = simulation.state.network
    assert ms.SurfaceNetwork(last.surfaces, domain=last.domain).energy == pytest.approx(last.energy)
