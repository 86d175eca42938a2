"""How large the cells may be at each place."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from msdolfinx._base.arrays import Bools, Floats
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._kernels import compiled

SLACK = 1.000005  # so that rounding does not decide about a cell of just the wanted size
_HALF = 0.5137  # an edge reaches half its length from its midpoint; a little more keeps ties off the grid lines


@dataclass(frozen=True)
class SizeField:
    """Cells of `sizes[i]` within a `band` of so many from `points[i]`, then growing by `grading`, up to `coarse`.

    The size of a triangle is its longest edge over sqrt(2). `sizes` should take few different values, its `classes`.
    """

    points: Floats
    sizes: Floats
    coarse: float
    grading: float
    band: float
    lattice: Lattice

    @cached_property
    def classes(self) -> Floats:
        return np.unique(self.sizes)

    @cached_property
    def samples(self) -> compiled.Samples2 | compiled.Samples3:
        kind, classes = compiled.Samples2 if self.points.shape[1] == 2 else compiled.Samples3, self.classes
        return kind(self.lattice.wrapped(self.points), classes.searchsorted(self.sizes), classes, self.lattice.periods)

    def reach(self, sizes: Floats, lengths: Floats, factor: float) -> Floats:
        """How near a sample of each class must be for cells of these `sizes` to be over `factor` times too large.

        It is measured from the middle of their longest edges, which have these `lengths`.
        """
        relative = sizes[:, None] / (SLACK * factor)
        reach = self.band * self.classes + (relative - self.classes) / self.grading + _HALF * lengths[:, None]
        return reach * (relative > self.classes)

    def too_long(self, midpoints: Floats, lengths: Floats, factor: float) -> Bools:
        """Which edges of triangles are longer than `factor` times what is wanted."""
        sizes = lengths / np.sqrt(2)
        return (sizes > SLACK * factor * self.coarse) | self.samples.within(
            midpoints, self.reach(sizes, lengths, factor)
        )

    def too_long_at_curves(self, midpoints: Floats, lengths: Floats) -> Bools:
        too_long = lengths[:, None] > SLACK * np.sqrt(2) * self.classes
        return self.samples.within(midpoints, too_long * _HALF * (lengths[:, None] + self.classes))

    def covers(self, points: Floats, sizes: Floats, cells: float) -> Bools:
        """Which points lie within so many `cells` of a sample of their size or less."""
        return self.samples.within(points, (sizes[:, None] >= self.classes) * (cells * self.classes))
