"""Circles and ellipses, and what all ready shapes share."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.checks import bounded, finite, listed, magnitude, phase_name, whole
from msdolfinx._base.default_tension import DEFAULT_TENSION
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_VERTICES
from msdolfinx._fronts.anisotropy import SurfaceEnergy
from msdolfinx._fronts.curves.curve import Curve
from msdolfinx._fronts.domains.plane import arclength, norm
from msdolfinx._fronts.recipes import ready_shape

FEWEST_VERTICES = 12
DEFAULT_VERTICES = 128
SMOOTH_VERTICES = 24  # the fewest with no spacing given: a run takes the vertices of a coarser circle for corners


@ready_shape
def circle(
    *,
    center: ArrayLike = (0.0, 0.0),
    radius: float,
    phase: str,
    outside: str,
    vertices: int | None = None,
    spacing: float | None = None,
    tension: float = DEFAULT_TENSION,
    kinetic: float = 0.0,
    anisotropy: SurfaceEnergy | None = None,
) -> list[Curve]:
    """Make a disc of one phase inside another.

    The vertices lie on the circle, anticlockwise from the angle 0, so the polygon is a little smaller than the disc.
    The call is not collective under MPI.

    Args:
        center: The centre (x, y). Default: the origin.
        radius: The radius.
        phase: The name of the phase inside.
        outside: The name of the phase around it.
        vertices: The number of vertices, at least 3. Default: 128.
        spacing: The length of the edges, in place of `vertices`.
        tension: The interfacial energy of a unit length. Default: 1, or the `interface_energy` of `Units`.
        kinetic: The coefficient β of kinetic undercooling. Default: 0.
        anisotropy: How the tension depends on direction, such as an `Anisotropy`. By default it does not.

    Returns:
        A list with one closed `Curve`, which has `phase` on its left.
    """
    radius = magnitude("radius", radius)
    count = _vertex_count(2 * np.pi * radius, vertices, spacing)
    points = placed(radius * unit_circle(count), center)
    return [enclosing(points, phase, outside, tension, kinetic, anisotropy)]


@ready_shape
def ellipse(
    *,
    center: ArrayLike = (0.0, 0.0),
    axes: Sequence[float],
    rotation: float = 0.0,
    phase: str,
    outside: str,
    vertices: int | None = None,
    spacing: float | None = None,
    tension: float = DEFAULT_TENSION,
    kinetic: float = 0.0,
    anisotropy: SurfaceEnergy | None = None,
) -> list[Curve]:
    """Make an ellipse of one phase inside another.

    The vertices lie on the ellipse, equally far apart and anticlockwise from the end of the first axis. The call is not
    collective under MPI.

    Args:
        center: The centre (x, y). Default: the origin.
        axes: The two half axes, along x and y before the rotation.
        rotation: The anticlockwise turn about `center`, in degrees. Default: 0.
        phase: The name of the phase inside.
        outside: The name of the phase around it.
        vertices: The number of vertices, at least 3. Default: 128.
        spacing: The length of the edges, in place of `vertices`.
        tension: The interfacial energy of a unit length. Default: 1, or the `interface_energy` of `Units`.
        kinetic: The coefficient β of kinetic undercooling. Default: 0.
        anisotropy: How the tension depends on direction, such as an `Anisotropy`. By default it does not.

    Returns:
        A list with one closed `Curve`, which has `phase` on its left.
    """
    half_x, half_y = (magnitude("each of axes", axis) for axis in pair("axes", axes))

    def path(angles: Floats) -> Floats:
        return np.column_stack([half_x * np.cos(angles), half_y * np.sin(angles)])

    angles = np.linspace(0, 2 * np.pi, 4097)
    along = arclength(path(angles))
    count = _vertex_count(along[-1], vertices, spacing)
    for _ in range(50):
        angles = np.interp(np.linspace(0, along[-1], count + 1), along, angles)
        points = path(angles)
        along = arclength(points)
        if np.ptp(norm(np.diff(points, axis=0))) < 1e-8 * along[-1] / count:
            break
    points = placed(points[:-1] @ np.array([1, 1j]), center, rotation)
    return [enclosing(points, phase, outside, tension, kinetic, anisotropy)]


def unit_circle(count: int) -> NDArray[np.complex128]:
    return np.exp(2j * np.pi * np.arange(count) / count)


def placed(shape: NDArray[np.complex128], center: ArrayLike, rotation: float = 0.0) -> Floats:
    """Points in the complex plane, turned by `rotation` degrees and moved to `center`."""
    x, y = pair("center", center)
    turned = shape * np.exp(1j * np.radians(finite("rotation", rotation)))
    return np.column_stack([turned.real + x, turned.imag + y])


def enclosing(
    points: Floats, phase: str, outside: str, tension: float, kinetic: float, anisotropy: SurfaceEnergy | None
) -> Curve:
    require_distinct([phase], outside)
    return Curve(
        points, left=phase, right=outside, closed=True, tension=tension, kinetic=kinetic, anisotropy=anisotropy
    )


def require_distinct(phases: Sequence[str], outside: str) -> None:
    if phase_name("outside", outside) in [phase_name("a phase", phase) for phase in phases]:
        raise InputError(f"the phase {outside!r} is both inside and outside; name two different phases")


def edge_counts(lengths: Floats, spacing: float, fewest: ArrayLike) -> Ints:
    """Into how many edges to divide each length."""
    counts = np.maximum(np.round(lengths / magnitude("spacing", spacing)), fewest)
    if counts.sum() > MAX_VERTICES:
        raise InputError(
            f"a spacing of {spacing:g} needs {counts.sum():.3g} vertices, and the limit is {MAX_VERTICES:,}; "
            "choose a larger one"
        )
    return counts.astype(np.intp)


def pair(name: str, values: object) -> list[float]:
    numbers = listed(name, values)
    if len(numbers) != 2:
        mend = "; this shape lies in the plane, while sphere and ellipsoid lie in space" * (len(numbers) == 3)
        raise InputError(f"{name} must be two numbers, not {len(numbers)}{mend}")
    return [bounded(f"each of {name}", number) for number in numbers]


def _vertex_count(length: float, vertices: int | None, spacing: float | None) -> int:
    if spacing is None:
        return DEFAULT_VERTICES if vertices is None else whole("vertices", vertices, 3, MAX_VERTICES)
    if vertices is not None:
        raise InputError("give either vertices or spacing, not both")
    return int(edge_counts(np.array([length]), spacing, FEWEST_VERTICES)[0])
