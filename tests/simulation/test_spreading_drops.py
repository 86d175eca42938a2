"""Drops that spread on a wall meet at their contact lines, where their surfaces do not face each other."""

import math

import pytest

import msdolfinx as ms
from benchmarks.bodies import checked_run


def two_drops(degrees, *, second="d", front=-3):
    drops = ms.sphere(center=(-1.3, 0, 0), radius=1, phase="d", outside="m")
    drops += ms.sphere(center=(1.3, 0, 0), radius=1, phase=second, outside="m")
    box, energies = ms.Box((-5, front, 0), (5, 3, 3)), {"m": math.cos(math.radians(degrees))}
    network = ms.SurfaceNetwork(drops, domain=box, clip=True, wall_energies=energies)
    return ms.Simulation(network, resolution=ms.Resolution(accuracy=0.5))


@pytest.mark.parametrize("degrees", [25, pytest.param(40, marks=pytest.mark.slow)])
def test_two_drops_of_a_low_contact_angle_merge_into_the_exact_cap(degrees):
    simulation, cosine = two_drops(degrees), math.cos(math.radians(degrees))
    (first, *_), _, _ = checked_run(simulation, 30.0, poorest=0)
    last = simulation.state.network
    radius = (3 * last.volumes["d"] / (math.pi * (1 - cosine) ** 2 * (2 + cosine))) ** (1 / 3)
    # Ripening would also leave one cap, but a hundred times later.
    assert (first.kind, first.phases) == ("merge", ("d",)) and first.time < 0.1
    assert len(last.regions) == 2 and last.area == pytest.approx(2 * math.pi * radius**2 * (1 - cosine), rel=5e-3)


def test_two_drops_in_an_edge_of_the_box_merge_at_their_tips():
    simulation = two_drops(50, front=0)
    events, _, _ = checked_run(simulation, 0.1, poorest=0)
    assert [event.kind for event in events] == ["merge"] and len(simulation.state.network.regions) == 2


def test_two_drops_of_different_phases_get_a_surface_between_them():
    simulation = two_drops(40, second="e")
    (first, *_), _, _ = checked_run(simulation, 0.1, until=lambda state: state.events, poorest=0)
    assert first.kind == "join" and set(first.phases) == {"d", "e"}
    assert {"d", "e"} in [{surface.front, surface.back} for surface in simulation.state.network.surfaces]
