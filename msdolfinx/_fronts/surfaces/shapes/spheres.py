"""Spheres."""

import math
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.checks import bounded, listed, magnitude
from msdolfinx._base.default_tension import DEFAULT_TENSION
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_TRIANGLES
from msdolfinx._fronts.domains.space import area_vectors, dot, norm, unit
from msdolfinx._fronts.recipes import ready_shape
from msdolfinx._fronts.surfaces.shapes.sizes import Fineness
from msdolfinx._fronts.surfaces.spacing import VERTICES_OF_UNIT_SPHERE
from msdolfinx._fronts.surfaces.surface import Surface

LEAST_FREQUENCY = 2
_DEFAULT_FREQUENCY = 8


@ready_shape
def sphere(
    *,
    center: ArrayLike = (0.0, 0.0, 0.0),
    radius: float,
    phase: str,
    outside: str,
    spacing: float | Fineness | None = None,
    tension: float = DEFAULT_TENSION,
    kinetic: float = 0.0,
) -> list[Surface]:
    """Make a ball of one phase inside another.

    The polyhedron has exactly the volume of the ball. The call is not collective under MPI.

    Args:
        center: The centre (x, y, z). Default: the origin.
        radius: The radius.
        phase: The name of the phase inside.
        outside: The name of the phase around it.
        spacing: The length of the edges. By default there are 642 vertices.
        tension: The interfacial energy of a unit area. Default: 1, or the `interface_energy` of `Units`.
        kinetic: The coefficient β of kinetic undercooling. Default: 0.

    Returns:
        A list with one closed `Surface`, which has `outside` in front.
    """
    radius, centre = magnitude("radius", radius), triple("center", center)
    points, triangles = unit_ball(_DEFAULT_FREQUENCY if spacing is None else frequency_for(radius, spacing))
    return [Surface(centre + radius * points, triangles, front=outside, back=phase, tension=tension, kinetic=kinetic)]


def triple(name: str, values: object) -> Floats:
    numbers = listed(name, values)
    if len(numbers) != 3:
        raise InputError(f"{name} must be three numbers, not {len(numbers)}")
    return np.array([bounded(f"each of {name}", number) for number in numbers])


def turned(points: Floats, rotation: ArrayLike) -> Floats:
    """By three angles in degrees: about x, then about y, and then about z."""
    points = points.copy()
    for axis, angle in enumerate(np.radians(triple("rotation", rotation))):
        plane, cos, sin = [(axis + 1) % 3, (axis + 2) % 3], math.cos(angle), math.sin(angle)
        points[:, plane] = points[:, plane] @ [[cos, sin], [-sin, cos]]
    return points


def frequency_for(radius: float, spacing: float | Fineness) -> int:
    """Into how many parts to cut the edges of an icosahedron."""
    spacing = spacing.spacing(radius) if isinstance(spacing, Fineness) else spacing
    frequency = math.sqrt(VERTICES_OF_UNIT_SPHERE / 10) * radius / magnitude("spacing", spacing)
    if frequency > math.sqrt(MAX_TRIANGLES / 20):
        raise InputError(f"a spacing of {spacing:g} would give more than {MAX_TRIANGLES:,} triangles; raise it")
    return max(round(frequency), LEAST_FREQUENCY)


@cache
def unit_ball(frequency: int) -> tuple[Floats, Ints]:
    """A geodesic polyhedron with 20 frequency² triangles, and the volume of the unit ball."""
    golden = (1 + math.sqrt(5)) / 2
    corners = unit(np.array([np.roll([0, a, b * golden], k) for k in range(3) for a in (-1, 1) for b in (-1, 1)]))
    faces = np.array([own for own in combinations(range(12), 3) if norm(corners[list(own)].sum(axis=0)) > 2.3])
    inward = dot(area_vectors(corners[faces]), corners[faces[:, 0]]) < 0
    faces[inward] = faces[inward, ::-1]

    i, j = np.indices((frequency, frequency)).reshape(2, -1)
    up = np.stack([[i, j], [i + 1, j], [i, j + 1]]).transpose(2, 0, 1)[i + j < frequency]
    down = np.stack([[i + 1, j], [i + 1, j + 1], [i, j + 1]]).transpose(2, 0, 1)[i + j < frequency - 1]
    steps = np.vstack([up, down]).reshape(-1, 2)
    steps = np.column_stack([frequency - steps.sum(axis=1), steps])
    # A point is known by how many steps it has towards each corner of the icosahedron.
    keys = np.sort((faces[:, None] * (frequency + 1) + steps) * (steps > 0), axis=2).reshape(-1, 3)
    _, first, triangles = np.unique(
        keys @ (12 * frequency + 12) ** np.arange(3), return_index=True, return_inverse=True
    )
    # These weights space the points evenly along the great circles between the corners.
    points = unit((np.sin(steps / frequency * math.atan(2)) @ corners[faces]).reshape(-1, 3)[first])
    triangles = triangles.reshape(-1, 3)
    volume = dot(area_vectors(points[triangles]), points[triangles[:, 0]]).sum() / 3
    return points * np.cbrt(4 * math.pi / (3 * volume)), triangles
