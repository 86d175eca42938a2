"""Splitting, collapsing and flipping edges, so that they have their wanted lengths and the triangles a good shape."""

import math

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, sum_by
from msdolfinx._base.team import ALONE, Team
from msdolfinx._fronts.domains.space import area_vectors, norm
from msdolfinx._fronts.measures import with_measures
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.editing import Editing
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.holding import moved_safely, with_volumes
from msdolfinx._fronts.surfaces.pieces import Rule, touching
from msdolfinx._fronts.surfaces.validity import (
    crossings,
    find_crossing,
    find_disorder,
    find_disorder_of_move,
    nodes_at_fault,
)
from msdolfinx._kernels import compiled

_QUADRATURE = (1 + 3 * np.eye(3)) / 6  # exact for the quadratic by which a triangle misses a curved surface
_MOST_TRIES = 4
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
    """Among millions of changes some always make a crossing, which must not undo all the others."""
    editing = Editing(geometry, spacing, rule, team)
    for _ in range(_MOST_TRIES):
        if (soup := editing.result()) is None:
            return None
        new = soup.like(geometry)
        if (restored := _restored(geometry, new, soup.is_changed if rule.rounds else None, team)) is not None:
            return restored
        if not editing.avoid(np.vstack([points for _, points in crossings(new, team)])):
            return None
    return None


def _restored(old: Geometry, new: Geometry, is_rounded: Bools | None, team: Team) -> Geometry | None:
    """With the old volumes and long waves, if it is valid. Mostly one search for crossings shows that."""
    if find_disorder(new) is not None or not np.array_equal(new.regions.side_region, old.regions.side_region):
        return None
    moves = None if is_rounded is None else _drift(old, new, is_rounded, team)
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
