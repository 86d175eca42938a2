"""Remeshing block by block, with collisions sought only where they are likely."""

import math

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._base.team import Team
from msdolfinx._fronts.domains.space import norm
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.lines import within_rows
from msdolfinx._fronts.surfaces.pieces import Change, Piece, Rule, Soup, around, changed, depths_in_block, touching
from msdolfinx._fronts.surfaces.search import Triangles
from msdolfinx._kernels import compiled

# In edges: how far a block's changes keep from its border, how far mending reaches, and how far beyond that it looks.
_MARGIN, _REACH, _SIGHT = 0.5, 2.5, 1.5
_URGENT_ANGLE, _URGENT_LENGTH = math.radians(17), 1.4  # the second times the longest that is wanted
_MOST_IN_BLOCK = 400_000  # triangles, which bounds the memory
_FEWEST_IN_BLOCK, _MOST_PARTS = 20_000, 16  # where the blocks may not depend on the ranks
_THIN, _SHARP, _WARY_ROWS = 0.6, 1.2, 2  # edges; radians along an edge; rows of nodes
_POINTED = 0.85  # the mean cosine between the normals of a vertex and its triangles; curvatures miss the tiniest specks
_MOSTLY = 0.35  # of the nodes: with more of them wary, the gain is not worth the risk


class Editing:
    """Collective. Of a `geometry` whose nodes have that `spacing`. Its result may still cross itself."""

    def __init__(self, geometry: Geometry, spacing: Floats, rule: Rule, team: Team) -> None:
        self._geometry, self._spacing, self._rule, self._team = geometry, spacing, rule, team
        count, parts = len(geometry.layout.triangles), team.size
        if rule.is_repeatable:
            parts = min(2 ** int(math.log2(max(count / _FEWEST_IN_BLOCK, 1))), _MOST_PARTS)
        self._blocks = parts * math.ceil(count / (parts * _MOST_IN_BLOCK))
        self._wary, self._spared = _may_collide(geometry, spacing, team), np.empty((0, 3))
        self._wary |= self._wary.mean() > _MOSTLY
        self._done: dict[int, tuple[Ints, Change | None]] = {}

    def result(self) -> Soup | None:
        """None if nothing has changed."""
        geometry, team, own = self._geometry, self._team, range(self._blocks)[self._team.share(self._blocks)]
        self._done |= {block: self._in_block(block) for block in own if block not in self._done}
        changes = [each for theirs in team.gathered([self._done[block][1] for block in own]) for each in theirs if each]
        if not changes:
            return None
        soup = changed(geometry, self._spacing, changes)
        return soup if self._blocks == 1 else self._with_borders(soup)

    def avoid(self, crossings: Floats) -> bool:
        """After a `result` that was not valid. Returns whether the next will differ.

        It is wary round those places, or without any, everywhere. Where it was so already, it leaves them alone.
        """
        geometry = self._geometry
        if not len(crossings):
            was_bold, self._wary[:], self._done = not self._wary.all(), True, {}
            return was_bold
        nodes = geometry.layout.node[geometry.nearest_vertices(crossings)]
        self._spared = np.vstack([self._spared, crossings[self._wary[nodes]]])
        near = np.zeros_like(self._wary)
        near[geometry.layout.triangles[around(geometry, nodes, _REACH + _SIGHT)]] = True
        self._wary |= near
        self._done = {block: done for block, done in self._done.items() if not near[done[0]].any()}
        return True

    def _in_block(self, block: int) -> tuple[Ints, Change | None]:
        """Its nodes, and its change."""
        geometry, chosen, frozen = self._geometry, None, self._frozen(self._geometry, self._spacing)
        if self._blocks > 1:
            depths = depths_in_block(geometry, block, self._blocks)
            chosen, frozen = touching(geometry, depths > 0), frozen | (depths < _MARGIN * self._spacing)
            frozen[geometry.layout.triangles[chosen & touching(geometry, depths <= 0)]] = True
        piece = Piece(geometry, self._spacing, chosen, frozen=frozen)
        return piece.nodes, piece.change() if piece.remesh(self._rule, self._wary) or self._blocks > 1 else None

    def _with_borders(self, soup: Soup) -> Soup | None:
        """Mended where they cannot wait for the borders to move on."""
        old, team = self._geometry, self._team
        triangles = Triangles(soup.nodes, soup.triangles[team.share(len(soup.triangles))])
        longest = _URGENT_LENGTH * self._rule.longest * soup.spacing
        urgent = compiled.poor(triangles, old.lattice.periods, math.sin(_URGENT_ANGLE), longest)
        if not len(poor := team.joined(np.unique(triangles.nodes[urgent]))[0]):
            return soup
        if (new := soup.like(old)).layout.count != old.layout.count:
            return None
        frozen = self._frozen(new, soup.spacing)
        frozen[new.layout.triangles[~around(new, poor, _REACH)]] = True
        piece = Piece(new, soup.spacing, around(new, np.flatnonzero(~frozen), _SIGHT), frozen=frozen)
        piece.remesh(self._rule)
        return changed(new, soup.spacing, [piece.change()], is_changed=soup.is_changed)

    def _frozen(self, geometry: Geometry, spacing: Floats) -> Bools:
        frozen = np.zeros(len(spacing), bool)
        if len(self._spared):
            nodes = geometry.layout.node[geometry.nearest_vertices(self._spared)]
            frozen[geometry.layout.triangles[geometry.search.near(self._spared, spacing[nodes])]] = True
        return frozen


def _may_collide(geometry: Geometry, spacing: Floats, team: Team) -> Bools:
    """The nodes at and beside thin layers, sharp bends and triple lines."""
    layout, own = geometry.layout, team.share(len(geometry.points))
    node, lesser, greater = layout.node[own], *geometry.principal_curvatures[own].T
    lengths = np.maximum(spacing[node], np.sqrt(geometry.weights[own]))
    points, ways = geometry.points[own], _THIN * lengths[:, None] * geometry.normals[own]
    across = geometry.search.crossings(points - ways, points + ways, np.column_stack([node, node]), only_first=True)
    is_sharp = np.maximum(-lesser, greater) * lengths > _SHARP
    is_sharp |= norm(geometry.weighted_normals[own]) < _POINTED * geometry.weights[own]
    (found,) = team.joined(np.r_[node[across.segment], layout.triangles[across.triangle, 0], node[is_sharp]])
    return within_rows(geometry, np.r_[found, layout.edges.ends[layout.edges.junctions, 0]], _WARY_ROWS)
