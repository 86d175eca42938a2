"""The polygons into which the boundaries of the phases divide the cells that they cut."""

from dataclasses import dataclass

import numpy as np
import scipy

from msdolfinx._base.arrays import Bools, Floats, Ints, sum_by
from msdolfinx._bulk.cells import Cells, twice_areas
from msdolfinx._bulk.cutting.cut_2d import EdgeCut, clipped
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.domains.plane import cross, perp, unit

# In shortest edges. Moved in no special direction, a curve passes through no corner of a cell and along no side.
_SHIFT = 1e-6 * np.array([0.8317, 0.5552])
_THROUGH_WALL = 3e-5


@dataclass(frozen=True)
class Polygons:
    """This rank's. Segments run from the points `tail` to `head`, with their `polygon` on the left.

    The value at a point is that of two `unknowns` in `shares`. Unknowns are the rank's dofs, and after them the nodes.
    A hole is tied to its outline by a slit, which is a segment that bounds nothing.
    """

    points: Floats
    unknowns: Ints
    shares: Floats
    tail: Ints
    head: Ints
    polygon: Ints
    on_curve: Bools
    is_slit: Bools
    cell: Ints
    phase: Ints
    area: Floats


def polygons(geometry: Geometry, cells: Cells) -> Polygons:
    layout, nodes = geometry.layout, _in_general_position(geometry)
    edges = np.flatnonzero(layout.between_phases[layout.tail])
    pieces = clipped(geometry, nodes, edges, cells)
    edge, count = pieces.element, len(pieces.cell)
    cut_cells, piece_cell = np.unique(pieces.cell, return_inverse=True)

    # Each piece has four points: its start and its stop on the left, then both on the right. Cells' corners follow.
    along = np.tile(np.r_[pieces.start, pieces.stop], 2)
    ends = np.tile(np.column_stack([layout.tail_node[edge], layout.head_node[edge]]), (4, 1))
    shares, corners = np.column_stack([1 - along, along]), cells.dofs[cut_cells].ravel()
    points = np.vstack([np.einsum("pe,pei->pi", shares, np.tile(pieces.ends, (4, 1, 1))), cells.coordinates[corners]])
    unknowns = np.vstack([len(cells.coordinates) + ends, np.column_stack([corners, corners])])
    shares = np.vstack([shares, np.tile([1.0, 0.0], (len(corners), 1))])
    phases = layout.vertex_phases[:, layout.tail[edge]]

    # Pieces that end at a node within the cell share one point for each phase there.
    point = np.arange(len(points))
    at_node = np.flatnonzero((along == 0) | (along == 1))
    keys = (
        ends[at_node, along[at_node].astype(np.intp)] * len(geometry.phases)
        + phases[:, None].repeat(2, 1).flat[at_node]
    )
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    point[at_node] = at_node[first][group]

    side_tail, side_head, side_cell = _along_sides(pieces, piece_cell, twice_areas(cells.corners[cut_cells]) > 0)
    left_start, left_stop, right_start, right_stop = point[: 4 * count].reshape(4, count)
    tail, head = np.r_[left_start, right_stop, side_tail], np.r_[left_stop, right_start, side_head]
    links = scipy.sparse.coo_array((np.ones(len(tail)), (tail, head)), shape=(len(points),) * 2)
    _, first, loop = np.unique(
        scipy.sparse.csgraph.connected_components(links, False)[1][tail], return_index=True, return_inverse=True
    )
    origin = points[tail[first]][loop]
    area = sum_by(loop, cross(points[tail] - origin, points[head] - origin) / 2, len(first))
    cell = cut_cells[np.r_[piece_cell, piece_cell, side_cell][first]]
    phase = np.r_[phases.ravel(), np.full(len(side_tail), -1)][first]

    owner = _outlines(cell, phase, area, np.bincount(loop[2 * count :], minlength=len(first)) == 0)
    holes = np.flatnonzero(owner != np.arange(len(owner)))
    outlines, polygon = np.unique(owner, return_inverse=True)
    segments = np.arange(len(tail) + len(holes))
    return Polygons(
        points,
        unknowns,
        shares,
        np.r_[tail, tail[first[holes]]],
        np.r_[head, tail[first[owner[holes]]]],
        polygon[np.r_[loop, holes]],
        segments < 2 * count,
        segments >= len(tail),
        cell[outlines],
        phase[outlines],
        sum_by(polygon, area, len(outlines)),
    )


