"""Running a command, and turning its failure into one message and an exit status."""

import atexit
import contextlib
import gc
import io
import sys
import traceback
from argparse import Namespace
from collections.abc import Sequence

from msdolfinx._base.environment import launch_of_this_process, require_dolfinx
from msdolfinx._base.errors import InputError, MsdolfinxError, SetupError
from msdolfinx._cli import commands
from msdolfinx._cli.arguments import parser
from msdolfinx._cli.messages import notices, say


def main(argv: Sequence[str] | None = None) -> int:
    """The `msdolfinx` program. Returns the exit status."""
    atexit.register(gc.freeze)  # all files are closed by then, and a last collection takes a tenth of a small run
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a phase's name may be foreign to the terminal
    arguments = Namespace(debug=False)
    first = launch_of_this_process().rank == 0
    try:
        with contextlib.redirect_stdout(sys.stdout if first else io.StringIO()):
            arguments = parser().parse_args(argv)
        if arguments.command in ("run", "converge"):
            return _run_on_all_ranks(arguments)
        # A mesh or [physics] starts MPI, which waits for all ranks.
        if first or arguments.command == "check":
            with notices(shown=first):
                report = getattr(commands, arguments.command)(arguments)
            if first:
                say(report)
    except (Exception, KeyboardInterrupt) as error:
        # If another rank failed first, the launcher could end this one before it has printed.
        return _report(error, arguments.debug) if first else 0
    return 0


def _run_on_all_ranks(arguments: Namespace) -> int:
    with notices(shown=True):  # it warns on one rank only
        require_dolfinx()
    from mpi4py import MPI

    from msdolfinx._base.parallel import await_all

    # On a communicator of its own, a failed rank cannot be mistaken for one that is still in the run.
    side, failure = MPI.COMM_WORLD.Dup(), None
    try:
        with notices(shown=side.rank == 0):
            getattr(commands, arguments.command)(arguments, MPI.COMM_WORLD)
    except (Exception, KeyboardInterrupt) as error:
        failure = error
    await_all(side, failure, lambda error: _report(error, arguments.debug, f" on rank {side.rank}"))
    failed = side.allgather(failure is not None)
    status = 0
    if any(failed):
        if failure is not None and side.rank == failed.index(True):
            status = _report(failure, arguments.debug)
        status = side.bcast(status, root=failed.index(True))
    side.Free()
    return status


def _report(error: BaseException, debug: bool, where: str = "") -> int:
    if isinstance(error, MsdolfinxError):
        message = "\n".join([str(error), *getattr(error, "__notes__", ())])
    elif isinstance(error, KeyboardInterrupt):
        message = "interrupted"
    elif isinstance(error, MemoryError):
        message = f"out of memory{where}; choose a larger mesh.fine, or run on more machines"
    else:
        message = (
            f"unexpected {type(error).__name__}{where}: {error}\n"
            "This is likely a fault in msdolfinx. Please report it, with the traceback that --debug shows."
        )
    if debug:
        traceback.print_exception(error)
    say(f"msdolfinx: error: {message}", sys.stderr)
    return 2 if isinstance(error, InputError | SetupError) else 1
