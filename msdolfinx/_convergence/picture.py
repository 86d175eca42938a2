"""One figure of a study: the final curves, the energies and their differences, and the times of the events."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.interpolate import PchipInterpolator

from msdolfinx._convergence.refinement import described
from msdolfinx._convergence.result import Convergence
from msdolfinx._curves.wrapping import paths_in_box
from msdolfinx._drawing.curves import view_of_curves
from msdolfinx._drawing.style import INK
from msdolfinx._geometry.plane import as_path

_COLORS, _WIDTHS = ("#ee7733", "#0077bb", INK), (2.2, 1.3, 0.6)
_ROUNDING = 1e-12  # of the energy: where the logarithmic axis ends


def draw(study: Convergence) -> Figure:
    figure = Figure(figsize=(11.0, 6.6), layout="constrained")
    grid = figure.add_gridspec(2, 6)
    curves, near, events = (figure.add_subplot(grid[0, left : left + 2]) for left in (0, 2, 4))
    energy, gap = (figure.add_subplot(grid[1, left : left + 3]) for left in (0, 3))
    _draw_curves(curves, near, study)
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


def _draw_curves(whole: Axes, near: Axes, study: Convergence) -> None:
    finals, worst = [run.final.network.geometry for run in study.runs], study.largest_relative_distance
    if worst.point is None:
        whole.set_title("Final curves")
        _say(whole, "no curve is left")
        near.set_axis_off()
        return
    lower, upper = view_of_curves(finals)
    point, size = np.array(worst.point), float((upper - lower).max())
    half = np.clip(20 * worst.error, 1e-4 * size, 0.2 * size)
    for ax, (low, high) in ((whole, (lower - size / 100, upper + size / 100)), (near, (point - half, point + half))):
        for geometry, color, width in zip(finals, _COLORS, _WIDTHS, strict=False):
            ax.add_collection(LineCollection(paths_in_box(geometry)[0], colors=color, linewidths=width))
        walls = [as_path(ring) for ring in finals[0].domain.rings]
        ax.add_collection(LineCollection(walls, colors="#999999", linewidths=0.8))
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        ax.locator_params(nbins=5)
    whole.plot(*point, "o", color="#cc3311", markerfacecolor="none", markersize=11)
    whole.set_title("Final curves")
    near.set_title("At the red ring: the largest relative distance")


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
