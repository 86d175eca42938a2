"""Putting new vertices on stretches of the curves, so that shape and area stay.

New vertices lie on arcs through the old ones, not on their chords. A polygon with a curve's area has its vertices
κh²/12 outside that curve, so they are also moved by the change in that distance.
"""

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, ranges, sum_by
from msdolfinx._fronts.curves import tuning
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.curves.validity import find_defect
from msdolfinx._fronts.domains.plane import cross, dot, norm, perp, unit

_ANY_DIRECTION = np.array([0.83, 0.56])  # picks the first vertex of a closed curve by its place, not its number
_ATTEMPTS = 8
_ROUNDING = 1e-14


def resampled(geometry: Geometry, marked: Bools, wanted: Floats, corner: float, energy_limit: float) -> Geometry:
    """Resample the runs of `marked` edges to the `wanted` length of each edge, as far as the energy allows.

    A vertex at which a curve turns by more than `corner` stays, and the curve is not smoothed across it.
    """
    ratio = geometry.lengths[geometry.layout.arriving] / geometry.lengths[geometry.layout.leaving]
    corners = (np.abs(geometry.curvature) * geometry.weights > corner) | (np.maximum(ratio, 1 / ratio) > tuning.UNEVEN)
    for _ in range(_ATTEMPTS):
        if not marked.any():
            break
        runs = _Runs(geometry, marked, wanted, corners)
        order = np.argsort(runs.cost, kind="stable")
        budget = energy_limit - geometry.energy - _ROUNDING * geometry.surface_energy
        refused = ~np.isfinite(runs.cost)
        refused[order] |= (np.cumsum(runs.cost[order]) > budget) & (runs.cost[order] > 0)
        if not refused.any():
            result = geometry.with_vertices(runs.points, runs.vertex_sheet)
            defect = find_defect(result)
            if defect is None:
                return result if result.energy <= energy_limit else geometry
            if defect.point is None:
                break
            offsets = geometry.lattice.shortest(geometry.points[geometry.layout.tail] - defect.point)
            distance = np.where(marked, norm(offsets), np.inf)
            refused[runs.of_edge[distance < distance.min() + 2 * wanted[np.argmin(distance)]]] = True
        marked = marked & ~refused[runs.of_edge]
    return geometry


