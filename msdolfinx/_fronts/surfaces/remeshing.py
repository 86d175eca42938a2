"""Splitting, collapsing and flipping edges, so that they have their wanted lengths and the triangles a good shape."""

import math
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._fronts.domains.nearest import PointSearch
from msdolfinx._fronts.domains.space import dot
from msdolfinx._fronts.measures import with_measures
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.validity import crossings, find_disorder
from msdolfinx._kernels import compiled


class Rule(NamedTuple):
    """Edges are kept between these shares of the spacing. Unless it `rounds`, new nodes lie on the old triangles."""

    shortest: float
    longest: float
    corner: float = tuning.CORNER
    rounds: bool = True
    fold: float = math.pi


def editable(geometry: Geometry, spacing: Floats, frozen: Bools | None = None) -> compiled.EditableSurface:
    """Its labels are the patches. The `spacing` is that of the nodes, and the `frozen` ones stay as they are."""
    layout = geometry.layout
    kinds = layout.ranks, (layout.walls != 0) @ [1, 2, 4], np.zeros(len(spacing), bool) if frozen is None else frozen
    return compiled.EditableSurface(
        geometry.nodes, spacing, *kinds, layout.triangles, layout.triangle_patch, geometry.lattice.periods
    )


def length_ratios(geometry: Geometry, spacing: Floats) -> Floats:
    """Of each edge to its spacing."""
    layout = geometry.layout
    return geometry.edge_lengths * (1 / spacing[layout.node_vertex]).take(layout.edges.ends).mean(axis=1)


def remeshed(geometry: Geometry, spacing: Floats, rule: Rule, limit: float) -> Geometry:
    """With the same volumes. What would raise the energy past the `limit`, or cross a surface, is left undone."""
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
            restored = with_measures(new, geometry.measures, np.sqrt(new.weights))
            if restored is not None and restored.energy <= limit:
                return restored
    return geometry


def _valid_remeshing(geometry: Geometry, spacing: Floats, rule: Rule) -> Geometry | None:
    """Round a place where surfaces would cross, the nodes are left as they are."""
    frozen = np.zeros(len(spacing), dtype=bool)
    for reach in tuning.FROZEN_REACHES:
        if not (mesh := editable(geometry, spacing, frozen)).remesh(*rule):
            return None
        new = Geometry.of_triangles(geometry.setting, *mesh.arrays()[:3], geometry.layout.materials)
        if not len(places := np.vstack([points for _, points in crossings(new)])):
            is_same = find_disorder(new) is None and np.array_equal(
                new.regions.side_region, geometry.regions.side_region
            )
            return new if is_same else None
        frozen |= PointSearch(places, geometry.lattice).nearest(geometry.nodes, reach * spacing)[1] >= 0
    return None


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
