"""The matrix B between the hat functions of the curves and those of the bulk."""

from petsc4py import PETSc

import numpy as np
from dolfinx import fem

from msdolfinx._arrays import Floats, sum_by
from msdolfinx._bulk.cells import Cells
from msdolfinx._bulk.matrices import at_owners, from_rows, own_range, summed
from msdolfinx._checks import require_phase
from msdolfinx._coupling.cut_2d import Cut, cut
from msdolfinx._errors import InputError
from msdolfinx._interface import InterfaceMesh
from msdolfinx._kernels import compiled
from msdolfinx._network import Network
from msdolfinx._options import Coupling, Scheme
from msdolfinx._sparse import Rows


def coupling_matrix(network: Network, space: fem.FunctionSpace, *, coupling: Coupling = "exact") -> PETSc.Mat:
    """The matrix of ∫_Γ Φ_l Ψ_a, with a row for each of `network.points` and a column for each dof of `space`.

    Collective. The columns are distributed as the dofs are, and the rows evenly. `space` is a scalar P1 space on
    triangles. Destroy the matrix on all ranks when done.
    """
    Scheme(coupling=coupling)
    _require_p1(space)
    cells = Cells.of(space)
    rows, _ = assemble_coupling(network.geometry, cells, cut(network.geometry, cells), coupling)
    transposed = from_rows(at_owners(cells, rows.transposed()), own_range(rows.shape[0], cells.comm), cells.comm)
    matrix = transposed.transpose(PETSc.Mat())
    transposed.destroy()
    return matrix


def phase_indicator(network: Network, space: fem.FunctionSpace, *, phase: str) -> fem.Function:
    """The function in the scalar Lagrange or DG `space` that is 1 at the dofs in `phase` and 0 at the others."""
    require_phase(phase, network.phases, "phase_indicator")
    if space.value_shape != ():
        raise InputError("phase_indicator needs a scalar function space")
    indicator = fem.Function(space, name=phase)
    found = network.geometry.regions.phases_at(space.tabulate_dof_coordinates()[:, :2])
    indicator.x.array[:] = found == network.phases.index(phase)
    indicator.x.scatter_forward()
    return indicator


def assemble_coupling(
    geometry: InterfaceMesh, cells: Cells, pieces: Cut, coupling: Coupling, diffusivity: Floats | None = None
) -> tuple[Rows, Floats]:
    """Collective. The part of B in this rank's cells, by its dofs; and the kink's weight s at each vertex."""
    count, vertices = len(geometry.points), geometry.layout.elements.take(pieces.element, axis=0)
    integrals, weights = compiled.integrate_edges(
        cells.for_kernels, pieces, coupling == "lumped", coupling == "corrected"
    )
    kink = np.zeros(count)
    if coupling == "corrected":
        if diffusivity is not None:
            weights /= diffusivity.take(pieces.cell)[:, None]
        kink = np.maximum(summed(sum_by(vertices.ravel(), weights.ravel(), count), cells.comm), 0.0)
    dofs = cells.dofs.take(pieces.cell, axis=0)
    return Rows.of_blocks(vertices, dofs, integrals, (count, len(cells.coordinates))), kink


def _require_p1(space: fem.FunctionSpace) -> None:
    element = space.ufl_element()
    flat_triangles = space.mesh.geometry.dofmaps[0].shape[1] == 3 and space.mesh.topology.dim == 2
    if not flat_triangles or element.degree != 1 or element.discontinuous or space.value_shape != ():
        raise InputError("the coupling matrix needs a scalar, continuous P1 space on straight triangles")
