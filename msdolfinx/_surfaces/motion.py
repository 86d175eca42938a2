"""The surfaces' own equations in one step: the volume that each vertex sweeps, and the forces on the nodes."""

import numpy as np

from msdolfinx._arrays import Bools, Floats, Ints
from msdolfinx._geometry.space import dot, frames
from msdolfinx._interface import Targets
from msdolfinx._kernels import compiled
from msdolfinx._sparse import Entries, Rows
from msdolfinx._surfaces.geometry import Geometry


class SurfaceMotion:
    """The unknown `shift` has three numbers for each node: its displacement along the normal and along two tangents.

    With `lag` = ½ the normal is the mean over the step, which makes the swept volume exact; with 0 it is the old one.

    If nodes `slide`, the step is the paper's, in which they move along the surface by as much in a short step as in a
    long one. Else they move along their normals alone. That keeps a local spacing and the energy inequality, and
    leaves one unknown for each node. `viscosity` stiffens the triangles against change, as it does a curve's edges.
    """

    def __init__(self, geometry: Geometry, *, lag: float, viscosity: Floats, slide: bool, targets: Targets) -> None:
        layout = geometry.layout
        self.lag, self.size, self._vertices = lag, geometry.nodes.size, len(layout.node)
        self._directions = frames(geometry.normals.take(layout.node_vertex, axis=0))
        self._prescribed, self._given = targets.nodes, targets.points - geometry.nodes[targets.nodes]
        freedom = np.full(len(geometry.nodes), 3 if slide else 1, dtype=np.int32)
        freedom[targets.nodes] = 0
        self.held: Ints = np.flatnonzero(np.arange(3) >= freedom[:, None])
        self.constraints = slide, targets.nodes.tobytes()
        stiffening = 1 + viscosity.take(layout.elements).min(axis=1)
        given = geometry, layout.tension.take(layout.triangle_patch), stiffening, self._directions, freedom
        self._springs = compiled.TriangleSprings(*given, lag)
        self._own, self._given_off = layout.node_vertex[targets.nodes], None
        if len(targets.nodes) and not lag:  # with the old normals, a drop would give off three times its volume
            displacement = np.zeros_like(geometry.nodes)
            displacement[targets.nodes] = self._given
            self._given_off = compiled.TriangleSprings(*given, 0.5).sweep(displacement)[self._own]
        self.set_shift(np.zeros(self.size))

    def shift_for(self, displacement: Floats) -> Floats:
        """The unknown that comes nearest to a displacement of the nodes."""
        return dot(self._directions, displacement[:, None]).ravel()

    def set_shift(self, shift: Floats) -> None:
        """Take `shift` as the iterate that all other methods refer to."""
        self.shift = shift.copy()
        self.shift[self.held] = 0.0
        self.displacement = np.einsum("ia,iak->ik", self.shift.reshape(-1, 3), self._directions)
        self.displacement[self._prescribed] = self._given
        self.swept: Floats = self._springs.sweep(self.displacement)
        if self._given_off is not None:
            self.swept[self._own] = self._given_off

    def force(self, pressure: Floats) -> Floats:
        """The force on each unknown that is left unbalanced."""
        return self._springs.force(pressure)

    def derivatives(self, pressure: Floats, wanted: Bools, numbers: Ints, scale: float) -> tuple[Rows, Rows, Entries]:
        """Of the force by the pressure (transposed), and of the swept volumes and the force by the shift."""

        def swept_by(frozen: bool) -> Rows:
            return Rows.of_entries(*self._springs.sweeping(numbers, scale, frozen), (self._vertices, len(numbers)))

        normals, stiffness = swept_by(frozen=True), Entries(*self._springs.stiffness(pressure, wanted, numbers, scale))
        return normals, swept_by(frozen=False) if self.lag else normals, stiffness
