"""Where curves face each other, or the wall, across a thin layer of a phase."""

from dataclasses import dataclass

import numpy as np
import scipy

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._fronts.curves import tuning
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.domains.plane import dot, foot, norm, unit
from msdolfinx._kernels.sparse import Rows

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
    opening: Rows
    """The derivative of each width by the coordinates of the nodes."""


@dataclass(frozen=True)
class PenaltySprings:
    """One-sided springs. Each resists once its distance has shrunk by more than `room`, and never pushes back.

    They only take energy out and sweep no area, so areas are still kept and the energy still falls.
    """

    opening: Rows
    room: Floats
    stiffness: Floats


def find_gaps(geometry: Geometry, reach: Floats) -> Gaps:
    """On each side of each vertex, the gap to what faces it, within the `reach` of either side."""
    layout, points, sides = geometry.layout, geometry.points, geometry.domain.sides
    (vertex, edge, along), vector = geometry.near_edges.gaps(geometry, reach, tuning.FACING)
    if len(at_wall := sides.near(points, reach)):
        at_wall = np.setdiff1d(at_wall, layout.contacts)
        vertex, edge = np.concatenate([vertex, at_wall]), np.concatenate([edge, np.full(len(at_wall), -1)])
        along = np.concatenate([along, np.zeros(len(at_wall))])
        vector = np.vstack([vector, points[at_wall] - sides.project(points[at_wall])[2]])
    width, direction = norm(vector), unit(vector)
    from_vertex = -dot(direction, geometry.normals.take(vertex, axis=0))
    if len(at_wall):
        facing = np.flatnonzero((edge >= 0) | (np.abs(from_vertex) > tuning.FACING) & (width < reach[vertex]))
        facing = facing[np.argsort(width[facing])]
        kept = facing[np.unique(2 * vertex[facing] + (from_vertex[facing] > 0), return_index=True)[1]]
        found = vertex, edge, along, vector, width, direction, from_vertex
        vertex, edge, along, vector, width, direction, from_vertex = (each.take(kept, axis=0) for each in found)

    on_curve, curve, near = edge >= 0, layout.vertex_sheet[vertex], points.take(vertex, axis=0)
    nodes = np.column_stack([layout.node[vertex], layout.tail_node[edge], layout.head_node[edge]])
    weights = np.column_stack([np.ones(len(vertex)), (along - 1) * on_curve, -along * on_curve])
    opening = _opening(geometry, nodes, weights[..., None] * direction[:, None])
    phase = np.where(from_vertex > 0, layout.left[curve], layout.right[curve])
    gaps = Gaps(vertex, near, edge, near - vector, phase, width, opening)
    return _with_corners(gaps, geometry, reach) if len(sides.reentrant) else gaps


def _with_corners(gaps: Gaps, geometry: Geometry, reach: Floats) -> Gaps:
    """A re-entrant corner can meet an edge between its vertices. A contact's own edge may come up to it."""
    layout, corners = geometry.layout, geometry.domain.sides.reentrant
    tails = geometry.points[layout.tail]
    found = scipy.spatial.KDTree(tails + geometry.chords / 2, balanced_tree=False).sparse_distance_matrix(
        scipy.spatial.KDTree(corners), reach.max() + geometry.lengths.max() / 2, output_type="ndarray"
    )
    edge, across = found["i"], corners[found["j"]]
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
        Rows.stacked(gaps.opening, opening),
    )


def wall_piece_opening(geometry: Geometry) -> Rows:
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
    short = np.flatnonzero(~layout.closed & (geometry.sheet_measures < np.maximum.reduceat(reach, layout.first)))
    of_gaps, of_curves, of_pieces = thresholds(geometry, gaps, smallest)
    spacing = np.r_[of_gaps, of_curves[short], of_pieces]
    film = tuning.FILM * spacing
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
    stiffness = tuning.PENALTY_STIFFNESS * layout.tension.max() / spacing * np.clip(film / widths, 1.0, 30.0) ** 3
    return PenaltySprings(
        Rows.stacked(gaps.opening, between_ends, wall_piece_opening(geometry)), widths - least, stiffness
    )


def near_end(geometry: Geometry, vertices: Ints) -> Bools:
    layout = geometry.layout
    curve = layout.vertex_sheet[vertices]
    return ~layout.closed[curve] & (
        np.minimum(vertices - layout.first[curve], layout.last[curve] - vertices) <= _NEAR_END
    )


def _opening(geometry: Geometry, nodes: Ints, vectors: Floats) -> Rows:
    """Row i has `vectors[i, j]` at the node `nodes[i, j]`."""
    shape = len(nodes), 2 * nodes.shape[1]
    return Rows.of_width(
        (2 * nodes[..., None] + np.arange(2)).reshape(shape), vectors.reshape(shape), geometry.nodes.size
    )
