"""Numbering the points of a distributed mesh, and its unknowns, which opposite sides of a periodic box share."""

from dataclasses import dataclass

from mpi4py import MPI

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._kernels.sparse import Rows


@dataclass(frozen=True)
class Numbering:
    """A rank lists first the points whose unknowns it owns, then its other own points, and last its ghosts.

    Attributes:
        order: Of the points as they were given; None if that stays.
        unknowns: The global number of each point's unknown. Those of a rank begin at its entry of `starts`.
        plain_ghosts: The global numbers of the ghosts among the points, and their owners.
    """

    order: Ints | None
    unknowns: Ints
    starts: Ints
    plain_ghosts: tuple[Ints, Ints]

    def reordered(self, rows: Rows) -> Rows:
        return rows if self.order is None else rows.at(self.order)


def numbered(points: Floats, shared: Bools, periods: Floats, comm: MPI.Intracomm) -> Numbering:
    """Collective. Equal `points` are one, and belong to the first rank that has them. Only `shared` ones are compared.

    A coordinate that equals its entry of `periods` stands for zero.
    """
    listed, count = np.flatnonzero(shared), len(points)
    by_rank, counts = zip(*comm.allgather((points[listed], count)), strict=True)
    offsets, places = np.cumsum([0, *map(len, by_rank)]), np.concatenate(by_rank)
    if not len(places):
        starts, nothing = np.cumsum([0, *counts]), np.empty(0, dtype=np.intp)
        return Numbering(
            None, np.arange(*starts[comm.rank : comm.rank + 2], dtype=np.int32), starts, (nothing, nothing)
        )

    both = np.concatenate([places, np.where(places == periods, 0.0, places)])
    owner, original = _first_equal(both).reshape(2, -1)
    assert original.max() < len(places), "opposite sides of the mesh differ"
    index, rank = np.arange(len(places)), np.repeat(np.arange(comm.size), np.diff(offsets))
    kinds = (original != index) * 1 + (owner != index)
    others, ghosts = (np.bincount(rank[kinds > kind], minlength=comm.size) for kind in (0, 1))
    starts, plain_starts = (np.cumsum([0, *(np.array(counts) - each)]) for each in (others, ghosts))

    own = slice(*offsets[comm.rank : comm.rank + 2])
    last = np.argsort(kinds[own], kind="stable")[len(listed) - others[comm.rank] :]
    order = np.concatenate([np.delete(np.arange(count), listed[last]), listed[last]])
    place = listed - np.searchsorted(np.sort(listed[last]), listed)
    place[last] = count - len(last) + np.arange(len(last))
    place = np.concatenate(comm.allgather(place))

    unknowns = np.arange(starts[comm.rank], starts[comm.rank] + count, dtype=np.int32)
    unknowns[count - len(last) :] = (starts[rank] + place)[original[own][last]]
    holders = owner[own][last[len(last) - ghosts[comm.rank] :]]
    return Numbering(order, unknowns, starts, (plain_starts[rank[holders]] + place[holders], rank[holders]))


def _first_equal(points: Floats) -> Ints:
    order = np.lexsort(points.T)
    begins = np.r_[True, (points[order[1:]] != points[order[:-1]]).any(axis=1)]
    first = np.empty_like(order)
    first[order] = order[begins][np.cumsum(begins) - 1]
    return first
