"""The curves' own equations in one step: the area that each vertex sweeps, and the forces on the nodes."""

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, sum_by
from msdolfinx._fronts.curves.gaps import PenaltySprings
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.curves.sliding import Sliding
from msdolfinx._fronts.curves.tangential import holding_tensions, lagging_force, winding_drag
from msdolfinx._fronts.domains.plane import dot, perp
from msdolfinx._fronts.motion import Expectation, Targets
from msdolfinx._kernels import compiled
from msdolfinx._kernels.sparse import Entries, Rows

_QUARTER_TURN = np.array([[0.0, -1.0], [1.0, 0.0]])


class CurveMotion:
    """The unknown `shift` has two numbers for each node: its displacement or, for a contact, its slide and a zero.

    The normal is taken after the share `lag` of the displacement: 0 in the linear scheme, and ½ in the conservative
    one, where the swept area is then exact. `pressure` is, at each vertex, minus the tension times the curvature.

    The paper's vertices slide along a curve by as much in a short step as in a long one, so at a sharp corner no step
    is short enough for Newton's method. `viscosity` stiffens the edges against change; growing as the step shrinks,
    it makes a short step a small one.
    """

    def __init__(
        self,
        geometry: Geometry,
        penalty_springs: PenaltySprings,
        *,
        lag: float,
        viscosity: Floats,
        free_stretch: Rows | None,
        expected: Expectation | None,
        drag: Floats,
        targets: Targets,
    ) -> None:
        """Without `free_stretch`, what is `expected`, a `drag` on the nodes and `targets`, the step is the paper's."""
        self.geometry, self.lag, self._penalty = geometry, lag, penalty_springs
        layout, self._sliding = geometry.layout, Sliding(geometry)
        self.size, self._prescribed = geometry.nodes.size, targets.nodes
        self._given = targets.points - geometry.nodes[targets.nodes]
        springs, pulls = _springs(geometry, expected is not None)
        plain, springs = springs, springs * (1 + viscosity)[:, None, None]
        # What else resists the displacement in proportion to it.
        resisting = [winding_drag(geometry)] if layout.winding.any() else []
        if len(dragged := np.flatnonzero(drag)):
            own = 2 * dragged[:, None] + np.arange(2)
            resisting.append(Entries.of(own, own, drag[dragged, None].repeat(2, axis=1)))
        if free_stretch is not None:
            springs, along = _across_and_along(geometry, springs)
            resisting.append((free_stretch.transposed() @ free_stretch.rows_scaled(along)).entries())
        self._lagging_force: Floats | None = None
        if expected is not None and expected.is_prediction:
            self._lagging_force = lagging_force(
                geometry, _missed(geometry, plain, free_stretch, expected), expected, lag
            )
        elif expected is not None and free_stretch is not None and len(layout.junctions):
            pull = free_stretch.transposed_times(along * free_stretch.times(expected.displacement.ravel()))
            self._lagging_force = lagging_force(geometry, pull.reshape(-1, 2), expected, lag)
        self._resisting = Entries.joined(resisting) if resisting else None
        self._edges = compiled.EdgeSprings(geometry, pulls, springs, lag)
        self.set_shift(np.zeros(self.size))

    def shift_for(self, displacement: Floats) -> Floats:
        """The unknown that comes nearest to a displacement of the nodes."""
        shift, contacts = displacement.copy(), self._sliding.nodes
        shift[contacts, 0] = dot(displacement[contacts], self._sliding.along(np.zeros(len(contacts)))[0])
        shift[contacts, 1] = 0.0
        return shift.ravel()

    def set_shift(self, shift: Floats) -> None:
        """Take `shift` as the iterate that all other methods refer to."""
        geometry, sliding = self.geometry, self._sliding
        self.shift = shift.copy()
        self.shift.reshape(-1, 2)[self._prescribed] = self._given
        slides = self.shift[2 * sliding.nodes] = sliding.settle(shift[2 * sliding.nodes])
        self._secants, self._slivers = sliding.along(slides)
        self.displacement = self.shift.reshape(-1, 2).copy()
        self.displacement[sliding.nodes] = slides[:, None] * self._secants
        self._normals, self.swept = self._edges.sweep(self.displacement)
        if len(self._prescribed) and not self.lag:  # with the old normals, a drop would give off twice its area
            turning = geometry.to_vertices(perp(geometry.along_edges(self.displacement)))
            own = geometry.layout.node_vertex[self._prescribed]
            self.swept[own] += dot(turning[own], self._given) / 2
        self.swept[sliding.vertices] += self._slivers * slides
        self._overlap = np.maximum(-self._penalty.room - self._penalty.opening.times(self.displacement.ravel()), 0.0)

    @property
    def held(self) -> Ints:
        """The entries of `shift` that are no unknowns."""
        sliding, prescribed = self._sliding, 2 * self._prescribed
        return np.concatenate([2 * sliding.nodes + 1, 2 * sliding.nodes[sliding.pinned], prescribed, prescribed + 1])

    @property
    def constraints(self) -> bytes:
        """Changes whenever a penalty spring or a corner takes hold or lets go."""
        return np.flatnonzero(self._overlap).tobytes() + self._sliding.pinned.tobytes() + self._prescribed.tobytes()

    def force(self, pressure: Floats) -> Floats:
        """The force on each unknown that is left unbalanced."""
        sliding, force = self._sliding, self._edges.force(self.displacement, pressure)
        if self._lagging_force is not None:
            force += self._lagging_force
        if self._resisting is not None:
            rows, columns, values = self._resisting
            force -= np.bincount(rows, values * self.displacement.take(columns), self.size).reshape(-1, 2)
        if self._overlap.any():
            force += self._penalty.opening.transposed_times(self._penalty.stiffness * self._overlap).reshape(-1, 2)
        force[sliding.nodes, 0] = sliding.drive(
            force[sliding.nodes], pressure[sliding.vertices], self._secants, self._slivers
        )
        force.ravel()[self.held] = 0.0
        return force.ravel()

    def derivatives(
        self, pressure: Floats | None, wanted: Bools, numbers: Ints, scale: float
    ) -> tuple[Rows, Rows, Entries]:
        """Of the force by the pressure (transposed), of the swept areas by the shift, and of the force by the shift."""
        sliding, stencil = self._sliding, self.geometry.layout.stencil
        # With the secants frozen, each coordinate of the displacement is a multiple of one unknown.
        unknown, multiple = numbers[: self.size].copy(), np.full(self.size, scale)
        unknown[2 * sliding.nodes + 1] = unknown[2 * sliding.nodes]
        multiple.reshape(-1, 2)[sliding.nodes] *= self._secants * ~sliding.pinned[:, None]
        multiple.reshape(-1, 2)[self._prescribed] = 0.0

        def swept_by(frozen: bool) -> Rows:
            columns, values = self._edges.sweeping(self.displacement, self._normals, stencil, unknown, multiple, frozen)
            values[sliding.vertices, 0] += scale * self._slivers * ~sliding.pinned
            return Rows.of_width(columns, values, len(numbers))

        resisting = [] if self._resisting is None else [self._resisting]
        if len(pressed := np.flatnonzero(self._overlap)):
            opening = self._penalty.opening.at(pressed)
            resisting.append((opening.transposed() @ opening.rows_scaled(self._penalty.stiffness[pressed])).entries())
        turning = np.zeros(len(self.swept)) if pressure is None else pressure
        parts = [Entries(*self._edges.stiffness(turning, wanted, unknown, multiple))] + [
            Entries(unknown.take(rows), unknown.take(columns), -values * multiple.take(rows) * multiple.take(columns))
            for rows, columns, values in resisting
        ]
        normals = swept_by(frozen=True)
        return normals, swept_by(frozen=False) if self.lag and pressure is not None else normals, Entries.joined(parts)


