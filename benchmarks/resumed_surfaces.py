"""Runs of clusters, drops on walls and volumes are killed half way, and resumed on another number of ranks.

    python -m benchmarks.resumed_surfaces [NAME ...]

Each goes through the command line, and is compared with an unbroken run on one rank.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import tomli_w

import msdolfinx as ms
from benchmarks.kill_and_resume import rows_in
from benchmarks.launch import SLEEPING, command
from benchmarks.tomograms import random_field

_ENERGY_LOST = 0.01  # the share by which it may differ, since a resumed run makes its mesh anew


def fed_bubble(folder):
    return {
        "domain": {"box": [[-3] * 3, [3] * 3]},
        "time": {"end": 0.2},
        "double_bubble": [
            {
                "center": [0, -0.8, 0],
                "volumes": [3, 2.5],
                "phases": ["a", "b"],
                "outside": "m",
                "tension": [1, 0.8, 1.3],
            }
        ],
        "sphere": [{"center": [0.6, 1.4, 0], "radius": 0.5, "phase": "b", "outside": "m"}],
    }


def drop_on_wall(folder):
    return {
        "domain": {"box": [[-3, -3, 0], [3, 3, 3]], "clip": True},
        "time": {"end": 1.0},
        "wall_energies": {"m": 0.5},
        "sphere": [{"radius": 1.0, "phase": "d", "outside": "m"}],
    }


def corner(folder):
    spheres = [{"radius": 1.0, "phase": "m", "outside": "d"}, {"radius": 2.0, "phase": "d", "outside": "m"}]
    return {"domain": {"box": [[0] * 3, [3] * 3], "clip": True}, "time": {"end": 0.3}, "sphere": spheres}


def two_phases(folder):
    field = random_field(np.random.default_rng(0), 32, 3.0)
    np.save(folder / "voxels.npy", field > np.median(field))
    return {"time": {"end": 30.0}, "volume": [{"file": "voxels.npy"}]}


def three_phases(folder):
    random = np.random.default_rng(0)
    np.save(folder / "voxels.npy", np.argmax([random_field(random, 20, 3.0) for _ in "abc"], axis=0))
    return {"time": {"end": 5.0}, "volume": [{"file": "voxels.npy", "phases": {"a": 0, "b": 1, "c": 2}}]}


CASES = {case.__name__: case for case in (fed_bubble, drop_on_wall, corner, two_phases, three_phases)}


def faults_of(name, folder, before, after):
    case = CASES[name](folder)
    (folder / "case.toml").write_text(tomli_w.dumps(case | {"output": {"potentials": False}}))

    def start(result, ranks):
        run = command(ranks, "-m", "msdolfinx", "run", folder / "case.toml", "-o", folder / result, "--resume")
        return subprocess.Popen(run, env=os.environ | SLEEPING, stdout=subprocess.DEVNULL)

    if start("whole", 1).wait():
        return ["the unbroken run failed"]
    whole = ms.read_results(folder / "whole")
    with start("broken", before) as killed:
        while rows_in(folder / "broken") <= whole.final.step / 2 and killed.poll() is None:
            time.sleep(0.02)
        killed.kill()
    time.sleep(1)  # the ranks of a killed mpirun are killed in turn
    kept = ms.read_results(folder / "broken").final.step
    if start("broken", after).wait():
        return ["the resumed run failed"]
    broken = ms.read_results(folder / "broken")
    history, energies = broken.history, whole.history["energy"]
    drift = max(np.ptp(history[f"volume_{phase}"]) / history[f"volume_{phase}"][0] for phase in broken.phases)
    lost = (history["energy"][0] - history["energy"][-1]) / (energies[0] - energies[-1]) - 1
    print(
        f"{name}: killed on {before}, resumed on {after} from step {kept} of {broken.final.step}; drift {drift:.0e}; "
        f"energy lost {lost:+.2%} and {len(broken.events)} events, for {len(whole.events)} unbroken",
        flush=True,
    )
    checks = {
        "killed": killed.returncode < 0 and 0 < kept < broken.final.step,
        "steps": np.array_equal(history["step"], np.arange(broken.final.step + 1)),
        "volumes": drift < 1e-10,
        "energy": (np.diff(history["energy"]) <= 0).all() and abs(lost) < _ENERGY_LOST,
    }
    return [check for check, passed in checks.items() if not passed]


def main(*names):
    failed = False
    for name in names or CASES:
        with tempfile.TemporaryDirectory() as folder:
            if faults := faults_of(name, Path(folder), *((1, 3), (2, 1))[list(CASES).index(name) % 2]):
                failed = True
                print(f"{name}: FAILED: {', '.join(faults)}")
    return failed


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
