"""Round particles among the grains of a tessellation: finding their places, and cutting them in."""

from collections.abc import Iterator
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np
import shapely

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._fronts.curves.shapes.discs import reach, swelling
from msdolfinx._fronts.curves.shapes.voronoi import Tessellation
from msdolfinx._fronts.domains.domain import Domain
from msdolfinx._fronts.domains.plane import cross, dot, foot, norm
from msdolfinx._fronts.domains.scattering import TRIES, Spot, random_spots, scatter

type Sites = Literal["anywhere", "grains", "boundaries", "junctions"]

_CLEARANCE = 0.25  # of the radius: no junction is nearer to a particle's outline, and no boundary grazes it within this
_SHORTEST_ARC = 0.3  # radians
_NUDGES = (0.0, 0.15, 0.3, 0.3, 0.45, 0.45)  # of the radius


class _Crossings(NamedTuple):
    """Where edges cross a circle, anticlockwise."""

    edge: Ints
    along: Floats
    """From 0 to 1."""
    leaves: Bools
    """Whether the edge runs out of the disc there."""
    angle: Floats
    cell: Ints
    """The one outside the arc that follows."""

    @property
    def arcs(self) -> Floats:
        return np.diff(self.angle, append=self.angle[:1] + 2 * np.pi)


class Particles:
    """Discs that either cross a grain boundary steeply or keep clear of it, and neither split nor swallow a grain."""

    def __init__(self, grains: Tessellation, domain: Domain) -> None:
        self._grains, self._domain = grains, domain
        self._ends = grains.points[grains.edges]
        self._tree = shapely.STRtree(shapely.linestrings(self._ends))
        self._is_junction = np.bincount(grains.edges.ravel(), minlength=len(grains.points)) > 2
        self._junctions = self._in_box(grains.points[self._is_junction])

    @property
    def junction_count(self) -> int:
        return len(self._junctions)

    def place(self, random: np.random.Generator, radii: Floats, gap: float, sites: Sites) -> Floats | None:
        """The centres, or None if there is no room for all."""
        spots = self._spots(random, sites)

        # A disc that just misses is nudged. To draw anew would favour the inside of grains over their boundaries.
        def nudged(radius: float) -> Iterator[Spot]:
            for x, y, room in islice(spots, TRIES):
                for nudge in _NUDGES[: 1 if sites == "boundaries" else None]:
                    shift = nudge * radius * np.exp(2j * np.pi * random.random()) if nudge else 0j
                    yield x + shift.real, y + shift.imag, room - nudge * radius

        return scatter(reach(radii), gap, self._domain, nudged, lambda centre, r: self._fits(centre, r, sites))

    def cut_in(self, centres: Floats, radii: Floats, counts: Ints, hosts: Ints, cell: int) -> Tessellation:
        """With the discs as one more `cell`, each of about `counts` edges. `hosts` are the cells at the centres."""
        points, edges, sides = self._grains
        covered = np.zeros(len(points), dtype=bool)
        outlines, arcs, arc_sides = [points], [], []
        cuts: dict[int, list[tuple[float, bool, int]]] = {}
        start = len(points)
        for centre, radius, count, host in zip(centres, radii, counts.tolist(), hosts, strict=True):
            near = self._near(centre, radius)
            covered[edges[near][norm(self._ends[near] - centre) < radius]] = True
            outline, crossings, pieces = self._outline(near, centre, radius, count)
            nodes = start + np.arange(len(outline))
            outside = np.repeat(crossings.cell, pieces) if len(pieces) else np.full(len(nodes), host)
            for edge, *cut in zip(*crossings[:3], start + np.cumsum(pieces) - pieces, strict=True):
                cuts.setdefault(int(edge), []).append(tuple(cut))
            outlines.append(outline)
            arcs.append(np.column_stack([nodes, np.roll(nodes, -1)]))
            arc_sides.append(np.column_stack([np.full(len(nodes), cell), outside]))
            start += len(nodes)
        kept, source = [], []
        for edge, (tail, head) in enumerate(edges.tolist()):
            stops = [tail] * (not covered[tail]) + [node for *_, node in sorted(cuts.get(edge, ()))]
            stops += [head] * (not covered[head])
            kept += stops
            source += [edge] * (len(stops) // 2)
        rest = np.array(kept, dtype=np.intp).reshape(-1, 2)
        return Tessellation(np.vstack(outlines), np.vstack([rest, *arcs]), np.vstack([sides[source], *arc_sides]))

    def _spots(self, random: np.random.Generator, sites: Sites) -> Iterator[Spot]:
        if sites in ("anywhere", "grains"):
            yield from random_spots(random, self._domain)
        starts, chords = self._ends[:, 0], self._ends[:, 1] - self._ends[:, 0]
        junctions, along = self._junctions, np.cumsum(norm(chords))
        while sites == "junctions":
            yield from self._domain.with_room(junctions[np.argsort(random.random(len(junctions)))]).tolist()
        while True:
            edge = np.searchsorted(along, along[-1] * random.random(1024))
            yield from self._domain.with_room(
                self._in_box(starts[edge] + random.random((1024, 1)) * chords[edge])
            ).tolist()

    def _in_box(self, points: Floats) -> Floats:
        """The grains of a periodic box run on beyond it."""
        return points[~self._domain.lattice.laps(points).any(axis=1)]

    def _near(self, centre: Floats, distance: float) -> Ints:
        return self._tree.query(shapely.box(*(centre - distance), *(centre + distance)))

    def _fits(self, centre: Floats, radius: float, sites: Sites) -> bool:
        near = self._near(centre, (1 + _CLEARANCE) * radius)
        ends = (self._ends[near] - centre) / radius
        starts, chords = ends[:, 0], ends[:, 1] - ends[:, 0]
        distances = norm(starts + foot(np.zeros(2), starts, chords)[:, None] * chords)
        if (np.abs(np.r_[distances, norm(ends).ravel()] - 1) < _CLEARANCE).any():
            return False
        if not (distances < 1).any():
            return sites in ("anywhere", "grains")
        on_junction = self._is_junction[self._grains.edges[near][norm(ends) < 1]].any()
        if sites not in ("anywhere", "junctions" if on_junction else "boundaries"):
            return False
        crossings = self._crossings(near, centre, radius)
        each_once = np.array_equal(np.sort(crossings.cell), np.unique(self._grains.sides[near[distances < 1]]))
        return each_once and bool(crossings.arcs.min() > _SHORTEST_ARC)

    def _crossings(self, near: Ints, centre: Floats, radius: float) -> _Crossings:
        starts, chords = self._ends[near, 0] - centre, self._ends[near, 1] - self._ends[near, 0]
        squares = dot(chords, chords)
        with np.errstate(invalid="ignore"):  # a line that misses the circle gives NaN, which lies on no edge
            half = np.sqrt(radius**2 * squares - cross(starts, chords) ** 2)
        roots = (half[:, None] * [-1, 1] - dot(starts, chords)[:, None]) / squares[:, None]
        row, leaves = np.nonzero((roots > 0) & (roots < 1))
        x, y = (starts[row] + roots[row, leaves, None] * chords[row]).T
        found = near[row], roots[row, leaves], leaves > 0, np.arctan2(y, x), self._grains.sides[near[row], 1 - leaves]
        order = np.argsort(found[3])
        return _Crossings(*(column[order] for column in found))

    def _outline(self, near: Ints, centre: Floats, radius: float, count: int) -> tuple[Floats, _Crossings, Ints]:
        """A polygon of the disc's area with a vertex at each crossing, and the number of edges after each crossing."""
        outer = radius * swelling(count)
        crossings = self._crossings(near, centre, outer)
        pieces = np.maximum(np.ceil(crossings.arcs * count / (2 * np.pi) - 0.25), 2).astype(np.intp)
        angles = 2 * np.pi * np.arange(count) / count
        if len(pieces):
            # The crossings move a little with the radius. Each round gains two digits.
            turns = crossings.arcs / pieces
            for _ in range(6):
                outer = radius * float(2 * np.pi / (pieces @ np.sin(turns))) ** 0.5
                moved = self._crossings(near, centre, outer)
                # The first crossing may have passed the angle π, and be the last now.
                first = np.flatnonzero((moved.edge == crossings.edge[0]) & (moved.leaves == crossings.leaves[0]))[0]
                crossings, pieces = moved, np.roll(pieces, first)
                turns = crossings.arcs / pieces
            steps = np.repeat(turns, pieces)
            angles = crossings.angle[0] + np.cumsum(steps) - steps
        return centre + outer * np.column_stack([np.cos(angles), np.sin(angles)]), crossings, pieces
