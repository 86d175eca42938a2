"""Volumes of voxels coarsen unattended, with volumes and energy checked at each step.

    mpirun -n 2 python -m benchmarks.tomograms halve [SEED ...]
    mpirun -n 2 python -m benchmarks.tomograms refine [SEED [ACCURACY [END]]]
    python -m benchmarks.tomograms curvatures
    python -m benchmarks.tomograms sweep [FIRST_SEED [LAST_SEED [STRIDE]]]

The first three take 64³ voxels of white noise, smoothed by a Gaussian of 3 voxels and divided at the median. The
sweep takes small boxes at accuracy 0.6. Its seeds take turns: two phases, two with a wall energy, three phases, and
grains. Some boxes are periodic, and every fifth case has a fixed spacing.
"""

import resource
import sys
import time
from collections import Counter

from mpi4py import MPI

import numpy as np
from scipy.ndimage import gaussian_filter

import msdolfinx as ms
from benchmarks.bodies import checked_run

_TIMES = (0.5, 1, 2, 5, 10, 20)


def _say(text):
    if MPI.COMM_WORLD.rank == 0:
        print(text, flush=True)


def random_field(random, voxels, width):
    return gaussian_filter(random.normal(size=(voxels,) * 3), width, mode="wrap")


def bicontinuous(seed, voxels=64, width=3.0):
    field = random_field(np.random.default_rng(seed), voxels, width)
    return ms.read_volume(field > np.median(field), comm=MPI.COMM_WORLD)


def three_phases(random, voxels, width, **options):
    """The labels, and their network."""
    labels = np.argmax([random_field(random, voxels, width) for _ in "abc"], axis=0)
    return labels, ms.read_volume(labels, phases={"a": 0, "b": 1, "c": 2}, **options)


def run_to_share(simulation, share, end=1e9, poorest=10, losses=None):
    """Until that share of the given area is left. The energy lost by each time is appended to `losses`."""
    area, energy = simulation.given_network.area, simulation.state.network.energy

    def has_arrived(state):
        if losses is not None:
            losses.append((state.time, energy - state.network.energy))
        return state.network.area <= share * area

    return checked_run(simulation, end, until=has_arrived, poorest=poorest)


def _lost(losses):
    times = [own for own in _TIMES if own <= losses[-1][0]]
    lost = np.interp(times, *np.array(losses).T)
    return "energy lost by " + ", ".join(f"t = {own:g}: {value:.0f}" for own, value in zip(times, lost, strict=True))


def halve(*seeds):
    for seed in map(int, seeds or range(5)):
        started, losses = time.perf_counter(), [(0.0, 0.0)]
        with ms.Simulation(network := bicontinuous(seed)) as simulation:
            events, angle, drift = run_to_share(simulation, 0.5, poorest=0, losses=losses)
        last, memory = simulation.state, MPI.COMM_WORLD.allreduce(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
        genera = [ms.morphology(own, "light").genus for own in (network, last.network)]
        _say(
            f"seed {seed}: area {network.area:.0f} halved at t = {last.time:.0f}, in {last.step} steps and "
            f"{(time.perf_counter() - started) / 60:.1f} min, {memory / 2**20:.1f} GB; genus from {genera[0]} to "
            f"{genera[1]}; drift {drift:.0e}; least angle {angle:.1f}; "
            f"{dict(Counter(event.kind for event in events))}; {_lost(losses)}"
        )


def refine(seed=0, accuracy=1.5, end=10.0):
    resolution, losses = ms.Resolution(accuracy=float(accuracy)), [(0.0, 0.0)]
    run_to_share(
        ms.Simulation(bicontinuous(int(seed)), resolution=resolution), 0.0, float(end), poorest=0, losses=losses
    )
    _say(f"seed {seed} at accuracy {accuracy}: {_lost(losses)}")


def curvatures():
    """The mean Gaussian curvature at step 0, against what the Gauss–Bonnet theorem gives."""
    network = bicontinuous(0)
    for accuracy in (1.0, 0.5):
        with ms.Simulation(network, resolution=ms.Resolution(accuracy=accuracy)) as simulation:
            found = ms.morphology(simulation.state.network, "light")
        exact = -4 * np.pi * found.connectivity_density / found.specific_area
        _say(f"accuracy {accuracy}: the mean of K is off by {found.gaussian_curvature / exact - 1:+.0%}")


def random_case(seed, voxels=16):
    random, periodic = np.random.default_rng(seed), (False, False, "x", True)[seed // 4 % 4]
    if seed % 4 < 2:
        field = random_field(random, voxels, 2.2)
        network = ms.read_volume(field > np.quantile(field, random.uniform(0.3, 0.7)), periodic=periodic)
        if seed % 4 and periodic is not True:
            energies = {"light": random.uniform(-0.6, 0.6)}
            network = ms.SurfaceNetwork(network.surfaces, domain=network.domain, wall_energies=energies)
    elif seed % 4 == 2:
        _, network = three_phases(random, voxels, 2.6, periodic=periodic)
    else:
        box = ms.Box((0, 0, 0), (voxels,) * 3, periodic=periodic)
        grains = ms.polycrystal(count=14, domain=box, phases="g", grain_boundary_kinetic=1.0, seed=seed)
        network = ms.SurfaceNetwork(grains, domain=box)
    return ms.Simulation(network, resolution=ms.Resolution(**{"spacing": 1.2} if seed % 5 == 4 else {"accuracy": 0.6}))


def sweep(first=0, last=39, stride=1):
    seeds, total, failed, worst = range(int(first), int(last) + 1, int(stride)), Counter(), [], 0.0
    for seed in seeds:
        started = time.process_time()
        try:
            with random_case(seed) as simulation:
                # A short triple line, or a small face, has thin triangles until its event.
                events, angle, drift = run_to_share(simulation, 0.6, 200.0, poorest=10 * (seed % 4 < 2))
        except Exception as error:
            failed.append(seed)
            _say(f"seed {seed}: FAILED, {type(error).__name__}: {error}")
            continue
        kinds = Counter(event.kind for event in events)
        total, worst = total + kinds, max(worst, drift)
        seconds = time.process_time() - started
        _say(f"seed {seed}: {simulation.state.step} steps, {seconds:.0f} s, least angle {angle:.0f}, {dict(kinds)}")
    _say(f"{len(seeds) - len(failed)} of {len(seeds)} passed; failed {failed}; drift {worst:.1e}; {dict(total)}")
    return len(failed)


if __name__ == "__main__":
    jobs = {"halve": halve, "refine": refine, "curvatures": curvatures, "sweep": sweep}
    sys.exit(bool(jobs[sys.argv[1]](*sys.argv[2:])))
