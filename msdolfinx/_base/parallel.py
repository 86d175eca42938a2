"""Making an error on one rank the error of all."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import cast

from mpi4py import MPI

from msdolfinx._base.errors import MsdolfinxError, SimulationError

# Seconds that a failed rank waits for the others. They raise expected errors too, maybe later.
_TIMEOUT_EXPECTED, _TIMEOUT_UNEXPECTED = 60.0, 20.0
_KEY = MPI.Comm.Create_keyval(delete_fn=lambda _comm, _key, side: side.Free())


@contextmanager
def collective_errors(comm: MPI.Intracomm) -> Iterator[None]:
    """Collective. If the block raises on any rank, it raises on all.

    If the other ranks do not arrive, because they wait for the failed one inside the block, the job is aborted.
    """
    if comm.size == 1:
        yield
        return
    side = _side_channel(comm)
    failure: Exception | None = None
    try:
        yield
    except Exception as error:
        failure = error
    await_all(side, failure, _report)
    reports = side.allgather(None if failure is None else _portable(failure, comm.rank))
    if failure is not None:
        raise failure
    for report in reports:
        if report is not None:
            raise report


def _side_channel(comm: MPI.Intracomm) -> MPI.Intracomm:
    """A communicator of our own, on which no collective call of the block can be mistaken for ours."""
    if comm.Get_attr(_KEY) is None:
        comm.Set_attr(_KEY, comm.Dup())
    return cast(MPI.Intracomm, comm.Get_attr(_KEY))


def await_all(side: MPI.Intracomm, failure: BaseException | None, complain: Callable[[BaseException], int]) -> None:
    """A barrier, at which a failed rank does not wait for ever: it complains, and aborts with the status returned."""
    arrival = side.Ibarrier()
    if failure is not None:
        timeout = _TIMEOUT_EXPECTED if isinstance(failure, MsdolfinxError) else _TIMEOUT_UNEXPECTED
        # Staggered, so that of several failed ranks one speaks.
        deadline = time.monotonic() + timeout + min(side.rank, 20) / 2
        while not arrival.Test() and time.monotonic() < deadline:
            time.sleep(0.001)
        if not arrival.Test():
            status = complain(failure)
            time.sleep(1.0)  # an abort drops what the launcher has not yet passed on
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # MPI would add a message of its own
            MPI.COMM_WORLD.Abort(status)
    arrival.Wait()


def _report(failure: BaseException) -> int:
    print(f"msdolfinx: error: {_portable(failure, MPI.COMM_WORLD.rank)}", file=sys.stderr, flush=True)
    return 1


def _portable(error: BaseException, rank: int) -> MsdolfinxError:
    if isinstance(error, MsdolfinxError):
        return type(error)(str(error))
    return SimulationError(f"{type(error).__name__} on rank {rank}: {error}")


def members(comm: MPI.Intracomm) -> tuple[int, ...]:
    """Its ranks in the world. Communicators with the same members take their collective calls in the same order."""
    own, world = comm.Get_group(), MPI.COMM_WORLD.Get_group()
    ranks = tuple(own.Translate_ranks(None, world))
    own.Free()
    world.Free()
    return ranks
