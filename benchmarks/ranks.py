"""Two ranks against one, in whole processes: 1,000 drops of which a third vanish, and 64³ voxels until t = 150.

    python -m benchmarks.ranks [ROUNDS]

Cores that share a cache slow each other down, so it also times two runs on one rank side by side.
"""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.cases import ratio, whole_process

CASES = {
    "1,000 drops": "from benchmarks.cases import *; ms.Simulation(drops(1000)).run(2.0)",
    "64³ voxels": "from benchmarks.tomograms import *; ms.Simulation(bicontinuous(0)).run(150.0)",
}


def seconds(script, ranks, copies=1):
    with ThreadPoolExecutor(copies) as pool:
        return np.mean(list(pool.map(lambda _: whole_process(script, ranks)[0], range(copies))))


def main(rounds=3):
    for name, script in CASES.items():
        turns = [(seconds(script, 1), seconds(script, 2), seconds(script, 1, copies=2)) for _ in range(rounds)]
        one, two, side_by_side = np.transpose(turns)
        print(f"{name}: one rank {np.median(one):.1f} s, two {np.median(two):.1f} s; {ratio(one, two)} times as fast")
        print(f"two separate runs of {name} get through {ratio(2 * one, side_by_side)} times the work of one")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
