"""Splitting, collapsing and flipping edges, so that they have their wanted lengths and the triangles a good shape."""

import math
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, sum_by
from msdolfinx._fronts.domains.space import dot
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.holding import moved_safely, with_volumes
from msdolfinx._fronts.surfaces.validity import find_defect
from msdolfinx._kernels import compiled

_QUADRATURE = (1 + 3 * np.eye(3)) / 6  # exact for the quadratic by which a triangle misses a curved surface
_NEWTON_ROUNDS = 6


class Rule(NamedTuple):
    """Edges are kept between these shares of the spacing. Unless it `rounds`, new nodes lie on the old triangles."""

    shortest: float
    longest: float
    corner: float = tuning.CORNER
    rounds: bool = True
    fold: float = math.pi


def editable(
    geometry: Geometry, spacing: Floats, frozen: Bools | None = None, triangles: Ints | None = None
) -> compiled.EditableSurface:
    """Its labels are the patches. The `spacing` is that of the nodes, and the `frozen` ones stay as they are."""
    layout, domain = geometry.layout, geometry.domain
    # Where surfaces merely touch, a node has more vertices than its lines account for.
    ranks = np.where((layout.ranks == 0) & (np.bincount(layout.node) > 1), 2, layout.ranks)
    kinds = ranks, (layout.walls != 0) @ [1, 2, 4], np.zeros(len(spacing), bool) if frozen is None else frozen
    triangles, box = layout.triangles if triangles is None else triangles, np.array([domain.lower, domain.upper])
    return compiled.EditableSurface(
        geometry.nodes, spacing, *kinds, triangles, layout.triangle_patch, geometry.lattice.periods, box
    )


def length_ratios(geometry: Geometry, spacing: Floats) -> Floats:
    """Of each edge to its spacing."""
    layout = geometry.layout
    return geometry.edge_lengths * (1 / spacing[layout.node_vertex]).take(layout.edges.ends).mean(axis=1)


def remeshed(geometry: Geometry, spacing: Floats, rule: Rule, limit: float) -> Geometry:
    """With the same volumes. What would raise the energy past the `limit` is left undone."""
    ratios = length_ratios(geometry, spacing)
    is_poor, is_long = geometry.least_angles.min() < tuning.POOR_ANGLE, ratios.max() > rule.longest
    one, other = (geometry.element_normals.take(sides // 3, axis=0) for sides in geometry.layout.edges.pairs)
    is_poor |= dot(one, other).min() < math.cos(rule.fold)
    is_short = ratios.min() < rule.shortest
    # Fewer triangles hold the same volume with more area, and flat splits change nothing.
    for due, own in (
        (is_poor or is_long or is_short, rule),
        (is_short and (is_poor or is_long), rule._replace(shortest=0.0)),
        (is_poor or is_long, rule._replace(shortest=0.0, rounds=False)),
    ):
        if due and (new := _valid_remeshing(geometry, spacing[geometry.layout.node_vertex], own)) is not None:
            new = _drawn_to(geometry, new) if own.rounds else new
            restored = with_volumes(new, geometry.measures, np.sqrt(new.weights))
            if restored is not None and restored.energy <= limit:
                return restored
    return geometry


def _valid_remeshing(geometry: Geometry, spacing: Floats, rule: Rule) -> Geometry | None:
    if not (mesh := editable(geometry, spacing)).remesh(*rule):
        return None
    new = Geometry.of_triangles(geometry.setting, *mesh.arrays()[:3], geometry.layout.materials)
    is_same = find_defect(new) is None and np.array_equal(new.regions.side_region, geometry.regions.side_region)
    return new if is_same else None


def _drawn_to(old: Geometry, new: Geometry) -> Geometry:
    """Nodes that slide take volume along, so the surface drifts over many changes. Its long waves are put back."""
    layout, lengths = new.layout, np.sqrt(new.element_measures)
    ways = (tuning.DRIFT * lengths[:, None] * new.element_normals).repeat(3, axis=0)
    places = (_QUADRATURE @ new.corners).reshape(-1, 3)
    place, share, other, to_front = old.search.crossings(places - ways, places + ways, only_first=True)
    own = place // 3
    # A finer mesh is meant to be rounder than the old one.
    kept = to_front & (layout.triangle_patch[own] == old.layout.triangle_patch[other])
    kept &= old.element_measures[other] < tuning.REFINED * new.element_measures[own]
    volumes = sum_by(own, kept * (2 * share - 1) * tuning.DRIFT * lengths[own] ** 3 / 3, len(lengths))
    heights, is_free = new.to_vertices(volumes) / new.weights, layout.ranks[layout.node] == 0
    for _ in range(tuning.DRIFT_PASSES):
        heights = layout.averaging.times(heights)
    if np.abs(is_free * heights / np.sqrt(new.weights)).max() < tuning.NO_DRIFT:
        return new
    # No volume may pass from one region to another.
    sheet, ways = layout.vertex_sheet, is_free[:, None] * new.normals
    gains = sum_by(sheet, dot(ways, new.weighted_normals), layout.count).clip(min=np.finfo(float).tiny)
    for _ in range(_NEWTON_ROUNDS):
        swept = new.moved(new.nodes + (heights[:, None] * ways)[layout.node_vertex]).volumes_behind - new.volumes_behind
        heights -= is_free * (swept / gains)[sheet]
    moved = moved_safely(new, (heights[:, None] * ways)[layout.node_vertex])
    return new if moved is None else moved[0]


def cell_samples(geometry: Geometry, sizes: Floats) -> tuple[Floats, Floats]:
    """Points on the phases' boundaries that are not much further apart than the `sizes`, and the sizes there."""
    layout = geometry.layout
    on_triangles = sizes.take(layout.elements).min(axis=1)
    cuts = np.ceil(geometry.side_lengths.max(axis=1) / (2 * on_triangles)).astype(np.intp)
    cuts[~layout.triangles_between_phases] = 0
    kept = layout.between_phases if layout.between_phases.any() else slice(1)  # the mesh needs some place to start from
    points, at_points = [geometry.points[kept]], [sizes[kept]]
    for count in np.unique(cuts[cuts > 1]).tolist():
        own, shares = np.flatnonzero(cuts == count), _lattice_points(count - 1)
        points.append((shares @ geometry.corners.take(own, axis=0)).reshape(-1, 3))
        at_points.append(on_triangles[own].repeat(len(shares)))
    return np.concatenate(points), np.concatenate(at_points)


def _lattice_points(rows: int) -> Floats:
    """Barycentric coordinates, evenly over a triangle."""
    steps: Ints = np.array([(i, j, rows - 1 - i - j) for i in range(rows) for j in range(rows - i)])
    return (steps + 1 / 3) / rows
