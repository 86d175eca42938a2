"""The nearest of many points, in two or three dimensions."""

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._kernels import compiled


class PointSearch:
    """In a periodic `lattice` it measures the shortest way, also from points outside the box.

    It is quickest if points that follow each other are mostly within `gap`, and queries come in the same order.
    """

    def __init__(self, points: Floats, lattice: Lattice | None = None, gap: float = 0.0) -> None:
        self._given = points, lattice, gap
        self._wrapped = lattice.wrapped if lattice else np.asarray
        kind = compiled.PointSearch2 if points.shape[1] == 2 else compiled.PointSearch3
        self._search = kind(self._wrapped(points), lattice.periods if lattice else np.zeros(points.shape[1]), gap)

    def nearest(self, queries: Floats, reach: Floats | float = np.inf, *, sure: float = 0.0) -> tuple[Floats, Ints]:
        """The distance and the index; infinity and -1 where none is within `reach`. One within `sure` will do."""
        return self._search.nearest(self._wrapped(queries), np.full(len(queries), reach), sure)

    def around(self, place: Floats, reach: float) -> Ints:
        """The points within `reach` of it."""
        return self._search.around(self._wrapped(place), reach)

    def __reduce__(self) -> tuple[type, tuple]:
        return PointSearch, self._given
