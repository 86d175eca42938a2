"""The standard double bubble: three spherical caps that meet at 120°."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import scipy
from numpy.typing import ArrayLike

from msdolfinx._base.arrays import Floats
from msdolfinx._base.checks import listed, magnitude, one_or_each
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.surfaces.shapes.caps import Cap, cap_volume, edge_length
from msdolfinx._fronts.surfaces.shapes.sizes import Fineness
from msdolfinx._fronts.surfaces.shapes.spheres import triple, turned
from msdolfinx._fronts.surfaces.surface import Surface

_ANGLES = np.array([-2, 0, 2]) * math.pi / 3  # of the caps of two equal bubbles
_MOST_RATIO = 1e6


def double_bubble(
    center: ArrayLike,
    volumes: Sequence[float],
    phases: Sequence[str],
    outside: str,
    rotation: ArrayLike,
    spacing: float | Fineness | None,
    tension: float | Sequence[float],
    kinetic: float,
) -> list[Surface]:
    """The first bubble's cap, the wall between the two, and the second's cap, along x."""
    wanted = np.array([magnitude("each of volumes", volume, 3) for volume in listed("volumes", volumes)])
    if len(wanted) != 2 or len(listed("phases", phases)) != 2:
        raise InputError(f"a double bubble has two volumes and two phases, not {len(wanted)} and {len(phases)}")
    if wanted.max() > _MOST_RATIO * wanted.min():
        raise InputError(f"one of volumes may be at most {_MOST_RATIO:,.0f} times the other")
    tensions = one_or_each("tension", tension, 3, "surfaces")
    spacing = Fineness.among(2) if spacing is None else spacing
    angles, rim = _solved(wanted, [cap_volume] * 3)
    first, last = (edge_length(spacing, radius, radius) for radius in rim / np.abs(np.sin(angles[::2])))
    count = round(2 * math.pi * rim / min(first, last))
    sizes = first, min(first, last), last
    caps = [Cap(angle, count, size / rim) for angle, size in zip(angles, sizes, strict=True)]
    angles, rim = _solved(wanted, [cap.volume for cap in caps])
    middle, names = [np.tan(angles[::2] / 2).mean(), 0, 0], [outside, *phases, outside]
    return [
        Surface(
            triple("center", center) + turned(rim * (np.roll(cap.points(angle), 1, axis=1) - middle), rotation),
            cap.triangles,
            front=names[number + 1],
            back=names[number],
            tension=own,
            kinetic=kinetic,
        )
        for number, (cap, angle, own) in enumerate(zip(caps, angles, tensions, strict=True))
    ]


def _solved(wanted: Floats, measures: Sequence[Callable[[float], float]]) -> tuple[Floats, float]:
    """The caps' angles and the radius of their rim, if these functions give the volumes under them."""

    def volumes(tilt: float) -> Floats:
        return np.diff([measure(angle) for measure, angle in zip(measures, _ANGLES + tilt, strict=True)])

    most = math.pi / 3 - 1e-4
    tilt = scipy.optimize.brentq(lambda tilt: np.diff(np.log(volumes(tilt) / wanted))[0], -most, most, xtol=1e-16)
    return _ANGLES + tilt, float(np.cbrt(wanted[0] / volumes(tilt)[0]))
