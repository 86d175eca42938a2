"""1,000 and 10,000 particles in a periodic box ripen to a tenth, on two ranks with nothing set.

python -m benchmarks.many_particles [COUNT ...]
"""

import sys
import time

import msdolfinx as ms
from benchmarks.cases import drops, peak_megabytes, whole_process


def ripen(count):
    simulation, started = ms.Simulation(drops(count, periodic=True)), time.perf_counter()
    areas = simulation.state.network.areas
    for state in simulation.steps(1e6):
        left = len(state.region_ids) - 1
        if simulation.comm.rank == 0 and state.step % 20 == 0:
            print(f"step {state.step}: {left} left after {time.perf_counter() - started:.0f} s", file=sys.stderr)
        if left <= count / 10:
            break
    drift, megabytes = abs(state.network.areas["p"] / areas["p"] - 1), peak_megabytes()
    if simulation.comm.rank == 0:
        print(f"{megabytes:.0f} MB; {state.step} steps to the time {state.time:.3g}, area drift {drift:.0e}")
        print(simulation.statistics)


def main(counts):
    for count in counts:
        seconds, printed = whole_process(f"from benchmarks.many_particles import ripen; ripen({count})", ranks=2)
        print(f"{count} particles: {seconds:.0f} s, {printed}", flush=True)


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or (1000, 10000))
