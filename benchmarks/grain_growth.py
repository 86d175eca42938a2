"""A polycrystal of two phases coarsens to a tenth of its grains. Half way it is killed, and then resumed.

python -m benchmarks.grain_growth [--grains 500] [--ranks 1] [--accuracy 1]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import msdolfinx as ms
from benchmarks.launch import SLEEPING, command


def evolve(folder: Path, grains: int, accuracy: float) -> None:
    box = ms.Box((0, 0), (np.sqrt(grains),) * 2)
    curves = ms.polycrystal(count=grains, domain=box, phases={"a": 0.7, "b": 0.3}, grain_boundary_kinetic=1.0)

    def watch(state: ms.State) -> bool:
        if len(state.region_ids) <= grains / 2:
            (folder / "half way").touch()
        return len(state.region_ids) <= grains / 10

    with ms.Simulation(ms.Network(curves, domain=box), resolution=ms.Resolution(accuracy=accuracy)) as simulation:
        ms.record(simulation, folder, end=1e6, resume=True, observers=[watch])


def main(grains: int, ranks: int, accuracy: float) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        arguments = "-m", "benchmarks.grain_growth", "--evolve", folder, "--grains", grains, "--accuracy", accuracy
        run, environment, started = command(ranks, *arguments), os.environ | SLEEPING, time.monotonic()
        with subprocess.Popen(run, env=environment) as process:
            while not Path(folder, "half way").exists() and process.poll() is None:
                time.sleep(0.2)
            process.kill()
        time.sleep(2)  # the ranks of a killed mpirun are killed in turn
        subprocess.run(run, env=environment, check=True)
        results = ms.read_results(folder)
        history, last = results.history, results.final
        drift = np.ptp(history["area_a"]) / grains
        checks = {
            "killed": process.returncode < 0,
            "steps": np.array_equal(history["step"], np.arange(last.step + 1)),
            "areas": drift < 1e-10,
            "energy": (np.diff(history["energy"]) <= 0).all(),
            "grains": (np.diff(history["grains"]) <= 0).all() and len(last.region_ids) <= grains / 10,
        }
        energies = np.interp([1, 3, 10], history["time"], history["energy"], right=np.nan).round(2)
        print(
            f"{len(last.region_ids)} grains at time {last.time:.4g}, after {last.step} steps, {len(results.events)} "
            f"events and {time.monotonic() - started:.0f} s; drift {drift:.1e}; energy at times 1, 3, 10: {energies}; "
            f"faults: {', '.join(name for name, passed in checks.items() if not passed) or 'none'}"
        )
    return all(checks.values())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grains", type=int, default=500)
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--accuracy", type=float, default=1.0)
    parser.add_argument("--evolve", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.evolve:
        evolve(arguments.evolve, arguments.grains, arguments.accuracy)
    else:
        sys.exit(0 if main(arguments.grains, arguments.ranks, arguments.accuracy) else 1)
