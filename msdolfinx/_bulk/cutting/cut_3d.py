"""Cutting the surfaces' triangles into pieces that each lie in one cell."""

from dataclasses import dataclass

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._bulk.cells import Cells
from msdolfinx._fronts.domains.space import area_vectors, norm
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._kernels import compiled

# Of a triangle's size. Moved by so much, none lies in a face between two cells, where it would count twice.
_NUDGE = 1e-8 * np.array([0.5772, 0.6931, 0.4343])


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
