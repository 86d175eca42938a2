"""Editing surfaces piece by piece, so that each rank can take one."""

import math
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._kernels import compiled

_STRIDES = np.array([0.8191725133961645, 0.6710436067037893, 0.5497004779019703])  # their multiples fill a cube evenly


class Rule(NamedTuple):
    """Edges are kept between these shares of the spacing. Unless it `rounds`, new nodes lie on the old triangles.

    If it `is_repeatable`, any number of ranks gives the same triangles.
    """

    shortest: float
    longest: float
    corner: float = tuning.CORNER
    rounds: bool = True
    fold: float = math.pi
    is_repeatable: bool = False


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


class Change(NamedTuple):
    """The `soup` takes the place of the `replaced` triangles, or of all. Its first nodes are the `old` ones."""

    soup: Soup
    replaced: Ints | None
    old: Ints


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
        triangles, labels = layout.triangles if triangles is None else triangles, layout.triangle_patch
        self.nodes: Ints = np.arange(count)
        self._frozen = np.zeros(count, bool) if frozen is None else frozen
        self._replaced: Ints | None = None
        if chosen is not None:
            numbers = np.flatnonzero(chosen)
            self.nodes, triangles, degrees = compiled.renumbered(triangles.take(numbers, axis=0), count)
            labels, self._frozen = labels[numbers], self._frozen[self.nodes] | (degrees < layout.degrees[self.nodes])
            self._replaced = numbers[_with_any(triangles, ~self._frozen)]
        own, box = self.nodes, np.array([domain.lower, domain.upper])
        at_nodes = geometry.nodes.take(own, axis=0), spacing[own], layout.editing_ranks[own], layout.wall_bits[own]
        self.mesh = compiled.EditableSurface(*at_nodes, self._frozen, triangles, labels, geometry.lattice.periods, box)

    def remesh(self, rule: Rule, wary: Bools | None = None) -> bool:
        """Whether anything changed. Collisions are sought for the `wary` nodes of the whole; by default for all."""
        return self.mesh.remesh(rule, np.ones(len(self.nodes), bool) if wary is None else wary[self.nodes])

    def change(self) -> Change:
        soup = Soup(*self.mesh.arrays())
        if self._replaced is None:
            return Change(soup, None, self.nodes[:0])
        is_free = np.ones(len(soup.nodes), bool)
        is_free[: len(self._frozen)] = ~self._frozen
        kept = np.flatnonzero(_with_any(soup.triangles, is_free))
        used, triangles, _ = compiled.renumbered(soup.triangles.take(kept, axis=0), len(is_free))
        order = np.argsort(is_free[used], kind="stable")
        place, used = np.empty(len(order), np.int32), used[order]
        place[order] = np.arange(len(order))
        at_nodes = soup.nodes.take(used, axis=0), soup.spacing[used], soup.is_changed[used]
        return Change(
            Soup(*at_nodes, place.take(triangles), soup.labels[kept]), self._replaced, self.nodes[used[~is_free[used]]]
        )


def changed(
    geometry: Geometry,
    spacing: Floats,
    changes: list[Change],
    *,
    triangles: Ints | None = None,
    is_changed: Bools | None = None,
) -> Soup:
    """In order, after the `changes` of pieces that were made of the same arguments. No two replace one triangle."""
    if changes[0].replaced is None:
        return changes[0].soup.in_order()
    layout, count = geometry.layout, len(spacing)
    stays, is_changed = (
        np.ones(len(layout.triangles), bool),
        np.zeros(count, bool) if is_changed is None else is_changed.copy(),
    )
    parts = []
    for soup, replaced, old in changes:
        stays[replaced], is_changed[old[soup.is_changed[: len(old)]]] = False, True
        numbers = np.r_[old, count + np.arange(len(old), len(soup.nodes))].astype(np.int32)
        parts.append(soup._replace(triangles=numbers.take(soup.triangles)))
        count += len(soup.nodes)
    triangles = (layout.triangles if triangles is None else triangles).compress(stays, axis=0)
    parts.insert(0, Soup(geometry.nodes, spacing, is_changed, triangles, layout.triangle_patch[stays]))
    return Soup._make(map(np.concatenate, zip(*parts, strict=True))).in_order()


def depths_in_block(geometry: Geometry, block: int, blocks: int) -> Floats:
    """How far each node lies inside that one of so many blocks of the box, or else outside. All hold as many nodes.

    The box is taken as periodic, and begins elsewhere for each mesh, so that no place stays on a border.
    """
    lattice, count = geometry.lattice, len(geometry.nodes)
    origin = lattice.lower + lattice.extent * (len(geometry.layout.triangles) * _STRIDES % 1)
    depths, lower, upper = np.full(count, np.inf), np.zeros(3), lattice.extent.copy()
    rank, size, own = block, blocks, np.arange(count)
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
    return _with_any(geometry.layout.triangles, nodes)


def _with_any(triangles: Ints, nodes: Bools) -> Bools:
    first, second, third = nodes.take(triangles).T
    return first | second | third
