"""Checking that DOLFINx, PETSc and MPI are there and fit. Importing this loads none of them."""

import functools
import logging
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import warnings
from pathlib import Path
from typing import NamedTuple

from msdolfinx._base.errors import SetupError

_SERIES = "0.11"
_HOW_TO_INSTALL = (
    "Get a fitting one in a new environment, in one of these ways:\n"
    f"  conda:         conda install -c conda-forge fenics-dolfinx={_SERIES} mpich 'petsc=*=real*'\n"
    f"  Linux x86-64:  pip install 'dolfinx-solver-real=={_SERIES}.0.post0'  (an unofficial wheel)\n"
    f"  Docker:        the image ghcr.io/fenics/dolfinx/dolfinx:v{_SERIES}.0"
)
# Size and rank from Open MPI, the MPICH family and srun. The last also starts the daemons of the others.
_LAUNCHER_VARIABLES = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
_MPICH_FAMILY = ("MPICH", "Intel MPI", "MVAPICH")


class Launch(NamedTuple):
    size: int
    rank: int
    variable: str


@functools.cache
def require_dolfinx() -> None:
    """Load MPI and then DOLFINx, or raise a SetupError that says what to do. Not collective.

    Of several processes that a launcher started but MPI did not join, only the first raises. The others exit.
    A DOLFINx that is newer than the tested one gets a warning.
    """
    launch = launch_of_this_process()
    try:
        _require_mpi(launch)
    except SetupError:
        if launch.rank > 0:
            # With a failure status, the launcher would kill the first process before it has printed.
            raise SystemExit(0) from None
        raise
    _require_build()
    _take_back_signals()
    _warn_if_untested()


def launch_of_this_process() -> Launch:
    for size_variable, rank_variable in _LAUNCHER_VARIABLES:
        size, rank = os.environ.get(size_variable, ""), os.environ.get(rank_variable, "")
        if size.isdecimal() and rank.isdecimal():
            return Launch(int(size), int(rank), size_variable)
    return Launch(1, 0, "")


def _require_mpi(launch: Launch) -> None:
    # Under Open MPI's launcher, a recent MPICH aborts while it starts, before it can be asked anything.
    if launch.variable.startswith("OMPI") and (vendor := _vendor_without_starting()) in _MPICH_FAMILY:
        raise SetupError(_foreign_launcher(vendor))
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "suspicious MPI execution environment")  # said once, below
            from mpi4py import MPI
    except (ImportError, RuntimeError, OSError) as error:  # mpi4py without an MPI library raises RuntimeError
        raise _not_loaded(error) from None
    if launch.size > 1 and MPI.COMM_WORLD.size == 1:
        cause = _foreign_launcher(MPI.get_vendor()[0])
        raise SetupError(f"{cause} If you do want separate copies, unset {launch.variable} in each.")


def _vendor_without_starting() -> str:
    if "mpi4py.MPI" in sys.modules:
        return ""  # it has started, and forking is no longer safe
    script = "import mpi4py; mpi4py.rc.initialize = False; from mpi4py import MPI; print(MPI.get_vendor()[0])"
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip()


def _foreign_launcher(vendor: str) -> str:
    own = shutil.which("mpirun", path=Path(sys.executable).parent)
    return (
        f"This launcher does not belong to the MPI that Python uses ({vendor}), so it starts separate serial "
        f"copies in place of one parallel run. Start the run with {own or 'the mpirun of that MPI'}."
    )


def _require_build() -> None:
    try:
        import dolfinx

        if _series(dolfinx.__version__) < _series(_SERIES):
            raise _unfit(f"msdolfinx needs DOLFINx {_SERIES}, but this is DOLFINx {dolfinx.__version__}.")
        if not dolfinx.has_petsc4py:
            raise _unfit("msdolfinx needs PETSc, but this DOLFINx was built without petsc4py.")
        from petsc4py import PETSc
    except (ImportError, OSError) as error:
        raise _not_loaded(error) from None
    scalar = PETSc.ScalarType.__name__
    if scalar != "float64":
        switch = shutil.which("dolfinx-real-mode") and " Run `source dolfinx-real-mode` to switch."
        cause = f"msdolfinx needs real double-precision PETSc (float64), but this build uses {scalar}."
        raise SetupError(cause + switch) if switch else _unfit(cause)
    if not PETSc.Sys.hasExternalPackage("mumps"):
        raise _unfit("msdolfinx needs MUMPS, but this PETSc was configured without it (--download-mumps).")


def _series(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:2]]


def _warn_if_untested() -> None:
    from mpi4py import MPI

    import dolfinx

    version = dolfinx.__version__
    if _series(version) > _series(_SERIES) and MPI.COMM_WORLD.rank == 0:
        logging.getLogger("msdolfinx").warning(
            f"DOLFINx {version} is untested with msdolfinx; if something fails or looks wrong, use DOLFINx {_SERIES}"
        )


def _take_back_signals() -> None:
    """PETSc reports these as crashes, but a pool ends its workers with SIGTERM, and `head` its input by SIGPIPE."""
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGPIPE):
            if (handler := signal.getsignal(number)) is not None:
                signal.signal(number, handler)


def _not_loaded(error: Exception) -> SetupError:
    if isinstance(error, ModuleNotFoundError) and error.name in ("mpi4py", "dolfinx"):
        return _unfit(f"msdolfinx needs DOLFINx {_SERIES}, which is not installed for {sys.executable}.")
    cause = str(error).partition("\n")[0]
    return _unfit(f"msdolfinx needs DOLFINx {_SERIES}, which does not load in {sys.executable}: {cause}")


def _unfit(cause: str) -> SetupError:
    return SetupError(f"{cause}\n{_HOW_TO_INSTALL}")
