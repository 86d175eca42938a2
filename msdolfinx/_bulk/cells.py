"""This rank's triangles as plain arrays."""

from functools import cached_property

import numpy as np
from dolfinx import fem

from msdolfinx._arrays import Floats, Ints
from msdolfinx._geometry.box_search import Boxes
from msdolfinx._geometry.plane import cross, dot, norm


class Cells:
    """The cells that this rank owns. `dofs` (cells, 3) index `coordinates`, which lists owned dofs first."""

    def __init__(self, space: fem.FunctionSpace) -> None:
        mesh = space.mesh
        self.comm, self.index_map = mesh.comm, space.dofmap.index_map
        self.owned_dofs: int = self.index_map.size_local
        all_dofs = space.dofmap.list
        self.dofs: Ints = all_dofs[: mesh.topology.index_map(2).size_local]
        # Copied, not mapped from the reference cell: cutting needs neighbours to agree to the last bit.
        self.coordinates = np.zeros((self.owned_dofs + self.index_map.num_ghosts, 2))
        self.coordinates[all_dofs.ravel()] = mesh.geometry.x[mesh.geometry.dofmaps[0].ravel(), :2]
        self.corners = self.coordinates.take(self.dofs, axis=0).astype(float, copy=False)
        self.global_dofs: Ints = self.index_map.local_to_global(np.arange(len(self.coordinates), dtype=np.int32))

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
