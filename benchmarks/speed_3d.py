"""Whole processes in three dimensions, on one rank and taking turns: against a phase field, and the last release.

    python -m benchmarks.speed_3d rival [bicontinuous | crowd [ours_3d | spectral]]
    python -m benchmarks.speed_3d release [ROUNDS]

The error is the largest in the area lost by the case's times. For the voxels, the truth is extrapolated from the two
finest phase fields, whose error is of first order there because of the events. For the crowd, a phase field's error is
too erratic, and the truth is extrapolated from our two finest runs. The rows go to results/, where all are drawn.
"""

import json
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.cases import ratio
from benchmarks.rivals import cases_3d
from benchmarks.rivals.process import ROOT, timed

FOLDER, RELEASE = Path("results"), "0b58815"
PATIENCE = 6  # times as long as ours: a run of the release is then given up
TITLES = {"bicontinuous": "48³ bicontinuous voxels", "crowd": "81 spheres, one-sided diffusion"}
TRUTHS = {"bicontinuous": ("thin-interface phase field", "width", -1), "crowd": ("msdolfinx", "accuracy", 2)}


def phase_fields(cells, *rows, **options):
    """With fewer cells or steps than these, the error grows by more than the time falls, or a run is unstable."""
    return "spectral", [{"width": width, "steps": steps, "cells": cells, **options} for width, steps in rows]


LADDERS = {
    "bicontinuous": {
        "msdolfinx": ("ours_3d", [{"accuracy": each} for each in (0.4, 0.5, 0.6, 0.8, 1, 1.5)]),
        "thin-interface phase field": phase_fields(0.8, (1, 100), (0.6, 200), (0.4, 300), (0.27, 800), (0.21, 1800)),
        "Cahn–Hilliard": phase_fields(0.8, (0.8, 200), (0.5, 400), (0.3, 900), thin=False),
    },
    "crowd": {
        "msdolfinx": ("ours_3d", [{"accuracy": each} for each in (0.5, 0.7, 1, 1.5)]),
        "thin-interface phase field": phase_fields(
            0.8, (0.25, 150), (0.2, 250), (0.16, 400), (0.125, 1000), bunching=1.2
        ),
    },
}


def measure(name, solver):
    """Writes the options, the seconds and the areas of each of its runs."""
    case, rows = getattr(cases_3d, name)(), {}
    for label, ladder in ((label, ladder) for label, (own, ladder) in LADDERS[name].items() if own == solver):
        for options in ladder:
            seconds, found = timed(solver, case, options)
            if seconds < 40:
                seconds = np.median([seconds, *(timed(solver, case, options)[0] for _ in range(2))])
            areas = [cases_3d.area_of(own, case) for own in found] if solver == "spectral" else found
            rows.setdefault(label, []).append((options, seconds, areas))
            print(f"{name}, {label}, {options}: {seconds:.3g} s, areas {np.round(areas, 1)}", flush=True)
    (FOLDER / f"speed-3d-{name}-{solver}.json").write_text(json.dumps(rows))


def compare(name, ax):
    runs = {}
    for file in sorted(FOLDER.glob(f"speed-3d-{name}-*.json")):
        runs |= json.loads(file.read_text())
    if TRUTHS[name][0] not in runs:
        return
    (label, key, order), case = TRUTHS[name], getattr(cases_3d, name)()
    (rough, _, of_rough), (fine, _, of_fine) = runs[label][-2:]
    truth = of_fine + np.subtract(of_fine, of_rough) / ((fine[key] / rough[key]) ** order - 1)
    first = cases_3d.first_area(case)
    for label, rows in runs.items():
        seconds = [own for _, own, _ in rows]
        errors = [100 * np.abs((truth - areas) / (first - truth)).max() for *_, areas in rows]
        print(f"{name}, {label}:", ", ".join(map("{:.2g}% in {:.3g} s".format, errors, seconds)))
        ax.loglog(seconds, errors, "o-", markersize=4, label=label)


def rival(name=None, solver=None):
    FOLDER.mkdir(exist_ok=True)
    for job in product([name] if name else LADDERS, [solver] if solver else ["ours_3d", "spectral"]):
        measure(*job)
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    for ax, (name, title) in zip(figure.subplots(1, 2), TITLES.items(), strict=True):
        compare(name, ax)
        ax.set(title=title, xlabel="seconds of the whole process", ylabel="error in the area lost (%)")
        ax.grid(alpha=0.3, which="both")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(FOLDER / "speed-3d.png", dpi=100)


def release(rounds=3):
    cases = {"48³ voxels": cases_3d.bicontinuous(), "200 one-sided spheres": cases_3d.crowd(200) | {"left": 20}}
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            ["tar", "-x", "-C", folder],
            input=subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT),
            check=True,
        )
        built = Path(folder, "built")
        subprocess.run(
            [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", built, folder], check=True
        )
        for name, case in cases.items():
            turns = []
            for _ in range(int(rounds)):
                ours, areas = timed("ours_3d", case, {})
                theirs, old_areas = timed(
                    "ours_3d", case, {}, package=built, patience=None if "greys" in case else PATIENCE * ours
                )
                turns.append((theirs, ours))
            old, new = np.transpose(turns)
            print(
                f"{name}: release {np.median(old):.3g} s, areas {old_areas or 'not reached'}; "
                f"now {np.median(new):.3g} s, areas {areas}; {ratio(old, new)} times as fast",
                flush=True,
            )


if __name__ == "__main__":
    {"rival": rival, "release": release}[sys.argv[1]](*sys.argv[2:])
