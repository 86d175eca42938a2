"""The pull of the wall energies on the contact lines."""

import numpy as np

from msdolfinx._base.arrays import Floats, sum_by
from msdolfinx._fronts.domains.space import cross
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._kernels import compiled
from msdolfinx._kernels.sparse import Entries


class Wetting:
    """On the edges between these `nodes`. With `lag` = ½ they are taken at half time, which makes the work exact."""

    def __init__(self, geometry: Geometry, lag: float) -> None:
        contacts, gain = geometry.contacts, wetting_gains(geometry, geometry.wall_energies)
        self.nodes, self._lag = contacts.nodes[gain != 0], lag
        self._chords = geometry.triangles.sides(contacts.side[gain != 0])
        self._pulls = (gain[:, None] * contacts.outward / 2)[gain != 0]

    def force(self, displacement: Floats) -> Floats:
        chords = self._chords + self._lag * (displacement[self.nodes[:, 1]] - displacement[self.nodes[:, 0]])
        return sum_by(self.nodes.ravel(), cross(self._pulls, chords).repeat(2, axis=0), len(displacement))

    def stiffness(self, directions: Floats) -> Entries:
        own = directions[self.nodes].reshape(-1, 6, 3)
        changes = cross(self._pulls[:, None], own) * self._lag * np.repeat([-1.0, 1.0], 3)[:, None]
        unknowns = (3 * self.nodes[:, :, None] + np.arange(3)).reshape(-1, 6)
        return Entries.of(unknowns[:, :, None], unknowns[:, None], own @ changes.transpose(0, 2, 1))


def wetting_gains(geometry: Geometry, energies: Floats) -> Floats:
    """For each of its `contacts`: the energy that is freed if the phase behind it takes a unit area of the wall."""
    layout = geometry.layout
    return (energies[layout.front] - energies[layout.back])[layout.triangle_patch[geometry.contacts.side // 3]]


def net_pulls(geometry: Geometry) -> Floats:
    """Of the surfaces and the walls on each node, as far as its walls let it follow."""
    layout, count = geometry.layout, len(geometry.nodes)
    gradients = compiled.energy_gradients(geometry.triangles, layout.tension.take(layout.triangle_patch))
    return (Wetting(geometry, 0.0).force(np.zeros((count, 3))) - gradients) * (layout.walls == 0)
