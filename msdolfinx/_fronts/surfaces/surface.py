"""One triangulated surface between two phases, or between two grains of one phase."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.checks import as_points, kinetic_coefficient, magnitude, phase_name
from msdolfinx._base.default_tension import DEFAULT_TENSION
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.space import area_vectors, norm
from msdolfinx._fronts.materials import Material


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Surface:
    """An interface in three dimensions: a surface of triangles between two phases, or between two grains.

    The surface obeys the Gibbs–Thomson law w_front - w_back = σκ - βV, where w is a phase's chemical potential, κ the
    sum of the principal curvatures and V the speed towards the front. With one phase on both sides it is a grain
    boundary, which moves by βV = σκ.

    In a periodic box the points may lie outside the box. Where a surface runs right round the box, the points on one of
    its borders repeat those on another, whole periods away.

    Each argument is also a read-only attribute. Nothing in this class is collective under MPI.

    Args:
        points: The vertices, of shape (n, 3).
        triangles: The numbers of each triangle's three points, counted from zero, of shape (m, 3).
        front: The name of the phase from which the triangles look anticlockwise.
        back: The name of the phase behind them.
        tension: The interfacial energy σ of a unit area. Default: 1, or the `interface_energy` of `Units`.
        kinetic: The coefficient β of kinetic undercooling. On a grain boundary it is the inverse of the mobility, and
            must be positive. Default: 0.

    Raises:
        InputError: A triangle names a point that does not exist, or a grain boundary has no `kinetic`.
    """

    points: Floats
    triangles: Ints
    front: str
    back: str
    tension: float
    kinetic: float

    def __init__(
        self,
        points: ArrayLike,
        triangles: ArrayLike,
        *,
        front: str,
        back: str,
        tension: float = DEFAULT_TENSION,
        kinetic: float = 0.0,
    ) -> None:
        front, back = phase_name("front", front), phase_name("back", back)
        kinetic = kinetic_coefficient("kinetic", kinetic)
        if front == back and kinetic == 0:
            raise InputError(
                f"front and back are both {front!r}, which makes a grain boundary; add kinetic, the inverse of its "
                "mobility (such as kinetic = 1.0), or name two different phases"
            )
        points = as_points("points", points, 3)
        triangles = _as_triangles(triangles, len(points))
        points.flags.writeable = triangles.flags.writeable = False
        vars(self).update(
            points=points,
            triangles=triangles,
            front=front,
            back=back,
            tension=magnitude("tension", tension),
            kinetic=kinetic,
        )

    @property
    def area(self) -> float:
        """The area of the surface."""
        return float(norm(area_vectors(self.points[self.triangles])).sum())

    def reversed(self) -> "Surface":
        """Return the same surface described from its other side, so that front and back change places."""
        return replace(self, triangles=self.triangles[:, ::-1], front=self.back, back=self.front)

    def __repr__(self) -> str:
        return f"<Surface of {len(self.triangles)} triangles, front={self.front!r}, back={self.back!r}>"


def material_of(surface: Surface) -> Material:
    return Material(surface.front, surface.back, surface.tension, surface.kinetic)


def as_keywords(material: Material) -> dict[str, Any]:
    """Of `Surface`."""
    return {key: getattr(material, key) for key in ("front", "back", "tension", "kinetic")}


def _as_triangles(triangles: ArrayLike, points: int) -> Ints:
    try:
        array = np.array(triangles)
    except ValueError:
        array = np.empty(0)
    if array.ndim != 2 or array.shape[1] != 3 or not len(array) or array.dtype.kind not in "iuf":
        raise InputError("triangles must be a list of one or more [i, j, k] triples of point numbers")
    if (wrong := ~((array >= 0) & (array < points) & (array == np.floor(array))).all(axis=1)).any():
        row = int(np.argmax(wrong))
        raise InputError(
            f"triangle {row + 1} is {array[row].tolist()}, but the points have the whole numbers from 0 to {points - 1}"
        )
    return array.astype(np.intp)
