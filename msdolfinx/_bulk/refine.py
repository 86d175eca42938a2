"""Refining a base mesh near the curves. Each mesh starts from the base, so it is coarse again behind them."""

from collections.abc import Callable
from dataclasses import dataclass

from mpi4py import MPI

import dolfinx.mesh
import numpy as np

from msdolfinx._arrays import Bools, Floats, Ints
from msdolfinx._bulk.create import partitioner, triangle_mesh
from msdolfinx._bulk.mesh_domain import MeshDomain
from msdolfinx._bulk.seams import marked_alike
from msdolfinx._bulk.sizing import HYPOTENUSE, SizeField
from msdolfinx._errors import InputError
from msdolfinx._geometry.domain import Box, Domain
from msdolfinx._geometry.lattice import Lattice
from msdolfinx._geometry.plane import norm

_COARSE_FACTOR = 8
_BOX_SLACK = 1.1  # the most by which a box's finest cells are smaller than asked, to fit a coarse base


@dataclass(frozen=True)
class Refinement:
    mesh: dolfinx.mesh.Mesh
    coarse: dolfinx.mesh.Mesh
    """A coarser mesh on the way, for the preconditioner. Each cell lies on the rank of its coarse parent."""
    coarse_cell: Ints
    lattice: Lattice


class BaseMesh:
    """Collective. The coarsest mesh of a domain."""

    def __init__(self, domain: Domain, fine: float, comm: MPI.Intracomm) -> None:
        self.comm, self.lattice = comm, domain.lattice
        if isinstance(domain, Box):
            # DOLFINx chooses how to split a right triangle by a ratio that it meets to rounding. Whole-number
            # coordinates make that choice the same in every unit of length; the box is stretched afterwards.
            counts = _base_counts(domain.upper - domain.lower, fine)
            self._points, self._triangles = _union_jack(*counts)
            self._origin, self._stretch = domain.lower, (domain.upper - domain.lower) / counts
            self._unstretched = Lattice(np.zeros(2), counts.astype(float), tuple(self.lattice.periodic))
        elif isinstance(domain, MeshDomain):
            self._origin, self._stretch = np.zeros(2), np.ones(2)
        else:
            raise InputError("a simulation needs a domain with a mesh: give the network a Box or a MeshDomain")
        self._given = domain.mesh if isinstance(domain, MeshDomain) else None

    def refined(self, sizes: SizeField) -> Refinement:
        mesh = self._given or triangle_mesh(self.comm, self._points, self._triangles)
        longest = self.comm.allreduce(self._edges(mesh)[1].max(initial=0.0), MPI.MAX)
        levels = int(np.ceil(np.log2(longest / (HYPOTENUSE * sizes.sizes.min(initial=sizes.coarse)))))
        factors = [2**level for level in range(levels - 1, -1, -1)]
        for factor in (factor for factor in factors if factor >= _COARSE_FACTOR):
            balance = partitioner(self.comm) if factor == _COARSE_FACTOR else None
            mesh, _ = self._split(mesh, sizes.too_long(*self._edges(mesh), factor), balance)

        coarse, coarse_cell = mesh, np.arange(mesh.topology.index_map(2).size_local)
        for factor in (factor for factor in factors if factor < _COARSE_FACTOR):
            mesh, parent = self._split(mesh, sizes.too_long(*self._edges(mesh), factor))
            coarse_cell = coarse_cell[parent]
        # An irregular cell can need more rounds than its size says.
        while self._given and self._any(marked := sizes.too_long_at_curves(*self._edges(mesh))):
            mesh, parent = self._split(mesh, marked)
            coarse_cell = coarse_cell[parent]

        if self._given is None:
            for each in [mesh] if mesh is coarse else [mesh, coarse]:
                each.geometry.x[:, :2] = self._placed(each)
        return Refinement(mesh, coarse, coarse_cell, self.lattice)

    def _placed(self, mesh: dolfinx.mesh.Mesh) -> Floats:
        given = mesh.geometry.x[:, :2]
        placed = self._origin + self._stretch * given
        # Seams are known by their exact coordinates.
        return np.where(given == self._unstretched.upper, self.lattice.upper, placed) if self.lattice else placed

    def _edges(self, mesh: dolfinx.mesh.Mesh, *, placed: bool = True) -> tuple[Floats, Floats]:
        """The midpoints and lengths of this rank's edges."""
        topology = mesh.topology
        topology.create_entities(1)
        vertices = np.empty((topology.index_map(0).size_local + topology.index_map(0).num_ghosts, 2))
        points = self._placed(mesh) if placed else mesh.geometry.x[:, :2]
        vertices[topology.connectivity(2, 0).array] = points[mesh.geometry.dofmaps[0].ravel()]
        ends = topology.connectivity(1, 0).array
        first, second = vertices.take(ends[::2], axis=0), vertices.take(ends[1::2], axis=0)
        return (first + second) / 2, norm(second - first)

    def _any(self, marked: Bools) -> bool:
        return self.comm.allreduce(bool(marked.any()), MPI.LOR)

    def _split(
        self, mesh: dolfinx.mesh.Mesh, marked: Bools, balance: Callable | None = None
    ) -> tuple[dolfinx.mesh.Mesh, Ints]:
        if not self._any(marked):
            return mesh, np.arange(mesh.topology.index_map(2).size_local)
        if self.lattice:
            marked = marked_alike(mesh, marked, *self._edges(mesh, placed=False), self._unstretched)
        finer, parent, _ = dolfinx.mesh.refine(mesh, np.flatnonzero(marked).astype(np.int32), partitioner=balance)
        # The parents come in the order in which the cells were made, and DOLFINx has since reordered those.
        made = finer.topology.original_cell_index
        return finer, parent if balance else parent[made - (made.min() if len(made) else 0)]


def _base_counts(extent: Floats, fine: float) -> Ints:
    """The fewest squares along each side that halving turns into cells of size `fine`, or slightly less."""
    wanted = np.ceil(extent / fine * (1 - 1e-9))
    counts, halvings = wanted, 1
    while (fewer := np.ceil(wanted / 2**halvings)).max() >= 4 and (fewer * 2**halvings <= _BOX_SLACK * wanted).all():
        counts, halvings = fewer, halvings + 1
    return counts.astype(np.intp)


def _union_jack(columns: int, rows: int) -> tuple[Floats, Ints]:
    """Unit squares whose diagonals alternate, as bisection would leave them."""
    points = np.indices((columns + 1, rows + 1), dtype=float).reshape(2, -1).T
    column, row = np.indices((columns, rows)).reshape(2, -1)
    corners = (column * (rows + 1) + row)[:, None] + np.array([0, rows + 1, rows + 2, 1])
    corners = np.where(((column + row) % 2 == 0)[:, None], corners, np.roll(corners, 1, axis=1))
    return points, corners[:, [0, 1, 2, 2, 3, 0]].reshape(-1, 3)
