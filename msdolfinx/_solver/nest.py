"""The linearised system as a PETSc nest matrix."""

from petsc4py import PETSc

from msdolfinx._bulk.matrices import from_rows
from msdolfinx._solver.interface_blocks import InterfaceBlocks
from msdolfinx._sparse import Rows


class Nest:
    """Collective, and so is `destroy`. The matrix [[bulk, upper], [transposedᵀ, interface]], which it keeps alive."""

    def __init__(self, bulk: PETSc.Mat, upper: PETSc.Mat, transposed: PETSc.Mat, interface: PETSc.Mat) -> None:
        lower = PETSc.Mat().createTranspose(transposed)
        self.matrix = PETSc.Mat().createNest([[bulk, upper], [lower, interface]], comm=bulk.getComm())
        self.bulk_size = bulk.getLocalSize()[0]
        self._owned: list[PETSc.Mat | Nest] = [self.matrix, lower]

    @classmethod
    def coupled(cls, bulk: PETSc.Mat, spread: Rows, blocks: InterfaceBlocks) -> "Nest":
        """[[bulk, spread · sweeping], [(spread · normals)ᵀ, interface]]."""
        own, comm = blocks.partition.range, blocks.partition.comm
        parts = [
            from_rows(rows, own, comm) for rows in (spread @ blocks.sweeping, spread @ blocks.normals, blocks.own_rows)
        ]
        nest = cls(bulk, *parts)
        nest._owned += parts
        return nest

    def bordering(self, bulk: PETSc.Mat, upper: PETSc.Mat) -> "Nest":
        """[[bulk, upper], [upperᵀ, this]], which destroys this one along with itself."""
        nest = Nest(bulk, upper, upper, self.assembled())
        nest._owned.append(self)
        return nest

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
