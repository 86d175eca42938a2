"""Two ranks against one, for the paper's conservative scheme at level 3, and the share that stays serial.

    python -m benchmarks.ranks

Cores that share a cache slow each other down, so it also times two one-rank runs side by side. The serial share is
taken from those, and the gain on a machine like this one from the run alone.
"""

import subprocess
import sys

import numpy as np

from benchmarks.cases import ratio

LEVEL, STEPS, ROUNDS = 3, 40, 15


def seconds_on(ranks, copies=1):
    script = (
        "from benchmarks.cases import *\n"
        f"simulation = three_circles({LEVEL}); seconds = seconds_a_step(simulation, {STEPS})\n"
        "if simulation.comm.rank == 0: print(seconds)"
    )
    command = ["mpirun", "-n", str(ranks), sys.executable, "-c", script]
    runs = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(copies)]
    return np.mean([float(run.communicate()[0]) for run in runs])


def main():
    rounds = np.array([(seconds_on(1), seconds_on(2), seconds_on(1, copies=2)) for _ in range(ROUNDS)])
    alone, two, side_by_side = np.median(rounds, axis=0) * 1e3
    print(f"ms a step: one rank {alone:.0f}, two ranks {two:.0f}, one rank beside another {side_by_side:.0f}")
    print(f"two ranks are {ratio(rounds[:, 0], rounds[:, 1])} times as fast")
    print(f"this machine allows {2 * alone / side_by_side:.2f}")
    serial = 2 * two / side_by_side - 1  # Amdahl's law, solved for the serial share
    print(f"serial share {serial:.2f}, so at most {1 / (serial + (1 - serial) / 64):.1f} times as fast on 64 ranks")


if __name__ == "__main__":
    main()
