"""The translations under which a periodic box repeats, in any number of dimensions."""

from collections.abc import Iterable, Sequence

import numpy as np
import scipy

from msdolfinx._base.arrays import Floats, Ints, format_point, ranges
from msdolfinx._base.checks import require_extent
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_ASPECT, MAX_LAPS, MAX_OFFSET, MAX_PERIODS

_LONGEST_EDGE = 0.35  # of a period
EDGES_IN_PERIOD = 8
"""At least, so that the shortest way between two vertices is always along their edge."""


class Lattice:
    """It is false if no axis is periodic, and then leaves all points and vectors as they are.

    Attributes:
        periods: The length of the box along each periodic axis, and zero along the others.
        shortest_period: Infinite if there is none.
    """

    def __init__(self, lower: Floats, upper: Floats, periodic: tuple[bool, ...]) -> None:
        self.lower, self.upper, self.extent, self.periodic = lower, upper, upper - lower, np.array(periodic)
        self.periods, self._any = self.extent * self.periodic, any(periodic)
        self.shortest_period = float(self.extent[self.periodic].min(initial=np.inf))

    def __bool__(self) -> bool:
        return self._any

    def require_spacing(self, spacing: float) -> None:
        if spacing > (longest := self.shortest_period / EDGES_IN_PERIOD):
            raise InputError(
                f"mesh.spacing = {spacing:g} (by default 2 * mesh.fine) is too coarse for the box's period; "
                f"lower it to {longest:g} or less"
            )

    def require_fit(self, kind: str, shapes: Sequence[Floats]) -> None:
        """Refuses shapes, each given by its points, that are out of all proportion to a periodic box."""
        if not self:
            return
        lower, upper = (np.array([end(points, axis=0) for points in shapes]) for end in (np.min, np.max))
        spans = ((upper - lower) / self.extent)[:, self.periodic].max(axis=1)
        laps = np.abs(self.laps(lower)).max(axis=1)
        spread = ((upper.max(axis=0) - lower.min(axis=0)) / self.extent)[self.periodic].max()
        extents = (upper - lower).max(axis=1)
        if spans.max() > MAX_PERIODS:
            fault = f"{spans.argmax() + 1} spans {spans.max():.4g} periods of the box, and the limit is {MAX_PERIODS}"
        elif spread > MAX_PERIODS or laps.max() > MAX_LAPS:
            fault = f"{laps.argmax() + 1} lies {laps.max():.4g} periods outside the box, too far to be wrapped into it"
        elif 0 < extents.min() < self.periods.max() / MAX_OFFSET:
            fault = f"{extents.argmin() + 1} is only {extents.min():.3g} wide, next to nothing in this box"
        else:
            return
        raise InputError(f"{kind} {fault}; check its place, and that it has the unit of the box")

    def rounded(self, vectors: Floats) -> Floats:
        """The nearest of the translations."""
        return np.round(vectors / self.extent) * self.periods + 0.0

    def shortest(self, vectors: Floats) -> Floats:
        """Of all that lead to the same place."""
        return vectors - self.rounded(vectors) if self else vectors

    def nearest_image(self, points: Floats, to: Floats) -> Floats:
        return points - self.rounded(points - to) if self else points

    def laps(self, points: Floats) -> Floats:
        """By how many periods each point lies beyond the box."""
        return np.floor((points - self.lower) / self.extent) * self.periodic

    def wrapped(self, points: Floats) -> Floats:
        return points - self.laps(points) * self.periods if self else points

    def unwrapped(self, path: Floats) -> Floats:
        """From its first point on, each step the shortest way."""
        if not self:
            return path
        laps = np.round(np.diff(path, axis=0, prepend=path[:1]) / self.extent)
        return path - np.cumsum(laps, axis=0) * self.periods

    def pieces(self, chords: Floats) -> Ints:
        """Into how many each chord must be cut, for each piece to be clearly the shortest way between its ends."""
        longest = (np.abs(chords) / self.extent * self.periodic).max(axis=1)
        return np.ceil(longest / _LONGEST_EDGE).clip(min=1).astype(np.intp)

    def tree(self, points: Floats) -> "scipy.spatial.KDTree":
        """It measures the shortest way, also from points outside the box."""
        if not self:
            return scipy.spatial.KDTree(points, balanced_tree=False)
        remainders = np.where(self.periodic, points % self.extent, points)
        remainders[self.periodic & (remainders == self.extent)] = 0.0  # from a tiny negative number
        return scipy.spatial.KDTree(remainders, balanced_tree=False, boxsize=self.periods)

    def images(self, lower: Floats, upper: Floats) -> tuple[Ints, Floats]:
        """Of boxes with these corners (n, d): the images that meet ours, as an index and a shift in periods."""
        index, shifts = np.arange(len(lower)), np.zeros_like(lower)
        margin = 1e-12 * np.maximum(np.abs(self.lower), np.abs(self.upper))
        first, last = -self.laps(upper + margin).astype(np.intp), -self.laps(lower - margin).astype(np.intp)
        for axis in np.flatnonzero(self.periodic):
            copy, laps = ranges(first[index, axis], last[index, axis] + 1)
            index, shifts = index[copy], shifts[copy]
            shifts[:, axis] = laps
        return index, shifts


def require_proportions(lower: Floats, upper: Floats) -> None:
    """Of the box around a domain."""
    require_extent("the domain", np.array([lower, upper]))
    if (sides := upper - lower).max() > MAX_ASPECT * sides.min():
        raise InputError(
            f"the domain has the sides {format_point(sides)}, and one may be at most {MAX_ASPECT:,} times another; "
            "give all coordinates in the same unit"
        )


def periodic_axes(periodic: object, names: tuple[str, ...]) -> tuple[str, ...]:
    """Of a box whose axes have these `names`."""
    if isinstance(periodic, bool | np.bool_):
        return names if periodic else ()
    given = periodic.tolist() if isinstance(periodic, np.ndarray) else periodic
    axes = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not all(isinstance(axis, str) and axis in names for axis in axes):
        known = ", ".join(f'"{name}"' for name in names[:-1]) + f' and "{names[-1]}"'
        raise InputError(f"periodic must be true, false, or a list of the axes {known}, not {periodic!r}")
    return tuple(axis for axis in names if axis in axes)
