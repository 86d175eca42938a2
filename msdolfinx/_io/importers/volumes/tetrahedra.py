"""Marching tetrahedra for any number of labels, on Kuhn's six tetrahedra in each cube of a grid.

Three labels meet only in lines through faces, and four only in points within tetrahedra, whatever the labels are.
"""

from collections.abc import Callable, Iterator
from itertools import combinations, permutations

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, sum_by
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.surfaces.layout import FOLLOWING

type Simplex = tuple[int, ...]

_BITS = np.array([1, 2, 4])
_CUBE = (np.arange(8)[:, None] & _BITS > 0).astype(np.intp)
_SETS = 256  # of corners of a cube


def marching_tetrahedra(
    labels: Ints, periodic: Bools, shares: Callable[[Ints, Ints], Floats]
) -> tuple[Floats, Ints, Ints]:
    """The nodes, as fractional indices; the triangles; and the label behind and before each.

    `shares` says how far along the ways between some pairs of grid points the label changes.
    """
    shape, mixed = np.array(labels.shape), np.zeros(labels.shape, dtype=bool)
    for corner in _CUBE[1:]:
        mixed |= labels != np.roll(labels, -corner, (0, 1, 2))
    cubes = np.argwhere(mixed[tuple(map(slice, shape - ~periodic))])
    points = np.ravel_multi_index(tuple((cubes[:, None] + _CUBE).T), labels.shape, mode="wrap").T
    keys, sides = [], []
    for steps in permutations(_BITS):
        corners = np.cumsum([0, *steps])
        own = labels.ravel()[points[:, corners]]
        patterns = (own[:, :, None] == own[:, None]).argmax(axis=2)
        codes = patterns @ 4 ** np.arange(4)
        for code, first in zip(*np.unique(codes, return_index=True), strict=True):
            at, met = points[codes == code][:, corners], own[codes == code]
            for triangle, edge in _facing(patterns[first], _CUBE[corners]):
                # A node is known by the first corner of its edge, face or tetrahedron, and the ways to the others.
                ways = [(1 << corners[list(simplex)] - corners[simplex[0]]).sum() for simplex in triangle]
                keys.append(_SETS * at[:, [simplex[0] for simplex in triangle]] + ways)
                sides.append(met[:, edge])
    known, triangles = np.unique(np.vstack(keys), return_inverse=True)
    triangles, sets = triangles.reshape(-1, 3), known % _SETS
    starts, on_edge = np.column_stack(np.unravel_index(known // _SETS, labels.shape)), np.bitwise_count(sets) == 2
    nodes, ways = starts.astype(float), _CUBE[np.log2(sets[on_edge]).astype(np.intp)]
    nodes[on_edge] += shares(starts[on_edge], (starts[on_edge] + ways) % shape)[:, None] * ways
    # The others lie amid their neighbours on the edges.
    inner, outer = np.r_[triangles, triangles].ravel(), np.r_[triangles[:, FOLLOWING], triangles[:, [2, 0, 1]]].ravel()
    inner, outer = (own[~on_edge[inner] & on_edge[outer]] for own in (inner, outer))
    offsets = Lattice(np.zeros(3), shape * 1.0, tuple(periodic)).shortest(nodes[outer] - nodes[inner])
    nodes += sum_by(inner, offsets, len(nodes)) / np.bincount(inner, minlength=len(nodes)).clip(min=1)[:, None]
    return nodes, triangles, np.vstack(sides)


def _facing(labels: Ints, corners: Ints) -> Iterator[tuple[list[Simplex], list[int]]]:
    """Each triangle of a tetrahedron, and two corners whose labels lie behind and before it."""
    for triangle in _triangles(labels):
        (tail, head), (first, second, third) = triangle[0], (corners[list(own)].mean(axis=0) for own in triangle)
        faces_head = np.cross(second - first, third - first) @ (corners[head] - corners[tail]) > 0
        yield triangle, [tail, head] if faces_head else [head, tail]


def _triangles(labels: Ints) -> list[list[Simplex]]:
    """Their nodes lie within edges, faces or the whole of a tetrahedron with these labels; the first within an edge."""
    cut: list[Simplex] = [edge for edge in combinations(range(4), 2) if labels[edge[0]] != labels[edge[1]]]
    if len(set(labels)) < 3:
        # Of four edges in this order, the first lies opposite the last.
        return [cut[start : start + 3] for start in range(len(cut) - 2)]
    found, whole = [], (0, 1, 2, 3)
    for face in combinations(range(4), 3):
        own = [edge for edge in cut if set(edge) < set(face)]
        found += [[*own, whole]] if len(own) == 2 else [[edge, face, whole] for edge in own]
    return found
