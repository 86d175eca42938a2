"""A network whose spacing follows its shapes, as the time loop sees it."""

import math
from typing import Self

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.curves import spacing as local
from msdolfinx._fronts.curves.events.prediction import EarlyRemoval, round_drops
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.curves.interface import MOST_REACH, CurveInterface
from msdolfinx._fronts.curves.remeshing import (
    CORNER,
    GIVEN_CORNER,
    cell_samples,
    with_long_edges_split,
    with_short_edges_merged,
)
from msdolfinx._fronts.curves.resampling import resampled
from msdolfinx._fronts.curves.tensions import unbalanced_pulls
from msdolfinx._fronts.interface import CellSizes, SizeMemory
from msdolfinx._fronts.shrinking import PRESCRIBED_LIFE, Drops, ShrinkingDrops, negligible_share
from msdolfinx._fronts.step_error import ErrorScales

_REFINEMENT = 4.0  # a place is refined to at most this many times below the largest spacing that it has had
_GAP_REFINEMENT = 8.0  # more in a thin layer, whose end is far more sharply bent than it is thick
_SHARPENING, _SHARPEST = 0.9, 64.0  # but where a bend stays too sharp, that bound falls in each step, down to a limit
_LONG, _SHORT = 1.5, 0.55  # of the spacing: an edge beyond these is resampled
_NEAR = 1.25  # its neighbours go with it, as far as they are off by this factor
_FEW_VERTICES = 1500  # so small a network gains little speed by giving up vertices, and keeps up to twice as many
_MOST_CHANGE = 4.0  # of an edge's length in one resampling
_GRADING, _MOST_GRADING = 2.0, 0.6  # the first in edge angles
_COARSEST_CELL = 1.9  # times the wanted size: a mesh is kept until its cells are so large
_NEGLIGIBLE_RADIUS = 0.35, 0.1  # of the region's own largest radius, and of the typical one
_PRESCRIBED_RADIUS = 0.6, 0.1  # as the negligible one
_BALANCED = 0.3  # of the tension: the last edges of curved arms can leave so much of a net pull
_TOP_SPEED = 4.0  # spacings in a negligible time, for a junction that is further out of balance


