"""Meshes of boxes, judged by DOLFINx itself, in two and three dimensions."""

from mpi4py import MPI

import dolfinx
import numpy as np
import pytest

import msdolfinx as ms
from msdolfinx._bulk.assembly import laplacian
from msdolfinx._bulk.box_mesh import BoxMesh
from msdolfinx._bulk.sizing import SizeField
from msdolfinx._fronts.domains.lattice import Lattice

from ranks import call_on_ranks

CASES = [
    ([False, False], 1e6),
    ([True, False], 0.3),
    ([True, True], 1e6),
    ([False, False, False], 1e6),
    ([True, True, False], 0.8),
]


def refined(periodic, grading):
    """For scattered samples of three sizes, one of them at a corner, in a box with an odd number of base cubes."""
    dimension, random = len(periodic), np.random.default_rng(len(periodic))
    lattice = Lattice(np.full(dimension, -0.3), np.array([2.7, 2.0, 0.7][:dimension]), tuple(periodic))
    points = np.vstack([lattice.lower + 1e-3, random.uniform(lattice.lower, lattice.upper, (11, dimension))])
    field = SizeField(points, 0.125 / 2 ** (np.arange(12) % 3), 1.0, grading, 1.0, lattice)
    return BoxMesh(lattice, 0.125, MPI.COMM_WORLD).refined(field, lambda _dofs: True), field


def gathered(cells, own):
    return np.concatenate(cells.comm.allgather(own[: cells.owned_dofs]))


def checked(periodic, grading):
    """Returns the numbers of unknowns on all levels."""
    (hierarchy, field), comm, dimension = refined(periodic, grading), MPI.COMM_WORLD, len(periodic)
    mesh, fine, lattice = hierarchy.functions.mesh, hierarchy.levels[0], field.lattice
    assert hierarchy.functions.tabulate_dof_coordinates()[:, :dimension] == pytest.approx(fine.coordinates, abs=1e-13)

    # A hanging node, within a rank or between two, would show as a facet with one cell.
    mesh.topology.create_connectivity(dimension - 1, dimension)
    outer = dolfinx.mesh.exterior_facet_indices(mesh.topology)
    centres = dolfinx.mesh.compute_midpoints(mesh, dimension - 1, outer)[:, :dimension]
    assert (np.minimum(centres - lattice.lower, lattice.upper - centres).min(axis=1, initial=1) < 1e-12).all()
    measures = np.abs(np.linalg.det(fine.corners[:, 1:] - fine.corners[:, :1])) / (2 if dimension == 2 else 6)
    assert comm.allreduce(measures.sum()) == pytest.approx(lattice.extent.prod())

    holders = dolfinx.geometry.compute_collisions_points(
        dolfinx.geometry.bb_tree(mesh, dimension), np.pad(field.points, ((0, 0), (0, 3 - dimension)))
    )
    for sample, size in enumerate(field.sizes):
        assert comm.allreduce(hierarchy.sizes[holders.links(sample)].min(initial=np.inf), MPI.MIN) <= size

    for cells in hierarchy.levels:
        places = gathered(cells, cells.coordinates)
        assert np.abs(lattice.shortest(places[cells.global_dofs] - cells.coordinates)).max(initial=0) < 1e-12
        assert len(np.unique(lattice.wrapped(places).round(9), axis=0)) == len(places)
    for rows, finer, coarser in zip(hierarchy.interpolations, hierarchy.levels, hierarchy.levels[1:], strict=False):
        assert rows.times(coarser.coordinates.sum(axis=1)) == pytest.approx(finer.coordinates.sum(axis=1), abs=1e-12)
    if not periodic[-1]:  # the energy of a function with a unit slope is the measure of the box
        height = gathered(fine, fine.coordinates[:, -1])
        energy = comm.allreduce(height[fine.own_numbers] @ laplacian(fine).times(height))
        assert energy == pytest.approx(lattice.extent.prod())
    return [int(cells.starts[-1]) for cells in hierarchy.levels]


def all_checked():
    return [checked(*case) for case in CASES]


@pytest.mark.slow
def test_meshes_are_conforming_fine_enough_nested_and_the_same_on_three_ranks():
    counts = all_checked()
    assert all(own[0] > 4 * own[-1] for own in counts)
    assert call_on_ranks(3, all_checked) == counts


def on_two_cells():
    """Of three ranks, one gets no cell."""
    network = ms.Network(
        ms.ellipse(axes=(0.7, 0.5), phase="a", outside="b", vertices=16), domain=ms.Box((-1, -1), (1, 1))
    )
    simulation = ms.Simulation(
        network, resolution=ms.Resolution(fine=2.0, spacing=0.25), stepping=ms.Stepping(step=1e-3)
    )
    state = simulation.run(1e-3)
    cells = state.potentials["a"].function_space.mesh.topology.index_map(2).size_local
    return state.network.points.tolist(), MPI.COMM_WORLD.allreduce(cells, MPI.MIN)


@pytest.mark.slow
def test_there_may_be_more_ranks_than_cells():
    parallel, fewest = call_on_ranks(3, on_two_cells)
    assert fewest == 0 and np.abs(np.subtract(parallel, on_two_cells()[0])).max() < 1e-8
