"""The sizes of a run of surfaces."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_TETRAHEDRA, MAX_TRIANGLES
from msdolfinx._base.options import Resolution
from msdolfinx._fronts.mesh import Defect
from msdolfinx._fronts.shrinking import Drops
from msdolfinx._fronts.sizes import COARSEST_CELL, Demands, Sizes
from msdolfinx._fronts.surfaces import spacing as local
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.gaps import Gaps, find_gaps
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.lines import within_rows
from msdolfinx._fronts.surfaces.remeshing import cell_samples
from msdolfinx._fronts.surfaces.vanishing import round_particles


class SurfaceSizes(Sizes[Geometry]):
    rule = tuning.SIZES

    @property
    def interconnection(self) -> float:
        return local.interconnection(self.angle, self.accuracy)

    @property
    def crowding(self) -> float:
        return min(self.angle * self.accuracy / local.angle_among(math.inf), 1.0) ** 4

    @property
    def is_crowded(self) -> bool:
        return bool(self.geometry.domain.voxel) or self.crowding > 0.5

    @cached_property
    def gaps(self) -> Gaps:
        """Those within the spacing."""
        return find_gaps(self.geometry, self.spacing, self.team)

    @cached_property
    def coarsened_length(self) -> float:
        if not self.interconnection:
            return 0.0
        return tuning.COARSENED * self.interconnection ** (1 / 3) * local.median_bend(self.geometry)

    def least_step(self, age: float) -> float:
        share = float(np.interp(self.crowding + self.interconnection, [0, 1, 2], tuning.LEAST_STEPS))
        share = max(share, tuning.LEAST_STEP_IN_SCAN * self.roughness * self.accuracy / tuning.ERROR_IN_SCAN)
        return share * age / (self.accuracy or 1.0)

    def lost_from(self, given: Geometry) -> Iterator[Defect]:
        return filter(self._is_in_data, super().lost_from(given))

    def unresolved(self) -> Iterator[Defect]:
        return filter(self._is_in_data, super().unresolved())

    def _is_in_data(self, feature: Defect) -> bool:
        """Where the edges are as short as a scan's voxels, no finer run would know more."""
        if feature.point is None or not self._finest_in_data:
            return True
        spacing = self.spacing[self.geometry.nearest_vertices(np.array([feature.point]))[0]]
        return bool(spacing > tuning.BEYOND_DATA * self.geometry.domain.voxel)

    def expected_counts(self, filled: Resolution) -> tuple[float, float]:
        geometry, spacing = self.geometry, self.spacing
        assert filled.fine and filled.spacing and filled.coarse and filled.grading
        triangles = float(geometry.weights @ spacing**-2) * 4 / math.sqrt(3)
        cells = spacing * filled.fine / filled.spacing
        on_surfaces = float(geometry.weights * geometry.layout.between_phases @ cells**-2)
        cubes = min(on_surfaces * (7 + 1.2 / filled.grading), geometry.domain.volume / cells.min() ** 3)
        tetrahedra = 6 * (cubes + geometry.domain.volume / filled.coarse**3)
        for count, most, name in ((triangles, MAX_TRIANGLES, "triangles"), (tetrahedra, MAX_TETRAHEDRA, "tetrahedra")):
            if count > most:
                raise InputError(
                    f"mesh.fine = {filled.fine:.3g} and mesh.spacing = {filled.spacing:.3g} would give about "
                    f"{count:.2g} {name}, and the limit is {most:,}; raise them, or lower mesh.accuracy"
                )
        return triangles, tetrahedra

    def input_resolution(self) -> Floats:
        return np.sqrt(self.geometry.weights) / (self.rule.refinement * self.accuracy)

    def samples(self, sizes: Floats) -> tuple[Floats, Floats]:
        return cell_samples(self.geometry, sizes)

    def demands(self) -> Demands:
        return local.demands(self.geometry, self.angle, self.accuracy, self.team)

    def unbent(self, asked: Demands) -> Floats:
        return np.minimum(np.maximum(asked.of_gap, asked.of_region / tuning.MOST_IN_FILM), asked.of_region)

    def bound(self, asked: Demands, smallest: Floats | None) -> Floats | float:
        finest = local.finest_if_interconnected(self.geometry, self.angle, self.accuracy)
        finest = max(finest, self._finest_in_data)
        return finest if smallest is None else np.maximum(smallest, finest)

    def graded(self, sizes: Floats) -> Floats:
        return local.graded(self.geometry, sizes, self.angle, self.accuracy)

    @property
    def _finest_in_data(self) -> float:
        return tuning.FINEST_IN_SCAN * self.geometry.domain.voxel / self.accuracy if self.follows_shapes else 0.0

    def _least_error(self) -> Floats:
        finest = self._finest_in_data
        return tuning.ERROR_IN_SCAN * finest / (self.accuracy or 1.0) * np.minimum(finest / self.spacing, 1.0) ** 4

    def _strictness(self, velocity: Floats) -> Floats:
        geometry = self.geometry
        bends = np.sign(geometry.normal_part(velocity))[:, None] * geometry.principal_curvatures
        lesser, greater = np.minimum(*bends.T), np.maximum(*bends.T)
        is_neck = (np.abs(lesser) < greater) & (lesser < tuning.TIP * greater) & (greater * self._region_radii() > 2)
        return np.where(is_neck, np.interp(self.crowding, [0, 1], [tuning.NECK_ERROR, 1.0]), 1.0)

    def _error_slack(self) -> float:
        return 1 + (tuning.INTERCONNECTED_ERROR - 1) * self.interconnection

    def _edge_angle(self, *, is_first: bool) -> float:
        angle = local.edge_angle(self.geometry, self.accuracy) if is_first else self.angle
        if self.geometry.domain.voxel:  # a scan's bends are real, and a coarser mesh of it only shows fewer
            angle = max(angle, self.angle)
        return min(angle, local.widest_angle(self.geometry) / self.accuracy)

    def _typical_cells(self, spacing: float, by_phase: bool) -> tuple[float, float]:
        fine = max(self._cell_share(by_phase) * spacing, self._finest_in_data)
        return fine, max(fine, spacing)

    def _cell_share(self, by_phase: bool) -> float:
        """The size of the cells at a surface, in its edges, if the kink is corrected."""
        if by_phase:
            return float(np.interp(self.interconnection, [0, 1], tuning.CELL_SHARES_BY_PHASE))
        return float(np.interp(self.crowding, [0.5, 1], tuning.CELL_SHARES))

    def _cells(self, fine: float, corrected: bool, by_phase: bool) -> tuple[Floats, Floats, Floats, float]:
        if not self.follows_shapes:
            points, sizes = cell_samples(self.geometry, np.full(len(self.spacing), fine))
            return points, sizes, sizes, tuning.BAND
        wanted = self.spacing / 2
        if corrected:
            wanted = self._cell_share(by_phase) * np.maximum(self.spacing, 0.0 if by_phase else self._least_for_cells())
            wanted = np.maximum(wanted, self._finest_in_data)
        points, sizes = cell_samples(self.geometry, wanted)
        return points, sizes, COARSEST_CELL * sizes, tuning.BAND

    def _least_for_cells(self) -> Floats | float:
        """Among very many bends the sharp ones lie everywhere, and finer cells round each would fill the box."""
        if not (share := float(np.interp(self.crowding, [0.5, 1], [0, 1]))):
            return 0.0
        return share * np.minimum(local.median(self.spacing, self.geometry.weights), self.angle * self._region_radii())

    def _round_drops(self) -> Drops:
        return round_particles(self.geometry)

    def _region_radii(self) -> Floats:
        return local.vertex_radii(self.geometry)

    def _thin_necks(self) -> Iterator[Defect]:
        """Across a tube, the gap is twice the radius of curvature."""
        geometry, spacing = self.geometry, self.spacing
        gaps = find_gaps(geometry, 2 * tuning.NECK * spacing, self.team)
        bends = gaps.side[:, None] * geometry.principal_curvatures[gaps.vertex]
        around = bends.max(axis=1)
        is_convex = bends.min(axis=1) > around / 4
        if (found := (around * gaps.width > 1) & ~is_convex).any():
            yield Defect("a neck", geometry.points[gaps.vertex[found][np.argmin(gaps.width[found])]])

    def _thin_layers(self) -> Iterator[Defect]:
        geometry, spacing = self.geometry, self.spacing
        gaps = self.gaps.only(self.gaps.width < tuning.THIN * spacing[self.gaps.vertex])
        if not len(gaps.vertex):
            return
        in_wedge = within_rows(geometry, np.flatnonzero(geometry.layout.ranks), tuning.WEDGE_ROWS)[
            geometry.layout.node[gaps.vertex]
        ]
        gaps = gaps.only(~in_wedge)
        if len(gaps.vertex):
            thinnest = np.argmin(gaps.width / spacing[gaps.vertex])
            vertex = gaps.vertex[thinnest]
            phase = geometry.phases[geometry.layout.vertex_phases[int(gaps.side[thinnest] < 0), vertex]]
            yield Defect(f"a layer of the phase {phase!r}", geometry.points[vertex])

    @staticmethod
    def _bends(geometry: Geometry) -> Floats:
        lesser, greater = geometry.principal_curvatures.T
        return np.maximum(-lesser, greater)
