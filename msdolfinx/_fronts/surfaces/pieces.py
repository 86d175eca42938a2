"""Editing surfaces piece by piece, so that each rank can take one."""

from typing import NamedTuple, cast

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._base.team import ALONE, Team
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._kernels import compiled

_STRIDES = np.array([0.8191725133961645, 0.6710436067037893, 0.5497004779019703])  # their multiples fill a cube evenly


class Soup(NamedTuple):
    """Triangles with labels, on nodes that may be unused. One `is_changed` also if it lies beside a change."""

    nodes: Floats
    spacing: Floats
    is_changed: Bools
    triangles: Ints
    labels: Ints

    def in_order(self) -> "Soup":
        """By label, and then by place. All nodes are used."""
        sources, triangles, labels = compiled.in_order(self.nodes, self.triangles, self.labels)
        return Soup(
            self.nodes.take(sources, axis=0), self.spacing[sources], self.is_changed[sources], triangles, labels
        )

    def like(self, old: Geometry) -> Geometry:
        """If all nodes are used, and the labels are the patches of the `old` surfaces."""
        return Geometry.of_triangles(old.setting, self.nodes, self.triangles, self.labels, old.layout.materials)


class Piece:
    """The `chosen` triangles as a `mesh` that can be edited; by default all. Its labels are the patches.

    The `spacing` is that of the nodes. Those that also have other triangles stay as they are, as do the `frozen` ones.

    Attributes:
        nodes: The number that each of its nodes has in the whole.
    """

    def __init__(
        self,
        geometry: Geometry,
        spacing: Floats,
        chosen: Bools | None = None,
        *,
        frozen: Bools | None = None,
        triangles: Ints | None = None,
    ) -> None:
        layout, domain, count = geometry.layout, geometry.domain, len(geometry.nodes)
        self._whole = Soup(
            geometry.nodes,
            spacing,
            np.zeros(count, bool),
            layout.triangles if triangles is None else triangles,
            layout.triangle_patch,
        )
        triangles, labels = self._whole.triangles, self._whole.labels
        self.nodes: Ints | slice = slice(None)
        self._chosen, self._frozen = chosen, np.zeros(count, bool) if frozen is None else frozen
        if chosen is not None:
            self._numbers = np.flatnonzero(chosen)
            labels, degrees = labels.take(self._numbers), layout.degrees
            self.nodes, triangles, own_degrees = compiled.renumbered(triangles.take(self._numbers, axis=0), count)
            self._frozen = self._frozen[self.nodes] | (own_degrees < degrees[self.nodes])
            self._numbers = self._numbers[~self._frozen[triangles].all(axis=1)]
        own, box = self.nodes, np.array([domain.lower, domain.upper])
        at_nodes = geometry.nodes[own], spacing[own], layout.editing_ranks[own], layout.wall_bits[own], self._frozen
        self.mesh = compiled.EditableSurface(*at_nodes, triangles, labels, geometry.lattice.periods, box)

    def whole(self, team: Team = ALONE) -> Soup:
        """As it has been edited. Each of a `team` has a piece of its own, and no two change the same triangle."""
        edited = Soup(*self.mesh.arrays())
        if self._chosen is None:
            return edited
        whole, is_frozen = self._whole, np.zeros(len(edited.nodes), bool)
        is_frozen[: len(self._frozen)] = self._frozen
        kept, free = ~is_frozen[edited.triangles].all(axis=1), np.flatnonzero(~is_frozen)
        numbers, counts = np.empty(len(is_frozen), np.int32), team.gathered(len(free))
        numbers[: len(self._frozen)] = cast(Ints, self.nodes)
        numbers[free] = len(whole.nodes) + sum(counts[: team.rank]) + np.arange(len(free))
        own = *(each[free] for each in edited[:3]), numbers[edited.triangles[kept]], edited.labels[kept]
        *added, replaced, beside = team.joined(*own, self._numbers, numbers[is_frozen & edited.is_changed])
        stays, is_changed = np.ones(len(whole.labels), bool), whole.is_changed.copy()
        stays[replaced], is_changed[beside] = False, True
        old = whole.nodes, whole.spacing, is_changed, whole.triangles.compress(stays, axis=0), whole.labels[stays]
        return Soup._make(map(np.concatenate, zip(old, added, strict=True)))


def depths_in_share(geometry: Geometry, team: Team) -> Floats:
    """How far each node lies inside this rank's block of the box, or else outside it. All blocks hold as many nodes.

    The box is taken as periodic, and begins elsewhere for each mesh, so that no place stays on a border.
    """
    lattice, count = geometry.lattice, len(geometry.nodes)
    origin = lattice.lower + lattice.extent * (len(geometry.layout.triangles) * _STRIDES % 1)
    depths, lower, upper = np.full(count, np.inf), np.zeros(3), lattice.extent.copy()
    rank, size, own = team.rank, team.size, np.arange(count)
    places: dict[int, Floats] = {}
    while size > 1 and len(own) > 1:
        axis, first = int(np.argmax(upper - lower)), size // 2
        if axis not in places:
            places[axis] = (geometry.nodes[:, axis] - origin[axis]) % lattice.extent[axis]
        along = places[axis].take(own)
        cut = np.partition(along, len(own) * first // size)[len(own) * first // size]
        if rank < first:
            own, size, upper[axis] = own[along < cut], first, cut
        else:
            own, size, rank, lower[axis] = own[along >= cut], size - first, rank - first, cut
    for axis, along in places.items():
        away, width = np.abs(along - (lower + upper)[axis] / 2), (upper - lower)[axis]
        depths = np.minimum(depths, width / 2 - np.minimum(away, lattice.extent[axis] - away))
    return depths


def around(geometry: Geometry, nodes: Ints, edges: float) -> Bools:
    """The triangles within so many of their longest edges from those nodes."""
    is_asked, ends = np.zeros(len(geometry.nodes), bool), geometry.layout.edges.ends
    is_asked[nodes] = True
    own, longest = np.flatnonzero(is_asked[ends[:, 0]] | is_asked[ends[:, 1]]), np.zeros(len(is_asked))
    np.maximum.at(longest, ends[own], geometry.edge_lengths[own, None])
    return geometry.search.near(geometry.nodes[nodes], edges * longest[nodes])


def touching(geometry: Geometry, nodes: Bools) -> Bools:
    """The triangles that have any of them."""
    first, second, third = nodes.take(geometry.layout.triangles).T
    return first | second | third
