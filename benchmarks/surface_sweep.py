"""Seeded random surfaces run through their events, with volumes, energy and angles checked at each step.

    python -m benchmarks.surface_sweep [FIRST_SEED [LAST_SEED [STRIDE [ACCURACY]]]]

Seeds take turns: a dispersion of several phases, a tangle of tubes, particles that a source feeds until they merge, two
phases that both run round a periodic box, and a hollow sphere with a thin wall. Every third has kinetic undercooling,
every fourth a fixed spacing, and every seventh unequal diffusivities. The accuracy is 0.65 unless it is given.
"""

import sys
import time
from collections import Counter
from dataclasses import replace

import numpy as np

import msdolfinx as ms
from benchmarks.bodies import checked_run, cube, level_set


def _dispersion(random):
    count = int(random.integers(4, 10))
    box = cube(1.9 * np.cbrt(count) + 1.0, periodic=(True, ["x", "z"], False)[random.integers(3)])
    phases = ["a", "b", "c"][: random.integers(1, 4)]
    spheres = ms.dispersion(
        count=count,
        mean_radius=1.0,
        spread=0.25,
        gap=1.0,
        domain=box,
        phases=phases,
        outside="m",
        seed=random.integers(2**31),
    )
    return ms.SurfaceNetwork(spheres, domain=box), {}, 4.0, 0.35


def _tangle(random):
    """Three wandering tubes, whose thickness varies along them."""
    box, steps = cube(5.0), random.normal(size=(3, 40, 3)).cumsum(axis=1) + random.normal(size=(3, 1, 3)) * 4
    path = (0.14 * steps / np.linalg.norm(steps, axis=2, keepdims=True)).cumsum(axis=1)
    path = (path - path.mean(axis=1, keepdims=True)).reshape(-1, 3)
    radii = 0.38 + 0.17 * np.sin(np.arange(len(path)) * random.uniform(0.2, 0.35) + random.uniform(0, 6))
    grid = np.stack(np.meshgrid(*[np.linspace(-5, 5, 61)] * 3, indexing="ij"), axis=3)
    density = sum(
        np.exp(12 * (radius - np.linalg.norm(grid - point, axis=3))) for point, radius in zip(path, radii, strict=True)
    )
    return level_set(np.log(density / 3), box), {}, 0.15, 0.18


def _growing(random):
    box = cube(2.5, periodic=True)
    spheres = ms.dispersion(
        count=int(random.integers(3, 7)), fraction=0.15, spread=0.15, gap=0.15, domain=box, phases="d", outside="m",
        seed=random.integers(2**31),
    )  # fmt: skip
    return ms.SurfaceNetwork(spheres, domain=box), {"sources": {"d": 2.0}}, 0.12, 0.25


def _bicontinuous(random):
    waves = np.stack(np.meshgrid(*[np.fft.fftfreq(24, 1 / 24)] * 3, indexing="ij"))
    spectrum = np.exp(-2 * (np.linalg.norm(waves, axis=0) - 1.7) ** 2)
    field = np.fft.ifftn(np.fft.fftn(random.normal(size=(24,) * 3)) * spectrum).real
    field = np.pad(field - np.quantile(field, random.uniform(0.5, 0.72)), (0, 1), mode="wrap")
    return level_set(field, cube(3.0, periodic=True)), {}, 0.35, 0.36


def _hollow(random):
    direction, radius = random.normal(size=3), random.uniform(0.6, 0.85)
    centre = (1 - radius - random.uniform(0.005, 0.03)) * direction / np.linalg.norm(direction)
    spheres = ms.sphere(radius=1, phase="d", outside="m") + ms.sphere(
        center=centre, radius=radius, phase="m", outside="d"
    )
    return ms.SurfaceNetwork(spheres, domain=cube(2.0)), {"sources": {"d": -random.uniform(1, 3)}}, 0.004, 0.16


def random_case(seed, accuracy):
    """A simulation, and the time to run it to."""
    random = np.random.default_rng(seed)
    network, physics, end, spacing = (_dispersion, _tangle, _growing, _bicontinuous, _hollow)[seed % 5](random)
    if seed % 3 == 2:
        kinetic = 10 ** random.uniform(-2, -0.5)
        network = ms.SurfaceNetwork([replace(own, kinetic=kinetic) for own in network.surfaces], domain=network.domain)
    if seed % 7 == 6:
        slow = (0.1, 10.0) if physics else (0.0, 0.1, 10.0)
        physics["diffusivity"] = {
            phase: 1.0 if phase == "m" else float(random.choice(slow)) for phase in network.phases
        }
    resolution = ms.Resolution(**{"spacing": spacing} if seed % 4 == 3 else {"accuracy": accuracy})
    return ms.Simulation(network, physics=ms.Physics(**physics), resolution=resolution), end


def main(first=0, last=49, stride=1, accuracy=0.65):
    total, failed, worst, least = Counter(), [], 0.0, 60.0
    seeds = range(first, last + 1, stride)
    for seed in seeds:
        started = time.process_time()
        try:
            simulation, end = random_case(seed, accuracy)
            with simulation:
                events, angle, drift = checked_run(simulation, end)
        except Exception as error:
            failed.append(seed)
            print(f"seed {seed}: FAILED, {type(error).__name__}: {error}", flush=True)
            continue
        kinds = Counter(event.kind for event in events)
        total, worst, least = total + kinds, max(worst, drift), min(least, angle)
        print(
            f"seed {seed}: {simulation.state.step} steps, {time.process_time() - started:.0f} s, {dict(kinds)}",
            flush=True,
        )
    print(f"{len(seeds) - len(failed)} of {len(seeds)} passed; failed {failed}")
    print(f"drift {worst:.1e}; least angle {least:.1f} degrees; {dict(total)}")
    return len(failed)


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:4]), *map(float, sys.argv[4:]))))
