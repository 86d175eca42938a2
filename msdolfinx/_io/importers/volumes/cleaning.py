"""Dropping what the voxels do not resolve: specks, and threads, spikes and holes that are one voxel wide."""

from itertools import product

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._io.importers.pictures.specks import merged_specks
from msdolfinx._io.importers.volumes.grid import blurred, borders, voxel_regions

_WIDTH = 0.8  # voxels; a cube of 2 × 2 × 2 and a film of one outlast this filter
_LEAST_CONTACT = {1: 7, 2: 3}  # voxels: on a wall, and on an edge of the box, where two walls meet


def without_specks(labels: Ints, min_volume: float, box: Cuboid) -> tuple[Ints, int]:
    """The new labels and the number of specks."""
    return merged_specks(labels, min_volume, lambda own: (voxel_regions(own, box), borders(own, box)))


def without_threads(labels: Ints, min_volume: float, box: Cuboid) -> Ints:
    """Each voxel gets the label that prevails round it. No region loses, or newly gets, most of its voxels."""
    new, best = labels.copy(), np.full(labels.shape, -np.inf)
    for label, window, share in blurred(labels, _WIDTH, box, mirrors=True):
        new[window][share > best[window]] = label
        best[window] = np.maximum(best[window], share)
    _drop_grazes(new, box)
    new, before = without_specks(new, min_volume, box)[0], voxel_regions(labels, box)
    while True:
        changed = (new != labels).ravel()
        undone = np.zeros_like(changed)
        for region in (before, voxel_regions(new, box)):
            undone |= (2 * np.bincount(region, changed) >= np.bincount(region))[region]
        if not undone.any():
            return new
        new = np.where(undone.reshape(labels.shape), labels, new)


def _drop_grazes(labels: Ints, box: Cuboid) -> None:
    """A label that barely reaches a wall or an edge of the box is taken off it, in place."""
    ends = ([slice(None)] + [slice(1), slice(-1, None)] * (not wraps) for wraps in box.lattice.periodic)
    parts = [(3 - window.count(slice(None)), window) for window in product(*ends)]
    for walls in (1, 2, 1):
        for window in (window for own, window in parts if own == walls):
            labels[window] = without_specks(labels[window], _LEAST_CONTACT[walls], box)[0]


def voxel_volumes(labels: Ints, cleaned: Ints, growth: Floats, box: Cuboid) -> tuple[Floats, Floats]:
    """A point in each region of the `cleaned` labels, and how many voxels of the `labels` it stands for.

    Each label has a `growth`: the factor by which its regions make up for the specks that were dropped.
    """
    before, after, kept = voxel_regions(labels, box), voxel_regions(cleaned, box), (labels == cleaned).ravel()
    weights = np.bincount(before) / np.bincount(before, kept)
    first = np.unique(after, return_index=True)[1]
    points = np.column_stack(np.unravel_index(first, labels.shape)).astype(float) + 0.5
    return points, np.bincount(after, weights[before] * kept) * growth[cleaned.ravel()[first]]
