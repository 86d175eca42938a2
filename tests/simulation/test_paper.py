"""The paper's schemes: its tables, its area conservation and energy decay, and the equilibria that they lead to."""

import numpy as np
import pytest

import msdolfinx as ms
from demos import convergence

from scenes import BOX, angles_at, checked_run, disc, measured_areas, wobbly_double_bubble

# Eto, Garcke and Nürnberg, tables 1 and 2: the errors in the curves and in the potentials.
TABLES = {
    ("linear", 0): (4.7230e-3, 3.4879e-2),
    ("linear", 1): (4.3450e-3, 1.2459e-2),
    ("conservative", 0): (1.3628e-2, 3.8031e-2),
    ("conservative", 1): (6.7806e-3, 1.3442e-2),
}


def paper_simulation(curves, step, kind="conservative", coupling="exact", fine=1 / 16):
    return ms.Simulation(
        ms.Network(curves, domain=BOX),
        resolution=ms.Resolution(fine=fine),
        stepping=ms.Stepping(step=step, order=1),
        scheme=ms.Scheme(kind=kind, coupling=coupling),
    )


@pytest.mark.parametrize(("kind", "level"), TABLES)
def test_three_circles_give_the_papers_errors(kind, level):
    in_curves, in_potentials, drift, _ = convergence.errors(level=level, kind=kind)
    assert (in_curves, in_potentials) == pytest.approx(TABLES[kind, level], rel=0.02)
    assert drift < 1e-10 if kind == "conservative" else drift == pytest.approx((3.8e-2, 9.7e-3)[level], rel=0.05)


def test_lumping_converges_too():
    coarse, fine = (convergence.errors(level=level, coupling="lumped")[0] for level in (0, 1))
    assert fine < 0.6 * coarse < 0.02


@pytest.mark.parametrize("step", [1e-5, 1e-3, 0.1, 10])
@pytest.mark.parametrize("coupling", ["exact", "lumped", "corrected"])
@pytest.mark.parametrize("kind", ["linear", "conservative"])
def test_areas_hold_and_energy_falls_for_any_step(kind, coupling, step):
    simulation = paper_simulation(wobbly_double_bubble() + disc(2.2, 2, 0.7, "c"), step, kind, coupling)
    before = start = simulation.state.network
    for state in simulation.steps(3 * step):
        assert state.dissipation > 0
        assert state.network.energy + state.step_size * state.dissipation <= before.energy + 1e-12
        before = state.network
        if kind == "conservative":
            assert measured_areas(before) == pytest.approx(measured_areas(start), abs=1e-10 * BOX.area, rel=0)
    assert simulation.state.time == 3 * step


def test_a_step_that_fails_is_split_and_the_grid_of_times_is_kept():
    # In one step of 10 these would pass through each other.
    ellipses = [
        ms.ellipse(center=(x, 0), axes=(0.3, 2), phase=phase, outside="out", spacing=0.1)
        for x, phase in ((-0.4, "a"), (0.4, "b"))
    ]
    simulation = paper_simulation(ellipses[0] + ellipses[1], 10)
    times = [state.time for state in simulation.steps(25)]
    assert simulation.statistics.rejected_steps > 0
    assert len(times) > 3 and {10, 20, 25} <= set(times)
    assert len(simulation.state.network.junctions) == 2


def test_a_double_bubble_relaxes_to_its_least_length():
    simulation = paper_simulation(wobbly_double_bubble(), 0.2)
    assert simulation.state.network.length > 1.01 * 6.359129
    checked_run(simulation, 3.0)
    assert simulation.state.network.length == pytest.approx(6.359129, rel=1e-3)


def test_unequal_tensions_give_youngs_angles():
    simulation = paper_simulation(wobbly_double_bubble(0.025, tension=(1.0, 1.4, 0.8)), 0.2, fine=1 / 40)
    network = simulation.run(3.0).network
    facing = {
        phase: curve.tension for curve in network.curves for phase in set(network.phases) - {curve.left, curve.right}
    }
    for junction in network.junctions:
        for phase, angle in angles_at(network, junction).items():
            first, second = (tension for other, tension in facing.items() if other != phase)
            young = np.degrees(np.arccos((facing[phase] ** 2 - first**2 - second**2) / (2 * first * second)))
            assert angle == pytest.approx(young, abs=0.2)


def test_the_mesh_is_fine_at_the_curves_and_coarse_again_behind_them():
    simulation = paper_simulation(disc(-2, 0, 1, vertices=64) + disc(2, 0, 0.6), 0.05)

    def nodes_near(point):
        nodes = simulation.state.potentials["a"].function_space.tabulate_dof_coordinates()[:, :2]
        return np.sum(np.abs(nodes - point).max(axis=1) < 0.13)

    assert nodes_near((2.625, 0)) == 25
    simulation.run(1.5)
    assert nodes_near((2.625, 0)) <= 1
