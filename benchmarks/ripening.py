"""Particles in a periodic box ripen to a tenth of their number, at three area fractions.

    python -m benchmarks.ripening [--count 2000] [--seeds 0 1 2 3] [--fractions 0.05 0.15 0.3] [--accuracy 0.5]
                                  [--folder results/ripening]

It also runs under mpirun, and goes on from what the folder holds. It fails unless each exponent is 1/3 within 0.02.
"""

import argparse
import sys
import time
from dataclasses import replace
from pathlib import Path

from mpi4py import MPI

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import beta

import msdolfinx as ms

PACKING = 0.58


def near_steady_state(count: int, fraction: float, seed: int) -> ms.Network:
    """Discs of mean radius 1. Log-normal ones at random places ripen too fast for most of the run.

    So the sizes have no tail, and each disc has a depleted zone to match: they are packed densely, and then shrunk.
    """
    spread = 0.25 + 0.22 * fraction
    sample = beta(4, 20 * spread**2 / (1 - 4 * spread**2)).ppf(np.linspace(0.0005, 0.9995, 1000))
    box = ms.Box((0, 0), (np.sqrt(count * np.pi * (1 + spread**2) / fraction),) * 2, periodic=True)
    scale = np.sqrt(fraction / PACKING)
    packed = ms.dispersion(
        count=count, fraction=PACKING, gap=0, radius_sample=sample, spacing=0.26 / scale, domain=box,
        phases="particle", outside="matrix", seed=seed,
    )  # fmt: skip
    discs = [replace(disc, points=scale * disc.points + (1 - scale) * disc.points.mean(axis=0)) for disc in packed]
    return ms.Network(discs, domain=box)


def ripened(folder: Path, count: int, fraction: float, seed: int, accuracy: float) -> ms.Results:
    if (folder / "final.json").exists() and (done := ms.read_results(folder)).status == "stopped":
        return done
    started = time.monotonic()
    with ms.Simulation(
        near_steady_state(count, fraction, seed), resolution=ms.Resolution(accuracy=accuracy)
    ) as simulation:
        few_left = [lambda state: len(state.region_ids) - 1 <= count / 10]
        results = ms.record(simulation, folder, end=1e6, resume=True, observers=few_left)
    if MPI.COMM_WORLD.rank == 0:
        print(f"{folder.name}: {results.final.step} steps in {time.monotonic() - started:.0f} s", flush=True)
    return results


def draw(studies: dict[float, ms.Coarsening], last: ms.Network) -> Figure:
    figure = Figure(figsize=(12, 3.8), layout="constrained")
    picture, growth, sizes = figure.subplots(1, 3)
    ms.plot_network(last, ax=picture).set(title=f"The end at area fraction {list(studies)[-1]:g}")
    for fraction, found in studies.items():
        times, bins = found.sizes["time"], found.size_distribution
        (line,) = growth.plot(times, found.sizes["mean_radius"] ** 3, ".", label=f"area fraction {fraction:g}")
        window = np.array(found.window)
        growth.plot(window, found.fixed_fit.radius(window) ** 3, color=line.get_color(), linewidth=0.8)
        sizes.stairs(bins["density"], np.r_[0, bins["upper"]], color=line.get_color(), linewidth=1.5)
    growth.set(title="Growth, and the fits with n = 1/3", xlabel="time", ylabel="mean radius cubed")
    sizes.set(title="Scaled sizes", xlabel="radius over mean radius", ylabel="probability density")
    growth.legend()
    return figure


def main(count: int, seeds: list[int], fractions: list[float], accuracy: float, folder: Path) -> bool:
    studies = {}
    for fraction in fractions:
        name = f"{count}-{fraction:g}-{accuracy:g}"
        runs = [ripened(folder / f"{name}-{seed}", count, fraction, seed, accuracy) for seed in seeds]
        found = studies[fraction] = ms.coarsening(runs)
        exponent, rate, bins = found.fit.exponent, found.fixed_fit.rate, found.size_distribution
        spread = np.average(((bins["lower"] + bins["upper"]) / 2 - 1) ** 2, weights=bins["density"]) ** 0.5
        merges = sum(event.kind == "merge" for run in runs for event in run.events)
        if MPI.COMM_WORLD.rank == 0:
            print(
                f"fraction {fraction:g}: n = {exponent.value:.3f} ± {exponent.error:.3f}, K = {rate.value:.3f} ± "
                f"{rate.error:.3f}, spread of sizes {spread:.3f}, {merges} merges",
                flush=True,
            )
    if MPI.COMM_WORLD.rank == 0:
        draw(studies, runs[-1].final.network).savefig(folder / "ripening.png", dpi=100)
    return all(abs(found.fit.exponent.value - 1 / 3) <= 0.02 for found in studies.values())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2, 3])
    parser.add_argument("--accuracy", type=float, default=0.5)
    parser.add_argument("--fractions", type=float, nargs="+", default=[0.05, 0.15, 0.3])
    parser.add_argument("--folder", type=Path, default=Path("results/ripening"))
    sys.exit(0 if main(**vars(parser.parse_args())) else 1)
