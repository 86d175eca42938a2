"""The curves' part of the linearised system."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, csr_array

from msdolfinx._coupling.entries import Entries, Stencil
from msdolfinx._coupling.motion import Motion
from msdolfinx._network.plane import Floats
from msdolfinx._solver.coupled import Coupled
from msdolfinx._solver.shares import Shares


@dataclass(frozen=True)
class InterfaceBlocks:
    """The unknowns are numbered as `shares` numbers them for PETSc."""

    shares: Shares
    normals: csc_array
    """Transposed, it takes pressures to forces; of shape (vertices, unknowns)."""
    sweeping: csc_array
    """Takes the unknowns to swept areas; of shape (vertices, unknowns)."""
    own_rows: csr_array
    """This rank's rows of the square block."""


def interface_blocks(motion: Motion, coupled: Coupled, pressure: Floats, tau: float, length: float) -> InterfaceBlocks:
    """Scaled as in `Step`. The square block is bordered with the area balances, if constants are unknowns."""
    shares, held = coupled.shares, motion.held
    normals, sweeping, stiffness = motion.derivatives(pressure)
    normals, sweeping = (Stencil(columns, values / length) for columns, values in (normals, sweeping))
    parts = [stiffness._replace(values=stiffness.values * (tau / length**2)), Entries(held, held, -np.ones(len(held)))]
    if coupled.resistance.any():
        resisting = -coupled.resistance * normals.values[:, None] * sweeping.values
        parts.append(Entries.of(normals.columns[:, None], sweeping.columns, resisting))
    if shares.constants:
        parts.append(_border(normals, coupled.orientation, motion.size))
        if shares.range.stop == shares.size:
            columns, rows, values = _border(sweeping, coupled.orientation, motion.size)
            parts.append(Entries(rows, columns, values))
    of_normals = _matrix(normals, shares)
    of_sweeping = _matrix(sweeping, shares) if motion.lag else of_normals
    return InterfaceBlocks(shares, of_normals, of_sweeping, _own_rows(Entries.joined(parts), shares))


def _border(stencil: Stencil, orientation: csr_array, size: int) -> Entries:
    """The columns of the constants: the stencil's transpose times `orientation`, in order."""
    columns, values = stencil.at(np.repeat(np.arange(orientation.shape[0]), np.diff(orientation.indptr)))
    sums = np.bincount((orientation.indices * np.intp(size) + columns).ravel(), (values * orientation.data).ravel())
    constants, rows = np.divmod(np.flatnonzero(sums), size)
    return Entries(rows, size + constants, sums[sums != 0])


def _matrix(stencil: Stencil, shares: Shares) -> csc_array:
    width, vertices = stencil.values.shape
    starts = np.arange(0, width * vertices + 1, width, dtype=np.int32)
    columns = shares.numbers[stencil.columns].T.ravel()
    return csr_array((stencil.values.T.ravel(), columns, starts), shape=(vertices, shares.size)).tocsc()


def _own_rows(entries: Entries, shares: Shares) -> csr_array:
    rows = shares.numbers[entries.rows] - shares.range.start
    kept = np.flatnonzero((rows >= 0) & (rows < len(shares.own)) & (entries.values != 0))
    places = rows[kept], shares.numbers[entries.columns[kept]]
    return csr_array((entries.values[kept], places), shape=(len(shares.own), shares.size))
