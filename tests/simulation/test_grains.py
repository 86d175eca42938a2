"""Grain boundaries against the exact laws of curvature flow."""

import numpy as np
import pytest

import msdolfinx as ms
from tests.scenes import BOX


def round_grain(**material):
    angles = np.linspace(0, 2 * np.pi, 256, endpoint=False)
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    grains = {"left_grain": "inner", "right_grain": "outer"}
    return ms.Network([ms.Curve(points, left="m", right="m", closed=True, **grains, **material)], domain=BOX)


def grain_with_sides(sides):
    """A regular polygon, whose spokes run to the wall."""
    angles = 0.1 + 2 * np.pi * np.arange(sides) / sides
    corners = np.column_stack([np.cos(angles), np.sin(angles)])
    ends = 4 * corners / np.abs(corners).max(axis=1, keepdims=True)
    material = {"left": "m", "right": "m", "kinetic": 2.0, "tension": 0.5}
    curves = [ms.Curve(corners[[i - 1, i]], left_grain="middle", **material) for i in range(sides)]
    return ms.Network(curves + [ms.Curve(pair, **material) for pair in zip(corners, ends, strict=True)], domain=BOX)


def area_of(state, grain):
    return sum(region.area for region in state.network.regions if region.grain == grain)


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
    simulation = ms.Simulation(grain_with_sides(sides))
    start, rate = area_of(simulation.state, "middle"), 0.5 / 2.0 * np.pi / 3
    change = area_of(simulation.run(0.8), "middle") - start
    assert change / 0.8 == pytest.approx(rate * (sides - 6), abs=0.01 * rate * max(abs(sides - 6), 1))
