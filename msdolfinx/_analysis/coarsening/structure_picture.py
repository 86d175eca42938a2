"""One figure of the morphology: 1 / S_v, the genus and the curvatures over time, and the distribution of shapes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from msdolfinx._analysis.coarsening.picture import FIXED, FREE, WINDOW, finish_axes, say, set_names
from msdolfinx._analysis.coarsening.result import Coarsening
from msdolfinx._plot.drawing.style import INK

_SERIES: dict[str, Any] = {"marker": ".", "linewidth": 0.8, "markersize": 3}


def draw_structure(found: Coarsening) -> Figure:
    figure = Figure(figsize=(11.0, 7.2), layout="constrained")
    (length, genus, curvature), shapes = figure.subplots(2, 3, height_ratios=[1, 1.15])
    _draw_length(length, found)
    _draw_genus(genus, found)
    _draw_curvatures(curvature, found)
    _draw_shapes(list(shapes), found)
    finish_axes(figure)
    runs, phase = len(found.runs), str(found.morphology_phase)
    set_names(figure.suptitle("", fontsize=10), "The boundary of {}" + f", mean of {runs} runs" * (runs > 1), phase)
    return figure


def _draw_length(ax: Axes, found: Coarsening) -> None:
    areas, times = found.sizes["area_per_volume"], np.linspace(*found.window, 100)
    ax.plot(np.cbrt(found.sizes["time"]), 1 / np.where(areas > 0, areas, np.nan), color=INK, **_SERIES)
    for law, style, color in ((found.length_fit, "-", FREE), (found.length_fixed_fit, "--", FIXED)):
        if law is not None:
            label = f"$n$ {'=' if law is found.length_fit else 'fixed at'} {law.exponent.value:.3g}"
            ax.plot(np.cbrt(times), law.radius(times), style, color=color, linewidth=1.4, label=label)
            ax.legend(frameon=False, fontsize=8, loc="upper left")
    ax.axvspan(*np.cbrt(found.window), color=WINDOW, zorder=0)
    ax.set(title="Length scale, with the window shaded", xlabel="$t^{1/3}$", ylabel="$1 / S_v$")


def _draw_genus(ax: Axes, found: Coarsening) -> None:
    table = found.morphology
    ax.plot(table["time"], table["genus_per_volume"], color=INK, label="genus", **_SERIES)
    ax.plot(table["time"], table["connectivity_density"], color=FIXED, label="connectivity density", **_SERIES)
    ax.axhline(0, color="#bbbbbb", linewidth=0.6, zorder=0)
    ax.legend(frameon=False, fontsize=8)
    ends = table["genus"][[0, -1]]
    ax.set(title=f"Genus, from {ends[0]:.4g} to {ends[1]:.4g}", xlabel="time $t$", ylabel="per volume")


def _draw_curvatures(ax: Axes, found: Coarsening) -> None:
    table = found.morphology
    scale = np.where(table["specific_area"] > 0, table["specific_area"], np.nan)
    for name, power, color, label in (
        ("mean_curvature", 1, INK, "mean of $H / S_v$"),
        ("mean_curvature_spread", 1, FIXED, "its standard deviation"),
        ("gaussian_curvature", 2, FREE, "mean of $K / S_v^2$"),
    ):
        ax.plot(table["time"], table[name] / scale**power, color=color, label=label, **_SERIES)
    ax.axhline(0, color="#bbbbbb", linewidth=0.6, zorder=0)
    ax.legend(frameon=False, fontsize=8)
    ax.set(title="Scaled curvatures", xlabel="time $t$")


def _draw_shapes(axes: list[Axes], found: Coarsening) -> None:
    """At the first time that has them, the last, and the one nearest to their middle."""
    edges, known = found.shape_edges, ~np.isnan(found.shape_distributions).any(axis=(1, 2))
    if not known.any():
        for ax in axes:
            say(ax, "no curvatures away from the lines")
        return
    times, densities = found.morphology["time"][known], found.shape_distributions[known]
    shown = [0, int(np.abs(times - (times[0] + times[-1]) / 2).argmin()), len(times) - 1]
    for ax, index in zip(axes, shown, strict=True):
        filled = np.ma.masked_equal(densities[index].T, 0)
        cells = ax.pcolormesh(edges, edges, filled, cmap="magma_r", vmin=0, vmax=densities[shown].max())
        ax.fill(edges[[0, -1, -1]], edges[[0, 0, -1]], color="#e4e4e4", zorder=0.5)
        ends = edges[[0, -1]]
        for x, y in ((ends, [0, 0]), ([0, 0], ends), ([edges[0], 0], [edges[-1], 0])):
            ax.plot(x, y, color="#999999", linewidth=0.5)
        for across, up, text in ((0.52, 0.95, "convex"), (0.1, 0.95, "saddles"), (0.02, 0.44, "concave")):
            ax.text(across, up, text, transform=ax.transAxes, fontsize=8, color="#666666")
        ax.set(title=f"Shapes at $t$ = {times[index]:.4g}", xlabel=r"$\kappa_1 / S_v$", ylabel=r"$\kappa_2 / S_v$")
        ax.set(aspect="equal", xlim=ends, ylim=ends)
    axes[-1].figure.colorbar(cells, ax=axes, shrink=0.8, label="probability density, by area")
