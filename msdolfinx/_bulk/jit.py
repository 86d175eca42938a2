"""Compiling users' forms so that neither a kill, nor another process, nor a read-only home can break a run.

FFCx claims a form by creating its C file, and others then wait for ten seconds and give up. So each process compiles in
a folder of its own, and shares only finished libraries, each by an atomic rename.
"""

import os
import shlex
import shutil
import sysconfig
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from mpi4py import MPI

import cffi
import dolfinx.jit
import ufl
from dolfinx import fem

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import SetupError
from msdolfinx._base.parallel import collective_errors

_SUFFIX = sysconfig.get_config_var("EXT_SUFFIX")


def compiled_form(form: ufl.Form, comm: MPI.Intracomm) -> fem.Form:
    """Collective."""
    return _compiled(lambda options: fem.form(form, jit_options=options, jit_comm=MPI.COMM_SELF), comm)


def compiled_expression(expression: ufl.core.expr.Expr, points: Floats, comm: MPI.Intracomm) -> fem.Expression:
    """Collective. `points` are on the reference cell."""
    return _compiled(lambda options: fem.Expression(expression, points, comm=MPI.COMM_SELF, jit_options=options), comm)


def _compiled[Compiled](compile_with: Callable[[dict], Compiled], comm: MPI.Intracomm) -> Compiled:
    with collective_errors(comm), _quiet(comm.rank > 0):
        try:
            library = _library()
            result = compile_with({"cache_dir": library.own})
        except (cffi.VerificationError, OSError, ImportError) as error:
            raise SetupError(f"A formula or form could not be compiled: {_cause(error)}") from None
        if comm.rank == 0:
            library.publish()
    return result


class _Library:
    """`own` is this process's FFCx cache. It starts with links to all that earlier runs have published."""

    def __init__(self) -> None:
        self._shared = dolfinx.jit.get_options()["cache_dir"] / "msdolfinx"
        try:
            self._shared.mkdir(parents=True, exist_ok=True)
            # Beside the cache by choice, since many clusters forbid running code from /tmp.
            self._folder = tempfile.TemporaryDirectory(prefix="process-", dir=self._shared, ignore_cleanup_errors=True)
        except OSError:
            self._folder = tempfile.TemporaryDirectory(prefix="msdolfinx-", ignore_cleanup_errors=True)
        self.own, self._published_at = Path(self._folder.name), 0
        with suppress(OSError):
            for library in self._shared.glob(f"libffcx_*{_SUFFIX}"):
                (self.own / library.name).symlink_to(library.absolute())
                for marker in (".c", ".c.cached"):
                    (self.own / (library.name.partition(".")[0] + marker)).touch()

    def publish(self) -> None:
        with suppress(OSError):  # without the cache, the next run compiles again
            if self.own.stat().st_mtime_ns == self._published_at:
                return
            for finished in self.own.glob("*.c.cached"):
                library = self.own / (finished.name.partition(".")[0] + _SUFFIX)
                if not (self._shared / library.name).exists():
                    copy = Path(shutil.copy(library, self.own / "copy"))
                    with copy.open("rb") as file:
                        os.fsync(file.fileno())
                    copy.replace(self._shared / library.name)
            self._published_at = self.own.stat().st_mtime_ns


_library = cache(_Library)


@contextmanager
def _quiet(wanted: bool) -> Iterator[None]:
    """All ranks compile the same code, so one rank's diagnostics are enough."""
    if not wanted:
        yield
        return
    kept = os.dup(2)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)


def _cause(error: Exception) -> str:
    if not isinstance(error, cffi.VerificationError):
        return f"{error}. Set XDG_CACHE_HOME to a folder in which you may write files and run code."
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")[0]
    header = Path(sysconfig.get_path("include"), "Python.h")
    if shutil.which(compiler) is None:
        return (
            f"DOLFINx needs a C compiler for it, but `{compiler}` was not found. Install one (Debian and Ubuntu: "
            "apt install gcc libc6-dev; conda: conda install c-compiler), or name yours in the variable CC."
        )
    if not header.is_file():
        return (
            f"DOLFINx needs Python's C headers for it, but {header} is missing. Install them (Debian and Ubuntu: "
            f"apt install python{sysconfig.get_python_version()}-dev)."
        )
    return f"the C compiler `{compiler}` failed. Mend what it reports, or name another in the variable CC."
