"""The stiffness matrix of a potential that may bend at the surfaces between phases; derived in docs/surfaces.md.

The P1 matrix is a network of conductors along the mesh's edges. The potential has a value of its own at each node of
the surfaces, and a surface divides each edge that it crosses into two conductors, one in either phase.
"""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, sum_by
from msdolfinx._bulk.cells import Cells
from msdolfinx._bulk.cutting.cut_3d import TriangleCut, clipped, flat_cuts
from msdolfinx._bulk.matrices import own_range, summed
from msdolfinx._fronts.domains.space import area_vectors, cross, dot, frames
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.layout import FOLLOWING
from msdolfinx._kernels import compiled
from msdolfinx._kernels.sparse import Entries, Rows

_EDGES = np.array([[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]])
_SHORTEST = 1e-3  # of its edge: a shorter conductor conducts no better, so that rounding stays small
_SOMEWHERE = np.array([0.5413, 0.4655, 0.5183])  # of the box: a point on no line of symmetry
_CONTRACTION = 1e-9  # towards that point, so that no edge of the mesh meets an edge of a triangle
_STABILISATION = 0.01
_CROSSINGS_APART = 1.3  # cells: on shorter edges, more waves go unfelt
_COARSE_LAYER = 0.3
_MOST_TAKEN = (
    0.35  # of the crossings' distance: to take the conduction of a thicker layer away could leave less than none
)


class _Edges(NamedTuple):
    """The `ends` of those that conduct. Each `cell` at an `edge` gives it a `conductance` for a diffusivity of 1."""

    ends: Ints
    edge: Ints
    cell: Ints
    conductance: Floats
    chord: Floats


def stiffness(geometry: Geometry, cells: Cells, diffusivities: Floats, coarse: bool) -> tuple[Entries, Ints]:
    pieces, dofs = clipped(geometry, cells), len(cells.coordinates)
    centre = geometry.lattice.lower + _SOMEWHERE * geometry.lattice.extent
    places = centre + (1 - _CONTRACTION) * (cells.coordinates - centre)
    phases = geometry.phases_at(places)
    at_corners = phases.take(cells.dofs)
    is_cut = (at_corners != at_corners[:, :1]).any(axis=1)
    is_cut[pieces.cell[geometry.layout.triangles_between_phases[pieces.element]]] = True
    weights = diffusivities[np.arange(len(is_cut)), at_corners[:, 0]] * ~is_cut
    in_whole = Rows(*cells.for_kernels.laplacian(np.arange(dofs), dofs, weights), (dofs, dofs)).entries()
    edges = _edges(cells, np.flatnonzero(is_cut))
    of_phases = sum_by(edges.edge, edges.conductance[:, None] * diffusivities[edges.cell], len(edges.ends))
    differences, conductances, crossed, shares = _conductors(geometry, places, phases, edges.ends, of_phases)
    in_cut = differences.transposed() @ differences.rows_scaled(conductances)
    to_islands = _to_islands(geometry, cells, pieces, at_corners, diffusivities, crossed)
    missed = None if coarse else _missed_conduction(geometry, cells, pieces, diffusivities, edges, shares)
    rows, columns, values = _between_crossings(geometry, cells, pieces, diffusivities, missed)
    among_nodes = Entries(rows + dofs, columns + dofs, values)
    return Entries.joined([in_whole, in_cut.entries(), to_islands, among_nodes]), phases


def _conductors(
    geometry: Geometry, at_dofs: Floats, phases: Ints, ends: Ints, of_phases: Floats
) -> tuple[Rows, Floats, Ints, Floats]:
    """Along the edges between these `ends`: what takes dofs and nodes to the drop over each, and its conductance.

    It also gives the triangles that are crossed, and the share of each edge that lies in each phase.
    """
    layout, dofs = geometry.layout, len(phases)
    tails, heads = at_dofs[ends[:, 0]], at_dofs[ends[:, 1]]
    found = geometry.search.crossings(tails, heads)
    between = layout.triangles_between_phases[found.triangle]
    edge, share, triangle = found.segment[between], found.share[between], found.triangle[between]
    sides = layout.vertex_phases[:, layout.elements[triangle, 0]]
    after = np.where(found.to_front[between], *sides)

    # The stops along each edge: its tail, its crossings and its head.
    count, places = len(ends), tails[edge] + share[:, None] * (heads - tails)[edge]
    at_ends = np.ones((2 * count, 1)) * [1.0, 0.0, 0.0]
    unknowns = np.vstack(
        [ends[:, :1].repeat(3, axis=1), dofs + layout.triangles[triangle], ends[:, 1:].repeat(3, axis=1)]
    )
    values = np.vstack([at_ends[:count], _barycentric(geometry, triangle, places), at_ends[count:]])
    stop_edge, stop_share = (
        np.r_[np.arange(count), edge, np.arange(count)],
        np.r_[np.zeros(count), share, np.ones(count)],
    )
    order = np.argsort(stop_edge, kind="stable")
    joined = np.diff(stop_edge[order]) == 0
    start, stop = order[:-1][joined], order[1:][joined]
    phase = np.r_[phases[ends[:, 0]], after][start]

    columns, signed = np.hstack([unknowns[start], unknowns[stop]]), np.hstack([-values[start], values[stop]])
    kept = np.flatnonzero(signed)
    differences = Rows.of_entries(
        kept // 6, columns.take(kept), signed.take(kept), (len(start), dofs + len(geometry.nodes))
    )
    lengths = np.maximum(stop_share[stop] - stop_share[start], _SHORTEST)
    shares = sum_by(stop_edge[start] * of_phases.shape[1] + phase, lengths, of_phases.size).reshape(of_phases.shape)
    return differences, of_phases[stop_edge[start], phase] / lengths, triangle, shares


