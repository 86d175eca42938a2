"""A diffusivity for each phase, against exact solutions, a direct solve and refined runs."""

import numpy as np
import pytest
import ufl
from dolfinx import fem
from scipy.integrate import solve_ivp

import msdolfinx as ms
from benchmarks import event_sweep
from benchmarks import materials as exact

from ranks import call_on_ranks
from scenes import BOX, arc, checked_run, disc, distance, paths, wobbly_double_bubble

COARSE = ms.Resolution(spacing=0.2, grading=0.6)


@pytest.mark.parametrize("inside", [0, 1e-4, 0.01, 100, 1e8])
def test_a_ripple_decays_at_its_rate_at_any_contrast(inside):
    (coarse, _), (fine, iterations) = (exact.ripple_error(inside, vertices) for vertices in (50, 100))
    assert abs(fine) < 0.01 and iterations < 40
    assert np.log2(coarse / fine) > 1.7


def radial_speeds(radii, phases, resistances):
    """Of circles between `phases`, from the centre outwards. Each ring has the resistance ∫ dr / (r D)."""
    count, kinds = len(radii), max(phases) + 1
    jumps = np.eye(kinds)[phases[:-1]] - np.eye(kinds)[phases[1:]]
    # The unknowns are R R' of each circle, and the potentials at the centre.
    flux, potentials, rows = np.zeros((kinds, count + kinds)), np.eye(kinds, count + kinds, count), []
    for circle, resistance in enumerate([*resistances, 0.0]):
        rows.append(jumps[circle] @ potentials)
        flux[:, circle] = jumps[circle]
        potentials = potentials + resistance * flux
    system = np.vstack([rows, flux[1:], np.r_[np.zeros(count), np.ones(kinds)]])
    return np.linalg.solve(system, np.r_[1 / radii, np.zeros(kinds)])[:count] / radii


def test_rings_of_three_phases_with_a_formula_in_one_follow_their_radial_solution():
    def rates(_, radii):
        in_b = np.diff(np.log(radii[:2]) + radii[:2] ** 2 / 2)[0] / 20
        return radial_speeds(radii, [0, 1, 2, 0], [in_b, np.log(radii[2] / radii[1]) / 0.3])

    start, names = np.array([1.2, 2.0, 3.0]), "abca"
    radii = solve_ivp(rates, (0, 0.5), start, rtol=1e-10).y[:, -1]
    physics = ms.Physics(diffusivity={"a": 0, "b": lambda c: 20 / (1 + ufl.dot(c.x, c.x)), "c": 0.3})
    curves = [
        ms.circle(radius=radius, phase=names[i], outside=names[i + 1], spacing=0.15)[0]
        for i, radius in enumerate(start)
    ]
    network = ms.Network(curves, domain=BOX)
    last = ms.Simulation(network, physics=physics, resolution=ms.Resolution(spacing=0.15)).run(0.5).network
    moved = [np.hypot(*curve.points.T).mean() - radius for curve, radius in zip(last.curves, start, strict=True)]
    assert moved == pytest.approx(radii - start, rel=0.01)


def test_three_phases_with_junctions_converge():
    *runs, finest = (exact.three_phases_at(spacing, {"a": 0.01, "b": 10, "out": 1}) for spacing in (0.4, 0.2, 0.1))
    coarse, fine = (exact.distance(each, finest) for each in runs)
    assert fine < 4e-3 and coarse > 3 * fine


def test_a_drop_on_the_wall_is_half_of_a_free_one():
    def last(curves, domain):
        physics = ms.Physics(diffusivity={"a": 0.05, "out": 1.0})
        network = ms.Network(curves, domain=domain)
        return ms.Simulation(network, physics=physics, resolution=ms.Resolution(spacing=0.1)).run(0.1).network

    angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    points = np.column_stack([1.4 * np.cos(angles), 0.7 * np.sin(angles)])
    whole = last([ms.Curve(points, left="a", right="out", closed=True)], BOX)
    half = last([ms.Curve(points[:33], left="a", right="out")], ms.Box((-4, 0), (4, 4)))
    assert exact.distance(half, whole) < 2e-3 < 0.05 < distance(paths(half), [points[:33]])


def test_a_wall_feeds_a_flat_front_through_the_phase_between_them():
    """The potential falls from 2 to 0 over the distance d, so d d' = -2 D."""
    front = ms.Curve([(-4, 0), (4, 0)], left="liquid", right="solid")
    physics = ms.Physics(diffusivity={"liquid": 3.0, "solid": 0}, boundary_potentials={"top": {"solid": 2.0}})
    state = ms.Simulation(ms.Network([front], domain=BOX), physics=physics).run(0.1)
    height = 4 - np.sqrt(16 - 2 * 2 * 3.0 * 0.1)
    assert state.network.points[:, 1] == pytest.approx(height, rel=1e-3)
    assert state.supplied["solid"] == pytest.approx(state.network.areas["solid"] - 32, abs=1e-10)


def test_a_drop_that_fits_into_a_cell_still_dissolves():
    network = ms.Network(disc(-1, 0, 1) + disc(1.53, 0.41, 0.02, vertices=8), domain=BOX)
    physics, sizes = ms.Physics(diffusivity={"a": 0, "out": 1}), ms.Resolution(spacing=0.2, fine=0.25)
    (event,) = checked_run(ms.Simulation(network, physics=physics, resolution=sizes), 0.01)
    assert event.kind == "vanish"


