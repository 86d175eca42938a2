"""Splitting, collapsing and flipping edges, so that they have their wanted lengths and the triangles a good shape."""

import math

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, sum_by
from msdolfinx._base.team import ALONE, Team
from msdolfinx._fronts.domains.space import area_vectors, norm
from msdolfinx._fronts.measures import with_measures
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.holding import moved_safely, with_volumes
from msdolfinx._fronts.surfaces.lines import within_rows
from msdolfinx._fronts.surfaces.pieces import Piece, Rule, Soup, around, changed, depths_in_block, touching
from msdolfinx._fronts.surfaces.search import Triangles
from msdolfinx._fronts.surfaces.validity import find_crossing, find_disorder, find_disorder_of_move, nodes_at_fault
from msdolfinx._kernels import compiled

_QUADRATURE = (1 + 3 * np.eye(3)) / 6  # exact for the quadratic by which a triangle misses a curved surface
_MARGIN, _REACH = 0.5, 2.5  # edges: how far a rank keeps from the border of its block, and how far mending reaches
_URGENT_ANGLE, _URGENT_LENGTH = math.radians(17), 1.4  # the second times the longest that is wanted
_MOST_IN_BLOCK = 400_000  # triangles, which bounds the memory
_FEWEST_IN_BLOCK, _MOST_PARTS = 20_000, 16  # where the blocks may not depend on the ranks
_THIN, _SHARP, _WARY_ROWS = 0.6, 1.2, 2  # edges; radians along an edge; rows of nodes
_MOSTLY = 0.5  # of the nodes: with more of them wary, the gain is not worth the risk
_NEWTON_ROUNDS, _SETTLED = 6, 1e-8


def length_ratios(geometry: Geometry, spacing: Floats) -> Floats:
    """Of each edge to its spacing."""
    layout = geometry.layout
    one, other = (1 / spacing[layout.node_vertex]).take(layout.edges.ends).T
    return geometry.edge_lengths * (one + other) / 2


def remeshed(geometry: Geometry, spacing: Floats, rule: Rule, limit: float, team: Team = ALONE) -> Geometry:
    """With the same volumes. What would raise the energy past the `limit` is left undone."""
    ratios, edges, team = (
        length_ratios(geometry, spacing),
        geometry.layout.edges,
        team.for_work(len(geometry.layout.triangles)),
    )
    is_short, is_long = ratios.min() < rule.shortest, ratios.max() > rule.longest
    is_due = bool(is_long or geometry.qualities.min() < math.sin(tuning.POOR_ANGLE))
    is_due = is_due or compiled.sharpest_fold(geometry.triangles, edges.sides, edges.starts, edges.counts) < math.cos(
        rule.fold
    )
    # Fewer triangles hold the same volume with more area, and flat splits change nothing.
    for due, own in (
        (is_due or is_short, rule),
        (is_due and is_short, rule._replace(shortest=0.0)),
        (is_due, rule._replace(shortest=0.0, rounds=False)),
    ):
        if due and (new := _tried(geometry, spacing[geometry.layout.node_vertex], own, team)) and new.energy <= limit:
            return new
    return geometry


def _tried(geometry: Geometry, spacing: Floats, rule: Rule, team: Team) -> Geometry | None:
    """Collisions are sought only where they are likely. If that was too bold, they are sought everywhere."""
    likely, everywhere = _may_collide(geometry, spacing, team), np.ones(len(spacing), bool)
    for wary in (likely, everywhere) if likely.mean() < _MOSTLY else (everywhere,):
        if (soup := _edited(geometry, spacing, wary, rule, team)) is None:
            return None
        if (new := _restored(geometry, soup, rule.rounds, team)) is not None:
            return new
    return None


def _may_collide(geometry: Geometry, spacing: Floats, team: Team) -> Bools:
    """The nodes at and beside thin layers, sharp bends and triple lines."""
    layout, own = geometry.layout, team.share(len(geometry.points))
    node, lesser, greater = layout.node[own], *geometry.principal_curvatures[own].T
    lengths = np.maximum(spacing[node], np.sqrt(geometry.weights[own]))
    points, ways = geometry.points[own], _THIN * lengths[:, None] * geometry.normals[own]
    across = geometry.search.crossings(points - ways, points + ways, np.column_stack([node, node]), only_first=True)
    is_sharp = np.maximum(-lesser, greater) * lengths > _SHARP
    (found,) = team.joined(np.r_[node[across.segment], layout.triangles[across.triangle, 0], node[is_sharp]])
    return within_rows(geometry, np.r_[found, layout.edges.ends[layout.edges.junctions, 0]], _WARY_ROWS)