class AdaptiveCurves(CurveInterface):
    """`angle` is by how much a round region turns at each vertex. All sizes are in proportion to it."""

    following = 8.0  # small features further along a curve stay where they are

    def __init__(self, geometry: Geometry, spacing: Floats, smallest: Floats, accuracy: float, angle: float) -> None:
        super().__init__(geometry, spacing, smallest)
        self.accuracy, self.angle = accuracy, angle

    @classmethod
    def of(cls, geometry: Geometry, accuracy: float, memory: SizeMemory | None = None) -> Self:
        """The same vertices. Without a `memory`, the sizes come from the shapes as they are."""
        interface = cls(
            geometry, geometry.weights, geometry.weights, accuracy, memory.angle / accuracy if memory else 0
        )
        if memory is None:
            return interface.sized(None, interface.input_resolution())
        return interface.sized(memory.smallest / accuracy)

    @property
    def memory(self) -> SizeMemory:
        return SizeMemory(self.angle * self.accuracy, self.smallest * self.accuracy)

    def input_resolution(self) -> Floats:
        """A bend or a wedge that the input's own edges do not resolve is a corner or noise, and is soon gone."""
        asked = local.demands(self, local.edge_angle(self, self.accuracy), self.accuracy)
        half_edges = self.weights / (2 * self.accuracy)
        # Only edges that are longer than a layer is thick leave its ends to be resolved.
        return np.minimum(half_edges, asked.of_gap * np.maximum(asked.of_gap / (4 * half_edges), 1 / _GAP_REFINEMENT))

    @property
    def tolerance(self) -> float:
        """Twice the distance between a circle of the typical radius and its polygon; extrapolation leaves far less."""
        return self.typical_radius * self.angle**2 / 6

    @property
    def grading(self) -> float:
        return min(_GRADING * self.angle, _MOST_GRADING)

    def cell_sizes(self, fine: float, grading: float | None, follow_curvature: bool) -> CellSizes:
        """Sizes are powers of two times `fine`, which is what refinement gives."""
        # With the kink correction, small bends, gaps and the regions of a crowd do with cells as long as their edges.
        share = local.cell_share(self.angle * self.accuracy)
        of_regions = share * self.angle * local.region_radii(self)
        sizes = np.clip(of_regions, self.spacing / 2, self.spacing * (max(share, 1.0) if follow_curvature else 0.5))
        largest = _COARSEST_CELL * sizes
        if follow_curvature and share >= 1:
            # A drop that has shrunk into its cells has little life left, and is not worth a new mesh for the crowd.
            in_drop = round_drops(self)[self.regions.side_region].reshape(-1, 2).any(axis=1)[self.layout.vertex_curve]
            at_first = _COARSEST_CELL * _REFINEMENT * self.smallest
            largest = np.where(
                in_drop & (share * self.spacing > 0.8 * of_regions), np.maximum(largest, at_first), largest
            )
        points, sizes, largest = cell_samples(self, sizes, largest)
        rounded = fine * 2 ** np.round(np.log2(sizes / fine))
        band = local.band_width(self.angle * self.accuracy, follow_curvature)
        return CellSizes(points, rounded, largest, grading or self.grading, band)

    def shrinking(self, velocity: Floats, age: float, time: float) -> ShrinkingDrops:
        own, typical = _PRESCRIBED_RADIUS
        radii = np.maximum(own * _REFINEMENT * self.smallest / self.angle, typical * self.typical_radius)
        sides = np.flatnonzero(round_drops(self)[self.regions.side_region])
        region, curve = self.regions.side_region[sides], sides // 2
        drops = Drops(region, curve, self.curve_centres[curve], np.sqrt(self.regions.area[region] / np.pi))
        found = super().shrinking(velocity, age, time).of(drops, velocity, age, radii)
        return found.within(PRESCRIBED_LIFE * self._negligible * time)

    def time_error(self, errors: Floats, velocity: Floats, time: float, tolerance: float) -> float:
        scales = ErrorScales(self, self.regions, self.layout.vertex_curve, local.region_radii(self), self.accuracy)
        return scales.error(errors, velocity, time, tolerance)

    def first_remeshed(self) -> Self:
        """Each round sees the gaps and bends that the last one has brought into view."""
        interface, given = self, self.input_resolution()
        for _ in range(16):
            geometry = interface.resampled(math.inf, GIVEN_CORNER)
            if geometry is interface:
                break
            given = given[interface.nearest_vertices(geometry)]
            interface = interface.like(geometry).sized(None, given)
        return interface

    def remeshed(self, limit: float, dissipated: float | None = None) -> Self:
        sized = self.sized(self.smallest)
        limit = limit if dissipated is None else max(limit - dissipated, self.energy)
        interface = sized.like(sized.resampled(limit, CORNER))
        # What the energy or a near crossing has kept from being resampled must still not get out of hand.
        interface = interface.like(with_short_edges_merged(interface, interface.spacing / 2, limit, whole=False))
        return interface.like(with_long_edges_split(interface, 1.2 * interface.spacing))

    @property
    def _negligible(self) -> float:
        return negligible_share(self.regions.count, self.accuracy)

    def _drag(self, age: float) -> Floats:
        """An event leaves junctions far from their angles. Racing to them, they would make all steps short."""
        layout = self.layout
        tension = np.bincount(layout.node, layout.vertex_tension) / np.bincount(layout.node)
        excess = np.maximum(unbalanced_pulls(self) - _BALANCED * tension, 0.0)
        return excess * self._negligible * age / (_TOP_SPEED * self.spacing[layout.node_vertex])

    def _early_removal(self, time: float) -> EarlyRemoval:
        """Following each region of a crowd to its very end would make all steps short."""
        own, typical = _NEGLIGIBLE_RADIUS
        return EarlyRemoval(self._negligible * time, own * _REFINEMENT / self.angle, typical * self.typical_radius)

    def _reach(self, displacement: Floats) -> Floats:
        return np.clip(3 * np.abs(self.normal_part(displacement)), self.spacing, MOST_REACH * self.spacing)

    def sized(self, smallest: Floats | None, given: Floats | None = None) -> Self:
        """With the spacing that its shapes ask for now. Without `smallest`, that is at least the `given` resolution."""
        angle, accuracy = local.edge_angle(self, self.accuracy), self.accuracy
        if smallest is not None:  # to resolve the few regions that are left more finely would not mend earlier errors
            angle = max(angle, self.angle)
        asked = local.demands(self, angle, accuracy)
        natural = np.minimum(asked.of_curvature, asked.of_gap * _REFINEMENT / _GAP_REFINEMENT)
        natural = np.minimum(asked.of_region, natural if given is None else np.maximum(natural, _REFINEMENT * given))
        natural = local.graded(self, natural, angle, accuracy) / _REFINEMENT
        if smallest is not None:
            too_sharp = (2 * asked.of_curvature < smallest) & (smallest > asked.of_region / _SHARPEST)
            if too_sharp.any():
                smallest = local.graded(self, np.where(too_sharp, _SHARPENING * smallest, smallest), angle, accuracy)
        smallest = natural if smallest is None else np.maximum(smallest, natural)
        return type(self)(self, local.wanted_spacing(self, asked, smallest, angle, accuracy), smallest, accuracy, angle)

    def _with_sizes(self, geometry: Geometry, spacing: Floats, smallest: Floats) -> Self:
        return type(self)(geometry, spacing, smallest, self.accuracy, self.angle)

    def resampled(self, limit: float, corner: float) -> Geometry:
        layout, lengths = self.layout, self.lengths
        ratio = lengths * (1 / self.spacing.take(layout.tail) + 1 / self.spacing.take(layout.head)) / 2
        if len(lengths) < _FEW_VERTICES:
            ratio = ratio / ratio.clip(0.5, 1.0)
        marked, off = (ratio > _LONG) | (ratio < _SHORT), np.abs(np.log(ratio)) > math.log(_NEAR)
        if not marked.any():
            return self
        before, after = layout.arriving[layout.tail], layout.leaving[layout.head]
        before, after = (np.where(each < 0, np.arange(len(each)), each) for each in (before, after))
        # Whole stretches that are off go at once, so that they do not come due one edge after the other.
        for other in (before, after):
            joined = off
            for _ in range(int(layout.counts.max()).bit_length()):
                marked, joined, other = marked | (joined & marked[other]), joined & joined[other], other[other]
        for _ in range(2):
            marked = marked | marked[before] | marked[after]
        return resampled(self, marked, lengths / ratio.clip(1 / _MOST_CHANGE, _MOST_CHANGE), corner, limit)
