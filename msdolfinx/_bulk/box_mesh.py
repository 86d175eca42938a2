"""Meshes of a box, by bisection of a few large cubes. `_kernels/bisection.cpp` says why they are conforming.

Each mesh starts from those cubes, so it is coarse again behind the interface. All ranks make the coarsest level and
share it out; each then refines its own part.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

from mpi4py import MPI

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._bulk.balancing import bisected_evenly
from msdolfinx._bulk.cells import Cells
from msdolfinx._bulk.create import space_of_numbered_cells
from msdolfinx._bulk.hierarchy import COARSE_FACTOR, Hierarchy
from msdolfinx._bulk.numbering import Numbering, numbered
from msdolfinx._bulk.sizing import SLACK, SizeField
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._kernels.sparse import Rows

_BOX_SLACK = 1.1  # the most by which a box's finest cells are smaller than asked, to fit a coarse base
_MOST_HALVINGS = 52  # of a base cube: beyond that, coordinates would be rounded
_NESTED = 1.0001  # by so much a reach exceeds what nesting needs, so that rounding cannot break it
_CELLS_OF_SAMPLE = {2: 14.0, 3: 50.0}  # in the band of finest cells, by the dimension


class _Simplices(NamedTuple):
    """In units of the base cubes. A `shared` point may also be another rank's, or lie on a seam."""

    points: Floats
    shared: Bools
    cells: Ints
    depths: np.ndarray


