"""Surfaces of triangles that know the labelled regions on their two sides."""

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.curves.shapes.border_values import BorderValues
from msdolfinx._fronts.surfaces.surface import Surface


def surfaces_between(
    points: Floats, triangles: Ints, regions: Ints, phases: list[str], values: BorderValues, kinetic: float
) -> list[Surface]:
    """One for each two phases that meet. Each triangle has the `regions` at its back and its front, of these `phases`.

    Triangles between two regions of one phase are left out, unless it is made of grains.
    """
    names, phase = np.unique(phases, return_inverse=True)
    sides = phase[regions]
    triangles = np.where(sides[:, :1] > sides[:, 1:], triangles[:, ::-1], triangles)
    pairs, surfaces = np.sort(sides, axis=1) @ [len(names), 1], []
    order = np.argsort(pairs, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(pairs[order])) + 1):
        back, front = names[np.sort(sides[own[0]])].tolist()
        if front != back or front in values.grains:
            used, numbers = np.unique(triangles[own], return_inverse=True)
            tension, beta = values.tension_between(back, front), values.boundary_kinetics.get(front, 0.0)
            material = {"tension": tension, "kinetic": beta if front == back else kinetic}
            surfaces.append(Surface(points[used], numbers.reshape(-1, 3), front=front, back=back, **material))
    return surfaces
