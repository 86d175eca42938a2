"""Taking compositions from one mesh to another. No value passes through an interface."""

from mpi4py import MPI

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, format_point
from msdolfinx._base.errors import InputError
from msdolfinx._bulk.matrices import summed
from msdolfinx._kernels import compiled
from msdolfinx._model.solutes import Field

_ON_A_SIDE = 1e-9  # of a hat


def sampled(field: Field, points: Floats, comm: MPI.Intracomm) -> tuple[Ints, Floats]:
    """Collective. The phase and the values at this rank's points, which any rank's cells may hold."""
    mesh = (compiled.Mesh2 if points.shape[1] == 2 else compiled.Mesh3)(field.points, field.cells)
    found = _in_own_cells(field, mesh, points)
    missed = np.flatnonzero(found[:, 0] == 0)
    asked = comm.allgather(points[missed])
    answers = _in_own_cells(field, mesh, np.concatenate(asked))
    # On a border, one rank answers.
    lowest = np.where(answers[:, 0] > 0, comm.rank, comm.size)
    comm.Allreduce(MPI.IN_PLACE, lowest, MPI.MIN)
    if (lost := lowest == comm.size).any():
        raise InputError(
            f"the state has no compositions at {format_point(np.concatenate(asked)[lost][0])}; it is from another "
            "domain, or it was pickled on one of several ranks"
        )
    first = sum(map(len, asked[: comm.rank]))
    found[missed] = summed(answers * (lowest == comm.rank)[:, None], comm)[first : first + len(missed)]
    return found[:, 0].astype(np.intp) - 1, found[:, 1:]


def _in_own_cells(field: Field, mesh: compiled.Mesh2 | compiled.Mesh3, points: Floats) -> Floats:
    """A row for each point: one more than its phase, and its values. Zeros if no cell holds it."""
    cell, hats = mesh.locate(points)
    found, inside = np.zeros((len(points), 1 + field.values.shape[1])), np.flatnonzero(cell >= 0)
    corners, hats, points = field.cells[cell[inside]], hats[inside], points[inside]
    at_corners = field.phases[corners]
    phases = at_corners[np.arange(len(hats)), hats.argmax(axis=1)]
    if len(cut := np.flatnonzero(((at_corners != phases[:, None]) & (hats > _ON_A_SIDE)).any(axis=1))):
        phases[cut] = field.faces.geometry.phases_at(points[cut])
    hats = hats * (at_corners == phases[:, None])
    values = np.einsum("pc,pcv->pv", hats, field.values[corners])
    values[cut] += (1 - hats[cut].sum(axis=1, keepdims=True)) * field.beside(points[cut], phases[cut])
    found[inside] = np.column_stack([phases + 1, values])
    return found
