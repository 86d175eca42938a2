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
        self._triangles = triangles
        self.sides, self.starts, self.ends = compiled.edges(triangles)
        self.counts = np.diff(self.starts, append=np.int32(len(self.sides)))
        self.first_side = self.sides.take(self.starts)

    @cached_property
    def tails(self) -> Ints:
        return self._triangles.ravel().astype(np.intp)

    @cached_property
    def heads(self) -> Ints:
        return self._triangles[:, FOLLOWING].ravel().astype(np.intp)

    def ends_of(self, sides: Ints) -> tuple[Ints, Ints]:
        """Their `tails` and `heads`."""
        triangle, corner = np.divmod(sides, 3)
        return self._triangles[triangle, corner].astype(np.intp), self._triangles[triangle, (corner + 1) % 3].astype(
            np.intp
        )

    @cached_property
    def of_sides(self) -> Ints:
        found = np.empty(len(self.sides), dtype=np.intp)
        found[self.sides] = np.repeat(np.arange(len(self.counts)), self.counts)
        return found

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
    def line_ends(self) -> tuple[Ints, Ints]:
        """Of the first sides of those."""
        return self.ends_of(self.first_side[self.on_lines])

    @cached_property
    def contact_sides(self) -> Ints:
        return self.first_side[self.on_lines[self.counts[self.on_lines] == 1]]

    @cached_property
    def junctions(self) -> Ints:
        """Those at which three triangles meet, or more."""
        return self.on_lines[self.counts[self.on_lines] > 2]

    def ranks(self, walls: Ints) -> Ints:
        """Of each node: 0 within a surface, 1 on one line, and 2 where lines meet or pass from wall to wall."""
        ranks, (nodes, lines) = np.zeros(len(walls), np.int32), np.unique(self.ends[self.on_lines], return_counts=True)
        ranks[nodes] = np.where((lines == 2) & (np.count_nonzero(walls[nodes], axis=1) < 2), 1, 2)
        return ranks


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
        self.tree_shape: Ints | None = None
        kinds: dict[Material, int] = {}
        kind = np.array([kinds.setdefault(each, len(kinds)) for each in materials], dtype=np.int32).take(labels)
        # The corners round a node are one vertex, as far as no border lies between them.
        self.triangle_patch, self.first_triangle, self.elements, corner = compiled.patches(
            edges.sides, edges.starts, kind
        )
        super().__init__([materials[label] for label in labels[self.first_triangle]], phases)
        self.node: Ints = self.triangles.take(corner).astype(np.intp)
        self.vertex_triangle: Ints = corner // 3
        self.vertex_sheet: Ints = self.triangle_patch.take(self.vertex_triangle).astype(np.intp)
        self.first = np.searchsorted(self.vertex_sheet, np.arange(len(self.materials)))
        self.node_vertex = np.empty(len(walls), dtype=np.intp)
        self.node_vertex[self.node[::-1]] = np.arange(len(corner))[::-1]  # the last stays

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
    def on_rims(self) -> Bools:
        return self.editing_ranks.take(self.node) > 0

    @property
    def on_walls(self) -> Bools:
        return np.bincount(self.triangle_patch[self.edges.contact_sides // 3], minlength=self.count) > 0

    @cached_property
    def ranks(self) -> Ints:
        return self.edges.ranks(self.walls)

    @cached_property
    def arms(self) -> tuple[Ints, Ints]:
        """The nodes within lines, and the two places of each among all the tails and then all the heads of lines."""
        node = np.concatenate(self.edges.line_ends)
        order = np.argsort(node, kind="stable")
        order = order[self.ranks[node[order]] == 1]
        return node[order[::2]], order

    @cached_property
    def editing_ranks(self) -> Ints:
        """Where surfaces merely touch, a node has more vertices than its lines account for, and counts as an end."""
        if len(self.node) == len(self.walls):
            return self.ranks
        return np.where((self.ranks == 0) & (np.bincount(self.node) > 1), 2, self.ranks)

    @cached_property
    def wall_bits(self) -> Ints:
        """Of each node: one for each axis along which it is held."""
        x, y, z = (self.walls != 0).view(np.uint8).T
        return x | y << 1 | z << 2

    @cached_property
    def degrees(self) -> Ints:
        """How many triangles each node has."""
        return np.bincount(self.triangles.ravel()).astype(np.int32)

    @cached_property
    def starts_at_upper(self) -> Bools:
        """For each node and axis: at which wall it sets out, as `walls.py` explains.

        A cluster that does not reach from wall to wall sets out from one corner, which keeps rounding small.
        """
        if not (is_upper := self.walls > 0).any():
            return is_upper
        nodes, axes = np.nonzero(self.walls)
        reaches = np.zeros((2, int(self.cluster.max()) + 1, 3), dtype=bool)
        reaches[is_upper[nodes, axes].astype(np.intp), self.cluster[nodes], axes] = True
        return is_upper | (reaches[1] & ~reaches[0]).take(self.cluster, axis=0)

    @cached_property
    def cluster(self) -> Ints:
        """Of each node. A cluster is a set of patches that hang together."""
        of_patches = compiled.groups(
            self.count, self.vertex_sheet, self.vertex_sheet.take(self.node_vertex.take(self.node))
        )
        return of_patches.take(self.vertex_sheet.take(self.node_vertex))

    @cached_property
    def averaging(self) -> Rows:
        count, local = len(self.node), np.broadcast_to((1 + np.eye(3)) / 4, (len(self.elements), 3, 3))
        summed = Rows.of_blocks(self.elements, self.elements, local, (count, count))
        return summed.rows_scaled(1 / np.bincount(self.elements.ravel()))
