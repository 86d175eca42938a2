"""The building blocks for users' own physics, and the demo that extends the solver."""

from pathlib import Path

from mpi4py import MPI

import dolfinx.mesh
import numpy as np
import pytest
import ufl
from dolfinx import fem

import msdolfinx as ms
from demos import extension

from ranks import call_on_ranks
from scenes import BOX, arc, disc

COARSE = ms.Resolution(spacing=0.2, grading=0.6)


def test_a_field_solved_with_dolfinx_sets_the_diffusivity():
    numbers = extension.main(spacing=0.15, end=0.3)
    assert numbers["radii"] == pytest.approx(numbers["exact"], abs=1e-3)
    assert numbers["exact"][0] < 1.35
    assert len(Path(extension.__file__).read_text(encoding="utf-8").splitlines()) <= 60


def square():
    return dolfinx.mesh.create_rectangle(MPI.COMM_WORLD, [(-4.0, -4.0), (4.0, 4.0)], [24, 24])


def nested():
    """A disc of "b" in one of "a", and a half disc of "b" on the wall."""
    core = ms.circle(radius=1.1, phase="b", outside="a", vertices=400)
    on_wall = arc((0, -4), 0.9, 0, 180, 200, left="b", right="out")
    return ms.Network([*core, *disc(0, 0, 2.3, vertices=400), on_wall], domain=BOX)


def wrong_dofs(element):
    space = fem.functionspace(square(), tuple(element))
    x, y, _ = space.tabulate_dof_coordinates().T
    inner = (np.hypot(x, y) < 1.1) | (np.hypot(x, y + 4) < 0.9)
    expected = np.where(inner, "b", np.where(np.hypot(x, y) < 2.3, "a", "out"))
    wrong = sum(
        np.sum(ms.phase_indicator(nested(), space, phase=phase).x.array != (expected == phase))
        for phase in ("a", "b", "out")
    )
    return MPI.COMM_WORLD.allreduce(int(wrong))


@pytest.mark.parametrize("element", [("Lagrange", 1), ("Lagrange", 2), ("DG", 0)])
def test_the_phase_indicator_marks_the_dofs_in_a_phase_also_on_the_wall(element):
    assert wrong_dofs(element) == 0


def test_the_phase_indicator_refuses_unknown_phases_and_vector_spaces():
    with pytest.raises(ms.InputError, match="there is no phase 'c'"):
        ms.phase_indicator(nested(), fem.functionspace(square(), ("DG", 0)), phase="c")
    with pytest.raises(ms.InputError, match="scalar function space"):
        ms.phase_indicator(nested(), fem.functionspace(square(), ("DG", 0, (2,))), phase="a")


def test_a_source_in_one_phase_makes_it_grow_exponentially():
    def source(context):
        return 2 * ms.phase_indicator(context.network, fem.functionspace(context.mesh, ("DG", 0)), phase="a")

    network, options = ms.Network(disc(0, 0, 1), domain=BOX), {"resolution": COARSE}
    with ms.Simulation(network, physics=ms.Physics(sources={"a": source}), **options) as simulation:
        last = simulation.run(0.2).network
    assert last.areas["a"] / network.areas["a"] == pytest.approx(np.exp(0.4), rel=0.01)


def test_potentials_are_functions_whose_gradients_give_the_dissipation():
    network = ms.Network(disc(-1, 0, 1) + disc(1.5, 0, 0.7), domain=BOX)
    options = {"stepping": ms.Stepping(step=0.01, order=1), "scheme": ms.Scheme(coupling="exact")}
    with ms.Simulation(network, resolution=COARSE, physics=ms.Physics(diffusivity=3), **options) as simulation:
        state = simulation.run(0.01)
    squares = [ufl.dot(ufl.grad(w), ufl.grad(w)) * ufl.dx for w in state.potentials.values()]
    assert state.dissipation == pytest.approx(3 * sum(fem.assemble_scalar(fem.form(each)) for each in squares))


def solver_in_use():
    """What the KSP says of itself, and the relative residual of a solve with it."""
    network = ms.Network(disc(-1, 0, 1) + disc(1.5, 0, 0.7), domain=BOX)
    options = {"petsc_options": {"ksp_max_it": 77}, "petsc_options_prefix": "mine_"}
    with ms.Simulation(network, resolution=COARSE, **options) as simulation:
        next(simulation.steps(1.0))
        ksp = simulation.ksp
        matrix, solution, right_side = ksp.getOperators()[0], ksp.getSolution(), ksp.getRhs()
        residual = right_side.duplicate()
        matrix.mult(solution, residual)
        residual.axpy(-1.0, right_side)
        reduced = residual.norm() <= 1.01 * ksp.getTolerances()[0] * right_side.norm()
        residual.destroy()
        names = [ksp.getOptionsPrefix(), ksp.getPC().getType(), matrix.getType()]
        return [*names, ksp.getTolerances()[3], ksp.getConvergedReason() > 0, reduced]


def test_the_ksp_is_that_of_the_last_solve_with_the_users_options():
    assert solver_in_use() == ["mine_", "fieldsplit", "nest", 77, True, True]


def outcomes():
    return wrong_dofs(("Lagrange", 2)), solver_in_use(), extension.main(spacing=0.4, end=0.02)["radii"]


@pytest.mark.slow
def test_the_building_blocks_are_the_same_on_three_ranks():
    wrong, solver, radii = call_on_ranks(3, outcomes)
    assert (wrong, solver) == (0, solver_in_use())
    assert radii == pytest.approx(extension.main(spacing=0.4, end=0.02)["radii"], abs=1e-6)
