"""Where curves face each other, or the wall, across a thin layer of a phase."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.spatial import KDTree

from msdolfinx._arrays import Bools, Floats, Ints
from msdolfinx._curves.geometry import Geometry
from msdolfinx._geometry.plane import dot, foot, norm, unit

FILM = 0.1
"""No layer gets thinner than this share of the spacing: it breaks, or it stays as a film."""
_FACING = 0.7  # cosine between a gap and the normals at its two sides
_PENALTY_STIFFNESS = 30.0  # times that of an edge
_NEAR_END = 3  # edges


@dataclass(frozen=True)
class Gaps:
    """Gap i reaches through `phase[i]` from `across[i]`, on `edge[i]` or (-1) on the wall, to `near[i]`.

    That is at `vertex[i]` or, across from a corner of the wall, on an edge of that vertex.
    """

    vertex: Ints
    near: Floats
    edge: Ints
    across: Floats
    phase: Ints
    width: Floats
    opening: csr_array
    """The derivative of each width by the coordinates of the nodes."""


@dataclass(frozen=True)
class PenaltySprings:
    """One-sided springs. Each resists once its distance has shrunk by more than `room`, and never pushes back.

    They only take energy out and sweep no area, so areas are still kept and the energy still falls.
    """

    opening: csr_array
    room: Floats
    stiffness: Floats


def find_gaps(geometry: Geometry, reach: Floats) -> Gaps:
    """On each side of each vertex, the gap to what faces it: all within the `reach` of either side, and maybe more."""
    last = geometry.last_gap_search
    if not last or (reach > last["reach"]).any():
        last.update(reach=reach, gaps=_search(geometry, reach))
    return last["gaps"]


def _search(geometry: Geometry, reach: Floats) -> Gaps:
    layout, points = geometry.layout, geometry.points
    vertex, edge = _close_pairs(geometry, reach)
    tails = geometry.lattice.nearest_image(points[layout.tail[edge]], points[vertex])
    along = foot(points[vertex], tails, geometry.chords[edge])
    across = tails + along[:, None] * geometry.chords[edge]
    from_edge = dot(unit(points[vertex] - across), geometry.element_normals[edge])
    beyond = np.where(from_edge > 0, layout.left[layout.edge_curve[edge]], layout.right[layout.edge_curve[edge]])
    beyond[np.abs(from_edge) < _FACING] = -1

    at_wall = np.setdiff1d(geometry.domain.sides.near(geometry.tree, reach.max()), layout.contacts)
    vertex, edge = np.r_[vertex, at_wall], np.r_[edge, np.full(len(at_wall), -1)]
    along, beyond = np.r_[along, np.zeros(len(at_wall))], np.r_[beyond, np.zeros_like(at_wall)]
    across = np.vstack([across, geometry.domain.sides.project(points[at_wall])[2]])

    width, direction = norm(points[vertex] - across), unit(points[vertex] - across)
    from_vertex = -dot(direction, geometry.normals[vertex])
    phase = np.where(
        from_vertex > 0, layout.left[layout.vertex_curve[vertex]], layout.right[layout.vertex_curve[vertex]]
    )
    incident = (edge >= 0) & (
        (layout.node[vertex] == layout.tail_node[edge]) | (layout.node[vertex] == layout.head_node[edge])
    )
    within = width < np.maximum(reach[vertex], reach[layout.elements[edge]].min(axis=1) * (edge >= 0))
    facing = np.flatnonzero((np.abs(from_vertex) > _FACING) & ((edge < 0) | (phase == beyond)) & within & ~incident)
    facing = facing[np.argsort(width[facing])]
    kept = facing[np.unique(2 * vertex[facing] + (from_vertex[facing] > 0), return_index=True)[1]]

    vertex, edge, along, on_curve = vertex[kept], edge[kept], along[kept], edge[kept] >= 0
    nodes = np.column_stack([layout.node[vertex], layout.tail_node[edge], layout.head_node[edge]])
    weights = np.column_stack([np.ones(len(kept)), (along - 1) * on_curve, -along * on_curve])
    opening = _opening(geometry, nodes, weights[..., None] * direction[kept, None])
    gaps = Gaps(vertex, points[vertex], edge, across[kept], phase[kept], width[kept], opening)
    return _with_corners(gaps, geometry, reach) if geometry.domain.sides.reentrant.n else gaps


def _close_pairs(geometry: Geometry, reach: Floats) -> tuple[Ints, Ints]:
    """Pairs of a vertex and an edge, some of them twice: among them all that face each other within `reach`."""
    layout = geometry.layout
    radii = np.hypot(reach, geometry.longer_edges / 2)
    octave = np.floor(np.log2(radii.max() / radii))
    if not octave.any():
        pairs = geometry.tree.query_pairs(radii.max(), output_type="ndarray").T
    else:
        # One radius for all would pair each vertex of a small feature with all its others.
        found = []
        for own in (np.flatnonzero(octave == value) for value in np.unique(octave)):
            tree = geometry.lattice.tree(geometry.points[own])
            near = tree.sparse_distance_matrix(geometry.tree, radii[own].max(), output_type="ndarray")
            first, second = own[near["i"]], near["j"]
            found.append(np.stack([first, second])[:, (near["v"] <= radii[first]) & (first != second)])
        pairs = np.concatenate(found, axis=1)
    vertex, other = np.tile(pairs.ravel(), 2), pairs[::-1].ravel()
    edge = np.concatenate([layout.leaving[other], layout.arriving[other]])
    # Neighbours along a smooth curve are by far the most, and the cheapest to tell.
    opposed = dot(geometry.normals.take(vertex, axis=0), geometry.element_normals.take(edge, axis=0)) < 0
    kept = np.flatnonzero((edge >= 0) & (opposed | (layout.edge_curve[edge] != layout.vertex_curve[vertex])))
    return vertex[kept], edge[kept]


def _with_corners(gaps: Gaps, geometry: Geometry, reach: Floats) -> Gaps:
    """A re-entrant corner can meet an edge between its vertices. A contact's own edge may come up to it."""
    layout, corners = geometry.layout, geometry.domain.sides.reentrant
    tails = geometry.points[layout.tail]
    found = KDTree(tails + geometry.chords / 2, balanced_tree=False).sparse_distance_matrix(
        corners, reach.max() + geometry.lengths.max() / 2, output_type="ndarray"
    )
    edge, across = found["i"], corners.data[found["j"]]
    along = foot(across, tails[edge], geometry.chords[edge])
    near, ends = tails[edge] + along[:, None] * geometry.chords[edge], np.c_[layout.tail, layout.head][edge]
    kept = (along > 0) & (along < 1) & (norm(near - across) < reach[ends].max(axis=1))
    kept &= ~np.isin(ends, layout.contacts).any(axis=1)
    edge, across, along, near, ends = edge[kept], across[kept], along[kept], near[kept], ends[kept]
    direction, curve = unit(near - across), layout.edge_curve[edge]
    on_left = dot(direction, geometry.element_normals[edge]) < 0
    opening = _opening(geometry, layout.node[ends], np.c_[1 - along, along][..., None] * direction[:, None])
    return Gaps(
        np.r_[gaps.vertex, np.where(along < 0.5, ends[:, 0], ends[:, 1])],
        np.vstack([gaps.near, near]),
        np.r_[gaps.edge, np.full(len(edge), -1)],
        np.vstack([gaps.across, across]),
        np.r_[gaps.phase, np.where(on_left, layout.left[curve], layout.right[curve])],
        np.r_[gaps.width, norm(near - across)],
        vstack([gaps.opening, opening], format="csr"),
    )


