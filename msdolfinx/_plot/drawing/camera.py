"""The orthographic view of three dimensions, with z upwards, and its light."""

from itertools import product

import numpy as np
from matplotlib.colors import to_rgba_array

from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.domains.space import cross, unit

TOWARDS_EYE = unit(np.array([0.46, -0.8, 0.39]))
_RIGHT = unit(cross(np.array([0.0, 0.0, 1.0]), TOWARDS_EYE))
_SCREEN = np.array([_RIGHT, cross(TOWARDS_EYE, _RIGHT)])
_LIGHT = unit(TOWARDS_EYE + [-0.55, 0.8] @ _SCREEN)
_GLINT = unit(_LIGHT + TOWARDS_EYE)

NEAR_SIDES = (TOWARDS_EYE > 0).astype(int).tolist()
"""For each axis, which face of a box the eye sees from outside: the lower (0) or the upper (1)."""


def projected(points: Floats) -> Floats:
    """The places in the picture, in the points' own unit of length."""
    return points @ _SCREEN.T


def box_corners(lower: Floats, upper: Floats) -> Floats:
    """Of shape (2, 2, 2, 3)."""
    return np.array(list(product(*zip(lower, upper, strict=True)))).reshape(2, 2, 2, 3)


def lit(colors: Floats | str, normals: Floats) -> Floats:
    """RGBA for surfaces whose unit `normals` face the eye. Their rims are darker, which parts one from the next."""
    rgba = np.array(np.broadcast_to(to_rgba_array(colors), (len(normals), 4)))
    diffuse, facing = (1 + normals @ _LIGHT) / 2, np.abs(normals @ TOWARDS_EYE)
    rgba[:, :3] *= ((0.38 + 0.62 * diffuse**1.5) * (1 - 0.25 * (1 - facing) ** 3))[:, None]
    rgba[:, :3] += (1 - rgba[:, :3]) * 0.3 * (normals @ _GLINT).clip(0, 1)[:, None] ** 24
    return rgba.clip(0, 1)
