"""The one operation behind all changes of topology: a small brick round the place is given to one region.

The surfaces within the brick go, and its faces become surfaces wherever another kind of region lies outside. That is
a valid division of space whatever was inside. Remeshing and a little smoothing then take the brick's edges off. A
cell that vanishes is itself the place that is given away.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, sum_by
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.space import area_vectors, dot, norm
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.events.brick import Brick, cut_out
from msdolfinx._fronts.surfaces.events.kinds import Kinds
from msdolfinx._fronts.surfaces.events.piece import Piece
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.layout import Edges
from msdolfinx._fronts.surfaces.remeshing import Rule
from msdolfinx._fronts.surfaces.tuning import FOLD
from msdolfinx._kernels import compiled

_RULE = Rule(shortest=0.45, longest=1.6, fold=FOLD)
_FARTHEST = 0.45  # of a period


@dataclass(frozen=True)
class Change:
    """The `triangles` of the piece `before` give way to the piece `after`, in which the place is of that `kind`.

    The `swallowed` regions are gone then.
    """

    triangles: Ints
    brick: Brick
    kind: int
    before: Piece
    after: Piece
    swallowed: Ints

    @property
    def gain(self) -> float:
        return self.before.energy - self.after.energy

    @property
    def is_event(self) -> bool:
        return self.after.topology != self.before.topology

    def finished(self, size: float) -> "Change":
        """Remeshed to edges of that `size`, and smoothed as long as no surfaces cross."""
        good = piece = self.after.remeshed(_RULE._replace(rounds=False, fold=math.pi))
        for done in range(tuning.SMOOTHING_ROUNDS[1]):
            if done >= tuning.SMOOTHING_ROUNDS[0] and good.energy < self.before.energy:
                break
            distances = self.brick.distances(self.brick.local(piece.geometry.nodes))
            piece = piece.smoothed(
                np.maximum(1 - distances / (tuning.SMOOTHED_REACH * size), 0.0), tuning.SMOOTHING_SWEEPS
            ).remeshed(_RULE)
            good = good if piece.crosses else piece
        return replace(self, after=good)


class Surgery:
    """On one geometry, whose nodes have that `spacing`. Changes that share no triangles can be made together."""

    def __init__(self, geometry: Geometry, spacing: Floats) -> None:
        layout, domain = geometry.layout, geometry.domain
        self.geometry, self.kinds, self._spacing = geometry, Kinds(geometry), spacing
        self._values = np.column_stack([layout.tension, layout.kinetic])[layout.triangle_patch]
        self._stars, self._longest = np.bincount(layout.triangles.ravel()), np.zeros(len(spacing))
        np.maximum.at(self._longest, layout.edges.ends, geometry.edge_lengths[:, None])
        beyond = 1e3 * domain.lattice.periods  # surfaces that drift stay far within this
        self._setting = replace(geometry.setting, domain=Cuboid(domain.lower - beyond, domain.upper + beyond))

    def changes(self, brick: Brick, size: float, taken: Bools, cell: int | None = None) -> Iterator[Change] | None:
        """One for each kind of region that can get the brick, or just the `cell` in it; not yet `finished`.

        None if a triangle is `taken`.
        """
        geometry, centre = self.geometry, brick.origin + brick.bounds.mean(axis=0) @ brick.axes
        nodes = geometry.lattice.nearest_image(geometry.nodes, centre)
        if taken[triangles := self._around(brick, nodes, centre, size)].any():
            return None
        if not len(triangles):
            return iter(())
        before = self._piece(nodes, triangles)
        options = (
            self._of_brick(brick, before, triangles, size) if cell is None else self._of_cell(cell, before, triangles)
        )
        return (Change(triangles, brick, kind, before, after, gone) for kind, after, gone in options if after.is_sound)

    def _around(self, brick: Brick, nodes: Floats, centre: Floats, size: float) -> Ints:
        every, lattice, ways = self.kinds.triangles, self.geometry.lattice, nodes - centre
        reach = norm(np.ptp(brick.bounds, axis=0)) / 2 + 2 * tuning.MARGIN * size + (tuning.RINGS + 1) * self._longest
        near = np.flatnonzero((dot(ways, ways) < reach**2).take(every[:, 0]))
        if lattice:  # nor may a triangle be torn at the far seam
            offsets = ways[every[near]][:, :, lattice.periodic] / lattice.extent[lattice.periodic]
            near = near[((np.abs(offsets).max(axis=1) < _FARTHEST) & (np.ptp(offsets, axis=1) < 0.5)).all(axis=1)]
        is_in, reached = (
            brick.meets(brick.local(nodes[every[near]]), tuning.MARGIN * size),
            np.zeros(len(nodes), dtype=bool),
        )
        for _ in range(tuning.RINGS):
            reached[every[near[is_in]]] = True
            is_in = reached[every[near]].any(axis=1)
        return near[is_in]

    def _piece(self, nodes: Floats, triangles: Ints) -> Piece:
        own, pairs = self.kinds.triangles[triangles], self.kinds.pairs[triangles]
        present, group = np.unique(pairs, return_inverse=True)
        means = _means(group, self._values[triangles], self.geometry.element_measures[triangles])
        materials = {pair: self.kinds.material(pair, mean) for pair, mean in zip(present.tolist(), means, strict=True)}
        rim = np.where(np.bincount(own.ravel(), minlength=len(nodes)) < self._stars, np.arange(len(nodes)), -1)
        return Piece.of(self._setting, materials, own, pairs, nodes, rim, self._spacing)

    def _new_piece(self, before: Piece, triangles: Ints, pairs: Ints, *on_nodes: np.ndarray) -> Piece:
        layout = before.geometry.layout
        beside = np.average([layout.tension, layout.kinetic], axis=1, weights=before.geometry.sheet_measures)
        new = {pair: self.kinds.new_material(pair, beside) for pair in np.unique(pairs).tolist()}
        return Piece.of(self._setting, new | dict(before.materials), triangles, pairs, *on_nodes)

    def _of_brick(self, brick: Brick, before: Piece, triangles: Ints, size: float) -> Iterator[tuple[int, Piece, Ints]]:
        geometry, kinds, places, own = (
            self.geometry,
            self.kinds,
            before.geometry.nodes,
            before.geometry.layout.triangles,
        )
        distances = brick.distances(brick.local(places))
        if not distances[before.rim >= 0].all():  # the brick is too large for the period
            return
        spacing = np.minimum(before.spacing, size + tuning.SLOPE_FROM_BRICK * distances)
        if (cut := cut_out(brick, places, spacing, own, np.flatnonzero(before.rim >= 0))) is None:
            return
        left = np.delete(geometry.layout.triangle_patch, triangles[~distances[own].any(axis=1)])
        gone = np.flatnonzero(~geometry.regions.has(np.bincount(left, minlength=geometry.layout.count) > 0))
        rim, corners = np.r_[before.rim, np.full(len(cut.nodes) - len(places), -1)], cut.nodes[cut.cover]
        largest = np.lexsort([-norm(area_vectors(corners)), cut.polygon])[np.unique(cut.polygon, return_index=True)[1]]
        regions = geometry.regions.side_region[geometry.sides_facing(corners[largest].mean(axis=1))]
        outside = kinds.of_regions[regions][cut.polygon]
        for kind in np.unique(outside).tolist():
            cover, new = kinds.turned(cut.cover[outside != kind], outside[outside != kind], np.array(kind))
            if len(cut.outside) or len(cover):
                given = np.r_[cut.outside, cover], np.r_[before.pairs[cut.parent], new], cut.nodes, rim, cut.carried
                yield kind, self._new_piece(before, *given), gone

    def _of_cell(self, cell: int, before: Piece, triangles: Ints) -> Iterator[tuple[int, Piece, Ints]]:
        """The faces to the neighbour go, and the others become its own. No node moves, however thin the cell is."""
        kinds, piece = self.kinds, before.geometry
        regions = self.geometry.regions.side_region.reshape(-1, 2)[self.geometry.layout.triangle_patch[triangles]]
        sides = np.column_stack(np.divmod(before.pairs, len(kinds.phase)))
        is_cell = (regions == cell).any(axis=1, keepdims=True) & (sides == kinds.of_regions[cell])
        faces = is_cell.any(axis=1) & ~is_cell.all(axis=1)
        shared = np.bincount(sides[faces][~is_cell[faces]], piece.element_measures[faces])
        for kind in np.argsort(-shared)[: min(np.count_nonzero(shared), tuning.HEIRS)].tolist():
            front, back = np.where(is_cell, kind, sides).T
            if (kept := (front != back) | ~is_cell.any(axis=1)).any():
                turned = kinds.turned(piece.layout.triangles[kept], front[kept], back[kept])
                yield kind, self._new_piece(before, *turned, piece.nodes, before.rim, before.spacing), np.array([cell])

    def changed(self, changes: Sequence[Change]) -> Geometry:
        """Surfaces that have become one get the mean of their tensions and kinetics, by area."""
        geometry, kinds = self.geometry, self.kinds
        kept = np.delete(np.arange(len(kinds.pairs)), np.concatenate([change.triangles for change in changes]))
        nodes, triangles, pairs, values = (
            [geometry.nodes],
            [kinds.triangles[kept]],
            [kinds.pairs[kept]],
            [self._values[kept]],
        )
        for piece in (change.after for change in changes):
            layout, numbers = piece.geometry.layout, sum(map(len, nodes)) + np.arange(len(piece.rim))
            nodes.append(piece.geometry.nodes)
            triangles.append(np.where(piece.rim < 0, numbers, piece.rim)[layout.triangles])
            pairs.append(piece.pairs)
            values.append(np.column_stack([layout.tension, layout.kinetic])[layout.triangle_patch])
        used, joined = np.unique(np.vstack(triangles), return_inverse=True)
        joined, (one, other) = joined.reshape(-1, 3), Edges(joined.reshape(-1, 3)).pairs
        patch = compiled.groups(len(joined), one // 3, other // 3)
        # The values of a piece count only for a surface that lies wholly within it.
        areas = np.r_[geometry.element_measures[kept], ~np.isin(patch[len(kept) :], patch[: len(kept)])]
        pair = np.concatenate(pairs)[np.unique(patch, return_index=True)[1]]
        materials = list(map(kinds.material, pair.tolist(), _means(patch, np.vstack(values), areas)))
        return Geometry.of_triangles(geometry.setting, np.vstack(nodes)[used], joined, patch, materials)


def _means(group: Ints, values: Floats, weights: Floats) -> Floats:
    """Of the rows in each group; exact where they agree."""
    first = values[np.unique(group, return_index=True)[1]]
    return (
        first
        + sum_by(group, weights[:, None] * (values - first[group]), len(first)) / np.bincount(group, weights)[:, None]
    )
