"""Keeping the mesh's pattern off an interface that a supersaturation drives. docs/alloy-method.md says why.

Tension smooths a ripening interface. A growing one may be unstable down to waves that are shorter than its edges, and
any unevenness of the fluxes would then grow into branches.
"""

import numpy as np

from msdolfinx._base.arrays import Floats, sum_by
from msdolfinx._base.options import Coupling
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._kernels.sparse import Rows
from msdolfinx._solver.fitted import mass_rows
from msdolfinx._solver.solutes.conduction import Conduction

_ROUNDS = 16  # of Sinkhorn's scaling, which evens out the short waves first
_CROSSED = 0.1, 3.0  # of a vertex's area: the least and the most that reaches it
_MOST_SCALING = 20.0
_UNRESOLVED = 0.6, 1.6  # radians along an edge: from where the shortest unstable wave is slowed, and fully
_FROZEN = 1e-6  # of the typical diffusivity
_SLOWED_WAVE = 0.8  # edges for each radian of the wave that is then slowed by half
_LUMPING = {2: 6.0, 3: 8.0}  # by the dimension: lumping changes a wave by its squared angle along an edge over this


def averaging(conduction: Conduction, coupling: Coupling) -> Rows:
    """Collective. Takes the jumps of pressure at the vertices to the pressures on them, by the interface's mass matrix.

    Its transpose spreads what they sweep. On surfaces it is scaled so that an even speed takes up an even flux.
    """
    geometry = conduction.shares.faces.geometry
    if not (count := len(weights := geometry.weights)):
        return Rows.diagonal(weights)
    mass, scaling, tiny = mass_rows(geometry, coupling, np.arange(count), count), np.ones(count), np.finfo(float).tiny
    if geometry.dimension == 3 and coupling == "corrected":
        wanted = np.clip(conduction.crossed_measures() / weights, *_CROSSED) * weights
        sheet = geometry.layout.vertex_sheet
        wanted *= (geometry.sheet_measures / sum_by(sheet, wanted, geometry.layout.count))[sheet]
        for _ in range(_ROUNDS):
            reached = mass.times(weights / mass.times(scaling).clip(min=tiny) * geometry.layout.between_phases)
            scaling = (wanted / np.where(reached > 0, reached, wanted)).clip(1 / _MOST_SCALING, _MOST_SCALING)
    return mass.columns_scaled(scaling).rows_scaled(
        1 / np.where(geometry.layout.between_phases, mass.times(scaling), 1.0)
    )


def evening(geometry: InterfaceMesh, speeds: Floats, diffusivities: Floats, drive: float) -> Rows | None:
    """Takes speeds to what the vertices take up beyond their own share, by a fourth difference.

    That slows the waves which are only a few edges long, where tension does not damp them. It is symmetric, and adds
    up to nothing on each sheet. All is over the typical diffusivity, as in `ImplicitStep`.
    """
    layout, weights = geometry.layout, geometry.weights
    edges, count = weights ** (1 / (geometry.dimension - 1)), len(weights)
    speeds = np.minimum(geometry.smoothed(np.abs(speeds), 2), drive / edges)
    angles = edges * np.sqrt(speeds / (layout.vertex_tension * diffusivities))
    is_moving = layout.between_phases & ~layout.on_rims & (diffusivities > _FROZEN)
    if not (shares := np.interp(angles, _UNRESOLVED, [0.0, _SLOWED_WAVE]) * is_moving).any():
        return None
    own, mass = np.flatnonzero(shares), mass_rows(geometry, "exact", np.arange(count), count)
    differences = Rows.sum(Rows.diagonal(weights), mass.with_data(-mass.data)).at(own)
    strengths = (_LUMPING[geometry.dimension] * shares[own] ** 2) ** 2 / weights[own]
    return differences.transposed() @ differences.rows_scaled(strengths)
