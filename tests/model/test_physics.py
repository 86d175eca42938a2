"""Kinetics, sources, prescribed potentials and diffusivities, against radial solutions."""

import functools
from dataclasses import replace

import numpy as np
import pytest
import ufl
from scipy.integrate import solve_ivp
from scipy.special import gamma, i0, i1, k0, k1

import msdolfinx as ms

from ranks import TESTS, call_on_ranks
from scenes import BOX, arc, checked_run, disc, distance, measured_areas, paths

COARSE = ms.Resolution(spacing=0.2, grading=0.6)
COOLED = ms.Physics(boundary_potentials={"rim": {"a": 2.0}})


@functools.cache
def crucible():
    """The Gmsh disc, whose rim is a regular polygon, and its conformal radius."""
    domain = ms.read_mesh(TESTS / "data" / "disc.msh")
    sides = len(domain.rings[0])
    return domain, 4 * gamma(1 - 1 / sides) / (gamma(1 + 1 / sides) * gamma(1 - 2 / sides))


def solved(rates, start, end):
    return solve_ivp(lambda _, values: rates(values), (0, end), start, rtol=1e-11, atol=1e-13).y[:, -1]


def radial_error(curves, physics, exact, *, level, end, domain=BOX):
    """Cells, edges and steps are halved from level to level."""
    fine = 0.25 / 2**level
    options = {"resolution": ms.Resolution(fine=fine, coarse=2 * fine), "stepping": ms.Stepping(step=end * fine)}
    with ms.Simulation(ms.Network(curves, domain=domain), physics=physics, **options) as simulation:
        last = simulation.run(end).network
    return max(
        np.sqrt(np.mean((np.hypot(*curve.points.T) - radius) ** 2))
        for curve, radius in zip(last.curves, exact, strict=True)
    )


def ring(level, **properties):
    """Of the phase "a", between the radii 1.5 and 2.5."""
    inner = ms.circle(radius=1.5, phase="out", outside="a", vertices=24 * 2**level, **properties)
    return inner + disc(0, 0, 2.5, vertices=40 * 2**level, **properties)


def exact_ring(end, *, kinetic=0.0, resistance=np.log):
    """Both radii obey R R' = -q. The flux q meets 2 ∫ dr / (r D) between them, and β / R on each."""

    def rates(radii):
        curvatures = np.sum(1 / radii)
        return -curvatures / (2 * np.diff(resistance(radii)) + kinetic * curvatures) / radii

    return solved(rates, [1.5, 2.5], end)


def growth(radius, rim, kinetic=0.0, potential=2.0):
    """R' of a circle: outside it w = potential + R R' log(r / rim), and on it 2 w = 1 / R + β R'."""
    return (2 * potential - 1 / radius) / (2 * radius * np.log(rim / radius) + kinetic)


def ring_with_kinetics(level):
    return radial_error(ring(level, kinetic=0.7), None, exact_ring(0.8, kinetic=0.7), level=level, end=0.8)


def ring_with_diffusivity(level):
    """With D = 3 / (1 + r²), ∫ dr / (r D) = (log r + r² / 2) / 3."""
    physics = ms.Physics(diffusivity=lambda context: 3 / (1 + ufl.dot(context.x, context.x)))
    exact = exact_ring(0.6, resistance=lambda r: (np.log(r) + r**2 / 2) / 3)
    return radial_error(ring(level), physics, exact, level=level, end=0.6)


def circle_in_cooled_disc(level):
    domain, rim = crucible()
    exact = solved(lambda radius: growth(radius, rim, 0.3), [1.5], 0.3)
    circle = disc(0, 0, 1.5, vertices=24 * 2**level, kinetic=0.3)
    return radial_error(circle, COOLED, exact, level=level, end=0.3, domain=domain)


@pytest.mark.parametrize("error", [ring_with_kinetics, ring_with_diffusivity, circle_in_cooled_disc])
def test_radial_solutions_are_reached_at_second_order(error):
    coarse, fine = error(1), error(2)
    assert fine < 1e-3
    assert np.log2(coarse / fine) > 1.8


