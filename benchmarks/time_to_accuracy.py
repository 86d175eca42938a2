"""Error against the time of the whole process, for msdolfinx and its rivals.

    python -m benchmarks.time_to_accuracy [smooth crowd junctions]

The rows go to results/, and all that are found there are drawn. Runs that take under 5 seconds are medians of three.
"""

import json
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.rivals import cases
from benchmarks.rivals.process import timed

FOLDER = Path("results")
NAMES = {"ours": "msdolfinx", "phase_field": "thin-interface phase field", "boundary_integral": "boundary integrals"}
TITLES = {"smooth": "An ellipse and a disc", "crowd": "100 drops", "junctions": "A double bubble and a disc"}


def phase_fields(*rows):
    """The grid pins the interface with a force that falls exponentially with the cells in a width."""
    return [{"width": width, "steps": steps, "cells": cells} for width, steps, cells in rows]


LADDERS = {
    "smooth": {
        "ours": [{"stride": 3, "accuracy": each} for each in (0.25, 0.5, 1, 2)],
        "phase_field": phase_fields((0.1, 8, 1.1), (0.05, 15, 1.2), (0.025, 25, 1.3), (0.017, 40, 1.38)),
        "boundary_integral": [{"points": n, "steps": steps} for n, steps in ((16, 2), (24, 3), (32, 6), (48, 16))],
    },
    "crowd": {
        "ours": [{"stride": 2, "accuracy": each} for each in (0.7, 1, 2, 4)],
        "phase_field": phase_fields((0.12, 8, 1.1), (0.08, 10, 1.2), (0.05, 15, 1.2)),
        "boundary_integral": [{"points": n, "steps": steps} for n, steps in ((8, 1), (12, 3), (16, 5))],
    },
    "junctions": {
        "ours": [{"accuracy": each} for each in (0.25, 0.5, 1)],
        "phase_field": phase_fields((0.1, 10, 1.2), (0.05, 20, 1.3), (0.025, 30, 1.3)),
    },
}


def measured(name):
    (case, error), rows = getattr(cases, name)(), {}
    for solver, ladder in LADDERS[name].items():
        for options in ladder:
            seconds, curves = timed(solver, case, options)
            if seconds < 5:
                seconds = np.median([seconds, *(timed(solver, case, options)[0] for _ in range(2))])
            rows.setdefault(solver, []).append((seconds, error(curves)))
            print(name, solver, options, "{:.3g} s, error {:.2e}".format(*rows[solver][-1]), flush=True)
    return rows


def draw():
    figure = Figure(figsize=(12, 3.8), layout="constrained")
    for ax, (name, title) in zip(figure.subplots(1, 3), TITLES.items(), strict=True):
        file = FOLDER / f"time-to-accuracy-{name}.json"
        for solver, rows in (json.loads(file.read_text()) if file.exists() else {}).items():
            ax.loglog(*np.transpose(rows), "o-", markersize=4, label=NAMES[solver])
        ax.set(title=title, xlabel="seconds of the whole process", ylabel="largest error in position")
        ax.grid(alpha=0.3)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(FOLDER / "time-to-accuracy.png", dpi=100)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name in sys.argv[1:] or LADDERS:
        (FOLDER / f"time-to-accuracy-{name}.json").write_text(json.dumps(measured(name)))
    draw()
