"""Drawing curves and the regions between them on Matplotlib axes."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch

from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.curves.wrapping import paths_in_box
from msdolfinx._fronts.domains.plane import as_path
from msdolfinx._fronts.grains import region_grains
from msdolfinx._plot.drawing.style import (
    GRAIN_INK,
    GRAIN_WIDTH,
    INK,
    SEAM_STYLE,
    Colors,
    View,
    bare_axes,
    compound_path,
    phase_colors,
    shade_of,
    shaded,
    show_view,
)


def plot_curves(geometry: Geometry, ax: Axes | None, colors: Colors | None) -> Axes:
    chosen, view = phase_colors(geometry, colors), (geometry.domain.lower, geometry.domain.upper)
    ax = bare_axes(ax, geometry, chosen, view)
    draw_curves(ax, geometry, chosen, view)
    return ax


def draw_curves(ax: Axes, geometry: Geometry, colors: Mapping[str, str], view: View) -> None:
    lower, upper = view
    _fill_regions(ax, geometry, colors)
    if len(geometry.points):
        _draw_lines(ax, geometry, float((upper - lower).max()))
    frame, periodic = compound_path(as_path(ring) for ring in geometry.domain.rings), geometry.domain.periodic
    style = SEAM_STYLE if periodic else {"edgecolor": INK}
    ax.add_artist(PathPatch(frame, fill=False, linewidth=0.8, zorder=2, **style))
    if len(periodic) == 1:
        walls = [segments[0] for segments in geometry.domain.parts.values()]
        ax.add_collection(LineCollection(walls, colors=INK, linewidths=0.8, zorder=2), autolim=False)
    show_view(ax, view)


def _fill_regions(ax: Axes, geometry: Geometry, colors: Mapping[str, str]) -> None:
    regions, shades = geometry.regions, np.array([shade_of(grain) for grain in region_grains(geometry)])
    for number, phase in enumerate(geometry.phases):
        own = regions.phase == number
        for shade in sorted({0, *shades[own].tolist()}):
            rings = shapely.get_rings(
                shapely.orient_polygons(shapely.get_parts(regions.in_box[own & (shades == shade)]))
            )
            outline = compound_path(shapely.get_coordinates(ring) for ring in rings)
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


def view_of_curves(geometries: Sequence[Geometry]) -> View:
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
