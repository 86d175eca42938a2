"""Bubbles in a row, at rest under equal tensions.

The outer arcs of such a chain lie on circles centred on its axis, and neighbours cut each other at 60°.
So the radii fix the whole chain, and they are solved for from the areas.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy
import shapely
from numpy.typing import ArrayLike, NDArray

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.checks import listed, magnitude, one_or_each
from msdolfinx._base.default_tension import DEFAULT_TENSION
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.anisotropy import SurfaceEnergy
from msdolfinx._fronts.curves.curve import Curve
from msdolfinx._fronts.curves.shapes.outlines import (
    DEFAULT_VERTICES,
    FEWEST_VERTICES,
    SMOOTH_VERTICES,
    edge_counts,
    placed,
    require_distinct,
)
from msdolfinx._fronts.recipes import ready_shape

_OUTSIDE = -1
_MOST_BUBBLES = 2000  # their solve takes memory with the square


@ready_shape
def double_bubble(
    *,
    center: ArrayLike = (0.0, 0.0),
    areas: Sequence[float],
    phases: Sequence[str],
    outside: str,
    rotation: float = 0.0,
    spacing: float | None = None,
    tension: float | Sequence[float] = DEFAULT_TENSION,
    kinetic: float = 0.0,
    anisotropy: SurfaceEnergy | None = None,
) -> list[Curve]:
    """The standard double bubble: a `bubble_chain` of two.

    Its curves, and the tensions if each has its own, are the left bubble's arc, the border between the two,
    and the right bubble's arc.
    """
    if len(listed("areas", areas)) != 2:
        raise InputError(f"a double bubble has two areas, not {len(areas)}; a bubble_chain has any number")
    return bubble_chain(
        center=center,
        areas=areas,
        phases=phases,
        outside=outside,
        rotation=rotation,
        spacing=spacing,
        tension=tension,
        kinetic=kinetic,
        anisotropy=anisotropy,
    )


@ready_shape
def bubble_chain(
    *,
    center: ArrayLike = (0.0, 0.0),
    areas: Sequence[float],
    phases: Sequence[str],
    outside: str,
    rotation: float = 0.0,
    spacing: float | None = None,
    tension: float | Sequence[float] = DEFAULT_TENSION,
    kinetic: float = 0.0,
    anisotropy: SurfaceEnergy | None = None,
) -> list[Curve]:
    """Make a row of bubbles along x, bounded by circular arcs that meet at 120°.

    The call is not collective under MPI.

    Args:
        center: The point (x, y) halfway between the two tips of the chain. Default: the origin.
        areas: The area of each bubble, from left to right. The polygons have exactly these areas.
        phases: The phase of each bubble. A phase may come again, but not in the next bubble.
        outside: The name of the phase around the chain.
        rotation: The anticlockwise turn about `center`, in degrees. Default: 0.
        spacing: The length of the edges. By default a circle of the bubbles' mean radius would have 128 edges.
        tension: The interfacial energy of a unit length: one number, or one for each of the returned curves. It does
            not change the shape. Default: 1, or the `interface_energy` of `Units`.
        kinetic: The coefficient β of kinetic undercooling. Default: 0.
        anisotropy: How the tension depends on direction, such as an `Anisotropy`. By default it does not.

    Returns:
        A list of `Curve`, from left to right. It has the first bubble's arc, the interface to the second, the second's
        upper and then its lower arc, the next interface, and so on to the last bubble's arc.

    Raises:
        InputError: A bubble is too small to keep its neighbours apart, or two neighbours are of one phase.
    """
    wanted = np.array([magnitude("each of areas", area, 2) for area in listed("areas", areas)])
    names = _phase_names(listed("phases", phases), outside, len(wanted))
    if len(wanted) > _MOST_BUBBLES:
        raise InputError(f"the chain has {len(wanted):,} areas, and the limit is {_MOST_BUBBLES:,}")
    radii = np.sqrt(wanted / np.pi)
    # The arcs' lengths are not known until the chain has been solved once.
    smooth = np.full(len(_arcs(radii)), DEFAULT_VERTICES)
    radii = _radii_for(wanted, radii, smooth)
    lengths = np.array([arc.length for arc in _arcs(radii)])
    fewest = FEWEST_VERTICES if spacing is not None else SMOOTH_VERTICES
    if spacing is None:
        spacing = 2 * np.pi * radii.mean() / DEFAULT_VERTICES
    turns = np.array([abs(arc.half_turn) / np.pi for arc in _arcs(radii)])
    counts = edge_counts(lengths, spacing, np.maximum(2, np.ceil(fewest * turns)))
    arcs = _arcs(_radii_for(wanted, radii, counts))
    curves = [
        Curve(
            placed(arc.points(count), center, rotation),
            left=names[arc.left],
            right=names[arc.right],
            closed=len(arcs) == 1,
            tension=own,
            kinetic=kinetic,
            anisotropy=anisotropy,
        )
        for arc, count, own in zip(arcs, counts, one_or_each("tension", tension, len(arcs), "curves"), strict=True)
    ]
    if not shapely.MultiLineString([curve.path for curve in curves]).is_simple:
        raise _impossible()
    return curves


class _Arc(NamedTuple):
    start: complex
    stop: complex
    heading: float  # the direction at the start
    half_turn: float
    length: float
    left: int
    right: int

    def points(self, edges: int) -> NDArray[np.complex128]:
        # By chords from the start, which holds for a straight border too.
        along = np.linspace(0, 1, edges + 1)
        turns = self.half_turn * along
        points = self.start + self.length * along * np.sinc(turns / np.pi) * np.exp(1j * (self.heading + turns))
        points[-1] = self.stop
        return np.asarray(points, dtype=complex)


def _arcs(radii: Floats) -> list[_Arc]:
    before, after = radii[:-1], radii[1:]
    sine = np.sqrt(3) / 2
    # Where each circle meets the next one and the one before, as angles from the x axis.
    right = np.r_[np.arctan2(sine * after, before - after / 2), 0.0]
    left = np.pi - np.r_[0.0, np.arctan2(sine * before, after - before / 2)]
    centres = np.r_[0.0, np.cumsum(np.sqrt(before**2 + after**2 - before * after))]
    centres -= (centres[-1] + radii[-1] - radii[0]) / 2
    tops = np.r_[centres[0] - radii[0], centres + radii * np.exp(1j * right)]
    bottoms = tops.conj()

    def outer(bubble: int, start: complex, stop: complex, first: float, last: float) -> _Arc:
        turn = last - first
        return _Arc(start, stop, first + np.pi / 2, turn / 2, radii[bubble] * turn, bubble, _OUTSIDE)

    arcs = [outer(0, tops[1], bottoms[1], right[0], 2 * np.pi - right[0])]
    for i in range(1, len(radii)):
        bend = right[i - 1] - np.pi / 3
        length = 2 * tops[i].imag / np.sinc(bend / np.pi)
        arcs.append(_Arc(bottoms[i], tops[i], np.pi / 2 - bend, bend, length, i - 1, i))
        if i == len(radii) - 1:
            arcs.append(outer(i, bottoms[i], tops[i], -left[i], left[i]))
        else:
            arcs.append(outer(i, tops[i + 1], tops[i], right[i], left[i]))
            arcs.append(outer(i, bottoms[i], bottoms[i + 1], -left[i], -right[i]))
    return arcs


def _areas(radii: Floats, counts: Ints) -> Floats:
    areas = np.zeros(len(radii) + 1)
    for arc, count in zip(_arcs(radii), counts, strict=True):
        points = arc.points(count)
        below = -np.trapezoid(points.imag, points.real)
        areas[arc.left] += below
        areas[arc.right] -= below
    return areas[:_OUTSIDE]


def _radii_for(areas: Floats, guess: Floats, counts: Ints) -> Floats:
    """The radii at which polygons with these numbers of edges have the areas."""

    def misfit(growth: Floats) -> Floats:
        return _areas(guess * np.exp(np.clip(growth - 1, -20, 20)), counts) / areas - 1

    # The unknowns are near one, since the solver takes its difference steps relative to them.
    found = scipy.optimize.root(misfit, np.ones(len(areas)), options={"xtol": 1e-14, "band": (1, 1), "factor": 0.1})
    radii = guess * np.exp(np.clip(found.x - 1, -20, 20))
    if not np.abs(found.fun).max() < 1e-10 or min(arc.length for arc in _arcs(radii)) <= 0:
        raise _impossible()
    return radii


def _impossible() -> InputError:
    return InputError("no chain has these areas: a bubble is too small to keep its neighbours apart; make it larger")


def _phase_names(phases: list[str], outside: str, count: int) -> list[str]:
    if len(phases) != count:
        raise InputError(f"phases must name one phase for each of the {count} areas, not {len(phases)}")
    require_distinct(phases, outside)
    for index in range(1, count):
        if phases[index - 1] == phases[index]:
            raise InputError(f"bubbles {index} and {index + 1} are both {phases[index]!r}, but neighbours must differ")
    return [*phases, outside]
