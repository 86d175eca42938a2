"""Taking compositions from one mesh to another."""

from mpi4py import MPI

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, format_point
from msdolfinx._base.errors import InputError
from msdolfinx._bulk.matrices import summed
from msdolfinx._model.solutes import Field


def sampled(field: Field, points: Floats, comm: MPI.Intracomm) -> tuple[Ints, Floats]:
    """Collective. The phase and the values at this rank's points, which any rank's cells may hold."""
    phases, values = field.at(points)
    missed = np.flatnonzero(phases < 0)
    asked = comm.allgather(points[missed])
    their_phases, their_values = field.at(np.concatenate(asked))
    # On a border, one rank answers.
    lowest = np.where(their_phases >= 0, comm.rank, comm.size)
    comm.Allreduce(MPI.IN_PLACE, lowest, MPI.MIN)
    if (lost := lowest == comm.size).any():
        raise InputError(
            f"the state has no compositions at {format_point(np.concatenate(asked)[lost][0])}; it is from another "
            "domain, or it was pickled on one of several ranks"
        )
    answers = summed(np.column_stack([their_phases, their_values]) * (lowest == comm.rank)[:, None], comm)
    answers = answers[sum(map(len, asked[: comm.rank])) :][: len(missed)]
    phases[missed], values[missed] = answers[:, 0], answers[:, 1:]
    return phases, values
