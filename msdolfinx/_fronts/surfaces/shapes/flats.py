"""A flat interface across the box, and a lens on one."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
import scipy
from numpy.typing import ArrayLike

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.checks import bounded, magnitude, one_or_each
from msdolfinx._base.default_tension import DEFAULT_TENSION
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.lattice import EDGES_IN_PERIOD
from msdolfinx._fronts.recipes import ready_shape
from msdolfinx._fronts.surfaces.shapes.caps import ROW, SLOPE, Cap, cap_volume, edge_length, require_few_enough
from msdolfinx._fronts.surfaces.shapes.sizes import Fineness
from msdolfinx._fronts.surfaces.shapes.spheres import triple
from msdolfinx._fronts.surfaces.surface import Surface

type Axis = Literal["x", "y", "z"]

_LENS_ANGLE = math.pi / 3
_SMALLEST_LENS = 1e-5  # of the box: round a smaller one, rounding spoils the triangulation


@ready_shape
def flat_interface(
    *,
    domain: Cuboid,
    axis: Axis = "z",
    position: float | None = None,
    below: str,
    above: str,
    spacing: float | Fineness | None = None,
    tension: float = DEFAULT_TENSION,
    kinetic: float = 0.0,
) -> list[Surface]:
    """Make a flat interface that spans a box in three dimensions.

    The call is not collective under MPI.

    Args:
        domain: The network's `Box`, with three coordinates.
        axis: The axis normal to the interface: "x", "y" or "z". Default: "z".
        position: The coordinate of the interface on that axis. Default: the middle of the box.
        below: The name of the phase on the side of the smaller coordinates.
        above: The name of the phase on the side of the larger ones.
        spacing: The length of the edges. By default it follows the size of the box.
        tension: The interfacial energy of a unit area. Default: 1, or the `interface_energy` of `Units`.
        kinetic: The coefficient β of kinetic undercooling. Default: 0.

    Returns:
        A list with one `Surface`, which has `above` in front.
    """
    order, centre = _axes(axis, domain), domain.center.copy()
    centre[order[2]] = centre[order[2]] if position is None else bounded("position", position)
    _require_room(domain, centre, np.zeros(3), "the interface")
    size = _flat_spacing(domain, order, Fineness.among(1, domain) if spacing is None else spacing)
    points, triangles = _rectangle(domain.lower[order[:2]], domain.upper[order[:2]], size, np.empty((0, 2)))
    points = _placed(points, centre, order)
    return [Surface(points, triangles, front=above, back=below, tension=tension, kinetic=kinetic)]


@ready_shape
def lens(
    *,
    domain: Cuboid,
    center: ArrayLike | None = None,
    axis: Axis = "z",
    volume: float,
    phase: str,
    below: str,
    above: str,
    spacing: float | Fineness | None = None,
    tension: float | Sequence[float] = DEFAULT_TENSION,
    kinetic: float = 0.0,
) -> list[Surface]:
    """Make a flat interface that spans a box, with a lens of a third phase on it.

    The two caps of the lens meet the flat interface at 120°, whatever the tensions are. The call is not collective
    under MPI.

    Args:
        domain: The network's `Box`, with three coordinates.
        center: The centre (x, y, z) of the lens, through which the flat interface passes. Default: that of the box.
        axis: The axis normal to the flat interface: "x", "y" or "z". Default: "z".
        volume: The exact volume of the lens.
        phase: The name of the lens's phase.
        below: The name of the phase on the side of the smaller coordinates.
        above: The name of the phase on the side of the larger ones.
        spacing: The length of the edges. By default it follows the sizes of the lens and the box.
        tension: The interfacial energy of a unit area: one number, or one for each of the three returned surfaces.
            Default: 1, or the `interface_energy` of `Units`.
        kinetic: The coefficient β of kinetic undercooling. Default: 0.

    Returns:
        A list of three `Surface`, which are the lower cap, the flat interface and the upper cap.

    Raises:
        InputError: The lens does not fit into the box.
    """
    order, volume = _axes(axis, domain), magnitude("volume", volume, 3)
    centre = domain.center if center is None else triple("center", center)
    spacing = Fineness.among(2, domain) if spacing is None else spacing
    rim = math.cbrt(volume / (2 * cap_volume(_LENS_ANGLE)))
    _require_room(domain, centre, rim * np.array([1, 1, math.tan(_LENS_ANGLE / 2)])[np.argsort(order)], "the lens")
    if rim < _SMALLEST_LENS * domain.size:
        raise InputError(f"the lens would have the radius {rim:.3g}, next to nothing in this box; raise volume")
    far = _flat_spacing(domain, order, spacing)
    near = min(edge_length(spacing, rim, rim), far)
    cap = Cap(_LENS_ANGLE, count := round(2 * math.pi * rim / near), near / rim)
    upper = cap.points(_LENS_ANGLE) * math.cbrt(volume / (2 * cap.volume(_LENS_ANGLE)))
    upper, lower = (centre + (upper * [1, 1, side])[:, np.argsort(order)] for side in (1, -1))
    # Along a periodic axis the rectangle has the lens in its middle, so that no seam cuts it.
    corners = np.array([domain.lower, domain.upper]) + (centre - domain.center) * domain.lattice.periodic
    flat, triangles = _rectangle(corners[0, order[:2]], corners[1, order[:2]], far, upper[:count, order[:2]])
    parts = (
        (lower, cap.triangles, phase, below),
        (_placed(flat, centre, order), triangles, above, below),
        (upper, cap.triangles, above, phase),
    )
    return [
        Surface(points, own, front=front, back=back, tension=sigma, kinetic=kinetic)
        for (points, own, front, back), sigma in zip(parts, one_or_each("tension", tension, 3, "surfaces"), strict=True)
    ]


def _axes(axis: str, domain: Cuboid) -> Ints:
    """The two in the plane, and then the one across it."""
    if not isinstance(domain, Cuboid):
        raise InputError(f"domain must be a Box with three coordinates, not {domain!r}")
    if not isinstance(axis, str) or axis not in ("x", "y", "z"):
        raise InputError(f'axis must be "x", "y" or "z", not {axis!r}')
    return ("xyz".index(axis) + np.arange(1, 4)) % 3


def _placed(points: Floats, centre: Floats, order: Ints) -> Floats:
    return np.column_stack([points, np.full(len(points), centre[order[2]])])[:, np.argsort(order)]


def _require_room(domain: Cuboid, centre: Floats, reach: Floats, name: str) -> None:
    room = np.minimum(centre - domain.lower, domain.upper - centre)
    room = np.where(domain.lattice.periodic, domain.lattice.extent / 2, room)
    for axis in np.flatnonzero(room <= 1.05 * reach):
        raise InputError(f"{name} does not fit into the box along {'xyz'[axis]}; move it, or enlarge the box")


def _flat_spacing(domain: Cuboid, order: Ints, spacing: float | Fineness) -> float:
    area = float(domain.lattice.extent[order[:2]].prod())
    size = edge_length(spacing, math.sqrt(area / (4 * math.pi)), math.inf)
    require_few_enough(area, size := min(size, domain.lattice.shortest_period / EDGES_IN_PERIOD))
    return size


def _rectangle(lower: Floats, upper: Floats, spacing: float, hole: Floats) -> tuple[Floats, Ints]:
    """Anticlockwise triangles round the regular polygon `hole`, which may be empty. Opposite sides match."""
    columns, rows = np.maximum(np.round((upper - lower) / [spacing, ROW * spacing]), 2).astype(int)
    x, y = np.linspace(lower[0], upper[0], 2 * columns + 1), np.linspace(lower[1], upper[1], rows + 1)
    i, j = np.indices((len(x), len(y))).reshape(2, -1)
    on_side = (i % (2 * columns) == 0) | ((j % rows == 0) & (i % 2 == 0))
    is_within = ((i + j) % 2 == 0) & (j % rows > 0) & (i > 1) & (i < 2 * columns - 1)
    sides, within, rings = np.column_stack([x[i], y[j]])[on_side], np.column_stack([x[i], y[j]])[is_within], [hole]
    if len(hole):
        centre, size = hole.mean(axis=0), math.dist(hole[0], hole[1])
        radius = math.dist(hole[0], centre)
        while len(rings) == 1 or size < spacing:
            radius, size = radius + ROW * size, min((1 + ROW * SLOPE) * size, spacing)
            count = round(2 * math.pi * radius / size)
            turns = 2 * math.pi * (np.arange(count) + len(rings) % 2 / 2) / count
            ring = centre + radius * np.column_stack([np.cos(turns), np.sin(turns)])
            rings.append(ring[(np.minimum(ring - lower, upper - ring) > spacing / 2).all(axis=1)])
        within = within[np.hypot(*(within - centre).T) > radius + 0.6 * spacing]
    points = np.vstack([*rings, sides, within])
    triangles = scipy.spatial.Delaunay(points - lower).simplices
    return points, triangles[(triangles >= len(hole)).any(axis=1)]
