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

# Bytes, fitted to runs of up to three million tetrahedra. Each rank holds all triangles, and its share of the rest.
_OF_A_RANK, _OF_A_TRIANGLE = 170e6, 3e3
_OF_A_TETRAHEDRON, _OF_A_POTENTIAL = 300.0, 100.0
_BY_PHASE = 1.8
_GROUP_LIMITS = (
    "/sys/fs/cgroup/memory.max",
    "/sys/fs/cgroup/memory/memory.limit_in_bytes",
)  # as a container sees its own


def bytes_of_a_rank(triangles: float, tetrahedra: float, phases: int, by_phase: bool, ranks: int) -> float:
    bulk = tetrahedra * (_OF_A_TETRAHEDRON + (phases - 1) * _OF_A_POTENTIAL) * (_BY_PHASE if by_phase else 1.0)
    return _OF_A_RANK + triangles * _OF_A_TRIANGLE + bulk / ranks


def require_memory(sizes: Sizes, filled: Resolution, model: Model, comm: MPI.Intracomm) -> None:
    """Collective. In the plane, the limits on vertices and cells come first."""
    if sizes.geometry.dimension == 2 or not len(sizes.geometry.points):
        return
    triangles, tetrahedra = sizes.expected_counts(filled)
    machine = comm.Split_type(MPI.COMM_TYPE_SHARED)
    neighbours = machine.size
    machine.Free()
    needed = bytes_of_a_rank(triangles, tetrahedra, len(model.phases), model.by_phase, comm.size)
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
