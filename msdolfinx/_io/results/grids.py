"""Curves, surfaces and potentials as the plain arrays that VTK files and PyVista objects are made of."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.curves.network import Network
from msdolfinx._fronts.curves.wrapping import pieces_in_box
from msdolfinx._fronts.domains.space import cross, dot
from msdolfinx._fronts.grains import grain_names
from msdolfinx._fronts.surfaces.network import SurfaceNetwork
from msdolfinx._fronts.surfaces.seams import triangles_in_box
from msdolfinx._simulation.state import State


@dataclass(frozen=True)
class Grid:
    """Each row of `cells` is a segment, a triangle or a tetrahedron. Numbers of phases and grains index `names`."""

    points: Floats
    cells: Ints
    point_data: dict[str, np.ndarray]
    cell_data: dict[str, np.ndarray]
    names: dict[str, tuple[str, ...]]


def potential_name(phase: str) -> str:
    return f"potential_{phase}"


def network_grid(network: AnyNetwork, velocity: Floats | None = None, grains: Sequence[str] = ()) -> Grid:
    return curve_grid(network, velocity, grains) if isinstance(network, Network) else surface_grid(network, velocity)


def curve_grid(network: Network, velocity: Floats | None = None, grains: Sequence[str] = ()) -> Grid:
    """With the `grains` that a run began with, each keeps its number while others vanish."""
    geometry, layout = network.geometry, network.geometry.layout
    point_data = {"curvature": network.curvature, "normal": _in_space(geometry.normals)}
    if velocity is not None:
        point_data["velocity"] = np.array(velocity, dtype=float)
    pieces = pieces_in_box(geometry)
    point_data = {name: pieces.interpolated(values) for name, values in point_data.items()}
    curve = layout.edge_curve[pieces.edge]
    cell_data = {
        "curve": curve,
        "left": layout.left[curve],
        "right": layout.right[curve],
        "tension": layout.tension[curve],
        "kinetic": layout.kinetic[curve],
    }
    names = {"phases": network.phases}
    if grains := tuple(dict.fromkeys([*grains, *grain_names(network.geometry)])):
        names["grains"], numbers = grains, {name: number for number, name in enumerate(grains)}
        for side, key in (("left_grain", "front_grain"), ("right_grain", "back_grain")):
            of_curves = [numbers.get(getattr(own, key), -1) for own in layout.materials]
            cell_data[side] = np.array(of_curves, dtype=np.intp)[curve]
    return Grid(_in_space(pieces.points), pieces.segments, point_data, cell_data, names)


def surface_grid(network: SurfaceNetwork, velocity: Floats | None = None) -> Grid:
    geometry, layout = network.geometry, network.geometry.layout
    columns = [geometry.normals, network.curvature, *([] if velocity is None else [velocity])]
    pieces = triangles_in_box(geometry, np.column_stack(columns))
    point_data = {"curvature": pieces.values[:, 3], "normal": pieces.values[:, :3]}
    if velocity is not None:
        point_data["velocity"] = pieces.values[:, 4]
    surface = layout.triangle_patch[pieces.parent]
    cell_data = {name: getattr(layout, name)[surface] for name in ("front", "back", "tension", "kinetic")}
    return Grid(
        pieces.points, pieces.triangles, point_data, {"surface": surface} | cell_data, {"phases": network.phases}
    )


def bulk_grid(state: State) -> Grid:
    """The cells that this rank owns, which may be none. Not collective."""
    space, network = next(iter(state.potentials.values())).function_space, state.network
    dimension = space.mesh.topology.dim
    owned = space.mesh.topology.index_map(dimension).size_local
    cells = np.asarray(space.dofmap.list, dtype=np.intp).reshape(-1, dimension + 1)[:owned]
    points = space.tabulate_dof_coordinates()[:, :dimension]
    values = {potential_name(phase): own.x.array.copy() for phase, own in state.potentials.items()}
    if not owned:
        phase = np.zeros(0, dtype=np.intp)
    elif isinstance(network, Network):
        phase = network.geometry.regions.phases_at(points[cells].mean(axis=1))
    else:
        cells, phase = _right_handed(points, cells), _phases_of_tetrahedra(network, points, cells)
    return Grid(_in_space(points), cells, values, {"phase": phase}, {"phases": network.phases})


def _right_handed(points: Floats, cells: Ints) -> Ints:
    """VTK gives the other tetrahedra a negative volume."""
    apex = points.take(cells[:, 0], axis=0)
    first, second, third = (points.take(corner, axis=0) - apex for corner in cells.T[1:])
    return np.where(dot(cross(first, second), third)[:, None] < 0, cells[:, [1, 0, 2, 3]], cells)


def _phases_of_tetrahedra(network: SurfaceNetwork, points: Floats, cells: Ints) -> Ints:
    """That of all four corners, or else that of the centre. There are far fewer corners to look up than centres."""
    at_corners = network.geometry.phases_at(points)[cells]
    phase, mixed = at_corners[:, 0], (at_corners != at_corners[:, :1]).any(axis=1)
    if mixed.any():
        phase[mixed] = network.geometry.phases_at(points[cells[mixed]].mean(axis=1))
    return phase


def _in_space(vectors: Floats) -> Floats:
    return np.column_stack([vectors, np.zeros((len(vectors), 3 - vectors.shape[1]))])
