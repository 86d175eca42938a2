"""This rank's triangles as plain arrays."""

from functools import cached_property

import numpy as np
from dolfinx import fem

from msdolfinx._arrays import Floats, Ints
from msdolfinx._bulk.seams import shared_numbers
from msdolfinx._geometry.box_search import Boxes
from msdolfinx._geometry.lattice import Lattice
from msdolfinx._geometry.plane import cross, dot, norm


class Cells:
    """Collective. The cells that this rank owns. `dofs` (cells, 3) index `coordinates`, which lists owned dofs first.

    With a `lattice`, a dof on an upper side of the box is a ghost of the one across from it.

    Attributes:
        global_dofs: The number of each dof's unknown. Those of a rank begin at its entry of `starts`.
        plain_dofs: The place of each dof in the DOLFINx space.
    """

    def __init__(self, space: fem.FunctionSpace, lattice: Lattice | None = None) -> None:
        mesh, index_map, all_dofs = space.mesh, space.dofmap.index_map, space.dofmap.list
        self.comm = mesh.comm
        self.owned_dofs: int = index_map.size_local
        self.dofs: Ints = all_dofs[: mesh.topology.index_map(2).size_local]
        # Copied, not mapped from the reference cell: cutting needs neighbours to agree to the last bit.
        self.coordinates = np.zeros((self.owned_dofs + index_map.num_ghosts, 2))
        self.coordinates[all_dofs.ravel()] = mesh.geometry.x[mesh.geometry.dofmaps[0].ravel(), :2]
        self.corners = self.coordinates.take(self.dofs, axis=0).astype(float, copy=False)
        self.plain_dofs = np.arange(len(self.coordinates))
        self.global_dofs: Ints = index_map.local_to_global(self.plain_dofs.astype(np.int32))
        if lattice:
            owned, numbers = shared_numbers(self.coordinates, index_map, lattice, self.comm)
            self.plain_dofs, self.owned_dofs = np.argsort(~owned, kind="stable"), int(owned.sum())
            self.coordinates, self.global_dofs = self.coordinates[self.plain_dofs], numbers[self.plain_dofs]
            self.dofs = np.argsort(self.plain_dofs)[self.dofs]
        self.starts: Ints = np.r_[0, np.cumsum(self.comm.allgather(self.owned_dofs))]

    @property
    def own_numbers(self) -> slice:
        return slice(*self.starts[self.comm.rank : self.comm.rank + 2].tolist())

    @cached_property
    def boxes(self) -> Boxes:
        """The box around each cell."""
        by_axis = np.ascontiguousarray(self.corners.T)
        return Boxes(by_axis.min(axis=1), by_axis.max(axis=1))

    @cached_property
    def laplacians(self) -> Floats:
        """With exact zeros at the hypotenuses of right triangles."""
        values = cell_laplacians(self.corners)
        return np.where(np.abs(values) < 1e-14, 0.0, values)


def cell_laplacians(corners: Floats) -> Floats:
    """The stiffness matrix of each triangle, of shape (n, 3, 3)."""
    sides = corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]]
    return dot(sides[:, :, None], sides[:, None]) / (2 * np.abs(twice_areas(corners)))[:, None, None]


def twice_areas(corners: Floats) -> Floats:
    """Signed, for triangles of shape (n, 3, 2)."""
    return cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def cell_sizes(corners: Floats) -> Floats:
    """The longest edge over sqrt(2), which is the leg of a right triangle."""
    return norm(corners - corners[:, [1, 2, 0]]).max(axis=1) / np.sqrt(2)


def opposite_areas(corners: Floats, points: Floats) -> Floats:
    """Twice the signed area between each point and each edge of its triangle: barycentric coordinates, unscaled.

    For speed the long axis comes last: `corners` (2, 3, n) and `points` (2, n) give (3, n). The two cells at an edge
    get the same number with opposite signs, to the last bit.
    """
    x, y = corners - points[:, None]
    return np.stack([x[a] * y[b] - y[a] * x[b] for a, b in ((1, 2), (2, 0), (0, 1))])