class BoxMesh:
    """Collective."""

    def __init__(self, lattice: Lattice, fine: float, comm: MPI.Intracomm) -> None:
        self.lattice, self.comm = lattice, comm
        self._counts = _base_counts(lattice.extent, fine)
        self._sides, dimension = lattice.extent / self._counts, len(lattice.extent)
        self._periods = np.where(lattice.periodic, self._counts, -1.0)
        points, cells = _cubes(self._counts)
        self._base = _Simplices(points, np.zeros(len(points), dtype=bool), cells, np.zeros(len(cells), dtype=np.uint8))
        # By the number of bisections: a cell's size, the edge that is split, and the way to its children's midpoints.
        halvings, turn = np.divmod(np.arange(dimension * _MOST_HALVINGS), dimension)
        side = self._sides.max() / 2.0**halvings
        self._sizes, self._lengths = side / 2 ** (turn / dimension), side * np.sqrt(dimension - turn)
        self._steps = side * np.where(turn < dimension - 1, 0.5, np.sqrt(dimension) / 4)

    def refined(self, field: SizeField, wants_levels: Callable[[float], bool]) -> Hierarchy:
        """`wants_levels` says from the expected number of dofs whether multigrid will need the meshes between."""
        mesh = self._bisected(self._base, field, COARSE_FACTOR)[0]
        work, dimension = self._work(mesh, field), len(self._counts)
        mesh, numbering = self._numbered(self._own_part(mesh, work))
        levels, coarse_depths = [self._cells(mesh, numbering)], mesh.depths
        coarse_cell: Ints = np.arange(len(mesh.cells), dtype=np.int32)
        interpolations: list[Rows] = []
        for factor in (4, 2, 1) if wants_levels(work.sum() / math.factorial(dimension)) else (1,):
            finer, parent, interpolation = self._bisected(mesh, field, factor)
            mesh, numbering = self._numbered(finer)
            levels.insert(0, self._cells(mesh, numbering))
            interpolations.insert(0, numbering.reordered(interpolation))
            coarse_cell = coarse_cell.take(parent)
        levels[0].ancestry = levels[-1], coarse_depths, mesh.depths
        functions = space_of_numbered_cells(self.comm, levels[0].coordinates, mesh.cells, *numbering.plain_ghosts)
        return Hierarchy(
            functions, levels, interpolations, coarse_cell, *map(self._sizes.take, (mesh.depths, coarse_depths))
        )

    def _bisected(self, mesh: _Simplices, field: SizeField, factor: float) -> tuple[_Simplices, Ints, Rows]:
        """With each cell's parent, and the interpolation."""
        uniform = int((self._sizes > SLACK * factor * field.coarse).sum())
        reach = field.reach(self._sizes, self._lengths, factor)
        reach = reach[: max(uniform, int(reach.any(axis=1).sum()))]
        # A split reaches at least as far as any that depends on it.
        climb = _NESTED * np.cumsum(self._steps[: len(reach)][::-1])[:, None]
        nested = np.maximum.accumulate(np.where(reach > 0, reach, -np.inf)[::-1] - climb, axis=0) + climb
        frame = np.array([self.lattice.lower, self._sides, self._periods])
        *finer, parent, weights = field.samples.bisected(nested[::-1].clip(min=0.0), uniform, frame, *mesh)
        return _Simplices(*finer), parent, Rows(*weights, (len(finer[0]), len(mesh.points)))

    def _work(self, mesh: _Simplices, field: SizeField) -> Floats:
        """An estimate of the fine cells in each coarse one."""
        dimension = len(self._counts)
        across = np.maximum(self._sizes.take(mesh.depths) / field.coarse, 0.7 / field.grading)
        away = np.clip(across, 1.0, COARSE_FACTOR) ** dimension
        cells = Cells(MPI.COMM_SELF, self._placed(mesh.points), mesh.cells, np.empty(0, np.intp), np.empty(0, np.intp))
        samples = cells.for_kernels.points_in_cells(self.lattice.wrapped(field.points))
        return away + _CELLS_OF_SAMPLE[dimension] * samples

    def _own_part(self, mesh: _Simplices, work: Floats) -> _Simplices:
        shared = ((mesh.points == 0) & self.lattice.periodic | (mesh.points == self._periods)).any(axis=1)
        if self.comm.size == 1:
            return mesh._replace(shared=shared)
        centres = mesh.points.take(mesh.cells, axis=0).mean(axis=1)
        own = bisected_evenly(centres, work, self.comm.size) == self.comm.rank
        shared[mesh.cells[~own]] = True
        used, cells = np.unique(mesh.cells[own], return_inverse=True)
        cells = cells.reshape(-1, mesh.cells.shape[1]).astype(np.int32)
        return _Simplices(mesh.points[used], shared[used], cells, mesh.depths[own])

    def _numbered(self, mesh: _Simplices) -> tuple[_Simplices, Numbering]:
        numbering = numbered(mesh.points, mesh.shared, self._periods, self.comm)
        if (order := numbering.order) is None:
            return mesh, numbering
        place = np.empty(len(order), dtype=np.int32)
        place[order] = np.arange(len(order))
        points, shared = mesh.points.take(order, axis=0), mesh.shared.take(order)
        return _Simplices(points, shared, place.take(mesh.cells), mesh.depths), numbering

    def _cells(self, mesh: _Simplices, numbering: Numbering) -> Cells:
        return Cells(self.comm, self._placed(mesh.points), mesh.cells, numbering.unknowns, numbering.starts)

    def _placed(self, points: Floats) -> Floats:
        """Walls and seams are known by their exact coordinates."""
        placed = np.empty_like(points)
        for axis, (own, count) in enumerate(zip(points.T, self._counts, strict=True)):
            inside = self.lattice.lower[axis] + self._sides[axis] * own
            placed[:, axis] = np.where(own == count, self.lattice.upper[axis], inside)
        return placed


def _base_counts(extent: Floats, fine: float) -> Ints:
    """The fewest cubes along each side that halving turns into cells of size `fine`, or slightly less."""
    wanted = np.ceil(extent / fine * (1 - 1e-9))
    counts, halvings = wanted, 1
    while (fewer := np.ceil(wanted / 2**halvings)).max() >= 4 and (fewer * 2**halvings <= _BOX_SLACK * wanted).all():
        counts, halvings = fewer, halvings + 1
    return counts.astype(np.intp)


def _cubes(counts: Ints) -> tuple[Floats, Ints]:
    """Each simplex is a way along the edges of a unit cube, from its corner with even coordinates to the opposite."""
    dimension = len(counts)
    points, cubes = (np.indices(tuple(own)).reshape(dimension, -1).T for own in (counts + 1, counts))
    ways = np.eye(dimension, dtype=np.intp)[list(itertools.permutations(range(dimension)))].cumsum(axis=1)
    odd = cubes[:, None, None] % 2
    corners = cubes[:, None, None] + (odd ^ np.pad(ways, ((0, 0), (1, 0), (0, 0))))
    cells = np.ravel_multi_index(tuple(np.moveaxis(corners, -1, 0)), tuple(counts + 1))
    return points.astype(float), cells.reshape(-1, dimension + 1).astype(np.int32)
