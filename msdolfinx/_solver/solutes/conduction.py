"""Diffusion within each phase of an alloy, for one interface on one mesh."""

from functools import cached_property

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, sum_by
from msdolfinx._bulk.cutting.cut import fitted_stiffness
from msdolfinx._bulk.cutting.pieces import Pieces
from msdolfinx._bulk.matrices import rows_at_owners, summed
from msdolfinx._bulk.solutes.equation import SoluteEquation
from msdolfinx._bulk.solutes.shares import ControlVolumes, Shares
from msdolfinx._fronts.faces import Faces
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._kernels.sparse import Entries, Rows
from msdolfinx._solver.fitted import FittedNumbering


class Conduction:
    """Collective. The *places* are this rank's dofs, ghosts included, and after them all nodes.

    Attributes:
        stiffness: Among the places, for a diffusivity of 1: of this rank's cells, in each phase that has diffusion.
        is_free: Which dofs have compositions that are unknown.
    """

    def __init__(
        self, equation: SoluteEquation, volumes: ControlVolumes, geometry: InterfaceMesh, pieces: Pieces, holder: Ints
    ) -> None:
        model, cells, faces = equation.model, volumes.cells, Faces(geometry)
        self.comm, self.numbering = volumes.comm, FittedNumbering(cells, geometry.layout, holder)
        self.dofs = len(cells.coordinates)
        self._space, self._places = volumes.space, self.dofs + len(geometry.nodes)
        diffusing = np.flatnonzero(model.diffuses & geometry.present).tolist()
        if faces.count:
            indicators = np.eye(len(model.phases))[diffusing or [0]]
            given = [np.broadcast_to(own, (len(cells.dofs), len(own))) for own in indicators]
            entries, phases = fitted_stiffness(geometry, cells, given, pieces)
            phases = phases[: cells.owned_dofs]
            if len(unknown := np.flatnonzero(phases < 0)):
                phases[unknown] = geometry.phases_at(cells.coordinates[unknown])
            phases = volumes.space.labels(phases)
        else:
            entries, phases = [volumes.laplacian.entries()], np.full(self.dofs, np.argmax(geometry.present))
        self.shares = Shares(volumes, faces, phases)
        self.stiffness = {phase: self._within(phase, own) for phase, own in zip(diffusing, entries, strict=False)}
        self.is_free: Bools = model.diffuses[phases]
        self.is_free[equation.walls.held] = False

    def outflows(self, at_places: dict[int, Floats], count: int) -> tuple[Floats, Floats]:
        """From the owned dofs and from all nodes, if each phase has those compositions times its diffusivity."""
        flows = np.zeros((self._places, count))
        for phase, rows in self.stiffness.items():
            flows += np.column_stack([rows.times(column) for column in at_places[phase].T])
        return self._space.at_owners(flows[: self.dofs]), summed(flows[self.dofs :], self.comm)

    def crossed_measures(self) -> Floats:
        """At each vertex: through how much of the interface a flux across it reaches that one's node.

        On surfaces it comes along the mesh's edges, of which a vertex may have any number beside it.
        """
        faces, cells = self.shares.faces, self.shares.volumes.cells
        geometry, places = faces.geometry, np.vstack([cells.coordinates, faces.geometry.nodes])
        layout, found, counts = geometry.layout, np.zeros(faces.count), np.zeros(faces.count)
        for phase, stiffness in self.stiffness.items():
            rows, columns, values = stiffness[self.dofs :].entries()
            ways = geometry.lattice.shortest(places.take(columns, axis=0) - geometry.nodes.take(rows, axis=0))
            own = np.flatnonzero(faces.phase == phase)
            outwards = sum_by(rows, values[:, None] * ways, len(geometry.nodes))[faces.node[own]]
            found[own] = faces.sign[own] * (outwards * geometry.normals[faces.vertex[own]]).sum(axis=1)
            counts[own] = 1.0
        found, counts = (sum_by(faces.vertex, each, len(layout.node)) for each in (summed(found, self.comm), counts))
        # At the rim of a sheet, fluxes from other sides mix in.
        is_plain = (counts > 0) & ~layout.on_rims
        return np.where(is_plain, found / np.maximum(counts, 1.0), geometry.weights)

    @cached_property
    def free_rows(self) -> dict[int, Rows]:
        """This rank's rows of the `stiffness` among the unknowns, by their numbers."""
        numbering, is_free = self.numbering, np.r_[self.is_free, np.ones(self._places - self.dofs, bool)]
        found = {}
        for phase, rows in self.stiffness.items():
            entries = rows.entries()
            own, columns, values = entries.at(np.flatnonzero(is_free[entries.rows] & is_free[entries.columns]))
            entries = Entries(numbering.numbers.take(own), numbering.numbers.take(columns), values)
            found[phase] = rows_at_owners(entries, numbering.starts, numbering.size, self.comm)
        return found

    def _within(self, phase: int, entries: Entries) -> Rows:
        """Rounding may have let a conductor slip through the interface. The rows add up to zero without it."""
        shape = self._places, self._places
        rows, columns, values = Rows.of_entries(*entries, shape).entries()
        belongs = np.r_[self.shares.phases == phase, np.zeros(self._places - self.dofs, bool)]
        belongs[self.dofs + self.shares.faces.node] = True
        kept = np.flatnonzero(belongs[rows] & belongs[columns] & (rows != columns) & (values != 0))
        rows, columns, values = rows[kept], columns[kept], values[kept]
        used = np.flatnonzero(diagonal := -sum_by(rows, values, self._places)).astype(np.int32)
        return Rows.of_entries(np.r_[rows, used], np.r_[columns, used], np.r_[values, diagonal[used]], shape)
