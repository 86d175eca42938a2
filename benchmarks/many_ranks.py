"""What each of 1, 2, 4 and 8 ranks holds and does in a few steps, and how much of that all ranks repeat.

    python -m benchmarks.many_ranks [particles | voxels ...]

It counts, and so needs no cores. The work is the processor's time outside MPI and the kernel, which the Linux tool
`perf` samples. What is repeated is the constant of a line in one over the number of ranks.
"""

import json
import os
import pickle
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from mpi4py import MPI

import numpy as np

import msdolfinx as ms
from benchmarks.cases import drops, whole_process
from benchmarks.tomograms import bicontinuous

CASES = {"particles": lambda: drops(3000, periodic=True), "voxels": lambda: bicontinuous(0, 128)}
RANKS, STEPS, HERTZ = (1, 2, 4, 8), 5, 500


def megabytes(name):
    return int(re.search(f"{name}:(.*)kB", Path("/proc/self/status").read_text())[1]) / 1024


def sampled(work, file):
    """The seconds that it takes."""
    command = f"perf record -q -e cpu-clock:u -F {HERTZ} -o {file} -p {os.getpid()}"
    with subprocess.Popen(command.split()) as perf:
        time.sleep(3.0)
        work()
        perf.send_signal(signal.SIGINT)
    libraries = subprocess.check_output(["perf", "script", "-i", file, "-F", "ip,dso"], text=True).splitlines()
    return sum("libmpi" not in own for own in libraries) / HERTZ


def count(folder):
    """Prints the means over the ranks. The memory is the most that the network and its simulation add."""
    comm = MPI.COMM_WORLD
    ms.Simulation(drops(4)).run(1e-3)
    idle = megabytes("VmRSS")
    simulation = ms.Simulation(pickle.loads(Path(folder, "network").read_bytes()))
    elements, before = len(simulation.state.network.geometry.layout.elements), simulation.statistics
    seconds = sampled(
        lambda: simulation.run(1e6, observers=[lambda state: state.step == STEPS]), f"{folder}/{comm.rank}"
    )
    dofs, after = simulation._discretisation.space.cells.owned_dofs, simulation.statistics
    rate = (after.iterations - before.iterations) / (after.solves - before.solves)
    own = comm.allgather((rate, dofs, seconds, megabytes("VmHWM") - idle))
    if comm.rank == 0:
        print(json.dumps([elements, *np.mean(own, axis=0), np.max(own, axis=0)[2]]))


def main(name):
    with TemporaryDirectory() as folder:
        Path(folder, "network").write_bytes(pickle.dumps(CASES[name]()))
        script = f"from benchmarks.many_ranks import count; count({folder!r})"
        rows = np.array([json.loads(whole_process(script, ranks)[1]) for ranks in RANKS])
    print(f"{name}, {rows[0, 0]:.0f} elements: ranks | iterations a solve | dofs | seconds | megabytes | most seconds")
    for ranks, row in zip(RANKS, rows, strict=True):
        print("{} | {:.1f} | {:.0f} | {:.2f} | {:.0f} | {:.2f}".format(ranks, *row[1:]))
    work, memory = np.polyfit(1 / np.array(RANKS), rows[:, 3:5], 1)[1]
    print(
        f"repeated: {work / rows[0, 3]:.1%} of one rank's work, and {memory * 2**20 / rows[0, 0]:.0f} bytes an element"
    )


if __name__ == "__main__":
    os.environ["MPIR_CVAR_CH4_PROGRESS_THROTTLE"] = "1"  # with MPICH, waiting ranks then leave the cores to the others
    for name in sys.argv[1:] or CASES:
        main(name)
