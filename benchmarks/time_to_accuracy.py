"""Error against processor time on the ellipse and the disc: the default scheme, the paper's, and two phase fields.

    python -m benchmarks.time_to_accuracy default paper spectral py-pde [--limit SECONDS]

Each solver's rows go to results/, and all that are found there are compared.
"""

import argparse
import json
import os
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

import msdolfinx as ms
from benchmarks import phase_field, reference

FOLDER = Path("results")
SMALLEST_ERROR = 2e-5  # below what any rival reaches


def default(fine):
    """As a user gets it from `fine` alone."""
    return _final_curves(fine, resolution=ms.Resolution(fine=fine))


def paper(fine):
    """Tuned: its errors from the cells at the curves, from the far field and from the time step are about equal, and
    it takes the cheaper linear step."""
    return _final_curves(
        fine,
        resolution=ms.Resolution(fine=fine, grading=2 * np.sqrt(fine)),
        stepping=ms.Stepping(step=reference.END / np.ceil(0.5 / fine), order=1),
        scheme=ms.Scheme(kind="linear", coupling="exact"),
    )


def _final_curves(fine, **options):
    curves = [ms.Curve(each, left="a", right="b", closed=True) for each in reference.initial_curves(round(4 / fine))]
    with ms.Simulation(ms.Network(curves, domain=ms.Box((-4, -4), (4, 4))), **options) as simulation:
        return [curve.points for curve in simulation.run(reference.END).network.curves]


# Each with the largest size (of its cells or its interface), and the power of 1 / size by which its time grows.
SOLVERS = {
    "default": (default, 0.25, 2.8),
    "paper": (paper, 0.25, 2.6),
    "spectral": (phase_field.spectral, 0.12, 4.0),
    "py-pde": (phase_field.py_pde, 0.12, 4.7),
}


def ladder(name, limit):
    """Yield a row for ever smaller sizes. The last is chosen to take nearly `limit` processor seconds."""
    (solve, size, exponent), last = SOLVERS[name], False
    solve(2 * size)  # imports and compilation are not counted
    while True:
        started = time.process_time()
        curves = solve(size)
        seconds, error = time.process_time() - started, reference.error(curves)
        yield {"size": size, "cpu_seconds": seconds, "error": error}
        affordable = (seconds / (0.9 * limit)) ** (1 / exponent)
        if last or affordable > 0.95 or error < SMALLEST_ERROR:
            return
        last = affordable > 0.5
        size *= affordable if last else 0.5**0.5


def seconds_and_errors(file):
    return np.array([(row["cpu_seconds"], row["error"]) for row in json.loads(file.read_text())]).T


def compare():
    """Each rival at its smallest error, against the default between its two nearest runs, and against the finer one."""
    files = {name: FOLDER / f"{name}.json" for name in SOLVERS}
    found = {name: seconds_and_errors(file) for name, file in files.items() if file.exists()}
    figure = Figure(figsize=(6, 4), layout="constrained")
    ax = figure.subplots()
    our_seconds, our_errors = found.get("default", np.empty((2, 0)))
    for name, (seconds, errors) in found.items():
        ax.loglog(seconds, errors, "o-", markersize=4, label=name)
        if name != "default" and (our_errors <= errors.min()).any():
            theirs, finer = seconds[errors.argmin()], our_seconds[our_errors <= errors.min()].min()
            equal = np.exp(np.interp(-np.log(errors.min()), -np.log(our_errors), np.log(our_seconds)))
            print(
                f"{name}: {errors.min():.1e} in {theirs:.0f} s; {theirs / equal:.0f} times the default's "
                f"{equal:.2f} s, and {theirs / finer:.0f} times its next finer run"
            )
    ax.set(xlabel="processor seconds", ylabel="largest error in position")
    ax.grid(alpha=0.3)
    ax.legend()
    figure.savefig(FOLDER / "time-to-accuracy.png", dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("solvers", nargs="*", choices=SOLVERS)
    parser.add_argument("--limit", type=float, default=1200.0, help="processor seconds for a solver's longest run")
    arguments = parser.parse_args()
    if "py-pde" in arguments.solvers and find_spec("pde") is None:
        parser.error("py-pde is not installed: pip install '.[benchmark]'")
    os.environ["NUMBA_NUM_THREADS"] = "1"
    FOLDER.mkdir(exist_ok=True)
    with threadpool_limits(1):
        for name in arguments.solvers:
            rows = []
            for row in ladder(name, arguments.limit):
                print(name, row, flush=True)
                rows.append(row)
                (FOLDER / f"{name}.json").write_text(json.dumps(rows, indent=1))
    compare()


if __name__ == "__main__":
    main()
