"""The conservative scheme keeps areas and volumes by itself.

After each step a run shifts its interfaces onto the exact measures, which would hide any leak. Here that is turned off.
"""

from dataclasses import replace

import numpy as np
import pytest

import msdolfinx as ms
from msdolfinx._model.inventory import Inventory


@pytest.fixture(autouse=True)
def no_projection(monkeypatch):
    monkeypatch.setattr(Inventory, "balanced", lambda inventory, geometry, _amounts: (inventory, geometry.measures))


def closed_curves():
    curves = ms.ellipse(axes=(1.0, 0.6), center=(-0.7, 0), phase="a", outside="b", spacing=0.2)
    curves += ms.circle(radius=0.6, center=(1.2, 0.3), phase="a", outside="b", spacing=0.2)
    return ms.Network(curves, domain=ms.Box((-2, -2), (2, 2)))


def closed_surfaces():
    surfaces = ms.ellipsoid(axes=(1.0, 0.7, 0.6), center=(-0.7, 0, 0), phase="a", outside="b", spacing=0.3)
    surfaces += ms.sphere(radius=0.6, center=(1.2, 0.3, 0), phase="a", outside="b", spacing=0.3)
    return ms.SurfaceNetwork(surfaces, domain=ms.Box((-2, -2, -2), (2, 2, 2)))


def junction_and_wall():
    """A T, whose angles are wrong at the junction and at the wall."""
    ends = {(-1, 0): "ab", (1, 0): "ca", (0, 1): "bc"}
    curves = [ms.Curve(np.linspace((0, 0), end, 6), left=left, right=right) for end, (left, right) in ends.items()]
    return ms.Network(curves, domain=ms.Box((-1, -1), (1, 1)), wall_energies={"a": 0.3})


def triple_line_and_wall():
    """A lens in a plane, whose angles are wrong at the triple line and at the wall."""
    box = ms.Box((-1.5, -1.5, -1.5), (1.5, 1.5, 1.5))
    surfaces = ms.lens(volume=1.0, phase="c", below="a", above="b", domain=box, spacing=0.3)
    surfaces = [replace(own, tension=1.3) if {own.front, own.back} == {"a", "c"} else own for own in surfaces]
    return ms.SurfaceNetwork(surfaces, domain=box, wall_energies={"a": 0.3})


def leak(network, kind):
    """The largest change of a phase's area or volume in two steps."""
    options = {"resolution": ms.Resolution(spacing=0.3), "stepping": ms.Stepping(step=0.005, order=1)}
    with ms.Simulation(network, scheme=ms.Scheme(kind=kind), **options) as simulation:
        start, end = simulation.state.network, simulation.run(0.01).network
    before, after = (own.areas if isinstance(own, ms.Network) else own.volumes for own in (start, end))
    return max(abs(after[phase] - before[phase]) for phase in before)


@pytest.mark.parametrize("scene", [closed_curves, closed_surfaces, junction_and_wall, triple_line_and_wall])
def test_only_the_conservative_step_keeps_each_phase(scene):
    assert leak(scene(), "conservative") < 1e-10
    assert leak(scene(), "linear") > 1e-6
