"""Particles hold back the growth of grains, until they ripen and let go.

A boundary that runs through a particle saves energy, so particles pin it (Smith and Zener). One polycrystal is run
three times: without particles, with particles that hardly change, and with particles that ripen.

    mpirun -n 2 python demos/pinned_grains.py [GRAINS [END]]
"""

import sys
from pathlib import Path

from mpi4py import MPI

import numpy as np
from matplotlib.figure import Figure

import msdolfinx as ms

DIFFUSIVITIES = {"no particles": None, "stable particles": 1e-5, "ripening particles": 5e-3}


def grow(grains, diffusivity, end):
    """The last network, and over time the numbers of grains and of particles."""
    box, particles = ms.Box((0, 0), (np.sqrt(grains),) * 2), {}
    if diffusivity:
        particles = {"particle_phase": "particle", "particle_fraction": 0.05, "particle_sites": "boundaries"}
        particles |= {"particle_count": grains, "particle_spread": 0.25}
    curves = ms.polycrystal(
        count=grains, domain=box, phases="metal", grain_boundary_kinetic=1, relaxation=1, **particles
    )
    options = {"physics": ms.Physics(diffusivity=diffusivity or 1), "resolution": ms.Resolution(accuracy=0.5)}
    counts = []

    def count(state):
        phases = [region.phase for region in state.network.regions]
        counts.append((state.time, phases.count("metal"), phases.count("particle")))

    with ms.Simulation(ms.Network(curves, domain=box), **options) as simulation:
        return simulation.run(end, observers=[count]).network, np.array(counts)


def main(*, grains=24, end=3.0, folder="results/pinned_grains"):
    runs = {name: grow(grains, diffusivity, end) for name, diffusivity in DIFFUSIVITIES.items()}
    if MPI.COMM_WORLD.rank == 0:
        figure = Figure(figsize=(13, 3.4), layout="constrained")
        *pictures, growth = figure.subplots(1, 4)
        for ax, (name, (last, counts)) in zip(pictures, runs.items(), strict=True):
            ms.plot_network(last, ax=ax, colors={"metal": "#9db8d2"}).set(title=f"{name}, t = {end:g}")
            growth.step(counts[:, 0], grains / counts[:, 1], where="post", label=name)
            print(f"{name}: {counts[-1, 1]:.0f} grains and {counts[-1, 2]:.0f} particles are left")
        growth.set(xlabel="time", ylabel="mean area of a grain")
        growth.legend()
        Path(folder).mkdir(parents=True, exist_ok=True)
        figure.savefig(Path(folder) / "pinned-grains.png", dpi=100)


if __name__ == "__main__":
    main(grains=int(sys.argv[1]) if sys.argv[1:] else 24, end=float(sys.argv[2]) if sys.argv[2:] else 3.0)
