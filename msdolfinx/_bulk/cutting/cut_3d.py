"""Cutting the surfaces' triangles into pieces that each lie in one cell."""

from msdolfinx._base.arrays import Floats
from msdolfinx._base.options import Coupling
from msdolfinx._bulk.cells import Cells
from msdolfinx._bulk.cutting.pieces import Integrals, Pieces
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._kernels import compiled
from msdolfinx._kernels.sparse import Rows

_COUPLINGS = None, "exact", "lumped", "corrected"


def cut(geometry: Geometry, cells: Cells, coupling: Coupling | None, diffusivity: Floats) -> tuple[Pieces, Integrals]:
    """The integrals add up to the true areas, without which the equations of a closed box have no solution."""
    *pieces, triangles, dofs, integrals, kink = compiled.cut_triangles(
        cells.for_kernels, cells.forest, geometry, _COUPLINGS.index(coupling), diffusivity
    )
    vertices, shape = geometry.layout.elements.take(triangles, axis=0), (len(cells.coordinates), len(kink))
    return Pieces(*pieces), Integrals(Rows.of_blocks(dofs[:, None], vertices, integrals, shape), kink)
