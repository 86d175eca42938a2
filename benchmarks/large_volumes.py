"""Large volumes as whole processes with nothing set: their time and memory, and how both grow with the volume.

    python -m benchmarks.large_volumes halve [VOXELS ...]
    python -m benchmarks.large_volumes scan [RANKS]

The first coarsens bicontinuous voxels on two ranks until their area has halved. The second reads the 256³ voxels of the
electrode in `benchmarks/scans.py` as pores and solid, and takes ten steps.
"""

import logging
import sys
import time

from mpi4py import MPI

import numpy as np

import msdolfinx as ms
from benchmarks.cases import peak_megabytes, whole_process
from benchmarks.scans import scan
from benchmarks.tomograms import bicontinuous


def run(read, has_arrived):
    started = time.perf_counter()
    network = read()
    reading, of_reading = time.perf_counter() - started, peak_megabytes()
    simulation, energies = ms.Simulation(network), []
    triangles = len(simulation.state.network.geometry.layout.triangles)
    last = simulation.run(1e9, observers=[lambda state: energies.append(state.network.energy), has_arrived(network)])
    drift = max(abs(last.network.volumes[phase] / own - 1) for phase, own in network.volumes.items())
    megabytes = peak_megabytes()
    assert drift < 1e-10 and (np.diff(energies) < 0).all()
    if simulation.comm.rank == 0:
        print(
            f"{megabytes:.0f} MB, of which reading takes {reading:.0f} s and {of_reading:.0f} MB; "
            f"{triangles:,} triangles; {last.step} steps to t = {last.time:.3g} and "
            f"{last.network.area / network.area:.0%} of the area"
        )


def halved(voxels):
    run(lambda: bicontinuous(0, voxels), lambda given: lambda state: state.network.area <= given.area / 2)


def ten_steps():
    logging.basicConfig(format="%(relativeCreated)8.0f ms: %(message)s", level=logging.INFO)
    solid = scan("electrode") > scan("electrode").min()
    run(lambda: ms.read_volume(solid, comm=MPI.COMM_WORLD), lambda _: lambda state: state.step == 10)


def timed(name, call, ranks=2):
    seconds, printed = whole_process(f"from benchmarks.large_volumes import *; {call}", ranks)
    print(f"{name}: {seconds:.0f} s, {printed}", end="", flush=True)


if __name__ == "__main__":
    if sys.argv[1] == "scan":
        timed("the electrode", "ten_steps()", *sys.argv[2:])
    else:
        for voxels in sys.argv[2:] or (64, 128):
            timed(f"{voxels}³ voxels", f"halved({voxels})")
