"""How well pictures and volumes of known shapes are read.

python -m benchmarks.importers [pictures | volumes | faults]
"""

import logging
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import msdolfinx as ms
from benchmarks.tomograms import bicontinuous, three_phases
from tests.micrographs import discs, in_bytes, lit, noisy, shaded, with_banner
from tests.specimens import FAULTS, in_order, specimen

LIGHTS = ("even", "ramp", "vignette", "spot", "wave")


def read(picture, **options):
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder, "picture.npy"), picture)
        return ms.read_image(file, **options)


def pictures():
    """Each has discs of one size, a banner, white noise and one kind of light."""
    for row, level in enumerate((0.1, 0.2, 0.35, 0.5)):
        errors, same = [], 0
        for seed in range(25 * row, 25 * row + 25):
            radius, fraction = np.random.default_rng(seed).uniform([7, 0.1], [23, 0.4])
            grey = shaded(discs(seed, (144, 192), radius, fraction)[0])
            rough = with_banner(in_bytes(noisy(lit(grey, LIGHTS[seed % 5]), level, seed)))
            clean, found = read(grey), read(rough, crop={"bottom": 20})
            errors.append(abs(found.areas["light"] / clean.areas["light"] - 1))
            same += len(found.regions) == len(clean.regions)
        print(f"noise {level}: {same} of 25 with the same regions; errors {np.median(errors):.1%}, {max(errors):.1%}")


def volumes():
    centres = np.moveaxis(np.indices((32,) * 3), 0, -1) + 0.5
    for given in (10, 4):
        inside = np.linalg.norm(centres - (16.2, 15.7, 16.4), axis=-1) < given
        ball, radius = ms.read_volume(inside), np.cbrt(3 * inside.sum() / (4 * np.pi))
        error, scatter = ball.area / (4 * np.pi * radius**2) - 1, np.std(ball.curvature) * radius / 2
        print(f"a ball of radius {given}: area {error:+.2%}; its curvature scatters by {scatter:.0%}")
    normal = np.array([0.3, 0.5, 1]) / np.linalg.norm([0.3, 0.5, 1])
    plane = ms.read_volume((centres - 16) @ normal > 0, axes="xyz")
    off = np.abs((plane.points - 16) @ normal)
    error = plane.area * normal[2] / 32**2 - 1
    print(f"a tilted plane: area {error:+.2%}; off by {np.sqrt(np.mean(off**2)):.2f} voxels, at most {off.max():.2f}")
    started = time.process_time()
    labels, network = three_phases(np.random.default_rng(0), 32, 3.0)
    error = np.abs(list(network.volumes.values()) / np.bincount(labels.ravel()) - 1).max()
    print(f"three phases in 32³ voxels: volumes within {error:.1e}, in {time.process_time() - started:.0f} s")
    started = time.process_time()
    triangles = sum(len(own.triangles) for own in bicontinuous(0).surfaces)
    print(f"two phases in 64³ voxels: {triangles} triangles, in {time.process_time() - started:.0f} s")


def faults():
    """The largest relative error in the amount of a phase, with nothing set."""
    for shape, count in (((128, 128), 40), ((32, 32, 32), 10)):
        for fault in FAULTS:
            errors = []
            for seed in range(count):
                values, phases = specimen(seed, shape, fault)
                sizes = read(values).areas if len(shape) == 2 else ms.read_volume(values).volumes
                errors.append(np.abs(in_order(sizes) / np.bincount(phases.ravel()) - 1).max())
            print(f"{len(shape)}D, {fault}: median {np.median(errors):.1%}, largest {max(errors):.1%}")


if __name__ == "__main__":
    logging.getLogger("msdolfinx").setLevel(logging.ERROR)
    for name in sys.argv[1:] or ("pictures", "volumes", "faults"):
        globals()[name]()
