"""A long rod breaks into drops, beginning at its ends: the instability of Plateau and Rayleigh, by diffusion.

mpirun -n 2 python demos/rod.py [END [LENGTH]]
"""

import sys

import msdolfinx as ms


def main(*, end=16.0, length=48.0, folder="results/rod"):
    surfaces = ms.ellipsoid(axes=(length / 2, 1.0, 1.0), phase="rod", outside="matrix")
    network = ms.SurfaceNetwork(surfaces, domain=ms.Box((-length / 2 - 4, -5, -5), (length / 2 + 4, 5, 5)))
    simulation = ms.Simulation(network)
    results = ms.record(simulation, folder, end=end, overwrite=True, potentials=False)
    if simulation.comm.rank == 0:
        for event in results.events:
            print(f"t = {event.time:.3f}: {event.kind} at x = {event.point[0]:.1f}")
        drops = [region.volume for region in results.final.network.regions if region.phase == "rod"]
        print(f"volumes {[round(volume, 2) for volume in drops]}, in all {sum(drops):.6f}")
        print(ms.animate(results, f"{folder}/rod.gif"))
    return results


if __name__ == "__main__":
    main(end=float(sys.argv[1]) if sys.argv[1:] else 16.0, length=float(sys.argv[2]) if sys.argv[2:] else 48.0)