def _to_islands(
    geometry: Geometry, cells: Cells, pieces: TriangleCut, at_corners: Ints, diffusivities: Floats, crossed: Ints
) -> Entries:
    """Collective. A closed surface that no edge crosses is joined to the corners of its cells, or it would float.

    Together these conductors have the conductance 4πRD of a sphere of the same area.
    """
    layout, areas = geometry.layout, geometry.element_measures
    between = layout.triangles_between_phases
    joined = layout.triangles[between]
    group = compiled.groups(len(geometry.nodes), joined[:, :2].ravel(), joined[:, 1:].ravel())[layout.triangles[:, 0]]
    crossings = summed(np.bincount(group[crossed], minlength=len(geometry.nodes)), cells.comm)
    own = np.flatnonzero((between & (crossings[group] == 0))[pieces.element])
    cell, triangle = pieces.cell[own], pieces.element[own]
    radii = np.sqrt(np.bincount(group, areas * between)[group[triangle]] / (4 * np.pi))

    # Another surface may lie between, so corners in a phase that the island touches are preferred.
    phases = at_corners[cell]
    touches = (phases == layout.vertex_phases[:, layout.elements[triangle, 0], None]).any(axis=0)
    touches |= ~touches.any(axis=1, keepdims=True)
    shares = touches * (pieces.fraction[own] * areas[triangle] / radii / touches.sum(axis=1))[:, None]
    conductances = (shares * diffusivities[cell[:, None], phases]).ravel().repeat(3) / 3
    nodes = len(cells.coordinates) + layout.triangles[triangle].repeat(4, axis=0).ravel()
    ends = np.column_stack([cells.dofs[cell].ravel().repeat(3), nodes])
    return Entries.of(ends[:, :, None], ends[:, None], conductances[:, None, None] * (2 * np.eye(2) - 1))


def _edges(cells: Cells, cut: Ints) -> _Edges:
    dofs = cells.dofs.take(cut, axis=0)
    corners = cells.coordinates.take(dofs, axis=0)
    faces = corners[:, [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]]]
    normals = area_vectors(faces.reshape(-1, 3, 3)).reshape(-1, 4, 3)
    volumes = np.abs(dot(normals[:, 0], corners[:, 1] - corners[:, 0])) / 3
    conductances = -dot(normals[:, _EDGES[:, 0]], normals[:, _EDGES[:, 1]])
    conductances *= conductances > 1e-9 * conductances.max(axis=1, keepdims=True, initial=0.0)
    # A cell with an obtuse angle has a negative conductor, which cannot be divided. It keeps its mean conductivity.
    chords = corners[:, _EDGES[:, 1]] - corners[:, _EDGES[:, 0]]
    conductances *= (3 * volumes / dot(conductances, dot(chords, chords)))[:, None]
    cell, side = np.nonzero(conductances)
    ends = np.sort(dofs[cell[:, None], _EDGES[side]], axis=1).astype(np.intp)
    _, first, edge = np.unique(ends @ [len(cells.coordinates), 1], return_index=True, return_inverse=True)
    return _Edges(ends[first], edge, cut[cell], conductances[cell, side], chords[cell, side])


