"""The sizes of a run of curves."""

from collections.abc import Iterator

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_CELLS, MAX_VERTICES
from msdolfinx._base.options import Resolution
from msdolfinx._fronts.curves import spacing as local
from msdolfinx._fronts.curves import tuning
from msdolfinx._fronts.curves.events.prediction import round_drops
from msdolfinx._fronts.curves.gaps import find_gaps, near_end
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.curves.remeshing import cell_samples
from msdolfinx._fronts.mesh import Defect
from msdolfinx._fronts.shrinking import Drops
from msdolfinx._fronts.sizes import COARSEST_CELL, Demands, Sizes


class CurveSizes(Sizes[Geometry]):
    rule = tuning.SIZES

    @property
    def is_crowded(self) -> bool:
        return self.angle * self.accuracy >= tuning.CROWD_ANGLE

    def expected_counts(self, filled: Resolution) -> tuple[float, float]:
        fine, coarse, grading, area = filled.fine, filled.coarse, filled.grading, self.geometry.domain.area
        assert fine and coarse and grading
        vertices, others = (
            float(self.geometry.weights @ (1 / self.spacing)),
            f"mesh.coarse = {coarse:g} and mesh.grading = {grading:g}",
        )
        if self.follows_shapes:
            band = min(2 * vertices * (10 + 4 / grading), area / (self.spacing.min() / 2) ** 2)
            key = f"mesh.accuracy = {self.accuracy:g}"
            causes = f"these shapes at {key}", f"{key}, {others}"
            mends = "lower it, or set mesh.spacing", "lower the first, or raise the others"
        else:
            band = min(self.geometry.lengths.sum() * fine * (10 + 4 / grading), area) / fine / fine
            causes = f"mesh.spacing = {filled.spacing:g} (by default 2 * mesh.fine)", f"mesh.fine = {fine:g}, {others}"
            mends = "raise mesh.fine or mesh.spacing", "raise them"
        cells = 2 * band + 2 * area / coarse / coarse
        if vertices > MAX_VERTICES:
            raise InputError(
                f"{causes[0]} would give {vertices:.2g} vertices, and the limit is {MAX_VERTICES:,}; {mends[0]}"
            )
        if cells > MAX_CELLS:
            raise InputError(
                f"{causes[1]} would give about {cells:.2g} cells, and the limit is {MAX_CELLS:,}; {mends[1]}"
            )
        return vertices, cells

    def input_resolution(self) -> Floats:
        asked = local.demands(self.geometry, local.edge_angle(self.geometry, self.accuracy), self.accuracy)
        half_edges = self.geometry.weights / (2 * self.accuracy)
        # Only edges that are longer than a layer is thick leave its ends to be resolved.
        return np.minimum(
            half_edges, asked.of_gap * np.maximum(asked.of_gap / (4 * half_edges), 1 / tuning.GAP_REFINEMENT)
        )

    def samples(self, sizes: Floats) -> tuple[Floats, Floats]:
        points, sizes = cell_samples(self.geometry, sizes)
        return points, sizes

    def demands(self) -> Demands:
        return local.demands(self.geometry, self.angle, self.accuracy)

    def unbent(self, asked: Demands) -> Floats:
        spacing = np.minimum(np.maximum(asked.of_gap, asked.of_region / tuning.MOST_IN_FILM), asked.of_region)
        spacing[self.geometry.layout.ends] *= tuning.AT_ENDS
        return spacing

    def bound(self, asked: Demands, smallest: Floats | None) -> Floats | float:
        if smallest is None:
            return 0.0
        too_sharp = (2 * asked.of_curvature < smallest) & (smallest > asked.of_region / tuning.SHARPEST)
        return self.graded(np.where(too_sharp, tuning.SHARPENING * smallest, smallest)) if too_sharp.any() else smallest

    def graded(self, sizes: Floats) -> Floats:
        return local.graded(self.geometry, sizes, self.angle, self.accuracy)

    def of_layers(self, asked: Demands) -> Floats:
        return asked.of_gap * self.rule.refinement / tuning.GAP_REFINEMENT

    @classmethod
    def _fixed_cell_share(cls, geometry: Geometry) -> float:
        return min(local.cell_share(local.edge_angle(geometry, 1.0)), 1.0)

    def _edge_angle(self, *, is_first: bool) -> float:
        return max(local.edge_angle(self.geometry, self.accuracy), 0.0 if is_first else self.angle)

    def _typical_cells(self, spacing: float, by_phase: bool) -> tuple[float, float]:
        return spacing / 2, spacing / 2

    def _cells(self, fine: float, corrected: bool, by_phase: bool) -> tuple[Floats, Floats, Floats, float]:
        geometry, spacing = self.geometry, self.spacing
        if not self.follows_shapes:
            bends = np.abs(geometry.curvature) * np.minimum(fine, spacing / 2)
            halvings = np.minimum(
                np.ceil(np.log2(np.maximum(corrected * tuning.CELLS_IN_RADIUS * bends, 1.0))), tuning.MOST_HALVINGS
            )
            points, sizes = cell_samples(geometry, fine / 2**halvings)
            band = local.band_width(local.edge_angle(geometry, 1.0), corrected)
            return points, sizes, np.minimum(2 * sizes, fine), band
        # With the kink correction, small bends, gaps and the regions of a crowd do with cells as long as their edges.
        share = local.cell_share(self.angle * self.accuracy)
        of_regions = share * self.angle * self._region_radii()
        sizes = np.clip(of_regions, spacing / 2, spacing * (max(share, 1.0) if corrected else 0.5))
        largest = COARSEST_CELL * sizes
        if corrected and share >= 1:
            # A drop that has shrunk into its cells has little life left, and is not worth a new mesh for the crowd.
            in_drop = round_drops(geometry)[geometry.regions.side_region].reshape(-1, 2).any(axis=1)
            has_shrunk = in_drop[geometry.layout.vertex_sheet] & (share * spacing > 0.8 * of_regions)
            at_first = COARSEST_CELL * self.rule.refinement * self.smallest
            largest = np.where(has_shrunk, np.maximum(largest, at_first), largest)
        points, sizes, largest = cell_samples(geometry, sizes, largest)
        return points, sizes, largest, local.band_width(self.angle * self.accuracy, corrected)

    def _round_drops(self) -> Drops:
        geometry, regions = self.geometry, self.geometry.regions
        sides = np.flatnonzero(round_drops(geometry)[regions.side_region])
        region, curve = regions.side_region[sides], sides // 2
        return Drops(region, curve, geometry.curve_centres[curve], np.sqrt(regions.area[region] / np.pi))

    def _region_radii(self) -> Floats:
        return local.region_radii(self.geometry)

    def _thin_layers(self) -> Iterator[Defect]:
        geometry, spacing = self.geometry, self.spacing
        gaps = find_gaps(geometry, spacing)
        shares = np.where(near_end(geometry, gaps.vertex), np.inf, gaps.width / spacing[gaps.vertex])
        if (shares < tuning.THIN).any():
            yield Defect(
                f"a layer of the phase {geometry.phases[gaps.phase[np.argmin(shares)]]!r}", gaps.near[np.argmin(shares)]
            )

    @staticmethod
    def _bends(geometry: Geometry) -> Floats:
        return np.abs(geometry.curvature)
