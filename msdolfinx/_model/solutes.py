"""An alloy's solutes at one time, as plain arrays. Importing this module loads neither DOLFINx nor MPI."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.faces import Faces, taken
from msdolfinx._fronts.mesh import InterfaceMesh


@dataclass(frozen=True, eq=False)
class Field:
    """Each of the `points` of these `cells` lies in one of the `phases`, and has a row of `values` in it.

    They jump at the interface, whose `faces` have their own. A rank may hold its part of the cells, or all.
    """

    points: Floats
    cells: Ints
    phases: Ints
    values: Floats
    faces: Faces
    at_faces: Floats
    potentials: Floats  # at the faces

    def beside(self, points: Floats, phases: Ints) -> Floats:
        """The values on the nearest faces of those phases."""
        return taken(self.at_faces, self.faces.nearest(points, phases))

    def with_interface(self, geometry: InterfaceMesh) -> "Field":
        """Which has come a step further. What it has swept gets the values of its faces."""
        if geometry is self.faces.geometry:
            return self
        faces, phases, values = Faces(geometry), geometry.phases_at(self.points), self.values.copy()
        swept, source = np.flatnonzero(phases != self.phases), faces.among(self.faces)
        values[swept] = self.beside(self.points[swept], phases[swept])
        at_faces, potentials = taken(self.at_faces, source), taken(self.potentials, source)
        return replace(self, phases=phases, values=values, faces=faces, at_faces=at_faces, potentials=potentials)


@dataclass(frozen=True, eq=False)
class Solutes:
    """What a state keeps of them. The rows of `references` and of `amounts` are the phases of its `geometry`.

    Attributes:
        solved: The compositions less their phases' `references`, on the interface that they were found with.
        stored_energy: The free energy of the bulk.
        variation: The most by which they have deviated from their means so far.
    """

    names: tuple[str, ...]
    geometry: InterfaceMesh
    references: Floats
    amounts: Floats
    stored_energy: float
    variation: float
    solved: Field

    @cached_property
    def field(self) -> Field:
        return self.solved.with_interface(self.geometry)

    @property
    def compositions(self) -> Floats:
        """At the points of the `field`."""
        return self.references.take(self.field.phases, axis=0) + self.field.values