def test_straight_curves_along_the_lines_of_the_mesh_need_few_iterations():
    network = event_sweep.random_network(243)  # cells that fill a square
    physics = event_sweep.random_physics(243, network)
    simulation = ms.Simulation(network, physics=physics, resolution=ms.Resolution(accuracy=0.6))
    assert simulation.statistics.most_iterations < 40


def differences_from_direct():
    def last(solver):
        curves = [*wobbly_double_bubble(0.2), arc((0, -4), 1.2, 0, 180, 18, left="b", right="out", kinetic=0.2)]
        options = {"resolution": COARSE, "stepping": ms.Stepping(step=0.02), "scheme": ms.Scheme(solver=solver)}
        physics = ms.Physics(diffusivity={"a": 1e-4, "b": 5.0, "out": 1.0})
        return ms.Simulation(ms.Network(curves, domain=BOX), physics=physics, **options).run(0.04).network.points

    direct = last("direct")
    return direct.tolist(), [np.abs(last(solver) - direct).max() for solver in ("fieldsplit", "multigrid")]


@pytest.mark.slow
def test_all_solvers_agree_on_one_and_three_ranks():
    (serial, on_one), (parallel, on_three) = differences_from_direct(), call_on_ranks(3, differences_from_direct)
    assert max(*on_one, *on_three, np.abs(np.subtract(serial, parallel)).max()) < 1e-7


def test_equal_values_in_a_table_give_the_result_of_one_value():
    network = ms.Network(wobbly_double_bubble(0.2), domain=BOX)
    table, number = (
        ms.Simulation(network, resolution=COARSE, physics=ms.Physics(diffusivity=given)).run(0.01).network.points
        for given in (dict.fromkeys(network.phases, 2.0), 2.0)
    )
    assert np.array_equal(table, number)


def jumping(context):
    return 1 - 0.9 * ms.phase_indicator(context.network, fem.functionspace(context.mesh, ("DG", 0)), phase="a")


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_function_that_follows_the_phases_is_refused(dimension):
    shape, kind = (ms.circle, ms.Network) if dimension == 2 else (ms.sphere, ms.SurfaceNetwork)
    network = kind(shape(radius=1, phase="a", outside="out"))
    with pytest.raises(ms.InputError, match="give a diffusivity for each phase"):
        ms.Simulation(network, resolution=COARSE, physics=ms.Physics(diffusivity=jumping))


@pytest.mark.parametrize(
    ("diffusivity", "warnings"),
    [(lambda c: ufl.conditional(ufl.dot(c.x, c.x) < 1, 0.1, 1), 1), (lambda c: 3 / (1 + ufl.dot(c.x, c.x)), 0)],
)
def test_a_function_of_the_place_is_warned_of_only_if_it_jumps_at_the_curves(diffusivity, warnings, caplog):
    network = ms.Network(disc(0, 0, 1), domain=BOX)
    ms.Simulation(network, resolution=COARSE, physics=ms.Physics(diffusivity=diffusivity)).run(0.01)
    assert ["give a diffusivity for each phase" in message for message in caplog.messages] == [True] * warnings


def test_nothing_leaks_through_a_zero_once_all_is_at_rest(caplog):
    network = ms.Network(disc(-2, 0, 1) + disc(2, 0, 0.8), domain=BOX)
    simulation = ms.Simulation(network, resolution=COARSE, physics=ms.Physics(diffusivity={"a": 1, "out": 0}))
    areas = [[region.area for region in simulation.run(end).network.regions] for end in (0, 1e20)]
    assert areas[1] == pytest.approx(areas[0], rel=1e-5) and not caplog.messages


def test_fixed_steps_so_long_that_area_leaks_through_a_zero_are_warned_of(caplog):
    network, physics = (
        ms.Network(disc(-2, 0, 1) + disc(2, 0, 0.8), domain=BOX),
        ms.Physics(diffusivity={"a": 1, "out": 0}),
    )
    ms.Simulation(network, resolution=COARSE, stepping=ms.Stepping(step=1e7), physics=physics).run(2e7)
    assert "a diffusivity of 0 is taken as 1e-09" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"diffusivity": {"a": 1}}, "a value for each phase; add 'out'"),
        ({"diffusivity": {"a": 1, "out": 1, "b": 1}}, "there is no phase 'b'"),
        ({"diffusivity": {"a": -1, "out": 1}}, "diffusivity of 'a' must not be negative"),
        ({"diffusivity": {"a": 0, "out": 0}}, "positive in one phase at least"),
        ({"diffusivity": {"a": 1e-12, "out": 1}}, "set the smallest to 0"),
        ({"diffusivity": {"a": lambda context: context.x[0], "out": 1}}, "diffusivity of 'a' must be positive"),
        ({"diffusivity": {"a": 0, "out": 1}, "sources": {"a": 1}}, "sources together with a diffusivity of 0"),
        ({"diffusivity": {"a": 2, "out": 1}, "bulk_form": print}, "bulk_form together with a diffusivity for each"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(options, message):
    with pytest.raises(ms.InputError, match=message):
        ms.Simulation(ms.Network(disc(0, 0, 1), domain=BOX), resolution=COARSE, physics=ms.Physics(**options))
