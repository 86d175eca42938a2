"""Spherical caps that stand on one circle, as those of a double bubble and of a lens do."""

import math
from itertools import pairwise

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.checks import magnitude
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_TRIANGLES
from msdolfinx._fronts.domains.space import area_vectors, dot
from msdolfinx._fronts.surfaces.shapes.sizes import Fineness

SLOPE = 0.25
"""Of the spacing, away from the rim."""
ROW = math.sqrt(3) / 2
"""The height of a row of triangles, in edges."""
_COARSEST_BEND = 0.6  # radians for each edge, at a given spacing


class Cap:
    """On the unit circle round the z axis, with its front upwards. Its first points are the `rim` ones of that circle.

    It leaves the circle at an `angle` to the plane, upwards if that is positive. The triangles are laid out for one
    angle, and serve those near it too.
    """

    def __init__(self, angle: float, rim: int, spacing: float) -> None:
        length, walked = 1 / float(np.sinc(angle / math.pi)), [0.0]
        require_few_enough(length**2 * math.pi * np.sinc(angle / (2 * math.pi)) ** 2, spacing)

        def size(distance: float) -> float:
            return min(spacing, 2 * math.pi / rim + SLOPE * distance)

        while walked[-1] + ROW * size(walked[-1]) / 2 < length:
            walked.append(walked[-1] + ROW * size(walked[-1]))
        shares = 1 - np.array(walked) / walked[-1]  # of the way from the pole
        girths = 2 * math.pi * _profile(angle, shares)[0]
        counts = [rim, *(max(round(girths[i] / size(walked[i])), 5) for i in range(1, len(walked) - 1)), 1]
        self._shares = shares.repeat(counts)
        self._turns = np.concatenate([(np.arange(count) + row % 2 / 2) / count for row, count in enumerate(counts)])
        rings = np.split(np.arange(len(self._turns)), np.cumsum(counts)[:-1])
        self.triangles = np.vstack([self._between(*pair) for pair in pairwise(rings)])

    def points(self, angle: float) -> Floats:
        radii, heights = _profile(angle, self._shares)
        turns = 2 * math.pi * self._turns
        return np.column_stack([radii * np.cos(turns), radii * np.sin(turns), heights])

    def volume(self, angle: float) -> float:
        """Between it and the plane; negative if it lies below."""
        corners = self.points(angle)[self.triangles]
        return float(dot(area_vectors(corners), corners[:, 0]).sum() / 3)

    def _between(self, outer: Ints, inner: Ints) -> Ints:
        """Each edge of the two rings gets a triangle, in the order of the edges' middles."""
        middles = np.r_[self._turns[outer] + 0.5 / len(outer), self._turns[inner] + 0.5 / len(inner)]
        is_outer = np.argsort(middles, kind="stable") < len(outer)
        i, j = np.cumsum(is_outer) - is_outer, np.cumsum(~is_outer) - ~is_outer
        ahead = np.where(is_outer, outer.take(i + 1, mode="wrap"), inner.take(j + 1, mode="wrap"))
        triangles = np.column_stack([outer.take(i, mode="wrap"), ahead, inner.take(j, mode="wrap")])
        return triangles[is_outer | (len(inner) > 1)]


def _profile(angle: float, shares: Floats) -> tuple[Floats, Floats]:
    """The distances from the axis and the heights, in a form that holds for a flat cap too."""
    turn, bend = angle / math.pi, np.sinc(angle / math.pi)
    above, below = (1 + shares) / 2, (1 - shares) / 2
    heights = 2 * angle * above * below * np.sinc(turn * above) * np.sinc(turn * below) / bend
    return shares * np.sinc(turn * shares) / bend, heights


def cap_volume(angle: float) -> float:
    """Of the smooth cap on the unit circle."""
    height = math.tan(angle / 2)
    return math.pi * height * (3 + height**2) / 6


def edge_length(spacing: float | Fineness, radius: float, bend: float) -> float:
    """On a region of that `radius`, where the radius of curvature is `bend`."""
    if isinstance(spacing, Fineness):
        return min(spacing.spacing(radius), spacing.bend * bend)
    return min(magnitude("spacing", spacing), _COARSEST_BEND * bend)


def require_few_enough(area: float, spacing: float) -> None:
    if 2 * area / ROW > MAX_TRIANGLES * spacing**2:
        raise InputError(f"the spacing would give more than {MAX_TRIANGLES:,} triangles; raise it")
