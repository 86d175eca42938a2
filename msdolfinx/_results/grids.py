"""Curves and potentials as the plain arrays that VTK files and PyVista objects are made of."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from msdolfinx._arrays import Floats, Ints
from msdolfinx._curves.wrapping import pieces_in_box
from msdolfinx._network import Network
from msdolfinx._results.grains import grain_names
from msdolfinx._simulation.state import State


@dataclass(frozen=True)
class Grid:
    """`cells` are segments of shape (n, 2) or triangles of shape (n, 3). Numbers of phases and grains index `names`."""

    points: Floats
    cells: Ints
    point_data: dict[str, np.ndarray]
    cell_data: dict[str, np.ndarray]
    names: dict[str, tuple[str, ...]]


def potential_name(phase: str) -> str:
    return f"potential_{phase}"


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
    if grains := tuple(dict.fromkeys([*grains, *grain_names(network)])):
        names["grains"], numbers = grains, {name: number for number, name in enumerate(grains)}
        for side in ("left_grain", "right_grain"):
            of_curves = [numbers.get(getattr(own, side), -1) for own in layout.materials]
            cell_data[side] = np.array(of_curves, dtype=np.intp)[curve]
    return Grid(_in_space(pieces.points), pieces.segments, point_data, cell_data, names)


def bulk_grid(state: State) -> Grid:
    """The cells that this rank owns, which may be none. Not collective."""
    space = next(iter(state.potentials.values())).function_space
    owned = space.mesh.topology.index_map(2).size_local
    triangles = np.asarray(space.dofmap.list, dtype=np.intp).reshape(-1, 3)[:owned]
    points = space.tabulate_dof_coordinates()[:, :2]
    values = {potential_name(phase): own.x.array.copy() for phase, own in state.potentials.items()}
    phase = np.zeros(0, dtype=np.intp)
    if owned:
        phase = state.network.geometry.regions.phases_at(points[triangles].mean(axis=1))
    return Grid(_in_space(points), triangles, values, {"phase": phase}, {"phases": state.network.phases})


def _in_space(vectors: Floats) -> Floats:
    return np.column_stack([vectors, np.zeros(len(vectors))])