class _Runs:
    """A run of edges reaches from one vertex that stays to the next. An edge that is not marked is a run of its own.

    `cost` is the energy that resampling adds to each run; infinite where the area cannot be kept.
    """

    def __init__(self, geometry: Geometry, marked: Bools, wanted: Floats, corners: Bools) -> None:
        layout, self._geometry = geometry.layout, geometry
        stays, slides = _fixed_vertices(geometry, marked, wanted, corners)
        edges = _from_a_fixed_vertex(geometry, stays)
        starts = stays[layout.tail[edges]]
        run, first = np.cumsum(starts) - 1, np.flatnonzero(starts)
        self.of_edge = np.empty_like(run)
        self.of_edge[edges] = run

        pieces = np.where(marked, geometry.lengths / wanted, 1.0)[edges]
        total, old_counts = sum_by(run, pieces, len(first)), np.bincount(run)
        is_loop = layout.tail[edges[first]] == layout.head[edges[first + old_counts - 1]]
        counts = np.maximum(
            np.floor(total + tuning.ABOVE_HALF), np.where(is_loop, 8, np.minimum(old_counts, 2))
        ).astype(int)
        new_run, number = ranges(np.zeros_like(counts), counts)
        reached = np.cumsum(pieces) - pieces
        position = reached[first][new_run] + number * (total / counts)[new_run]
        index = np.clip(np.searchsorted(reached, position, "right") - 1, first[new_run], len(edges) - 1)
        edge, along = edges[index], np.where(number > 0, (position - reached[index]) / pieces[index], 0.0)
        moves = (number > 0) | slides[layout.tail[edge]]
        new_lengths = geometry.lengths[edge] / pieces[index] * (total / counts)[new_run]
        # A closed curve is begun anywhere, and its first edges then come one winding further on.
        begun = edges[np.searchsorted(layout.edge_curve[edges], layout.edge_curve)]
        laps = layout.winding[layout.edge_curve] * (np.arange(len(edges)) < begun)[:, None]
        points = self._on_arcs(edge, along, new_lengths, corners, moves) + laps[edge]

        # Each run ends where the next one on its curve begins, or at the curve's end.
        curve = layout.edge_curve[edge]
        is_last = np.r_[curve[1:] != curve[:-1], True]
        ends = np.flatnonzero(is_last & ~layout.closed[curve]) + 1
        self.points = np.insert(points, ends, geometry.points[layout.last[~layout.closed]], axis=0)
        self.vertex_sheet = np.insert(curve, ends, np.flatnonzero(~layout.closed))
        tails = np.arange(len(points)) + np.searchsorted(ends, np.arange(len(points)), "right")
        heads = np.where(is_last & layout.closed[curve], tails[np.searchsorted(curve, curve)], tails + 1)
        self._closing = layout.winding[curve] * is_last[:, None]

        origin = geometry.points[layout.tail[edges[first]]] + laps[edges[first]]
        spokes = geometry.points[layout.tail] + laps - origin[self.of_edge]
        area = sum_by(self.of_edge, cross(spokes, geometry.chords), len(first))
        kept = self._restore_areas(tails, heads, new_run, origin, area, moves * new_lengths)
        chords = self.points[heads] - self.points[tails] + self._closing
        old = sum_by(self.of_edge, geometry.energies(geometry.chords, layout.edge_curve), len(first))
        cost = sum_by(new_run, geometry.energies(chords, curve), len(first)) - old
        self.cost = np.where(kept, np.where(np.abs(cost) < _ROUNDING * old, 0.0, cost), np.inf)

    def _on_arcs(self, edge: Ints, along: Floats, new_lengths: Floats, corners: Bools, moves: Bools) -> Floats:
        geometry, layout = self._geometry, self._geometry.layout
        curvature, length = _edge_curvature(geometry, corners)[edge], geometry.lengths[edge]
        old_lengths = (1 - along) * geometry.weights[layout.tail[edge]] + along * geometry.weights[layout.head[edge]]
        bulge = curvature * length**2 * along * (1 - along) / 2
        offset = np.clip(
            curvature * (new_lengths - old_lengths**2 / new_lengths) / 12, -tuning.MOST_OFFSET, tuning.MOST_OFFSET
        )
        normals = unit(
            (1 - along)[:, None] * geometry.normals[layout.tail[edge]]
            + along[:, None] * geometry.normals[layout.head[edge]]
        )
        shift = bulge[:, None] * geometry.element_normals[edge] + (moves * offset * new_lengths)[:, None] * normals
        return geometry.points[layout.tail[edge]] + along[:, None] * geometry.chords[edge] - shift

    def _restore_areas(self, tails: Ints, heads: Ints, run: Ints, origin: Floats, area: Floats, room: Floats) -> Bools:
        """Shifts each run's vertices along their normals, in proportion to `room`. Returns where that was enough."""
        points, count = self.points, len(origin)
        across, chords = np.zeros_like(points), points[heads] - points[tails] + self._closing
        across[tails] = chords
        across[heads] += chords
        direction = np.zeros_like(points)
        direction[tails] = room[:, None] * unit(perp(across[tails]))

        def twice_areas(spokes: Floats, chords: Floats) -> Floats:
            return sum_by(run, cross(spokes, chords), count)

        # The area is a quadratic function of the shift.
        spokes, turning = points[tails] - origin[run], direction[heads] - direction[tails]
        excess = twice_areas(spokes, chords) - area
        slope = twice_areas(spokes, turning) + twice_areas(direction[tails], chords)
        discriminant = slope**2 - 4 * twice_areas(direction[tails], turning) * excess
        solvable = (discriminant > 0) & (slope < 0)
        shift = np.zeros(count)
        shift[solvable] = 2 * excess[solvable] / (np.sqrt(discriminant[solvable]) - slope[solvable])
        points[tails] += shift[run, None] * direction[tails]
        return (solvable & (np.abs(shift) < 0.5)) | (sum_by(run, room, count) == 0)


def _fixed_vertices(geometry: Geometry, marked: Bools, wanted: Floats, corners: Bools) -> tuple[Bools, Bools]:
    """The vertices at which runs begin, and those of them that may still move: one on each curve that is all a run."""
    layout = geometry.layout
    # A corner between edges that are far too short is too small to be kept.
    long_enough = np.r_[geometry.lengths > 0.3 * wanted, True]
    stays = ~(marked[layout.arriving] & marked[layout.leaving])
    stays |= corners & long_enough[layout.arriving] & long_enough[layout.leaving]
    stays[layout.ends] = True
    height = dot(geometry.points, _ANY_DIRECTION)
    highest = np.lexsort((height, layout.vertex_sheet))[layout.last]
    slides = np.zeros_like(stays)
    slides[highest[~np.logical_or.reduceat(stays, layout.first)]] = True
    # The area beside a winding curve is measured from that vertex.
    return stays | slides, slides & ~layout.winding.any(axis=1)[layout.vertex_sheet]


def _from_a_fixed_vertex(geometry: Geometry, stays: Bools) -> Ints:
    """The edges in order, with each closed curve begun at a vertex that stays."""
    layout = geometry.layout
    vertices = np.arange(len(stays))
    start = np.minimum.reduceat(np.where(stays, vertices, len(stays)), layout.first) - layout.first
    first, count = layout.first[layout.edge_curve], layout.counts[layout.edge_curve]
    return layout.leaving[first + np.mod(layout.tail - first + start[layout.edge_curve], count)]


def _edge_curvature(geometry: Geometry, corners: Bools) -> Floats:
    """The harmonic mean of those at its ends, which keeps a straight edge straight beside a bend."""
    layout = geometry.layout
    unknown = corners.copy()
    unknown[layout.ends] = True
    tail, head = np.where(unknown, 0.0, geometry.curvature)[layout.elements.T]
    tail, head = np.where(unknown[layout.tail], head, tail), np.where(unknown[layout.head], tail, head)
    alike = tail * head > 0
    return np.where(alike, 2 * tail * head, 0.0) / np.where(alike, tail + head, 1.0)
