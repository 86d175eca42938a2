"""The polygon that holds a network."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from msdolfinx._base.arrays import Bools, Floats
from msdolfinx._base.checks import as_numbers, as_points, mapping, members
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.lattice import Lattice, periodic_axes, require_proportions
from msdolfinx._fronts.domains.plane import as_path, norm, signed_area
from msdolfinx._fronts.domains.walls import PeriodicSides, Wall, WallSides

_AXES = ("x", "y")


class Domain:
    """A polygon in the plane, possibly with holes, that holds a network.

    It is the base class of `Box` and `MeshDomain`. A simulation needs one of those two, because they have a mesh.
    Nothing in this class is collective under MPI.

    Args:
        rings: The outline and the holes, in any order and direction, each of shape (n, 2).
        parts: Named pieces of the wall, each as segments of shape (n, 2, 2). By default there are none.

    Attributes:
        rings: The outline, anticlockwise, and then the holes, clockwise.
        parts: The named pieces of the wall, on which `Physics` can prescribe potentials.
        area: The area, without the holes.
        lower: The lower left corner (x, y) of the box around it.
        upper: The upper right corner of that box.
        size: The longer side of that box.
        periodic: The names of the axes along which it repeats, such as `("x",)`.
    """

    periodic: tuple[str, ...] = ()
    particles = "discs that cover"
    metres: float | None = None  # in a unit of the coordinates, if a scan's calibration says so
    voxel = 0.0  # only a `Cuboid` keeps the size of a scan's

    def __init__(self, rings: Iterable[ArrayLike], *, parts: Mapping[str, ArrayLike] | None = None) -> None:
        ordered = sorted(map(_ring, members("rings", rings)), key=lambda ring: -abs(signed_area(ring)))
        if not ordered:
            raise InputError("rings must hold the outline of the domain, and is empty")
        self.rings = tuple(
            ring if (signed_area(ring) > 0) == (index == 0) else ring[::-1] for index, ring in enumerate(ordered)
        )
        self.parts = {name: _segments(name, segments) for name, segments in mapping("parts", parts).items()}
        self.lower: Floats = self.rings[0].min(axis=0)
        self.upper: Floats = self.rings[0].max(axis=0)
        require_proportions(self.lower, self.upper)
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

    @property
    def measure(self) -> float:
        return self.area

    @property
    def wall_count(self) -> int:
        return len(self.walls)

    def with_room(self, points: Floats) -> Floats:
        # Those that lie inside, each followed by its distance from the walls.
        points = points[shapely.contains_xy(self.polygon, points)]
        return np.column_stack([points, norm(self.sides.project(points)[2] - points)])

    def on_part(self, part: str, points: Floats) -> Bools:
        # Which points lie on that part of the wall, or for "all" on any.
        if part == "all" and not self.periodic:
            lines = self.polygon.boundary
        else:
            named = list(self.parts.values()) if part == "all" else [self.parts[part]]
            lines = shapely.multilinestrings(shapely.linestrings(np.concatenate(named)))
        shapely.prepare(lines)
        return shapely.dwithin(lines, shapely.points(points), 1e-9 * self.size)

    def __repr__(self) -> str:
        repeats = f", periodic in {' and '.join(self.periodic)}" if self.periodic else ""
        return f"<{type(self).__name__} from {self.lower.tolist()} to {self.upper.tolist()}{repeats}>"


class Box(Domain):
    """A rectangular domain, with walls or periodic sides.

    Its walls are the parts "left", "right", "bottom" and "top", and it has the attributes of a `Domain`. Corners with
    three coordinates give a `Cuboid` instead. Nothing in this class is collective under MPI.

    Args:
        lower: The lower left corner (x, y).
        upper: The upper right corner.
        periodic: True makes the box repeat along both axes, and "x" or "y" along one. The two sides across such an axis
            are no walls: curves run on through them, so their points may lie outside the box. Default: False.
    """

    def __new__(cls, lower: ArrayLike = (), upper: ArrayLike = (), *, periodic: bool | Iterable[str] = False) -> Any:
        if (corner := as_numbers(lower)) is not None and corner.shape == (3,):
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


def _ring(points: ArrayLike) -> Floats:
    """Without points that repeat their neighbour, as the last one of a closed outline does."""
    ring = as_points("a wall", points)
    ring = ring[np.diff(ring, axis=0, prepend=np.nan).any(axis=1)]
    ring = ring[:-1] if len(ring) and (ring[0] == ring[-1]).all() else ring
    if len(ring) < 3:
        raise InputError(f"a wall needs at least 3 different points, not {len(ring)}")
    return ring


def _segments(name: str, segments: ArrayLike) -> Floats:
    array = as_numbers(segments)
    if array is None or array.shape[1:] != (2, 2) or not np.isfinite(array).all():
        raise InputError(f"the part {name!r} must be a list of segments, each with two points [x, y]")
    return array


def widened(domain: Domain, margin: float) -> Domain:
    """With walls a `margin` beyond its seams, for building a periodic pattern out of images in the plane."""
    beyond = margin * domain.lattice.periodic
    return Box(domain.lower - beyond, domain.upper + beyond) if domain.periodic else domain


def require_domain(domain: object) -> None:
    if isinstance(domain, Cuboid):
        raise InputError("curves lie in the plane, but the box has three coordinates; give it two, or use surfaces")
    if not isinstance(domain, Domain):
        raise InputError(f"domain must be a Box or a MeshDomain, not {domain!r}")
