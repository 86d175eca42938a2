"""Surfaces as the time loop sees them: the contract of `msdolfinx._fronts.interface`, in three dimensions."""

import math
from typing import Self, cast

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.event import Event
from msdolfinx._fronts.domains.space import area_vectors, dot
from msdolfinx._fronts.interface import CellSizes, Defect, Expectation, InterfaceMesh, SizeMemory, Sliding, Targets
from msdolfinx._fronts.shrinking import ShrinkingDrops
from msdolfinx._fronts.surfaces.events.execution import after_events
from msdolfinx._fronts.surfaces.events.lineage import parent_regions
from msdolfinx._fronts.surfaces.events.vanishing import lifetimes
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.motion import SurfaceMotion
from msdolfinx._fronts.surfaces.remeshing import FOLD, GIVEN_CORNER, Rule, cell_samples, remeshed
from msdolfinx._fronts.surfaces.unresolved import lost_from_input, sharp_bend, thin_layer
from msdolfinx._fronts.surfaces.validity import find_defect_of_move
from msdolfinx._fronts.surfaces.volumes import with_volumes

BAND = 1.0
_FOLDED = 0.1  # of a triangle's area


class SurfaceInterface(Geometry):
    """A geometry that is kept at one spacing. A `limit` is the energy that a change may not exceed."""

    rule = Rule(shortest=0.25, longest=2.0)

    def __init__(self, geometry: Geometry, spacing: Floats, smallest: Floats) -> None:
        vars(self).update(vars(geometry))  # with all that it has computed
        self.spacing, self.smallest, self.domain_size = spacing, smallest, geometry.domain.size

    @property
    def measures(self) -> Floats:
        return self.volumes

    @property
    def memory(self) -> SizeMemory | None:
        return None

    @property
    def tolerance(self) -> float:
        """About the distance between a sphere of the typical radius and its polyhedron."""
        return self.spacing[0] * min(self.spacing[0] / (12 * self.typical_radius), 0.03)

    def cell_sizes(self, fine: float, grading: float | None, follow_curvature: bool) -> CellSizes:
        points, sizes = cell_samples(self, np.full(len(self.spacing), fine))
        assert grading is not None
        return CellSizes(points, sizes, sizes, grading, BAND)

    def lifetimes(self, velocity: Floats) -> Floats:
        return lifetimes(self, velocity)

    def shrinking(self, velocity: Floats, age: float, time: float) -> ShrinkingDrops:
        return ShrinkingDrops.none(self, self.lattice, self.layout.vertex_patch)

    def time_error(self, errors: Floats, velocity: Floats, time: float, tolerance: float) -> float:
        return self.root_mean_square(errors) / tolerance

    def motion(
        self, expected: Expectation, *, lag: float, viscosity: Floats, sliding: Sliding, targets: Targets
    ) -> SurfaceMotion:
        elements = self.layout.elements
        viscosity = viscosity.take(elements).min(axis=1) + self._drag(expected).take(elements).max(axis=1)
        return SurfaceMotion(
            self, lag=lag, viscosity=viscosity, sliding=sliding, targets=targets, pressure=expected.pressure
        )

    def is_folded_by(self, displacement: Floats) -> bool:
        moved = area_vectors(self.corners + displacement.take(self.layout.triangles, axis=0))
        return bool((dot(moved, self.element_normals) < _FOLDED * self.element_measures).any())

    def moved(self, nodes: Floats) -> Self:
        return self.like(super().moved(nodes))

    def extrapolated(self, rougher: Self) -> Self:
        """As far beyond this geometry as it is from `rougher`."""
        return self.moved(2 * self.nodes - rougher.nodes)

    def with_measures(self, measures: Floats) -> Self | None:
        shifted = with_volumes(self, measures, np.minimum(self.spacing, 2 * np.sqrt(self.weights)))
        return None if shifted is None else self.like(shifted)

    def defect_since(self, before: Self) -> Defect | None:
        return find_defect_of_move(before, self)

    def after_events(
        self, velocity: Floats, horizon: float, limit: float, time: float, age: float
    ) -> tuple[Self, list[Event]]:
        changed, events = after_events(self, velocity, self.spacing, self.smallest, horizon, limit, time)
        return self.like(changed), events

    def first_remeshed(self) -> Self:
        return self.like(remeshed(self, self.spacing, self.rule._replace(corner=GIVEN_CORNER), math.inf))

    def remeshed(self, limit: float, dissipated: float | None = None) -> Self:
        return self.like(remeshed(self, self.spacing, self.rule._replace(fold=FOLD), limit))

    def interpolated(self, old: Self, velocity: Floats, pressure: Floats) -> tuple[Floats, Floats]:
        """The velocity and the pressure of the nearest old vertices."""
        vertex = old.nearest_vertices(self.points)
        alignment = dot(old.normals.take(vertex, axis=0), self.normals)
        return velocity[old.layout.node[vertex[self.layout.node_vertex]]], pressure[vertex] * alignment

    def parent_regions(self, before: Self) -> Ints:
        return parent_regions(before, self)

    def unresolved(self, given: InterfaceMesh | None = None) -> list[Defect]:
        """Features too small for the spacing: those of the `given` input, or else those that it has now."""
        if given is not None:
            return list(lost_from_input(cast(Geometry, given), self, self.spacing))
        return [*thin_layer(self, self.spacing), *sharp_bend(self)]

    def like(self, geometry: Geometry) -> Self:
        """With the sizes of the nearest vertices."""
        if isinstance(geometry, type(self)):
            return geometry
        nearest = slice(None) if geometry.layout is self.layout else self.nearest_vertices(geometry.points)
        return self._with_sizes(geometry, self.spacing[nearest], self.smallest[nearest])

    def _drag(self, expected: Expectation) -> Floats:
        return np.zeros(len(self.points))

    def _with_sizes(self, geometry: Geometry, spacing: Floats, smallest: Floats) -> Self:
        return type(self)(geometry, spacing, smallest)
