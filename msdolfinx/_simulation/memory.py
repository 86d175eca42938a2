"""Refusing a run in three dimensions that would not fit into memory, before it takes any."""

import os
import resource
from contextlib import suppress
from pathlib import Path

from mpi4py import MPI

from msdolfinx._base.errors import InputError
from msdolfinx._base.options import Resolution
from msdolfinx._fronts.sizes import Sizes
from msdolfinx._model.model import Model
from msdolfinx._simulation.estimate import Bulk, bytes_of_a_rank

_GROUP_LIMITS = (
    "/sys/fs/cgroup/memory.max",
    "/sys/fs/cgroup/memory/memory.limit_in_bytes",
)  # as a container sees its own


def require_memory(sizes: Sizes, filled: Resolution, model: Model, comm: MPI.Intracomm) -> None:
    """Collective. In the plane, the limits on vertices and cells come first."""
    if sizes.geometry.dimension == 2 or not len(sizes.geometry.points):
        return
    triangles, tetrahedra = sizes.expected_counts(filled)
    machine = comm.Split_type(MPI.COMM_TYPE_SHARED)
    neighbours = machine.size
    machine.Free()
    needed = bytes_of_a_rank(sizes, filled, Bulk.of(model), comm.size)
    own_limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    share = min(_machine_bytes() / neighbours, own_limit if own_limit > 0 else float("inf"))
    if needed > (share := comm.allreduce(share, MPI.MIN)):
        raise InputError(
            f"this case needs about {needed / 1e9:.3g} GB of memory on each rank, for {tetrahedra:.2g} tetrahedra and "
            f"{triangles:.2g} triangles, and {share / 1e9:.3g} GB are there; lower mesh.accuracy, raise mesh.fine and "
            "mesh.spacing, or run it on more machines"
        )


def _machine_bytes() -> float:
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for name in _GROUP_LIMITS:
        with suppress(OSError, ValueError):  # there is none, or it says "max"
            limits.append(int(Path(name).read_text()))
    return min(limits)
