"""The coupling matrix against quadrature on the unit squares' known hat functions, on 1 and 3 ranks."""

from mpi4py import MPI

import dolfinx
import numpy as np
import pytest
from scipy.sparse import csr_array

import msdolfinx as ms

from ranks import call_on_ranks

SIDE = 8
CURVES = {
    "generic": [(1.13, 1.71), (6.4, 2.2), (5.9, 6.77), (3.3, 4.1), (2.05, 6.3)],
    "along mesh edges": [(1, 1), (4, 1), (7, 4), (7, 6), (1, 6)],
    "through nodes": [(2, 1), (6, 3), (4, 7), (1, 4)],
    "partly along edges": [(0.5, 4), (4, 4), (4, 0.5), (7.5, 4), (7.3, 7.3), (4.5, 4.5), (0.7, 6)],
    "a rounding error off the edges": [(1, 1 + 2e-16), (7, 1 - 2e-16), (7 + 9e-16, 7), (1, 7)],
    "inside one cell": [(3.5, 3.1), (3.9, 3.1), (3.9, 3.5)],
}


def hats(points):
    """Of shape (points, nodes), for squares cut along x = y."""
    x, y = (points[:, None] - np.indices((SIDE + 1, SIDE + 1)).reshape(2, -1).T).transpose(2, 0, 1)
    return np.maximum(0, 1 - np.maximum(np.maximum(abs(x), abs(y)), abs(x - y)))


def by_quadrature(points, coupling):
    shares, weights = (np.arange(4000) + 0.5) / 4000, np.full(4000, 1 / 4000)
    if coupling == "lumped":
        shares, weights = np.array([0.0, 1.0]), np.array([0.5, 0.5])
    matrix = np.zeros((len(points), (SIDE + 1) ** 2))
    for tail, head in enumerate(np.roll(range(len(points)), -1)):
        chord = points[head] - points[tail]
        values = hats(points[tail] + shares[:, None] * chord) * np.linalg.norm(chord)
        matrix[tail] += (weights * (1 - shares)) @ values
        matrix[head] += (weights * shares) @ values
    return matrix


def assembled(name, coupling):
    """Gathered, with the columns in the order of `hats`."""
    comm = MPI.COMM_WORLD
    mesh = dolfinx.mesh.create_rectangle(comm, [(0, 0), (SIDE, SIDE)], (SIDE, SIDE))
    space = dolfinx.fem.functionspace(mesh, ("Lagrange", 1))
    curve = ms.Curve(CURVES[name], left="a", right="b", closed=True)
    matrix = ms.coupling_matrix(ms.Network([curve], domain=ms.Box((0, 0), (SIDE, SIDE))), space, coupling=coupling)
    starts, columns, values = matrix.getValuesCSR()
    rows = csr_array((values, columns, starts), shape=(len(starts) - 1, matrix.getSize()[1])).toarray()
    matrix.destroy()
    nodes = space.tabulate_dof_coordinates()[: space.dofmap.index_map.size_local, :2].round() @ (SIDE + 1, 1)
    return np.vstack(comm.allgather(rows))[:, np.argsort(np.concatenate(comm.allgather(nodes)))]


def all_assembled():
    return {
        f"{name} {coupling}": assembled(name, coupling).tolist()
        for name in CURVES
        for coupling in ("exact", "lumped", "corrected")
    }


@pytest.mark.parametrize("coupling", ["exact", "lumped"])
@pytest.mark.parametrize("name", CURVES)
def test_matrix_matches_quadrature(name, coupling):
    assert assembled(name, coupling) == pytest.approx(by_quadrature(np.array(CURVES[name], float), coupling), abs=2e-6)


@pytest.mark.parametrize("name", CURVES)
def test_the_correction_sweeps_no_area(name):
    assert assembled(name, "corrected").sum(axis=1) == pytest.approx(assembled(name, "exact").sum(axis=1), abs=1e-13)


def test_a_curve_along_mesh_edges_needs_no_correction():
    assert assembled("along mesh edges", "corrected") == pytest.approx(
        assembled("along mesh edges", "exact"), abs=1e-13
    )
    assert np.abs(assembled("generic", "corrected") - assembled("generic", "exact")).max() > 0.01


def test_three_ranks_assemble_the_same():
    parallel = call_on_ranks(3, all_assembled)
    for key, matrix in all_assembled().items():
        assert np.array(parallel[key]) == pytest.approx(np.array(matrix), abs=1e-13), key


def test_other_spaces_are_refused():
    space = dolfinx.fem.functionspace(dolfinx.mesh.create_unit_square(MPI.COMM_WORLD, 2, 2), ("Lagrange", 2))
    with pytest.raises(ms.InputError, match="P1"):
        ms.coupling_matrix(ms.Network(ms.circle(radius=0.1, phase="a", outside="b")), space)
