"""Our own parallel direct solver against LAPACK, and the preconditioner that is built on it."""

from mpi4py import MPI

import dolfinx
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

import msdolfinx as ms
from benchmarks.iterations import iterations
from msdolfinx._kernels.sparse import Entries
from msdolfinx._solver.failure import StepFailure
from msdolfinx._solver.substructuring import Substructured, border_unknowns

from ranks import call_on_ranks
from scenes import disc

SIZE = 121
FIRST_ROWS = {"even": [0, 40, 80], "a rank with nothing": [0, 60, 60], "a rank with no interior": [0, 60, 61]}


def saddle_matrix():
    """Quasi-definite, not symmetric even in its pattern, and with a dense last row and column that have no diagonal."""
    random, offsets = np.random.default_rng(3), [-9, -1, 2, 5]
    bands = [random.uniform(-1, 1, SIZE - abs(offset)) for offset in offsets]
    matrix = sparse.diags_array(bands, offsets=offsets).toarray() + np.diag(random.choice([-5.0, 5.0], SIZE))
    matrix[-1], matrix[:, -1] = random.random((2, SIZE))
    matrix[-1, -1] = 0.0
    return matrix


def factored(matrix, first_rows):
    comm = MPI.COMM_WORLD
    starts = np.array([*first_rows[: comm.size], SIZE])
    own = slice(*starts[comm.rank : comm.rank + 2])
    rows, columns = np.nonzero(matrix[own])
    entries = Entries(rows + own.start, columns, matrix[own][rows, columns])
    return Substructured(entries, starts, np.union1d(border_unknowns(entries, starts, comm), [SIZE - 1]), comm), own


def errors():
    matrix, sources, found = saddle_matrix(), np.random.default_rng(4).random((SIZE, 2)), {}
    expected = np.linalg.solve(matrix, sources)
    for name, first_rows in FIRST_ROWS.items():
        factor, own = factored(matrix, first_rows)
        results = np.empty_like(sources[own])
        factor.solve(sources[own], results)
        found[name] = np.abs(np.vstack(MPI.COMM_WORLD.allgather(results)) - expected).max() / np.abs(expected).max()
    return found


def failures():
    """What each rank raises, when a row of the first is zero or not a number."""
    messages = []
    for value in (0.0, np.nan):
        matrix = saddle_matrix()
        matrix[7] *= value
        try:
            factored(matrix, FIRST_ROWS["even"])
        except StepFailure as failure:
            messages += MPI.COMM_WORLD.allgather(str(failure))
    return messages


@pytest.mark.parametrize("ranks", [1, 3])
def test_it_solves_as_lapack_does(ranks):
    found = call_on_ranks(ranks, errors)
    assert max(found.values()) < 1e-12, found


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_breakdown_on_one_rank_fails_the_step_on_all(ranks):
    assert call_on_ranks(ranks, failures) == ["the linear system is singular"] * 2 * ranks


def iterations_at_level_one():
    return iterations(1, "fieldsplit")[0]


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.slow
def test_gmres_needs_at_most_twenty_iterations_for_any_step(ranks):
    assert max(call_on_ranks(ranks, iterations_at_level_one)) <= 20


def drops_on_an_unrefined_mesh():
    """The stand-in has no finer waves to resist here, so nothing but the bulk holds a drop in place."""
    drops = [curve for x in range(-3, 4) for y in (-2, 0, 2) for curve in disc(x, y + x / 9, 0.3 + x / 50, vertices=12)]
    mesh = dolfinx.mesh.create_rectangle(MPI.COMM_WORLD, [(-4, -4), (4, 4)], (32, 32))
    runs = [
        ms.Simulation(
            ms.Network(drops, domain=ms.MeshDomain(mesh)),
            resolution=ms.Resolution(fine=0.25, spacing=0.15),
            stepping=ms.Stepping(step=1e-3, order=1),
            scheme=ms.Scheme(coupling="exact", solver=solver),
        )
        for solver in ("fieldsplit", "direct")
    ]
    ours, direct = (run.run(1e-3).network.points for run in runs)
    return np.abs(ours - direct).max(), runs[0].statistics.most_iterations


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.slow
def test_the_stand_in_needs_no_pivoting_on_an_unrefined_mesh(ranks):
    difference, most_iterations = call_on_ranks(ranks, drops_on_an_unrefined_mesh)
    assert difference < 1e-8 and most_iterations <= 20


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_the_factor_solves_matrices_of_any_pattern_for_any_number_of_right_sides(seed, symmetric):
    """From loose pieces to dense, with twins that the ordering merges, and with each entry given in two parts."""
    random = np.random.default_rng(seed)
    pattern = np.kron(random.random((90, 90)) < 10 ** random.uniform(-2.5, -0.3), np.ones((1 + seed % 3,) * 2))
    matrix = pattern * random.uniform(-1, 1, pattern.shape)
    matrix += symmetric * matrix.T
    matrix += np.diag(random.choice([-1, 1], len(matrix)) * (1 + np.abs(matrix).sum(axis=1)))
    rows, columns = np.tile(np.nonzero(np.triu(matrix) if symmetric else matrix), 2)
    entries, border = Entries(rows, columns, matrix[rows, columns] / 2), np.unique(random.choice(90, seed))
    factor = Substructured(entries, np.array([0, len(matrix)]), border, MPI.COMM_SELF, symmetric=symmetric)
    for count in (1, 2, 3, 4, 9):
        sources, results = random.random((2, len(matrix), count))
        factor.solve(sources, results)
        assert results == pytest.approx(np.linalg.solve(matrix, sources), abs=1e-13)


def test_the_order_of_elimination_leaves_about_as_little_fill_as_superlus():
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(100, 100))
    matrix = sparse.kronsum(line, line, format="coo")
    ours = Substructured(Entries(*matrix.coords, matrix.data), np.array([0, 10000]), np.empty(0, int), MPI.COMM_SELF)
    theirs = splu(matrix.tocsc(), "MMD_AT_PLUS_A")
    assert ours.size < 1.15 * (theirs.L.nnz + theirs.U.nnz)
