"""One figure of a study: the final shapes, the energies and their differences, and the times of the events."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.interpolate import PchipInterpolator

from msdolfinx._analysis.convergence.refinement import described
from msdolfinx._analysis.convergence.result import Convergence
from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.curves.geometry import Geometry as Curves
from msdolfinx._fronts.curves.wrapping import paths_in_box
from msdolfinx._fronts.domains.plane import as_path
from msdolfinx._fronts.domains.space import norm
from msdolfinx._fronts.surfaces.geometry import Geometry as Surfaces
from msdolfinx._plot.drawing.camera import projected
from msdolfinx._plot.drawing.cutting import CutOpen
from msdolfinx._plot.drawing.networks import view_of
from msdolfinx._plot.drawing.style import INK, View, phase_colors
from msdolfinx._plot.drawing.surfaces import draw_surfaces

_COLORS, _WIDTHS = ("#ee7733", "#0077bb", INK), (2.2, 1.3, 0.6)
_ROUNDING = 1e-12  # of the energy: where the logarithmic axis ends


def draw(study: Convergence) -> Figure:
    figure = Figure(figsize=(11.0, 6.6), layout="constrained")
    grid = figure.add_gridspec(2, 6)
    shapes, near, events = (figure.add_subplot(grid[0, left : left + 2]) for left in (0, 2, 4))
    energy, gap = (figure.add_subplot(grid[1, left : left + 3]) for left in (0, 3))
    _draw_shapes(shapes, near, study)
    _draw_energies(energy, gap, study)
    _draw_events(events, study)
    for ax in figure.axes:
        ax.tick_params(labelsize=8, length=2.5)
        ax.spines[["top", "right"]].set_visible(False)
        for text in (ax.title, ax.xaxis.label, ax.yaxis.label, ax.xaxis.offsetText, ax.yaxis.offsetText):
            text.set_fontsize(9)
    figure.legend(handles=energy.lines, loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    figure.supxlabel(study.conclusion, fontsize=9, wrap=True)
    return figure


def _draw_shapes(whole: Axes, near: Axes, study: Convergence) -> None:
    finals: list[Any] = [run.final.network.geometry for run in study.runs]
    worst, parts = study.largest_relative_distance, study.runs[0].final.network.geometry.terms.sheets
    whole.set_title(f"Final {parts}")
    if worst.point is None:
        _say(whole, f"no {parts[:-1]} is left")
        near.set_axis_off()
        return
    near.set_title("At the red ring: the largest relative distance")
    lower, upper = view = view_of(finals)
    half = np.clip(20 * worst.error, 1e-4 * (upper - lower).max(), 0.2 * (upper - lower).max())
    draw_both = _draw_curves if isinstance(finals[0], Curves) else _draw_surfaces
    ring = draw_both(whole, near, finals, view, np.array(worst.point), half)
    whole.plot(*ring, "o", color="#cc3311", markerfacecolor="none", markersize=11)


def _draw_curves(whole: Axes, near: Axes, finals: list[Curves], view: View, point: Floats, half: float) -> Floats:
    """Returns where the `point` is in the whole picture."""
    (lower, upper), margin = view, (view[1] - view[0]).max() / 100
    paths = [paths_in_box(geometry)[0] for geometry in finals]
    walls = [as_path(ring) for ring in finals[0].domain.rings]
    _draw_lines(whole, paths, walls, (lower - margin, upper + margin))
    _draw_lines(near, paths, walls, (point - half, point + half))
    return point


def _draw_surfaces(whole: Axes, near: Axes, finals: list[Surfaces], view: View, point: Floats, half: float) -> Floats:
    """The finest run that has surfaces left, and a plane section of all. Returns where the `point` is in the first."""
    left = [geometry for geometry in finals if len(geometry.points)]
    draw_surfaces(whole, left[-1], phase_colors(left[-1]), view)
    whole.set_axis_off()
    # The section that stands most nearly upright on the surface shows the distance at its true size.
    domain, vertices = left[0].domain, np.vstack([own.points for own in left])
    nearest = norm(domain.lattice.shortest(vertices - point)).argmin()
    axis = int(np.abs(np.vstack([own.normals for own in left])[nearest]).argmin())
    sections = [list(np.delete(CutOpen(own).section(axis, point[axis]), axis, axis=2)) for own in finals]
    centre, (left_wall, bottom), (right_wall, top) = np.delete([point, domain.lower, domain.upper], axis, axis=1)
    walls = as_path(np.array([(left_wall, bottom), (right_wall, bottom), (right_wall, top), (left_wall, top)]))
    _draw_lines(near, sections, [walls], (centre - half, centre + half))
    across, up = np.delete(list("xyz"), axis)
    near.set(xlabel=f"${across}$, in the section at ${'xyz'[axis]}$ = {point[axis]:.4g}", ylabel=f"${up}$")
    return projected(point)


def _draw_lines(ax: Axes, runs: list[list[Floats]], walls: list[Floats], view: View) -> None:
    for paths, color, width in zip(runs, _COLORS, _WIDTHS, strict=False):
        ax.add_collection(LineCollection(paths, colors=color, linewidths=width))
    ax.add_collection(LineCollection(walls, colors="#999999", linewidths=0.8))
    ax.set(xlim=(view[0][0], view[1][0]), ylim=(view[0][1], view[1][1]), aspect="equal")
    ax.locator_params(nbins=5)


def _say(ax: Axes, text: str) -> None:
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", fontsize=9)
    ax.set(xticks=[], yticks=[])


def _draw_energies(energy: Axes, gap: Axes, study: Convergence) -> None:
    finest = study.runs[-1].history
    # Straight lines between the steps would show a difference that the runs do not have.
    reference = PchipInterpolator(finest["time"], finest["energy"])
    for number, (run, keys, color, width) in enumerate(zip(study.runs, study.settings, _COLORS, _WIDTHS, strict=False)):
        time, values = run.history["time"], run.history["energy"]
        label = f"run {number + 1}: {described(dict(list(keys.items())[:1]))}"
        energy.plot(time, values, color=color, linewidth=width, label=label)
        if run is not study.runs[-1]:
            difference = np.abs(values - reference(np.minimum(time, finest["time"][-1])))
            difference = np.maximum(difference, _ROUNDING * np.abs(values).max())
            gap.plot(time, difference, ".-", color=color, linewidth=1.0, markersize=3)
    energy.set(title="Energy", xlabel="time $t$")
    gap.set(title=f"Difference in energy from run {len(study.runs)}", xlabel="time $t$", yscale="log")


def _draw_events(ax: Axes, study: Convergence) -> None:
    ax.set_title(f"Event times against run {len(study.runs)}")
    if not study.events:
        _say(ax, "no events")
        return
    shared = np.array([own.times for own in study.events if own.estimate is not None]).reshape(-1, len(study.runs))
    for run, color in enumerate(_COLORS[: len(study.runs)]):
        ax.plot(shared[:, -1], 100 * (shared[:, run] / shared[:, -1] - 1), "o", color=color, markersize=5 - run)
        lone = [time for own in study.events if own.estimate is None and (time := own.times[run]) is not None]
        if lone:
            level = [0.04 * (run + 1)] * len(lone)
            ax.plot(lone, level, "x", color=color, transform=ax.get_xaxis_transform())
    ax.axhline(0.0, color="#999999", linewidth=0.6, zorder=0)
    ax.margins(y=0.25)
    ax.set_xlim(0.0, 1.03 * max(run.final.time for run in study.runs))
    ax.locator_params(nbins=5)
    crosses = " (×: not in all runs)" * (len(shared) < len(study.events))
    ax.set(xlabel=f"time $t${crosses}", ylabel="later by, in %")
