"""Kill runs at random moments, resume them on another number of ranks, and compare with an unbroken run.

python -m benchmarks.kill_and_resume [--runs 20] [--seed 0]
"""

import argparse
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import shapely

import msdolfinx as ms
from benchmarks.launch import SLEEPING, command

END, EVERY, SPACING = 0.2, 0.1, 0.2


def evolve(folder: Path, spacing: float) -> None:
    """An ellipse swallows a small disc."""
    curves = ms.ellipse(center=(-0.6, 0), axes=(0.8, 1.2), phase="drop", outside="matrix", spacing=spacing)
    curves += ms.circle(center=(1.1, 0), radius=0.45, phase="drop", outside="matrix", spacing=spacing)
    network = ms.Network(curves, domain=ms.Box((-2, -2), (2, 2)))
    # The direct solver needs the fewest messages, which are slow where ranks outnumber cores.
    resolution, scheme = ms.Resolution(spacing=spacing), ms.Scheme(solver="direct")
    with ms.Simulation(network, resolution=resolution, scheme=scheme) as simulation:
        ms.record(simulation, folder, end=END, every=EVERY, resume=True)


def launch(folder: Path, ranks: int, spacing: float = SPACING) -> tuple[subprocess.Popen, float]:
    """Returns once the run has taken the folder, with that moment."""
    arguments = "-m", "benchmarks.kill_and_resume", "--evolve", folder, "--spacing", spacing
    process = subprocess.Popen(command(ranks, *arguments), env=os.environ | SLEEPING)
    while not (folder / ".lock").exists() and process.poll() is None:
        time.sleep(0.002)
    return process, time.monotonic()


def finish(folder: Path, ranks: int, spacing: float = SPACING) -> tuple[ms.Results, float]:
    """Also returns for how long the run wrote the folder."""
    process, began = launch(folder, ranks, spacing)
    if process.wait():
        sys.exit(f"the run in {folder} failed")
    return ms.read_results(folder), time.monotonic() - began


def rows_in(folder: Path) -> int:
    history = folder / "history.csv"
    return history.read_bytes().count(b"\n") - 1 if history.exists() else 0


def distance(first: ms.Results, second: ms.Results) -> float:
    one, other = (
        shapely.MultiLineString([curve.path for curve in results.final.network.curves]) for results in (first, second)
    )
    return shapely.hausdorff_distance(one, other)


def faults(results: ms.Results, whole: ms.Results) -> list[str]:
    history, areas = results.history, results.history["area_drop"]
    checks = {
        "steps": np.array_equal(history["step"], np.arange(results.final.step + 1)),
        "times": np.allclose(np.diff(history["time"]), history["step_size"][1:], rtol=1e-9, atol=0),
        "areas": np.ptp(areas) < 1e-10 * results.final.network.domain.area,
        "energy": (np.diff(history["energy"]) <= 1e-12).all(),
        "events": [event.kind for event in results.events] == [event.kind for event in whole.events],
        "frames": np.array_equal(results.times, whole.times),
        "regions": np.array_equal(results.regions["region"], whole.regions["region"]),
    }
    for name in ("curves", "potentials"):
        entries = ElementTree.parse(results.folder / f"{name}.pvd").iter("DataSet")
        checks[name] = [float(entry.attrib["timestep"]) for entry in entries] == whole.times.tolist()
    return [name for name, passed in checks.items() if not passed]


def main(runs: int, seed: int) -> bool:
    chance = random.Random(seed)
    with tempfile.TemporaryDirectory() as scratch:
        whole, duration = finish(Path(scratch, "whole"), 1)
        error = distance(whole, finish(Path(scratch, "finer"), 1, SPACING / 2)[0])
        print(f"{whole.final.step} steps unbroken; halving the spacing moves the last curves by {error:.1e}")
        print("run  ranks  rows when killed  distance  faults")
        good = 0
        for run in range(runs):
            folder, (before, after) = Path(scratch, str(run)), chance.sample([1, 2, 3], 2)
            process, _ = launch(folder, before)
            # Counting rows spreads the kills over the run, however fast this number of ranks is.
            wanted = chance.randint(0, whole.final.step + 1)
            while rows_in(folder) < wanted and process.poll() is None:
                time.sleep(0.002)
            time.sleep(chance.uniform(0, duration / whole.final.step))
            process.send_signal(signal.SIGKILL)  # the ranks of a killed mpirun are killed in turn
            if process.wait() > 0:
                sys.exit(f"the run in {folder} failed before it was killed")
            rows = rows_in(folder)
            results, _ = finish(folder, after)
            gap = distance(results, whole)
            found = faults(results, whole) + (["distance"] if gap > error else [])
            good += not found
            print(f"{run:3}  {before} → {after}  {rows:16}  {gap:8.1e}  {', '.join(found) or 'none'}", flush=True)
    print(f"{good} of {runs} resumed without a fault")
    return good == runs


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--evolve", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--spacing", type=float, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.evolve:
        evolve(arguments.evolve, arguments.spacing)
    else:
        sys.exit(0 if main(arguments.runs, arguments.seed) else 1)
