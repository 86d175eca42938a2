"""Drawing a network of either dimension."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from matplotlib.axes import Axes

from msdolfinx._fronts.curves.geometry import Geometry as Curves
from msdolfinx._plot.drawing.curves import draw_curves, view_of_curves
from msdolfinx._plot.drawing.style import AnyGeometry, View
from msdolfinx._plot.drawing.surfaces import draw_surfaces, view_of_surfaces


def draw_network(ax: Axes, geometry: AnyGeometry, colors: Mapping[str, str], view: View) -> None:
    if isinstance(geometry, Curves):
        draw_curves(ax, geometry, colors, view)
    else:
        draw_surfaces(ax, geometry, colors, view)


def view_of(geometries: Sequence[AnyGeometry]) -> View:
    """One that suits all these states of a run."""
    return (view_of_curves if isinstance(geometries[0], Curves) else view_of_surfaces)(cast(Any, geometries))
