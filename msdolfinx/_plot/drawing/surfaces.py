"""Drawing surfaces on ordinary Matplotlib axes, as shaded triangles from the farthest to the nearest."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patches import PathPatch

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.space import norm, unit
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._plot.drawing.camera import NEAR_SIDES, TOWARDS_EYE, box_corners, lit, projected
from msdolfinx._plot.drawing.cutting import CutOpen
from msdolfinx._plot.drawing.style import (
    INK,
    SEAM_STYLE,
    Colors,
    View,
    bare_axes,
    compound_path,
    phase_colors,
    show_view,
)

_HAZE = 0.22  # how much of the way to white the far corner of the view is
_GLASS, _GLASS_RIM = 0.2, 0.45  # the opacity of a surface that encloses others, and what its rim adds
_FACE_SHADES = 0.93, 0.97, 1.0  # of the box's faces across x, y and z
_MOST_GLASS_GRAINS = 4  # with more at its faces, a box of one phase is drawn as a solid polycrystal
_LINE_WIDTH = 0.55
_MOST_VECTORS = 5000  # more triangles go into a PDF or an SVG as pixels


def plot_surfaces(geometry: Geometry, ax: Axes | None, colors: Colors | None) -> Axes:
    chosen, view = phase_colors(geometry, colors), view_of_surfaces([geometry])
    ax = bare_axes(ax, geometry, chosen, view)
    draw_surfaces(ax, geometry, chosen, view)
    ax.set(xticks=[], yticks=[])
    _label_box(ax, geometry.domain, view)
    return ax


def draw_surfaces(ax: Axes, geometry: Geometry, colors: Mapping[str, str], view: View) -> None:
    """Each surface has the colour of the phase that it encloses, and the box that of the phase around them all."""
    fills = to_rgba_array([colors[phase] for phase in geometry.phases])[geometry.regions.phase]
    is_outer = _outer_regions(geometry)
    depth = _nesting(geometry, is_outer)
    if _shows_box(geometry.domain, view):
        _draw_panes(ax, geometry.domain, fills[depth.argmin()])
        _draw_edges(ax, geometry.domain)
    if geometry.layout.count:
        cut = CutOpen(geometry)
        faces = [(axis, *part) for axis, side in enumerate(NEAR_SIDES) for part in cut.cuts(axis, side)]
        if len(geometry.phases) == 1 and is_outer.sum() > _MOST_GLASS_GRAINS:
            _draw_cuts(ax, faces, fills, INK)
        else:
            # Of a surface's two regions the inner is the deeper one or, among neighbours, the smaller.
            sides = geometry.regions.side_region.reshape(-1, 2)
            rank = (depth - geometry.region_measures / geometry.domain.volume)[sides]
            inner, outer = (sides[np.arange(len(sides)), pick(rank, axis=1)] for pick in (np.argmax, np.argmin))
            numbers = np.arange(len(depth))
            # A structure that the near faces cut open stays solid, whatever pores it has.
            is_opened = is_outer & np.isin(numbers, [region for _, region, _ in faces])
            is_glass = (np.isin(numbers, outer[depth[inner] > depth[outer]]) & ~is_opened) | (depth == 0)
            _draw_triangles(ax, geometry, cut, fills[inner], is_glass[inner], inner == sides[:, 0], view)
            fills[:, 3] *= np.where(depth == 0, 0.0, np.where(is_glass, _GLASS, 1.0))
            _draw_cuts(ax, faces, fills)
    show_view(ax, view)


def view_of_surfaces(geometries: Sequence[Geometry]) -> View:
    """The whole box or, if the surfaces would be lost in it, their surroundings."""
    domain = geometries[0].domain
    points = domain.lattice.wrapped(np.concatenate([geometry.points for geometry in geometries]))
    if not len(points) or np.ptp(points, axis=0).max() > domain.size / 4:
        return _outline(domain)
    lower, upper = projected(points).min(axis=0), projected(points).max(axis=0)
    half = 0.65 * (upper - lower).max()
    return (lower + upper) / 2 - half, (lower + upper) / 2 + half


def _draw_edges(ax: Axes, domain: Cuboid) -> None:
    """Those of the box: dashed where two seams meet, and the three farthest behind all else."""
    corners = projected(box_corners(domain.lower, domain.upper))
    for axis in range(3):
        others = np.delete(np.arange(3), axis)
        style = SEAM_STYLE if domain.lattice.periodic[others].all() else {"edgecolor": INK}
        edges = np.moveaxis(corners, axis, 2).reshape(4, 2, 2)
        is_far = np.arange(4) == (1 - np.take(NEAR_SIDES, others)) @ [2, 1]
        for chosen, order, alpha in ((is_far, 0.6, 0.35), (~is_far, 2, 0.8)):
            lines = LineCollection(list(edges[chosen]), linewidths=0.6, zorder=order, alpha=alpha)
            lines.set(snap=False, **style)
            ax.add_collection(lines, autolim=False)


def _label_box(ax: Axes, domain: Cuboid, view: View) -> None:
    """The axes' own ticks would mean nothing, so three edges say what they span."""
    if not _shows_box(domain, view):
        ax.set_title(f"a part of the box, {view[1][0] - view[0][0]:.3g} wide", fontsize=8, y=0, va="top", pad=-3)
        return
    corners = projected(box_corners(domain.lower, domain.upper))
    for axis, (tail, head) in enumerate((corners[:, 0, 0], corners[1, :, 0], corners[0, 0, :])):
        text = f"${'xyz'[axis]}$ from {domain.lower[axis]:.4g} to {domain.upper[axis]:.4g}".replace("from -", "from −")
        angle = float(np.degrees(np.arctan2(*(head - tail)[::-1])))
        outwards = np.array([1, -1]) * unit(head - tail)[::-1] * (-8 if axis == 2 else 8)
        place = {"xytext": outwards, "textcoords": "offset points", "ha": "center", "va": "center"}
        ax.annotate(text, (tail + head) / 2, rotation=angle, rotation_mode="anchor", fontsize=8, **place)


