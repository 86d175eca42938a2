"""200 spheres in a periodic box ripen to 20, on two ranks with nothing set; and a smaller crowd under refinement.

python -m benchmarks.many_spheres [ripen | refine | converge]
"""

import sys

import numpy as np

import msdolfinx as ms
from benchmarks.cases import peak_megabytes, whole_process


def crowd(count, spacing=None):
    """Spheres of a mean radius near 1 that fill a tenth of the box."""
    box = ms.Box((0, 0, 0), (np.cbrt(count * 4 * np.pi / 0.3),) * 3, periodic=True)
    spheres = ms.dispersion(
        count=count, fraction=0.1, spread=0.25, domain=box, phases="p", outside="m", spacing=spacing
    )
    return ms.SurfaceNetwork(spheres, domain=box)


def ripen(count=200):
    simulation = ms.Simulation(crowd(count))
    volume = simulation.state.network.volumes["p"]
    last = simulation.run(1e6, observers=[lambda state: len(state.region_ids) - 1 <= count / 10])
    drift, megabytes = abs(last.network.volumes["p"] / volume - 1), peak_megabytes()
    if simulation.comm.rank == 0:
        print(f"{megabytes:.0f} MB; {last.step} steps to the time {last.time:.3g}, volume drift {drift:.0e}")
        print(simulation.statistics)


def refine(count=20):
    """With the spacing of a large crowd, and with finer ones."""
    for spacing in (0.4, 0.2, 0.1):
        resolution = ms.Resolution(spacing=spacing, fine=0.75 * spacing)
        with ms.Simulation(crowd(count, spacing), resolution=resolution, stepping=ms.Stepping(step=0.01)) as simulation:
            dofs = simulation.state.potentials["p"].function_space.dofmap.index_map.size_global
            before = simulation.statistics
            simulation.run(0.02)
            after = simulation.statistics
            mean = (after.iterations - before.iterations) / (after.solves - before.solves)
            if simulation.comm.rank == 0:
                print(
                    f"spacing {spacing}: {dofs} dofs, {before.iterations} iterations to 1e-10, then {mean:.1f} a solve"
                )


def converge(count=25):
    """At the accuracy that gives them the 100 vertices of a large crowd, and at twice that, until half have gone."""
    for accuracy in (0.745, 1.49):
        with ms.Simulation(crowd(count), resolution=ms.Resolution(accuracy=accuracy)) as simulation:
            energy, times = simulation.state.network.energy, []
            last = simulation.run(
                1.0, observers=[lambda state, times=times: times.extend(own.time for own in state.events)]
            )
            if simulation.comm.rank == 0:
                print(f"accuracy {accuracy}: {energy - last.network.energy:.3f} lost; vanished at {np.round(times, 4)}")


if __name__ == "__main__":
    for name in sys.argv[1:] or ("ripen", "refine", "converge"):
        seconds, printed = whole_process(f"from benchmarks.many_spheres import {name}; {name}()", ranks=2)
        print(f"{printed}{seconds:.0f} s", flush=True)
