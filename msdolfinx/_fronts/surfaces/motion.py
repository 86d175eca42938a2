"""The surfaces' own equations in one step: the volume that each vertex sweeps, and the forces on the nodes."""

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._fronts.domains.space import dot
from msdolfinx._fronts.motion import Expectation, Sliding, Targets, trust
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.directions import directions_of
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.lines import within_rows
from msdolfinx._fronts.surfaces.wetting import Wetting
from msdolfinx._kernels import compiled
from msdolfinx._kernels.sparse import Entries, Rows


class SurfaceMotion:
    """The unknown `shift` has three numbers for each node: its displacement along each of its `Directions`.

    With `lag` = ½ the normal is the mean over the step, which makes the swept volume exact; with 0 it is the old one.

    In the paper's `sliding`, nodes move along the surface by as much in a short step as in a long one. Else they move
    only so as to change the shape. That keeps a local spacing and the energy inequality, and leaves one unknown for
    most nodes. If it is neutral, the nodes near a line also follow that line, but do not slide by themselves under
    the expected `pressure`. `viscosity` stiffens each triangle against change, as it does a curve's edges.
    """

    def __init__(
        self,
        geometry: Geometry,
        *,
        lag: float,
        viscosity: Floats,
        sliding: Sliding,
        targets: Targets,
        expected: Expectation,
    ) -> None:
        layout = geometry.layout
        self.lag, self.size, self._vertices = lag, geometry.nodes.size, len(layout.node)
        self._directions, essential, allowed = directions_of(geometry)
        self._wetting = Wetting(geometry, lag)
        self._prescribed, self._given = targets.nodes, targets.points - geometry.nodes[targets.nodes]
        slides = _followers(geometry, self._wetting.nodes) if sliding == "neutral" else sliding == "paper"
        freedom = np.where(slides, allowed, essential).astype(np.int32)
        freedom[targets.nodes] = 0
        self._is_free = np.arange(3) < freedom[:, None]
        self.held: Ints = np.flatnonzero(~self._is_free)
        self.constraints = sliding == "paper", freedom.tobytes()
        given = geometry, layout.tension.take(layout.triangle_patch), 1 + viscosity, self._directions, freedom
        self._springs = compiled.TriangleSprings(*given, lag)
        self._own, self._given_off = layout.node_vertex[targets.nodes], None
        if len(targets.nodes) and not lag:  # with the old normals, a drop would give off three times its volume
            displacement = np.zeros_like(geometry.nodes)
            displacement[targets.nodes] = self._given
            self._given_off = compiled.TriangleSprings(*given, 0.5).sweep(displacement)[self._own]
        self.set_shift(np.zeros(self.size))
        self._following = np.flatnonzero(self._is_free & (np.arange(3) >= essential[:, None]) & (sliding == "neutral"))
        self._anchor, self._at_rest = tuning.ANCHOR * layout.tension.min(), np.zeros(len(self._following))
        self._lagging: Floats | float = 0.0
        if len(self._following):
            self._at_rest = self.force(expected.pressure)[self._following]
        if expected.is_prediction:
            is_essential = self._is_free & (np.arange(3) < essential[:, None])
            self._lagging = self.shift_for(self._lagging_force(geometry, expected)) * is_essential.ravel()

    def _lagging_force(self, geometry: Geometry, expected: Expectation) -> Floats:
        """The true force after the expected displacement, less that of this step's springs and normals."""
        layout, moves = geometry.layout, expected.displacement
        force = self._springs.missed(moves, expected.pressure)
        if len(self._wetting.nodes):
            force += Wetting(geometry, 1.0).force(moves) - self._wetting.force(moves)
        # A surface that relaxes within the step follows any force at once, and would keep up a motion that has ended.
        doubt = strains(geometry, moves) / tuning.MOST_STRAIN
        of_patches = expected.decay_length[layout.first] / np.sqrt(geometry.sheet_measures)
        np.maximum.at(doubt, layout.node, of_patches[layout.vertex_sheet])
        return trust(doubt)[:, None] * force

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
        force = self._springs.force(pressure) + self._lagging
        if len(self._wetting.nodes):
            force += self.shift_for(self._wetting.force(self.displacement)) * self._is_free.ravel()
        force[self._following] -= self._at_rest + self._anchor * self.shift[self._following]
        return force

    def derivatives(
        self, pressure: Floats | None, wanted: Bools, numbers: Ints, scale: float
    ) -> tuple[Rows, Rows, Entries]:
        """Of the force by the pressure (transposed), and of the swept volumes and the force by the shift."""

        def swept_by(frozen: bool) -> Rows:
            return Rows.of_entries(*self._springs.sweeping(numbers, scale, frozen), (self._vertices, len(numbers)))

        turning = np.zeros(self._vertices) if pressure is None else pressure
        normals, stiffness = swept_by(frozen=True), Entries(*self._springs.stiffness(turning, wanted, numbers, scale))
        if len(self._following) or len(self._wetting.nodes):
            anchors = Entries.of(self._following, self._following, np.full(len(self._following), -self._anchor))
            parts = [anchors] if pressure is None else [anchors, self._wetting.stiffness(self._directions)]
            rows, columns, values = Entries.joined(parts)
            free = self._is_free.take(rows) & self._is_free.take(columns)
            own = Entries(numbers.take(rows[free]), numbers.take(columns[free]), scale**2 * values[free])
            stiffness = Entries.joined([stiffness, own])
        return normals, swept_by(frozen=False) if self.lag and pressure is not None else normals, stiffness


def strains(geometry: Geometry, displacement: Floats) -> Floats:
    """At each node: the most by which that stretches or turns one of its edges."""
    return compiled.strains(geometry.layout.edges.ends, geometry.edge_lengths, displacement)


def _followers(geometry: Geometry, wetting: Ints) -> Bools:
    """The nodes near triple lines, and near those contact lines that are not at right angles."""
    edges = geometry.layout.edges
    return within_rows(geometry, np.r_[edges.ends[edges.junctions].ravel(), wetting.ravel()], tuning.FOLLOWERS)
