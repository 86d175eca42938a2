"""Starting Python on several ranks, from a benchmark or a test. The ranks may outnumber the cores."""

import functools
import os
import shutil
import subprocess
import sys
from pathlib import Path

SLEEPING = {
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1",
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "8",
    "OMPI_MCA_mpi_yield_when_idle": "1",
}
"""For MPICH and Open MPI: a waiting rank gives way rather than spin."""


def _mpirun():
    return shutil.which("mpirun", path=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]))


@functools.cache
def is_open_mpi():
    return "Open MPI" in subprocess.check_output([_mpirun(), "--version"], env=os.environ, text=True)


def command(ranks, *arguments):
    """The command line for `python ARGUMENTS` on that many ranks."""
    python = [sys.executable, *map(str, arguments)]
    if ranks == 1:
        return python
    flags = ["--oversubscribe", "--bind-to", "none"] if is_open_mpi() else []
    return [_mpirun(), *flags, "-n", str(ranks), *python]
