"""The curves' own equations in one step: the area that each vertex sweeps, and the forces on the nodes."""

import numpy as np
from scipy.sparse import csr_array, diags_array

from msdolfinx._arrays import Floats, Ints, sum_by
from msdolfinx._curves.gaps import PenaltySprings
from msdolfinx._curves.geometry import Geometry
from msdolfinx._curves.sliding import Sliding
from msdolfinx._curves.tangential import holding_tensions, lagging_force, winding_drag
from msdolfinx._geometry.plane import dot, perp
from msdolfinx._interface import Expectation, Targets
from msdolfinx._sparse import Entries, Stencil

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
        free_stretch: csr_array | None,
        expected: Expectation | None,
        drag: Floats,
        targets: Targets,
    ) -> None:
        """Without `free_stretch`, what is `expected`, a `drag` on the nodes and `targets`, the step is the paper's."""
        self.geometry, self.lag, self._penalty = geometry, lag, penalty_springs
        self._sliding, self._free_stretch = Sliding(geometry), free_stretch
        self._drag = drag[:, None, None] * np.eye(2) + winding_drag(geometry)
        layout = geometry.layout
        self.size, self._prescribed = geometry.nodes.size, targets.nodes
        self._given = targets.points - geometry.nodes[targets.nodes]
        self._springs = np.repeat(np.eye(2)[..., None], len(layout.tail), axis=2)
        for anisotropy, edges in layout.anisotropic_edges:
            turned = _QUARTER_TURN.T @ anisotropy.stiffness(geometry.element_normals[edges]) @ _QUARTER_TURN
            self._springs[..., edges] = np.moveaxis(turned, 0, 2)
        self._springs *= layout.tension[layout.edge_curve] / geometry.lengths
        self._pulls = self._springs[:, 0] * geometry.chords[:, 0] + self._springs[:, 1] * geometry.chords[:, 1]
        self._springs *= 1 + viscosity
        if free_stretch is not None:
            normals = geometry.element_normals.T
            across = np.einsum("ie,ije,je->e", normals, self._springs, normals)
            self._along = diags_array(np.trace(self._springs) - across) @ free_stretch
            self._along = (free_stretch.T @ self._along).tocoo()
            self._springs = across * normals[:, None] * normals
        self._lagging_force = np.zeros_like(geometry.nodes)
        if expected is not None:
            self._pulls += holding_tensions(geometry, self._pulls.T) * geometry.chords.T / geometry.lengths
        if expected is not None and len(layout.junctions):
            springs = -(self._along @ expected.displacement.ravel()).reshape(-1, 2)
            self._lagging_force = lagging_force(geometry, springs, expected, lag)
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
        self._stretch = geometry.along_edges(self.displacement)
        self._normals = geometry.to_vertices(perp(geometry.chords + self.lag * self._stretch))
        self.swept = dot(self._normals, self.displacement.take(geometry.layout.node, axis=0))
        if len(self._prescribed) and not self.lag:  # with the old normals, a drop would give off twice its area
            own, turning = geometry.layout.node_vertex[self._prescribed], geometry.to_vertices(perp(self._stretch))
            self.swept[own] += dot(turning[own], self._given) / 2
        self.swept[sliding.vertices] += self._slivers * slides
        self._overlap = np.maximum(-self._penalty.room - self._penalty.opening @ self.displacement.ravel(), 0.0)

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
        geometry, layout, sliding = self.geometry, self.geometry.layout, self._sliding
        across, up = self._stretch.T
        # The last column is for the missing edge at the end of a curve.
        pull = np.hstack([self._pulls + self._springs[:, 0] * across + self._springs[:, 1] * up, np.zeros((2, 1))])
        at_vertices = (
            pull.take(layout.leaving, axis=1) - pull.take(layout.arriving, axis=1) + pressure * self._normals.T
        )
        force = sum_by(layout.node, at_vertices.T, len(geometry.nodes)) + self._lagging_force
        force -= dot(self._drag, self.displacement[:, None])
        if self._free_stretch is not None:
            force -= (self._along @ self.displacement.ravel()).reshape(-1, 2)
        if self._overlap.any():
            force += ((self._penalty.stiffness * self._overlap) @ self._penalty.opening).reshape(-1, 2)
        force[sliding.nodes, 0] = sliding.drive(
            force[sliding.nodes], pressure[sliding.vertices], self._secants, self._slivers
        )
        force.ravel()[self.held] = 0.0
        return force.ravel()

    def derivatives(self, pressure: Floats) -> tuple[Stencil, Stencil, Entries]:
        """Of the force by the pressure (transposed), of the swept areas by the shift, and of the force by the shift."""
        layout, sliding = self.geometry.layout, self._sliding
        own = 2 * layout.node + np.arange(2)[:, None]
        normals = sweeping = Stencil(own, self._normals.T)
        if self.lag:
            turning = -self.lag / 2 * perp(self.displacement.take(layout.node, axis=0)).T
            columns = np.vstack([own, own.take(layout.after, axis=1), own.take(layout.before, axis=1)])
            sweeping = Stencil(columns, np.vstack([normals.values, turning, -turning]))
        stiffness = self._stiffness(pressure)
        if not len(sliding.nodes) and not len(self._prescribed):
            return normals, sweeping, stiffness

        # With the secants frozen, each coordinate of the displacement is a multiple of one unknown.
        unknown, multiple = np.arange(self.size), np.ones(self.size)
        unknown[2 * sliding.nodes + 1] -= 1
        multiple.reshape(-1, 2)[sliding.nodes] = self._secants * ~sliding.pinned[:, None]
        multiple.reshape(-1, 2)[self._prescribed] = 0.0
        normals, sweeping = (Stencil(unknown[at], values * multiple[at]) for at, values in (normals, sweeping))
        for each in (normals, sweeping):
            each.values[0, sliding.vertices] += self._slivers * ~sliding.pinned
        rows, columns, values = stiffness
        return normals, sweeping, Entries(unknown[rows], unknown[columns], values * multiple[rows] * multiple[columns])

    def _stiffness(self, pressure: Floats) -> Entries:
        layout = self.geometry.layout
        turning = _QUARTER_TURN[..., None] * (self.lag / 2 * pressure)
        springs = self._springs
        at_tail, at_head = turning.take(layout.tail, axis=2) + springs, turning.take(layout.head, axis=2) - springs
        tail, head = (2 * nodes + np.arange(2)[:, None] for nodes in (layout.tail_node, layout.head_node))
        blocks = (tail, head, at_tail), (tail, tail, -at_tail), (head, head, at_head), (head, tail, -at_head)
        parts = [Entries.of(rows[:, None], columns, values) for rows, columns, values in blocks]
        node, row, column = np.nonzero(self._drag)
        parts.append(Entries(2 * node + row, 2 * node + column, -self._drag[node, row, column]))
        if self._free_stretch is not None:
            parts.append(Entries(self._along.row, self._along.col, -self._along.data))
        if self._overlap.any():
            pressed = np.flatnonzero(self._overlap)
            opening = self._penalty.opening[pressed]
            resisting = (opening.T @ diags_array(self._penalty.stiffness[pressed]) @ opening).tocoo()
            parts.append(Entries(resisting.row, resisting.col, -resisting.data))
        return Entries.joined(parts)
