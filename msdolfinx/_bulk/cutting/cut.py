"""Cutting an interface with the cells of a mesh. The solver and the loop come here, whatever the dimension."""

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, format_point, sum_by
from msdolfinx._base.errors import InputError
from msdolfinx._base.options import Coupling
from msdolfinx._bulk.cells import Cells
from msdolfinx._bulk.cutting import cut_2d, cut_3d, fitted_2d, fitted_3d
from msdolfinx._bulk.cutting.pieces import Pieces
from msdolfinx._bulk.matrices import at_owners, summed
from msdolfinx._fronts.curves.geometry import Geometry as Curves
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._fronts.surfaces.geometry import Geometry as Surfaces
from msdolfinx._kernels.sparse import Entries, Rows

_UNIFORM = np.empty(0)


class Cut(NamedTuple):
    """This rank's `pieces`, the rows of Bᵀ for the dofs that it owns, and the kink's weight s at each vertex."""

    pieces: Pieces
    matrix: Rows
    kink: Floats


def cut(
    interface: InterfaceMesh, cells: Cells, coupling: Coupling | None = None, diffusivity: Floats = _UNIFORM
) -> Cut:
    """Collective. Without a `coupling`, only the pieces are found."""
    elements = interface.layout.elements
    if isinstance(interface, Surfaces):
        pieces, (matrix, kink) = cut_3d.cut(interface, cells, coupling, diffusivity)
    else:
        pieces, (matrix, kink) = cut_2d.cut(cast(Curves, interface), cells, coupling, diffusivity)
    missing = np.abs(summed(sum_by(pieces.element, pieces.fraction, len(elements)), cells.comm) - 1)
    if missing.max() > 1e-3:
        point, what = interface.points[elements[np.argmax(missing), 0]], interface.terms.sheets
        raise InputError(f"the mesh does not cover the {what} at {format_point(point)}")
    return Cut(pieces, at_owners(cells, matrix), np.maximum(summed(kink, cells.comm), 0.0))


def fitted_stiffness(
    interface: InterfaceMesh,
    cells: Cells,
    diffusivities: Sequence[Floats],
    pieces: Pieces | None = None,
    coarse: bool = False,
) -> tuple[list[Entries], Ints]:
    """Collective. Of this rank's cells, for each array of `diffusivities`; and the phase at each dof of these cells.

    Such an array has a row for each cell and a column for each phase. The nodes count on from the dofs. The
    preconditioner's `coarse` cells hold many elements each, and need not be consistent.
    """
    if isinstance(interface, Surfaces):
        return fitted_3d.stiffness(interface, cells, pieces or cut(interface, cells).pieces, diffusivities, coarse)
    return fitted_2d.stiffness(cast(Curves, interface), cells, diffusivities, coarse)
