"""Memory over a long sweep whose simulations are never closed.

mpirun -n 2 python -m benchmarks.sweep [COUNT]
"""

import logging
import sys

from mpi4py import MPI

import msdolfinx as ms
from benchmarks.cases import peak_megabytes


def main(count=2500):
    logging.getLogger("msdolfinx").setLevel(logging.ERROR)  # the case is coarse on purpose, and each run would say so
    for number in range(1, count + 1):
        network = ms.Network(ms.ellipse(axes=(1, 0.6 + 0.1 * number / count), phase="a", outside="b", vertices=12))
        ms.Simulation(network, resolution=ms.Resolution(spacing=0.6), stepping=ms.Stepping(step=1e-3)).run(1e-3)
        if number % (count // 10) == 0:
            megabytes = peak_megabytes()
            if MPI.COMM_WORLD.rank == 0:
                print(f"{number} simulations: {megabytes:.1f} MB", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
