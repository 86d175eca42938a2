"""A plane cut through the tetrahedra and the surfaces, laid flat so that it can be drawn like a plane run."""

from typing import TYPE_CHECKING

import numpy as np

from msdolfinx._base.checks import finite
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.surfaces.network import SurfaceNetwork

if TYPE_CHECKING:
    import pyvista

type Plane = tuple[str, float]

_AXES = ("x", "y", "z")
_NUDGE = 1e-6  # of the box: VTK finds no cut, or a double one, along the faces of cells


def chosen_plane(network: SurfaceNetwork, plane: Plane | None) -> Plane:
    """By default the horizontal one through the centre of the largest surface."""
    geometry, domain = network.geometry, network.domain
    if plane is None:
        centre = geometry.patch_centres[geometry.sheet_measures.argmax()] if geometry.layout.count else domain.center
        return "z", float(domain.lattice.wrapped(centre)[2])
    if not (isinstance(plane, tuple | list) and len(plane) == 2 and isinstance(plane[0], str) and plane[0] in _AXES):
        raise InputError(f'plane must be an axis and a coordinate on it, such as ("z", 0.0), not {plane!r}')
    axis, level = _AXES.index(plane[0]), finite("the plane's coordinate", plane[1])
    if not domain.lower[axis] <= level <= domain.upper[axis]:
        raise InputError(
            f"the plane {plane[0]} = {level:g} misses the box, which reaches from {domain.lower[axis]:g} to "
            f"{domain.upper[axis]:g}"
        )
    return plane[0], level


def flat_slice(block: "pyvista.DataSet", network: SurfaceNetwork, plane: Plane) -> "pyvista.DataSet":
    """Of the other two axes, the first points to the right and the second upwards. The box has a size of one."""
    if not block.n_points:
        return block
    axis, domain = _AXES.index(plane[0]), network.domain
    block.points = (block.points - domain.center) / domain.size
    level = (plane[1] - domain.center[axis]) / domain.size
    cut = block.slice(normal=np.eye(3)[axis], origin=np.eye(3)[axis] * (level - np.copysign(_NUDGE, level)))
    if cut.n_points:
        cut.points = np.column_stack([np.delete(cut.points, axis, axis=1), np.zeros(cut.n_points)])
    return cut


def caption(network: SurfaceNetwork, plane: Plane) -> str:
    right, up = (axis for axis in _AXES if axis != plane[0])
    level = round(plane[1], 4 - int(np.floor(np.log10(network.domain.size)))) + 0.0
    return f" at {plane[0]} = {level:g}  ({right} to the right, {up} up)"
