"""Surfaces with triple lines and contact lines, whose measures are known exactly."""

import numpy as np

import msdolfinx as ms
from benchmarks.bodies import level_set, revolved


def bricks(labels, names=None, shift=(0, 0, 0), periodic=(), **options):
    """Each label fills its unit cubes, and is a phase of the `names` or else a grain. `shift` moves all of them."""
    labels, squares = np.asarray(labels).repeat(2, 0).repeat(2, 1).repeat(2, 2), {}
    for axis, (ahead, one, other) in enumerate(np.roll(np.eye(3), -axis, axis=0) for axis in range(3)):
        beyond = np.roll(labels, -1, axis)
        for cell in np.argwhere(labels != beyond):
            if "xyz"[axis] in periodic or cell[axis] + 1 < labels.shape[axis]:
                corners = (cell + ahead + np.array([0 * one, one, one + other, other])) / 2 + shift
                squares.setdefault((beyond[*cell], labels[*cell]), []).append(corners)
    surfaces = []
    for (front, back), corners in squares.items():
        points, numbers = np.unique(np.vstack(corners), axis=0, return_inverse=True)
        triangles = numbers.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
        sides = {"front": names[front], "back": names[back]} if names else {"front": "m", "back": "m", "kinetic": 1.0}
        surfaces.append(ms.Surface(points, triangles, **sides))
    box = ms.Box((0, 0, 0), np.divide(labels.shape, 2), periodic=periodic)
    return ms.SurfaceNetwork(surfaces, domain=box, **options)


FOUR = [[[0, 0], [0, 0]], [[1, 1], [2, 3]]]
"""Labels for `bricks` that meet in four triple lines, and in one point."""


def turned(radii, heights, foot, front, back, around=16):
    """About the upright axis through `foot`. The `back` is on the left of the profile."""
    own = revolved(np.asarray(radii, dtype=float), np.asarray(heights, dtype=float), around)
    return ms.Surface(own.points + foot, own.triangles, front=front, back=back)


def dome(foot, front="m", back="d", rows=12):
    """Half a unit ball."""
    angles = np.linspace(0, np.pi / 2, rows + 1)
    return turned(np.cos(angles), np.sin(angles), foot, front, back, 4 * rows)


def gyroid(cells=1, period=1.0, periodic=False, offset=0.05):
    x, y, z = np.stack(np.meshgrid(*[np.linspace(0, 2 * np.pi * cells, 12 * cells + 1)] * 3, indexing="ij")) + offset
    values = np.sin(x) * np.cos(y) + np.sin(y) * np.cos(z) + np.sin(z) * np.cos(x)
    return level_set(values, ms.Box((0, 0, 0), (cells * period,) * 3, periodic=periodic))
