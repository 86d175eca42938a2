"""Freeing the PETSc objects of simulations that were dropped without `close()`.

Destroying them is collective, and Python collects garbage at other moments on each rank. So they are held here until
the next simulation starts on the same ranks, which then agree on what has gone.
"""

import weakref
from collections import defaultdict
from collections.abc import Callable

from mpi4py import MPI

import numpy as np

from msdolfinx._base.parallel import members

_OWNERS: defaultdict[tuple[int, ...], list[tuple[weakref.ref, Callable[[], None]]]] = defaultdict(list)


def release_when_dropped(owner: object, release: Callable[[], None], comm: MPI.Intracomm) -> None:
    """Collective. `release` is collective too, and must not refer to `owner`."""
    if comm.size == 1:
        return  # petsc4py destroys them itself
    earlier = _OWNERS[members(comm)]
    dropped = np.array([reference() is None for reference, _ in earlier], dtype=bool)
    comm.Allreduce(MPI.IN_PLACE, dropped, MPI.LAND)
    for index in np.flatnonzero(dropped)[::-1]:
        earlier.pop(index)[1]()
    earlier.append((weakref.ref(owner), release))
