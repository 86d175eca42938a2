"""A network of curves as the time loop sees it: the contract of `msdolfinx._fronts.interface`, in the plane."""

import math
from typing import Self, cast

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.event import Event
from msdolfinx._fronts.curves.areas import with_areas
from msdolfinx._fronts.curves.events.execution import after_events
from msdolfinx._fronts.curves.events.lineage import parent_regions
from msdolfinx._fronts.curves.events.prediction import EarlyRemoval, lifetimes
from msdolfinx._fronts.curves.gaps import penalty_springs
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.curves.motion import CurveMotion
from msdolfinx._fronts.curves.remeshing import (
    CORNER,
    GIVEN_CORNER,
    SHORTEST,
    cell_samples,
    with_long_edges_rounded,
    with_long_edges_split,
    with_short_edges_merged,
)
from msdolfinx._fronts.curves.spacing import band_width, edge_angle
from msdolfinx._fronts.curves.tangential import free_stretch
from msdolfinx._fronts.curves.unresolved import lost_from_input, sharp_bend, thin_layer
from msdolfinx._fronts.curves.validity import find_defect_of_move
from msdolfinx._fronts.domains.plane import dot, norm
from msdolfinx._fronts.interface import CellSizes, Defect, Expectation, InterfaceMesh, SizeMemory, Sliding, Targets
from msdolfinx._fronts.shrinking import ShrinkingDrops

MOST_REACH = 4.0  # of the spacing: how far a step looks for curves that it might run into


_CELLS_IN_RADIUS, _MOST_HALVINGS = 3.1, 2  # cells are smaller where a curve is sharply bent


