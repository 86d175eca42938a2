"""The sizes of a run: how long the edges should be, how small the cells, and how large the error of a step."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, sum_by
from msdolfinx._base.options import Resolution, Scheme
from msdolfinx._base.team import ALONE, Team
from msdolfinx._fronts.mesh import Defect, InterfaceMesh
from msdolfinx._fronts.shrinking import PRESCRIBED_LIFE, Drops, ShrinkingDrops, negligible_share

COARSEST_CELL = 1.9  # times the wanted size: a mesh is kept until its cells are so large
_ABRUPT = 1e6  # the paper's meshes grow as fast as bisection lets them
_PRESCRIBED_RADIUS = 0.6, 0.1  # of a drop's own largest radius, and of the typical one
_MOST_ERROR = 0.15  # of a vanishing region's radius
_MOST_LAGS = 0.015, 0.05  # for a small scan, and for a crowd, whose errors in space are larger
_TIP_PASSES = 4  # of averaging, so that one vertex makes no tip
_SMALL_RADIUS = 1.5  # of the spacing: a smaller region is not resolved


class SizeRule(NamedTuple):
    """The constants of one dimension. Its `tuning.py` gives their reasons."""

    refinement: float
    grading: float
    most_grading: float
    grading_length: float
    sagittas: float
    local_error: float
    error_power: int
    median: float
    energy_change: float
    bend_angle: float


class SizeMemory(NamedTuple):
    """What sizes that follow the shapes keep from earlier in a run, as they would be at accuracy 1."""

    angle: float  # by which a round region turns at each vertex
    smallest: Floats  # the spacing below which each vertex is not refined


class CellSizes(NamedTuple):
    """For points on the interface: the size of cell to make there, and the largest that would still do."""

    points: Floats
    sizes: Floats
    largest: Floats
    grading: float
    band: float  # the finest cells reach this many of their sizes to either side


class Demands(NamedTuple):
    """The spacing that each cause asks for, at each vertex. That of a gap is not bounded below."""

    of_region: Floats
    of_curvature: Floats
    of_gap: Floats


@dataclass(frozen=True, eq=False)
class Sizes[Mesh: InterfaceMesh](ABC):
    """Of one `geometry`. They follow its shapes if there is an `accuracy`, and are else the same everywhere.

    Attributes:
        spacing: That which is wanted at each vertex.
        smallest: The spacing below which a vertex is not refined, and which sets when events happen.
        angle: By how much the normal of a round region turns along each edge. All sizes are in proportion to it.
        team: The ranks that share the work on it, for which all methods are collective.
    """

    rule: ClassVar[SizeRule]
    geometry: Mesh
    spacing: Floats
    smallest: Floats
    accuracy: float = 0.0
    angle: float = 0.0
    team: Team = ALONE

    @classmethod
    def of(cls, geometry: Mesh, resolution: Resolution, memory: SizeMemory | None = None, team: Team = ALONE) -> Self:
        """Without a `memory`, sizes that follow the shapes come from the shapes as they are."""
        if not resolution.follows_shapes or not len(geometry.points):
            spacing = np.full(len(geometry.points), resolution.spacing or 0.0)
            return cls(geometry, spacing, spacing, team=team)
        accuracy = resolution.accuracy or 1.0
        blank = cls(geometry, np.empty(0), np.empty(0), accuracy, memory.angle / accuracy if memory else 0.0, team)
        return blank.renewed(memory.smallest / accuracy) if memory else blank.renewed(None, blank.input_resolution())

    @classmethod
    def fixed(cls, geometry: Mesh, resolution: Resolution, scheme: Scheme) -> Resolution:
        """Filled in from `fine` or `spacing`."""
        corrected = scheme.coupling == "corrected"
        share = cls._fixed_cell_share(geometry) if corrected else 0.5
        fine = resolution.fine or min(share * (resolution.spacing or math.inf), resolution.coarse or math.inf)
        spacing = resolution.spacing or 2 * fine
        geometry.lattice.require_spacing(spacing)
        # Far from the interface the cells must shrink with those at it, or they spoil the order.
        gentle = fine / (cls.rule.grading_length * geometry.typical_radius)
        coarse = resolution.coarse or max(fine, geometry.domain.size / 4)
        grading = resolution.grading or (gentle if corrected else _ABRUPT)
        return Resolution(fine=fine, coarse=coarse, spacing=spacing, grading=grading)

    def typical(self, resolution: Resolution, by_phase: bool) -> Resolution:
        """With the median spacing, to which the cells are then fitted exactly. Diffusivities may differ `by_phase`."""
        weights, domain = self.geometry.weights, self.geometry.domain
        spacing = float(np.quantile(self.spacing, self.rule.median, weights=weights, method="inverted_cdf"))
        fine, least_coarse = self._typical_cells(spacing, by_phase)
        coarse = resolution.coarse or max(least_coarse, domain.size / (4 * self.accuracy))
        grading = resolution.grading or self.grading
        return replace(resolution, fine=min(fine, coarse), coarse=coarse, spacing=spacing, grading=grading)

    @property
    def follows_shapes(self) -> bool:
        return self.accuracy > 0

    @property
    def memory(self) -> SizeMemory | None:
        return SizeMemory(self.angle * self.accuracy, self.smallest * self.accuracy) if self.follows_shapes else None

    @property
    def tolerance(self) -> float:
        """The error in position that a step may have: about that by which a typical region is a polygon."""
        radius = self.geometry.typical_radius
        if self.follows_shapes:
            return radius * self.angle**2 / self.rule.sagittas
        return self.spacing[0] * min(self.spacing[0] / (12 * radius), 0.03)

    @property
    def grading(self) -> float:
        return min(self.rule.grading * self.angle, self.rule.most_grading)

    @property
    def negligible(self) -> float:
        return negligible_share(self.geometry.regions.count, self.accuracy)

    @property
    def roughness(self) -> float:
        """The share of its edges by which the input leaves a typical vertex uncertain."""
        return float(np.median(self._least_error() / self.spacing))

    @property
    def crowding(self) -> float:
        """From nearly 0 for one round region to 1 for very many regions or bends."""
        return float(self.is_crowded)

    @property
    def is_crowded(self) -> bool:
        """Whether no single place is worth a shorter step."""
        return False

    @property
    def coarsened_length(self) -> float:
        """The time in which it relaxes counts into the time so far."""
        return 0.0

    def on(self, geometry: Mesh) -> Self:
        """With the sizes of the nearest vertices."""
        is_moved = geometry.layout is self.geometry.layout
        nearest = slice(None) if is_moved else self.nearest_vertices(geometry.points)
        return replace(self, geometry=geometry, spacing=self.spacing[nearest], smallest=self.smallest[nearest])

    def nearest_vertices(self, points: Floats) -> Ints:
        team = self.team.for_work(len(points))
        return team.joined(self.geometry.nearest_vertices(points[team.share(len(points))]))[0]

    def renewed(self, smallest: Floats | None, given: Floats | None = None, speeds: Floats | None = None) -> Self:
        """With the spacing that the shapes ask for now. Without `smallest`, that is at least the `given` resolution.

        A bend that advances at those `speeds` is a tip, which lasts, and so is resolved as finely as a region is.
        """
        turned, refinement = replace(self, angle=self._edge_angle(is_first=smallest is None)), self.rule.refinement
        asked = turned.demands()
        if speeds is not None and (finer := turned.angle * self.accuracy / self.rule.bend_angle) < 1:
            tips = self.geometry.smoothed((speeds * self.geometry.curvature < 0).astype(float), _TIP_PASSES)
            asked = asked._replace(of_curvature=asked.of_curvature * finer**tips)
        natural = np.minimum(asked.of_curvature, turned.of_layers(asked))
        natural = np.minimum(asked.of_region, natural if given is None else np.maximum(natural, refinement * given))
        natural = turned.graded(natural) / refinement
        smallest = np.maximum(natural, turned.bound(asked, smallest))
        spacing = turned.graded(np.maximum(np.minimum(turned.unbent(asked), asked.of_curvature), smallest))
        return replace(turned, spacing=spacing, smallest=smallest)

    def cell_sizes(self, fine: float, grading: float | None, corrected: bool, by_phase: bool) -> CellSizes:
        """Those that follow the shapes are powers of two times `fine`, which is what refinement gives."""
        points, sizes, largest, band = self._cells(fine, corrected, by_phase)
        if self.follows_shapes:
            sizes = fine * 2 ** np.round(np.log2(sizes / fine))
        return CellSizes(points, sizes, largest, grading or self.grading, band)

    def shrinking(self, velocity: Floats, age: float, time: float, steepness: Floats | float = 1.0) -> ShrinkingDrops:
        """The drops that are too near their end to be solved for. The `velocity` is of that `age`."""
        none = ShrinkingDrops.none(self.geometry)
        if not self.follows_shapes:
            return none
        own, typical = _PRESCRIBED_RADIUS
        radii = np.maximum(
            own * self.rule.refinement * self.smallest / self.angle, typical * self.geometry.typical_radius
        )
        return none.of(self._round_drops(), velocity, age, radii, steepness).within(
            PRESCRIBED_LIFE * self.negligible * time
        )

    def time_error(self, errors: Floats, velocity: Floats, time: float, tolerance: float) -> float:
        """In shares of what is allowed. Sizes that follow the shapes judge region by region, and place by place."""
        geometry, rule = self.geometry, self.rule
        if not self.follows_shapes:
            return geometry.root_mean_square(errors) / tolerance
        regions, sheet, typical = geometry.regions, geometry.layout.vertex_sheet, geometry.typical_radius
        radii, scale = self._region_radii(), tolerance / self.tolerance * self._error_slack()
        allowed = np.minimum(tolerance * radii / typical, scale * rule.local_error / self.accuracy * self.spacing)
        # The size of a region that is about to vanish matters only through its life, and that beside the time so far.
        life = regions.least(geometry.lifetimes(velocity))[sheet]
        allowed = np.maximum(allowed, np.minimum(allowed * time / (2 * life), _MOST_ERROR * radii))
        # Likewise, an error at a place that moves fast is only a small shift in time.
        travel = np.abs(geometry.normal_part(velocity)) * time / 2
        allowed = np.maximum(allowed, np.minimum(tolerance * travel / typical, _MOST_ERROR * radii))
        allowed = np.maximum(allowed * self._strictness(velocity), tolerance / self.tolerance * self._least_error())
        sums = sum_by(sheet, (errors / allowed) ** rule.error_power, geometry.layout.count)
        means = regions.summed(sums) / regions.summed(np.bincount(sheet).astype(float))
        return float(means.max() ** (1 / rule.error_power))

    @property
    def most_lag(self) -> float:
        """Of the energy that a step frees: if its `lagging_work` is more, it is solved once again."""
        return float(np.interp(self.crowding, [0.3, 1], _MOST_LAGS)) / (self.accuracy or 1.0) ** 2

    def lagging_work(self, predicted: Floats, found: Floats) -> float:
        """About what a step's springs take from the displacement that was `found`, because another was `predicted`."""
        geometry = self.geometry
        works = (
            np.abs(geometry.normal_part(found) * geometry.normal_part(found - predicted)) * self._bends(geometry) ** 2
        )
        return float(works @ (geometry.weights * geometry.layout.vertex_tension))

    def least_step(self, age: float) -> float:
        """After so much time. No error at a single place makes a step shorter."""
        return 0.0

    def lost_from(self, given: Mesh) -> Iterator[Defect]:
        """What the start of a run fails to resolve of the interface as it was `given`."""
        start, spacing = self.geometry, self.spacing
        change = start.surface_energy / given.surface_energy - 1
        if abs(change) > self.rule.energy_change:
            sharpest = np.argmax(self._bends(given) * spacing[start.nearest_vertices(given.points)])
            yield Defect(f"bends whose remeshing changes the energy by {change:.1%}", given.points[sharpest])
        radius = start.regions.least(start.ball_radius(start.region_measures))[start.layout.vertex_sheet]
        if (radius < _SMALL_RADIUS * spacing).any():
            vertex = np.argmin(radius / spacing)
            yield Defect(f"a region of radius {radius[vertex]:.3g}", start.points[vertex])
        else:
            yield from self._thin_necks()
        yield from self._thin_layers()

    def unresolved(self) -> Iterator[Defect]:
        """Features that are now too small for the spacing. A bend is if it turns by a radian along an edge."""
        yield from self._thin_layers()
        turns = self._bends(self.geometry) * self.geometry.weights ** (1 / (self.geometry.dimension - 1))
        if turns.max() > 1.0:
            yield Defect("a sharp bend", self.geometry.points[np.argmax(turns)])

    @abstractmethod
    def expected_counts(self, filled: Resolution) -> tuple[float, float]:
        """Of the interface's elements and of cells, at the start of a run. Those past the limits are refused."""

    @abstractmethod
    def input_resolution(self) -> Floats:
        """A bend that the input's own elements do not resolve is a corner or noise, and is soon gone."""

    @abstractmethod
    def samples(self, sizes: Floats) -> tuple[Floats, Floats]:
        """Points between the phases, for cells of those `sizes` at the vertices; and the sizes at them."""

    @abstractmethod
    def demands(self) -> Demands: ...

    @abstractmethod
    def unbent(self, asked: Demands) -> Floats:
        """The spacing that all but the curvature asks for."""

    @abstractmethod
    def bound(self, asked: Demands, smallest: Floats | None) -> Floats | float:
        """Below which the new `smallest` may not lie, from the old one."""

    @abstractmethod
    def graded(self, sizes: Floats) -> Floats:
        """The largest field below `sizes` that varies gently along the interface."""

    def of_layers(self, asked: Demands) -> Floats:
        """What gaps count in the bound on refinement."""
        return asked.of_gap

    @classmethod
    def _fixed_cell_share(cls, geometry: Mesh) -> float:
        """Of a spacing that is given, if the kink is corrected."""
        return 0.5

    def _error_slack(self) -> float:
        return 1.0

    def _strictness(self, velocity: Floats) -> Floats | float:
        """The share of the usual error that a step may have at each vertex."""
        return 1.0

    def _least_error(self) -> Floats | float:
        """That a step may have at each vertex, because the input is no more exact."""
        return 0.0

    def _thin_necks(self) -> Iterator[Defect]:
        """Where they are no layers."""
        return iter(())

    @abstractmethod
    def _edge_angle(self, *, is_first: bool) -> float:
        """To resolve the few regions that are left more finely would not mend earlier errors."""

    @abstractmethod
    def _typical_cells(self, spacing: float, by_phase: bool) -> tuple[float, float]:
        """Their size at the interface, and the least that the coarsest may have."""

    @abstractmethod
    def _cells(self, fine: float, corrected: bool, by_phase: bool) -> tuple[Floats, Floats, Floats, float]:
        """The `points`, `sizes`, `largest` and `band` of `CellSizes`."""

    @abstractmethod
    def _round_drops(self) -> Drops: ...

    @abstractmethod
    def _region_radii(self) -> Floats:
        """At each vertex: of the smaller of its two regions."""

    @abstractmethod
    def _thin_layers(self) -> Iterator[Defect]: ...

    @staticmethod
    @abstractmethod
    def _bends(geometry: Mesh) -> Floats:
        """The size of the largest curvature at each vertex."""
