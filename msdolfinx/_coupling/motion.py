"""The curves' own equations in one step: the area that each vertex sweeps, and the forces on the nodes."""

import numpy as np
from scipy.sparse import csr_array, diags_array

from msdolfinx._coupling.sliding import Sliding
from msdolfinx._network.gaps import Spacers
from msdolfinx._network.geometry import Geometry
from msdolfinx._network.plane import Floats, Ints, dot, perp, sum_by

_QUARTER_TURN = np.array([[0.0, -1.0], [1.0, 0.0]])


class Motion:
    """The unknown `shift` has two numbers for each node: its displacement or, for a contact, its slide and a zero.

    The normal is taken after the share `lag` of the displacement: 0 in the linear scheme, and ½ in the conservative
    one, where the swept area is then exact. `pressure` is, at each vertex, minus the tension times the curvature.

    The paper's vertices slide along a curve by as much in a short step as in a long one, so at a sharp corner no step
    is short enough for Newton's method. `viscosity` stiffens the edges against change; growing as the step shrinks,
    it makes a short step a small one.
    """

    def __init__(self, geometry: Geometry, spacers: Spacers, *, lag: float, viscosity: float) -> None:
        self.geometry, self.lag, self._spacers = geometry, lag, spacers
        self._viscosity, self._sliding = viscosity, Sliding(geometry)
        layout = geometry.layout
        self.size = geometry.nodes.size
        self._springs = np.tile(np.eye(2), (len(layout.tail), 1, 1))
        for anisotropy, edges in layout.anisotropic_edges:
            self._springs[edges] = _QUARTER_TURN.T @ anisotropy.stiffness(geometry.edge_normals[edges]) @ _QUARTER_TURN
        self._springs *= (layout.tension[layout.edge_curve] / geometry.lengths)[:, None, None]
        self.place(np.zeros(self.size))

    def shift_for(self, displacement: Floats) -> Floats:
        """The unknown that comes nearest to a displacement of the nodes."""
        shift, contacts = displacement.copy(), self._sliding.nodes
        shift[contacts, 0] = dot(displacement[contacts], self._sliding.along(np.zeros(len(contacts)))[0])
        shift[contacts, 1] = 0.0
        return shift.ravel()

    def place(self, shift: Floats) -> None:
        """Take `shift` as the iterate that all other methods refer to."""
        geometry, sliding = self.geometry, self._sliding
        self.shift = shift.copy()
        slides = self.shift[2 * sliding.nodes] = sliding.settle(shift[2 * sliding.nodes])
        self._secants, self._slivers = sliding.along(slides)
        self.displacement = self.shift.reshape(-1, 2).copy()
        self.displacement[sliding.nodes] = slides[:, None] * self._secants
        self._stretch = geometry.along_edges(self.displacement)
        self._normals = geometry.to_vertices(perp(geometry.chords + self.lag * self._stretch))
        self.swept = dot(self._normals, self.displacement.take(geometry.layout.node, axis=0))
        self.swept[sliding.vertices] += self._slivers * slides
        self._overlap = np.maximum(-self._spacers.room - self._spacers.opening @ self.displacement.ravel(), 0.0)

    @property
    def held(self) -> Ints:
        """The entries of `shift` that are no unknowns."""
        return np.r_[2 * self._sliding.nodes + 1, 2 * self._sliding.nodes[self._sliding.pinned]]

    @property
    def constraints(self) -> bytes:
        """Changes whenever a spacer or a corner takes hold or lets go."""
        return np.flatnonzero(self._overlap).tobytes() + self._sliding.pinned.tobytes()

    def force(self, pressure: Floats) -> Floats:
        """The force on each unknown that is left unbalanced."""
        geometry, layout, sliding = self.geometry, self.geometry.layout, self._sliding
        count = len(geometry.nodes)
        pull = np.einsum("eij,ej->ei", self._springs, geometry.chords + (1 + self._viscosity) * self._stretch)
        force = sum_by(layout.tail_node, pull, count) - sum_by(layout.head_node, pull, count)
        force += sum_by(layout.node, pressure[:, None] * self._normals, count)
        if self._overlap.any():
            force += ((self._spacers.stiffness * self._overlap) @ self._spacers.opening).reshape(-1, 2)
        force[sliding.nodes, 0] = sliding.drive(
            force[sliding.nodes], pressure[sliding.vertices], self._secants, self._slivers
        )
        force.ravel()[self.held] = 0.0
        return force.ravel()

    def derivatives(self, pressure: Floats) -> tuple[csr_array, csr_array, csr_array]:
        """Of the force by the pressure (transposed), of the swept areas by the shift, and of the force by the shift."""
        layout, vertices = self.geometry.layout, np.arange(len(self.swept))
        normals = self._rows(vertices, layout.node, self._normals)
        sweeping = normals
        if self.lag:
            turning = -self.lag / 2 * perp(self.displacement[layout.node])
            nodes = np.r_[layout.node, layout.node[layout.after], layout.node[layout.before]]
            sweeping = self._rows(np.tile(vertices, 3), nodes, np.vstack([self._normals, turning, -turning]))
        stiffness = self._stiffness(pressure)
        if self._overlap.any():
            pressed = np.flatnonzero(self._overlap)
            opening = self._spacers.opening[pressed]
            stiffness = stiffness - opening.T @ diags_array(self._spacers.stiffness[pressed]) @ opening
        sliding = self._sliding
        if not len(sliding.nodes):
            return normals, sweeping, stiffness
        to_nodes = self._to_nodes()
        slivers = csr_array(
            (self._slivers * ~sliding.pinned, (sliding.vertices, 2 * sliding.nodes)), shape=normals.shape
        )
        return normals @ to_nodes + slivers, sweeping @ to_nodes + slivers, to_nodes.T @ stiffness @ to_nodes

    def _rows(self, vertices: Ints, nodes: Ints, vectors: Floats) -> csr_array:
        positions = np.repeat(vertices, 2), (2 * nodes[:, None] + np.arange(2)).ravel()
        return csr_array((vectors.ravel(), positions), shape=(len(self.swept), self.size))

    def _stiffness(self, pressure: Floats) -> csr_array:
        layout = self.geometry.layout
        turning = (self.lag / 2 * pressure)[:, None, None] * _QUARTER_TURN
        springs = (1 + self._viscosity) * self._springs
        at_tail, at_head = turning[layout.tail] + springs, turning[layout.head] - springs
        tail, head = layout.tail_node, layout.head_node
        rows = (2 * np.r_[tail, tail, head, head][:, None] + np.array([0, 0, 1, 1])).ravel()
        columns = (2 * np.r_[head, tail, head, tail][:, None] + np.array([0, 1, 0, 1])).ravel()
        values = np.concatenate([at_tail, -at_tail, at_head, -at_head]).ravel()
        return csr_array((values, (rows, columns)), shape=(self.size, self.size))

    def _to_nodes(self) -> csr_array:
        """The derivative of the displacement by the shift, with the secants frozen."""
        sliding = self._sliding
        columns, values = np.arange(self.size).reshape(-1, 2), np.ones((self.size // 2, 2))
        columns[sliding.nodes, 1] = columns[sliding.nodes, 0]
        values[sliding.nodes] = self._secants * ~sliding.pinned[:, None]
        return csr_array((values.ravel(), columns.ravel(), np.arange(self.size + 1)), shape=(self.size, self.size))
