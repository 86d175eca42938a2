"""This rank's triangles or tetrahedra as plain arrays."""

from dataclasses import dataclass
from functools import cached_property

from mpi4py import MPI

import numpy as np
from dolfinx import fem

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.domains.plane import cross, dot, norm
from msdolfinx._kernels import compiled


@dataclass(eq=False)
class Cells:
    """The cells that this rank owns. `dofs` (cells, d + 1) index `coordinates`, which lists the owned dofs first.

    In a periodic box, a dof on an upper side is a ghost of the one across from it.

    Attributes:
        global_dofs: The number of each dof's unknown. Those of a rank begin at its entry of `starts`.
        ancestry: If they were made by bisection: coarser cells, and how often those and these have been bisected.
    """

    comm: MPI.Intracomm
    coordinates: Floats
    dofs: Ints
    global_dofs: Ints
    starts: Ints
    ancestry: "tuple[Cells, np.ndarray, np.ndarray] | None" = None

    @classmethod
    def of(cls, space: fem.FunctionSpace, comm: MPI.Intracomm | None = None) -> "Cells":
        """Collective. They can outlive the mesh if they get a `comm` that does."""
        mesh, index_map, all_dofs = space.mesh, space.dofmap.index_map, space.dofmap.list
        dimension, count = mesh.topology.dim, index_map.size_local + index_map.num_ghosts
        # Copied, not mapped from the reference cell: cutting needs neighbours to agree to the last bit.
        coordinates = np.zeros((count, dimension))
        coordinates[all_dofs.ravel()] = mesh.geometry.x[mesh.geometry.dofmaps[0].ravel(), :dimension]
        return cls(
            comm or mesh.comm,
            coordinates,
            all_dofs[: mesh.topology.index_map(dimension).size_local].copy(),
            index_map.local_to_global(np.arange(count, dtype=np.int32)).astype(np.int32),
            np.cumsum([0, *mesh.comm.allgather(index_map.size_local)]),
        )

    @cached_property
    def own_numbers(self) -> slice:
        return slice(*self.starts[self.comm.rank : self.comm.rank + 2].tolist())

    @property
    def owned_dofs(self) -> int:
        return self.own_numbers.stop - self.own_numbers.start

    @cached_property
    def for_kernels(self) -> compiled.Mesh2 | compiled.Mesh3:
        return (compiled.Mesh2 if self.coordinates.shape[1] == 2 else compiled.Mesh3)(self.coordinates, self.dofs)

    @cached_property
    def forest(self) -> compiled.Forest:
        """Of tetrahedra."""
        roots, *depths = self.ancestry or (self, np.empty(0, np.uint8), np.empty(0, np.uint8))
        return compiled.Forest(roots.for_kernels, *depths)

    @cached_property
    def corners(self) -> Floats:
        return self.coordinates.take(self.dofs, axis=0)

    @cached_property
    def laplacians(self) -> Floats:
        """The stiffness matrix of each triangle, with exact zeros at the hypotenuses of right triangles."""
        sides = self.corners[:, [2, 0, 1]] - self.corners[:, [1, 2, 0]]
        values = dot(sides[:, :, None], sides[:, None]) / (2 * np.abs(twice_areas(self.corners)))[:, None, None]
        return np.where(np.abs(values) < 1e-14, 0.0, values)


def twice_areas(corners: Floats) -> Floats:
    """Signed, for triangles of shape (n, 3, 2)."""
    return cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def cell_sizes(corners: Floats) -> Floats:
    """The longest edge over sqrt(2), which is the leg of a right triangle."""
    return norm(corners - corners[:, [1, 2, 0]]).max(axis=1) / np.sqrt(2)
