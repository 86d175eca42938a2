"""The same precipitates ripen twice: with diffusion in the matrix alone, and with as much inside them.

The constants are in SI units, and of the size that a nickel alloy has at 900 K. The precipitates start as ellipses.
With diffusion inside they become round sooner, as the solute has two ways from their tips to their flanks. A round
precipitate has one potential all over, and nothing flows in it. So from then on both crowds coarsen at nearly one rate.

    mpirun -n 2 python demos/one_sided_ripening.py [COUNT [HOURS]]
"""

import sys
from dataclasses import replace
from pathlib import Path

from mpi4py import MPI

import numpy as np
from matplotlib.figure import Figure

import msdolfinx as ms

UNITS = ms.Units(length=1e-9, interface_energy=0.02, concentration_gap=0.1, capillary_length=2e-11)
IN_MATRIX, HOUR = 1e-18, 3600.0


def ellipses(count, side, stretch=(1.6, 1 / 1.6)):
    """Discs in an oblong box, which is then stretched to a square."""
    oblong = ms.Box((0, 0), side / np.array(stretch))
    names = {"phases": "precipitate", "outside": "matrix", "tension": 0.02}
    discs = ms.dispersion(count=count, fraction=0.3, domain=oblong, **names)
    curves = [replace(curve, points=curve.points * stretch) for curve in discs]
    return ms.Network(curves, domain=ms.Box((0, 0), (side, side)))


def census(state):
    """The time in hours, the number of precipitates, and their mean perimeter over that of discs of their areas."""
    shapes = [region.polygon for region in state.network.regions if region.phase == "precipitate"]
    return state.time / HOUR, len(shapes), np.mean([shape.length / np.sqrt(4 * np.pi * shape.area) for shape in shapes])


def ripen(network, inside, hours):
    physics = ms.Physics(diffusivity={"matrix": IN_MATRIX, "precipitate": inside}, units=UNITS)
    with ms.Simulation(network, physics=physics, resolution=ms.Resolution(accuracy=0.7)) as simulation:
        history = [census(simulation.state), *map(census, simulation.steps(hours * HOUR))]
        return simulation.state.network, np.array(history)


def main(*, count=40, hours=4.0, folder="results/one_sided_ripening"):
    network = ellipses(count, 10 * np.sqrt(count * np.pi / 0.3))
    runs = {"one-sided": ripen(network, 0, hours), "two-sided": ripen(network, IN_MATRIX, hours)}
    if MPI.COMM_WORLD.rank == 0:
        figure = Figure(figsize=(13, 3.7), layout="constrained")
        *pictures, shapes, counts = figure.subplots(1, 4)
        for ax, (name, (last, history)) in zip(pictures, runs.items(), strict=True):
            ms.plot_network(last, ax=ax).set(title=f"{name}, after {hours:g} h", xlabel="nm (dotted: the start)")
            for curve in network.curves:
                ax.plot(*curve.path.T, ":", color="0.3", linewidth=0.7)
            times, left, perimeters = history.T
            shapes.semilogx(times[1:], perimeters[1:], label=name)
            counts.step(times, left, where="post")
            half = np.interp(-(1 + perimeters[0]) / 2, -np.minimum.accumulate(perimeters), times) * HOUR
            print(f"{name}: half of the excess perimeter is gone after {half:.0f} s; {left[-1]:.0f} are left")
        shapes.set(xlabel="hours", ylabel="perimeter over that of a disc", xlim=(1e-3, hours))
        counts.set(xlabel="hours", ylabel="precipitates")
        shapes.legend()
        Path(folder).mkdir(parents=True, exist_ok=True)
        figure.savefig(Path(folder) / "one-sided-ripening.png", dpi=100)


if __name__ == "__main__":
    main(count=int(sys.argv[1]) if sys.argv[1:] else 40, hours=float(sys.argv[2]) if sys.argv[2:] else 4.0)