class CurveInterface(Geometry):
    """A geometry that is kept at one spacing. A `limit` is the energy that a change may not exceed."""

    following = math.inf  # edges that follow the motion of a curve's end: all, so that they stay even

    def __init__(self, geometry: Geometry, spacing: Floats, smallest: Floats) -> None:
        vars(self).update(vars(geometry))  # with all that it has computed
        self.spacing, self.smallest, self.domain_size = spacing, smallest, geometry.domain.size

    @property
    def measures(self) -> Floats:
        return self.areas

    @property
    def memory(self) -> SizeMemory | None:
        return None

    @property
    def tolerance(self) -> float:
        """The distance between a circle of the typical radius and its polygon."""
        return self.spacing[0] * min(self.spacing[0] / (12 * self.typical_radius), 0.03)

    def cell_sizes(self, fine: float, grading: float | None, follow_curvature: bool) -> CellSizes:
        bends = np.abs(self.curvature) * np.minimum(fine, self.spacing / 2)
        cells_in_radius = np.maximum(follow_curvature * _CELLS_IN_RADIUS * bends, 1.0)
        points, sizes = cell_samples(self, fine / 2 ** np.minimum(np.ceil(np.log2(cells_in_radius)), _MOST_HALVINGS))
        assert grading is not None
        band = band_width(edge_angle(self, 1.0), follow_curvature)
        return CellSizes(points, sizes, np.minimum(2 * sizes, fine), grading, band)

    def lifetimes(self, velocity: Floats) -> Floats:
        return lifetimes(self, velocity)

    def shrinking(self, velocity: Floats, age: float, time: float) -> ShrinkingDrops:
        return ShrinkingDrops.none(self, self.lattice, self.layout.vertex_curve)

    def time_error(self, errors: Floats, velocity: Floats, time: float, tolerance: float) -> float:
        return self.root_mean_square(errors) / tolerance

    def motion(
        self, expected: Expectation, *, lag: float, viscosity: Floats, sliding: Sliding, targets: Targets
    ) -> CurveMotion:
        moved, has_free_ends = expected.displacement, sliding != "paper" and len(self.layout.ends) > 0
        return CurveMotion(
            self,
            penalty_springs(self, self.smallest, self._reach(moved)),
            lag=lag,
            viscosity=np.minimum(viscosity.take(self.layout.tail), viscosity.take(self.layout.head)),
            free_stretch=free_stretch(self, self.spacing, moved, self.following) if has_free_ends else None,
            expected=expected if sliding == "neutral" else None,
            drag=self._drag(expected.age),
            targets=targets,
        )

    def is_folded_by(self, displacement: Floats) -> bool:
        return bool((norm(self.along_edges(displacement)) > self.lengths).any())

    def moved(self, nodes: Floats) -> Self:
        return self.like(super().moved(nodes))

    def extrapolated(self, rougher: Self) -> Self:
        """As far beyond this geometry as it is from `rougher`, with the contacts on the wall."""
        nodes, contacts = 2 * self.nodes - rougher.nodes, self.layout.node[self.layout.contacts]
        nodes[contacts] = self.domain.sides.project(nodes[contacts])[2]
        return self.moved(nodes)

    def with_measures(self, measures: Floats) -> Self | None:
        shifted = with_areas(self, measures, self.spacing)
        return None if shifted is None else self.like(shifted)

    def defect_since(self, before: Self) -> Defect | None:
        return find_defect_of_move(before, self)

    def after_events(
        self, velocity: Floats, horizon: float, limit: float, time: float, age: float
    ) -> tuple[Self, list[Event]]:
        changed, events = after_events(self, velocity, self.smallest, horizon, self._early_removal(age), limit, time)
        return self.like(changed), events

    def first_remeshed(self) -> Self:
        merged = self.like(with_short_edges_merged(self, self.spacing, math.inf))
        rounded = self.like(with_long_edges_rounded(merged, merged.spacing, math.inf, GIVEN_CORNER))
        return self.like(with_long_edges_split(rounded, rounded.spacing))

    def remeshed(self, limit: float, dissipated: float | None = None) -> Self:
        """Merging vertices lengthens a curve a little. Only very short edges may use up the `dissipated` energy."""
        fewer = self.like(with_short_edges_merged(self, self.spacing, limit - (dissipated or 0.0)))
        if dissipated is None:
            fewer = self.like(with_long_edges_rounded(fewer, fewer.spacing, limit, CORNER))
        else:
            fewer = self.like(with_short_edges_merged(fewer, fewer.spacing, limit, SHORTEST / 2))
        return self.like(with_long_edges_split(fewer, fewer.spacing))

    def interpolated(self, old: Self, velocity: Floats, pressure: Floats) -> tuple[Floats, Floats]:
        """The velocity and the pressure of the nearest old nodes."""
        node = old.nearest_nodes(self.nodes)
        vertex = old.layout.node_vertex[node[self.layout.node]]
        alignment = dot(old.normals.take(vertex, axis=0), self.normals)
        alignment[np.isin(vertex, old.layout.junctions)] = 0.0  # a junction has three pressures, and none comes first
        return velocity.take(node, axis=0), pressure[vertex] * alignment

    def parent_regions(self, before: Self) -> Ints:
        return parent_regions(before, self)

    def unresolved(self, given: InterfaceMesh | None = None) -> list[Defect]:
        """Features too small for the spacing: those of the `given` input, or else those that it has now."""
        if given is not None:
            return list(lost_from_input(cast(Geometry, given), self, self.spacing))
        return [*thin_layer(self, self.spacing), *sharp_bend(self)]

    def _drag(self, age: float) -> Floats:
        return np.zeros(len(self.nodes))

    def _early_removal(self, time: float) -> EarlyRemoval:
        return EarlyRemoval()

    def _reach(self, displacement: Floats) -> Floats:
        travel = np.abs(self.normal_part(displacement)).max()
        return np.clip(3 * travel, self.spacing, MOST_REACH * self.spacing)

    def like(self, geometry: Geometry) -> Self:
        """With the sizes of the nearest vertices."""
        if isinstance(geometry, type(self)):
            return geometry
        nearest = slice(None) if geometry.layout is self.layout else self.nearest_vertices(geometry)
        return self._with_sizes(geometry, self.spacing[nearest], self.smallest[nearest])

    def _with_sizes(self, geometry: Geometry, spacing: Floats, smallest: Floats) -> Self:
        return type(self)(geometry, spacing, smallest)
