"""The kink correction, derived in docs/accuracy.md.

With d the signed distance to an edge's line, ψ = I|d| - |d| is the bend that a P1 function lacks in a cut cell.
"""

import numpy as np

from msdolfinx._arrays import Floats
from msdolfinx._bulk.cells import Cells, twice_areas
from msdolfinx._coupling.cut_2d import Cut
from msdolfinx._geometry.plane import dot, perp
from msdolfinx._interface import InterfaceMesh


def kink_terms(interface: InterfaceMesh, cells: Cells, pieces: Cut) -> tuple[Floats, Floats]:
    """For each piece: ½ ∫ ∇ψ·∇Ψ for its cell's three hats Ψ, and ∫_Γ ψ - ¼ ∫ |∇ψ|².

    Of the integrals over the cell, a piece takes the share that it has of its line's chord.
    """
    corners, normal = cells.corners[pieces.cell], interface.element_normals[pieces.element]
    twice_area = twice_areas(corners)
    area = np.abs(twice_area) / 2
    hat_gradients = perp(corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]]) / twice_area[:, None, None]
    distance = dot(corners - pieces.ends[:, :1], normal[:, None])
    slope = np.einsum("pa,pai->pi", np.abs(distance), hat_gradients)

    low, middle, high = np.sort(distance, axis=1).T
    # The line cuts off the corner that is alone on its side: a triangle similar in two directions.
    lone = np.maximum(np.where(middle > 0, -low, high), 0.0)
    span, tiny = high - low, np.finfo(float).tiny
    towards_middle = lone / np.maximum(lone + np.abs(middle), tiny)
    corner_share = towards_middle * lone / span
    left_less_right = area * np.where(middle > 0, 1.0, -1.0) * (1 - 2 * corner_share)
    chord = 2 * area * towards_middle / span

    length = pieces.fraction * interface.element_measures[pieces.element]
    share = length / np.maximum(chord, length)
    gradient = area[:, None] * slope - left_less_right[:, None] * normal
    gradient_squared = area * (dot(slope, slope) + 1) - 2 * left_less_right * dot(slope, normal)
    on_curve = length * (pieces.hats((pieces.start + pieces.stop) / 2) * np.abs(distance)).sum(axis=1)
    return share[:, None] * dot(hat_gradients, gradient[:, None]) / 2, on_curve - share * gradient_squared / 4
