"""Alloys against radial solutions, exact ones, the paper's model and other solvers."""

import numpy as np
import pytest
from scipy import optimize, special

import msdolfinx as ms
from benchmarks import alloy_sweep, alloys
from benchmarks.radial import Shells

from ranks import call_on_ranks

ROUGH = ms.Resolution(accuracy=0.4)
MATRIX, PARTICLE = {"composition": 0.1, "hessian": 100.0, "diffusivity": 1.0}, {"composition": 0.6}


def physics(matrix=None, particle=None, **given):
    phases = {"m": MATRIX | (matrix or {}), "p": PARTICLE | (particle or {})}
    return ms.Physics(alloy=ms.Alloy(solutes=["B"], phases=phases, **given))


def disc(half=3.0, periodic=False, **options):
    box = ms.Box((-half, -half), (half, half), periodic=periodic)
    return ms.Network(ms.circle(radius=1, phase="p", outside="m", **{"tension": 0.25} | options), domain=box)


def flat(**options):
    curve = ms.Curve([(1.0, 0.0), (1.0, 0.25), (1.0, 0.5)], left="p", right="m", **options)
    return ms.Network([curve], domain=ms.Box((0, 0), (4, 0.5)))


def checked_run(simulation, end):
    """Returns the last state. No solute is lost, and the free energy rises by no more than the work."""
    first = last = simulation.state
    for state in simulation.steps(end):
        assert state.free_energy - last.free_energy <= state.work - last.work + 1e-13
        for solute, mean in state.mean_compositions.items():
            kept = mean - state.supplied[solute] / state.network.domain.measure
            assert kept == pytest.approx(first.mean_compositions[solute], rel=1e-12, abs=0)
        last = state
    return last


def test_the_radial_solver_finds_zener_s_growth():
    case = alloys.zener(3, 0.1)
    assert np.sqrt(1.25 / case.end) == pytest.approx(0.565261)
    assert Shells(3, case.phases, case.radii, 0.0).solve(case.end)[1][-1] == pytest.approx([1.5], abs=2e-4)


@pytest.mark.parametrize("name", ["zener_0.1", "three_phases", "scandium"])
def test_a_rough_run_is_near_the_radial_solution(name):
    assert abs(alloys.error(name, 2, resolution=ROUGH)[0]) < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("name", [name for name in alloys.CASES if name != "first_moments"])
def test_with_nothing_set_the_motion_is_right_to_two_percent(name, dimension):
    assert abs(alloys.error(name, dimension)[0]) < 0.02


def test_a_flat_front_has_its_thin_layer_resolved_for_an_early_end():
    rate = optimize.brentq(lambda own: np.sqrt(np.pi) * own * special.erfcx(own) - 0.3, 0, 2)
    last = checked_run(ms.Simulation(flat(), physics=physics({"start": 0.25})), 1e-3)
    assert last.network.areas["p"] / 0.5 - 1 == pytest.approx(2 * rate * np.sqrt(1e-3), rel=0.01)
    places = 1 + np.linspace(0.02, 0.15, 9)
    exact = 0.25 - 0.15 * special.erfc((places - 1) / np.sqrt(4e-3)) / special.erfc(rate)
    assert last.compositions_at(np.column_stack([places, 0 * places + 0.3]))["B"] == pytest.approx(exact, abs=1.5e-3)


def test_a_composition_held_at_a_wall_diffuses_in():
    held = physics(boundary_compositions={"right": {"m": 0.2}})
    last = checked_run(ms.Simulation(flat(), physics=held), 0.01)
    assert last.supplied["B"] == pytest.approx(0.5 * 0.1 * 2 * np.sqrt(0.01 / np.pi), rel=0.01)
    assert last.compositions_at([(3.9, 0.2)])["B"] == pytest.approx(0.1 + 0.1 * special.erfc(0.5), rel=0.005)


def test_a_front_between_equal_compositions_moves_by_its_kinetics():
    massive = physics({"energy": 0.3, "start": 0.1}, {"composition": 0.1})
    last = checked_run(ms.Simulation(flat(kinetic=2.0), physics=massive), 4.0)
    assert last.network.areas["p"] / 0.5 - 1 == pytest.approx(4 * 0.3 / 2, rel=1e-3)


