"""Whole processes in three dimensions, on one rank and taking turns: against a phase field, and the last release.

    python -m benchmarks.speed_3d rival [bicontinuous | crowd ...]
    python -m benchmarks.speed_3d release [ROUNDS]

The error is the largest in the area lost by the case's times. The truth is extrapolated from our runs at the accuracies
1 and 2, and each model of the phase field tends to it too. The rows go to results/, and all found there are drawn.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.cases import ratio
from benchmarks.rivals import cases_3d
from benchmarks.rivals.process import ROOT, timed

FOLDER, RELEASE = Path("results"), "0b58815"
PATIENCE = 12  # times as long as ours: a run of the release is then given up
TITLES = {"bicontinuous": "48³ bicontinuous voxels", "crowd": "81 spheres, one-sided diffusion"}


def phase_fields(cells, *rows, **options):
    """With fewer cells or steps than these, the error grows by more than the time falls."""
    return "spectral", [{"width": width, "steps": steps, "cells": cells, **options} for width, steps in rows]


LADDERS = {
    "bicontinuous": {
        "msdolfinx": ("ours_3d", [{"accuracy": each} for each in (0.5, 0.7, 1, 1.4, 2)]),
        "thin-interface phase field": phase_fields(0.8, (1, 100), (0.6, 200), (0.4, 300), (0.27, 500), (0.18, 900)),
        "Cahn–Hilliard": phase_fields(0.8, (0.8, 200), (0.5, 400), (0.3, 900), thin=False),
    },
    "crowd": {
        "msdolfinx": ("ours_3d", [{"accuracy": each} for each in (0.5, 0.7, 1, 2)]),
        "thin-interface phase field": phase_fields(0.8, (0.25, 200), (0.16, 400), (0.1, 800), (0.07, 1400)),
    },
}


def measured(name):
    case, runs = getattr(cases_3d, name)(), {}
    for label, (solver, ladder) in LADDERS[name].items():
        for options in ladder:
            seconds, found = timed(solver, case, options)
            if seconds < 10:
                seconds = np.median([seconds, *(timed(solver, case, options)[0] for _ in range(2))])
            areas = [cases_3d.area_of(own, case) for own in found] if solver == "spectral" else found
            runs.setdefault(label, []).append((options, seconds, np.array(areas)))
    by_accuracy = {options["accuracy"]: areas for options, _, areas in runs["msdolfinx"]}
    truth, rows = (4 * by_accuracy[2] - by_accuracy[1]) / 3, {}
    for label, ladder in runs.items():
        for options, seconds, areas in ladder:
            errors = (truth - areas) / (cases_3d.first_area(case) - truth)
            rows.setdefault(label, []).append((seconds, np.abs(errors).max()))
            print(f"{name}, {label}, {options}: {seconds:.3g} s, errors {np.round(100 * errors, 1)}%", flush=True)
    return rows


def rival(*names):
    FOLDER.mkdir(exist_ok=True)
    for name in names or LADDERS:
        (FOLDER / f"speed-3d-{name}.json").write_text(json.dumps(measured(name)))
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    for ax, (name, title) in zip(figure.subplots(1, 2), TITLES.items(), strict=True):
        file = FOLDER / f"speed-3d-{name}.json"
        for label, rows in (json.loads(file.read_text()) if file.exists() else {}).items():
            ax.loglog(*(np.transpose(rows) * [[1], [100]]), "o-", markersize=4, label=label)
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
        subprocess.run(
            [sys.executable, "setup.py", "build_ext", "--inplace"], cwd=folder, check=True, capture_output=True
        )
        for name, case in cases.items():
            turns = []
            for _ in range(int(rounds)):
                ours, areas = timed("ours_3d", case, {})
                theirs, old_areas = timed(
                    "ours_3d", case, {}, package=folder, patience=None if "greys" in case else PATIENCE * ours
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
