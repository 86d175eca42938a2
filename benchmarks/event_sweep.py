"""Seeded random networks run through their events, with areas, energy and validity checked at each step.

    python -m benchmarks.event_sweep [FIRST_SEED [LAST_SEED [STRIDE [ACCURACY]]]]

Seeds take turns: a dispersion, a free Voronoi cluster, a Voronoi cluster that fills its box, a free cluster.
From seed 200 on they are crowds of long drops, which press on each other and on the walls. From seed 220 on they
are the first four kinds with unequal diffusivities, and from 260 on polycrystals of one to three phases, some with
particles, unequal diffusivities, or values for pairs of grains. From 320 on the box is periodic along one axis or both,
and holds a dispersion, a crowd, cells or a polycrystal. From 420 on the kinds come round again.
The spacing is fixed, unless an accuracy is given.
"""

import itertools
import sys
import time
from collections import Counter

import numpy as np
import shapely

import msdolfinx as ms

KINDS = 420
SPACING = 0.2  # a cell or a drop has an area near one


def random_network(seed):
    random, kind = np.random.default_rng(seed), seed % KINDS
    phases = [f"p{number}" for number in range(random.integers(2, 7))]
    periodic = (True, True, "x", True, "y")[kind % 5] if kind >= 320 else False
    if 260 <= kind < 320 or (periodic and kind % 4 == 3):
        return _polycrystal(random, phases[: 1 + kind % 3], periodic)
    if 200 <= kind < 220 or (periodic and kind % 4 == 1):
        return _crowd(random, phases, periodic)
    count = int(random.integers(3, 31))
    # Dispersions also get pairs that wet each other, and so keep a film.
    highest = 2.6 if kind % 4 == 0 else 1.45
    tensions = {pair: random.uniform(0.75, highest) for pair in itertools.combinations(phases, 2)}
    if kind % 4 == 0:
        curves, box = _drops(random, count, phases, tensions, periodic)
    elif periodic:
        curves, box = _periodic_cells(random, count, phases, tensions, periodic)
    else:
        curves, box = _cells(random, count, phases, tensions, kind % 4 == 2)
    present = {phase for curve in curves for phase in (curve.left, curve.right)}
    return ms.Network(
        curves, domain=box, new_tensions={pair: each for pair, each in tensions.items() if set(pair) <= present}
    )


def random_physics(seed, network):
    kind = seed % KINDS
    if kind < 220 or (260 <= kind < 320 and kind % 2) or (kind >= 320 and kind % 7 > 1):
        return ms.Physics()
    random = np.random.default_rng([seed, 1])
    others = random.choice([0, 1e-4, 0.01, 0.3, 1], len(network.phases) - 1)
    return ms.Physics(diffusivity=dict(zip(network.phases, random.permutation([1, *others]).tolist(), strict=True)))


