"""Results depend neither on how a network is written down, nor on the unit of length, nor on the ranks."""

import functools
from dataclasses import replace
from fractions import Fraction

from mpi4py import MPI

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import msdolfinx as ms

from ranks import call_on_ranks
from scenes import disc, distance, paths, wobbly_double_bubble

PHASES = ("a", "b", "out")
MODES = {
    "paper": lambda time: {"stepping": ms.Stepping(step=0.01 * time, order=1), "scheme": ms.Scheme(coupling="exact")},
    "default": lambda _time: {},
    "sizes that follow the shapes": lambda _time: {"resolution": ms.Resolution(accuracy=0.3)},
}
QUICK = settings(max_examples=4, deadline=None, derandomize=True)


def base_curves():
    """The disc has too many vertices and vanishes, so that resampling and an event take part."""
    return wobbly_double_bubble(0.15) + disc(1.7, 1.3, 0.18, "b", vertices=100)


def evolved(curves, mode, scale=1.0, shift=0.0):
    """The final curves, taken back to the unit scale."""
    curves = [replace(curve, points=(curve.points + shift) * scale) for curve in curves]
    network = ms.Network(curves, domain=ms.Box(np.full(2, shift - 3) * scale, np.full(2, shift + 3) * scale))
    options = {"resolution": ms.Resolution(fine=0.08 * scale)} | MODES[mode](scale**3)
    with ms.Simulation(network, **options) as simulation:
        return [(path / scale - shift).tolist() for path in paths(simulation.run(0.03 * scale**3).network)]


@functools.cache
def reference(mode):
    result = evolved(base_curves(), mode)
    assert len(result) == 3
    return result


@pytest.mark.parametrize("mode", MODES)
@QUICK
@given(
    order=st.permutations(range(4)),
    turned=st.lists(st.booleans(), min_size=4, max_size=4),
    start=st.integers(0, 99),
    names=st.permutations(["z", "phase, one", "Ω"]),
)
@example(order=[3, 2, 1, 0], turned=[True] * 4, start=37, names=["z", "phase, one", "Ω"])
@pytest.mark.slow
def test_order_direction_and_names_do_not_matter(mode, order, turned, start, names):
    name = dict(zip(PHASES, names, strict=True))
    curves = [
        replace(c, points=np.roll(c.points, start * c.closed, axis=0), left=name[c.left], right=name[c.right])
        for c in base_curves()
    ]
    curves = [curves[index].reversed() if turned[index] else curves[index] for index in order]
    assert distance(evolved(curves, mode), reference(mode)) < 1e-8


@pytest.mark.parametrize("mode", MODES)
@QUICK
@given(exponent=st.floats(-9, 6), shift=st.floats(-100, 100))
@example(exponent=-9, shift=0)
@example(exponent=6, shift=0)
@pytest.mark.slow
def test_the_unit_of_length_and_the_origin_do_not_matter(mode, exponent, shift):
    assert distance(evolved(base_curves(), mode, 10.0**exponent, shift), reference(mode)) < 1e-8


def in_all_modes():
    return {mode: evolved(base_curves(), mode) for mode in MODES} | {"lonely": in_one_corner()}


def in_one_corner():
    """The mesh is uniform, so the curve lies on one rank alone."""
    curves = ms.ellipse(center=(0.5, 0.5), axes=(0.3, 0.2), phase="a", outside="b", vertices=16)
    network = ms.Network(curves, domain=ms.Box((0, 0), (12, 1)))
    state = ms.Simulation(network, resolution=ms.Resolution(fine=1 / 16, coarse=1 / 16)).run(2e-3)
    x = state.potentials["a"].function_space.tabulate_dof_coordinates()[:, 0]
    assert MPI.COMM_WORLD.size == 1 or MPI.COMM_WORLD.allreduce(x.min() > 1, MPI.LOR)
    return [path.tolist() for path in paths(state.network)]


def test_the_ranks_do_not_matter():
    parallel = call_on_ranks(3, in_all_modes)
    for mode, serial in ({mode: reference(mode) for mode in MODES} | {"lonely": in_one_corner()}).items():
        assert distance(parallel[mode], serial) < 1e-8, mode


@pytest.mark.parametrize("number", [int, np.int64, np.float32, Fraction])
def test_the_type_of_a_number_does_not_matter(number):
    def final_points(n):
        curves = ms.ellipse(axes=(n(20), n(12)), phase="a", outside="b", spacing=n(3), tension=n(2), kinetic=n(1))
        network = ms.Network(curves, domain=ms.Box((n(-32), n(-32)), (n(32), n(32))))
        simulation = ms.Simulation(
            network,
            resolution=ms.Resolution(fine=n(2), coarse=n(16), spacing=n(3), grading=n(1)),
            stepping=ms.Stepping(step=n(7)),
            physics=ms.Physics(diffusivity=n(3), sources={"a": n(0)}),
        )
        return simulation.run(n(10), every=n(5)).network.points

    assert np.array_equal(final_points(number), final_points(float))
