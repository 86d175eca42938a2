"""Surfaces as flat arrays: their areas, normals, curvatures, energy and volumes."""

from collections.abc import Sequence
from functools import cached_property
from typing import final

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, sum_by
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.nearest import PointSearch
from msdolfinx._fronts.domains.space import area_vectors, cross, dot, unit
from msdolfinx._fronts.materials import Material
from msdolfinx._fronts.mesh import TERMS, InterfaceMesh
from msdolfinx._fronts.setting import Setting
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.layout import FOLLOWING, Edges, Layout
from msdolfinx._fronts.surfaces.regions import Regions
from msdolfinx._fronts.surfaces.search import Triangles, TriangleSearch
from msdolfinx._fronts.surfaces.walls import Contacts, wetted_at_start
from msdolfinx._fronts.tensions import SLACK
from msdolfinx._kernels import compiled

_TIE_BREAKER = 1e-5 * np.array([0.71, 0.56, 0.43])  # decides between two nodes that are equally near


@final
class Geometry(InterfaceMesh):
    dimension, terms = 3, TERMS[3]
    layout: Layout
    domain: Cuboid

    def __init__(self, setting: Setting, layout: Layout, nodes: Floats, regions: Regions | None = None) -> None:
        super().__init__(setting, layout, nodes)
        if regions is not None:
            self.regions = regions

    @staticmethod
    def of_triangles(
        setting: Setting,
        nodes: Floats,
        triangles: Ints,
        labels: Ints,
        materials: Sequence[Material],
        edges: Edges | None = None,
    ) -> "Geometry":
        """All nodes are used, and each edge goes the shortest way. `labels` give each triangle's material.

        The nodes of a contact line lie exactly on their walls.
        """
        edges, lattice = edges or Edges(triangles), setting.domain.lattice
        walls, loose = np.zeros(nodes.shape, dtype=np.int8), np.r_[edges.ends_of(edges.contact_sides)]
        walls[loose] = setting.domain.walls_at(nodes[loose])
        layout = Layout(triangles, edges, walls, labels, materials, setting.phases)
        if lattice and len(nodes):
            nodes = compiled.unwrapped_nodes(nodes, edges.ends, lattice.periods)
            if len(far := compiled.edges_across(nodes, edges.ends, lattice.periods)):
                # What runs round the box is kept in it.
                wraps = np.isin(layout.cluster, layout.cluster[edges.ends[far, 0]])
                nodes[wraps] = lattice.wrapped(nodes[wraps])
                layout.shifts = _shifts(nodes, triangles, setting)
        return Geometry(setting, layout, nodes)

    def moved(self, nodes: Floats) -> "Geometry":
        return Geometry(self.setting, self.layout, nodes, vars(self).get("regions"))

    def with_materials(self, materials: Sequence[Material], setting: Setting) -> "Geometry":
        return Geometry.of_triangles(setting, self.nodes, self.layout.triangles, self.layout.triangle_patch, materials)

    @cached_property
    def points(self) -> Floats:
        """The place of each vertex."""
        return self.nodes.take(self.layout.node, axis=0)

    @cached_property
    def triangles(self) -> Triangles:
        return Triangles(self.nodes, self.layout.triangles, self.layout.shifts)

    @cached_property
    def corners(self) -> Floats:
        """Of shape (triangles, 3, 3). A step asks for neither this nor what derives from it, to save memory."""
        return self.triangles.corners()

    @cached_property
    def sides(self) -> Floats:
        """From each corner to the next."""
        return self.corners[:, FOLLOWING] - self.corners

    @cached_property
    def area_vectors(self) -> Floats:
        return area_vectors(self.corners)

    @cached_property
    def element_normals(self) -> Floats:
        return unit(self.area_vectors)

    @property
    def side_lengths(self) -> Floats:
        return compiled.side_lengths(self.triangles, np.arange(self.layout.triangles.size, dtype=np.int32)).reshape(
            -1, 3
        )

    @cached_property
    def edge_lengths(self) -> Floats:
        return compiled.side_lengths(self.triangles, self.layout.edges.first_side)

    @cached_property
    def line_chords(self) -> Floats:
        edges = self.layout.edges
        return self.triangles.sides(edges.first_side[edges.on_lines])

    @property
    def qualities(self) -> Floats:
        """The sine of each triangle's least angle."""
        return compiled.qualities(self.triangles)

    @property
    def least_angles(self) -> Floats:
        return np.arcsin(self.qualities)

    @cached_property
    def _areas(self) -> tuple[Floats, Floats, Floats]:
        return compiled.areas(self.triangles, self.layout.elements, len(self.layout.node))

    @property
    def element_measures(self) -> Floats:
        return self._areas[0]

    @property
    def weights(self) -> Floats:
        return self._areas[1]

    @property
    def weighted_normals(self) -> Floats:
        """The derivative of the volume behind a patch by each vertex's place."""
        return self._areas[2]

    @cached_property
    def normals(self) -> Floats:
        return unit(self.weighted_normals)

    @cached_property
    def principal_curvatures(self) -> Floats:
        """Of shape (vertices, 2), the lesser first; positive where the surface bends towards its front."""
        return self.curvatures_from(self._normals_to_lines() if len(self.layout.edges.on_lines) else self.normals)

    @cached_property
    def curvature(self) -> Floats:
        return self.principal_curvatures.sum(axis=1)

    def _normals_to_lines(self) -> Floats:
        """A vertex's normal is that of the middle of its triangles. On a line, the next row leads back to its own."""
        layout, count, tiny = self.layout, len(self.layout.node), np.finfo(float).tiny
        on_line, is_near = (layout.ranks > 0).take(layout.triangles), np.zeros(count, dtype=bool)
        is_near[layout.elements[on_line[:, 0] | on_line[:, 1] | on_line[:, 2]]] = True
        first, second, third = is_near.take(layout.elements).T
        near = np.flatnonzero(first | second | third)
        corners, elements, on_line = self.triangles.corners(near), layout.elements[near], on_line[near]
        ways = self.element_measures[near, None, None] * (corners.mean(axis=1, keepdims=True) - corners)
        to_middles = sum_by(elements.ravel(), ways.reshape(-1, 3), count) / (3 * self.weights[:, None])
        triangle, own, inner = np.nonzero(on_line[:, :, None] & ~on_line[:, None])
        vertex, neighbour = elements[triangle, own], elements[triangle, inner]
        ways = corners[triangle, inner] - corners[triangle, own] + to_middles[neighbour] - to_middles[vertex]
        vertices, at = np.unique(vertex, return_inverse=True)
        beyond, turns = (
            sum_by(at, each, len(vertices)) for each in (ways, self.normals[neighbour] - self.normals[vertex])
        )
        lever = np.clip(dot(to_middles[vertices], beyond) / np.maximum(dot(beyond, beyond), tiny), 0.0, 1.0)
        normals = self.normals.copy()
        normals[vertices] = unit(normals[vertices] - lever[:, None] * turns)
        return normals

    def curvatures_from(self, normals: Floats) -> Floats:
        """The eigenvalues of the shape operator, which says how fast these `normals` of the vertices turn back."""
        return compiled.curvatures(self.triangles, self.layout.elements, normals, self.weights)

    @property
    def area_gradients(self) -> Floats:
        """Of each triangle by the place of each corner, which is its area times the gradient of that corner's hat."""
        return cross(self.element_normals[:, None], self.sides[:, FOLLOWING]) / 2

    @cached_property
    def sheet_measures(self) -> Floats:
        return sum_by(self.layout.triangle_patch, self.element_measures, self.layout.count)

    @cached_property
    def patch_centres(self) -> Floats:
        layout = self.layout
        return (
            sum_by(layout.vertex_sheet, self.weights[:, None] * self.points, layout.count)
            / self.sheet_measures[:, None]
        )

    @cached_property
    def surface_energy(self) -> float:
        return float(self.layout.tension @ self.sheet_measures)

    @cached_property
    def energy(self) -> float:
        of_walls = self.wall_energies
        return self.surface_energy + (float(self.wetted_areas.sum(axis=0) @ of_walls) if of_walls.any() else 0.0)

    @cached_property
    def wall_energies(self) -> Floats:
        """Of each phase. Where another would wet the wall under it, a film of no thickness counts as being there."""
        energies = self.setting.of_walls
        for own in self.setting.new_materials.values():
            low, high = sorted(map(self.phases.index, (own.front, own.back)), key=energies.__getitem__)
            if energies[high] - energies[low] > SLACK * own.tension:
                energies[high] = energies[low] + tuning.WETTING * own.tension
        return energies

    @cached_property
    def contacts(self) -> Contacts:
        return Contacts.of(self.layout)

    @cached_property
    def wetted_areas(self) -> Floats:
        """Of each of the domain's `parts` under each phase."""
        layout, contacts, count = self.layout, self.contacts, len(self.phases)
        starts = np.where(layout.starts_at_upper[contacts.nodes], self.domain.upper, self.domain.lower)
        swept = contacts.swept(self.triangles.sides(contacts.side), self.nodes[contacts.nodes] - starts)
        patch, of_phases = layout.triangle_patch[contacts.side // 3], np.eye(count)
        on_part = self.domain.wall_distances(self.nodes[contacts.nodes.ravel()]) == 0
        on_part = on_part[::2] & on_part[1::2]
        swept = on_part.T @ (swept[:, None] * (of_phases[layout.back[patch]] - of_phases[layout.front[patch]]))
        if self.regions.wetted is None:
            self.regions.wetted = wetted_at_start(self.domain, swept, self.phases_at)
        return self.regions.wetted + swept

    @cached_property
    def search(self) -> TriangleSearch:
        search = TriangleSearch(self.triangles, self.lattice, self.layout.tree_shape)
        self.layout.tree_shape = search.shape
        return search

    @cached_property
    def regions(self) -> Regions:
        return Regions(self.layout, self.setting, self.search, *self._swept)

    @cached_property
    def _swept(self) -> tuple[Floats, Bools]:
        layout, box = self.layout, np.array([self.domain.lower, self.domain.upper])
        return compiled.swept_volumes(self.triangles, layout.starts_at_upper, box, layout.triangle_patch, layout.count)

    @property
    def volumes_behind(self) -> Floats:
        """Of each patch, up to a constant: what it sweeps as its nodes come from corners of the box."""
        return self._swept[0]

    @cached_property
    def region_measures(self) -> Floats:
        return self.regions.offsets - self.regions.net_inflow(self.volumes_behind)

    @cached_property
    def measures(self) -> Floats:
        """Of the phases."""
        return sum_by(self.regions.phase, self.region_measures, len(self.phases))

    @cached_property
    def region_radii(self) -> Floats:
        """Of the sphere with the area of each region's boundary."""
        return np.sqrt(self.regions.summed(self.sheet_measures) / (4 * np.pi))

    @cached_property
    def typical_radius(self) -> float:
        """The mean over the regions, leaving out the one that surrounds the most."""
        return float(np.sort(self.region_radii)[:-1].mean())

    def to_vertices(self, on_triangles: Floats) -> Floats:
        """Give a third of each triangle's value to each of its vertices."""
        return compiled.to_vertices(self.layout.elements, on_triangles, len(self.layout.node))

    def smoothed(self, at_vertices: Floats, passes: int) -> Floats:
        return compiled.averaged(self.layout.elements, at_vertices, passes)

    def mobility(self, weights: Floats) -> Floats:
        node = self.layout.node
        mobility = sum_by(node, weights / self.weights, len(self.nodes)) / np.bincount(node) ** 2
        return mobility[:, None] * (self.layout.walls == 0)

    def nearest_vertices(self, points: Floats) -> Ints:
        return self._vertex_search.nearest(points + self.edge_lengths.min() * _TIE_BREAKER)[1]

    @cached_property
    def _vertex_search(self) -> PointSearch:
        return PointSearch(self.points, self.lattice, 2 * float(self.edge_lengths.mean()))

    def triples(self, tension: Floats) -> tuple[Ints, Floats]:
        patches = self.at_triple_lines()[0]
        return patches, tension[patches]

    def at_triple_lines(self) -> tuple[Ints, Ints]:
        """Each three patches that meet, and a node at which they do."""
        edges = self.layout.edges
        sides = edges.sides[edges.starts[edges.counts == 3, None] + np.arange(3)]
        patches, first = np.unique(np.sort(self.layout.triangle_patch[sides // 3], axis=1), axis=0, return_index=True)
        return patches, edges.ends_of(sides[first, 0])[0]

    def phases_at(self, points: Floats) -> Ints:
        if not self.layout.count:
            return np.full(len(points), self.setting.last_phase)
        return self.regions.phase[self.regions.side_region[self.sides_facing(points)]]

    def sides_facing(self, points: Floats) -> Ints:
        """For each point, a side of a patch that borders its region."""
        triangle, is_front = self.search.facing(points, self.layout.vertex_triangle[self.nearest_vertices(points)])
        return 2 * self.layout.triangle_patch[triangle] + ~is_front


def _shifts(nodes: Floats, triangles: Ints, setting: Setting) -> Floats:
    corners = nodes.take(triangles, axis=0)
    return setting.domain.lattice.rounded(corners[:, :1] - corners)
