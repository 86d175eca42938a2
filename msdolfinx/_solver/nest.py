"""The linearised system as a PETSc nest matrix."""

from dataclasses import dataclass

from petsc4py import PETSc

from scipy.sparse import csc_array, csr_array

from msdolfinx._bulk.matrices import from_rows
from msdolfinx._solver.shares import Shares


@dataclass(frozen=True)
class InterfaceBlocks:
    """The curves' part of the system. The unknowns are numbered as `shares` numbers them for PETSc."""

    shares: Shares
    normals: csr_array
    """Transposed, it takes pressures to forces; of shape (vertices, unknowns)."""
    own_normals: csr_array
    """This rank's rows of that transpose."""
    sweeping: csr_array
    """Takes the unknowns to swept areas; of shape (vertices, unknowns)."""
    own_rows: csr_array
    """This rank's rows of the square block."""


def interface_blocks(
    normals: csr_array, sweeping: csr_array, square: csr_array, constants: csr_array, shares: Shares
) -> InterfaceBlocks:
    """Border `square` with the area balances, whose pressures are the columns of `constants`."""
    vertices, size = len(constants.indptr) - 1, shares.size
    border = csr_array((constants.data, constants.indices + square.shape[0], constants.indptr), shape=(vertices, size))
    square = shares.renumbered(csr_array(square))
    square.resize((size, size))
    normals.resize((vertices, size))
    own_normals, sweeping = normals.T.tocsr()[shares.own], shares.renumbered(sweeping)
    rows = square[shares.own] + own_normals @ shares.renumbered(border) + border.T.tocsr()[shares.own] @ sweeping
    return InterfaceBlocks(shares, shares.renumbered(normals), own_normals, sweeping, rows)


class Nest:
    """Collective, and so is `destroy`. The matrix [[bulk, spread · sweeping], [(spread · normals)ᵀ, interface]]."""

    def __init__(self, bulk: PETSc.Mat, spread: csc_array, blocks: InterfaceBlocks) -> None:
        own, comm = blocks.own_rows.shape[0], blocks.shares.comm
        upper = from_rows((spread @ blocks.sweeping).tocsr(), own, comm)
        lower_transposed = from_rows((spread @ blocks.normals).tocsr(), own, comm)
        lower = PETSc.Mat().createTranspose(lower_transposed)
        interface = from_rows(blocks.own_rows, own, comm)
        self.matrix = PETSc.Mat().createNest([[bulk, upper], [lower, interface]], comm=comm)
        self.bulk_size = spread.shape[0]
        self._owned = [self.matrix, upper, lower, lower_transposed, interface]

    def vectors(self) -> tuple[PETSc.Vec, PETSc.Vec]:
        """Two new vectors: on each rank its bulk unknowns, then its interface unknowns."""
        sizes = self.matrix.getLocalSize()[0], self.matrix.getSize()[0]
        first = PETSc.Vec().create(self.matrix.getComm())
        first.setSizes(sizes)
        first.setUp()
        return first, first.duplicate()

    def assembled(self) -> PETSc.Mat:
        """As one sparse matrix, for a direct solver."""
        self._owned.append(self.matrix.convert(PETSc.Mat.Type.AIJ, PETSc.Mat()))
        return self._owned[-1]

    def destroy(self) -> None:
        for each in self._owned:
            each.destroy()
