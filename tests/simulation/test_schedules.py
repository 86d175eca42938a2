"""Coefficients that change in time, against their exact integrals and against isothermal runs."""

import functools
import math
from itertools import pairwise

import numpy as np
import pytest
import ufl
from dolfinx import fem
from scipy.integrate import quad

import msdolfinx as ms
from benchmarks import schedules
from benchmarks.schedules import particles, sizes
from msdolfinx._bulk.courses import Changing, Places
from msdolfinx._case.formula import Formula
from msdolfinx._simulation.schedule import Lookahead, Span

from playback import no_summary  # noqa: F401
from ranks import call_on_ranks
from scenes import arc

COARSE = {2: ms.Resolution(spacing=0.3, grading=1.0), 3: ms.Resolution(spacing=0.7, grading=1.0)}
HOUR = 3600.0


def states(physics, end, dimension=2, radii=(1.0, 0.7), every=None, **options):
    network = particles(dimension, radii)
    with ms.Simulation(network, physics=ms.Physics(**physics), resolution=COARSE[dimension], **options) as simulation:
        return [simulation.state, *simulation.steps(end, every=every)]


def loss(run):
    return sizes(run[0].network)[0] - sizes(run[-1].network)[0]


@functools.cache
def isothermal(dimension=2, one_sided=False):
    return loss(states({"diffusivity": {"matrix": 1, "drop": 0} if one_sided else 1}, 0.1, dimension))


def furnace(time):
    """Heat from 250 K, hold and cool for an hour each. This diffusivity spans over 40 orders of magnitude."""
    return math.exp(-32235 / np.interp(time, HOUR * np.arange(4), [250, 973, 973, 250]))


GAIN = 0.1 / sum(quad(furnace, *ends, epsabs=0)[0] for ends in pairwise(HOUR * np.arange(4)))
FURNACE = f"{GAIN!r} * exp(-32235 / max(250, min(min(250 + 723 * t / 3600, 973), 973 - 723 * (t - 7200) / 3600)))"


def midpoint_sum(coefficient, end):
    """What steps would take for its integral if it alone chose them."""
    network = particles(2, [1.0])
    interface = network.geometry
    course = Places.of(network).sampler(coefficient.expression, coefficient.time, "source")
    span, total, step = Span.none(0.0), 0.0, 0
    while (start := span.stop) < end:
        span = Lookahead({"": Changing(course, "source", 1.0)}, interface, span, end, end).span(
            step := step + 1, 2, 1.0
        )
        total += (span.stop - start) * course.at(np.array([(start + span.stop) / 2])).item()
    return total


@pytest.mark.parametrize("seed", range(0, 16, 2))
def test_the_steps_of_a_seeded_schedule_add_up_to_its_integral(seed):
    assert midpoint_sum(*schedules.schedule(seed, 0.03, 2)) == pytest.approx(0.03, rel=0.005)


@pytest.mark.parametrize(
    ("text", "end", "exact"),
    [
        ("1 if abs(t - 1000) < 0.01 else 0", 1e12, 0.02),
        ("exp(-(100 * (t - 1000))^2)", 1e9, math.sqrt(math.pi) / 100),
        ("1 - tanh(1000 * (t - 5))^2", 1e6, 2e-3),
        ("1e-9 * sqrt(t)", 9, 18e-9),
        ("1 if sin(2 * pi * t) > cos(1e-4) else 0", 20, 20 * 1e-4 / math.pi),
    ],
)
def test_no_pulse_of_a_formula_is_too_short_or_too_weak(text, end, exact):
    assert midpoint_sum(Formula(text), end) == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize(("seed", "dimension"), [(1, 2), (5, 2), (31, 2), (79, 2), (3, 3)])
@pytest.mark.slow
def test_a_seeded_python_function_gives_its_integral(seed, dimension):
    assert abs(schedules.supply_error(seed, dimension, resolution=COARSE[dimension])[0]) < 0.005
    assert abs(schedules.ripening_error(seed, dimension, resolution=COARSE[dimension])[0]) < 0.01


@pytest.mark.parametrize("every", [None, 2500.0])
@pytest.mark.slow
def test_a_heat_treatment_is_the_isothermal_run_of_the_same_integral(every):
    run = states({"diffusivity": Formula(FURNACE)}, 24 * HOUR, every=every)
    assert loss(run) == pytest.approx(isothermal(), rel=0.01)
    assert {HOUR, 2 * HOUR, 3 * HOUR} <= {round(state.time, 6) for state in run}


def test_two_phases_may_cool_any_distance_apart():
    physics = {"diffusivity": {"matrix": lambda context: GAIN * furnace(context.time.value), "drop": 1e-14}}
    assert loss(states(physics, 24 * HOUR)) == pytest.approx(isothermal(one_sided=True), rel=0.01)


@pytest.mark.parametrize("dimension", [2, 3])
def test_steps_land_on_the_switches_of_a_diffusivity_that_is_otherwise_zero(dimension):
    formula = Formula("0 if t <= 80 else 0.4 if t < 80.25 else 0", dimension)
    run = states({"diffusivity": formula}, 1e9, dimension, stepping=ms.Stepping(stop_at_equilibrium=True))
    assert {80.0, 80.25} <= {state.time for state in run}
    assert loss(run) == pytest.approx(isothermal(dimension), rel=0.01)


def test_a_run_at_rest_waits_for_a_late_source():
    source = {"sources": {"drop": lambda context: 0.01 * (1e7 < float(context.time) < 1e7 + 2e4) / 2e4}}
    run = states(source, 2e7, radii=[1.0], stepping=ms.Stepping(stop_at_equilibrium=True))
    assert sizes(run[-1].network)[0] - sizes(run[0].network)[0] == pytest.approx(0.16, rel=0.005)
    assert len(run) < 60


