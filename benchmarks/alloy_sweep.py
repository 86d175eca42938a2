"""Seeded random alloys run through their events with nothing set. Each step's solutes, energy and curves are checked.

    python -m benchmarks.alloy_sweep [FIRST_SEED [LAST_SEED [STRIDE]]]

The networks are the small ones of `event_sweep`: drops, clusters and polycrystals, with walls or periodic. From seed
200 on they are surfaces. There are one to three solutes, in phases that are fixed, parabolic or ideal. The amounts are
checked as the run reports them, and against the compositions at many points.
"""

import itertools
import sys
import time
from collections import Counter

import numpy as np

import msdolfinx as ms
from benchmarks import event_sweep, tomograms
from benchmarks.alloys import GAS_CONSTANT

PLANE, MOST_REGIONS, SAMPLES = 200, 9, 40_000


def random_network(seed):
    random = np.random.default_rng([seed, 2])
    if seed < PLANE:
        networks = (event_sweep.random_network(int(random.integers(10**6))) for _ in itertools.count())
        return next(own for own in networks if len(own.regions) <= MOST_REGIONS)
    box = ms.Box((0, 0, 0), (3, 3, 3), periodic=seed % 2 == 1)
    if seed % 4 == 0:
        return tomograms.three_phases(random, 12, 2.6, voxel_size=0.25)[1]
    if seed % 4 == 2:
        return ms.SurfaceNetwork(
            ms.double_bubble(volumes=(1.2, 0.4), phases=("a", "b"), outside="m", center=box.center), domain=box
        )
    spheres = ms.dispersion(count=4, fraction=0.1, spread=0.25, domain=box, phases=["a", "b"], outside="m", seed=seed)
    return ms.SurfaceNetwork(spheres, domain=box)


def random_alloy(seed, network):
    """And the time in which it changes well. The capillary length is 0.01 to 0.05, beside regions of radius 0.5."""
    random = np.random.default_rng([seed, 3])
    count, length = int(random.integers(1, 4)), 10 ** random.uniform(-2, -1.3)
    levels = random.permutation(np.linspace(0.1, 0.7, max(len(network.phases), 2)))
    gap, largest, phases = np.diff(np.sort(levels))[0], max(network.measures, key=network.measures.get), {}
    for name, level in zip(network.phases, levels, strict=False):
        composition = np.r_[level, random.uniform(0.03, 0.13, count - 1)]
        own = phases[name] = {"composition": composition, "energy": random.normal(0, 0.7) * (random.random() < 0.5)}
        kind, rate = random.choice(["fixed", "parabolic", "ideal"][name == largest :]), 1.0
        if name != largest:
            rate = random.choice([0.0, 0.01, 0.3, 1.0])
        if kind == "parabolic":
            mixing = np.eye(count) + 0.25 * random.normal(size=(count, count))
            own["hessian"] = (mixing @ mixing.T + 0.3 * np.eye(count)) / (length * gap**2)
            rates = np.linalg.qr(random.normal(size=(count, count)))[0] * 10 ** random.uniform(-0.5, 0, count)
            root = np.linalg.cholesky(own["hessian"])
            own["diffusivity"] = rate * np.linalg.solve(root.T, rates @ rates.T @ root.T)
        elif kind == "ideal":
            own |= {"ideal": True, "diffusivity": rate}
        if kind != "fixed" and random.random() < 0.6:
            own["start"] = composition + np.r_[gap, composition[1:]] * random.uniform(-0.15, 0.15, count)
    held = {}
    if network.domain.parts and random.random() < 0.2:
        composition = phases[largest]["composition"] + gap * random.uniform(-0.04, 0.04) * np.eye(count)[0]
        held = {str(random.choice(list(network.domain.parts))): {largest: composition}}
    how = {"temperature": 1000.0, "molar_volume": 1000 * GAS_CONSTANT * length * gap**2 / 0.2}
    return ms.Alloy(solutes=["x", "y", "z"][:count], phases=phases, boundary_compositions=held, **how), 0.15 / length


def sampled_means(state):
    """Of the compositions less those of the phases, whose measures are exact; and by how much sampling may be off."""
    network, solutes = state.network, state.solutes
    points = network.domain.lower + network.domain.lattice.extent * np.random.default_rng(0).random(
        (SAMPLES, len(network.domain.lower))
    )
    phases, compositions = solutes.compositions_at(points)
    excess = compositions - solutes.references[phases]
    return network.geometry.measures @ solutes.references / network.domain.measure + excess.mean(axis=0), excess.std(
        axis=0
    )


def run(seed, **options):
    """The counts of events by kind, the last state, and the largest drift of a solute over its amount."""
    network = random_network(seed)
    alloy, end = random_alloy(seed, network)
    with ms.Simulation(network, physics=ms.Physics(alloy=alloy), **options) as simulation:
        first = last = simulation.state
        events, drift = Counter(), 0.0
        for state in simulation.steps(end):
            rise = state.free_energy - last.free_energy - (state.work - last.work)
            assert rise <= 1e-12 * first.network.energy, f"the free energy rose by {rise} at time {state.time}"
            assert seed >= PLANE or not event_sweep.has_crossings(state.network), f"a crossing at {state.time}"
            for solute, mean in state.mean_compositions.items():
                kept = mean - state.supplied[solute] / network.domain.measure
                drift = max(drift, abs(kept / first.mean_compositions[solute] - 1))
            assert drift < 1e-10, f"a solute drifted by {drift} at time {state.time}"
            events.update(event.kind for event in state.events)
            last = state
        if simulation.comm.size == 1:
            means, spread = sampled_means(last)
            assert (np.abs(means - list(last.mean_compositions.values())) <= 0.06 * spread + 1e-9).all(), "other means"
        return events, last, drift


def main(first=0, last=PLANE - 1, stride=1):
    total, failed, worst, seeds = Counter(), [], 0.0, range(first, last + 1, stride)
    for seed in seeds:
        started = time.process_time()
        try:
            events, state, drift = run(seed)
        except Exception as error:
            failed.append(seed)
            print(f"seed {seed}: FAILED, {type(error).__name__}: {error}", flush=True)
            continue
        events["phases gone"] = int((~state.network.geometry.present).sum())
        total, worst = total + events, max(worst, drift)
        print(
            f"seed {seed}: {state.step} steps, {time.process_time() - started:.0f} s, {drift:.0e}, {dict(+events)}",
            flush=True,
        )
    print(f"{len(seeds) - len(failed)} of {len(seeds)} passed; failed {failed}; drift {worst:.1e}; {dict(total)}")
    return len(failed)


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:4]))))