def _outline(domain: Cuboid) -> View:
    corners = projected(box_corners(domain.lower, domain.upper)).reshape(-1, 2)
    return corners.min(axis=0), corners.max(axis=0)


def _shows_box(domain: Cuboid, view: View) -> bool:
    return np.array_equal(_outline(domain), view)


def _outer_regions(geometry: Geometry) -> Bools:
    """Those beside a surface that ends on a wall or runs round the box or, if there is none, the one around all."""
    regions, layout = geometry.regions, geometry.layout
    found = regions.has(layout.wraps | layout.on_walls)
    return found if found.any() else regions.offsets > 0


def _nesting(geometry: Geometry, is_outer: Bools) -> Ints:
    """How many surfaces lie between each region and the surroundings, which are not drawn."""
    regions = geometry.regions
    # Rounded, so that the same one of two equal phases is left out in every frame.
    shares = np.round(geometry.measures / geometry.domain.volume, 6)
    around = max(np.unique(regions.phase[is_outer]), key=shares.__getitem__)
    depth = np.where(is_outer & (regions.phase == around), 0, regions.count)
    sides = regions.side_region.reshape(-1, 2)
    for level in range(regions.count):
        reached = sides[:, ::-1][(depth[sides] == level) & (depth[sides[:, ::-1]] > level)]
        if not len(reached):
            break
        depth[reached] = level + 1
    return depth


def _draw_panes(ax: Axes, domain: Cuboid, fill: Floats) -> None:
    corners = projected(box_corners(domain.lower, domain.upper))
    panes = [corners.take(1 - side, axis=axis).reshape(4, 2)[[0, 1, 3, 2]] for axis, side in enumerate(NEAR_SIDES)]
    # A strong colour would drown the surfaces before it.
    tint = 1 - (1 - fill[:3]) * min(1.0, 0.12 / max(1 - fill[:3].min(), 0.01))
    shades = [(*(tint * shade), fill[3]) for shade in (0.97, 1.0, 0.94)]
    ax.add_collection(PolyCollection(panes, facecolors=shades, linewidths=0, zorder=0.5), autolim=False)


def _draw_triangles(
    ax: Axes, geometry: Geometry, cut: CutOpen, fills: Floats, is_glass: Bools, front_is_inner: Bools, view: View
) -> None:
    """`fills`, `is_glass` and `front_is_inner` are those of the patches."""
    corners, triangle = cut.pieces()
    patch = geometry.layout.triangle_patch[triangle]
    shows_front = geometry.element_normals[triangle] @ TOWARDS_EYE > 0
    seen = np.flatnonzero(is_glass[patch] | (shows_front != front_is_inner[patch]))
    nearness = corners[seen].mean(axis=1) @ TOWARDS_EYE
    normals = unit(geometry.normals[geometry.layout.elements[triangle[seen]]].sum(axis=1))
    rgba = lit(fills[patch[seen]], normals * np.where(shows_front[seen], 1, -1)[:, None])
    if _shows_box(geometry.domain, view):
        reach = box_corners(geometry.domain.lower, geometry.domain.upper) @ TOWARDS_EYE
        rgba[:, :3] += (1 - rgba[:, :3]) * _HAZE * ((reach.max() - nearness) / np.ptp(reach))[:, None] ** 2
    glass = is_glass[patch[seen]]
    rgba[glass, 3] *= _GLASS + _GLASS_RIM * (1 - np.abs(normals[glass] @ TOWARDS_EYE)) ** 2
    # An outline hides the cracks that antialiasing leaves between opaque triangles.
    widths = np.where(rgba[:, 3] == 1, 0.35, 0.0)
    # The edges of lines are triangles without area, so that they take their turn: after the triangles beside them.
    ends, piece = cut.lines()
    ends = ends[np.isin(piece, seen)]
    ahead = (ends @ TOWARDS_EYE).max(axis=1) + norm(ends[:, 1] - ends[:, 0]) / 2
    order = np.argsort(np.r_[nearness, ahead], kind="stable")
    rgba = np.vstack([rgba, to_rgba_array(INK).repeat(len(ends), axis=0)])[order]
    widths = np.r_[widths, np.full(len(ends), _LINE_WIDTH)][order]
    shapes = projected(np.vstack([corners[seen], ends[:, [0, 1, 1]]])[order])
    triangles = PolyCollection(shapes, facecolors=rgba, edgecolors=rgba, linewidths=widths)  # type: ignore[arg-type]
    triangles.set(snap=False, joinstyle="bevel", rasterized=len(seen) > _MOST_VECTORS)
    ax.add_collection(triangles, autolim=False)


def _draw_cuts(ax: Axes, faces: list[tuple[int, int, list[Floats]]], fills: Floats, ink: str | None = None) -> None:
    """The near faces lie before everything in the box, so regions that they cut look solid."""
    for axis, region, rings in faces:
        rgb, alpha = fills[region, :3], fills[region, 3]
        if alpha:
            style = {"facecolor": (*(_FACE_SHADES[axis] * rgb), alpha), "edgecolor": ink or (*(0.55 * rgb), 1.0)}
            ax.add_artist(PathPatch(compound_path(map(projected, rings)), linewidth=0.4, zorder=1.5, **style))
