"""Cutting an interface with the cells of a mesh. The solver and the loop come here, whatever the dimension."""

from typing import cast

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, format_point, sum_by
from msdolfinx._base.errors import InputError
from msdolfinx._bulk.cells import Cells
from msdolfinx._bulk.cutting import cut_2d, cut_3d, fitted_2d, fitted_3d
from msdolfinx._bulk.matrices import summed
from msdolfinx._fronts.curves.geometry import Geometry as Curves
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._fronts.surfaces.geometry import Geometry as Surfaces
from msdolfinx._kernels.sparse import Entries

type Cut = cut_2d.EdgeCut | cut_3d.TriangleCut

_ON_SEAM = 1e-9  # of the box: rounding would count an edge that runs so near to a seam twice, or not at all


def cut(interface: InterfaceMesh, cells: Cells) -> Cut:
    """Collective."""
    elements = interface.layout.elements
    pieces: Cut
    if isinstance(interface, Surfaces):
        pieces = cut_3d.clipped(interface, cells)
    else:
        pieces = cut_2d.clipped(cast(Curves, interface), interface.nodes, np.arange(len(elements)), cells, _ON_SEAM)
    missing = np.abs(summed(sum_by(pieces.element, pieces.fraction, len(elements)), cells.comm) - 1)
    if missing.max() > 1e-3:
        point, what = interface.points[elements[np.argmax(missing), 0]], interface.terms.sheets
        raise InputError(f"the mesh does not cover the {what} at {format_point(point)}")
    return pieces


def fitted_stiffness(
    interface: InterfaceMesh, cells: Cells, diffusivities: Floats, coarse: bool = False
) -> tuple[Entries, Ints | None]:
    """Collective. Of this rank's cells, whose `diffusivities` have a column for each phase.

    The nodes count on from its dofs. The preconditioner's `coarse` cells hold many elements each, and need not be
    consistent. On tetrahedra it also gives the phase at each dof, which multigrid needs.
    """
    if isinstance(interface, Surfaces):
        return fitted_3d.stiffness(interface, cells, diffusivities, coarse)
    return fitted_2d.stiffness(cast(Curves, interface), cells, diffusivities, coarse), None
