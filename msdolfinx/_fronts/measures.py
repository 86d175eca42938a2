"""Giving each phase an exact area or volume."""

import numpy as np

from msdolfinx._base.arrays import Floats, sum_by
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._kernels.sparse import Rows

_ROUNDS = 12
_TOLERANCE = 2e-15  # of the box around the domain


def with_measures[Mesh: InterfaceMesh](geometry: Mesh, measures: Floats, weights: Floats | None = None) -> Mesh | None:
    """Shift the sheets along their normals, by the least amount in L², until the phases have those `measures`.

    With `weights`, each vertex moves in proportion to its own. None if the shift is too large for Newton's method.
    """
    layout, domain, dimension = geometry.layout, geometry.domain, geometry.dimension
    # Coordinates far from the origin are rounded more coarsely.
    tolerance = _TOLERANCE * domain.lattice.extent.prod() * max(1.0, float(np.abs(domain.center).max()) / domain.size)
    for _ in range(_ROUNDS):
        missing = measures - geometry.measures
        missing -= missing.mean()
        if np.abs(missing).max() <= tolerance:
            return geometry
        # By how much each phase gains as each node moves. Raising all pressures together moves nothing, so the last
        # phase is left out.
        gains = Rows.of_blocks(
            layout.vertex_phases.T,
            dimension * layout.node[:, None] + np.arange(dimension),
            geometry.weighted_normals[:, None] * [[-1], [1]],
            (len(measures) - 1, geometry.nodes.size),
        )
        moves = gains.columns_scaled(
            geometry.mobility(np.ones(len(layout.node)) if weights is None else weights).ravel()
        )
        pressures = np.linalg.lstsq((gains @ moves.transposed()).as_dense(), missing[:-1])[0]
        geometry = geometry.moved(geometry.nodes + moves.transposed_times(pressures).reshape(-1, dimension))
    return geometry if np.abs(measures - geometry.measures).max() <= 100 * tolerance else None


def swept_further[Mesh: InterfaceMesh](geometry: Mesh, missing: Floats) -> Mesh:
    """Each sheet between two phases moves evenly, by about as much as its vertices have `missing`."""
    layout = geometry.layout
    depths = sum_by(layout.vertex_sheet, missing * layout.between_phases, layout.count) / geometry.sheet_measures
    pushes = sum_by(layout.node, depths[layout.vertex_sheet, None] * geometry.weighted_normals, len(geometry.nodes))
    return geometry.moved(geometry.nodes + geometry.mobility(np.ones(len(missing))) * pushes)
