"""How a network's curves hang together, as flat arrays.

A *vertex* is a point of one curve. A *node* is a place: a junction is one node and three vertices.
In a periodic box, each curve runs on without a jump, so those three vertices may lie whole periods apart.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._fronts.anisotropy import SurfaceEnergy
from msdolfinx._fronts.domains.plane import near_groups
from msdolfinx._fronts.materials import Material
from msdolfinx._fronts.mesh import Connectivity
from msdolfinx._fronts.setting import Setting
from msdolfinx._kernels.sparse import Rows

_SAME_PLACE = 1e-12  # of the coordinates: what adding and taking off periods leaves


class Layout(Connectivity):
    def __init__(
        self, points: Floats, counts: Ints, closed: Bools, materials: Sequence[Material], setting: Setting
    ) -> None:
        """Curve i has the next `counts[i]` rows of `points`. Ends that are equal become one node.

        The edge that closes a curve is the shortest way back to its first point.
        """
        super().__init__(materials, setting.phases)
        lattice, self.counts, self.closed = setting.domain.lattice, counts, closed
        self.left, self.right = self.front, self.back

        self.last = np.cumsum(counts) - 1
        self.first = self.last - counts + 1
        self.vertex_sheet = np.repeat(np.arange(len(counts)), counts)
        vertices = np.arange(len(points))
        # The neighbours along the curve; the end of an open curve is its own.
        self.after, self.before = vertices + 1, vertices - 1
        self.after[self.last] = np.where(closed, self.first, self.last)
        self.before[self.first] = np.where(closed, self.last, self.first)
        self.tail = np.flatnonzero(self.after != vertices)
        self.head = self.after[self.tail]
        self.elements = np.column_stack([self.tail, self.head])
        self.edge_curve = self.vertex_sheet[self.tail]
        # The edges at each vertex; -1 beyond the end of an open curve.
        self.leaving, self.arriving = np.full(len(points), -1), np.full(len(points), -1)
        self.leaving[self.tail] = self.arriving[self.head] = np.arange(len(self.tail))

        self.ends = np.column_stack([self.first[~closed], self.last[~closed]]).ravel()
        places = points[self.ends] + 0.0
        if lattice and len(places):
            tolerance = _SAME_PLACE * max(np.abs(places).max(), setting.domain.size)
            places = near_groups(places, tolerance, lattice)[:, None].astype(float)
        _, leader, group, valence = np.unique(
            places, axis=0, return_index=True, return_inverse=True, return_counts=True
        )
        group = group.ravel()
        twin = vertices.copy()
        twin[self.ends] = self.ends[leader[group]]
        self.node_vertex = np.flatnonzero(twin == vertices)
        self.node = np.searchsorted(self.node_vertex, twin)
        self.tail_node, self.head_node = self.node[self.tail], self.node[self.head]
        # Ends that meet no other end lie on a wall.
        self.contacts = self.ends[valence[group] == 1]
        joined = self.ends[valence[group] > 1]
        self.junctions = joined[np.argsort(self.node[joined], kind="stable")].reshape(-1, 3)
        self.winding = lattice.rounded(points[self.last] - points[self.first]) * closed[:, None]
        if lattice:
            # What lies between a vertex and its node, and between an edge and the way from node to node.
            self.vertex_shift = lattice.rounded(points - points[twin])
            self.edge_shift = self.vertex_shift[self.head] - self.vertex_shift[self.tail]
            self.edge_shift[self.leaving[self.last[closed]]] += self.winding[closed]

    def is_last(self, ends: Ints) -> Bools:
        return self.after[ends] == ends

    def inner(self, ends: Ints) -> Ints:
        """The vertex next to each end."""
        return np.where(self.is_last(ends), ends - 1, ends + 1)

    def phases_beside(self, ends: Ints) -> tuple[Ints, Ints]:
        """The phases on the left and on the right, walking into the curve from each end."""
        curve, last = self.vertex_sheet[ends], self.is_last(ends)
        return np.where(last, self.right[curve], self.left[curve]), np.where(last, self.left[curve], self.right[curve])

    @cached_property
    def coordinates(self) -> Ints:
        """The two entries of the flattened nodes that belong to each vertex."""
        return np.column_stack([2 * self.node, 2 * self.node + 1]).astype(np.int32)

    @cached_property
    def stencil(self) -> Ints:
        """The `coordinates` of each vertex, of the one after it, and of the one before."""
        return np.hstack([self.coordinates, *(self.coordinates.take(own, axis=0) for own in (self.after, self.before))])

    @property
    def on_rims(self) -> Bools:
        return np.bincount(self.ends, minlength=len(self.node)) > 0

    @property
    def on_walls(self) -> Bools:
        return np.bincount(self.vertex_sheet[self.contacts], minlength=self.count) > 0

    @cached_property
    def averaging(self) -> Rows:
        count = len(self.node)
        columns = np.column_stack([self.before, np.arange(count), self.after])
        return Rows.of_width(columns, np.tile([1 / 6, 2 / 3, 1 / 6], (count, 1)), count)

    @cached_property
    def anisotropic_edges(self) -> list[tuple[SurfaceEnergy, Ints]]:
        curves: dict[SurfaceEnergy, list[int]] = {}
        for index, material in enumerate(self.materials):
            if material.anisotropy is not None:
                curves.setdefault(material.anisotropy, []).append(index)
        return [(energy, np.flatnonzero(np.isin(self.edge_curve, own))) for energy, own in curves.items()]
