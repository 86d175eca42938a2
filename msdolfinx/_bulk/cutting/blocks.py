"""The matrix B between the hat functions of the curves and those of the bulk."""

from petsc4py import PETSc

from dolfinx import fem

from msdolfinx._base.checks import require_phase
from msdolfinx._base.errors import InputError
from msdolfinx._base.options import Coupling, Scheme
from msdolfinx._bulk.cells import Cells
from msdolfinx._bulk.cutting.cut import cut
from msdolfinx._bulk.matrices import from_rows, own_range
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.mesh import TERMS


def coupling_matrix(network: AnyNetwork, space: fem.FunctionSpace, *, coupling: Coupling = "exact") -> PETSc.Mat:
    """Assemble the matrix that integrates a finite element function over the interfaces.

    Its entries are the integrals of Φ_l Ψ_a over the interfaces, where Φ_l is the hat function of one of their vertices
    and Ψ_a a basis function of `space`. The call is collective under MPI.

    Args:
        network: A `Network` or a `SurfaceNetwork`.
        space: A scalar, continuous, piecewise linear (P1) space on triangles or, for surfaces, on tetrahedra.
        coupling: The way to integrate, as in `Scheme`. Default: "exact".

    Returns:
        A PETSc matrix with a row for each of `network.points`, and a column for each degree of freedom of `space`. The
        columns are distributed as those are, and the rows evenly. Destroy it on all ranks when you are done.

    Raises:
        InputError: The space is of another kind.
    """
    Scheme(coupling=coupling)
    _require_p1(space, network.points.shape[1])
    cells = Cells.of(space)
    rows = cut(network.geometry, cells, coupling).matrix
    transposed = from_rows(rows, own_range(rows.shape[1], cells.comm), cells.comm)
    matrix = transposed.transpose(PETSc.Mat())
    transposed.destroy()
    return matrix


def phase_indicator(network: AnyNetwork, space: fem.FunctionSpace, *, phase: str) -> fem.Function:
    """Make a DOLFINx function that is 1 inside a phase and 0 outside it.

    The call is collective under MPI.

    Args:
        network: A `Network` or a `SurfaceNetwork`.
        space: A scalar Lagrange space, continuous or discontinuous.
        phase: The name of the phase.

    Returns:
        The function in `space` that is 1 at the degrees of freedom that lie in the phase, and 0 at the others.

    Raises:
        InputError: The network has no such phase, or the space is not scalar.
    """
    require_phase(phase, network.phases, "phase_indicator")
    if space.value_shape != ():
        raise InputError("phase_indicator needs a scalar function space")
    indicator = fem.Function(space, name=phase)
    geometry = network.geometry
    found = geometry.phases_at(space.tabulate_dof_coordinates()[:, : geometry.dimension])
    indicator.x.array[:] = found == network.phases.index(phase)
    indicator.x.scatter_forward()
    return indicator


def _require_p1(space: fem.FunctionSpace, dimension: int) -> None:
    element = space.ufl_element()
    is_flat = space.mesh.geometry.dofmaps[0].shape[1] == dimension + 1 and space.mesh.topology.dim == dimension
    if not is_flat or element.degree != 1 or element.discontinuous or space.value_shape != ():
        raise InputError(
            f"the coupling matrix needs a scalar, continuous P1 space on straight {TERMS[dimension].cells}"
        )
