"""The linearised system as a PETSc nest matrix."""

from petsc4py import PETSc

from msdolfinx._bulk.matrices import RefillableMatrix
from msdolfinx._kernels.sparse import Rows
from msdolfinx._solver.interface_blocks import InterfaceBlocks


class Nest:
    """Collective, and so is `destroy`. The matrix [[bulk, upper], [transposedᵀ, interface]], which it keeps alive."""

    def __init__(self, bulk: PETSc.Mat, upper: PETSc.Mat, transposed: PETSc.Mat, interface: PETSc.Mat) -> None:
        lower = PETSc.Mat().createTranspose(transposed)
        self.matrix = PETSc.Mat().createNest([[bulk, upper], [lower, interface]], comm=bulk.getComm())
        self.preconditioning, self._blocks = self.matrix, (bulk, upper, lower, interface)
        self.bulk_size = bulk.getLocalSize()[0]
        self._owned: list[PETSc.Mat | Nest] = [self.matrix, lower]

    def bordering(self, bulk: PETSc.Mat, upper: PETSc.Mat) -> "Nest":
        """[[bulk, upper], [upperᵀ, this]], which destroys this one along with itself."""
        nest = Nest(bulk, upper, upper, self.assembled())
        nest._owned.append(self)
        return nest

    def double_upper(self) -> None:
        """In the matrix that the preconditioner sees."""
        bulk, upper, lower, interface = self._blocks
        (upper := upper.copy()).scale(2.0)
        self.preconditioning = PETSc.Mat().createNest([[bulk, upper], [lower, interface]], comm=bulk.getComm())
        self._owned += [self.preconditioning, upper]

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


class NestParts:
    """Collective. The blocks of a nest that change from one system to the next."""

    def __init__(self) -> None:
        self._kept: dict[int, RefillableMatrix] = {}
        self.may_refill = False

    def coupled(self, bulk: PETSc.Mat, spread: Rows, blocks: InterfaceBlocks, lower: Rows | None = None) -> Nest:
        """[[bulk, spread · sweeping], [(lower · normals)ᵀ, interface]]. An earlier one is of no more use.

        By default, `lower` is `spread`.
        """
        own, comm = blocks.partition.range, blocks.partition.comm
        parts = [blocks.own_rows, spread @ blocks.sweeping]
        parts += [] if blocks.is_symmetric and lower is None else [(lower or spread) @ blocks.normals]
        for number, rows in enumerate(parts):
            old = self._kept.get(number)
            if not (old and self.may_refill and old.refill(rows, own)):
                self._kept[number] = RefillableMatrix(rows, own, comm)
                if rows is not blocks.own_rows:  # most rows are empty, and only PETSc's plain product skips them
                    self._kept[number].matrix.setOption(PETSc.Mat.Option.USE_INODES, False)
                if old:
                    old.matrix.destroy()
        return Nest(bulk, *(self._kept[number].matrix for number in (1, len(parts) - 1, 0)))

    def destroy(self) -> None:
        while self._kept:
            self._kept.popitem()[1].matrix.destroy()
