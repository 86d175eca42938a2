"""What a step of an alloy with one solute costs, beside the same step of the paper's model. They take turns.

python -m benchmarks.alloy_costs [ROUNDS]
"""

import sys
import time

import numpy as np

import msdolfinx as ms
from benchmarks.cases import ratio

LENGTH, GAP = 1e-3, 0.5


def crowd(count, dimension):
    box = ms.Box([0] * dimension, [(30 * count) ** (1 / dimension)] * dimension, periodic=True)
    sheets = ms.dispersion(count=count, fraction=0.1, spread=0.2, domain=box, phases="drop", outside="matrix", seed=1)
    return (ms.Network if dimension == 2 else ms.SurfaceNetwork)(sheets, domain=box)


def both(is_one_sided):
    """With the same rates."""
    diffusing = {"hessian": 1 / (LENGTH * GAP**2), "diffusivity": 0.5 / LENGTH}
    phases = {"matrix": {"composition": 0.1} | diffusing, "drop": {"composition": 0.1 + GAP}}
    if not is_one_sided:
        phases["drop"] |= diffusing
    plain = ms.Physics(diffusivity={"matrix": 1.0, "drop": 0.0} if is_one_sided else 1.0)
    return plain, ms.Physics(alloy=ms.Alloy(solutes=["B"], phases=phases))


def measured(network, physics, end):
    """The seconds of the run, and its steps."""
    with ms.Simulation(network, physics=physics) as simulation:
        started = time.perf_counter()
        steps = simulation.run(end).step
        return time.perf_counter() - started, steps


def main(rounds=3):
    for name, network in {"4 drops": crowd(4, 2), "100 drops": crowd(100, 2), "30 spheres": crowd(30, 3)}.items():
        for is_one_sided in (True, False):
            turns = [[measured(network, own, 1.0) for own in both(is_one_sided)] for _ in range(rounds)]
            (plain, plain_steps), (alloy, steps) = np.transpose(turns, (1, 2, 0))
            print(
                f"{name}, {'one' if is_one_sided else 'two'}-sided: a step costs "
                f"{ratio(alloy / steps, plain / plain_steps)} times as much; {steps[0]:.0f} steps in "
                f"{np.median(alloy):.1f} s against {plain_steps[0]:.0f} in {np.median(plain):.1f} s",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
