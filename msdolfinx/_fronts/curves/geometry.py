"""A network as flat arrays: its lengths, normals, energy and areas."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, final

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, sum_by
from msdolfinx._fronts.anisotropy import directions
from msdolfinx._fronts.curves.layout import Layout
from msdolfinx._fronts.curves.periodic_regions import PeriodicRegions, within_box
from msdolfinx._fronts.curves.regions import Regions, WallPieces
from msdolfinx._fronts.domains.domain import Domain
from msdolfinx._fronts.domains.nearest import PointSearch
from msdolfinx._fronts.domains.plane import cross, dot, norm, perp, unit
from msdolfinx._fronts.materials import Material
from msdolfinx._fronts.mesh import TERMS, InterfaceMesh
from msdolfinx._fronts.setting import Setting
from msdolfinx._kernels import compiled

# A small step in no special direction. It decides for a point midway between two nodes, where numbering would.
_TIE_BREAKER = 1e-5 * np.array([0.83, 0.56])
_DIRECTIONS = 180
_SAME_PLACE = 1e-3  # of the shortest edge: no film is as thin


@final
class Geometry(InterfaceMesh):
    dimension, terms = 2, TERMS[2]
    layout: Layout
    domain: Domain

    def __init__(self, setting: Setting, layout: Layout, nodes: Floats, wall_phases: Ints | None = None) -> None:
        super().__init__(setting, layout, nodes)
        self._wall_phases = wall_phases

    @classmethod
    def from_points(
        cls, setting: Setting, points: Floats, counts: Ints, closed: Bools, materials: Sequence[Material]
    ) -> "Geometry":
        layout = Layout(points, counts, closed, materials, setting)
        return cls(setting, layout, points[layout.node_vertex])

    @cached_property
    def element_measures(self) -> Floats:
        return self.lengths

    def moved(self, nodes: Floats) -> "Geometry":
        return Geometry(self.setting, self.layout, nodes, self.wall_phases)

    def with_materials(self, materials: Sequence[Material], setting: Setting) -> "Geometry":
        return Geometry.from_points(setting, self.points, self.layout.counts, self.layout.closed, materials)

    def with_vertices(self, points: Floats, vertex_sheet: Ints) -> "Geometry":
        """The same curves through other points."""
        counts = np.bincount(vertex_sheet)
        layout = Layout(points, counts, self.layout.closed, self.layout.materials, self.setting)
        return Geometry(self.setting, layout, points[layout.node_vertex], self.wall_phases)

    @cached_property
    def points(self) -> Floats:
        """The place of each vertex."""
        points = self.nodes.take(self.layout.node, axis=0)
        return points + self.layout.vertex_shift if self.lattice else points

    @cached_property
    def _vertex_search(self) -> PointSearch:
        return PointSearch(self.points, self.lattice, 2 * self.lengths.mean())

    @cached_property
    def near_edges(self) -> compiled.NearEdges:
        tails = self.lattice.wrapped(self.points.take(self.layout.tail, axis=0))
        return compiled.NearEdges(self, tails, self.lattice.periods)

    def __getstate__(self) -> dict[str, Any]:
        """The compiled search cannot be pickled, and is made again when it is needed."""
        return {name: value for name, value in vars(self).items() if name != "near_edges"}

    @cached_property
    def curve_points(self) -> list[Floats]:
        return np.split(self.points, self.layout.last + 1)[:-1]

    @cached_property
    def chords(self) -> Floats:
        """Each edge as a vector."""
        chords = self.along_edges(self.nodes)
        return chords + self.layout.edge_shift if self.lattice else chords

    @cached_property
    def lengths(self) -> Floats:
        return norm(self.chords)

    @cached_property
    def element_normals(self) -> Floats:
        """Unit normals, pointing into the phase on the left."""
        return perp(unit(self.chords))

    @cached_property
    def weights(self) -> Floats:
        """The length that each vertex stands for."""
        return self.to_vertices(self.lengths)

    @cached_property
    def longer_edges(self) -> Floats:
        """The length of the longer edge at each vertex."""
        return np.maximum(*np.r_[self.lengths, 0.0][[self.layout.arriving, self.layout.leaving]])

    @cached_property
    def weighted_normals(self) -> Floats:
        """The area that each vertex sweeps for a unit of its displacement."""
        return self.to_vertices(perp(self.chords))

    @cached_property
    def normals(self) -> Floats:
        return unit(self.weighted_normals)

    @cached_property
    def sheet_measures(self) -> Floats:
        return sum_by(self.layout.edge_curve, self.lengths, len(self.layout.counts))

    @cached_property
    def curve_centres(self) -> Floats:
        """The centroid of each curve, as a wire."""
        moments = sum_by(self.layout.vertex_sheet, self.weights[:, None] * self.points, len(self.layout.counts))
        return moments / self.sheet_measures[:, None]

    @cached_property
    def curvature(self) -> Floats:
        """At each vertex, positive where the curve turns left. An end takes its neighbour's."""
        layout = self.layout
        arriving, leaving = self.chords.take(layout.arriving, axis=0), self.chords.take(layout.leaving, axis=0)
        curvature = np.arctan2(cross(arriving, leaving), dot(arriving, leaving)) / self.weights
        curvature[layout.ends] = 0.0
        curvature[layout.ends] = curvature[layout.inner(layout.ends)]
        return curvature

    def along_edges(self, at_nodes: Floats) -> Floats:
        """The change of a nodal field from each edge's tail to its head."""
        return at_nodes.take(self.layout.head_node, axis=0) - at_nodes.take(self.layout.tail_node, axis=0)

    def to_vertices(self, on_edges: Floats) -> Floats:
        """Give half of each edge's value to each of its two vertices."""
        padded = np.concatenate([on_edges, np.zeros((1, *on_edges.shape[1:]))])
        return (padded.take(self.layout.leaving, axis=0) + padded.take(self.layout.arriving, axis=0)) / 2

    def nearest_nodes(self, points: Floats) -> Ints:
        shortest = self.lengths.min()
        found = self._vertex_search.nearest(points + shortest * _TIE_BREAKER, sure=_SAME_PLACE * shortest)[1]
        return self.layout.node.take(found)

    def mobility(self, weights: Floats) -> Floats:
        layout, count = self.layout, len(self.nodes)
        mobility = (
            sum_by(layout.node, weights, count) / np.bincount(layout.node) / sum_by(layout.node, self.weights, count)
        )
        mobility[layout.node[layout.contacts]] = 0.0
        return mobility[:, None].repeat(2, axis=1)

    def nearest_vertices(self, points: Floats) -> Ints:
        return self.layout.node_vertex[self.nearest_nodes(points)]

    def phases_at(self, points: Floats) -> Ints:
        return self.regions.phases_at(points)

    def triples(self, tension: Floats) -> tuple[Ints, Floats]:
        """The three curves of each junction, and their energies in the direction that is best for the dearest.

        With anisotropy, the forces can balance unless one curve is too dear in every direction.
        """
        layout = self.layout
        curves = layout.vertex_sheet[layout.junctions]
        normals = directions(_DIRECTIONS if layout.anisotropic_edges else 1)
        densities = np.ones((len(tension), len(normals)))
        for energy, edges in layout.anisotropic_edges:
            densities[np.unique(layout.edge_curve[edges])] = energy.density(normals)
        costs = (tension[:, None] * densities)[curves]
        shares, junctions = costs / costs.sum(axis=1, keepdims=True), np.arange(len(curves))
        cheapest = shares[junctions, shares.min(axis=2).argmax(axis=1)].argmin(axis=1)
        return curves, costs[junctions, :, cheapest]

    @cached_property
    def region_measures(self) -> Floats:
        return self.regions.area

    @cached_property
    def wall_pieces(self) -> WallPieces:
        return WallPieces(self.domain, self.layout, self.points)

    @cached_property
    def regions(self) -> Regions:
        """Raises `InputError` where phases contradict each other."""
        return (PeriodicRegions if self.lattice else Regions)(self.setting, self.layout, self.points, self.wall_pieces)

    @cached_property
    def typical_radius(self) -> float:
        """Of a circle with the mean perimeter of the regions, leaving out the one that surrounds the most."""
        perimeters = self.regions.summed(self.sheet_measures)
        return float(np.sort(perimeters)[:-1].mean()) / (2 * np.pi)

    @property
    def wall_phases(self) -> Ints:
        """The phase along each wall that no curve touches."""
        if self._wall_phases is None:
            self._wall_phases = self.regions.wall_phases
        return self._wall_phases

    def energies(self, chords: Floats, curves: Ints) -> Floats:
        """Of edges that belong to those curves."""
        energies = self.layout.tension[curves] * norm(chords)
        for anisotropy, edges in self.layout.anisotropic_edges:
            own = np.isin(curves, self.layout.edge_curve[edges])
            energies[own] *= anisotropy.density(perp(unit(chords[own])))
        return energies

    @cached_property
    def surface_energy(self) -> float:
        return float(self.energies(self.chords, self.layout.edge_curve).sum())

    @cached_property
    def energy(self) -> float:
        walls = [wall.length for wall in self.domain.walls]
        wetted = self._along_walls(self.wall_pieces.length, np.array(walls))
        return self.surface_energy + float(wetted @ self.setting.of_walls)

    @cached_property
    def measures(self) -> Floats:
        """The area of each phase, measured from its boundary."""
        layout, count = self.layout, len(self.setting.phases)
        if self.lattice:
            return self._periodic_areas()
        swept = cross(self.points.take(layout.tail, axis=0) - self.domain.center, self.chords) / 2
        per_curve = sum_by(layout.edge_curve, swept, len(layout.counts))
        walls = self._along_walls(self.wall_pieces.swept, np.array([wall.area for wall in self.domain.walls]))
        return sum_by(layout.left, per_curve, count) - sum_by(layout.right, per_curve, count) + walls

    def _periodic_areas(self) -> Floats:
        """∮ x dy along a periodic x, less what the seams add. That is right up to whole boxes, which walls add too."""
        layout, count, (x, y) = self.layout, len(self.phases), (0, 1) if self.lattice.periodic[0] else (1, 0)
        nodes, chords = self.nodes - self.domain.lower, self.chords
        swept = (nodes[layout.tail_node, x] + chords[:, x] / 2) * chords[:, y]
        swept -= layout.edge_shift[:, x] * nodes[layout.head_node, y]
        per_curve = (y - x) * sum_by(layout.edge_curve, swept, len(layout.counts))
        areas = sum_by(layout.left, per_curve, count) - sum_by(layout.right, per_curve, count)
        areas[self.present] = within_box(areas[self.present], self.domain.area)
        return areas

    def _along_walls(self, of_pieces: Floats, of_walls: Floats) -> Floats:
        """Add up, for each phase, a quantity of the pieces between contacts and of the untouched walls."""
        count, pieces = len(self.setting.phases), self.wall_pieces
        untouched = pieces.untouched_walls
        return sum_by(pieces.phase, of_pieces, count) + sum_by(self.wall_phases[untouched], of_walls[untouched], count)
