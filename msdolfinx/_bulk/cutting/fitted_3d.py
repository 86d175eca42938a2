"""The stiffness matrix of a potential that may bend at the surfaces between phases; derived in docs/surfaces.md.

The P1 matrix is a network of conductors along the mesh's edges. The potential has a value of its own at each node of
the surfaces, and a surface divides each edge that it crosses into two conductors, one in either phase.
"""

from collections.abc import Sequence

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._bulk.cells import Cells
from msdolfinx._bulk.cutting.pieces import Pieces
from msdolfinx._bulk.matrices import own_range, summed
from msdolfinx._fronts.domains.space import dot
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.layout import FOLLOWING
from msdolfinx._kernels import compiled
from msdolfinx._kernels.sparse import Entries

_SOMEWHERE = np.array([0.5413, 0.4655, 0.5183])  # of the box: a point on no line of symmetry
_CONTRACTION = 1e-9  # towards that point, so that no edge of the mesh meets an edge of a triangle
_STABILISATION = 0.01
_CROSSINGS_APART = 1.3  # cells: on shorter edges, more waves go unfelt
_COARSE_LAYER = 0.3
_MOST_TAKEN = (
    0.35  # of the crossings' distance: to take the conduction of a thicker layer away could leave less than none
)


def stiffness(
    geometry: Geometry, cells: Cells, pieces: Pieces, diffusivities: Sequence[Floats], coarse: bool
) -> tuple[list[Entries], Ints]:
    layout, dofs, lattice = geometry.layout, len(cells.coordinates), geometry.lattice
    centre = lattice.lower + _SOMEWHERE * lattice.extent
    places = centre + (1 - _CONTRACTION) * (cells.coordinates - centre)
    sides = np.column_stack([layout.front, layout.back]).astype(np.int32).take(layout.triangle_patch, axis=0)
    conductors = compiled.Conductors(cells.for_kernels, places, geometry.search.for_kernels, geometry, sides, pieces)
    unknown, found = conductors.unknown(), []
    of_unknown = geometry.phases_at(places[unknown]) if len(unknown) else unknown
    for own in diffusivities:
        in_cells, phases, crossed = conductors.matrix(of_unknown, own[:1] if own.strides[0] == 0 else own)
        beside = conductors.beside(layout.elements, layout.triangle_patch, geometry.element_measures, len(layout.node))
        both, sizes, missed = (summed(each, cells.comm) for each in beside)
        rows, columns, values = (
            _layer(geometry, cells, both) if coarse else _between_crossings(geometry, cells, both, sizes, missed)
        )
        to_islands = _to_islands(geometry, cells, pieces, phases, own, crossed)
        found.append(Entries.joined([Entries(*in_cells), to_islands, Entries(rows + dofs, columns + dofs, values)]))
    return found, phases


def _to_islands(
    geometry: Geometry, cells: Cells, pieces: Pieces, at_dofs: Ints, diffusivities: Floats, crossed: Ints
) -> Entries:
    """Collective. A closed surface that no edge crosses is joined to the corners of its cells, or it would float.

    Together these conductors have the conductance 4πRD of a sphere of the same area.
    """
    layout, areas = geometry.layout, geometry.element_measures
    vertices, is_crossed = np.flatnonzero(layout.between_phases), np.zeros(layout.count)
    at_nodes, is_crossed[layout.triangle_patch[crossed]] = np.empty(len(geometry.nodes), np.intp), 1.0
    at_nodes[layout.node[vertices]] = layout.vertex_sheet[vertices]
    group = compiled.groups(layout.count, layout.vertex_sheet[vertices], at_nodes[layout.node[vertices]])
    is_island = (layout.front != layout.back) & (np.bincount(group, summed(is_crossed, cells.comm)) == 0)[group]
    own = np.flatnonzero(is_island.any() and is_island[layout.triangle_patch[pieces.element]])
    cell, triangle = pieces.cell[own], pieces.element[own]
    radii = np.sqrt(np.bincount(group, geometry.sheet_measures)[group[layout.triangle_patch[triangle]]] / (4 * np.pi))

    # Another surface may lie between, so corners in a phase that the island touches are preferred.
    phases = at_dofs[cells.dofs[cell]]
    touches = (phases == layout.vertex_phases[:, layout.elements[triangle, 0], None]).any(axis=0)
    touches |= ~touches.any(axis=1, keepdims=True)
    shares = touches * (pieces.fraction[own] * areas[triangle] / radii / touches.sum(axis=1))[:, None]
    conductances = (shares * diffusivities[cell[:, None], phases]).ravel().repeat(3) / 3
    nodes = len(cells.coordinates) + layout.triangles[triangle].repeat(4, axis=0).ravel()
    ends = np.column_stack([cells.dofs[cell].ravel().repeat(3), nodes])
    return Entries.of(ends[:, :, None], ends[:, None], conductances[:, None, None] * (2 * np.eye(2) - 1))


def _between_crossings(geometry: Geometry, cells: Cells, both: Floats, sizes: Floats, missed: Floats) -> Entries:
    """Among the nodes: the `missed` conduction, and the cost of waves that the crossings do not feel.

    Each triangle has the diffusivities of `both` its sides, and cells of those `sizes`.
    """
    areas = geometry.element_measures
    spacing = np.maximum(np.sqrt(2 * areas), _CROSSINGS_APART * sizes)
    layer = both * spacing * areas
    strength = _STABILISATION * geometry.to_vertices(layer * spacing**2) / geometry.weights**2
    own = own_range(len(strength), cells.comm)
    own = own.start + np.flatnonzero(strength[own])
    return Entries(
        *compiled.along_surfaces(geometry, own, strength, missed, -_MOST_TAKEN * geometry.to_vertices(layer))
    )


def _layer(geometry: Geometry, cells: Cells, both: Floats) -> Entries:
    """The coarse mesh misses so many waves that a conducting layer stands for them better."""
    own = own_range(len(both), cells.comm)
    own = own.start + np.flatnonzero(both[own])
    sides, areas, nodes = (
        geometry.sides[own][:, FOLLOWING],
        geometry.element_measures[own],
        geometry.layout.triangles[own],
    )
    layer = _COARSE_LAYER * both[own] * np.sqrt(2 * areas) / (4 * areas)
    return Entries.of(nodes[:, :, None], nodes[:, None], layer[:, None, None] * dot(sides[:, :, None], sides[:, None]))
