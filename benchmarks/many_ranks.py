"""What each of 1, 2, 4 and 8 ranks holds and does in two steps of 3,000 particles. It counts, and so needs no cores.

python -m benchmarks.many_ranks
"""

import os
import resource

from mpi4py import MPI
from petsc4py import PETSc

import msdolfinx as ms
from benchmarks.cases import drops, whole_process

COLUMNS = "ranks", "bulk", "Schur", "iterations", "dofs", "interface unknowns", "factor entries", "Mflop", "megabytes"


def count():
    """The most on any rank. The flops are those that PETSc counts, and the memory is what the simulation adds."""
    network, comm = drops(3000, periodic=True), MPI.COMM_WORLD
    ms.Simulation(drops(4)).run(1e-3)
    idle, flops = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, PETSc.Log.getFlops()
    simulation = ms.Simulation(network, stepping=ms.Stepping(tolerance=0.01))
    simulation.run(1.0, observers=[lambda state: state.step == 2])
    parts = simulation._discretisation
    bulk, schur = parts.bulk.factor, parts.linear.schur.factor
    own = (
        parts.space.cells.owned_dofs,
        len(parts._mesh.partition.own),
        schur.size if hasattr(schur, "size") else schur.ksp.getPC().getFactorMatrix().getMumpsInfo(9),
        (PETSc.Log.getFlops() - flops) / 1e6,
        (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - idle) / 1024,
    )
    most, statistics = [round(comm.allreduce(each, MPI.MAX)) for each in own], simulation.statistics
    kinds = [each.ksp.getPC().getType() if hasattr(each, "ksp") else "ours" for each in (bulk, schur)]
    if comm.rank == 0:
        print(comm.size, *kinds, f"{statistics.iterations / statistics.solves:.1f}", *most, sep=" | ")


if __name__ == "__main__":
    os.environ["MPIR_CVAR_CH4_PROGRESS_THROTTLE"] = "1"  # with MPICH, waiting ranks then leave the cores to the others
    print(*COLUMNS, sep=" | ")
    for ranks in (1, 2, 4, 8):
        print(whole_process("from benchmarks.many_ranks import count; count()", ranks)[1], end="", flush=True)
