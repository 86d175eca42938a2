"""Drawing one network with Matplotlib, with no screen and no use of pyplot."""

from collections.abc import Iterable, Mapping

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from msdolfinx._arrays import Floats
from msdolfinx._curves.geometry import Geometry
from msdolfinx._curves.grains import region_grains
from msdolfinx._curves.wrapping import paths_in_box
from msdolfinx._drawing.style import GRAIN_INK, GRAIN_WIDTH, INK, Colors, add_legend, phase_colors, shade_of, shaded
from msdolfinx._geometry.plane import as_path

type View = tuple[Floats, Floats]

_SEAM_INK = "#8a8a92"


def plot_curves(geometry: Geometry, ax: Axes | None, colors: Colors | None) -> Axes:
    chosen = phase_colors(geometry, colors)
    view = geometry.domain.lower, geometry.domain.upper
    if ax is None:
        figure = Figure(figsize=(4.6, 1.0 + 3.9 * np.clip(aspect(view), 0.15, 1.3)), layout="constrained")
        ax = figure.add_subplot()
        add_legend(figure, chosen, geometry, columns=60)
        ax.tick_params(labelsize=8, length=2.5)
    ax.spines[:].set_visible(False)  # the walls are the frame
    draw_curves(ax, geometry, chosen, view)
    return ax


def draw_curves(ax: Axes, geometry: Geometry, colors: Mapping[str, str], view: View) -> None:
    lower, upper = view
    _fill_regions(ax, geometry, colors)
    if len(geometry.points):
        _draw_lines(ax, geometry, float((upper - lower).max()))
    frame, periodic = _compound(as_path(ring) for ring in geometry.domain.rings), geometry.domain.periodic
    style = {"edgecolor": _SEAM_INK, "linestyle": (0, (4, 3))} if periodic else {"edgecolor": INK}
    ax.add_artist(PathPatch(frame, fill=False, linewidth=0.8, zorder=2, **style))
    if len(periodic) == 1:
        walls = [segments[0] for segments in geometry.domain.parts.values()]
        ax.add_collection(LineCollection(walls, colors=INK, linewidths=0.8, zorder=2), autolim=False)
    margin = 0.01 * (upper - lower).max()
    ax.set(xlim=(lower[0] - margin, upper[0] + margin), ylim=(lower[1] - margin, upper[1] + margin))
    ax.set_aspect("equal")


def _fill_regions(ax: Axes, geometry: Geometry, colors: Mapping[str, str]) -> None:
    regions, shades = geometry.regions, np.array([shade_of(grain) for grain in region_grains(geometry)])
    for number, phase in enumerate(geometry.phases):
        own = regions.phase == number
        for shade in sorted({0, *shades[own].tolist()}):
            rings = shapely.get_rings(
                shapely.orient_polygons(shapely.get_parts(regions.in_box[own & (shades == shade)]))
            )
            outline = _compound(shapely.get_coordinates(ring) for ring in rings)
            color, label = shaded(colors[phase], shade), None if shade else phase
            # add_patch would walk through every segment in Python, to find limits that are set anyway.
            ax.add_artist(PathPatch(outline, facecolor=color, edgecolor="none", label=label))


def _draw_lines(ax: Axes, geometry: Geometry, extent: float) -> None:
    layout, (paths, curves) = geometry.layout, paths_in_box(geometry)
    between_grains = (layout.left == layout.right)[curves]
    # Thinner lines for finer structures, so that they do not drown the phases. Grain boundaries must still show.
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    thinnest, widest = (0.55, 1.4) if any(map(geometry.setting.has_grains, geometry.phases)) else (0.15, 1.1)
    width = float(np.clip(3.5 * inches * extent / geometry.lengths.sum(), thinnest, widest))
    thinner = GRAIN_WIDTH if len(geometry.phases) > 1 else 0.85
    for chosen, color, share in ((between_grains, GRAIN_INK, thinner), (~between_grains, INK, 1.0)):
        if own := [paths[index] for index in np.flatnonzero(chosen)]:
            lines = LineCollection(own, colors=color, linewidths=share * width, capstyle="round", joinstyle="round")
            lines.set(snap=False, zorder=2)
            ax.add_collection(lines, autolim=False)


def aspect(view: View) -> float:
    """Height over width."""
    width, height = view[1] - view[0]
    return float(height / width)


def view_of(geometries: list[Geometry]) -> View:
    """The whole domain or, if the curves would be lost in it, their surroundings."""
    domain = geometries[0].domain
    points = domain.lattice.wrapped(np.concatenate([geometry.points for geometry in geometries]))
    if not len(points):
        return domain.lower, domain.upper
    lower, upper = points.min(axis=0), points.max(axis=0)
    extent = (upper - lower).max()
    if extent > domain.size / 3:
        return domain.lower, domain.upper
    centre = (lower + upper) / 2
    return np.maximum(centre - 0.75 * extent, domain.lower), np.minimum(centre + 0.75 * extent, domain.upper)


def _compound(rings: Iterable[Floats]) -> Path:
    """Outlines run anticlockwise and holes clockwise, which is how Matplotlib tells them apart."""
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
