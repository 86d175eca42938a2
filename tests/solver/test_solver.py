"""The fieldsplit solver against a direct solve; options; failures; observers."""

from mpi4py import MPI
from petsc4py import PETSc

import numpy as np
import pytest

import msdolfinx as ms

from ranks import call_on_ranks, run_python
from scenes import BOX, disc, wobbly_double_bubble

PATHS = {
    "fieldsplit": {},
    "multigrid": {"scheme": ms.Scheme(solver="multigrid")},
    "bulk by MUMPS": {"petsc_options": {"bulk_pc_type": "cholesky", "bulk_pc_factor_mat_solver_type": "mumps"}},
    "Schur approximation by MUMPS": {"petsc_options": {"coarse_pc_type": "lu"}},
    "own split": {
        "petsc_options": {"fieldsplit_bulk_pc_type": "lu", "fieldsplit_bulk_pc_factor_mat_solver_type": "mumps"}
    },
    "no split": {"petsc_options": {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}},
}


def simulation(**options):
    network = ms.Network(wobbly_double_bubble(0.2) + disc(2.2, 2, 0.7, "c"), domain=BOX)
    return ms.Simulation(
        network, resolution=ms.Resolution(fine=1 / 8), stepping=ms.Stepping(step=0.02, order=1), **options
    )


def differences_from_direct():
    direct = simulation(scheme=ms.Scheme(solver="direct")).run(0.04)
    differences = {}
    for name, options in PATHS.items():
        state = simulation(**options).run(0.04)
        in_potentials = max(
            np.abs(state.potentials[phase].x.array - w.x.array).max() for phase, w in direct.potentials.items()
        )
        differences[name] = max(np.abs(state.network.points - direct.network.points).max(), in_potentials)
    return differences


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.slow
def test_all_paths_agree_with_the_direct_solve(ranks):
    differences = differences_from_direct() if ranks == 1 else call_on_ranks(ranks, differences_from_direct)
    assert max(differences.values()) < 1e-8, differences


def test_the_default_is_fieldsplit_gmres_on_a_nest_and_options_override_it():
    default, changed = simulation(), simulation(petsc_options={"ksp_type": "gcr"})
    default.run(0.02)
    changed.run(0.02)
    ksp = default.ksp
    assert (ksp.getType(), ksp.getPC().getType(), ksp.getOperators()[0].getType()) == ("fgmres", "fieldsplit", "nest")
    assert (changed.ksp.getType(), changed.ksp.getPC().getType()) == ("gcr", "fieldsplit")


def test_potentials_are_functions_that_add_up_to_zero_and_obey_gibbs_thomson():
    potentials = ms.Simulation(ms.Network(disc(0, 0, 2, vertices=128, tension=3), domain=BOX)).run(0.1).potentials
    assert potentials["a"].x.array == pytest.approx(-potentials["out"].x.array)
    assert potentials["a"].x.array - potentials["out"].x.array == pytest.approx(3 / 2, rel=1e-3)


def test_a_solve_that_does_not_converge_is_no_result():
    with pytest.raises(ms.SimulationError, match="DIVERGED_MAX_IT"):
        simulation(petsc_options={"ksp_max_it": 1}).run(0.04)


def test_a_run_that_cannot_go_on_names_time_and_place_and_keeps_its_last_state():
    failing = simulation()
    good = failing.run(0.02)
    failing.ksp.setTolerances(max_it=1)
    with pytest.raises(ms.SimulationError, match=r"at time 0.02, near \(.*did not converge"):
        failing.run(0.04)
    assert failing.state is good


def test_options_that_petsc_refuses_are_bad_input():
    with pytest.raises(ms.InputError, match=r"petsc_options.*nonsense"):
        simulation(petsc_options={"ksp_type": "nonsense"})


@pytest.mark.parametrize("block", ["bulk", "coarse"])
def test_options_for_a_block_are_also_taken_from_petscs_database(block):
    database = PETSc.Options("mine_")
    database[f"{block}_pc_type"] = "nonsense"
    try:
        with pytest.raises(PETSc.Error, match="nonsense"):
            simulation(petsc_options_prefix="mine_")
    finally:
        del database[f"{block}_pc_type"]


def test_observers_see_each_state_and_can_stop_the_run():
    seen = []
    last = simulation().run(1.0, observers=[seen.append, lambda state: state.step == 2])
    assert [state.step for state in seen] == [0, 1, 2] and seen[-1] is last


def failure_on_one_rank():
    def observer(state):
        if state.step == 1 and MPI.COMM_WORLD.rank == 1:
            raise ValueError("only here")

    try:
        simulation().run(1.0, observers=[observer])
    except Exception as error:
        return MPI.COMM_WORLD.allgather(str(error))


@pytest.mark.slow
def test_an_error_on_one_rank_is_raised_on_all():
    elsewhere = "ValueError on rank 1: only here"
    assert call_on_ranks(3, failure_on_one_rank) == [elsewhere, "only here", elsewhere]


def test_networks_that_differ_between_ranks_are_refused():
    script = (
        "from mpi4py import MPI; import msdolfinx as ms; "
        "ms.Simulation(ms.Network(ms.circle(radius=1 + MPI.COMM_WORLD.rank, phase='a', outside='b')))"
    )
    done = run_python(2, "-c", script)
    assert done.returncode != 0 and "differs between the ranks" in done.stderr


def test_an_option_that_petsc_does_not_use_is_named(caplog):
    simulation(petsc_options={"ksp_rtol": 1e-8, "-ksp_max_it": 200, "bulk_pc_type": "lu", "coarse_pc_type": "lu"})
    assert not caplog.messages
    simulation(petsc_options={"ksp_tpye": "gcr", "ksp_max_it": 200})
    assert len(caplog.messages) == 1 and "ksp_tpye" in caplog.text and "ksp_max_it" not in caplog.text


def test_a_mesh_too_coarse_to_converge_on_is_named():
    drops = [curve for x in range(4) for y in range(4) for curve in disc(0.3 * x, 0.3 * y, 0.1 + 0.002 * (x + 4 * y))]
    with pytest.raises(ms.SimulationError, match=r"did not converge.*mesh is too coarse.*lower mesh.fine"):
        ms.Simulation(
            ms.Network(drops, domain=BOX),
            resolution=ms.Resolution(fine=0.5, spacing=0.03),
            scheme=ms.Scheme(coupling="exact"),
        ).run(0.01)