def _missed_conduction(
    geometry: Geometry, cells: Cells, pieces: TriangleCut, diffusivities: Floats, edges: _Edges, shares: Floats
) -> Floats:
    """Collective. For each triangle: the tensor by which its cells conduct better than their edges do.

    An edge that runs along a surface lies in one phase, but stands for a strip that may reach into the other. Along a
    rod or a film that follows the mesh, these errors add up.
    """
    layout = geometry.layout
    plain = flat_cuts(geometry, cells, pieces)
    front, back = (
        diffusivities[plain.cell, own] for own in layout.vertex_phases[:, layout.elements[plain.triangle, 0]]
    )
    mean = np.full(len(cells.dofs), np.nan)
    mean[plain.cell] = front + plain.behind * (back - front)
    missed = np.nan_to_num(mean[edges.cell] - (shares[edges.edge] * diffusivities[edges.cell]).sum(axis=1))
    tensors = (missed * edges.conductance)[:, None, None] * edges.chord[:, :, None] * edges.chord[:, None]
    of_cells = sum_by(edges.cell, tensors.reshape(-1, 9), len(cells.dofs))
    areas = pieces.fraction * geometry.element_measures[pieces.element]
    parts = areas / sum_by(pieces.cell, areas, len(cells.dofs))[pieces.cell].clip(min=np.finfo(float).tiny)
    return summed(sum_by(pieces.element, parts[:, None] * of_cells[pieces.cell], len(layout.elements)), cells.comm)


def _along_surfaces(geometry: Geometry, missed: Floats, least: Floats, own: Ints) -> Rows:
    """Among the nodes: that conduction, at the `own` vertices. Their mean gradients feel no short wave."""
    layout, tangents = geometry.layout, frames(geometry.normals)[:, 1:]
    tensors = geometry.to_vertices(missed).reshape(-1, 3, 3)
    strengths, turns = np.linalg.eigh(tangents @ tensors @ tangents.swapaxes(1, 2))
    directions = turns.swapaxes(1, 2) @ tangents / (3 * geometry.weights[:, None, None])
    slopes = directions[layout.elements].reshape(-1, 6, 3) @ geometry.area_gradients.swapaxes(1, 2)
    rows, own = (
        (2 * layout.elements[:, :, None] + np.arange(2)).reshape(-1, 6),
        (2 * own[:, None] + np.arange(2)).ravel(),
    )
    gradients = Rows.of_blocks(rows, layout.triangles, slopes, (strengths.size, len(geometry.nodes))).at(own)
    return gradients.transposed() @ gradients.rows_scaled(np.maximum(strengths, least[:, None]).take(own))


def _barycentric(geometry: Geometry, triangles: Ints, places: Floats) -> Floats:
    corners = geometry.corners[triangles]
    spokes = corners - geometry.lattice.nearest_image(places, corners[:, 0])[:, None]
    areas = dot(cross(spokes[:, [1, 2, 0]], spokes[:, [2, 0, 1]]), geometry.element_normals[triangles, None])
    return areas / areas.sum(axis=1, keepdims=True)


def _between_crossings(
    geometry: Geometry, cells: Cells, pieces: TriangleCut, diffusivities: Floats, missed: Floats | None
) -> Entries:
    """Collective. Among the nodes: the `missed` conduction, and the cost of waves that the crossings do not feel."""
    layout, count = geometry.layout, len(geometry.nodes)
    front, back = layout.vertex_phases[:, layout.elements[pieces.element, 0]]
    both = (diffusivities[pieces.cell, front] + diffusivities[pieces.cell, back]) * (front != back) * pieces.fraction
    on_triangles = summed(sum_by(pieces.element, both, len(layout.elements)), cells.comm)
    sides, areas, spacing = (
        geometry.sides[:, FOLLOWING],
        geometry.element_measures,
        np.sqrt(2 * geometry.element_measures),
    )
    local = dot(sides[:, :, None], sides[:, None]) / (4 * areas[:, None, None])
    if missed is None:  # the coarse mesh misses so many waves that a conducting layer stands for them better
        own = own_range(len(areas), cells.comm)
        own = own.start + np.flatnonzero(on_triangles[own])
        nodes, layer = layout.triangles[own], _COARSE_LAYER * (on_triangles * spacing)[own, None, None]
        return Entries.of(nodes[:, :, None], nodes[:, None], layer * local[own])
    corners = cells.coordinates[cells.dofs[pieces.cell]]
    sizes = np.cbrt(np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))) * pieces.fraction
    spacing = np.maximum(spacing, _CROSSINGS_APART * summed(sum_by(pieces.element, sizes, len(areas)), cells.comm))
    vertices = len(layout.node)
    laplacian = Rows.of_blocks(layout.elements, layout.triangles, local, (vertices, count))
    strength = _STABILISATION * geometry.to_vertices(on_triangles * spacing**3 * areas) / geometry.weights**2
    own = own_range(vertices, cells.comm)
    own = own.start + np.flatnonzero(strength[own])
    laplacian = laplacian.at(own)
    along = _along_surfaces(geometry, missed, -_MOST_TAKEN * geometry.to_vertices(on_triangles * spacing * areas), own)
    return Rows.sum((laplacian.transposed(), laplacian.rows_scaled(strength[own])), along).entries()