def _in_general_position(geometry: Geometry) -> Floats:
    """The nodes moved by a trifle, with each contact just outside the wall, so that its curve crosses it."""
    layout, pieces, length = geometry.layout, geometry.wall_pieces, geometry.lengths.min()
    nodes = geometry.nodes + length * _SHIFT
    for number in np.unique(pieces.wall):
        wall, own = geometry.domain.walls[number], pieces.wall == number
        tangents = sum(wall.tangent(wall.side(pieces.start[own] + step * length)) for step in (-1e-4, 1e-4))
        nodes[layout.node[layout.contacts[own]]] -= _THROUGH_WALL * length * perp(unit(np.asarray(tangents)))
    return nodes


def _along_sides(pieces: EdgeCut, piece_cell: Ints, anticlockwise: Bools) -> tuple[Ints, Ints, Ints]:
    """The segments round each cut cell, from corner or crossing to the next: their two points, and their cell."""
    count, cells = len(piece_cell), len(anticlockwise)
    enters, leaves = np.flatnonzero(pieces.start > 0), np.flatnonzero(pieces.stop < 1)
    hats = np.vstack([pieces.hats(pieces.start)[enters], pieces.hats(pieces.stop)[leaves]])
    opposite = np.argmin(hats, axis=1)
    # Corner i is at the position i, on a way round that has the length 3.
    position = (opposite + 1) % 3 + hats[np.arange(len(hats)), opposite - 1].clip(1e-15, 1 - 1e-15)
    position = np.r_[position, np.tile([0.0, 1.0, 2.0], cells)]
    cell = np.r_[piece_cell[enters], piece_cell[leaves], np.repeat(np.arange(cells), 3)]
    corners = 4 * count + np.arange(3 * cells)
    # Going anticlockwise, one comes to an entering piece on its left, and to a leaving one on its right.
    before, after = np.r_[enters, 3 * count + leaves, corners], np.r_[2 * count + enters, count + leaves, corners]
    order = np.lexsort((np.where(anticlockwise[cell], position, -position), cell))
    cell, following = cell[order], np.arange(1, len(order) + 1)
    following[np.searchsorted(cell, np.arange(cells), "right") - 1] = np.searchsorted(cell, np.arange(cells))
    return after[order], before[order[following]], cell


def _outlines(cell: Ints, phase: Ints, area: Floats, all_curve: Bools) -> Ints:
    """For each loop itself or, for a hole, the largest loop of its phase in its cell. Fills in `phase`."""
    owner, holes = np.arange(len(cell)), np.flatnonzero(all_curve & (area < 0))
    if not len(holes):
        return owner
    # A cell that only holds islands has, along its sides, the phase around the largest of them.
    holes, unknown = holes[np.lexsort((area[holes], cell[holes]))], np.flatnonzero(phase < 0)
    phase[unknown] = phase[holes[np.searchsorted(cell[holes], cell[unknown])]]
    keys = cell * (phase.max() + 1) + phase
    order = np.lexsort((-area, keys))
    owner[holes] = order[np.searchsorted(keys[order], keys[holes])]
    return owner


def phases_of_whole_cells(geometry: Geometry, cells: Cells, whole: Ints) -> Ints:
    """Of cells that no boundary of a phase cuts. Those that hang together have one, so few need to be located."""
    dofs, count = cells.dofs[whole], len(cells.coordinates)
    links = scipy.sparse.coo_array(
        (np.ones(2 * len(dofs)), (np.tile(dofs[:, 0], 2), dofs[:, 1:].T.ravel())), shape=(count, count)
    )
    _, first, group = np.unique(scipy.sparse.csgraph.connected_components(links, False)[1][dofs[:, 0]], True, True)
    return geometry.regions.phases_at(cells.corners[whole[first]].mean(axis=1))[group]
