"""One figure of the statistics: three charts over time, the growth law as a straight line, and two distributions."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from msdolfinx._analysis.coarsening.lsw import CUT_OFF, mean_densities
from msdolfinx._analysis.coarsening.population import in_window
from msdolfinx._analysis.coarsening.result import Coarsening
from msdolfinx._fronts.mesh import TERMS
from msdolfinx._plot.drawing.style import INK, printable

FREE, FIXED, _RUN, WINDOW, _BARS = "#cc3311", "#0077bb", "#bbbbbb", "#f1efe8", "#77aadd"
_MOST_PAIRS = 6
_LSW = "LSW, for dilute spheres"


def draw(found: Coarsening) -> Figure:
    figure = Figure(figsize=(11.0, 6.8), layout="constrained")
    (count, radius, law), (interfaces, sizes, sides) = figure.subplots(2, 3)
    _draw_count(count, found)
    _draw_radius(radius, found)
    _draw_law(law, found)
    _draw_interfaces(interfaces, found)
    _draw_distributions(sizes, sides, found)
    for ax in (count, radius, interfaces):
        ax.axvspan(*found.window, color=WINDOW, zorder=0)
        ax.set_xlabel("time $t$")
        ax.set_ylim(bottom=0)
    finish_axes(figure)
    kind, runs = "Interior regions" if found.interior else "Regions", len(found.runs)
    names = ", ".join(found.phases)
    set_names(figure.suptitle("", fontsize=10), f"{kind} of {{}}" + f", mean of {runs} runs" * (runs > 1), names)
    if found.warnings:
        figure.supxlabel(f"Read with care: see the {len(found.warnings)} warning(s) of the report.", fontsize=9)
    return figure


def _draw_count(ax: Axes, found: Coarsening) -> None:
    _draw_series(ax, found, "count", "counted")
    if (found.sizes["at_wall"] > 0).any():
        label = "at a wall, left out" if found.interior else "of these, at a wall"
        ax.plot(found.sizes["time"], found.sizes["at_wall"], ".:", color=INK, linewidth=1, markersize=2, label=label)
        ax.legend(frameon=False, fontsize=8)
    ax.set(title="Count, with the window shaded", ylabel="regions")
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))


def _draw_radius(ax: Axes, found: Coarsening) -> None:
    _draw_series(ax, found, "mean_radius", None)
    times = np.linspace(*found.window, 100)
    if found.fit:
        n = found.fit.exponent
        label = f"$n$ = {n.value:.3g} (95%: {n.interval[0]:.3g} to {n.interval[1]:.3g})"
        ax.plot(times, found.fit.radius(times), color=FREE, linewidth=1.4, label=label)
    if found.fixed_fit:
        label = f"$n$ fixed at {found.fixed_fit.exponent.value:.3g}"
        ax.plot(times, found.fixed_fit.radius(times), "--", color=FIXED, linewidth=1.4, label=label)
        ax.legend(frameon=False, fontsize=8, loc="lower right")
    ax.set(title="Mean radius", ylabel=r"$\bar R$")


def _draw_series(ax: Axes, found: Coarsening, column: str, label: str | None) -> None:
    if len(found.runs) > 1:
        for run in found.runs.values():
            ax.plot(run["time"], run[column], color=_RUN, linewidth=0.6)
    ax.plot(found.sizes["time"], found.sizes[column], ".-", color=INK, linewidth=0.8, markersize=3, label=label)


def _draw_law(ax: Axes, found: Coarsening) -> None:
    ax.set_title("Growth law at the fixed exponent")
    if (law := found.fixed_fit) is None:
        say(ax, "interconnected: see morphology.png" if found.interconnected else "the data cannot support a fit")
        return
    power, ends, rate = 1 / law.exponent.value, np.array(found.window), law.rate
    inside = in_window(found.sizes["time"], found.window)
    ax.plot(found.sizes["time"][inside], found.sizes["mean_radius"][inside] ** power, ".", color=INK, markersize=4)
    label = f"$K$ = {rate.value:.3g} (95%: {rate.interval[0]:.3g} to {rate.interval[1]:.3g})"
    ax.plot(ends, law.radius(ends) ** power, "--", color=FIXED, linewidth=1.4, label=label)
    if found.lsw_rate is not None and np.isclose(power, 3):
        dilute = law.start_radius**3 + found.lsw_rate * (ends - law.start)
        ax.plot(ends, dilute, ":", color=INK, linewidth=1.1, label=f"{_LSW}: $K$ = {found.lsw_rate:.3g}")
    ax.legend(frameon=False, fontsize=8, loc="upper left")
    ax.set(xlabel="time $t$", ylabel=rf"$\bar R^{{{power:.3g}}}$")


def _draw_interfaces(ax: Axes, found: Coarsening) -> None:
    extents, name = found.lengths or found.areas, TERMS[found.dimension].extent
    pairs = sorted(extents, key=lambda pair: -np.nansum(extents[pair]))[:_MOST_PAIRS]
    omitted = f", the longest {len(pairs)} of {len(extents)} pairs" * (len(pairs) < len(extents))
    ax.set(title=f"Interfaces{omitted}", ylabel=name)
    lines = [ax.plot(found.sizes["time"], extents[pair], ".-", linewidth=1.1, markersize=3)[0] for pair in pairs]
    if lines:
        # Named afterwards, because a legend drops labels that begin with an underscore.
        legend = ax.legend(lines, ["pair"] * len(lines), frameon=False, fontsize=8)
        legend.set_in_layout(False)
        for text, (one, other) in zip(legend.get_texts(), pairs, strict=True):
            set_names(text, "{}, grain boundaries" if one == other else "{} | {}", one, other)


def _draw_distributions(sizes: Axes, sides: Axes, found: Coarsening) -> None:
    bins, shares = found.size_distribution, found.side_distribution
    sizes.bar(bins["lower"], bins["density"], bins["upper"] - bins["lower"], align="edge", color=_BARS, edgecolor="w")
    sizes.set(title="Sizes in the window", xlabel=r"$R / \bar R$", ylabel="probability density")
    if len(bins.get("lsw", ())):
        edges = np.linspace(0, 1.02 * CUT_OFF, 300)
        sizes.plot((edges[1:] + edges[:-1]) / 2, mean_densities(edges), color=INK, linewidth=1.1, label=_LSW)
        sizes.legend(frameon=False, fontsize=8, loc="upper left")
    word = TERMS[found.dimension].faces
    sides.bar(shares["sides"], shares["share"], color=_BARS)
    sides.set(title=f"{word.capitalize()} in the window", xlabel=f"number of {word}", ylabel="share of the regions")
    sides.xaxis.set_major_locator(MaxNLocator(integer=True))
    for ax, values in ((sizes, bins["density"]), (sides, shares["share"])):
        if not len(values):
            say(ax, "no data in the window")


def finish_axes(figure: Figure) -> None:
    for ax in figure.axes:
        ax.ticklabel_format(scilimits=(-3, 4), useMathText=True)
        ax.tick_params(labelsize=8, length=2.5)
        ax.spines[["top", "right"]].set_visible(False)
        for text in (ax.title, ax.xaxis.label, ax.yaxis.label, ax.xaxis.offsetText, ax.yaxis.offsetText):
            text.set_fontsize(9)


def set_names(text: Text, template: str, *names: str) -> None:
    """Users' names are no mathematics, and may need other fonts."""
    spelled, fonts = zip(*map(printable, names), strict=True)
    families = list(dict.fromkeys(family for own in fonts for family in own))
    text.set(text=template.format(*spelled), parse_math=False, usetex=False, fontfamily=families)


def say(ax: Axes, text: str) -> None:
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", fontsize=9)
    ax.tick_params(left=False, bottom=False, labelleft=False, labelbottom=False)
