"""The Voronoi cells of a domain, as straight edges that know the cell on each side."""

from typing import NamedTuple

import numpy as np
import shapely

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_PERIODS
from msdolfinx._fronts.domains.domain import Domain, widened
from msdolfinx._fronts.domains.nearest import PointSearch
from msdolfinx._fronts.domains.plane import near_groups, norm

_SHORTEST = 1e-6  # of the domain's size: a network could hardly tell the ends of a shorter edge apart
_BEYOND = -1


class Tessellation(NamedTuple):
    points: Floats
    edges: Ints
    """Pairs of points. None lies along the wall."""
    sides: Ints
    """The cells on the left and on the right of each edge."""


class Voronoi:
    """One connected cell for each seed, which must lie in the domain.

    In a periodic box the pattern runs on beyond the seams. It is whole within `reach` of every edge whose middle lies
    in the box, and `margin` says how far out that may be.
    """

    def __init__(self, seeds: Floats, domain: Domain, reach: float = 0.0) -> None:
        shortest, self.margin = _SHORTEST * domain.size, _cell_radius(seeds, domain) + reach
        seeds, cells, domain = _tiled(seeds, domain, 2 * self.margin)
        # Faces made from one set of lines share their corners exactly, as cells that are cut one by one need not.
        ridges = shapely.get_parts(_diagram(seeds, domain, only_edges=True))
        lines = shapely.union_all([*ridges, domain.polygon.boundary])
        faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
        inner = shapely.get_coordinates(shapely.point_on_surface(faces))
        inside = shapely.contains_xy(domain.polygon, inner)
        self._faces = shapely.STRtree(faces[inside])
        points, edges, beside = _edges_of(faces[inside])
        on_wall = np.isin(np.arange(len(points)), edges[(beside == _BEYOND).any(axis=1)])
        edges, beside = (own[(beside != _BEYOND).all(axis=1)] for own in (edges, beside))
        self._cell = np.full(inside.sum(), _BEYOND)
        self._cell[self._faces.nearest(shapely.points(seeds))] = cells
        _adopt(self._cell, beside, norm(points[edges[:, 1]] - points[edges[:, 0]]))
        edges, sides = (own[np.ptp(self._cell[beside], axis=1) > 0] for own in (edges, self._cell[beside]))
        edges = _without_tiny_edges(points, edges, on_wall, shortest)
        proper = edges[:, 0] != edges[:, 1]
        self.tessellation = Tessellation(points, edges[proper], sides[proper])
        self.on_wall = on_wall

    def cells_at(self, points: Floats) -> Ints:
        return self._cell[self._faces.nearest(shapely.points(points))]


def relaxed(seeds: Floats, domain: Domain, rounds: int) -> Floats:
    """Lloyd's method: each round moves each seed to the centroid of its cell, if that lies in the domain."""
    for _ in range(rounds):
        tiled, _, plane = _tiled(seeds, domain, 2 * _cell_radius(seeds, domain))
        cells = shapely.get_parts(_diagram(tiled, plane, only_edges=False))
        cut = ~shapely.covers(plane.polygon, cells)
        cells[cut] = shapely.intersection(cells[cut], plane.polygon)
        centroids = shapely.get_coordinates(shapely.centroid(cells))
        # The cells come in any order, but each is convex, and so holds the centroid of any part of it.
        owner = PointSearch(tiled).nearest(centroids)[1]
        moves = shapely.contains_xy(plane.polygon, centroids) & (owner < len(seeds))
        seeds = seeds.copy()
        seeds[owner[moves]] = domain.lattice.wrapped(centroids[moves])
    return seeds


def _cell_radius(seeds: Floats, domain: Domain) -> float:
    """No point of a periodic box is further from a seed."""
    if not domain.periodic:
        return 0.0
    extent = domain.upper - domain.lower
    counts = np.ceil(extent * np.sqrt(4 * len(seeds) / domain.area)).astype(np.intp)
    samples = domain.lower + (np.indices(counts).reshape(2, -1).T + 0.5) * extent / counts
    radius = float(PointSearch(seeds, domain.lattice).nearest(samples)[0].max() + norm(extent / counts) / 2)
    if radius > MAX_PERIODS * domain.lattice.shortest_period:
        raise InputError(f"grains would be over {MAX_PERIODS} times as long as the box's period; raise count")
    return radius


def _tiled(seeds: Floats, domain: Domain, margin: float) -> tuple[Floats, Ints, Domain]:
    """The seeds and then their images within `margin` of the box, the seed that each stands for, and a domain."""
    index, laps = domain.lattice.images(seeds - margin, seeds + margin)
    order = np.argsort(laps.any(axis=1), kind="stable")
    return (seeds[index] + laps * domain.lattice.periods)[order], index[order], widened(domain, 1.01 * margin)


def _diagram(seeds: Floats, domain: Domain, *, only_edges: bool) -> shapely.Geometry:
    frame = shapely.box(*(domain.lower - domain.size), *(domain.upper + domain.size))
    return shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=frame, only_edges=only_edges)


def _edges_of(faces: np.ndarray) -> tuple[Floats, Ints, Ints]:
    """The points, each edge once, and the faces on its left and right."""
    rings, face = shapely.get_rings(shapely.orient_polygons(faces), return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    points, node = np.unique(corners, axis=0, return_inverse=True)
    tails = np.flatnonzero(ring[:-1] == ring[1:])
    walked = np.column_stack([node[tails], node[tails + 1]])
    edges, edge = np.unique(np.sort(walked, axis=1), axis=0, return_inverse=True)
    beside = np.full((len(edges), 2), _BEYOND)
    beside[edge, (walked[:, 0] > walked[:, 1]).astype(int)] = face[ring[tails]]
    return points, edges, beside


def _adopt(cell: Ints, beside: Ints, lengths: Floats) -> None:
    """A piece that a hole or a notch cuts off from its seed joins the cell with which it shares the longest edge."""
    pairs = np.vstack([beside, beside[:, ::-1]])[np.argsort(-np.r_[lengths, lengths], kind="stable")]
    while len(open_pairs := pairs[(cell[pairs[:, 0]] == _BEYOND) & (cell[pairs[:, 1]] != _BEYOND)]):
        pieces, first = np.unique(open_pairs[:, 0], return_index=True)
        cell[pieces] = cell[open_pairs[first, 1]]


def _without_tiny_edges(points: Floats, edges: Ints, on_wall: np.ndarray, shortest: float) -> Ints:
    """The edges, with ends that are nearer than `shortest` made one: the one on the wall, if there is one."""
    used = np.unique(edges)
    used = used[np.argsort(~on_wall[used], kind="stable")]
    _, first, group = np.unique(near_groups(points[used], shortest), return_index=True, return_inverse=True)
    target = np.arange(len(points))
    target[used] = used[first[group]]
    return target[edges]
