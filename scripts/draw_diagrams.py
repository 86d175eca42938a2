"""Draws the manual's diagrams into docs/images.

python scripts/draw_diagrams.py
"""

from pathlib import Path

import numpy as np
import shapely
from matplotlib.figure import Figure

import msdolfinx as ms

IMAGES = Path(__file__).parents[1] / "docs/images"
POINTER = {"arrowstyle": "->", "color": "0.15", "shrinkB": 3}


def bare(network, ax, **options):
    ms.plot_network(network, ax=ax, **options).set(xticks=[], yticks=[], xlabel="", ylabel="")
    return ax


def terms():
    box, disc = ms.Box((0, 0), (10, 4)), shapely.Point(8.2, 2.6).buffer(0.85)
    curves = ms.double_bubble(center=(2.0, 2.3), areas=(1.8, 1.8), phases=("A", "B"), outside="matrix")
    cap = shapely.Point(5.2, -0.55).buffer(1.3)
    curves += ms.curves_from_polygons({"A": [cap, disc]}, outside="matrix", domain=box)
    network = ms.Network(curves, domain=box)
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    ax = bare(network, figure.subplots())
    for text, place in (("phase A", (1.45, 2.3)), ("phase B", (2.55, 2.3)), ("phase A", (5.2, 0.3))):
        ax.text(*place, text, ha="center", va="center")
    ax.text(5.3, 3.6, "the matrix is a phase too", ha="center")
    top, contact = (
        points[points[:, axis].argmax()] for points, axis in ((network.junctions, 1), (network.contacts, 0))
    )
    for text, place, label in (
        ("triple junction", top, (2.6, 3.65)),
        ("contact point", contact, (7.2, 0.45)),
        ("wall", (1.5, 0), (0.7, 0.45)),
        ("two regions\nof one phase", (5.2, 0.75), (5.6, 1.7)),
        ("", (7.4, 2.35), (6.3, 1.95)),
    ):
        ax.annotate(text, place, label, arrowprops=POINTER, ha="center")
    ax.annotate("", (9.05, 3.3), (9.05, 2.6), arrowprops=POINTER | {"linewidth": 2})
    ax.annotate("", (8.4, 2.6), (9.05, 2.6), arrowprops=POINTER | {"linewidth": 2})
    for text, place in (("walk", (9.1, 3.3)), ("n", (8.3, 2.55)), ("left", (8.45, 2.15)), ("right", (9.15, 2.15))):
        ax.text(*place, text, style="italic")
    figure.savefig(IMAGES / "terms.png", dpi=100)


def unfitted():
    curves = ms.double_bubble(areas=(1.5, 1), phases=("A", "B"), outside="matrix", spacing=0.2)
    network = ms.Network(curves, domain=ms.Box((-3, -2), (3, 2)))
    state = ms.Simulation(network, resolution=ms.Resolution(spacing=0.2, grading=0.8)).state
    space, (x, y) = state.potentials["A"].function_space, network.junctions[0]
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    whole, detail = figure.subplots(1, 2)
    for ax, size in ((whole, 0), (detail, 5)):
        bare(state.network, ax).triplot(*space.tabulate_dof_coordinates().T[:2], space.dofmap.list, c="0.4", lw=0.3)
        ax.plot(*state.network.points.T, "ko", markersize=size)
    whole.set_title("The bulk mesh is refined near the curves")
    detail.set(xlim=(x - 0.6, x + 0.6), ylim=(y - 0.4, y + 0.4), title="Edges and vertices ignore its cells")
    figure.savefig(IMAGES / "unfitted.png", dpi=100)


def events():
    def ellipses(*phases):
        pairs = zip((-0.58, 0.58), phases, strict=True)
        return [c for x, own in pairs for c in ms.ellipse(center=(x, 0), axes=(0.5, 1.3), phase=own, outside="matrix")]

    box = ms.Box((-2, -2), (2, 2))
    top = shapely.Polygon([(-0.15, 0), (0.15, 0), (0.5, 1.6), (-0.5, 1.6)])
    left = shapely.Polygon([(-0.15, 0), (-0.5, 1.6), (-1, 1.6), (-1, -1.6), (-0.5, -1.6)])
    cells = dict(zip("ABCD", [top, left, *shapely.transform([top, left], np.negative)], strict=True))
    cases = {
        "merge": ellipses("A", "A"),
        "join": ellipses("A", "B"),
        "flip": ms.curves_from_polygons(cells, outside="matrix"),
        "attach": ms.ellipse(center=(0, -1.4), axes=(1.3, 0.5), phase="A", outside="matrix"),
    }
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    colors = dict(zip(["matrix", *"ABCD"], ["#f3f1ec", "#7aa6d2", "#f0b060", "#8cc08a", "#d98c8c"], strict=True))
    for (before, after), (kind, curves) in zip(figure.subplots(2, 4).T, cases.items(), strict=True):
        simulation = ms.Simulation(network := ms.Network(curves, domain=box), resolution=ms.Resolution(spacing=0.1))
        changed = simulation.run(1.0, observers=[lambda state: state.events])
        assert changed.events[0].kind == kind
        own = {phase: colors[phase] for phase in network.phases}
        bare(network, before, colors=own).set_title(kind)
        bare(simulation.run(changed.time + 0.004).network, after, colors=own)
    for ax, text in zip(figure.axes[::4], ("before", "after"), strict=True):
        ax.set_ylabel(text)
    figure.savefig(IMAGES / "events.png", dpi=100)


if __name__ == "__main__":
    terms()
    unfitted()
    events()