def test_a_ripple_on_a_growing_circle_follows_mullins_and_sekerka():
    """The theory is derived in docs/verification.md."""
    (domain, rim), waves, height, end = crucible(), 3, 0.01, 0.06

    def rates(values):
        radius, speed, share = (values[0], growth(values[0], rim, potential=10), (values[0] / rim) ** (2 * waves))
        outside, stiffness = (1 + share) / (1 - share), (waves**2 - 1) / (2 * radius**2)
        return speed, (speed * (waves * outside - 1) - waves * stiffness * (outside + 1)) / radius

    angles = np.linspace(0, 2 * np.pi, 128, endpoint=False)
    points = (2 + height * np.cos(waves * angles))[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    network = ms.Network([ms.Curve(points, left="a", right="out", closed=True)], domain=domain)
    options = {"resolution": ms.Resolution(fine=0.06), "stepping": ms.Stepping(step=end / 8)}
    physics = ms.Physics(boundary_potentials={"rim": {"a": 10.0}})
    with ms.Simulation(network, physics=physics, **options) as simulation:
        x, y = simulation.run(end).network.points.T
    modes = np.column_stack([np.cos(order * waves * np.arctan2(y, x)) for order in range(3)])
    measured = np.linalg.lstsq(modes, np.hypot(x, y))[0][1]
    exact = solved(rates, [2.0, 0.0], end)[1]
    assert exact > 0
    assert np.log(measured / height) == pytest.approx(exact, rel=0.03)


def test_a_constant_diffusivity_only_rescales_time():
    def last(diffusivity, factor):
        curves = ms.ellipse(axes=(1.5, 0.8), phase="a", outside="out", spacing=0.2, kinetic=0.2 / factor)
        physics = ms.Physics(diffusivity=diffusivity, sources={"a": 0.1 * factor})
        with ms.Simulation(ms.Network(curves, domain=BOX), resolution=COARSE, physics=physics) as simulation:
            return simulation.run(0.05 / factor)

    plain = last(1, 1)
    for scaled in (last(1e-9, 1e-9), last(lambda context: np.float32(64), 64)):
        assert distance(paths(scaled.network), paths(plain.network)) < 1e-6
        assert (scaled.step, scaled.work) == (plain.step, pytest.approx(plain.work, rel=1e-5))


def three_phases():
    on_wall = arc((0, -4), 1.2, 0, 180, 18, left="b", right="out", kinetic=0.2)
    bubbles = ms.double_bubble(areas=(2, 1.5), phases=("a", "b"), outside="out", spacing=0.2)
    return ms.Network([*bubbles, on_wall], domain=BOX, wall_energies={"b": 0.3})


def reaction(context, trial, test):
    return (ufl.dot(ufl.grad(trial), ufl.grad(test)) + 0.25 * trial * test) * ufl.dx


OPEN = {
    "sources": ms.Physics(sources={"a": 0.05, "b": -0.02}),
    "potentials": ms.Physics(boundary_potentials={"top": {"a": 1.5, "b": 0.2}, "bottom": {"out": -0.4}}),
    "all at once": ms.Physics(sources={"b": 0.03}, boundary_potentials={"left": {"a": 1.0}}, bulk_form=reaction),
}


@functools.cache
def balanced_run(name):
    options = {"resolution": COARSE, "stepping": ms.Stepping(step=0.02, order=1), "physics": OPEN[name]}
    with ms.Simulation(three_phases(), **options) as simulation:
        before = simulation.state
        areas = measured_areas(before.network)
        for state in simulation.steps(0.1):
            for phase, area in measured_areas(state.network).items():
                assert area - areas[phase] == pytest.approx(state.supplied[phase], abs=1e-10 * BOX.area)
            dissipated, work = state.step_size * state.dissipation, state.work - before.work
            slack = work - dissipated - (state.network.energy - before.network.energy)
            assert 0 <= slack < 0.5 * (dissipated + abs(work))
            before = state
    return {**state.supplied, "work": state.work, "energy": state.network.energy}


@pytest.mark.parametrize("name", OPEN)
def test_areas_and_energy_balance_with_supply_and_work(name):
    assert abs(balanced_run(name)["a"]) > 0.01


def test_constant_sources_supply_exactly_their_integral():
    supplied = [balanced_run("sources")[phase] for phase in ("a", "b", "out")]
    assert supplied == pytest.approx(0.1 * 64 * np.array([0.05, -0.02, -0.03]), abs=1e-10)


def test_work_on_a_circle_is_what_it_stores_and_dissipates():
    """The rim is all at the potential 2 for one phase and -2 for the other, so it does the work 4 dA."""
    network = ms.Network(disc(0, 0, 1.5, vertices=48), domain=crucible()[0])
    with ms.Simulation(network, resolution=COARSE, physics=COOLED) as simulation:
        state = simulation.run(0.1)
    assert state.work == pytest.approx(4 * (state.network.areas["a"] - network.areas["a"]), rel=1e-9)
    radius = np.sqrt(state.network.areas["a"] / np.pi)
    rate = 2 * np.pi * (4 * radius - 1) * growth(radius, crucible()[1])
    assert state.dissipation == pytest.approx(rate, rel=0.05)


@pytest.mark.parametrize("step", [0.125, None])
def test_a_source_that_varies_in_time_and_space_supplies_its_integral(step):
    """The second-order step integrates a linear function of time exactly. The run starts from rest."""
    physics = ms.Physics(sources={"a": lambda context: 0.01 * context.time * context.x[0] ** 2})
    network = ms.Network(disc(0, 0, 1), domain=BOX)
    with ms.Simulation(network, resolution=COARSE, stepping=ms.Stepping(step=step), physics=physics) as simulation:
        state = simulation.run(0.5)
    assert state.supplied["a"] == pytest.approx(0.01 * 0.5**2 / 2 * 8 * 128 / 3, rel=1e-9)
    assert measured_areas(state.network)["a"] == pytest.approx(network.areas["a"] + state.supplied["a"])


def test_a_reaction_term_melts_a_circle_as_bessel_functions_say():
    """With -Δw + w / 4 = 0, w is I₀(r / 2) inside, and outside a mix with K₀ without flux at the rim."""

    def rates(radius):
        z, mix = radius / 2, k1(2) / i1(2)
        return ((mix * i1(z) - k1(z)) / (mix * i0(z) + k0(z)) - i1(z) / i0(z)) / (4 * radius)

    exact, circle = solved(rates, [1.5], 1.0), disc(0, 0, 1.5, vertices=48)
    error = radial_error(circle, ms.Physics(bulk_form=reaction), exact, level=1, end=1.0, domain=crucible()[0])
    assert exact < 1.3 and error < 2e-3


def test_a_tensor_in_a_bulk_form_stretches_the_ring():
    """Stretching x by 1.3 gives the ring's flow the tensor diag(1.3², 1) and an elliptic energy."""
    tensor, energy = ufl.as_matrix([[1.69, 0], [0, 1]]), ms.Anisotropy.elliptic(ratio=1.3)
    physics = ms.Physics(
        diffusivity=1.3, bulk_form=lambda _, w, test: ufl.dot(tensor * ufl.grad(w), ufl.grad(test)) * ufl.dx
    )
    curves = [replace(curve, points=curve.points * (1.3, 1)) for curve in ring(1, anisotropy=energy)]
    options = {"resolution": ms.Resolution(fine=0.125), "stepping": ms.Stepping(step=0.1), "physics": physics}
    with ms.Simulation(ms.Network(curves, domain=BOX), **options) as simulation:
        checked_run(simulation, 0.4)
    for curve, radius in zip(simulation.state.network.curves, exact_ring(0.4), strict=True):
        assert np.hypot(*(curve.points / (1.3, 1)).T) == pytest.approx(radius, abs=5e-3)


@pytest.mark.parametrize(
    "physics", [ms.Physics(boundary_potentials={"all": {"a": -1.0}}), ms.Physics(sources={"a": -0.1})]
)
def test_melting_the_last_of_a_phase_ends_with_a_clear_error(physics):
    network = ms.Network(disc(0, 0, 0.6, vertices=18), domain=BOX)
    with ms.Simulation(network, resolution=COARSE, physics=physics) as simulation:
        with pytest.raises(ms.SimulationError, match=r"at time 0\.\d+.*melted the phase 'a' away"):
            simulation.run(1.0)
        assert 0 < simulation.state.network.areas["a"] < 0.04


def test_one_of_two_drops_melts_away_with_its_area_accounted_for():
    network = ms.Network(disc(-1, 0, 1.3) + disc(2, 0, 0.4, vertices=12), domain=BOX)
    physics = ms.Physics(boundary_potentials={"right": {"a": 0.0}})
    with ms.Simulation(network, resolution=COARSE, physics=physics) as simulation:
        state = simulation.run(1.0, observers=[lambda state: state.events])
    assert [event.kind for event in state.events] == ["vanish"]
    assert measured_areas(state.network)["a"] - network.areas["a"] == pytest.approx(state.supplied["a"], abs=1e-9)
    assert state.supplied["a"] < 0 and state.network.energy < network.energy + state.work


def failure_on_the_last_rank():
    def diffusivity(context):
        if context.time.value > 0.015 and context.mesh.comm.rank == context.mesh.comm.size - 1:
            raise KeyError("no such table")
        return 1.0

    options = {"resolution": COARSE, "stepping": ms.Stepping(step=0.01, order=1)}
    network = ms.Network(disc(0, 0, 1), domain=BOX)
    with ms.Simulation(network, physics=ms.Physics(diffusivity=diffusivity), **options) as simulation:
        with pytest.raises((KeyError, ms.SimulationError)) as raised:
            simulation.run(1.0)
        return simulation.comm.allgather([str(raised.value), simulation.state.step])


def outcomes():
    return (
        failure_on_the_last_rank(),
        balanced_run("all at once"),
        [ring_with_diffusivity(0), circle_in_cooled_disc(0)],
    )


@pytest.fixture(scope="module")
def on_three_ranks():
    return call_on_ranks(3, outcomes)


@pytest.mark.slow
def test_an_exception_in_a_callable_on_one_rank_ends_all(on_three_ranks):
    assert failure_on_the_last_rank() == [["'no such table'", 2]]
    assert on_three_ranks[0] == [["KeyError on rank 2: 'no such table'", 2]] * 2 + [["'no such table'", 2]]


def test_physics_is_the_same_on_three_ranks(on_three_ranks):
    assert on_three_ranks[1] == pytest.approx(balanced_run("all at once"), abs=1e-8)
    assert on_three_ranks[2] == pytest.approx([ring_with_diffusivity(0), circle_in_cooled_disc(0)], abs=1e-8)


def diffusion_and(term):
    return {"bulk_form": lambda context, w, v: (ufl.dot(ufl.grad(w), ufl.grad(v)) + term(w, v)) * ufl.dx}


def on_another_mesh(_context):
    return 1 + ufl.SpatialCoordinate(crucible()[0].mesh)[0] ** 2


REFUSED = {
    "tensor diffusivity is not supported": {"diffusivity": np.eye(2)},
    "diffusivity must be a scalar; vectors and tensors": {"diffusivity": lambda context: ufl.Identity(2)},
    "diffusivity must be positive, not 0": {"diffusivity": 0},
    "diffusivity must be positive and finite": {"diffusivity": lambda context: context.x[0]},
    "not a NoneType": {"diffusivity": lambda context: None},
    "diffusivity uses a function or a constant on another mesh": {"diffusivity": on_another_mesh},
    "cannot be a ready UFL expression": {"diffusivity": ufl.as_ufl(2.0)},
    "source of 'a' must not hold a trial": {"sources": {"a": lambda context: ufl.TrialFunction(context.space)}},
    "source of 'a' must be finite": {"sources": {"a": lambda context: np.nan}},
    "sources must be a dictionary": {"sources": 1.0},
    "sources: there is no phase 'b'": {"sources": {"b": 1.0}},
    "sources must add up to zero over the phases, not to 3": {"sources": {"a": 1.0, "out": 2.0}},
    "sources must add up to zero over the phases; leave": {"sources": {"a": lambda context: 1.0, "out": 2.0}},
    "the wall has no part 'rim'": {"boundary_potentials": {"rim": {"a": 1.0}}},
    "vary in space or time are not supported": {"boundary_potentials": {"top": {"a": lambda context: 1.0}}},
    "on 'top' must add up to zero": {"boundary_potentials": {"top": {"a": 1.0, "out": 0.0}}},
    "must return a bilinear UFL form": {"bulk_form": lambda context, w, v: v * ufl.dx},
    "in each term": diffusion_and(lambda w, v: v),
    "a bilinear UFL form": diffusion_and(lambda w, v: w * w * v),
    "dS is not supported": {"bulk_form": lambda context, w, v: ufl.avg(w) * ufl.avg(v) * ufl.dS},
    "not symmetric, such as advection": diffusion_and(lambda w, v: w.dx(0) * v),
    "not positive semidefinite": diffusion_and(lambda w, v: -w * v),
    "diffusivity must be the coefficient of bulk_form": {"bulk_form": reaction, "diffusivity": 2.0},
}


@pytest.mark.parametrize("message", REFUSED)
def test_unsupported_physics_is_refused_by_name(message):
    with pytest.raises(ms.InputError, match=message):
        physics = ms.Physics(**REFUSED[message])
        ms.Simulation(ms.Network(disc(0, 0, 1), domain=BOX), resolution=COARSE, physics=physics)
