"""The polygon that holds a network."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from msdolfinx._arrays import Floats
from msdolfinx._checks import as_points
from msdolfinx._errors import InputError
from msdolfinx._geometry.cuboid import Cuboid
from msdolfinx._geometry.lattice import Lattice, periodic_axes
from msdolfinx._geometry.plane import as_path, signed_area
from msdolfinx._geometry.walls import PeriodicSides, Wall, WallSides

_AXES = ("x", "y")


class Domain:
    """A polygon, possibly with holes. A simulation needs one that has a mesh: a `Box` or a `MeshDomain`.

    `rings` are its walls, each of shape (n, 2). `parts` names pieces of them, each as segments of shape (n, 2, 2).
    `size` is the longer side of the box around it, and `periodic` names the axes along which it repeats.
    """

    periodic: tuple[str, ...] = ()

    def __init__(self, rings: Iterable[ArrayLike], *, parts: Mapping[str, ArrayLike] | None = None) -> None:
        ordered = sorted((as_points("a wall", ring) for ring in rings), key=lambda ring: -abs(signed_area(ring)))
        self.rings = tuple(
            ring if (signed_area(ring) > 0) == (index == 0) else ring[::-1] for index, ring in enumerate(ordered)
        )
        self.parts = {name: np.array(segments, dtype=float) for name, segments in (parts or {}).items()}
        self.lower: Floats = self.rings[0].min(axis=0)
        self.upper: Floats = self.rings[0].max(axis=0)
        self.polygon = shapely.Polygon(self.rings[0], self.rings[1:])
        if not self.polygon.is_valid:
            reason = shapely.is_valid_reason(self.polygon)
            raise InputError(f"the domain must be one piece whose walls do not touch: {reason}")
        shapely.prepare(self.polygon)
        self.center = (self.lower + self.upper) / 2
        self.size = float((self.upper - self.lower).max())
        self.walls = tuple(Wall(as_path(ring), self.center) for ring in self.rings)
        self.area = sum(wall.area for wall in self.walls)

    @cached_property
    def lattice(self) -> Lattice:
        return Lattice(self.lower, self.upper, tuple(axis in self.periodic for axis in _AXES))

    @cached_property
    def sides(self) -> WallSides | PeriodicSides:
        if self.periodic:
            return PeriodicSides(self.lattice, [segments[0] for segments in self.parts.values()])
        return WallSides(self.rings)

    def __repr__(self) -> str:
        repeats = f", periodic in {' and '.join(self.periodic)}" if self.periodic else ""
        return f"<{type(self).__name__} from {self.lower.tolist()} to {self.upper.tolist()}{repeats}>"


class Box(Domain):
    """A rectangle. Its parts are "left", "right", "bottom" and "top".

    With `periodic=True` it repeats along both axes, and with "x" or "y" along one. The sides across such an axis are a
    seam and no wall. Curves run on across a seam, so their points may lie outside the box.

    Corners with three coordinates give a `Cuboid`.
    """

    def __new__(cls, lower: ArrayLike = (), upper: ArrayLike = (), *, periodic: bool | Iterable[str] = False) -> Any:
        if isinstance(lower, list | tuple | np.ndarray) and len(lower) == 3:
            return Cuboid(lower, upper, periodic=periodic)
        return super().__new__(cls)

    def __init__(self, lower: ArrayLike, upper: ArrayLike, *, periodic: bool | Iterable[str] = False) -> None:
        (x0, y0), (x1, y1) = as_points("the corners of a box", [lower, upper])  # type: ignore[arg-type]
        if x0 >= x1 or y0 >= y1:
            raise InputError("a box is given by its lower left corner and then its upper right one")
        corners = np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]])
        names = ("bottom", "right", "top", "left")
        self.periodic = periodic_axes(periodic, _AXES)
        walled = [side for side in range(4) if _AXES[1 - side % 2] not in self.periodic]
        super().__init__([corners], parts={names[side]: corners[None, [side, (side + 1) % 4]] for side in walled})
        if self.periodic:
            self.walls = tuple(Wall(segments[0], self.center) for segments in self.parts.values())


def widened(domain: Domain, margin: float) -> Domain:
    """With walls a `margin` beyond its seams, for building a periodic pattern out of images in the plane."""
    beyond = margin * domain.lattice.periodic
    return Box(domain.lower - beyond, domain.upper + beyond) if domain.periodic else domain


def require_domain(domain: object) -> None:
    if isinstance(domain, Cuboid):
        raise InputError("curves lie in the plane, but the box has three coordinates; give it two, or use surfaces")
    if not isinstance(domain, Domain):
        raise InputError(f"domain must be a Box or a MeshDomain, not {domain!r}")
