"""The translations under which a periodic box repeats, in any number of dimensions."""

from collections.abc import Iterable

import numpy as np
import scipy

from msdolfinx._arrays import Floats, Ints, ranges
from msdolfinx._errors import InputError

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


def periodic_axes(periodic: object, names: tuple[str, ...]) -> tuple[str, ...]:
    """Of a box whose axes have these `names`."""
    if isinstance(periodic, bool | np.bool_):
        return names if periodic else ()
    axes = [periodic] if isinstance(periodic, str) or not isinstance(periodic, Iterable) else list(periodic)
    if not all(isinstance(axis, str) and axis in names for axis in axes):
        known = ", ".join(f'"{name}"' for name in names[:-1]) + f' and "{names[-1]}"'
        raise InputError(f"periodic must be true, false, or a list of the axes {known}, not {periodic!r}")
    return tuple(axis for axis in names if axis in axes)
