"""Vector helpers for arrays of shape (..., 3)."""

import math

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._kernels import compiled


def cross(first: Floats, second: Floats) -> Floats:
    (a, b, c), (x, y, z) = np.moveaxis(first, -1, 0), np.moveaxis(second, -1, 0)
    return np.stack([b * z - c * y, c * x - a * z, a * y - b * x], axis=-1)


def dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("...i,...i->...", first, second)


def norm(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """Scale to length one; a zero vector stays zero."""
    return vectors / np.maximum(norm(vectors), np.finfo(float).tiny)[..., None]


def area_vectors(corners: Floats) -> Floats:
    """Of triangles of shape (n, 3, 3). They point to the side from which the corners run anticlockwise."""
    return cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def frames(normals: Floats) -> Floats:
    """For each unit normal, an orthonormal basis that begins with it; of shape (n, 3, 3)."""
    return compiled.frames(normals).reshape(-1, 3, 3)


def unit_ball(dimension: int) -> float:
    """Its area or volume."""
    return math.pi ** (dimension / 2) / math.gamma(dimension / 2 + 1)
