"""The time and the memory that `msdolfinx check` estimates, against those of whole runs on one rank.

python -m benchmarks.estimates [NAME ...]
"""

import sys
import time

import msdolfinx as ms
from benchmarks.cases import drops, peak_megabytes, whole_process
from benchmarks.many_spheres import crowd
from benchmarks.scans import middle
from benchmarks.tomograms import bicontinuous
from msdolfinx._simulation.estimate import Bulk, estimate

ONE_SIDED = ms.Physics(diffusivity={"m": 1.0, "p": 0.0})
CASES = {
    "4 drops": lambda: (drops(4), None, 2.0),
    "500 drops": lambda: (drops(500), None, 20.0),
    "3 spheres": lambda: (crowd(3), None, 0.5),
    "81 spheres, one-sided": lambda: (crowd(81), ONE_SIDED, 1.0),
    "64³ voxels": lambda: (bicontinuous(0), None, 100.0),
    "electrode": lambda: (middle("electrode", 32), None, 3.0),
}


def compare(name):
    network, physics, end = CASES[name]()
    started, simulation = time.perf_counter(), ms.Simulation(network, physics=physics)
    simulation.run(end)
    seconds, sizes = time.perf_counter() - started, network.interface(simulation.resolution).sizes
    guess = estimate(sizes, simulation.resolution, simulation.stepping, Bulk.of(simulation._discretisation.model), end)
    print(
        f"{name}: {seconds:.1f} s and {peak_megabytes():.0f} MB; "
        f"estimated {guess.seconds:.1f} s and {guess.bytes / 2**20:.0f} MB"
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or CASES:
        print(whole_process(f"from benchmarks.estimates import compare; compare({name!r})")[1], end="", flush=True)
