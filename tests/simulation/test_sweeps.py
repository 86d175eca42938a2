"""Many simulations in one process or in a pool."""

import pickle

from mpi4py import MPI

import dolfinx
import numpy as np
import pytest

import msdolfinx as ms

from ranks import call_on_ranks, run_python
from scenes import disc

POOL = """
import multiprocessing, msdolfinx as ms

def last_state(width):
    network = ms.Network(ms.ellipse(axes=(width, 0.5), phase="a", outside="b", spacing=0.3))
    return ms.Simulation(network, resolution=ms.Resolution(spacing=0.3)).run(0.001)

if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        print(*(state.time for state in pool.map(last_state, [1, 1.2])))
"""


def small(radius=1.0, domain=None):
    network = ms.Network(disc(0, 0, radius, vertices=12), domain=domain or ms.Box((-2, -2), (2, 2)))
    return ms.Simulation(network, resolution=ms.Resolution(spacing=0.7), stepping=ms.Stepping(step=1e-3, order=1))


def leave_communicators(count):
    """Take all but `count`, so that a short sweep meets the end that a long one would. Open MPI has too many."""
    taken = []
    try:
        while len(taken) < 5000:
            taken.append(MPI.COMM_WORLD.Dup())
    except MPI.Exception:
        for comm in taken[-count:]:
            comm.Free()


def by_place(function):
    """This rank's cells, each as its corners with their values."""
    space = function.function_space
    values = np.column_stack([space.tabulate_dof_coordinates().round(9), function.x.array])
    return sorted(sorted(map(tuple, cell)) for cell in values[space.dofmap.list].tolist())


def sweep(keep):
    leave_communicators(330)
    first = small().state
    before, kept = by_place(first.potentials["a"]), [first]
    for number in range(70):
        state = small(1 + number / 1000).state
        if keep:
            kept.append(state)
    return MPI.COMM_WORLD.allreduce(by_place(first.potentials["a"]) == before, MPI.LAND)


@pytest.mark.parametrize(("ranks", "keep"), [(1, False), (2, True)])
@pytest.mark.slow
def test_a_sweep_needs_no_close_and_may_keep_its_states(ranks, keep):
    assert call_on_ranks(ranks, sweep, keep)


def hoard():
    leave_communicators(330)
    try:
        return len([small() for _ in range(200)])
    except ms.SimulationError as error:
        return str(error)


@pytest.mark.skipif(MPI.get_vendor()[0] == "Open MPI", reason="it has communicators to spare")
def test_keeping_too_many_open_simulations_names_the_remedy():
    assert "close() the simulations" in call_on_ranks(1, hoard)


def test_a_pool_returns_states_and_ends_quietly(tmp_path):
    (tmp_path / "pool.py").write_text(POOL)
    done = run_python(1, "pool.py", cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (0, "0.001 0.001\n", "")


@pytest.mark.parametrize("own_mesh", [False, True])
def test_a_pickled_state_goes_on_as_the_state_does(own_mesh):
    mesh = dolfinx.mesh.create_rectangle(MPI.COMM_WORLD, [[-2, -2], [2, 2]], [4, 4])
    domain = ms.MeshDomain(mesh) if own_mesh else None
    state = small(domain=domain).run(1e-3)
    copy = pickle.loads(pickle.dumps(state))
    assert (copy.time, copy.network.areas, copy.potentials) == (state.time, state.network.areas, {})
    ends = []
    for start in (state, copy):
        simulation = small(domain=domain)
        simulation.restore(start)
        ends.append(simulation.run(2e-3).network.points)
    assert np.array_equal(*ends)
