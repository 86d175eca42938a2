"""Grain boundaries against the exact laws of curvature flow."""

import numpy as np
import pytest

import msdolfinx as ms
from benchmarks import event_sweep
from benchmarks.materials import groove_errors, round_grain, von_neumann_rate

from ranks import call_on_ranks
from scenes import BOX, checked_run


def test_a_round_grain_lives_as_long_as_it_should():
    simulation = ms.Simulation(round_grain(tension=0.5, kinetic=3.0))
    (event,) = [event for state in simulation.steps(5.0) for event in state.events]
    assert event.kind == "vanish"
    assert event.time == pytest.approx(3.0 / (2 * 0.5), rel=0.01)
    last = simulation.state
    assert last.time == 5.0
    assert not last.network.curves
    assert [(region.grain, region.area) for region in last.network.regions] == [("outer", 64.0)]


@pytest.mark.parametrize("sides", range(3, 9))
def test_von_neumanns_law(sides):
    assert von_neumann_rate(sides) == pytest.approx(sides - 6, abs=0.01 * max(abs(sides - 6), 1))


@pytest.mark.parametrize("in_solid", [0, 1])
def test_mullinss_groove_has_its_depth_and_width(in_solid):
    assert np.abs(groove_errors(in_solid)).max() < 0.03


def test_a_pair_of_grains_has_its_own_tension_and_mobility():
    pair = ("outer", "inner")
    curves = round_grain(kinetic=1.0).curves
    network = ms.Network(curves, domain=BOX, grain_tensions={pair: 0.3}, grain_mobilities={pair: 2.0})
    last = ms.Simulation(network, resolution=ms.Resolution(accuracy=0.5)).run(0.5).network
    assert min(region.area for region in last.regions) == pytest.approx(np.pi * (1 - 2 * 0.3 * 2.0 * 0.5), rel=2e-3)


def test_a_swap_gives_the_new_neighbours_their_own_boundary():
    """The boundary between west and east shrinks away, and north and south meet."""
    boundary = {"left": "m", "right": "m", "kinetic": 1.0}
    top, bottom = (0, 0.15), (0, -0.15)
    curves = [
        ms.Curve([bottom, top], left_grain="west", right_grain="east", **boundary),
        ms.Curve([top, (4, 1)], left_grain="north", **boundary),
        ms.Curve([top, (-4, 1)], **boundary),
        ms.Curve([bottom, (-4, -1)], left_grain="south", **boundary),
        ms.Curve([bottom, (4, -1)], **boundary),
    ]
    pair = ("north", "south")
    network = ms.Network(curves, domain=BOX, grain_tensions={pair: 0.5}, grain_mobilities={pair: 4.0})
    simulation = ms.Simulation(network, resolution=ms.Resolution(accuracy=0.5))
    first = simulation.state
    assert [event.kind for event in checked_run(simulation, 0.5)] == ["flip"]
    last = simulation.state
    (new,) = [curve for curve in last.network.curves if {curve.left_grain, curve.right_grain} == set(pair)]
    assert (new.tension, new.kinetic) == (0.5, 0.25)
    before, after = (
        {region.grain: (number, region.sides) for region, number in zip(s.network.regions, s.region_ids, strict=True)}
        for s in (first, last)
    )
    change = {"north": 1, "south": 1, "west": -1, "east": -1}
    assert after == {grain: (number, sides + change[grain]) for grain, (number, sides) in before.items()}


def test_a_grain_boundary_needs_a_mobility():
    with pytest.raises(ms.InputError, match=r"grain boundary; add kinetic"):
        round_grain()


@pytest.mark.slow
def test_a_collapse_does_not_make_the_steps_of_a_whole_polycrystal_short():
    """Without the drag on junctions that race to their angles, a third of the steps fail."""
    box = ms.Box((0, 0), (4, 4))
    network = ms.Network(ms.polycrystal(count=16, domain=box, phases="m", grain_boundary_kinetic=1.0), domain=box)
    rough, refined = (ms.Simulation(network, resolution=ms.Resolution(accuracy=each)) for each in (0.5, 1.0))
    lost = [network.energy - each.run(0.6).network.energy for each in (rough, refined)]
    assert lost[0] == pytest.approx(lost[1], rel=0.03)
    assert len(refined.state.network.regions) <= 11
    assert refined.statistics.rejected_steps < refined.state.step / 5


def swept(seed, end):
    events, steps, _ = event_sweep.run(seed, end=end)
    return dict(events), steps


@pytest.mark.slow
def test_a_random_polycrystal_with_slow_phases_runs_through_the_same_events_on_three_ranks():
    events, steps = swept(284, 0.15)
    assert sum(events.values()) >= 2
    assert call_on_ranks(3, swept, 284, 0.15) == [events, steps]
