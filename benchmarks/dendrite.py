"""A quarter of a dendrite, with nothing set, against the speed of its tip by solvability theory.

    python -m benchmarks.dendrite [ACCURACY]

The undercooling is 0.55 and the anisotropy 0.05. Lengths are in capillary lengths d0, and times in d0² / D.
"""

import sys
import time

import numpy as np

import msdolfinx as ms

SPEED, SEED, WIDTH, END, EVERY = 0.01702, 20.0, 2600.0, 1e5, 1e4


def main(accuracy=None):
    alike = {"hessian": 4.0, "diffusivity": 1.0}
    phases = {"melt": alike | {"composition": 0.2, "start": 0.475}, "solid": alike | {"composition": 0.7, "start": 0.7}}
    angles = np.linspace(0, np.pi / 2, 33)
    arc = SEED * np.column_stack([np.sin(angles[::-1]), np.sin(angles)])
    curve = ms.Curve(arc, left="solid", right="melt", anisotropy=ms.Anisotropy.cosine(strength=0.05))
    network, started, tip = ms.Network([curve], domain=ms.Box((0, 0), (WIDTH, WIDTH))), time.perf_counter(), SEED
    physics = ms.Physics(alloy=ms.Alloy(solutes=["heat"], phases=phases))
    with ms.Simulation(network, physics=physics, resolution=ms.Resolution(accuracy=accuracy)) as simulation:
        for end in np.arange(EVERY, END + 1, EVERY):
            state = simulation.run(end)
            speed, tip = ((reach := state.network.points[:, 0].max()) - tip) / EVERY, reach
            print(
                f"to time {end:.0f}: speed {speed:.5f} ({speed / SPEED - 1:+.1%}), "
                f"{state.step} steps, {time.perf_counter() - started:.0f} s",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
