"""Round drops that end by their known law, against runs at a fixed spacing, which solve for them to the end."""

from dataclasses import replace

import numpy as np
import pytest

import msdolfinx as ms


def vanishings(kinetic, **options):
    """The times of the first four, and the ends of their steps."""
    box = ms.Box((0, 0), (12, 12), periodic=True)
    radii = np.random.default_rng(0).permutation([0.55, 0.65, 0.72, 0.8, 1.1, 1.2, 1.2, 1.3, 1.4])
    curves = []
    for place, radius in zip(np.ndindex(3, 3), radii, strict=True):
        (curve,) = ms.circle(center=4.0 * np.array(place), radius=radius, phase="a", outside="b", vertices=96)
        curves.append(replace(curve, kinetic=kinetic))
    times = []
    for state in ms.Simulation(ms.Network(curves, domain=box), **options).steps(1e3):
        times += [(event.time, state.time) for event in state.events]
        if len(times) >= 4:
            return np.array(times[:4]).T


@pytest.mark.parametrize("kinetic", [0.0, 5.0])
@pytest.mark.slow
def test_drops_vanish_inside_long_steps_and_at_the_right_times(kinetic):
    """A fixed spacing removes a drop when it is a few edges wide, so the reference needs a fine one."""
    times, ends = vanishings(kinetic, resolution=ms.Resolution(accuracy=0.5))
    solved = {"resolution": ms.Resolution(spacing=0.08, grading=0.6), "stepping": ms.Stepping(tolerance=3e-3)}
    assert (times < ends).any()
    assert times == pytest.approx(vanishings(kinetic, **solved)[0], rel=0.03)
