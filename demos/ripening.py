"""Ostwald ripening: large particles grow at the cost of small ones.

Theory says that the cube of the mean radius grows linearly in time, and that the radii over their mean tend to a fixed
distribution. The run stops when a tenth of the particles is left. For the exponent and its error, record a run and
call `ms.coarsening`.

    mpirun -n 2 python demos/ripening.py [COUNT]
"""

import resource
import sys
import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import msdolfinx as ms


def main(*, count=1000, left=0.1, fraction=0.15, kinetic=0.0, folder="results/ripening"):
    started, side = time.perf_counter(), np.sqrt(count * np.pi / fraction)
    box = ms.Box((0, 0), (side, side))
    curves = ms.dispersion(
        count=count,
        fraction=fraction,
        spread=0.3,
        domain=box,
        phases="particle",
        outside="matrix",
        spacing=0.4,
        kinetic=kinetic,
    )
    simulation = ms.Simulation(ms.Network(curves, domain=box), resolution=ms.Resolution(spacing=0.4))
    times, radii, areas = [], [], []

    def measure(state):
        times.append(state.time)
        radii.append(np.sqrt([region.area / np.pi for region in state.network.regions if region.phase == "particle"]))
        areas.append(state.network.areas["particle"])
        return len(radii[-1]) <= left * count

    last = simulation.run(1e6, observers=[measure])
    t, cubes = np.array(times), np.array([each.mean() for each in radii]) ** 3
    late = t > t[-1] / 4  # the start remembers the given distribution
    rate, offset = np.polyfit(t[late], cubes[late], 1)
    numbers = {
        "particles": len(radii[-1]),
        "steps": last.step,
        "rate": rate,
        "correlation": np.corrcoef(t[late], cubes[late])[0, 1],
        "area drift": np.ptp(areas) / box.area,
        "seconds": time.perf_counter() - started,
        "megabytes": simulation.comm.allreduce(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024),
    }
    if simulation.comm.rank == 0:
        figure = Figure(figsize=(12, 3.8), layout="constrained")
        picture, sizes, growth = figure.subplots(1, 3)
        ms.plot_network(last.network, ax=picture)
        for index in (0, np.searchsorted(t, t[-1] / 4), -1):
            scaled = radii[index] / radii[index].mean()
            sizes.hist(
                scaled, np.linspace(0, 2, 15), density=True, histtype="step", linewidth=1.5, label=f"t = {t[index]:.3g}"
            )
        sizes.set(xlabel="radius / mean radius", ylabel="density")
        growth.plot(t, cubes ** (1 / 3), ".", label="simulation")
        growth.plot(t, np.cbrt(offset + rate * t), label=f"R³ = {offset:.3g} + {rate:.3g} t")
        growth.set(xlabel="time", ylabel="mean radius R")
        sizes.legend()
        growth.legend()
        Path(folder).mkdir(parents=True, exist_ok=True)
        figure.savefig(Path(folder) / "ripening.png", dpi=130)
        print(", ".join(f"{name} {value:.4g}" for name, value in numbers.items()))
    return numbers


if __name__ == "__main__":
    main(count=int(sys.argv[1]) if sys.argv[1:] else 1000)
