"""Vector helpers for arrays of shape (..., 2)."""

import numpy as np
import scipy

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._kernels import compiled


def perp(vectors: Floats) -> Floats:
    """Turn by a right angle, anticlockwise."""
    turned = np.empty(vectors.shape)
    turned[..., 0], turned[..., 1] = -vectors[..., 1], vectors[..., 0]
    return turned


def cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def dot(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 0] + first[..., 1] * second[..., 1]


def norm(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """Scale to length one; a zero vector stays zero."""
    return vectors / np.maximum(norm(vectors), np.finfo(float).tiny)[..., None]


def foot(points: Floats, starts: Floats, chords: Floats) -> Floats:
    """Where on each segment, from 0 to 1, the point is nearest."""
    return np.clip(dot(points - starts, chords) / dot(chords, chords), 0.0, 1.0)


def arclength(points: Floats) -> Floats:
    """Distance along a polyline from its first point to each point."""
    return np.concatenate([[0.0], np.cumsum(norm(np.diff(points, axis=0)))])


def as_path(points: Floats, closed: bool = True) -> Floats:
    """If `closed`, with the first point repeated at the end."""
    return np.vstack([points, points[:1]]) if closed else points


def near_groups(points: Floats, tolerance: float, lattice: Lattice | None = None) -> Ints:
    """A number for each point, shared by those that a chain of steps within `tolerance` joins."""
    if not len(points):
        return np.empty(0, dtype=np.intp)
    tree = lattice.tree(points) if lattice else scipy.spatial.KDTree(points)
    pairs = tree.query_pairs(tolerance, output_type="ndarray")
    return compiled.groups(len(points), *pairs.T)


def signed_area(ring: Floats) -> float:
    """Positive for an anticlockwise polygon."""
    spokes = ring - ring[0]
    return float(cross(spokes[:-1], spokes[1:]).sum() / 2)
