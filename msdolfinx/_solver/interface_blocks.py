"""The interface's part of the linearised system."""

from dataclasses import dataclass

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.motion import Motion
from msdolfinx._kernels.sparse import Rows
from msdolfinx._solver.coupling_blocks import Coupled
from msdolfinx._solver.partition import RowPartition


@dataclass(frozen=True)
class InterfaceBlocks:
    """The unknowns are numbered as `partition` numbers them for PETSc."""

    partition: RowPartition
    normals: Rows
    """Transposed, it takes pressures to forces; of shape (vertices, unknowns)."""
    own_normals: Rows
    """This rank's rows of that transpose."""
    sweeping: Rows
    """Takes the unknowns to swept areas; of shape (vertices, unknowns)."""
    own_rows: Rows
    """This rank's rows of the square block."""
    own_stiffness: Rows
    """The part of them that is in proportion to the step."""
    held: Ints
    """Those that are no unknowns, and have rows of the identity."""

    @property
    def is_symmetric(self) -> bool:
        return self.sweeping is self.normals


def interface_blocks(
    motion: Motion, coupled: Coupled, pressure: Floats | None, tau: float, length: float
) -> InterfaceBlocks:
    """Scaled as in `ImplicitStep`. The square block is bordered with the area balances, if constants are unknowns."""
    partition, numbers, own = coupled.partition, coupled.partition.numbers, coupled.partition.range
    shape, held = (len(partition.own), partition.size), numbers.take(motion.held)
    normals, sweeping, (rows, columns, values) = motion.derivatives(pressure, partition.holds_node, numbers, 1 / length)
    own_normals, stiffness = normals.transposed(own), Rows.of_entries(rows - own.start, columns, values, shape)
    stiffness = stiffness.with_data(tau * stiffness.data)
    terms: list[Rows | tuple[Rows, Rows]] = [stiffness]
    if len(held):
        terms.append(Rows.of_entries(held - own.start, held, -np.ones(len(held)), shape))
    if coupled.resistance.any():
        terms.append((own_normals.columns_scaled(-coupled.resistance), sweeping))
    if partition.constants:
        to_constants = partition.orientation(coupled.equation.model).with_columns(
            numbers[motion.size :], partition.size
        )
        terms.append((own_normals, to_constants))
        if own.stop == partition.size:
            terms.append((to_constants.transposed(own), sweeping))
    return InterfaceBlocks(partition, normals, own_normals, sweeping, Rows.sum(*terms), stiffness, held)
