"""Joining edges that know the phase or grain on each side into the borders between these."""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Bools, Ints


class Border(NamedTuple):
    """A run of edges from one junction or contact to the next, or a closed loop."""

    nodes: Ints
    """A loop repeats its first node at the end."""
    edges: Ints
    left: int
    right: int
    closed: bool


def join_edges(edges: Ints, sides: Ints, on_wall: Bools) -> list[Border]:
    """`edges` (m, 2) holds pairs of nodes, and `sides` (m, 2) the numbers of what is on their left and right."""
    turned = (sides[:, 0] > sides[:, 1])[:, None]
    (tails, heads), sides = np.where(turned, edges[:, ::-1], edges).T, np.sort(sides, axis=1)
    leaving = np.full(len(on_wall), -1)
    leaving[tails] = np.arange(len(edges))
    passing = (np.bincount(edges.ravel(), minlength=len(on_wall)) == 2) & ~on_wall & (leaving >= 0)
    goes_on = passing[heads] & (sides[leaving[heads]] == sides).all(axis=1)
    following = np.where(goes_on, leaving[heads], -1)
    starts = np.setdiff1d(np.arange(len(edges)), following).tolist()
    successor, seen, borders = following.tolist(), [False] * len(edges), []
    for edge in [*starts, *range(len(edges))]:
        run = []
        while edge >= 0 and not seen[edge]:
            seen[edge] = True
            run.append(edge)
            edge = successor[edge]
        if run:
            left, right = sides[run[0]].tolist()
            borders.append(Border(np.append(tails[run], heads[run[-1]]), np.array(run), left, right, edge >= 0))
    return borders
