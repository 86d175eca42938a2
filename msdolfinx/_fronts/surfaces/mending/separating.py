"""Splitting the places where more surfaces meet than soap films do.

One region at a time draws back from such a node, and its neighbours close the gap with a narrow new face. That leaves
two simpler nodes in place of the one.
"""

from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np
import scipy

from msdolfinx._base.arrays import Floats, Ints, format_point, sum_by
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.space import cross, dot, frames, norm, unit
from msdolfinx._fronts.measures import with_measures
from msdolfinx._fronts.surfaces.events.kinds import Kinds
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.layout import Edges
from msdolfinx._fronts.surfaces.mending.junctions import irregular_nodes, is_generic
from msdolfinx._fronts.surfaces.validity import find_defect
from msdolfinx._kernels import compiled

MOST_NODES = 50_000
_STEPS = 0.3, 0.1, 0.02  # of the way to the far sides of a node's triangles; a shorter one is tried after a crossing
_NARROWEST = 0.01  # the sine of the angle between the way back and the region's triangles
_MOST_MOVES = 30  # for each node


def separated(geometry: Geometry, nodes: Ints) -> Geometry:
    """Of a geometry that is valid but for these `nodes`. The phases keep their volumes."""
    if len(nodes) > MOST_NODES:
        raise _refusal(
            geometry.nodes[nodes[0]], f"there are {len(nodes):,} such nodes, and the limit is {MOST_NODES:,}"
        )
    for step in _STEPS:
        mesh = _Mesh(geometry)
        mesh.separate(nodes, step)
        new = mesh.geometry()
        if len(left := irregular_nodes(new.layout)):
            raise _refusal(new.nodes[left[0]])
        if (defect := find_defect(new)) is None:
            restored = with_measures(new, geometry.measures, new.weights)
            if restored is not None and (defect := find_defect(restored)) is None:
                return restored
    raise _refusal(geometry.nodes[nodes[0]] if defect is None or defect.point is None else defect.point)


def _refusal(place: Floats, reason: str = "there is no room to split this junction") -> InputError:
    return InputError(
        f"more surfaces or walls meet at {format_point(place)} than the three along a line and the six in a point that "
        f"can be at rest; {reason}; smooth the mesh, or move the surfaces a little"
    )


class _Star(NamedTuple):
    """The `triangles` at a node, and the `others` of their nodes in order, with the `ways` to these.

    Face 2 i is the front of the i-th triangle, and 2 i + 1 its back. Each of the `wedges` is a neighbouring node, two
    faces that see each other round the edge to it, and the number of triangles there. The faces of a `cone` see the
    same corner of a region.
    """

    triangles: Ints
    others: Ints
    ways: Floats
    wedges: Ints
    cone: Ints


class _Move(NamedTuple):
    """The cone with these `faces` draws back along the `way`. The `gaps` are the wedges that get a new triangle."""

    faces: Ints
    gaps: Ints
    way: Floats
    solid_angle: float