def _polycrystal(random, phases, periodic):
    count = int(random.integers(6, 31))
    box, particles = ms.Box((0, 0), (np.sqrt(count),) * 2, periodic=periodic), {}
    if random.random() < 0.4:
        particles = {"particle_count": count // 3, "particle_phase": "particle", "particle_radius": 0.17}
    boundaries = {phase: random.uniform(0.75, 1.3) for phase in phases}
    kinetics = {phase: 10 ** random.uniform(-0.5, 0.7) for phase in phases}
    curves = ms.polycrystal(
        count=count, domain=box, phases=phases, grain_boundary_kinetic=kinetics, grain_boundary_tension=boundaries,
        seed=int(random.integers(2**31)), spacing=SPACING, **particles,
    )  # fmt: skip
    special = [(c.left_grain, c.right_grain) for c in curves if c.left == c.right and random.random() < 0.2]
    return ms.Network(
        curves,
        domain=box,
        new_tensions={(phase, phase): each for phase, each in boundaries.items()},
        new_kinetics={(phase, phase): each for phase, each in kinetics.items()},
        grain_tensions={tuple(sorted(pair)): random.uniform(0.7, 1.4) for pair in special},
        grain_mobilities={tuple(sorted(pair)): 10 ** random.uniform(-2, 1) for pair in special},
    )


def _drops(random, count, phases, tensions, periodic):
    side = 1.65 * np.sqrt(count) + (0.4 if periodic is True else 1)
    box = ms.Box((0, 0), (side, side), periodic=periodic)
    discs = ms.dispersion(
        count=count, mean_radius=0.52, spread=0.25, gap=0.06, domain=box, phases="drop", outside=phases[0],
        seed=int(random.integers(2**31)), spacing=SPACING,
    )  # fmt: skip
    inside = random.choice(phases[1:], count).tolist()
    return [
        ms.Curve(disc.points, left=phase, right=phases[0], closed=True, tension=tensions[phases[0], phase])
        for disc, phase in zip(discs, inside, strict=True)
    ], box


def _crowd(random, phases, periodic):
    """In a periodic box it may have one or two columns only, so that drops meet their own images."""
    columns = int(random.choice([1, 2, 5])) if periodic else 5
    box = ms.Box((0, 0), (1.06 * columns if periodic else 5.3, 4.8), periodic=periodic)
    shift = random.uniform(-1, 1, 2) * box.lattice.periods if periodic else 0.0
    matrix, inside = phases[0], random.choice(phases[1:], 2 * columns).tolist()
    tension = {phase: random.uniform(0.6, 1.3) for phase in dict.fromkeys(inside)}
    curves = []
    for (column, row), phase in zip(itertools.product(range(columns), range(2)), inside, strict=True):
        centre = (np.array([column, row]) + 0.5) * (1.06, 2.4) + random.uniform(-0.015, 0.015, 2) + shift
        axes = random.uniform((0.42, 0.93), (0.5, 1.15))
        curves += ms.ellipse(
            center=centre, axes=axes, phase=phase, outside=matrix, tension=tension[phase], spacing=SPACING
        )
    return ms.Network(
        curves,
        domain=box,
        wall_energies={phase: random.uniform(-0.5, 1.6) for phase in tension if box.walls},
        new_tensions={pair: random.uniform(0.8, 3) for pair in itertools.combinations(tension, 2)},
    )


def _cells(random, count, phases, tensions, fills):
    side = np.sqrt(count)
    frame = shapely.box(0, 0, side, side)
    cells = shapely.voronoi_polygons(shapely.multipoints(random.uniform(0, side, (count, 2))), extend_to=frame)
    cells = shapely.intersection(shapely.get_parts(cells), frame)
    # In a free cluster the first phase is around the cells, and may fill some of them too.
    colours = [*phases[1:], *random.choice(phases, count).tolist()][:count]
    colours[-1] = phases[0] if fills else colours[-1]
    margin = 0.0 if fills else 0.8
    box = ms.Box((-margin, -margin), (side + margin, side + margin))
    shapes = {
        phase: [cell for cell, colour in zip(cells, colours, strict=True) if colour == phase] for phase in phases[1:]
    }
    shapes = {phase: shapely.union_all(own) for phase, own in shapes.items() if own}
    present = {phases[0], *shapes}
    tensions = {pair: each for pair, each in tensions.items() if set(pair) <= present}
    return ms.curves_from_polygons(shapes, outside=phases[0], domain=box, tension=tensions), box


def _periodic_cells(random, count, phases, tensions, periodic):
    box = ms.Box((0, 0), (np.sqrt(count),) * 2, periodic=periodic)
    grains = ms.polycrystal(count=count, domain=box, phases="a", grain_boundary_kinetic=1, seed=random.integers(2**31))
    colours = [*phases, *random.choice(phases, count).tolist()]
    cells = [(colours[int(cell.grain) - 1], cell.polygon) for cell in ms.Network(grains, domain=box).regions]
    tensions = {pair: each for pair, each in tensions.items() if set(pair) <= set(colours[:count])}
    return ms.curves_from_polygons(cells, domain=box, tension=tensions), box


def has_crossings(network):
    paths, domain = [curve.path for curve in network.curves], network.domain
    if domain.periodic and paths:
        # On a binary grid, the images of a junction agree exactly.
        periodic, size = np.array([axis in domain.periodic for axis in "xy"]), domain.upper - domain.lower
        paths = [np.round((path - domain.lower) / size * 2**26 + 0.123) / 2**26 for path in paths]
        laps = {(x * periodic[0], y * periodic[1]) for x in range(-2, 2) for y in range(-2, 2)}
        paths = [path - np.floor(path.min(axis=0)) * periodic + lap for path in paths for lap in laps]
    return not shapely.MultiLineString(paths).is_simple


def run(seed, *, end=3.0, resolution=None):
    """The counts of events by kind, the number of steps, and the largest drift of an area over the domain's."""
    network = random_network(seed)
    resolution = resolution or ms.Resolution(spacing=min(SPACING, network.domain.lattice.shortest_period / 8))
    with ms.Simulation(network, resolution=resolution, physics=random_physics(seed, network)) as simulation:
        grains = {(region.phase, region.grain) for region in network.regions}
        events, drift, energy = Counter(), 0.0, simulation.state.network.energy
        for state in simulation.steps(end):
            now = state.network
            assert now.energy <= energy, f"the energy rose at time {state.time}"
            assert not has_crossings(now), f"a crossing at {state.time}"
            for phase, area in network.areas.items():
                measured = sum(region.polygon.area for region in now.regions if region.phase == phase)
                drift = max(drift, abs(measured - area) / network.domain.area)
            assert drift < 1e-10, f"an area drifted at time {state.time}"
            left = {(region.phase, region.grain) for region in now.regions}
            assert left <= grains, f"a grain appeared at time {state.time}"
            energy, grains = now.energy, left
            events.update(event.kind for event in state.events)
        return events, simulation.state.step, drift


def main(first=0, last=999, stride=1, accuracy=None):
    total, failed, worst = Counter(), [], 0.0
    seeds = range(first, last + 1, stride)
    for seed in seeds:
        started = time.process_time()
        try:
            events, steps, drift = run(seed, resolution=accuracy and ms.Resolution(accuracy=accuracy))
        except Exception as error:
            failed.append(seed)
            print(f"seed {seed}: FAILED, {type(error).__name__}: {error}", flush=True)
            continue
        total, worst = total + events, max(worst, drift)
        print(f"seed {seed}: {steps} steps, {time.process_time() - started:.1f} s, {dict(events)}", flush=True)
    print(f"{len(seeds) - len(failed)} of {len(seeds)} passed; failed {failed}; drift {worst:.1e}; {dict(total)}")
    return len(failed)


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:4]), *map(float, sys.argv[4:]))))
