"""How triangles, vertices and nodes are connected: all that stays the same while nodes move."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._fronts.materials import Material
from msdolfinx._fronts.mesh import Connectivity
from msdolfinx._kernels import compiled
from msdolfinx._kernels.sparse import Rows

FOLLOWING = [1, 2, 0]


class Edges:
    """Of `triangles` of nodes. Side 3 t + i of the triangle t runs from its corner i to the next.

    Attributes:
        ends: The two nodes of each edge, the lower number first.
        of_sides: The edge of each side.
        counts: How many triangles meet at each edge.
        sides: The sides, edge by edge; those of an edge begin at its entry of `starts`.
    """

    def __init__(self, triangles: Ints) -> None:
        self.tails, self.heads = triangles.ravel().astype(np.intp), triangles[:, FOLLOWING].ravel().astype(np.intp)
        low, high = np.minimum(self.tails, self.heads), np.maximum(self.tails, self.heads)
        keys = low * (high.max(initial=0) + 1) + high
        self.sides = np.argsort(keys, kind="stable")
        is_first = np.diff(keys[self.sides], prepend=-1) != 0
        self.starts = np.flatnonzero(is_first)
        self.counts = np.diff(self.starts, append=len(keys))
        self.first_side = self.sides[self.starts]
        self.ends = np.column_stack([low[self.first_side], high[self.first_side]]).astype(np.int32)
        self.of_sides = np.empty(len(keys), dtype=np.intp)
        self.of_sides[self.sides] = np.cumsum(is_first) - 1

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """The two sides of each edge that has just two."""
        starts = self.starts[self.counts == 2]
        return self.sides[starts], self.sides[starts + 1]

    @cached_property
    def on_lines(self) -> Ints:
        """Those on triple lines, where three triangles meet, and on contact lines, where one ends."""
        return np.flatnonzero(self.counts != 2)

    @cached_property
    def contact_sides(self) -> Ints:
        return self.first_side[self.counts == 1]

    def ranks(self, walls: Ints) -> Ints:
        """Of each node: 0 within a surface, 1 on one line, and 2 where lines meet or pass from wall to wall."""
        lines = np.bincount(self.ends[self.on_lines].ravel(), minlength=len(walls))
        return np.where(lines == 0, 0, np.where((lines == 2) & (np.count_nonzero(walls, axis=1) < 2), 1, 2))


class Layout(Connectivity):
    """A *patch* is a connected surface of one material. Patches and their vertices are numbered as the triangles come.

    Attributes:
        triangles, elements: The nodes and the vertices of each triangle.
        shifts: For triangles that cross a seam of a surface which runs round the box, what to add to each corner.
        walls: Which walls hold each node, as `Cuboid.walls_at` gives them.
    """

    def __init__(
        self,
        triangles: Ints,
        edges: Edges,
        walls: Ints,
        labels: Ints,
        materials: Sequence[Material],
        phases: tuple[str, ...],
    ) -> None:
        """Each triangle is of the material that its entry of `labels` gives."""
        self.triangles, self.edges = np.ascontiguousarray(triangles, dtype=np.int32), edges
        self.shifts: Floats | None = None
        self.walls = walls
        one, other = edges.pairs
        kinds: dict[Material, int] = {}
        kind = np.array([kinds.setdefault(each, len(kinds)) for each in materials], dtype=np.intp)[labels]
        inner = kind[one // 3] == kind[other // 3]
        one, other = one[inner], other[inner]
        self.triangle_patch: Ints = compiled.groups(len(triangles), one // 3, other // 3)
        self.first_triangle = np.unique(self.triangle_patch, return_index=True)[1]
        super().__init__([materials[label] for label in labels[self.first_triangle]], phases)

        # The corners round a node are one vertex, as far as no border lies between them.
        ahead, behind = (sides - sides % 3 + (sides + 1) % 3 for sides in (one, other))
        vertex = compiled.groups(triangles.size, np.r_[one, ahead], np.r_[behind, other])
        corner = np.empty(vertex.max(initial=-1) + 1, dtype=np.intp)
        corner[vertex] = np.arange(len(vertex))
        order = np.argsort(self.triangle_patch[corner // 3], kind="stable")
        self.elements = np.argsort(order).astype(np.int32)[vertex].reshape(-1, 3)
        self.node: Ints = edges.tails[corner[order]]
        self.vertex_sheet: Ints = self.triangle_patch[corner[order] // 3]
        self.vertex_triangle: Ints = corner[order] // 3
        self.first = np.searchsorted(self.vertex_sheet, np.arange(len(self.materials)))
        self.node_vertex = np.unique(self.node, return_index=True)[1]

    @cached_property
    def triangles_between_phases(self) -> Bools:
        return (self.front != self.back)[self.triangle_patch]

    @cached_property
    def wraps(self) -> Bools:
        """Which patches run round a periodic box."""
        found = np.zeros(self.count, dtype=bool)
        if self.shifts is not None:
            found[self.triangle_patch[self.shifts.any(axis=(1, 2))]] = True
        return found

    @property
    def on_walls(self) -> Bools:
        return np.bincount(self.triangle_patch[self.edges.contact_sides // 3], minlength=self.count) > 0

    @cached_property
    def ranks(self) -> Ints:
        return self.edges.ranks(self.walls)

    @cached_property
    def cluster(self) -> Ints:
        """Of each node. A cluster is a set of patches that hang together."""
        return compiled.groups(len(self.walls), *self.edges.ends.T)

    @cached_property
    def averaging(self) -> Rows:
        count, local = len(self.node), np.broadcast_to((1 + np.eye(3)) / 4, (len(self.elements), 3, 3))
        summed = Rows.of_blocks(self.elements, self.elements, local, (count, count))
        return summed.rows_scaled(1 / np.bincount(self.elements.ravel()))