class _Mesh:
    def __init__(self, geometry: Geometry) -> None:
        self._given, self._kinds = geometry, (kinds := Kinds(geometry))
        self._nodes, self._triangles = list(geometry.nodes), kinds.triangles.tolist()
        self._sides = np.column_stack(np.divmod(kinds.pairs, len(kinds.phase))).tolist()
        self._at: defaultdict[int, set[int]] = defaultdict(set)
        for number, triangle in enumerate(self._triangles):
            for node in triangle:
                self._at[node].add(number)

    def separate(self, nodes: Ints, step: float) -> None:
        waiting, moves = deque(nodes.tolist()), 0
        while waiting:
            if not self._at[node := waiting.popleft()] or self._is_generic(node, star := self._star(node)):
                continue
            found = [move for cone in np.unique(star.cone) if (move := self._move(node, star, cone)) is not None]
            if not found or (moves := moves + 1) > _MOST_MOVES * len(nodes):
                raise _refusal(self._nodes[node])
            # The simplest corner goes first, which also splits a line in the same way all along.
            self._draw_back(node, star, min(found, key=lambda move: (len(move.gaps), move.solid_angle)), step)
            waiting.extendleft([*np.unique(star.wedges[star.wedges[:, 3] > 3, 0]).tolist(), len(self._nodes) - 1, node])

    def geometry(self) -> Geometry:
        """Surfaces that have become one get the mean of their tensions and kinetics, by area."""
        given, kinds, count = self._given, self._kinds, len(self._given.layout.triangles)
        triangles, pairs = kinds.turned(np.array(self._triangles), *np.array(self._sides).T)
        used, triangles = np.unique(triangles, return_inverse=True)
        edges = Edges(triangles := triangles.reshape(-1, 3))
        one, other = edges.pairs
        for side in one[(edges.tails[one] == edges.tails[other]) | (pairs[one // 3] != pairs[other // 3])]:
            raise _refusal(self._nodes[used[edges.tails[side]]])
        patch, areas = compiled.groups(len(triangles), one // 3, other // 3), given.element_measures
        values = np.column_stack([given.layout.tension, given.layout.kinetic])[given.layout.triangle_patch]
        first = np.unique(patch, return_index=True)[1]
        excess = sum_by(patch[:count], areas[:, None] * (values - values[first[patch[:count]]]), len(first))
        weights, mean = np.bincount(patch[:count], areas), np.average(values, axis=0, weights=areas)
        materials = [
            kinds.material(pairs[own], values[own] + excess[number] / weights[number])
            if own < count
            else kinds.new_material(pairs[own], mean)
            for number, own in enumerate(first.tolist())
        ]
        return Geometry.of_triangles(given.setting, np.array(self._nodes)[used], triangles, patch, materials)

    def _star(self, node: int) -> _Star:
        triangles = sorted(self._at[node])
        others = np.array([(2 * own)[own.index(node) + 1 :][:2] for own in (self._triangles[t] for t in triangles)])
        ways = np.array([self._nodes[other] for other in others.ravel()]) - self._nodes[node]
        ways = self._given.lattice.shortest(ways).reshape(-1, 2, 3)
        _, x, y = dot(frames(unit(ways.reshape(-1, 3))), ways[:, ::-1].reshape(-1, 1, 3)).T
        # Sorted round each edge. A triangle has its front ahead at the first of its two, which is its face 2 i.
        ahead = np.lexsort([np.arctan2(y, x), others.ravel()])
        ends = others.ravel()[ahead]
        first, counts = np.searchsorted(ends, ends), np.sum(ends == ends[:, None], axis=1)
        behind = ahead[first + (np.arange(len(ends)) - first + 1) % counts] ^ 1
        wedges = np.column_stack([ends, ahead, behind, counts])
        cone = compiled.groups(len(ends), *wedges[counts > 1, 1:3].T)
        return _Star(np.array(triangles), others, ways, wedges, cone)

    def _is_generic(self, node: int, star: _Star) -> bool:
        _, ahead, behind, counts = star.wedges.T
        sheets = compiled.groups(len(star.triangles), ahead[counts == 2] // 2, behind[counts == 2] // 2).max() + 1
        lines, walls = np.sum(counts == 3) // 3, np.count_nonzero(self._walls(node))
        if counts.max() > 3 or not is_generic(np.array([lines, np.sum(counts == 1), sheets, walls])):
            return False
        return lines < 4 or bool((np.bincount(star.cone[ahead[counts == 3]]) == 3).all())

    def _walls(self, node: int) -> Ints:
        return self._given.domain.walls_at(self._nodes[node])

    def _kind(self, star: _Star, face: int) -> int:
        return self._sides[star.triangles[face // 2]][face % 2]

    def _move(self, node: int, star: _Star, cone: int) -> _Move | None:
        faces, wedges, walls = np.flatnonzero(star.cone == cone), star.wedges, self._walls(node)
        own = wedges[(star.cone[wedges[:, 1]] == cone) & (wedges[:, 3] > 1)]
        if len(np.unique(faces // 2)) < len(faces) or len(np.unique(own[:, 0])) < len(own):
            return None
        is_gap = [n == 3 or self._kind(star, one ^ 1) != self._kind(star, other ^ 1) for _, one, other, n in own]
        gaps = own[np.array(is_gap, dtype=bool) & (own[:, 3] > 2)]
        # The new node stays on the walls of the cone's contact lines, and only one new triangle may end on a wall.
        held = np.zeros(3, dtype=bool)
        for end in wedges[(wedges[:, 3] == 1) & np.isin(wedges[:, 1] // 2, faces // 2), 0]:
            held |= self._walls(end) * walls > 0
        leaves = (walls != 0) & ~held
        if (held.any() and len(gaps) + held.sum() > 2) or (len(faces) == len(star.triangles) and not leaves.any()):
            return None
        first, second = unit(star.ways[faces // 2]).transpose(1, 0, 2)
        normals = np.vstack([unit(cross(first, second)) * (1 - 2 * (faces % 2))[:, None], -np.diag(walls)[leaves]])
        # The point of the normals' hull that is nearest to zero is the direction that keeps clearest of all triangles.
        normals *= ~held
        weights = scipy.optimize.nnls(np.vstack([normals.T, np.ones(len(normals))]), np.array([0.0, 0, 0, 1]))[0]
        way = unit(weights @ normals)
        if (normals @ way).min() < _NARROWEST:
            return None
        angles = np.arctan2(np.abs(cross(first, second) @ way), 1 + dot(first, second) + (first + second) @ way)
        return _Move(faces, gaps, way, round(2 * float(angles.sum()), 6))

    def _draw_back(self, node: int, star: _Star, move: _Move, step: float) -> None:
        first, second = star.ways[move.faces // 2].transpose(1, 0, 2)
        along = np.clip(dot(first, first - second) / dot(second - first, second - first), 0.0, 1.0)
        new = len(self._nodes)
        self._nodes.append(self._nodes[node] + step * norm(first + along[:, None] * (second - first)).min() * move.way)
        for triangle in star.triangles[move.faces // 2].tolist():
            self._triangles[triangle][self._triangles[triangle].index(node)] = new
            self._at[node].remove(triangle)
            self._at[new].add(triangle)
        for end, one, other, _ in move.gaps.tolist():
            for corner in (node, end, new):
                self._at[corner].add(len(self._triangles))
            self._triangles.append([node, end, new])
            self._sides.append([self._kind(star, other ^ 1), self._kind(star, one ^ 1)])