@pytest.mark.parametrize("periodic", [False, True])
def test_a_closed_box_ends_at_the_lever_rule_with_the_gibbs_thomson_shift(periodic):
    simulation = ms.Simulation(disc(periodic=periodic), physics=physics({"start": 0.14}), resolution=ROUGH)
    mean, last = simulation.state.mean_compositions["B"], checked_run(simulation, 500.0)

    def in_matrix(area):
        return 0.6 - 0.5 * np.sqrt(1 - 2 * 0.25 / np.sqrt(area / np.pi) / 25)

    area = optimize.brentq(lambda own: 0.6 * own + in_matrix(own) * (36 - own) - 36 * mean, 3, 30)
    assert last.network.areas["p"] == pytest.approx(area, rel=1e-4)
    assert last.phase_compositions["m"]["B"] - 0.1 == pytest.approx(in_matrix(area) - 0.1, rel=2e-3)


def test_the_last_particle_dissolves_and_the_run_goes_on_to_an_even_solution():
    simulation = ms.Simulation(disc(), physics=physics({"start": 0.02}), resolution=ROUGH)
    last = checked_run(simulation, 1e3)
    assert last.network.areas == pytest.approx({"p": 0, "m": 36})
    assert np.isnan(last.phase_compositions["p"]["B"])
    assert last.compositions["B"].x.array == pytest.approx(last.mean_compositions["B"], rel=1e-6)
    assert last.potentials["B"].x.array == pytest.approx(100 * (last.mean_compositions["B"] - 0.1), rel=1e-5)


def test_a_metastable_phase_gives_way_and_an_absent_one_stays_so():
    phases = {"m": MATRIX, "q": PARTICLE | {"energy": 1.0}, "p": PARTICLE, "absent": {"composition": 0.9}}
    curves = ms.circle(center=(-1.5, 0), radius=0.8, phase="q", outside="m", tension=0.1)
    curves += ms.circle(center=(1.5, 0), radius=0.5, phase="p", outside="m", tension=0.1)
    alloy = ms.Physics(alloy=ms.Alloy(solutes=["B"], phases=phases))
    last = checked_run(ms.Simulation(ms.Network(curves), physics=alloy, resolution=ROUGH), 300.0)
    assert [region.phase for region in last.network.regions if region.phase != "m"] == ["p"]
    assert last.network.areas["q"] == last.network.areas["absent"] == 0


def as_alloy(phases, stiffness=1e8):
    """The paper's model: each phase is a corner of the simplex, and stores next to nothing."""
    count = len(phases) - 1
    constants = {"hessian": stiffness, "diffusivity": stiffness * (np.eye(count) - 1 / len(phases))}
    given = {
        name: {"composition": corner[:-1], **constants} for name, corner in zip(phases, np.eye(count + 1), strict=True)
    }
    return ms.Physics(alloy=ms.Alloy(solutes=list(phases[:-1]), phases=given))


@pytest.mark.slow
def test_the_paper_s_three_circles_as_an_alloy():
    sides = [("a", "b"), ("b", "c"), ("c", "a")]
    curves = [
        ms.circle(radius=own, phase=one, outside=other)[0] for own, (one, other) in zip((2, 2.5, 3), sides, strict=True)
    ]
    network = ms.Network(curves, domain=ms.Box((-4, -4), (4, 4)))
    plain, alloy = (ms.Simulation(network, physics=own).run(0.5) for own in (None, as_alloy(network.phases)))
    lost = [network.length - own.network.length for own in (plain, alloy)]
    assert lost[1] == pytest.approx(lost[0], rel=2e-3)
    assert alloy.network.areas == pytest.approx(network.areas, rel=1e-6)


def test_the_paper_s_double_bubble_and_disc_as_an_alloy():
    curves = ms.double_bubble(areas=(1, 1), phases=("a", "b"), outside="c")
    network = ms.Network(curves + ms.circle(center=(2, 0), radius=0.4, phase="b", outside="c"))
    plain, alloy = (
        ms.Simulation(network, physics=own, resolution=ROUGH).run(0.02) for own in (None, as_alloy(network.phases))
    )
    discs = [min(region.area for region in own.regions) for own in (network, plain.network, alloy.network)]
    assert discs[2] - discs[0] == pytest.approx(discs[1] - discs[0], rel=0.01)
    assert alloy.network.areas == pytest.approx(network.areas, rel=1e-6)


