"""Starting Python on several ranks, from a benchmark or a test."""

import os
import shutil
import sys
from pathlib import Path

SLEEPING = {
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1",
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "8",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
}
"""For MPICH and Open MPI: ranks may outnumber the cores, and a waiting one gives way rather than spin."""


def command(ranks, *arguments):
    """The command line for `python ARGUMENTS` on that many ranks."""
    python = [sys.executable, *map(str, arguments)]
    if ranks == 1:
        return python
    search = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    return [shutil.which("mpirun", path=search), "-n", str(ranks), *python]
