"""A mesh with the coarser ones that it was refined from, which serve the preconditioner."""

from dataclasses import dataclass

from dolfinx import fem

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._bulk.cells import Cells
from msdolfinx._kernels.sparse import Rows

COARSE_FACTOR = 8
"""At the interface, the coarsest mesh has cells of so many times the size."""


@dataclass(frozen=True)
class Hierarchy:
    """Each cell lies on the rank of its ancestors.

    Attributes:
        functions: DOLFINx's P1 space on the finest mesh, whose dofs are those of `levels[0]`.
        levels: From the finest to the coarsest.
        interpolations: For each level but the last: from this rank's dofs of the next one to its own, ghosts included.
        coarse_cell: The ancestor of each cell on the last level.
        sizes, coarse_sizes: Of the cells of the first and of the last level.
    """

    functions: fem.FunctionSpace
    levels: list[Cells]
    interpolations: list[Rows]
    coarse_cell: Ints
    sizes: Floats
    coarse_sizes: Floats
