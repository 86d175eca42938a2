"""Surfaces against exact solutions, with each of the things that a run can be given."""

from dataclasses import replace

import numpy as np
import pytest
import ufl

import msdolfinx as ms
from benchmarks import surfaces as exact
from benchmarks.bodies import balls, checked_run, cube, radius_of

from ranks import call_on_ranks

COARSE = ms.Resolution(fine=0.2)


def shell_after(scale=1.0, tension=1.0, **options):
    spheres = [replace(own, points=scale * own.points, tension=tension) for own in exact.shell(1, 0.4).surfaces]
    network = ms.SurfaceNetwork(spheres, domain=cube(3 * scale))
    time = 0.04 * scale**3 / tension
    stepping = ms.Stepping(step=time / 2, order=options.pop("order", 2))
    simulation = ms.Simulation(network, resolution=ms.Resolution(fine=0.2 * scale), stepping=stepping, **options)
    return (simulation.run(time).network.points / scale).tolist()


@pytest.fixture(scope="module")
def shell():
    return np.array(shell_after())


@pytest.mark.slow
def test_concentric_spheres_converge_at_second_order():
    coarse, fine = exact.shell_error(0.2), exact.shell_error(0.1)
    assert fine < 5e-3 and np.log2(coarse / fine) > 1.7


def test_steps_are_of_second_order():
    assert exact.order_in_time() > 1.7


@pytest.mark.parametrize(("degree", "inside"), [(4, 1.0), (3, 0.0)])
def test_a_harmonic_decays_at_its_rate_with_nothing_set(degree, inside):
    assert abs(exact.harmonic_error(degree, inside, steps=2)) < 0.02


def test_a_wave_on_an_endless_rod_grows_at_its_rate():
    assert abs(exact.rod_error(11.78, steps=2)) < 0.02


@pytest.mark.parametrize(("scale", "tension"), [(1e-7, 0.3), (1e5, 1e4)])
def test_any_unit_gives_the_same(shell, scale, tension):
    assert shell_after(scale, tension) == pytest.approx(shell, abs=1e-8)


def one_sided_after(scale=1.0):
    """One ball lies across a corner of the periodic box."""
    given = ((1.9 * scale,) * 3, scale), ((0, 0, 0), 0.8 * scale)
    network, physics = balls(*given, half=2 * scale, spacing=0.5 * scale, periodic=True), {"d": 0.0, "m": 1.0}
    options = {"resolution": ms.Resolution(spacing=0.5 * scale), "stepping": ms.Stepping(step=0.02 * scale**3, order=1)}
    simulation = ms.Simulation(network, physics=ms.Physics(diffusivity=physics), **options)
    return (simulation.run(0.02 * scale**3).network.points / scale).tolist()


def both_after():
    return shell_after(), one_sided_after(1e-6)


def test_three_ranks_agree_with_one(shell):
    equal, one_sided = call_on_ranks(3, both_after)
    assert equal == pytest.approx(shell, abs=1e-8)
    assert one_sided == pytest.approx(np.array(one_sided_after()), abs=1e-7)


def test_a_direct_solve_gives_the_same():
    def after(solver):
        simulation = ms.Simulation(
            exact.shell(1, 0.8), resolution=ms.Resolution(fine=0.4), stepping=ms.Stepping(step=0.02, order=1),
            scheme=ms.Scheme(solver=solver),
        )  # fmt: skip
        return simulation.run(0.02).network.points

    assert after("fieldsplit") == pytest.approx(after("direct"), abs=1e-9)


@pytest.mark.parametrize(("kind", "coupling"), [("conservative", "exact"), ("linear", "lumped")])
def test_the_papers_schemes_are_right_to_first_order(kind, coupling):
    points = np.array(shell_after(order=1, scheme=ms.Scheme(kind=kind, coupling=coupling)))
    radii = np.linalg.norm(points, axis=1)
    assert [radii[radii < 1.5].mean(), radii[radii > 1.5].mean()] == pytest.approx(exact.shell_radii(1, 0.04), abs=0.03)


def test_a_round_grain_shrinks_by_its_law_and_leaves_nothing():
    grain = ms.sphere(radius=1, phase="a", outside="a", kinetic=2.0, tension=0.5)
    simulation = ms.Simulation(ms.SurfaceNetwork(grain))
    assert radius_of(simulation.run(0.5).network.surfaces[0]) ** 2 == pytest.approx(0.5, rel=5e-3)
    (event,) = [event for state in simulation.steps(2.0) for event in state.events]
    assert event.time == pytest.approx(1.0, rel=0.01) and not simulation.state.network.surfaces


def test_kinetic_undercooling_adds_its_resistance():
    network = ms.SurfaceNetwork([replace(own, kinetic=1.5) for own in exact.shell(1, 0.3).surfaces], domain=cube(3))
    state = ms.Simulation(network, resolution=ms.Resolution(fine=0.15), stepping=ms.Stepping(step=1e-3)).run(1e-3)
    # The pressures differ by 2/r₁ + 2/r₂. They drive 4π q through the shell, which takes 2 q (1/r₁ - 1/r₂), and through
    # both surfaces.
    flux = 3 / (1 + 1.5 * (1 + 1 / 4))
    assert (1 - radius_of(state.network.surfaces[0])) / 1e-3 == pytest.approx(flux, rel=0.02)


def test_a_source_feeds_a_sphere_through_a_diffusivity_that_varies():
    physics = ms.Physics(
        sources={"d": lambda at: 0.01 * (1 + at.x[2] ** 2)}, diffusivity=lambda at: 2 + ufl.sin(at.x[2])
    )
    simulation = ms.Simulation(balls(((0, 0, 0), 1), half=2, spacing=0.4), resolution=COARSE, physics=physics)
    checked_run(simulation, 0.1)
    assert simulation.state.network.volumes["d"] - 4 * np.pi / 3 == pytest.approx(0.001 * 64 * 7 / 3, rel=1e-9)


def test_a_case_too_large_is_refused_before_it_starts():
    network = balls(((0, 0, 0), 1), half=2)
    with pytest.raises(ms.InputError, match=r"triangles, and the limit is"):
        ms.Simulation(network, resolution=ms.Resolution(spacing=1e-3))


def test_a_case_too_large_for_the_memory_is_refused_before_it_starts(monkeypatch):
    monkeypatch.setattr("msdolfinx._simulation.memory._machine_bytes", lambda: 2e9)
    with pytest.raises(ms.InputError, match=r"needs about \d+.* GB of memory .* and 2 GB are there"):
        ms.Simulation(balls(((0, 0, 0), 1), half=2), resolution=ms.Resolution(fine=0.01))


def test_curves_and_surfaces_do_not_mix():
    with pytest.raises(ms.InputError, match="SurfaceNetwork"):
        ms.Network(ms.sphere(radius=1, phase="d", outside="m"))
    with pytest.raises(ms.InputError, match="three coordinates"):
        ms.Network(ms.circle(radius=1, phase="d", outside="m"), domain=cube(2))
