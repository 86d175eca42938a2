"""One figure of a run: the phases at several times, the energy with the events, their drift, and grains or genus."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from string import ascii_lowercase

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import rgb_to_hsv, to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from msdolfinx._base.checks import finite
from msdolfinx._base.errors import InputError
from msdolfinx._base.text import FilePath
from msdolfinx._fronts.grains import grain_names
from msdolfinx._io.results.pictures import save_picture
from msdolfinx._io.results.read import Results
from msdolfinx._io.results.stored_solutes import has_its_field
from msdolfinx._plot.compositions import draw_compositions, label_bar
from msdolfinx._plot.drawing.networks import draw_network, view_of
from msdolfinx._plot.drawing.style import INK, Colors, add_legend, aspect, phase_colors
from msdolfinx._plot.frames import FrameSelection, total_energy
from msdolfinx._simulation.state import State

_WIDTH = 9.0  # inches
_PANELS = 5
_MOST_MARKERS = 25
_MOST_SOLUTES = 3
_MARKERS = {
    "vanish": ("o", "#cc3311"),
    "collapse": ("s", "#0077bb"),
    "flip": ("D", "#009988"),
    "merge": ("P", "#ee7733"),
    "pinch": ("X", "#aa3377"),
    "join": ("*", "#997700"),
    "attach": ("v", "#33bbee"),
    "detach": ("^", "#777777"),
}


def plot_summary(
    results: Results,
    path: FilePath | None = None,
    *,
    times: Sequence[float] | None = None,
    colors: Colors | None = None,
) -> Figure:
    """Draw a run in one figure, as in the summary.png of a result folder.

    The figure shows the phases at several times, and the energy with the events marked. Where they apply, it adds the
    drift of the areas or volumes, and the number of grains or the genus. For an alloy it shows the compositions of
    the first three solutes, the free energy and the phases' fractions. It needs no screen, and is not collective
    under MPI.

    Args:
        results: The `Results` of the run.
        path: The file to save it in, whose ending chooses the type, such as .png or .pdf. By default it is not saved.
        times: Up to 26 times, at which the nearest frames are shown. By default five frames are shown that are about
            evenly far along.
        colors: Matplotlib colours for some or all of the phases, as in `{"drop": "gold"}`. By default they follow the
            order of the phases.

    Returns:
        The Matplotlib figure.

    Raises:
        OutputError: The file cannot be written.
    """
    selection = FrameSelection(results)
    states = [
        selection.state(index) for index in (selection.spread(_PANELS) if times is None else _nearest(selection, times))
    ]
    chosen = phase_colors(selection.state(0).network.geometry, colors)
    view = view_of([state.network.geometry for state in states])
    columns = min(len(states), _PANELS if aspect(view) > 0.45 else 3)
    rows = math.ceil(len(states) / columns)
    height = rows * (min(_WIDTH / columns * aspect(view), 3.0) + 0.25)
    solutes = results.final.solutes
    shown = solutes.names[:_MOST_SOLUTES] if solutes and all(map(has_its_field, states)) else ()
    figure = Figure(figsize=(_WIDTH, (1 + len(shown)) * height + 3.0), layout="constrained")
    halves = figure.add_gridspec(2 + len(shown), 1, height_ratios=[*[height] * (1 + len(shown)), 2.2], hspace=0.06)
    top = figure.add_subfigure(halves[0])
    panels = top.add_gridspec(rows, columns)
    for index, state in enumerate(states):
        ax = top.add_subplot(panels[index])
        draw_network(ax, state.network.geometry, chosen, view)
        ax.set_axis_off()
        ax.set_title(f"({ascii_lowercase[index]})  $t$ = {state.time:.3g}", fontsize=9, pad=3)
    add_legend(figure, chosen, states[0].network.geometry, columns=125)
    for row, solute in enumerate(shown, 1):
        part = figure.add_subfigure(halves[row])
        grid = part.add_gridspec(rows, columns)
        axes = [part.add_subplot(grid[index], xticks=[], yticks=[]) for index in range(len(states))]
        label_bar(part.colorbar(draw_compositions(axes, states, solute, chosen, view), ax=axes, pad=0.01).ax, solute, 8)
    has_drift = len(chosen) > 1  # a single phase fills the domain
    final = results.final.network
    has_grains = "grains" in results.history and bool(grain_names(final.geometry))
    genera = _genera(results)
    bottom = figure.add_subfigure(halves[-1])
    charts = bottom.subplots(
        1, 1 + has_drift + (has_grains or bool(genera)), squeeze=False, gridspec_kw={"wspace": 0.07}
    )[0]
    _draw_energy(charts[0], results, states)
    if has_drift:
        (_draw_fractions if solutes else _draw_drift)(charts[1], results, chosen)
    if has_grains:
        _draw_grains(charts[-1], results)
    if genera:
        _draw_genera(charts[-1], results, genera, chosen)
    for ax in charts:
        _finish(ax, results)
    if path is not None:
        save_picture(figure, Path(path))
    return figure


def _nearest(selection: FrameSelection, times: Sequence[float]) -> list[int]:
    if not 1 <= np.size(times) <= len(ascii_lowercase):
        raise InputError(f"times must list 1 to {len(ascii_lowercase)} times, not {np.size(times)}")
    wanted = [finite("each of times", time) for time in np.ravel(times).tolist()]
    return sorted({int(np.argmin(np.abs(selection.times - time))) for time in wanted})


def _draw_energy(ax: Axes, results: Results, states: list[State]) -> None:
    time, energy = results.history["time"], total_energy(results)
    ax.plot(time, energy, color=INK, linewidth=1.2)
    ax.set_ylabel("free energy" if results.final.solutes else "energy", fontsize=9)
    ax.margins(y=0.14)
    for letter, state in zip(ascii_lowercase, states, strict=False):
        point = state.time, float(np.interp(state.time, time, energy))
        ax.plot(*point, "o", color=INK, markersize=2.5)
        ax.annotate(
            f"({letter})",
            point,
            xytext=(3, 4 if energy[-1] <= energy[0] else -10),
            textcoords="offset points",
            fontsize=8,
        )
    kinds = list(dict.fromkeys(event.kind for event in results.events))
    for row, kind in enumerate(kinds):
        marker, color = _MARKERS.get(kind, ("o", INK))
        when = np.array([event.time for event in results.events if event.kind == kind])
        if len(results.events) <= _MOST_MARKERS:
            level = np.interp(when, time, energy)
            ax.plot(when, level, marker, color=color, markerfacecolor="none", markersize=6.5, label=kind)
        else:
            level, along = np.full(len(when), 0.025 + 0.04 * row), ax.get_xaxis_transform()
            ax.plot(when, level, "|", color=color, markersize=5, transform=along, label=f"{kind} ({len(when)})")
    if len(results.events) > _MOST_MARKERS:
        bottom, top = ax.get_ylim()
        ax.set_ylim(bottom - 0.04 * len(kinds) * (top - bottom), top)
    if kinds:
        corner = "upper right" if energy[-1] <= energy[0] else "upper left"
        ax.legend(loc=corner, frameon=False, fontsize=8, handletextpad=0.2)  # type: ignore[call-overload]


def _draw_drift(ax: Axes, results: Results, colors: Mapping[str, str]) -> None:
    history, network = results.history, results.final.network
    measure = network.geometry.terms.measure
    whole = getattr(network.domain, measure)
    for phase, color in colors.items():
        kept = history[f"{measure}_{phase}"] - history.get(f"supplied_{phase}", 0.0)
        drift = (kept - kept[0]) / whole
        ax.plot(history["time"], drift, color=_line_color(color), linewidth=1.1)
    supplied = any(name.startswith("supplied_") for name in history)
    ax.set_ylabel(f"{measure} {'imbalance' if supplied else 'drift'} / domain {measure}", fontsize=9)
    # Rounding is to look like the nothing that it is.
    reach = 1.15 * max(1e-14, *(np.abs(line.get_ydata()).max() for line in ax.lines))
    ax.set_ylim(-reach, reach)


def _draw_fractions(ax: Axes, results: Results, colors: Mapping[str, str]) -> None:
    """Of all phases but the one that has most at the start. In an alloy they change, and the solutes are kept."""
    history, network = results.history, results.final.network
    shares = {phase: history[f"{network.geometry.terms.measure}_{phase}"] / network.domain.measure for phase in colors}
    for phase in sorted(shares, key=lambda own: shares[own][0])[:-1]:
        ax.plot(history["time"], shares[phase], color=_line_color(colors[phase]), linewidth=1.4)
    ax.set_ylabel(f"{network.geometry.terms.measure} fraction", fontsize=9)
    ax.set_ylim(bottom=0)
    drifts = [0.0]
    for solute in results.final.mean_compositions:
        means = history[f"mean_{solute}"]
        kept = means - history.get(f"supplied_{solute}", 0.0) / network.domain.measure
        drifts.append(np.ptp(kept) / (means.max() or 1.0))
    ax.set_title(f"the solutes are kept to {max(*drifts, 1e-16):.0e}", fontsize=8, loc="right")


def _draw_grains(ax: Axes, results: Results) -> None:
    counts = results.history["grains"]
    ax.step(results.history["time"], counts, where="post", color=INK, linewidth=1.2)
    ax.set_ylabel("grains", fontsize=9)
    ax.set_ylim(0, 1.08 * counts.max())
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))


def _genera(results: Results) -> dict[str, np.ndarray]:
    """Of the phases whose boundary ever has a handle."""
    columns = {phase: results.history.get(f"genus_{phase}", np.empty(0)) for phase in results.phases}
    return {phase: own for phase, own in columns.items() if own.dtype.kind in "if" and (own > 0).any()}


def _draw_genera(ax: Axes, results: Results, genera: Mapping[str, np.ndarray], colors: Mapping[str, str]) -> None:
    for phase, genus in genera.items():
        color = INK if len(colors) == 2 else _line_color(colors[phase])  # two phases have one boundary
        ax.step(results.history["time"], genus, where="post", color=color, linewidth=1.2)
    ax.set_ylabel("genus", fontsize=9)
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))


def _line_color(color: str) -> str:
    return "#888888" if rgb_to_hsv(to_rgb(color))[1] < 0.1 else color


def _finish(ax: Axes, results: Results) -> None:
    ax.ticklabel_format(scilimits=(-3, 4), useMathText=True)
    ax.set_xlabel("time $t$", fontsize=9)
    ax.tick_params(labelsize=8, length=2.5)
    ax.spines[["top", "right"]].set_visible(False)
    for axis in (ax.xaxis, ax.yaxis):
        axis.get_offset_text().set_fontsize(8)
    time, energy = results.history["time"], total_energy(results)
    changed = np.cumsum(np.abs(np.diff(energy)))
    if len(changed) < 10 or time[0] != 0:
        return
    # If most of the change is over in an instant, spread the early times out.
    early, most = time[1:][np.searchsorted(changed, changed[-1] * np.array([0.1, 0.7]))]
    if most < 0.05 * time[-1]:
        linear = 10.0 ** math.floor(math.log10(max(early, 1e-6 * time[-1])))
        ax.set_xscale("symlog", linthresh=linear, linscale=0.6)
        ax.set_xlim(-0.15 * linear, 1.5 * time[-1])
