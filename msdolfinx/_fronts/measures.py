"""Giving each phase an exact area or volume."""

from dataclasses import replace

import numpy as np

from msdolfinx._base.arrays import Floats, sum_by
from msdolfinx._fronts.domains.space import dot
from msdolfinx._fronts.grains import region_grains
from msdolfinx._fronts.mesh import InterfaceMesh

_ROUNDS = 12
_TOLERANCE = 2e-15  # of the box around the domain


def with_measures[Mesh: InterfaceMesh](geometry: Mesh, measures: Floats, weights: Floats | None = None) -> Mesh | None:
    """Shift the sheets along their normals, by the least amount in L², until the phases have those `measures`.

    With `weights`, each vertex moves in proportion to its own. None if the shift is too large for Newton's method.
    """
    layout, domain = geometry.layout, geometry.domain
    # Coordinates far from the origin are rounded more coarsely.
    tolerance = _TOLERANCE * domain.lattice.extent.prod() * max(1.0, float(np.abs(domain.center).max()) / domain.size)
    for _ in range(_ROUNDS):
        missing = measures - geometry.measures
        missing -= missing.mean()
        if np.abs(missing).max() <= tolerance:
            return geometry
        # What each phase gains for a unit of each one's pressure. Raising all together moves nothing, so the last
        # phase is left out.
        mobility = geometry.mobility(np.ones(len(layout.node)) if weights is None else weights)
        normals, (front, back), count = geometry.weighted_normals, layout.vertex_phases, len(measures)
        one, other = layout.vertex_pairs
        strengths = dot(
            normals.take(one, axis=0), normals.take(other, axis=0) * mobility.take(layout.node[one], axis=0)
        )
        matrix = sum(
            sign * np.bincount(rows.take(one) * count + columns.take(other), strengths, count**2)
            for sign, rows, columns in ((1, back, back), (1, front, front), (-1, back, front), (-1, front, back))
        )
        pressures = np.r_[np.linalg.lstsq(np.reshape(matrix, (count, count))[:-1, :-1], missing[:-1])[0], 0.0]
        pushes = sum_by(layout.node, (pressures[back] - pressures[front])[:, None] * normals, len(mobility))
        geometry = geometry.moved(geometry.nodes + mobility * pushes)
    return geometry if np.abs(measures - geometry.measures).max() <= 100 * tolerance else None


def kept_measures(before: Floats, after: InterfaceMesh) -> Floats:
    """What the phases are to have after events. That of one which has vanished goes to the one that has gained most."""
    kept = before * after.present
    if (gone := (before - kept).sum()) > 0:
        kept[np.argmax(after.measures - before)] += gone
    return kept


def filled_by_last_phase[Mesh: InterfaceMesh](empty: Mesh, before: InterfaceMesh) -> Mesh:
    """What is left once all sheets have gone: the largest region, which is never removed."""
    largest = int(np.argmax(before.region_measures))
    grain, phase = region_grains(before)[largest], int(before.regions.phase[largest])
    return empty.in_setting(replace(before.setting, last_grain=grain, last_phase=phase))


def swept_further[Mesh: InterfaceMesh](geometry: Mesh, missing: Floats) -> Mesh:
    """Each sheet between two phases moves evenly, by about as much as its vertices have `missing`."""
    layout = geometry.layout
    depths = sum_by(layout.vertex_sheet, missing * layout.between_phases, layout.count) / geometry.sheet_measures
    pushes = sum_by(layout.node, depths[layout.vertex_sheet, None] * geometry.weighted_normals, len(geometry.nodes))
    return geometry.moved(geometry.nodes + geometry.mobility(np.ones(len(missing))) * pushes)
