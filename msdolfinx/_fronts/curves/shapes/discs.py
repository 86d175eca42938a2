"""Polygons that have exactly the areas of given discs."""

from collections.abc import Iterator

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.curves.shapes.outlines import FEWEST_VERTICES, SMOOTH_VERTICES, edge_counts, unit_circle
from msdolfinx._fronts.domains.scattering import Crowd

_MEAN_VERTICES = 32


def scattered_discs(crowd: Crowd, spacing: float | None) -> Iterator[Floats]:
    """The points of each."""
    counts = disc_edges(crowd.radii, spacing)
    for centre, radius, edges in zip(crowd.centres(reach(crowd.radii)), crowd.radii, counts, strict=True):
        yield centre + radius * swelling(edges) * unit_circle(edges).view(float).reshape(-1, 2)


def disc_edges(radii: Floats, spacing: float | None) -> Ints:
    if spacing is None:
        return edge_counts(2 * np.pi * radii, 2 * np.pi * radii.mean() / _MEAN_VERTICES, SMOOTH_VERTICES)
    return edge_counts(2 * np.pi * radii, spacing, FEWEST_VERTICES)


def swelling(edges: int) -> float:
    """The radius of the regular polygon that has the unit disc's area."""
    return float(np.sinc(2 / edges) ** -0.5)


def reach(radii: Floats) -> Floats:
    """How far the vertices of each disc may lie from its centre, at any spacing."""
    return radii * swelling(FEWEST_VERTICES)
