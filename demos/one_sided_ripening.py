"""The same precipitates ripen twice: with diffusion in the matrix alone, and with as much inside them.

The constants are in SI units, and of the size that a nickel alloy has at 900 K. What one precipitate gives to another
has to cross the matrix, so both crowds coarsen at nearly one rate. But a precipitate that lets the solute through
is a short cut for it, so its far side takes part too, and it keeps its place and its round shape better.

    mpirun -n 2 python demos/one_sided_ripening.py [COUNT]
"""

import sys
from pathlib import Path

from mpi4py import MPI

import numpy as np
from matplotlib.figure import Figure

import msdolfinx as ms

UNITS = ms.Units(length=1e-9, interface_energy=0.02, concentration_gap=0.1, capillary_length=2e-11)
IN_MATRIX, HOUR = 1e-18, 3600.0


def precipitates(state):
    regions = zip(state.region_ids, state.network.regions, strict=True)
    return {number: region.polygon for number, region in regions if region.phase == "precipitate"}


def ripen(network, inside, hours):
    physics = ms.Physics(diffusivity={"matrix": IN_MATRIX, "precipitate": inside}, units=UNITS)
    with ms.Simulation(network, physics=physics, resolution=ms.Resolution(accuracy=0.7)) as simulation:
        first, history = precipitates(simulation.state), [(0.0, network.length)]
        history += [(state.time / HOUR, state.network.length) for state in simulation.steps(hours * HOUR)]
        last = simulation.state
    left = precipitates(last)
    numbers = {
        "left": len(left),
        "length lost": 1 - last.network.length / network.length,
        "drift in nm": np.mean([shape.centroid.distance(first[number].centroid) for number, shape in left.items()]),
    }
    return last.network, np.array(history), numbers


def main(*, count=40, hours=4.0, folder="results/one_sided_ripening"):
    box = ms.Box((0, 0), (10 * np.sqrt(count * np.pi / 0.3),) * 2)
    discs = ms.dispersion(count=count, fraction=0.3, domain=box, phases="precipitate", outside="matrix", tension=0.02)
    network = ms.Network(discs, domain=box)
    runs = {"one-sided": ripen(network, 0, hours), "two-sided": ripen(network, IN_MATRIX, hours)}
    if MPI.COMM_WORLD.rank == 0:
        figure = Figure(figsize=(12, 3.9), layout="constrained")
        *pictures, growth = figure.subplots(1, 3)
        for ax, (name, (last, history, numbers)) in zip(pictures, runs.items(), strict=True):
            ms.plot_network(last, ax=ax).set(title=f"{name}, after {hours:g} h (dotted: the start)", xlabel="nm")
            for curve in network.curves:
                ax.plot(*curve.path.T, ":", color="0.3", linewidth=0.7)
            growth.plot(history[:, 0], 2 * network.areas["precipitate"] / history[:, 1], label=name)
            print(f"{name}:", ", ".join(f"{key} {value:.3g}" for key, value in numbers.items()))
        growth.set(xlabel="hours", ylabel="mean radius in nm")
        growth.legend()
        Path(folder).mkdir(parents=True, exist_ok=True)
        figure.savefig(Path(folder) / "one-sided-ripening.png", dpi=100)
    return {name: numbers for name, (_, _, numbers) in runs.items()}


if __name__ == "__main__":
    main(count=int(sys.argv[1]) if sys.argv[1:] else 40)
