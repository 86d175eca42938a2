"""Adding and removing vertices, with the areas kept."""

import math

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, ranges
from msdolfinx._fronts.curves import tuning
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.curves.resampling import resampled
from msdolfinx._fronts.curves.tuning import ABOVE_HALF
from msdolfinx._fronts.curves.validity import find_defect
from msdolfinx._fronts.domains.plane import cross, dot, norm, perp, unit
from msdolfinx._fronts.measures import with_measures

_ROUNDING = 1 + 1e-9
_ATTEMPTS = 6
_SLACK = 0.0137  # so that rounding does not decide about an edge of a whole number of cells
_SCRAMBLE = np.array([7919.0, 3571.0])  # any large unrelated numbers, so that near places get unlike factors


def divided(geometry: Geometry, pieces: Ints) -> tuple[Floats, Ints]:
    """The points that cut each edge into so many equal pieces, and the vertex after which each comes."""
    layout = geometry.layout
    copies, steps = np.ones(len(layout.node), dtype=np.intp), np.zeros_like(geometry.points)
    copies[layout.tail], steps[layout.tail] = pieces, geometry.chords / pieces[:, None]
    vertex, number = ranges(np.zeros_like(copies), copies)
    return geometry.points.take(vertex, axis=0) + number[:, None] * steps.take(vertex, axis=0), vertex


def with_long_edges_rounded(geometry: Geometry, spacing: Floats, energy_limit: float, corner: float) -> Geometry:
    """Stretches of long edges get new vertices on a smooth curve."""
    wanted = spacing[geometry.layout.tail]
    return resampled(geometry, geometry.lengths > tuning.LONGEST * wanted * _ROUNDING, wanted, corner, energy_limit)


def with_long_edges_split(geometry: Geometry, spacing: Floats) -> Geometry:
    """The same polygons, so that neither areas nor energy change. The `spacing` is given at each vertex."""
    spacing = (spacing.take(geometry.layout.tail) + spacing.take(geometry.layout.head)) / 2
    too_long = geometry.lengths > tuning.LONGEST * spacing * _ROUNDING
    if not too_long.any():
        return geometry
    pieces = np.where(too_long, np.floor(geometry.lengths / spacing + ABOVE_HALF), 1).astype(np.intp)
    points, vertex = divided(geometry, pieces)
    return geometry.with_vertices(points, geometry.layout.vertex_sheet[vertex])


def with_short_edges_merged(
    geometry: Geometry, spacing: Floats, energy_limit: float, shortest: float = tuning.SHORTEST, *, whole: bool = True
) -> Geometry:
    """Merge the ends of edges below `shortest`, as far as the energy allows, and thin the `whole` of their curves."""
    layout = geometry.layout
    crowded = np.zeros(len(layout.counts), dtype=bool)
    least = shortest * np.minimum(spacing.take(layout.tail), spacing.take(layout.head))
    crowded[layout.edge_curve[geometry.lengths * _ROUNDING < least]] = True
    for share in (tuning.SHORTEST, tuning.THINNED)[: 1 + whole]:
        while crowded.any() and (fewer := _merge_once(geometry, crowded, share * spacing, energy_limit)) is not None:
            geometry, spacing = fewer, spacing[geometry.nearest_vertices(fewer.points)]
    return geometry


