"""The fast geometric searches against trying all pairs."""

import numpy as np
import pytest
import shapely

import msdolfinx as ms
from msdolfinx._fronts.curves.gaps import find_gaps
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.domains.nearest import PointSearch

from scenes import BOX, disc


@pytest.mark.parametrize("periodic", [(False, False), (True, False), (True, True), (False, False, False), (True,) * 3])
def test_the_nearest_point_and_all_within_a_reach_are_those_of_trying_all(periodic):
    random, dimension = np.random.default_rng(1), len(periodic)
    lattice = Lattice(np.full(dimension, -1.0), np.arange(2.0, 2 + dimension), periodic)
    points, queries = (
        np.cumsum(random.normal(0, 0.1, (700, dimension)), axis=0),
        random.uniform(-9, 9, (300, dimension)),
    )
    distances = np.linalg.norm(lattice.shortest(queries[:, None] - points), axis=2)
    search, reach = PointSearch(points, lattice, 0.2), np.median(distances.min(axis=1))
    assert np.array_equal(search.nearest(queries)[1], distances.argmin(axis=1))
    assert search.nearest(queries, reach)[0] == pytest.approx(
        np.where(distances < reach, distances, np.inf).min(axis=1)
    )
    for query, own in zip(queries, distances, strict=True):
        assert np.array_equal(search.around(query, 3 * reach), np.flatnonzero(own < 3 * reach))


@pytest.mark.parametrize("periodic", [False, True])
def test_curves_are_passed_at_once_only_if_they_do_not_cross(periodic):
    """Against Shapely, for shaken drops that partly lie across the seams; on a grid, many edges only touch."""
    box = ms.Box((-4, -4), (4, 4), periodic=periodic)
    drops = [curve for x in (-2.7, 0, 2.7) for y in (-2.7, 0, 2.7) for curve in disc(x, y, 1.1, vertices=9)]
    geometry, random, verdicts = ms.Network(drops, domain=box).geometry, np.random.default_rng(3), []
    for trial in range(300):
        nodes = geometry.nodes + random.normal(0, 0.19, geometry.nodes.shape) + 1.25 * periodic
        shaken = geometry.moved(np.round(4 * nodes) / 4 if trial % 2 else nodes)
        if shaken.lengths.all():
            shifts = [(8 * i, 8 * j) for i in range(1 + periodic) for j in range(1 + periodic)]
            rings = [np.vstack([own, own[:1]]) + shift for own in shaken.curve_points for shift in shifts]
            verdicts.append((shaken.near_edges.may_cross(), not shapely.MultiLineString(rings).is_simple))
    assert (False, True) not in verdicts
    assert verdicts.count((True, True)) > 50 and verdicts.count((False, False)) > 10 * verdicts.count((True, False))


@pytest.mark.parametrize("reach", [1e-4, 0.01, 0.5])
def test_all_points_near_a_wall_are_found(reach):
    domain = ms.Domain([[(0, 0), (9, 0), (9, 1), (1, 1), (1, 4), (0, 4)], [(3, 0.3), (3.01, 0.3), (3, 0.6)]])
    random, walls = np.random.default_rng(2), shapely.MultiLineString([[*ring, ring[0]] for ring in domain.rings])
    on_walls = shapely.get_coordinates(shapely.line_interpolate_point(walls, random.random(3000), normalized=True))
    points = on_walls + random.normal(0, reach, on_walls.shape)
    expected = np.flatnonzero(shapely.distance(walls, shapely.points(points)) < reach)
    assert len(expected) > 1000
    assert set(expected) <= set(domain.sides.near(points, np.full(len(points), reach)))


def test_a_vertex_finds_the_middle_of_a_long_edge():
    slab = ms.Curve([(-3, -1), (3, -1), (3, 0), (-3, 0)], left="a", right="out", closed=True)
    geometry = ms.Network([slab, *disc(0, 1.01, 1)], domain=BOX).geometry
    gaps = find_gaps(geometry, np.full(len(geometry.points), 0.02))
    assert gaps.width == pytest.approx([0.01])
    assert gaps.across == pytest.approx(np.zeros((1, 2)), abs=1e-12)
