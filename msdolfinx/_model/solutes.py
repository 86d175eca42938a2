"""An alloy's solutes at one time, as plain arrays. Importing this module loads neither DOLFINx nor MPI."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.faces import Faces, taken
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._kernels import compiled

_ON_A_SIDE = 1e-9  # of a hat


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

    def at(self, points: Floats) -> tuple[Ints, Floats]:
        """The phase and the values at each. Where no cell holds one, they are -1 and zeros."""
        cell, hats = self._mesh.locate(points)
        found = np.full(len(points), -1), np.zeros((len(points), self.values.shape[1]))
        inside = np.flatnonzero(cell >= 0)
        corners, hats, points = self.cells[cell[inside]], hats[inside], points[inside]
        at_corners = self.phases[corners]
        phases = at_corners[np.arange(len(hats)), hats.argmax(axis=1)]
        if len(cut := np.flatnonzero(((at_corners != phases[:, None]) & (hats > _ON_A_SIDE)).any(axis=1))):
            phases[cut] = self.faces.geometry.phases_at(points[cut])
        # No value passes through an interface.
        hats = hats * (at_corners == phases[:, None])
        values = np.einsum("pc,pcv->pv", hats, self.values[corners])
        values[cut] += (1 - hats[cut].sum(axis=1, keepdims=True)) * self.beside(points[cut], phases[cut])
        found[0][inside], found[1][inside] = phases, values
        return found

    @cached_property
    def _mesh(self) -> compiled.Mesh2 | compiled.Mesh3:
        return (compiled.Mesh2 if self.points.shape[1] == 2 else compiled.Mesh3)(self.points, self.cells)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_mesh"}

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
            A frame may have been stored without them.
        stored_energy: The free energy of the bulk.
        variation: The most by which they have deviated from their means so far.
    """

    names: tuple[str, ...]
    geometry: InterfaceMesh
    references: Floats
    amounts: Floats
    stored_energy: float
    variation: float
    solved: Field | None

    @cached_property
    def field(self) -> Field:
        if self.solved is None:
            raise InputError(
                "this state was stored without its compositions; take the final one, or record with potentials=True"
            )
        return self.solved.with_interface(self.geometry)

    @property
    def compositions(self) -> Floats:
        """At the points of the `field`."""
        return self.references.take(self.field.phases, axis=0) + self.field.values

    def compositions_at(self, points: Floats) -> tuple[Ints, Floats]:
        """With the phases. They are NaN where no cell holds the point."""
        phases, values = self.field.at(self.geometry.lattice.wrapped(points))
        return phases, np.where(phases[:, None] < 0, np.nan, self.references[phases] + values)

    def joined(self, fields: Sequence[tuple[Floats, Ints, Ints, Floats]]) -> "Solutes":
        """From the `part` of each rank."""
        points, cells, phases, values = zip(*fields, strict=True)
        firsts = np.cumsum([0, *map(len, points[:-1])], dtype=np.int32)
        whole = np.concatenate(points), np.concatenate(list(map(np.add, cells, firsts))), np.concatenate(phases)
        field = self.field
        return replace(
            self, solved=Field(*whole, np.concatenate(values), field.faces, field.at_faces, field.potentials)
        )

    @property
    def part(self) -> tuple[Floats, Ints, Ints, Floats]:
        return self.field.points, self.field.cells, self.field.phases, self.field.values
