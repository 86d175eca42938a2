"""Seeded scans of known structures, each with one of the faults that real ones have. In any number of dimensions."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

FAULTS = ("none", "numbers", "specks", "noise", "light", "flicker", "three greys", "three labels")
NO_SAMPLE = ("bar", "padding", "field of view", "labelled field of view")


class Specimen(NamedTuple):
    values: np.ndarray
    phases: np.ndarray
    """The truth, from the darkest phase to the lightest; -1 where there is no sample."""


def in_order(sizes):
    """From the darkest phase to the lightest, by the names that they get with nothing set."""
    return np.array([sizes[name] for name in ("dark", "grey", "light", "0", "85", "170") if name in sizes])


def smooth_field(random, shape, width):
    return ndimage.gaussian_filter(random.normal(size=shape), width, mode="wrap")


def particles(random, shape, radius, fraction):
    """Round ones that keep apart, and may be cut by the frame."""
    grid, distance = np.moveaxis(np.indices(shape), 0, -1), np.full(shape, np.inf)
    for _ in range(500):
        own, centre = radius * random.uniform(0.8, 1.2), random.uniform(0, np.subtract(shape, 1))
        if distance[tuple(np.rint(centre).astype(int))] > own + 4:
            distance = np.minimum(distance, np.linalg.norm(grid - centre, axis=-1) - own)
            if (distance < 0).mean() > fraction:
                break
    return distance < 0


def grain_numbers(random, shape, count):
    sites = random.uniform(0, shape, (count, len(shape)))
    return 1 + KDTree(sites).query(np.indices(shape).reshape(len(shape), -1).T)[1].reshape(shape)


def specimen(seed, shape, fault):
    random, is_plane = np.random.default_rng(seed), len(shape) == 2
    size = random.uniform(6, 10) if is_plane else random.uniform(4.5, 6)
    if fault == "numbers" or random.random() < 0.5:
        light = particles(random, shape, size, random.uniform(0.1, 0.3))
    else:
        light = (field := smooth_field(random, shape, 0.7 * size)) > np.quantile(field, random.uniform(0.35, 0.7))
    phases = light.astype(int)
    if fault.startswith("three"):
        phases = np.where(particles(random, shape, 1.2 * size, 0.15), 1, 2 * phases)
    if fault == "specks":
        phases |= (random.random(shape) < 0.004) & ~ndimage.binary_dilation(light, iterations=2)
    values = {"numbers": ndimage.label(light)[0], "three labels": 85 * phases}.get(fault, 255 * phases)
    if fault not in ("none", "numbers", "specks", "three labels", "labelled field of view"):
        values = photographed(random, phases, fault)
    if fault in NO_SAMPLE:
        is_sample = _sample(random, shape, fault)
        values = np.where(is_sample, 1 + phases if "labelled" in fault else values, 0)
        phases = np.where(is_sample, phases, -1)
    return Specimen(np.rint(values).clip(0).astype(np.uint16), phases)


def photographed(random, phases, fault):
    dark, contrast = random.uniform(8000, 20000), random.uniform(4000, 12000)
    grey = ndimage.gaussian_filter(dark + contrast * phases, random.uniform(0.6, 1.0))
    axes = np.meshgrid(*(np.linspace(-1, 1, length) for length in phases.shape), indexing="ij")
    if fault == "light":
        tilt = random.normal(size=len(axes))
        ramp, bowl = np.tensordot(tilt / np.linalg.norm(tilt), axes, 1), np.mean(np.square(axes), axis=0)
        grey = grey + 0.7 * contrast * ramp if random.random() < 0.5 else grey * (1 - 0.45 * bowl)
    if fault == "flicker":
        grey = (grey.T + 0.3 * contrast * random.normal(size=len(grey))).T
    return grey + contrast * random.uniform(*(0.2, 0.4) if fault == "noise" else (0.01, 0.08)) * random.normal(
        size=grey.shape
    )


def _sample(random, shape, fault):
    rows, columns = np.indices(shape)[-2:]
    height, width = shape[-2:]
    if "field of view" in fault:
        return np.hypot(rows - (height - 1) / 2, columns - (width - 1) / 2) < min(height, width) / 2
    depth = random.integers(3, height // 5)
    return (rows < height - depth) & ((fault == "bar") | ((rows >= depth) & (columns >= depth)))