def test_units_are_a_short_way_to_write_an_alloy_that_stores_little():
    """What the matrix stores speeds this up by 0.3%, and in proportion to the capillary length."""
    units = ms.Units(length=1e-8, interface_energy=0.02, concentration_gap=0.1, capillary_length=2e-13)
    matrix = {"composition": 0.12, "hessian": 0.02 / (2e-13 * 0.1), "diffusivity": 1e-18}
    alloy = ms.Alloy(solutes=["Al"], phases={"m": matrix, "p": {"composition": 0.22}})
    both = (
        ms.Physics(diffusivity={"m": 1e-18, "p": 0}, units=units),
        ms.Physics(alloy=alloy, units=ms.Units(length=1e-8, interface_energy=0.02)),
    )
    curves = [
        ms.circle(center=(x, 0), radius=radius, phase="p", outside="m")[0] for x, radius in ((-2, 0.8), (1.5, 1.4))
    ]
    network = ms.Network(curves, domain=ms.Box((-4, -3), (4, 3)))
    ends = [ms.Simulation(network, physics=own, resolution=ROUGH).run(3e5).network for own in both]
    first, short, long = (min(region.area for region in own.regions) for own in (network, *ends))
    assert long - first == pytest.approx(short - first, rel=0.006)


def two_solutes(solver="fieldsplit", steps=3):
    """In a periodic box, with an ideal phase and a start that varies."""
    matrix = {"composition": [0.1, 0.05], "ideal": True, "diffusivity": 1.0}
    matrix["start"] = lambda points: np.column_stack(
        [0.13 + 0.02 * np.cos(np.pi * points[:, 0] / 3), 0.05 + 0 * points[:, 0]]
    )
    particle = {"composition": [0.6, 0.2], "hessian": [[90.0, 20.0], [20.0, 60.0]], "diffusivity": 0.1}
    alloy = ms.Alloy(solutes=["A", "B"], phases={"m": matrix, "p": particle}, temperature=100, molar_volume=50)
    options = {
        "resolution": ms.Resolution(spacing=0.2),
        "stepping": ms.Stepping(step=0.05),
        "scheme": ms.Scheme(solver=solver),
    }
    with ms.Simulation(
        disc(periodic=True, center=(2.5, 0.3)), physics=ms.Physics(alloy=alloy), **options
    ) as simulation:
        last = checked_run(simulation, 0.05 * steps)
        return [last.network.areas["p"], last.free_energy, *last.phase_compositions["p"].values()]


def test_the_fieldsplit_agrees_with_a_direct_solve_and_three_ranks_with_one():
    ours = two_solutes()
    assert two_solutes("direct") == pytest.approx(ours, rel=1e-8)
    assert call_on_ranks(3, two_solutes) == pytest.approx(ours, rel=1e-8)


def test_the_iterations_stay_flat():
    counts = []
    for spacing, step in ((0.2, 1e-4), (0.2, 1e2), (0.05, 1e-4), (0.05, 1e-1), (0.05, 1e2)):
        options = {"resolution": ms.Resolution(spacing=spacing), "stepping": ms.Stepping(step=step, order=1)}
        with ms.Simulation(disc(), physics=physics({"start": 0.11}), **options) as simulation:
            simulation.run(step)
            counts.append(simulation.statistics.most_iterations)
    assert max(counts) <= 25


def sphere_in_a_corner():
    box = ms.Box((0, 0, 0), (2.5, 2.5, 2.5))
    network = ms.SurfaceNetwork(ms.sphere(radius=1, phase="p", outside="m", tension=0.25), domain=box, clip=True)
    with ms.Simulation(network, physics=physics({"start": 0.01}), resolution=ROUGH) as simulation:
        gone = simulation.run(100.0, observers=[lambda state: state.events])
        last = checked_run(simulation, 100.0)
        return [gone.events[0].time, last.mean_compositions["B"], last.free_energy]


@pytest.mark.slow
def test_a_sphere_dissolves_on_three_ranks_as_on_one():
    assert call_on_ranks(3, sphere_in_a_corner) == pytest.approx(sphere_in_a_corner(), rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [13, 27, 44, 46, 54, 104])
def test_random_alloys_keep_their_solutes(seed):
    assert alloy_sweep.run(seed, resolution=ROUGH)[2] < 1e-10


def test_a_crowd_whose_first_layers_are_thinner_than_its_cells_goes_on():
    with ms.load_case("precipitation", overrides={"mesh.accuracy": 0.4}).simulation() as simulation:
        first, last = simulation.state, simulation.run(3000.0, observers=[lambda state: state.step == 5])
    assert last.network.areas["precipitate"] > first.network.areas["precipitate"]
    assert last.mean_compositions == pytest.approx(first.mean_compositions, rel=1e-12)
