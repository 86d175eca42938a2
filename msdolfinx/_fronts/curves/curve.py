"""One curve between two phases, or between two grains of one phase."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._base.arrays import Floats
from msdolfinx._base.checks import as_points, flag, kinetic_coefficient, magnitude, phase_name
from msdolfinx._base.default_tension import DEFAULT_TENSION
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.anisotropy import SurfaceEnergy, require_usable
from msdolfinx._fronts.domains.plane import arclength
from msdolfinx._fronts.materials import Material, grain_name


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Curve:
    """An interface in the plane: a polygonal curve between two phases, or between two grains.

    The curve obeys the Gibbs–Thomson law w_left - w_right = σκ - βV, where w is a phase's chemical potential, κ the
    curvature and V the speed towards the left. With one phase on both sides it is a grain boundary, which moves by
    βV = σκ.

    Each argument is also a read-only attribute. Nothing in this class is collective under MPI.

    Args:
        points: The vertices, of shape (n, 2). A point that repeats its neighbour is dropped, as is a closed curve's
            repeated first point.
        left: The name of the phase on the left, walking along `points`.
        right: The name of the phase on the right.
        closed: Whether the last point is joined to the first. Default: False.
        tension: The interfacial energy σ of a unit length. Default: 1, or the `interface_energy` of `Units`.
        kinetic: The coefficient β of kinetic undercooling. On a grain boundary it is the inverse of the mobility, and
            must be positive. Default: 0.
        anisotropy: How the tension depends on direction, such as an `Anisotropy`. By default it does not.
        left_grain: The name or number of the grain on the left. A `Network` names the grains that are left out.
        right_grain: The name or number of the grain on the right.
        winding: For a closed curve that winds round a periodic box, the vector (x, y) of whole periods from its first
            point to the image on which it closes. Default: (0, 0). A `Network` finds it by itself if the last point
            lies next to such an image.

    Raises:
        InputError: There are too few different points, or a grain boundary has no `kinetic`.
    """

    points: Floats
    left: str
    right: str
    closed: bool
    tension: float
    kinetic: float
    anisotropy: SurfaceEnergy | None
    left_grain: str | None
    right_grain: str | None
    winding: tuple[float, float]

    def __init__(
        self,
        points: ArrayLike,
        *,
        left: str,
        right: str,
        closed: bool = False,
        tension: float = DEFAULT_TENSION,
        kinetic: float = 0.0,
        anisotropy: SurfaceEnergy | None = None,
        left_grain: str | int | None = None,
        right_grain: str | int | None = None,
        winding: ArrayLike = (0.0, 0.0),
    ) -> None:
        left, right = phase_name("left", left), phase_name("right", right)
        closed, kinetic = flag("closed", closed), kinetic_coefficient("kinetic", kinetic)
        if left == right and kinetic == 0:
            raise InputError(
                f"left and right are both {left!r}, which makes a grain boundary; add kinetic, the inverse of its "
                "mobility (such as kinetic = 1.0), or name two different phases"
            )
        if anisotropy is not None:
            require_usable(anisotropy)
        winding = tuple((as_points("winding", [winding])[0] + 0.0).tolist())  # type: ignore[arg-type]
        if any(winding) and not closed:
            raise InputError("only a closed curve has a winding; leave it out, or set closed = true")
        vars(self).update(
            winding=winding,
            points=_without_repeats(_enough_to_wind(as_points("points", points), winding), closed),
            left=left,
            right=right,
            closed=closed,
            tension=magnitude("tension", tension),
            kinetic=kinetic,
            anisotropy=anisotropy,
            left_grain=None if left_grain is None else grain_name("left_grain", left_grain),
            right_grain=None if right_grain is None else grain_name("right_grain", right_grain),
        )

    @property
    def path(self) -> Floats:
        """The points, of shape (n, 2); a closed curve has its first point again at the end, moved by `winding`."""
        return np.vstack([self.points, self.points[0] + self.winding]) if self.closed else self.points

    @property
    def length(self) -> float:
        """The length of the curve."""
        return float(arclength(self.path)[-1])

    def reversed(self) -> "Curve":
        """Return the same curve walked the other way, so that left and right change places."""
        back = -self.winding[0], -self.winding[1]
        return replace(self, points=self.points[::-1], winding=back, **as_keywords(material_of(self).reversed()))

    def __repr__(self) -> str:
        kind = "closed" if self.closed else "open"
        return f"<{kind} Curve of {len(self.points)} points, left={self.left!r}, right={self.right!r}>"


def material_of(curve: Curve) -> Material:
    return Material(
        curve.left, curve.right, curve.tension, curve.kinetic, curve.anisotropy, curve.left_grain, curve.right_grain
    )


def as_keywords(material: Material) -> dict[str, Any]:
    """Of `Curve`, whose front is its left."""
    return {key.replace("front", "left").replace("back", "right"): value for key, value in vars(material).items()}


def _enough_to_wind(points: Floats, winding: tuple[float, ...]) -> Floats:
    """One or two points describe a curve that winds, but a closed curve has three edges or more."""
    if not any(winding) or not 0 < len(points) < 3:
        return points
    chords = np.diff(np.vstack([points, points[0] + winding]), axis=0)
    return (points[:, None] + np.arange(3)[:, None] / 3 * chords[:, None]).reshape(-1, 2)


def _without_repeats(points: Floats, closed: bool) -> Floats:
    if len(points):
        # Relative, so that a first point repeated through sin and cos counts too.
        tolerance = 1e-12 * np.ptp(points, axis=0).max()
        points = points[np.r_[True, np.abs(np.diff(points, axis=0)).max(axis=1) > tolerance]]
        if closed and np.abs(points[-1] - points[0]).max() <= tolerance:
            points = points[:-1]
    if len(points) < (3 if closed else 2):
        needs = "a closed curve needs at least 3" if closed else "an open curve needs at least 2"
        raise InputError(f"{needs} different points, not {len(points)}")
    points.flags.writeable = False
    return points
