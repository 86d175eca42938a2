"""Two ranks against one, in whole processes: 1,000 drops of which half vanish, and the paper's level 3.

python -m benchmarks.ranks [ROUNDS]
"""

import sys

import numpy as np

from benchmarks.cases import ratio, whole_process

CASES = {"1,000 drops": "ms.Simulation(drops(1000)).run(4.0)", "level 3": "three_circles(3).run(0.5)"}


def main(rounds=3):
    for name, run in CASES.items():
        script = f"from benchmarks.cases import *; {run}"
        one, two = np.array([[whole_process(script, ranks)[0] for ranks in (1, 2)] for _ in range(rounds)]).T
        print(
            f"{name}: {np.median(one):.1f} s on one rank, {np.median(two):.1f} s on two; {ratio(one, two)}", flush=True
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
