"""The two faces of the interfaces between phases, each of which has its own composition."""

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, sum_by
from msdolfinx._fronts.domains.nearest import PointSearch
from msdolfinx._fronts.domains.space import dot
from msdolfinx._fronts.mesh import InterfaceMesh


class Faces:
    """Each `vertex` between two phases, first with the `phase` at its front and then with that at its back.

    The `sign` is that of what the face's phase gains as the vertex moves to the front.
    """

    def __init__(self, geometry: InterfaceMesh) -> None:
        self.geometry, layout = geometry, geometry.layout
        own = np.flatnonzero(layout.between_phases)
        self.vertex, self.phase = np.tile(own, 2), layout.vertex_phases[:, own].ravel()
        self.count, self.sign, self.node = 2 * len(own), np.repeat([-1.0, 1.0], len(own)), layout.node[self.vertex]
        self.points, self.weights = geometry.points.take(self.vertex, axis=0), geometry.weights.take(self.vertex)
        self._searches: dict[int, tuple[Ints, PointSearch]] = {}

    def opposite(self, faces: Ints) -> Ints:
        return (faces + self.count // 2) % max(self.count, 1)

    def nearest(self, points: Floats, phases: Ints) -> Ints:
        """To each point, among the faces of its phase; -1 if that has none."""
        found = np.full(len(points), -1)
        for phase in np.flatnonzero(np.bincount(phases)).tolist():
            if phase not in self._searches and len(own := np.flatnonzero(self.phase == phase)):
                gap = 3 * float(self.weights.mean()) ** (1 / (self.geometry.dimension - 1))
                self._searches[phase] = own, PointSearch(self.points[own], self.geometry.lattice, gap)
            if phase in self._searches:
                (own, search), asked = self._searches[phase], np.flatnonzero(phases == phase)
                found[asked] = own[search.nearest(points[asked])[1]]
        return found

    def among(self, others: "Faces") -> Ints:
        """For each of these, the one of the `others` that it stands for."""
        is_same = others.geometry.layout is self.geometry.layout
        return np.arange(self.count) if is_same else others.nearest(self.points, self.phase)

    def smoothed(self, values: Floats, passes: int) -> Floats:
        """Along each side of each sheet."""
        vertices, count = self.vertex[: self.count // 2], len(self.geometry.points)
        sides = (self.geometry.smoothed(sum_by(vertices, own, count), passes)[vertices] for own in np.split(values, 2))
        return np.concatenate(list(sides))

    def gains(self, moved: InterfaceMesh) -> Floats:
        """The measure that each face's phase gains on the way to the `moved` geometry."""
        start = self.geometry
        ways = (moved.nodes - start.nodes).take(start.layout.node, axis=0)
        return self.sign * dot(start.weighted_normals + moved.weighted_normals, ways).take(self.vertex) / 2


def taken(values: Floats, faces: Ints, otherwise: Floats | float = 0.0) -> Floats:
    """The rows of those faces, of which -1 stands for none."""
    return np.vstack([values, np.broadcast_to(otherwise, values.shape[1:])]).take(faces, axis=0)
