"""Whole runs of the paper's experiment at level 2, against one direct factorisation of the whole system at each step.

    python -m benchmarks.plain_way [ROUNDS]

The plain way has all else that we have: it keeps its mesh while it can, and uses the same kernels.
"""

import sys

import numpy as np

from benchmarks.cases import ratio, whole_process

RUNS = [("linear", "direct"), ("linear", "fieldsplit"), ("conservative", "fieldsplit")]


def seconds(kind, solver):
    script = f"from benchmarks.cases import *; three_circles(2, kind={kind!r}, solver={solver!r}).run(0.5)"
    return whole_process(script)[0]


def main(rounds=3):
    plain, *ours = np.array([[seconds(*run) for run in RUNS] for _ in range(rounds)]).T
    print(f"plain, linear: {np.median(plain):.1f} s")
    for (kind, _), own in zip(RUNS[1:], ours, strict=True):
        print(f"{kind}: {np.median(own):.1f} s, {ratio(plain, own)} times as fast")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