def pulse(context):
    return ufl.conditional(abs(context.time - 3.3) < 0.005, 1.0, 0.0)


def in_a_function(context):
    """The expression that is returned does not hold the time."""
    field = fem.Function(context.space)
    field.interpolate(fem.Expression(pulse(context), context.space.element.interpolation_points))
    return field if field.x.array.any() else 0.0


def times_a_function(context):
    field = fem.Function(context.space)
    field.interpolate(lambda x: x[0] + 2)
    return pulse(context) * ufl.dot(ufl.grad(field), ufl.grad(field))


def supplied_by(name):
    return states({"sources": {"drop": globals()[name]}}, 10.0, radii=[1.0])[-1].supplied["drop"]


@pytest.mark.slow
def test_the_time_is_found_inside_a_finite_element_function():
    assert supplied_by("in_a_function") == pytest.approx(0.16, rel=0.005)


def outcomes():
    return [supplied_by("times_a_function"), schedules.supply_error(5, resolution=COARSE[2])[0]]


@pytest.mark.slow
def test_schedules_are_the_same_on_three_ranks():
    assert (alone := outcomes())[0] == pytest.approx(0.16, rel=0.005)
    assert call_on_ranks(3, outcomes) == pytest.approx(alone, abs=1e-6)


def test_a_reaction_that_is_switched_on_late_acts_for_its_time():
    def melted(rate, end):
        def form(context, w, v):
            return (ufl.dot(ufl.grad(w), ufl.grad(v)) + rate(context) * w * v) * ufl.dx

        return states({"bulk_form": form}, end, radii=[1.0])[-1].supplied["drop"]

    assert melted(pulse, 10.0) == pytest.approx(melted(lambda context: 1.0, 0.01), rel=0.01)


def test_grain_boundaries_move_while_diffusion_is_frozen():
    grain = [arc((-0.8, -0.8), 0.8, 0, 360, 32, left="matrix", right="matrix", closed=True, kinetic=1.0)]
    drop = ms.ellipse(center=(1, 1), axes=(0.7, 0.5), phase="drop", outside="matrix")
    network = ms.Network(grain + drop, domain=ms.Box((-2, -2), (2, 2)))
    physics = ms.Physics(diffusivity=lambda context: 1e-40 * 1e20 ** (10 * context.time.value))
    simulation = ms.Simulation(network, physics=physics, resolution=ms.Resolution(spacing=0.15))
    before, after = simulation.state.network, simulation.run(0.1).network
    assert after.regions[0].area - before.regions[0].area == pytest.approx(-2 * np.pi * 0.1, rel=0.01)
    assert after.curves[1].length == pytest.approx(before.curves[1].length, rel=1e-6)


def test_a_diffusivity_may_span_thirty_orders_in_space_too():
    far_from_the_drops = Formula("exp(-350 * max(0, max(x - y, y - x) - 3.5) - 350 * max(0, -3.5 - x - y))")
    assert loss(states({"diffusivity": far_from_the_drops}, 0.1)) == pytest.approx(isothermal(), rel=0.01)


@pytest.mark.parametrize(
    ("dimension", "spot", "exact"),
    [
        (2, "exp(-((x - 7)^2 + (y + 6)^2) / 0.04)", 0.04 * np.pi),
        (2, "(1 if (x - 7)^2 + (y + 6)^2 < 0.5 else 0)", 0.5 * np.pi),
        (3, "exp(-((x - 7)^2 + (y + 6)^2 + (z - 5)^2) / 0.4)", (0.4 * np.pi) ** 1.5),
    ],
)
def test_the_mesh_finds_a_small_source_far_from_the_interfaces(dimension, spot, exact):
    drop = particles(dimension, [1.0])
    network = type(drop)(
        getattr(drop, "curves", None) or drop.surfaces, domain=ms.Box(*np.outer([-10, 10], [1] * dimension))
    )
    physics = ms.Physics(sources={"drop": Formula(f"0.01 * {spot} if t > 1 else 0", dimension)})
    simulation = ms.Simulation(network, physics=physics, resolution=ms.Resolution(accuracy=0.7))
    assert simulation.run(1.1).supplied["drop"] == pytest.approx(0.001 * exact, rel=0.005)


def test_a_coefficient_that_loses_its_value_is_refused_at_that_time():
    simulation = ms.Simulation(particles(2, [1.0]), physics=ms.Physics(diffusivity=Formula("1 if t < 2 else -1")))
    with pytest.raises(ms.InputError, match=r"must be positive and finite .*at time 2\)"):
        simulation.run(1000)
    assert simulation.state.time == 2


CASE = """
domain.box = [[-2, -2], [2, 2]]
mesh.spacing = 0.1
time = { end = 1.0, step = 0.5 }
[[circle]]
radius = 1.0
phase = "drop"
outside = "matrix"
"""


@pytest.mark.usefixtures("no_summary")
@pytest.mark.slow
def test_converge_catches_a_pulse_that_all_fixed_steps_miss(tmp_path):
    (tmp_path / "case.toml").write_text(CASE)

    def study(source, **overrides):
        case = ms.load_case(tmp_path / "case.toml", overrides={"physics.sources.drop": source} | overrides)
        return ms.converge(case, tmp_path / "study", overwrite=True)

    missed = study(source := "10 if abs(t - 0.6) < 0.0005 else 0")
    assert [run.final.supplied["drop"] for run in missed.runs] == [0, 0]
    assert not missed.converged and "the source of 'drop'" in missed.conclusion
    assert study(source, **missed.advice).runs[0].final.supplied["drop"] == pytest.approx(0.16, rel=0.005)
    assert study("0.02 * t").converged
