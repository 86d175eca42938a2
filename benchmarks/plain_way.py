"""The paper's scheme at level 2, against a new mesh and one direct factorisation of the whole system at each step.

    python -m benchmarks.plain_way

The plain way is the linear scheme, whose step is exactly one factorisation. Our own side runs both schemes.
"""

import time

import numpy as np

from benchmarks.cases import ratio, seconds_a_step, three_circles

LEVEL, STEPS, ROUNDS = 2, 30, 7
KINDS = ("linear", "conservative")


def plain_seconds():
    with three_circles(LEVEL, kind="linear", solver="direct") as simulation:
        started = time.perf_counter()
        for number in range(1, STEPS + 1):
            simulation.close()  # drops the mesh and all that was factored
            simulation.run(number * simulation.stepping.step)
        return (time.perf_counter() - started) / STEPS


def our_seconds(kind):
    with three_circles(LEVEL, kind=kind) as simulation:
        simulation.close()
        return seconds_a_step(simulation, STEPS)


def main():
    plain, *ours = np.array([(plain_seconds(), *map(our_seconds, KINDS)) for _ in range(ROUNDS)]).T
    print(f"plain: {np.median(plain) * 1e3:.0f} ms a step")
    for kind, seconds in zip(KINDS, ours, strict=True):
        print(f"{kind}: {np.median(seconds) * 1e3:.0f} ms a step, {ratio(plain, seconds)} times as fast")


if __name__ == "__main__":
    main()
