"""Cutting the surfaces' triangles into pieces that each lie in one cell."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, sum_by
from msdolfinx._bulk.cells import Cells
from msdolfinx._fronts.domains.space import area_vectors, dot, norm
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._kernels import compiled

# Of a triangle's size. Moved by so much, none lies in a face between two cells, where it would count twice.
_NUDGE = 1e-8 * np.array([0.5772, 0.6931, 0.4343])
_FLAT = 0.9  # the length of the mean of the normals in a cell


@dataclass(frozen=True)
class TriangleCut:
    """This rank's pieces. Over all ranks, those of a triangle cover it exactly once.

    In a periodic box a triangle has several images; a piece is from the entry `image` of `corners`. It has a `fraction`
    of the area, and the `moments` of the triangle's hats, which only the kernels read. The corners are nudged, which
    can change an area: `scale` is the true one over theirs, for each triangle.
    """

    element: Ints
    image: Ints
    cell: Ints
    fraction: Floats
    moments: Floats
    corners: Floats
    scale: Floats

    def integrals(self, cells: Cells, lumped: bool, corrected: bool) -> tuple[Floats, Floats]:
        """They add up to the true areas, without which the equations of a closed box have no solution."""
        integrals, weights = compiled.integrate_triangles(cells.for_kernels, self, lumped, corrected)
        integrals *= self.scale.take(self.element)[:, None]
        return integrals, weights


def clipped(geometry: Geometry, cells: Cells) -> TriangleCut:
    """The parts of the triangles that lie in this rank's cells."""
    inward = np.where(geometry.layout.walls > 0, -_NUDGE, _NUDGE).take(geometry.layout.triangles, axis=0)
    corners = geometry.corners + np.sqrt(geometry.element_measures)[:, None, None] * inward
    scale = geometry.element_measures / norm(area_vectors(corners))
    element: Ints = np.arange(len(corners))
    if lattice := geometry.lattice:
        element, laps = lattice.images(corners.min(axis=1), corners.max(axis=1))
        corners = corners.take(element, axis=0) + (laps * lattice.periods)[:, None]
    image, cell, fraction, moments = compiled.cut_triangles(cells.for_kernels, corners)
    return TriangleCut(element.take(image), image, cell, fraction, moments, corners, scale)


class FlatCuts(NamedTuple):
    """The cells that one nearly flat surface parts; a `triangle` in each, and the share of the cell `behind` it."""

    cell: Ints
    triangle: Ints
    behind: Floats


def flat_cuts(geometry: Geometry, cells: Cells, pieces: TriangleCut) -> FlatCuts:
    cell, first, own = np.unique(pieces.cell, return_index=True, return_inverse=True)
    areas, patch = pieces.fraction * geometry.element_measures[pieces.element], geometry.layout.triangle_patch
    normals = areas[:, None] * geometry.element_normals[pieces.element]
    mean = sum_by(own, normals, len(cell))
    offsets = sum_by(own, dot(normals, pieces.corners[pieces.image, 0]), len(cell))
    heights = np.sort(dot(mean[:, None], cells.coordinates[cells.dofs[cell]]) - offsets[:, None])
    others = sum_by(own, 1.0 * (patch[pieces.element] != patch[pieces.element[first]][own]), len(cell))
    kept = (others == 0) & (norm(mean) > _FLAT * sum_by(own, areas, len(cell)))
    return FlatCuts(cell[kept], pieces.element[first[kept]], _share_below(heights[kept]))


def _share_below(heights: Floats) -> Floats:
    """Of each tetrahedron, where a linear function is negative that has these rising values at its corners."""
    with np.errstate(divide="ignore", invalid="ignore"):
        (_, ab, ac, ad), (_, _, bc, bd), (_, _, _, cd) = (own / (own - heights.T) for own in heights.T[:3])
        wedge = ac * ad + ac * bd * (1 - ad) + bc * bd * (1 - ac)
        return np.choose((heights < 0).sum(axis=1), [0.0, ab * ac * ad, wedge, 1 - (1 - ad) * (1 - bd) * (1 - cd), 1.0])
