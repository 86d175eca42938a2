"""Principal curvatures for statistics.

Those at the vertices are averaged over two rings, which suits remeshing but narrows their distribution. On a triangle
they follow from how the normal turns between its corners, so their product adds up as Gauss and Bonnet demand.
"""

import numpy as np

from msdolfinx._base.arrays import Floats, sum_by
from msdolfinx._fronts.domains.space import frames, unit
from msdolfinx._fronts.surfaces.geometry import Geometry


def triangle_curvatures(geometry: Geometry) -> Floats:
    """Of shape (triangles, 2), the lesser first; positive where the surface bends towards its front.

    They are too low on a triangle with a corner on a line, because the normal there sees one side only.
    """
    elements, lengths = geometry.layout.elements, geometry.side_lengths
    # With these weights, which are Max's, the normals of points on a sphere are exact.
    parts = geometry.area_vectors[:, None] / (lengths * np.roll(lengths, 1, axis=1))[:, :, None] ** 2
    normals = unit(sum_by(elements.ravel(), parts.reshape(-1, 3), len(geometry.points)))[elements]
    tangents = frames(geometry.element_normals)[:, 1:]
    turning = (tangents @ normals.transpose(0, 2, 1)) @ (geometry.area_gradients @ tangents.transpose(0, 2, 1))
    return np.linalg.eigvalsh(-(turning + turning.transpose(0, 2, 1)) / (2 * geometry.element_measures[:, None, None]))