def _merge_once(geometry: Geometry, crowded: Bools, wanted: Floats, energy_limit: float) -> Geometry | None:
    layout, points = geometry.layout, geometry.points
    tail = _separate_short_edges(geometry, crowded, wanted)
    head = layout.after[tail]
    before, at_tail, at_head, after = geometry.lattice.nearest_image(
        points[[layout.before[tail], tail, head, layout.after[head]]], points[tail]
    )
    middle, base = (at_tail + at_head) / 2, after - before
    # Lift the midpoint until the triangle over the base has the area of the quadrilateral that it replaces.
    missing = cross(base, at_head - before) + cross(at_head - before, at_tail - before)
    lift = (missing - cross(base, middle - before)) / norm(base)
    most = norm(at_head - at_tail)
    merged = middle + np.clip(lift, -most, most)[:, None] * perp(unit(base))
    old_length = norm(at_tail - before) + most + norm(after - at_head)
    cost = layout.tension[layout.vertex_sheet[tail]] * (norm(merged - before) + norm(after - merged) - old_length)

    chosen = np.argsort(cost * _tie_breaker(geometry, middle))
    chosen = chosen[np.cumsum(cost[chosen]) <= energy_limit - geometry.energy]
    for _ in range(_ATTEMPTS):
        if not len(chosen):
            break
        moved, kept = points.copy(), np.ones(len(points), dtype=bool)
        moved[tail[chosen]], kept[head[chosen]] = merged[chosen], False
        fewer = with_measures(geometry.with_vertices(moved[kept], layout.vertex_sheet[kept]), geometry.measures)
        defect = None if fewer is None else find_defect(fewer)
        if fewer is not None and defect is None and fewer.energy <= energy_limit:
            return fewer
        if defect is not None and defect.point is not None:
            distance = norm(geometry.lattice.shortest(middle[chosen] - defect.point))
            chosen = chosen[distance > max(2 * distance.min(), 8 * wanted[tail[chosen[np.argmin(distance)]]])]
        else:
            chosen = chosen[: len(chosen) // 2]
    return None


def _separate_short_edges(geometry: Geometry, crowded: Bools, wanted: Floats) -> Ints:
    """The tails of the short edges that are the shortest for two edges each way, so that merges do not interfere."""
    layout = geometry.layout
    length = np.full(len(layout.node), np.inf)
    length[layout.tail] = geometry.lengths
    # An end cannot merge, so its edge is lengthened by merging the next one.
    first, last = layout.first[~layout.closed], layout.last[~layout.closed] - 1
    end_lengths = length[first], length[last]
    np.minimum.at(length, np.r_[first + 1, last - 1], np.concatenate(end_lengths))
    length[np.r_[first, last, last + 1]] = np.inf
    length[(length * _ROUNDING >= np.minimum(wanted, wanted[layout.after])) | ~crowded[layout.vertex_sheet]] = np.inf

    rank = length * _tie_breaker(geometry, (geometry.points + geometry.points[layout.after]) / 2)
    neighbours = (layout.before, layout.before[layout.before], layout.after, layout.after[layout.after])
    tails = np.flatnonzero(np.isfinite(rank) & np.all([rank < rank[each] for each in neighbours], axis=0))
    tails = tails[np.lexsort((rank[tails], layout.vertex_sheet[tails]))]
    curve = layout.vertex_sheet[tails]
    spare = layout.counts - np.where(layout.closed, tuning.FEWEST_CLOSED, tuning.FEWEST_OPEN)
    return tails[np.arange(len(tails)) - np.searchsorted(curve, curve) < spare[curve]]


def _tie_breaker(geometry: Geometry, points: Floats) -> Floats:
    """Factors near one that depend on the place alone, so that neither rounding nor numbering decides a tie."""
    scaled = (points - geometry.domain.center) / geometry.domain.size
    return 1 + 1e-3 * np.sin(dot(scaled, _SCRAMBLE) + 1.0)


def with_stretches_resampled(geometry: Geometry, spacing: Floats, limit: float, corner: float) -> Geometry:
    """Those whose edges are far from a `spacing` that varies."""
    layout, lengths = geometry.layout, geometry.lengths
    ratio = lengths * (1 / spacing.take(layout.tail) + 1 / spacing.take(layout.head)) / 2
    if len(lengths) < tuning.FEW_VERTICES:
        ratio = ratio / ratio.clip(0.5, 1.0)
    marked, off = (
        (ratio > tuning.LONG_EDGE) | (ratio < tuning.SHORT_EDGE),
        np.abs(np.log(ratio)) > math.log(tuning.NEARLY_OFF),
    )
    if not marked.any():
        return geometry
    before, after = layout.arriving[layout.tail], layout.leaving[layout.head]
    before, after = (np.where(each < 0, np.arange(len(each)), each) for each in (before, after))
    # Whole stretches that are off go at once, so that they do not come due one edge after the other.
    for other in (before, after):
        joined = off
        for _ in range(int(layout.counts.max()).bit_length()):
            marked, joined, other = marked | (joined & marked[other]), joined & joined[other], other[other]
    for _ in range(2):
        marked = marked | marked[before] | marked[after]
    return resampled(geometry, marked, lengths / ratio.clip(1 / tuning.MOST_CHANGE, tuning.MOST_CHANGE), corner, limit)


def cell_samples(geometry: Geometry, sizes: Floats, *others: Floats) -> list[Floats]:
    """Points along the boundaries of the phases, a cell apart at most, and the `sizes` of the cells and `others` there.

    These are given at the vertices. A grain boundary leaves the potentials smooth, and needs no small cells.
    """
    layout = geometry.layout
    at_edges = np.maximum(sizes[layout.tail], sizes[layout.head])
    points, vertex = divided(geometry, np.ceil(geometry.lengths / at_edges - _SLACK).clip(min=1).astype(np.intp))
    is_vertex = np.r_[True, vertex[1:] != vertex[:-1]]
    values = [np.where(is_vertex, own[vertex], np.maximum(own, own[layout.after])[vertex]) for own in (sizes, *others)]
    return [each[layout.between_phases[vertex]] for each in (points, *values)]
