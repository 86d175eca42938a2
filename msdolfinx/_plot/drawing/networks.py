"""Drawing a network of either dimension."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes

from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._plot.drawing.curves import draw_curves, plot_curves, view_of_curves
from msdolfinx._plot.drawing.style import View
from msdolfinx._plot.drawing.surfaces import draw_surfaces, plot_surfaces, view_of_surfaces


class Painter(NamedTuple):
    plot: Callable[..., Axes]
    draw: Callable[..., None]
    view: Callable[..., View]


_PAINTERS = {
    2: Painter(plot_curves, draw_curves, view_of_curves),
    3: Painter(plot_surfaces, draw_surfaces, view_of_surfaces),
}


def painter_of(geometry: InterfaceMesh) -> Painter:
    return _PAINTERS[geometry.dimension]


def draw_network(ax: Axes, geometry: InterfaceMesh, colors: Mapping[str, str], view: View) -> None:
    painter_of(geometry).draw(ax, geometry, colors, view)


def view_of(geometries: Sequence[InterfaceMesh]) -> View:
    """One that suits all these states of a run."""
    return painter_of(geometries[0]).view(geometries)
