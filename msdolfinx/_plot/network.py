"""Drawing one network with Matplotlib, with no screen and no use of pyplot."""

import io
from collections.abc import Iterable, Mapping

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from msdolfinx._errors import InputError
from msdolfinx._network.network import Network
from msdolfinx._network.plane import Floats, as_path
from msdolfinx._plot.style import INK, Colors, add_legend, phase_colors

type View = tuple[Floats, Floats]


def plot_network(network: Network, *, ax: Axes | None = None, colors: Colors | None = None) -> Axes:
    """Draw the filled phases, the curves and the walls. Save the picture with `ax.figure.savefig(path)`.

    Args:
        ax: Where to draw; by default on a new figure with a legend. A phase's patch has its name as label.
        colors: Matplotlib colours for some or all of the phases.
    """
    if not isinstance(network, Network):
        raise InputError(f"expected a Network, such as state.network, not a {type(network).__name__}")
    chosen = phase_colors(network, colors)
    view = network.domain.lower, network.domain.upper
    if ax is None:
        figure = Figure(figsize=(4.6, 1.0 + 3.9 * np.clip(aspect(view), 0.15, 1.3)), layout="constrained")
        ax = figure.add_subplot()
        add_legend(figure, chosen, columns=60)
        ax.tick_params(labelsize=8, length=2.5)
    ax.spines[:].set_visible(False)  # the walls are the frame
    draw_network(ax, network, chosen, view)
    return ax


def network_png(network: Network) -> bytes:
    buffer = io.BytesIO()
    plot_network(network).figure.savefig(buffer, format="png", dpi=100)  # type: ignore[union-attr]
    return buffer.getvalue()


def draw_network(ax: Axes, network: Network, colors: Mapping[str, str], view: View) -> None:
    geometry, (lower, upper) = network._geometry, view
    regions = geometry.regions
    for number, phase in enumerate(network.phases):
        rings = shapely.get_rings(regions.polygons[regions.phase == number])
        outline = _compound(shapely.get_coordinates(ring) for ring in rings)
        # add_patch would walk through every segment in Python, to find limits that are set below.
        patch = PathPatch(outline, facecolor=colors[phase], edgecolor="none", label=phase)
        ax.add_artist(patch)
    # Thinner lines for finer structures, so that they do not drown the phases.
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    width = float(np.clip(3.5 * inches * (upper - lower).max() / network.length, 0.15, 1.1))
    paths = list(map(as_path, geometry.curve_points, geometry.layout.closed))
    lines = LineCollection(paths, colors=INK, linewidths=width, capstyle="round", joinstyle="round", zorder=2)
    lines.set_snap(False)
    ax.add_collection(lines, autolim=False)
    walls = _compound(as_path(ring) for ring in network.domain.rings)
    ax.add_artist(PathPatch(walls, fill=False, edgecolor=INK, linewidth=0.8, zorder=2))
    margin = 0.01 * (upper - lower).max()
    ax.set(xlim=(lower[0] - margin, upper[0] + margin), ylim=(lower[1] - margin, upper[1] + margin))
    ax.set_aspect("equal")


def aspect(view: View) -> float:
    """Height over width."""
    width, height = view[1] - view[0]
    return float(height / width)


def view_of(networks: list[Network]) -> View:
    """The whole domain or, if the curves would be lost in it, their surroundings."""
    domain = networks[0].domain
    points = np.concatenate([network.points for network in networks])
    lower, upper = points.min(axis=0), points.max(axis=0)
    extent = (upper - lower).max()
    if extent > domain._size / 3:
        return domain.lower, domain.upper
    centre = (lower + upper) / 2
    return np.maximum(centre - 0.75 * extent, domain.lower), np.minimum(centre + 0.75 * extent, domain.upper)


def _compound(rings: Iterable[Floats]) -> Path:
    """Outlines run anticlockwise and holes clockwise, which is how Matplotlib tells them apart."""
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
