"""From a tomogram to an animation.

Blurred noise, cut at its median, looks like an alloy just after spinodal decomposition. It is saved as a scanner would
save it: a noisy TIFF stack with the size of its voxels. Its borders become surfaces that end on the frame. The flow
then shrinks them, and necks pinch off, while each phase keeps its volume.

mpirun -n 2 python demos/tomogram.py [END]
"""

import sys
from pathlib import Path

from mpi4py import MPI

import numpy as np
import tifffile
from scipy.ndimage import gaussian_filter

import msdolfinx as ms


def main(*, end=10.0, voxels=24, frames=20, folder="results/tomogram"):
    comm, stack = MPI.COMM_WORLD, Path(folder) / "alloy.tif"
    if comm.rank == 0:
        random = np.random.default_rng(1)
        field = gaussian_filter(random.normal(size=(voxels,) * 3), 3)
        shades = 128 + 70 * np.tanh(4 * (field - np.median(field)) / field.std()) + random.normal(0, 10, field.shape)
        stack.parent.mkdir(parents=True, exist_ok=True)
        calibration = {"resolution": (2, 2), "metadata": {"axes": "ZYX", "spacing": 0.5, "unit": "um"}}
        tifffile.imwrite(stack, shades.clip(0, 255).astype(np.uint8), imagej=True, **calibration)
    comm.Barrier()

    start = ms.read_volume(stack, voxel_size="file", denoise=True, phases=["copper", "silver"])
    simulation = ms.Simulation(start)
    results = ms.record(simulation, folder, end=end, every=end / frames, overwrite=True, potentials=False)
    last = simulation.state.network
    if comm.rank == 0:
        print(f"{len(results.events)} events; {last.area / start.area:.1%} of the area is left")
        print(f"the silver changed by {abs(last.volumes['silver'] - start.volumes['silver']):.6f} µm³")
        print(ms.animate(results, Path(folder) / "alloy.gif"))
    return results


if __name__ == "__main__":
    main(**({"end": float(sys.argv[1]), "frames": 2} if sys.argv[1:] else {}))