def wall_piece_opening(geometry: Geometry) -> csr_array:
    """The derivative of each wall piece's length by the coordinates of the nodes."""
    pieces, nodes = geometry.wall_pieces, geometry.layout.node[geometry.layout.contacts]
    ends = np.column_stack([nodes, nodes[pieces.following]])
    return _opening(geometry, ends, np.stack([-pieces.tangents, pieces.tangents[pieces.following]], axis=1))


def thresholds(geometry: Geometry, gaps: Gaps, smallest: Floats) -> tuple[Floats, Floats, Floats]:
    """The least of `smallest` on the two sides of each gap, along each curve, and at the ends of each wall piece."""
    layout, at_contacts = geometry.layout, smallest[geometry.layout.contacts]
    across = np.where(gaps.edge >= 0, smallest[layout.elements[gaps.edge]].min(axis=1), np.inf)
    return (
        np.minimum(smallest[gaps.vertex], across),
        np.minimum.reduceat(smallest, layout.first),
        np.minimum(at_contacts, at_contacts[geometry.wall_pieces.following]),
    )


def penalty_springs(geometry: Geometry, smallest: Floats, reach: Floats) -> PenaltySprings:
    """What keeps facing curves from crossing, and the ends of a short curve or piece of wall from meeting."""
    layout, gaps = geometry.layout, find_gaps(geometry, reach)
    short = np.flatnonzero(~layout.closed & (geometry.curve_lengths < np.maximum.reduceat(reach, layout.first)))
    of_gaps, of_curves, of_pieces = thresholds(geometry, gaps, smallest)
    spacing = np.r_[of_gaps, of_curves[short], of_pieces]
    film = FILM * spacing
    ends = layout.node[np.column_stack([layout.first[short], layout.last[short]])]
    span = geometry.points[layout.last[short]] - geometry.points[layout.first[short]]
    widths = np.r_[gaps.width, norm(span), geometry.wall_pieces.length]
    least = np.minimum(widths, film)
    # Curves that meet at a sharp angle are close for good reason.
    in_wedge = np.flatnonzero(
        near_end(geometry, gaps.vertex) & ((gaps.edge < 0) | near_end(geometry, layout.tail[gaps.edge]))
    )
    least[in_wedge] = np.minimum(
        least[in_wedge], np.maximum(widths[in_wedge] / 2, np.minimum(widths, film / 10)[in_wedge])
    )
    between_ends = _opening(geometry, ends, np.stack([-unit(span), unit(span)], axis=1))
    # A loaded penalty spring yields a little in each step, so it stiffens as its gap closes.
    stiffness = _PENALTY_STIFFNESS * layout.tension.max() / spacing * np.clip(film / widths, 1.0, 30.0) ** 3
    return PenaltySprings(
        vstack([gaps.opening, between_ends, wall_piece_opening(geometry)], format="csr"), widths - least, stiffness
    )


def near_end(geometry: Geometry, vertices: Ints) -> Bools:
    layout = geometry.layout
    curve = layout.vertex_curve[vertices]
    return ~layout.closed[curve] & (
        np.minimum(vertices - layout.first[curve], layout.last[curve] - vertices) <= _NEAR_END
    )


def _opening(geometry: Geometry, nodes: Ints, vectors: Floats) -> csr_array:
    """Row i has `vectors[i, j]` at the node `nodes[i, j]`."""
    columns = (2 * nodes[..., None] + np.arange(2)).ravel()
    starts = 2 * nodes.shape[1] * np.arange(len(nodes) + 1)
    return csr_array((vectors.ravel(), columns, starts), shape=(len(nodes), geometry.nodes.size))
