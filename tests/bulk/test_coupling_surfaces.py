"""Triangles cut with tetrahedra, against integrals that need no cutting."""

from dataclasses import replace

from mpi4py import MPI

import dolfinx.mesh
import numpy as np
import pytest
from dolfinx import fem

import msdolfinx as ms
from benchmarks.bodies import balls, cube
from msdolfinx._bulk.cells import Cells
from msdolfinx._bulk.cutting.cut import cut, fitted_stiffness

from ranks import call_on_ranks


def space(cubes, comm=MPI.COMM_SELF):
    mesh = dolfinx.mesh.create_box(comm, [[-2.0] * 3, [2.0] * 3], [cubes] * 3)
    return fem.functionspace(mesh, ("Lagrange", 1))


def brick():
    """Its faces lie in faces of the mesh."""
    corners = 2.0 * np.indices((2, 2, 2)).reshape(3, -1).T - 1
    faces = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
    surface = ms.Surface(corners, np.vstack([faces[:, :3], faces[:, [0, 2, 3]]]), front="m", back="d")
    return ms.SurfaceNetwork([surface], domain=cube(2))


@pytest.mark.parametrize("network", [brick(), balls(((0.1, 0, 0.2), 1.3), half=2, spacing=0.5)], ids=["brick", "ball"])
@pytest.mark.parametrize("coupling", ["exact", "lumped"])
def test_the_coupling_matrix_integrates_linear_functions(network, coupling):
    functions, (surface,) = space(8), network.surfaces
    matrix = ms.coupling_matrix(network, functions, coupling=coupling)
    found = matrix[:, :] @ np.c_[functions.tabulate_dof_coordinates(), np.ones(matrix.getSize()[1])]
    matrix.destroy()
    corners = surface.points[surface.triangles]
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1) / 2
    values = np.pad(corners, ((0, 0), (0, 0), (0, 1)), constant_values=1)
    values = values if coupling == "lumped" else (values + values.sum(axis=1, keepdims=True)) / 4
    exact = np.zeros_like(found)
    np.add.at(exact, surface.triangles, areas[:, None, None] * values / 3)
    assert found == pytest.approx(exact, abs=1e-7)
    assert found[:, 3] == pytest.approx(exact[:, 3], rel=1e-7)


def test_the_kink_correction_keeps_the_sums_of_the_rows_and_has_the_weight_of_a_plane_in_a_cell():
    """A plane at the share t of a layer of cells of size h leaves the resistance t (1 - t) h."""
    given = brick()
    (surface,) = given.surfaces
    network = ms.SurfaceNetwork(
        [ms.Surface(1.05 * surface.points, surface.triangles, front="m", back="d")], domain=cube(2)
    )
    geometry, cells = network.geometry, Cells.of(space(20))
    _, rows, kink = cut(geometry, cells, "corrected")
    assert rows.transposed_times(np.ones(rows.shape[0])) == pytest.approx(geometry.weights, rel=1e-7)
    assert kink.sum() / network.area == pytest.approx(0.25 * 0.75 * 0.2, rel=0.05)


@pytest.mark.parametrize("coupling", ["exact", "lumped", "corrected"])
@pytest.mark.parametrize("corner", [(2, 2, 2), (-2, -2, -2), (2, -2, 0.3)])
def test_the_rows_add_up_to_the_areas_also_at_the_walls(corner, coupling):
    ball = ms.sphere(center=corner, radius=1.3, phase="d", outside="m", spacing=0.4)
    geometry, cells = ms.SurfaceNetwork(ball, domain=cube(2), clip=True).geometry, Cells.of(space(8))
    rows = cut(geometry, cells, coupling).matrix
    assert rows.transposed_times(np.ones(rows.shape[0])) == pytest.approx(geometry.weights, rel=1e-12, abs=0)


def test_a_potential_with_values_at_the_surface_dissipates_by_each_phase_s_volume():
    network, cells = balls(((0.1, 0, 0.2), 1.3), half=2, spacing=0.3), Cells.of(space(24))
    values = np.vstack([cells.coordinates, network.geometry.nodes]) @ [2 / 7, 3 / 7, 6 / 7]
    for phase, diffusivities in zip(network.phases, np.eye(2), strict=True):
        [(rows, columns, entries)], _ = fitted_stiffness(
            network.geometry, cells, [np.tile(diffusivities, (len(cells.dofs), 1))]
        )
        assert values[rows] * values[columns] @ entries == pytest.approx(network.volumes[phase], rel=3e-3)
        assert np.abs(np.bincount(rows, entries)).max() < 1e-11


def conductances_of_an_island():
    """On a fine and on a coarse mesh. The ball lies across the face of a cell, beside one that edges do cross."""
    network = balls(((0.7, 0.3, 0.005), 0.03), ((-1, -1, -1), 0.7), half=2)
    cells, nodes = Cells.of(space(4, MPI.COMM_WORLD)), network.geometry.nodes
    diffusivities = np.tile([{"d": 10.0, "m": 2.0}[phase] for phase in network.phases], (len(cells.dofs), 1))
    values, found = np.r_[np.zeros(len(cells.coordinates)), nodes[:, 0] > 0], []
    for coarse in (False, True):
        [(rows, columns, entries)], _ = fitted_stiffness(network.geometry, cells, [diffusivities], coarse=coarse)
        found.append(MPI.COMM_WORLD.allreduce(float(values[rows] * values[columns] @ entries)))
    return found


@pytest.mark.slow
def test_a_ball_that_no_edge_crosses_has_the_conductance_of_a_sphere():
    exact = pytest.approx([4 * np.pi * 0.03 * 2.0] * 2, rel=5e-3)
    assert conductances_of_an_island() == exact and call_on_ranks(3, conductances_of_an_island) == exact


def test_the_indicator_of_a_ball():
    functions = space(8)
    found = ms.phase_indicator(balls(((0.1, 0, 0.2), 1.3), half=2), functions, phase="d").x.array
    distances = np.linalg.norm(functions.tabulate_dof_coordinates() - (0.1, 0, 0.2), axis=1)
    clear = np.abs(distances - 1.3) > 0.01
    assert found[clear].tolist() == (distances[clear] < 1.3).tolist()


@pytest.mark.parametrize("coupling", ["exact", "lumped", "corrected"])
def test_following_the_bisections_gives_what_clipping_each_cell_does(coupling):
    network = balls(((1.2, 0.1, 0.2), 1.0), ((-1, -0.3, 0), 0.4), half=2.5, spacing=0.4)
    simulation = ms.Simulation(network, resolution=ms.Resolution(accuracy=0.5))
    cells = simulation._discretisation.space.cells
    assert len(cells.dofs) > 20 * len(cells.ancestry[0].dofs)
    followed, clipped = (cut(network.geometry, own, coupling) for own in (cells, replace(cells, ancestry=None)))
    assert np.abs(followed.matrix.as_dense() - clipped.matrix.as_dense()).max() < 1e-12
    assert followed.kink == pytest.approx(clipped.kink, abs=1e-12)
