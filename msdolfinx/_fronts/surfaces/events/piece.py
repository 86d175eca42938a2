"""A part of the surfaces that is taken out, to be changed and put back."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, sum_by
from msdolfinx._fronts.materials import Material
from msdolfinx._fronts.setting import Setting
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.remeshing import Rule, editable
from msdolfinx._fronts.surfaces.validity import find_crossing
from msdolfinx._fronts.surfaces.wetting import net_pulls, wetting_gains


@dataclass(frozen=True)
class Piece:
    """Its geometry has no regions, and is not periodic.

    Attributes:
        pairs: Of each triangle, as `Kinds` has them; `materials` holds what each pair is like.
        rim: For each node that other triangles hold too, its number among all; else -1.
        spacing: Of each node.
    """

    geometry: Geometry
    pairs: Ints
    materials: Mapping[int, Material]
    rim: Ints
    spacing: Floats

    @classmethod
    def of(
        cls, setting: Setting, materials: Mapping[int, Material], triangles: Ints, pairs: Ints, *on_nodes: np.ndarray
    ) -> "Piece":
        """`on_nodes` are the places, `rim` and `spacing`, also of nodes that are not used."""
        used, triangles = np.unique(triangles, return_inverse=True)
        nodes, rim, spacing = (values[used] for values in on_nodes)
        present, labels = np.unique(pairs, return_inverse=True)
        own = [materials[pair] for pair in present.tolist()]
        return cls(
            Geometry.of_triangles(setting, nodes, triangles.reshape(-1, 3), labels, own), pairs, materials, rim, spacing
        )

    @cached_property
    def energy(self) -> float:
        """Up to a constant that stays while the rim does."""
        geometry, domain = self.geometry, self.geometry.domain
        if not (gains := wetting_gains(geometry)).any():
            return geometry.surface_energy
        moves = geometry.nodes - np.where(geometry.nodes.mean(axis=0) > domain.center, domain.upper, domain.lower)
        swept = geometry.contacts.swept(geometry.sides.reshape(-1, 3)[geometry.contacts.side], moves)
        return geometry.surface_energy - float(gains @ swept)

    @cached_property
    def characteristics(self) -> Ints:
        """Euler's, of each patch."""
        layout, edges = self.geometry.layout, self.geometry.layout.edges
        borders = np.count_nonzero(edges.counts[edges.of_sides].reshape(-1, 3) != 2, axis=1)
        return np.bincount(layout.vertex_sheet) - np.bincount(layout.triangle_patch, 1 + borders).astype(np.intp) // 2

    @cached_property
    def topology(self) -> Counter[tuple[str, int, int]]:
        """The patches, and the points at which lines end."""
        layout = self.geometry.layout
        patches = zip(self.pairs[layout.first_triangle].tolist(), self.characteristics.tolist(), strict=True)
        ends = (layout.walls[(layout.ranks == 2) & (self.rim < 0)] @ [1, 3, 9]).tolist()
        return Counter([*(("patch", *each) for each in patches), *(("end", each, 0) for each in ends)])

    @property
    def least_angle(self) -> float:
        """Leaving out the triangles at a line of one edge, which only an event of its own can mend."""
        layout = self.geometry.layout
        has_short_line = np.count_nonzero(layout.ranks[layout.triangles] == 2, axis=1) > 1
        return float(self.geometry.least_angles.min(where=~has_short_line, initial=np.pi / 3))

    @property
    def loose_widths(self) -> Floats:
        """Of the clusters that do not reach the rim."""
        cluster = self.geometry.layout.cluster
        loose = np.setdiff1d(cluster, cluster[self.rim >= 0])
        return np.array([np.ptp(self.geometry.nodes[cluster == own], axis=0).max() for own in loose])

    @property
    def is_sound(self) -> bool:
        """Whether its triangles join up as surfaces do: in twos that face alike, in threes, or with a wall."""
        layout, edges = self.geometry.layout, self.geometry.layout.edges
        (one, other), (first, second) = edges.pairs, layout.walls[edges.ends.T]
        walls, on_rim = np.count_nonzero(first * second > 0, axis=1), (self.rim[edges.ends] >= 0).all(axis=1)
        return bool(
            (edges.tails[one] == edges.heads[other]).all(where=~on_rim[edges.of_sides[one]])
            and (self.pairs[one // 3] == self.pairs[other // 3]).all(where=~on_rim[edges.of_sides[one]])
            and ((walls == (edges.counts == 1)) | on_rim).all()
        )

    @property
    def crosses(self) -> bool:
        return find_crossing(self.geometry) is not None

    def remeshed(self, rule: Rule) -> "Piece":
        if not (mesh := editable(self.geometry, self.spacing, self.rim >= 0)).remesh(*rule):
            return self
        nodes, triangles, patches, spacing, sources = mesh.arrays()
        pairs = self.pairs[self.geometry.layout.first_triangle][patches]
        rim = np.append(self.rim, -1)[np.minimum(sources, len(self.rim))]
        return Piece.of(self.geometry.setting, self.materials, triangles, pairs, nodes, rim, spacing)

    def smoothed(self, mobility: Floats, sweeps: int) -> "Piece":
        """By Jacobi's method on the energy. Each node takes that share of its move, and the volumes are not kept."""
        geometry, layout = self.geometry, self.geometry.layout
        tension, count, nodes = layout.tension[layout.triangle_patch, None], len(self.rim), layout.triangles.ravel()
        shares = tuning.SMOOTHING_SHARE * mobility * (self.rim < 0)
        for _ in range(sweeps):
            areas = np.maximum(geometry.element_measures[:, None], np.finfo(float).tiny)
            stiffness = sum_by(nodes, (tension * (geometry.area_gradients**2).sum(axis=2) / areas).ravel(), count)
            # A node whose triangles have lost all their area has no stiffness.
            steps = np.divide(shares, stiffness, out=np.zeros(count), where=stiffness > 0)
            geometry = geometry.moved(geometry.nodes + steps[:, None] * net_pulls(geometry))
        return replace(self, geometry=geometry)
