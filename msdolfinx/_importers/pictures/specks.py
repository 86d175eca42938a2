"""Dropping the regions of a picture that are too small to be real."""

import numpy as np

from msdolfinx._arrays import Ints
from msdolfinx._importers.pictures.cracks import Cracks, Periodic, find_cracks, find_saddles
from msdolfinx._importers.pictures.seams import patches


def without_specks(
    labels: np.ndarray, excess: np.ndarray | None, min_area: float, periodic: Periodic
) -> tuple[np.ndarray, int]:
    """Each region of fewer than `min_area` pixels joins the larger neighbour that it shares most border with.

    Returns the new labels and the number of specks.
    """
    dropped = 0
    while True:
        cracks = find_cracks(labels, periodic)
        region = pixel_regions(labels, cracks, excess)
        size = np.bincount(region)
        rank = np.argsort(np.argsort(size, kind="stable"))
        pairs = region[cracks.pixels]
        pairs = np.where((rank[pairs[:, 0]] < rank[pairs[:, 1]])[:, None], pairs, pairs[:, ::-1])
        pairs, shared = np.unique(pairs[size[pairs[:, 0]] < min_area] @ [len(size), 1], return_counts=True)
        if not len(pairs):
            return labels, dropped
        speck, host = np.divmod(pairs, len(size))
        best_first = np.lexsort((-rank[host], -shared))
        specks, choice = np.unique(speck[best_first], return_index=True)
        goes_to = np.arange(len(size))
        goes_to[specks] = host[best_first[choice]]
        while (goes_to[goes_to] != goes_to).any():
            goes_to = goes_to[goes_to]
        phase = np.empty(len(size), dtype=labels.dtype)
        phase[region] = labels.ravel()
        dropped += int((phase[goes_to] != phase).sum())
        labels = phase[goes_to][region].reshape(labels.shape)


def pixel_regions(labels: np.ndarray, cracks: Cracks, excess: np.ndarray | None) -> Ints:
    """The region of each pixel, flat. Pixels join across a corner exactly where their curves will."""
    return patches(labels, cracks.periodic, find_saddles(labels, cracks, excess).diagonal)
