"""The preconditioner for surfaces, against a direct solve."""

import numpy as np
import pytest

import msdolfinx as ms
from benchmarks.bodies import cube
from msdolfinx._solver import krylov

from ranks import call_on_ranks

PHYSICS = {
    "equal": {},
    "unequal": {"diffusivity": {"a": 5.0, "b": 0.2, "m": 1.0}},
    "in one phase alone": {"diffusivity": {"a": 0.0, "b": 0.0, "m": 1.0}},
    "fed from a wall": {"boundary_potentials": {"top": {"a": 0.5}}},
}


def simulation(physics, spacing=0.5, **options):
    surfaces = ms.double_bubble(volumes=(3, 2), phases=("a", "b"), outside="m", spacing=spacing)
    surfaces += ms.sphere(center=(0, 2.2, 0), radius=0.6, phase="a", outside="m", spacing=spacing)
    return ms.Simulation(
        ms.SurfaceNetwork(surfaces, domain=cube(3.2)),
        resolution=ms.Resolution(spacing=spacing, fine=spacing, grading=1.0),
        stepping=ms.Stepping(step=0.01),
        physics=ms.Physics(**PHYSICS[physics]),
        **options,
    )


def against_a_direct_solve(physics):
    with simulation(physics) as ours, simulation(physics, scheme=ms.Scheme(solver="direct")) as direct:
        points = [own.run(0.01).network.points for own in (ours, direct)]
        return ours._discretisation.linear._robin is not None, float(np.abs(points[0] - points[1]).max())


@pytest.mark.parametrize("physics", PHYSICS)
@pytest.mark.parametrize("ranks", [1, pytest.param(3, marks=pytest.mark.slow)])
def test_it_agrees_with_a_direct_solve(physics, ranks):
    is_used, difference = (
        against_a_direct_solve(physics) if ranks == 1 else call_on_ranks(ranks, against_a_direct_solve, physics)
    )
    assert is_used and difference < 1e-7


@pytest.mark.parametrize("physics", ["equal", "unequal"])
def test_its_iterations_do_not_grow_with_the_sizes_or_the_step(physics):
    for spacing in (0.5, 0.2):
        with simulation(physics, spacing) as own:
            for size in (1e-3, 1.0):
                own._stepper.trial().probe(size)
            assert own.statistics.most_iterations < 40, spacing  # for ten digits


def test_a_smoother_that_leaves_out_too_much_gives_way_to_a_sturdier_one(monkeypatch):
    expected = simulation("in one phase alone").state.velocity
    monkeypatch.setattr(krylov, "_PATIENCE", 0.2)
    own = simulation("in one phase alone")
    assert not own._discretisation.linear._robin.bulk.may_be_sturdier
    assert own.state.velocity == pytest.approx(expected, abs=1e-6)


def test_it_is_fieldsplit_gmres_on_a_nest_unless_options_ask_for_the_factors():
    ksp = (own := simulation("equal")).ksp
    assert (ksp.getType(), ksp.getPC().getType(), ksp.getOperators()[0].getType()) == ("fgmres", "fieldsplit", "nest")
    factored = simulation("equal", petsc_options={"coarse_pc_type": "lu"})
    assert factored._discretisation.linear.schur is not None
    assert factored.state.velocity == pytest.approx(own.state.velocity, abs=1e-6)