def _across_and_along(geometry: Geometry, springs: Floats) -> tuple[Floats, Floats]:
    """The part of each spring that resists turning, and its stiffness against stretching."""
    normals = geometry.element_normals
    across = dot(normals, dot(springs, normals[:, None]))
    return across[:, None, None] * normals[:, :, None] * normals[:, None], springs[:, 0, 0] + springs[:, 1, 1] - across


def _missed(geometry: Geometry, springs: Floats, free_stretch: Rows | None, expected: Expectation) -> Floats:
    """At each node: the true pull of the edges after the expected displacement, less that of the `springs`."""
    layout, moves, missed = geometry.layout, expected.displacement, np.zeros_like(geometry.nodes)
    if free_stretch is not None:
        springs, along = _across_and_along(geometry, springs)
        missed = free_stretch.transposed_times(along * free_stretch.times(moves.ravel())).reshape(-1, 2)
    pulls = _springs(geometry.moved(geometry.nodes + moves), False)[1] - _springs(geometry, False)[1]
    pulls -= dot(springs, geometry.along_edges(moves)[:, None])
    return missed + sum_by(layout.tail_node, pulls, len(moves)) - sum_by(layout.head_node, pulls, len(moves))


def _springs(geometry: Geometry, holds: bool) -> tuple[Floats, Floats]:
    """Each edge's stiffness matrix and its pull; if it `holds` its vertices, with the tensions that do so."""
    layout = geometry.layout
    stiffness = layout.tension.take(layout.edge_curve) / geometry.lengths
    springs = np.zeros((len(stiffness), 2, 2))
    springs[:, 0, 0] = springs[:, 1, 1] = stiffness
    pulls = stiffness[:, None] * geometry.chords
    for anisotropy, edges in layout.anisotropic_edges:
        turned = _QUARTER_TURN.T @ anisotropy.stiffness(geometry.element_normals[edges]) @ _QUARTER_TURN
        springs[edges] = stiffness[edges, None, None] * turned
        pulls[edges] = dot(springs[edges], geometry.chords[edges, None])
    if holds:
        pulls += (holding_tensions(geometry, pulls) / geometry.lengths)[:, None] * geometry.chords
    return springs, pulls
