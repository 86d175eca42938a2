"""The stiffness matrix of a potential that may bend at the boundaries of the phases; derived in docs/accuracy.md.

The potential has a value of its own at each node of these boundaries. Each part of a cut cell is then a polygon with
known values all round, which is a virtual element of the lowest order.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from msdolfinx._base.arrays import Floats, Ints, sum_by
from msdolfinx._bulk.cells import Cells
from msdolfinx._bulk.cutting.polygons_2d import Polygons, phases_of_whole_cells, polygons
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.domains.plane import norm
from msdolfinx._kernels.sparse import Entries

_STABILISATION = 0.5
_THINNEST = 1e-3  # of a polygon's size: a thinner one conducts no better across, so that rounding stays small
_THINNEST_COARSE = 0.05
_LEAST_DEPTH = 2.0  # in lengths of the segment
_MOSTLY_CURVE = 0.7  # of the outline: such a polygon is a film or a drop
_SLIT = 2.0  # the conductance between an island and the sides of a cell that is a few times as large


def stiffness(
    geometry: Geometry, cells: Cells, diffusivities: Sequence[Floats], coarse: bool
) -> tuple[list[Entries], Ints]:
    parts, count = polygons(geometry, cells), len(cells.coordinates)
    whole = np.delete(np.arange(len(cells.dofs)), parts.cell)
    of_whole, dofs, found = phases_of_whole_cells(geometry, cells, whole), cells.dofs[whole], []
    for own in diffusivities:
        values = cells.laplacians[whole] * own[whole, of_whole, None, None]
        in_whole = Entries.of(dofs[:, :, None], dofs[:, None], values).at(np.flatnonzero(values))
        in_parts = _virtual_elements(parts, own[parts.cell, parts.phase], count + len(geometry.nodes), coarse).tocoo()
        found.append(Entries.joined([in_whole, Entries(in_parts.row, in_parts.col, in_parts.data)]))
    phases = np.full(count + len(geometry.nodes), -1)
    phases[dofs], phases[parts.unknowns[parts.tail, 0]] = of_whole[:, None], parts.phase[parts.polygon]
    return found, phases[:count]


def _virtual_elements(parts: Polygons, diffusivity: Floats, size: int, coarse: bool) -> "scipy.sparse.csr_array":
    """The energy of each polygon's mean gradient, and of what the slopes along its segments differ from that."""
    polygon, count, segments = parts.polygon, len(parts.area), len(parts.polygon)
    starts = 2 * np.arange(len(parts.points) + 1)
    values = scipy.sparse.csr_array(
        (parts.shares.ravel(), parts.unknowns.ravel(), starts), shape=(len(parts.points), size)
    )
    at_tail, at_head = values[parts.tail], values[parts.head]
    chords = parts.points[parts.head] - parts.points[parts.tail]
    lengths, tiny = norm(chords), 1e-14 * np.abs(parts.points).max(initial=0.0)
    extent = np.maximum(sum_by(polygon, lengths * ~parts.is_slit, count) / 2, tiny)
    area = np.maximum(parts.area, tiny * extent)

    # By the divergence theorem, the mean gradient needs only the values on the outline.
    places = np.r_[polygon, count + polygon], np.tile(np.arange(segments), 2)
    normals = (np.stack([chords[:, 1], -chords[:, 0]]) * ~parts.is_slit / (2 * area[polygon])).ravel()
    gradients = scipy.sparse.csr_array((normals, places), shape=(2 * count, segments)) @ (at_tail + at_head)
    misfits = (
        at_head
        - at_tail
        - scipy.sparse.csr_array((chords.T.ravel(), places[::-1]), shape=(segments, 2 * count)) @ gradients
    )

    # In a sliver along a coarse cell's side, long waves on the curve would lock, and short ones would cost nothing.
    has_side = coarse & (sum_by(polygon, lengths * parts.on_curve, count) < _MOSTLY_CURVE * 2 * extent)
    thinnest = np.where(has_side, _THINNEST_COARSE, _THINNEST)
    of_gradients = diffusivity * area * np.minimum(area / (thinnest * extent**2), 1.0)
    # A segment stands for a strip as wide as the polygon is across it.
    lengths = np.maximum(lengths, _THINNEST * extent[polygon])
    widths = np.minimum(area[polygon] / np.where(parts.on_curve, extent[polygon], lengths), extent[polygon])
    widths = np.maximum(widths, _LEAST_DEPTH * lengths * (parts.on_curve & has_side[polygon]))
    of_misfits = diffusivity[polygon] * np.where(parts.is_slit, _SLIT, _STABILISATION * widths / lengths)
    rows = scipy.sparse.diags_array(np.sqrt(np.r_[of_gradients, of_gradients, of_misfits])) @ scipy.sparse.vstack(
        [gradients, misfits]
    )
    return rows.T @ rows
