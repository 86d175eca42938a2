"""Ellipsoids, with even triangles however long or flat they are."""

import math

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.checks import kinetic_coefficient, magnitude
from msdolfinx._base.default_tension import DEFAULT_TENSION
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_TRIANGLES
from msdolfinx._fronts.domains.space import area_vectors, dot, norm, unit
from msdolfinx._fronts.recipes import ready_shape
from msdolfinx._fronts.surfaces.layout import Edges
from msdolfinx._fronts.surfaces.pieces import Rule, Soup
from msdolfinx._fronts.surfaces.shapes.sizes import Fineness
from msdolfinx._fronts.surfaces.shapes.spheres import frequency_for, triple, turned, unit_ball
from msdolfinx._fronts.surfaces.surface import Surface
from msdolfinx._kernels import compiled

_MOST_LENGTH, _MOST_WIDTH = 100, 20  # times the shortest axis
_STRETCH = 1.4  # in each round, so that the triangles never get far out of shape
_SHORTEST, _LONGEST = 0.6, 1.5  # of the spacing
_SLOPE = 0.3
_COARSEST_BEND = 0.6  # radians for each edge, at a given spacing
_FINEST = 1 / 3  # of a given spacing, so that a run with that spacing keeps the edges


@ready_shape
def ellipsoid(
    *,
    center: ArrayLike = (0.0, 0.0, 0.0),
    axes: ArrayLike,
    rotation: ArrayLike = (0.0, 0.0, 0.0),
    phase: str,
    outside: str,
    spacing: float | Fineness | None = None,
    tension: float = DEFAULT_TENSION,
    kinetic: float = 0.0,
) -> list[Surface]:
    """Make an ellipsoid of one phase inside another.

    The polyhedron has exactly the volume of the ellipsoid. The call is not collective under MPI.

    Args:
        center: The centre (x, y, z). Default: the origin.
        axes: The three half axes, along x, y and z before the rotation. The longest may be 100 times the shortest, and
            the middle one 20 times.
        rotation: Three angles in degrees, by which it is turned about x, then about y, and then about z. By default it
            is not turned.
        phase: The name of the phase inside.
        outside: The name of the phase around it.
        spacing: The length of the edges, which are shorter at sharp bends. By default it is as on a `sphere` of the
            same area.
        tension: The interfacial energy of a unit area. Default: 1, or the `interface_energy` of `Units`.
        kinetic: The coefficient β of kinetic undercooling. Default: 0.

    Returns:
        A list with one closed `Surface`, which has `outside` in front.
    """
    half = np.array([magnitude("each of axes", axis) for axis in triple("axes", axes)])
    centre, angles = triple("center", center), triple("rotation", rotation)
    tension, kinetic = magnitude("tension", tension), kinetic_coefficient("kinetic", kinetic)
    _, width, length = np.sort(half) / half.min()
    if length > _MOST_LENGTH or width > _MOST_WIDTH:
        raise InputError(
            f"axes are in the ratio 1 : {width:.4g} : {length:.4g}, and the limit is 1 : {_MOST_WIDTH} : {_MOST_LENGTH}"
        )
    points, triangles = _triangulated(half, Fineness.among(1) if spacing is None else spacing)
    points *= np.cbrt(4 * math.pi * half.prod() / dot(area_vectors(points[triangles]), points[triangles[:, 0]]).sum())
    points = turned(points, angles)
    return [Surface(centre + points, triangles, front=outside, back=phase, tension=tension, kinetic=kinetic)]


def _triangulated(half: Floats, spacing: float | Fineness) -> tuple[Floats, Ints]:
    """A sphere is drawn out little by little, and remeshed each time."""
    radius = float(np.mean((half * np.roll(half, 1)) ** 1.6) ** (1 / 3.2))  # of the same area, within a percent
    frequency_for(radius, spacing)  # refuses too fine a one
    if isinstance(spacing, Fineness):
        longest, bend, shortest = spacing.spacing(radius), spacing.bend, spacing.bend * float(half.min()) / 6
    else:  # however coarse the spacing is, the triangles must go round the waist
        longest, bend, shortest = spacing, _COARSEST_BEND, min(_FINEST * spacing, _COARSEST_BEND * half.min())
    rounds = math.ceil(math.log(half.max() / half.min()) / math.log(_STRETCH))
    points, triangles = unit_ball(frequency_for(half.min(), max(min(longest, bend * half.min()), shortest)))
    axes = np.full(3, half.min())
    points = unit(points) * axes
    for share in [*np.linspace(0, 1, rounds + 1)[1:], 1.0]:  # the last round evens out what the others have left
        points, axes = points / axes, half.min() * (half / half.min()) ** share
        points *= axes
        ends, sizes = Edges(triangles).ends, np.clip(bend / _largest_curvatures(points, axes), shortest, longest)
        sizes = compiled.graded_on_edges(sizes, ends, _SLOPE * norm(points[ends[:, 1]] - points[ends[:, 0]]))
        plain, labels = np.zeros(len(points), np.intp), np.zeros(len(triangles), np.intp)
        mesh = compiled.EditableSurface(
            points, sizes, plain, plain, plain > 0, triangles, labels, np.zeros(3), np.outer([-2, 2], axes)
        )
        mesh.remesh(Rule(_SHORTEST, _LONGEST), np.ones(len(points), bool))
        points, *_, triangles, _ = Soup(*mesh.arrays()).in_order()
        if len(triangles) > MAX_TRIANGLES:
            raise InputError(f"the ellipsoid would have more than {MAX_TRIANGLES:,} triangles; raise spacing")
        points = _projected(points, axes)
    return points, triangles


def _largest_curvatures(points: Floats, axes: Floats) -> Floats:
    height = 1 / norm(points / axes**2)  # of the tangent plane above the centre
    gauss = height**4 / axes.prod() ** 2
    mean = height**3 * (dot(axes, axes) - dot(points, points)) / (2 * axes.prod() ** 2)
    return mean + np.sqrt(np.maximum(mean**2 - gauss, 0))


def _projected(points: Floats, axes: Floats) -> Floats:
    """Along the normals, since rays from the centre would shear the triangles of a long one."""
    for _ in range(4):
        level = norm(points / axes)
        gradient = points / axes**2 / level[:, None]
        points = points - ((level - 1) / dot(gradient, gradient))[:, None] * gradient
    return points
