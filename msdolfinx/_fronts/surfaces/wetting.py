"""The pull of the wall energies on the contact lines."""

import numpy as np

from msdolfinx._base.arrays import Floats, sum_by
from msdolfinx._fronts.domains.space import cross, dot, unit
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._kernels.sparse import Entries


class Wetting:
    """On the edges between these `nodes`. With `lag` = ½ they are taken at half time, which makes the work exact."""

    def __init__(self, geometry: Geometry, lag: float) -> None:
        contacts, gain = geometry.contacts, wetting_gains(geometry)
        self.nodes, self._lag = contacts.nodes[gain != 0], lag
        self._chords = geometry.sides.reshape(-1, 3)[contacts.side[gain != 0]]
        self._pulls = (gain[:, None] * contacts.outward / 2)[gain != 0]

    def force(self, displacement: Floats) -> Floats:
        chords = self._chords + self._lag * (displacement[self.nodes[:, 1]] - displacement[self.nodes[:, 0]])
        return sum_by(self.nodes.ravel(), cross(self._pulls, chords).repeat(2, axis=0), len(displacement))

    def stiffness(self, directions: Floats) -> Entries:
        own = directions[self.nodes].reshape(-1, 6, 3)
        changes = cross(self._pulls[:, None], own) * self._lag * np.repeat([-1.0, 1.0], 3)[:, None]
        unknowns = (3 * self.nodes[:, :, None] + np.arange(3)).reshape(-1, 6)
        return Entries.of(unknowns[:, :, None], unknowns[:, None], own @ changes.transpose(0, 2, 1))


def wetting_gains(geometry: Geometry) -> Floats:
    """For each of its `contacts`: the energy that is freed if the phase behind it takes a unit area of the wall."""
    layout, energies = geometry.layout, geometry.setting.of_walls
    return (energies[layout.front] - energies[layout.back])[layout.triangle_patch[geometry.contacts.side // 3]]


def net_pulls(geometry: Geometry) -> Floats:
    """Of the surfaces and the walls on each node, as far as its walls let it follow."""
    layout, count = geometry.layout, len(geometry.nodes)
    gradients = layout.tension[layout.triangle_patch, None, None] * geometry.area_gradients
    pulls = Wetting(geometry, 0.0).force(np.zeros((count, 3)))
    return (pulls - sum_by(layout.triangles.ravel(), gradients.reshape(-1, 3), count)) * (layout.walls == 0)


def young_normals(geometry: Geometry) -> Floats:
    """The vertices' normals, turned on the walls to the angle of Young's law."""
    layout, normals, energies = geometry.layout, geometry.normals.copy(), geometry.setting.of_walls
    own = np.flatnonzero(layout.walls.any(axis=1)[layout.node])
    walls, (front, back) = layout.walls[layout.node[own]], energies[layout.vertex_phases[:, own]]
    across = walls * ((back - front) / layout.vertex_tension[own])[:, None]
    along = unit(normals[own] * (walls == 0)) * np.sqrt(np.maximum(1 - dot(across, across), 0.0))[:, None]
    normals[own] = unit(across + along)
    return normals
