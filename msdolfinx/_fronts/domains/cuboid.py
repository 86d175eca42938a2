"""The box that holds surfaces."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._base.checks import as_points
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.lattice import Lattice, periodic_axes, require_proportions

_AXES = ("x", "y", "z")
_FACES = (("left", "right"), ("front", "back"), ("bottom", "top"))


class Cuboid:
    """A box in three dimensions, which `Box` returns for corners with three coordinates.

    Its walls are "left" and "right" across x, "front" and "back" across y, and "bottom" and "top" across z. Nothing in
    this class is collective under MPI.

    Args:
        lower: The corner (x, y, z) with the least coordinates.
        upper: The opposite corner.
        periodic: True makes the box repeat along all axes, and a list of "x", "y" and "z" along those. It has no walls
            across such an axis. Default: False.

    Attributes:
        lower: The corner with the least coordinates, of shape (3,).
        upper: The opposite corner.
        periodic: The names of the axes along which it repeats.
        volume: Its volume.
        size: Its longest side.
        parts: For each wall by name, its axis (0, 1 or 2) and its coordinate on that axis.
    """

    particles = "spheres that fill"
    metres: float | None = None  # in a unit of the coordinates, if a scan's calibration says so
    voxel = 0.0  # the size of those that it was scanned with

    def __init__(self, lower: ArrayLike, upper: ArrayLike, *, periodic: bool | Iterable[str] = False) -> None:
        corners = as_points("the corners of a box", [lower, upper], 3)  # type: ignore[arg-type]
        self.lower: Floats = corners[0]
        self.upper: Floats = corners[1]
        if (self.lower >= self.upper).any():
            raise InputError("a box is given by the corner with its least coordinates, and then the opposite one")
        require_proportions(self.lower, self.upper)
        self.periodic = periodic_axes(periodic, _AXES)
        self.lattice = Lattice(self.lower, self.upper, tuple(axis in self.periodic for axis in _AXES))
        self.center = corners.mean(axis=0)
        self.size, self.volume = float(self.lattice.extent.max()), float(self.lattice.extent.prod())
        self.parts = {
            name: (axis, float(corner[axis]))
            for axis in np.flatnonzero(~self.lattice.periodic).tolist()
            for name, corner in zip(_FACES[axis], corners, strict=True)
        }

    @property
    def measure(self) -> float:
        return self.volume

    @property
    def wall_count(self) -> int:
        return len(self.parts)

    def with_room(self, points: Floats) -> Floats:
        # Those that lie inside, each followed by its distance from the walls.
        return np.column_stack([points, self.wall_distances(points).min(axis=1, initial=np.inf)])

    def wall_distances(self, points: Floats) -> Floats:
        """From each point to each of the `parts`; negative beyond it."""
        inside = np.stack([points - self.lower, self.upper - points], axis=2)
        return inside[:, ~self.lattice.periodic].reshape(len(points), len(self.parts))

    def walls_at(self, points: Floats) -> Ints:
        """For each point and axis: -1 if it lies exactly on the lower wall, 1 on the upper one, and else 0."""
        return ((points == self.upper).astype(np.int8) - (points == self.lower)) * ~self.lattice.periodic

    def on_part(self, part: str, points: Floats) -> Bools:
        """Which points lie on that wall, or for "all" on any."""
        chosen = [part in ("all", name) for name in self.parts]
        return (np.abs(self.wall_distances(points)[:, chosen]) <= 1e-9 * self.size).any(axis=1)

    def __repr__(self) -> str:
        repeats = f", periodic in {' and '.join(self.periodic)}" if self.periodic else ""
        return f"<Cuboid from {self.lower.tolist()} to {self.upper.tolist()}{repeats}>"