def _edited(geometry: Geometry, spacing: Floats, wary: Bools, rule: Rule, team: Team) -> Soup | None:
    """Block by block, and then where their borders cannot wait. None if nothing has changed."""
    count, changes = len(geometry.layout.triangles), []
    parts = (
        min(1 << (count // _FEWEST_IN_BLOCK).bit_length() >> 1 or 1, _MOST_PARTS) if rule.is_repeatable else team.size
    )
    blocks = parts * math.ceil(count / (parts * _MOST_IN_BLOCK))
    for block in range(blocks)[team.share(blocks)]:
        chosen = frozen = None
        if blocks > 1:
            depths = depths_in_block(geometry, block, blocks)
            chosen, frozen = touching(geometry, depths > 0), depths < _MARGIN * spacing
            frozen[geometry.layout.triangles[chosen & touching(geometry, depths <= 0)]] = True
        piece = Piece(geometry, spacing, chosen, frozen=frozen)
        if not piece.remesh(rule, wary) and blocks == 1:
            return None
        changes.append(piece.change())
    del piece
    soup = changed(geometry, spacing, [each for own in team.gathered(changes) for each in own])
    if blocks == 1 or not len(poor := team.joined(_urgent(soup, geometry, rule, team))[0]):
        return soup
    if (new := soup.like(geometry)).layout.count != geometry.layout.count:
        return None
    (piece := Piece(new, soup.spacing, around(new, poor, _REACH))).remesh(rule)
    return changed(new, soup.spacing, [piece.change()], is_changed=soup.is_changed)


def _urgent(soup: Soup, old: Geometry, rule: Rule, team: Team) -> Ints:
    """The nodes of those triangles in this rank's share that cannot wait for the borders to move on."""
    triangles = Triangles(soup.nodes, soup.triangles[team.share(len(soup.triangles))])
    longest = _URGENT_LENGTH * rule.longest * soup.spacing
    return np.unique(triangles.nodes[compiled.poor(triangles, old.lattice.periods, math.sin(_URGENT_ANGLE), longest)])


def _restored(old: Geometry, soup: Soup, rounds: bool, team: Team) -> Geometry | None:
    """With the old volumes and long waves, if it is valid. Mostly one search for crossings shows that."""
    new = soup.like(old)
    if find_disorder(new) is not None or not np.array_equal(new.regions.side_region, old.regions.side_region):
        return None
    moves = _drift(old, new, soup.is_changed, team) if rounds else None
    hasty = with_measures(new if moves is None else new.moved(new.nodes + moves), old.measures, np.sqrt(new.weights))
    if hasty is not None and not len(nodes_at_fault(new, hasty, team)) and not find_disorder_of_move(new, hasty):
        return hasty
    if find_crossing(new, team) is not None:
        return None
    if moves is not None and (moved := moved_safely(new, moves, team)) is not None:
        new = moved[0]
    return with_volumes(new, old.measures, np.sqrt(new.weights), team)


def _drift(old: Geometry, new: Geometry, is_changed: Bools, team: Team) -> Floats | None:
    """Nodes that slide take volume along, so the surface drifts over many changes. These moves put long waves back."""
    layout, touched = new.layout, np.flatnonzero(touching(new, is_changed))
    asked = touched[team.share(len(touched))]
    corners, lengths = new.triangles.corners(asked), np.sqrt(new.element_measures[asked])
    ways = (tuning.DRIFT / lengths[:, None] * area_vectors(corners)).repeat(3, axis=0)
    places = (_QUADRATURE @ corners).reshape(-1, 3)
    place, share, other, to_front = old.search.crossings(places - ways, places + ways, only_first=True)
    own, volumes = place // 3, np.zeros(len(layout.triangles))
    # A finer mesh is meant to be rounder than the old one.
    kept = to_front & (layout.triangle_patch[asked[own]] == old.layout.triangle_patch[other])
    kept &= old.element_measures[other] < tuning.REFINED * lengths[own] ** 2
    (volumes[touched],) = team.joined(sum_by(own, kept * (2 * share - 1), len(asked)) * tuning.DRIFT * lengths**3 / 3)
    heights, is_free = new.to_vertices(volumes) / new.weights, layout.ranks[layout.node] == 0
    heights = is_free * new.smoothed(heights, tuning.DRIFT_PASSES)
    if np.abs(heights / np.sqrt(new.weights)).max() < tuning.NO_DRIFT:
        return None
    # No volume may pass from one region to another.
    sheet, ways = layout.vertex_sheet, new.normals.take(layout.node_vertex, axis=0)
    gains = sum_by(sheet, is_free * norm(new.weighted_normals), layout.count).clip(min=np.finfo(float).tiny)
    for _ in range(_NEWTON_ROUNDS):
        swept = new.moved(new.nodes + heights[layout.node_vertex, None] * ways).volumes_behind - new.volumes_behind
        heights -= is_free * (depths := swept / gains)[sheet]
        if np.abs(depths).max() < _SETTLED * np.abs(heights).max():
            break
    return heights[layout.node_vertex, None] * ways


def cell_samples(geometry: Geometry, sizes: Floats) -> tuple[Floats, Floats]:
    """Points on the phases' boundaries that are not much further apart than the `sizes`, and the sizes there."""
    layout = geometry.layout
    on_triangles = np.minimum.reduce(sizes.take(layout.elements.T))
    cuts = np.ceil(np.maximum.reduce(geometry.side_lengths.T.copy()) / (2 * on_triangles)).astype(np.intp)
    cuts[~layout.triangles_between_phases] = 0
    kept = layout.between_phases if layout.between_phases.any() else slice(1)  # the mesh needs some place to start from
    points, at_points = [geometry.points[kept]], [sizes[kept]]
    for count in np.unique(cuts[cuts > 1]).tolist():
        own, shares = np.flatnonzero(cuts == count), _lattice_points(count - 1)
        points.append((shares @ geometry.triangles.corners(own)).reshape(-1, 3))
        at_points.append(on_triangles[own].repeat(len(shares)))
    return np.concatenate(points), np.concatenate(at_points)


def _lattice_points(rows: int) -> Floats:
    """Barycentric coordinates, evenly over a triangle."""
    steps: Ints = np.array([(i, j, rows - 1 - i - j) for i in range(rows) for j in range(rows - i)])
    return (steps + 1 / 3) / rows
