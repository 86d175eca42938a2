"""Surfaces whose spacing follows their shapes, as the time loop sees them."""

import math
from typing import Self

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.interface import CellSizes, Expectation, SizeMemory
from msdolfinx._fronts.shrinking import PRESCRIBED_LIFE, ShrinkingDrops, negligible_share
from msdolfinx._fronts.step_error import ErrorScales
from msdolfinx._fronts.surfaces import spacing as local
from msdolfinx._fronts.surfaces.drag import drag
from msdolfinx._fronts.surfaces.events.vanishing import round_particles
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.interface import BAND, SurfaceInterface
from msdolfinx._fronts.surfaces.remeshing import FOLD, GIVEN_CORNER, Rule, cell_samples, remeshed

_REFINEMENT = 3.0  # a place is refined to at most this many times below the largest spacing that it has had
_GRADING, _MOST_GRADING = 2.5, 0.9  # the first in edge angles
_CELL_SHARES = 0.75, 1.0  # of the spacing; the second for an interconnected structure, which fills the box
_INTERCONNECTED_ERROR = 1.5  # times as large as elsewhere, as the errors in space are
_COARSEST_CELL = 1.9  # times the wanted size: a mesh is kept until its cells are so large
_SLOWEST = 0.015  # of the time so far: in a crowd, no bend changes in less time
_PRESCRIBED_RADIUS = 0.6, 0.1  # of the region's own largest radius, and of the typical one


class AdaptiveSurfaces(SurfaceInterface):
    """`angle` is by how much the normal of a round region turns along each edge. All sizes are in proportion to it."""

    rule = Rule(shortest=0.45, longest=1.6)

    def __init__(self, geometry: Geometry, spacing: Floats, smallest: Floats, accuracy: float, angle: float) -> None:
        super().__init__(geometry, spacing, smallest)
        self.accuracy, self.angle = accuracy, angle

    @classmethod
    def of(cls, geometry: Geometry, accuracy: float, memory: SizeMemory | None = None) -> Self:
        """The same vertices. Without a `memory`, the sizes come from the shapes as they are."""
        sizes = np.sqrt(geometry.weights)
        interface = cls(geometry, sizes, sizes, accuracy, memory.angle / accuracy if memory else 0)
        if memory is None:
            return interface.sized(None, interface.input_resolution())
        return interface.sized(memory.smallest / accuracy)

    @property
    def memory(self) -> SizeMemory:
        return SizeMemory(self.angle * self.accuracy, self.smallest * self.accuracy)

    def input_resolution(self) -> Floats:
        """A bend that the input's own triangles do not resolve is a corner or noise, and is soon gone."""
        return np.sqrt(self.weights) / (_REFINEMENT * self.accuracy)

    @property
    def tolerance(self) -> float:
        """About the distance between a sphere of the typical radius and its polyhedron."""
        return self.typical_radius * self.angle**2 / 10

    @property
    def grading(self) -> float:
        return min(_GRADING * self.angle, _MOST_GRADING)

    @property
    def cell_share(self) -> float:
        """The size of the cells at a surface, in its edges, if the kink is corrected."""
        return float(np.interp(local.interconnection(self.angle, self.accuracy), [0, 1], _CELL_SHARES))

    def cell_sizes(self, fine: float, grading: float | None, follow_curvature: bool) -> CellSizes:
        """Sizes are powers of two times `fine`, which is what refinement gives."""
        sizes = self.spacing * (self.cell_share if follow_curvature else 0.5)
        points, sizes = cell_samples(self, sizes)
        rounded = fine * 2 ** np.round(np.log2(sizes / fine))
        return CellSizes(points, rounded, _COARSEST_CELL * sizes, grading or self.grading, BAND)

    def shrinking(self, velocity: Floats, age: float, time: float) -> ShrinkingDrops:
        own, typical = _PRESCRIBED_RADIUS
        radii = np.maximum(own * _REFINEMENT * self.smallest / self.angle, typical * self.typical_radius)
        found = super().shrinking(velocity, age, time).of(round_particles(self), velocity, age, radii)
        return found.within(PRESCRIBED_LIFE * negligible_share(self.regions.count, self.accuracy) * time)

    def time_error(self, errors: Floats, velocity: Floats, time: float, tolerance: float) -> float:
        scales = ErrorScales(self, self.regions, self.layout.vertex_patch, local.vertex_radii(self), self.accuracy)
        slack = 1 + (_INTERCONNECTED_ERROR - 1) * local.interconnection(self.angle, self.accuracy)
        return scales.error(errors, velocity, time, tolerance, slack)

    def first_remeshed(self) -> Self:
        """Each round sees the gaps and bends that the last one has brought into view."""
        interface, given = self, self.input_resolution()
        for _ in range(4):
            geometry = remeshed(interface, interface.spacing, self.rule._replace(corner=GIVEN_CORNER), math.inf)
            if geometry is interface:
                break
            given = given[interface.nearest_vertices(geometry.points)]
            interface = interface.like(geometry).sized(None, given)
        return interface

    def remeshed(self, limit: float, dissipated: float | None = None) -> Self:
        sized = self.sized(self.smallest)
        return sized.like(remeshed(sized, sized.spacing, self.rule._replace(fold=FOLD), limit))

    def sized(self, smallest: Floats | None, given: Floats | None = None) -> Self:
        """With the spacing that its shapes ask for now. Without `smallest`, that is at least the `given` resolution."""
        # To resolve the few regions that are left more finely would not mend earlier errors.
        angle, accuracy = local.edge_angle(self, self.accuracy) if smallest is None else self.angle, self.accuracy
        angle = min(angle, local.widest_angle(self) / accuracy)
        asked = local.demands(self, angle, accuracy)
        natural = np.minimum(asked.of_curvature, asked.of_gap)
        natural = np.minimum(asked.of_region, natural if given is None else np.maximum(natural, _REFINEMENT * given))
        natural = local.graded(self, natural, angle, accuracy) / _REFINEMENT
        natural = np.maximum(natural, local.finest_if_interconnected(self, angle, accuracy))
        smallest = natural if smallest is None else np.maximum(smallest, natural)
        return type(self)(self, local.wanted_spacing(self, asked, smallest, angle, accuracy), smallest, accuracy, angle)

    def _drag(self, expected: Expectation) -> Floats:
        crowding = min(self.angle * self.accuracy / local.angle_among(math.inf), 1.0) ** 4
        return drag(
            self, expected, _SLOWEST * crowding / self.accuracy**2, local.interconnection(self.angle, self.accuracy)
        )

    def _with_sizes(self, geometry: Geometry, spacing: Floats, smallest: Floats) -> Self:
        return type(self)(geometry, spacing, smallest, self.accuracy, self.angle)
