"""The area or volume that each dof stands for, and how an interface parts that among the phases."""

import numpy as np

from msdolfinx._base.arrays import Bools, Ints, sum_by
from msdolfinx._bulk.matrices import summed
from msdolfinx._bulk.space import Space
from msdolfinx._fronts.domains.space import dot
from msdolfinx._fronts.faces import Faces
from msdolfinx._kernels.sparse import Rows

_LEAST_SHARE = 0.1  # of what the sizes of its conductors would give: among obtuse cells a dof might get nothing
_PASSES = 2  # of averaging along the interface, since a vertex may have any number of dofs beside it


class ControlVolumes:
    """Collective. Its arrays have an entry for each of this rank's dofs, ghosts included.

    The `measures` are those of Voronoi's cells, with which the lumped mass matrix is exact for quadratic functions. A
    third of each triangle would alternate between twice and once as much, in a mesh that was made by bisection.

    Attributes:
        laplacian: The stiffness matrix of this rank's cells.
        sizes: The distance of each dof from its neighbours.
    """

    def __init__(self, space: Space, measure: float) -> None:
        self.space, self.cells, self.comm = space, space.cells, space.comm
        count = len(self.cells.coordinates)
        arrays = self.cells.for_kernels.laplacian(np.arange(count, dtype=np.int32), count, np.empty(0))
        self.laplacian = Rows(*arrays, (count, count))
        rows, columns, values = self.laplacian.entries()
        squares = sum((own.take(rows) - own.take(columns)) ** 2 for own in self.cells.coordinates.T.copy())
        sums = [sum_by(rows, own, count) for own in (-values * squares, np.abs(values) * squares, np.abs(values))]
        signed, unsigned, conductances = space.with_ghosts(space.at_owners(np.column_stack(sums))).T
        self.measures = np.maximum(signed, _LEAST_SHARE * unsigned)
        self.measures *= measure / summed(self.measures[: self.cells.owned_dofs].sum(), self.comm)
        self.sizes = np.sqrt(2 * unsigned / conductances)

    def beside_others(self, phases: Ints) -> Bools:
        """Which dofs have a neighbour in another phase."""
        rows, columns, _ = self.laplacian.entries()
        counts = np.bincount(rows[phases.take(rows) != phases.take(columns)], minlength=len(phases))
        return self.space.with_ghosts(self.space.at_owners(counts[:, None].astype(float)))[:, 0] > 0


class Shares:
    """Collective. Each dof lies in one of the `phases`, and stands for its `measures` of that one.

    What reaches across the interface goes to the faces there, `at_faces`. So the shares change smoothly as it moves.
    The `cells_at_faces` are the sizes of the cells there.
    """

    def __init__(self, volumes: ControlVolumes, faces: Faces, phases: Ints) -> None:
        self.volumes, self.faces, self.phases, geometry = volumes, faces, phases, faces.geometry
        self.measures, self.at_faces = volumes.measures.copy(), np.zeros(faces.count)
        self.is_near = volumes.beside_others(phases)
        self.cells_at_faces = faces.weights ** (1 / (geometry.dimension - 1))
        if not faces.count:
            return
        near = np.flatnonzero(self.is_near)
        points = volumes.cells.coordinates[near]
        face = faces.nearest(points, phases[near])
        ways = geometry.lattice.shortest(points - faces.points[face])
        depths = np.abs(dot(ways, geometry.normals[faces.vertex[face]]))
        beyond = volumes.measures[near] * np.maximum(0.5 - depths / volumes.sizes[near], 0.0)
        self.measures[near] -= beyond
        own = (
            np.column_stack([beyond, volumes.sizes[near], np.ones(len(near))])
            * (near < volumes.cells.owned_dofs)[:, None]
        )
        given, sizes, counts = summed(sum_by(faces.opposite(face), own, faces.count), volumes.comm).T
        self.at_faces = faces.smoothed(given / faces.weights, _PASSES) * faces.weights
        np.divide(sizes, counts, out=self.cells_at_faces, where=counts > 0)
