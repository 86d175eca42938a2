"""Time a step and memory, for ten times the vertices and the phases. Each run is a process.

python -m benchmarks.scaling
"""

import subprocess
import sys
import time

import numpy as np

import msdolfinx as ms
from benchmarks.cases import peak_megabytes, ratio

STEPS, ROUNDS = 3, 3


def phases(count):
    side = np.sqrt(50 * np.pi / 0.15)
    box = ms.Box((0, 0), (side, side))
    names = [f"p{number}" for number in range(count - 1)]
    curves = ms.dispersion(count=50, mean_radius=1.0, domain=box, phases=names, outside="matrix", spacing=0.3)
    return ms.Network(curves, domain=box), ms.Resolution(spacing=0.3, grading=0.6), 0.01


def vertices(count):
    """The grading is held, as the paper's is. The default refines the far field too, which second order needs."""
    curves = ms.ellipse(axes=(2.5, 1.5), phase="a", outside="b", vertices=count)
    return (
        ms.Network(curves, domain=ms.Box((-4, -4), (4, 4))),
        ms.Resolution(spacing=curves[0].length / count, grading=0.3),
        1e-4,
    )


def measure(case, size):
    """Processor seconds a step, the first mesh included, and the megabytes above those of a run of no size."""
    ms.Simulation(vertices(16)[0], resolution=ms.Resolution(spacing=0.8)).run(1e-3)
    idle, (network, resolution, step) = peak_megabytes(), globals()[case](size)
    started = time.process_time()
    ms.Simulation(network, resolution=resolution, stepping=ms.Stepping(step=step)).run(STEPS * step)
    print((time.process_time() - started) / STEPS, peak_megabytes() - idle)


def measured(case, size):
    script = f"from benchmarks.scaling import measure; measure({case!r}, {size})"
    return np.array(subprocess.check_output([sys.executable, "-c", script]).split(), float)


def main():
    for case, sizes in (("vertices", (400, 4000)), ("phases", (5, 50))):
        rounds = np.array([[measured(case, size) for size in sizes] for _ in range(ROUNDS)])
        print(f"{case} {sizes[0]} to {sizes[1]}")
        for unit, (small, large) in zip(("seconds", "megabytes"), rounds.T, strict=True):
            print(f"  {np.median(small):.4g} to {np.median(large):.4g} {unit}: {ratio(large, small)} times", flush=True)


if __name__ == "__main__":
    main()
