"""How large the cells may be at each place."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from msdolfinx._arrays import Bools, Floats
from msdolfinx._geometry.lattice import Lattice

BAND = 2.0
"""The finest cells reach this many of their sizes to either side of the curves."""
# Slightly above sqrt(2), so that rounding does not decide about a right triangle of just the wanted size.
HYPOTENUSE = 1.41422
_HALF = 0.5137  # an edge reaches half its length from its midpoint; a little more keeps ties off the grid lines


@dataclass(frozen=True)
class SizeField:
    """Cells of `sizes[i]` near `samples[i]`, growing by `grading` with the distance, up to `coarse`.

    The size of a cell is its longest edge over sqrt(2). `sizes` should take few different values.
    """

    samples: Floats
    sizes: Floats
    coarse: float
    grading: float
    lattice: Lattice

    @cached_property
    def _trees(self) -> list[tuple[float, KDTree]]:
        return [
            (size, self.lattice.tree(self.samples[self.sizes == size], balanced=True))
            for size in np.unique(self.sizes).tolist()
        ]

    def too_long(self, midpoints: Floats, lengths: Floats, factor: float) -> Bools:
        """Which edges are longer than `factor` times what is wanted."""
        relative = lengths / (HYPOTENUSE * factor)
        marked = relative > self.coarse
        for size, tree in self._trees:
            reach = BAND * size + (relative - size) / self.grading + _HALF * lengths
            marked |= _within(tree, midpoints, reach, ~marked & (relative > size))
        return marked

    def covers(self, points: Floats, sizes: Floats, cells: float) -> bool:
        """Whether each point lies within so many `cells` of a sample of its size or less."""
        covered = np.zeros(len(points), dtype=bool)
        for size, tree in self._trees:
            covered |= _within(tree, points, np.full(len(points), cells * size), ~covered & (sizes >= size))
        return bool(covered.all())

    def too_long_at_curves(self, midpoints: Floats, lengths: Floats) -> Bools:
        marked = np.zeros(len(lengths), dtype=bool)
        for size, tree in self._trees:
            marked |= _within(tree, midpoints, _HALF * (lengths + size), lengths > HYPOTENUSE * size)
        return marked


def _within(tree: KDTree, points: Floats, reach: Floats, asked: Bools) -> Bools:
    near = np.zeros(len(points), dtype=bool)
    # A bound on the distance makes the search fast, so points of a like reach are asked together.
    indices = np.flatnonzero(asked)
    octave = np.floor(np.log2(reach[indices]))
    for value in np.unique(octave):
        own = indices[octave == value]
        near[own] = tree.query(points[own], distance_upper_bound=reach[own].max())[0] < reach[own]
    return near
