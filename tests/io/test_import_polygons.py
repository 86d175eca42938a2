"""Curves from polygons, against Shapely's own areas and lengths."""

import re

import numpy as np
import pytest
import shapely
from shapely import affinity, box

from msdolfinx import Box, Domain, InputError, Network, curves_from_polygons


def network(polygons, domain=None, **options):
    return Network(curves_from_polygons(polygons, domain=domain, **options), domain=domain)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e6])
def test_a_shared_border_with_unequal_vertices(scale):
    shapes = {"a": box(0, 0, 1, 2), "b": box(1, 0, 2, 0.7), "c": box(1, 0.7, 3, 1.3).reverse()}
    turned = {
        name: affinity.rotate(affinity.scale(shape, scale, scale, origin=(0, 0)), 31, origin=(0, 0))
        for name, shape in shapes.items()
    }
    found = network(turned)
    assert len(found.junctions) == 4
    assert found.length / scale == pytest.approx(shapely.union_all(shapely.boundary(list(shapes.values()))).length)
    for name, shape in shapes.items():
        assert found.areas[name] / scale**2 == pytest.approx(shape.area)


def test_holes_multipolygons_and_united_neighbours():
    ring = box(0, 0, 4, 4) - box(1, 1, 3, 3)
    found = network([("a", ring), ("a", box(4, 0, 5, 4)), ("b", box(1.5, 1.5, 2, 2) | box(7, 0, 8, 1))], outside="air")
    assert [curve.closed for curve in found.curves] == [True] * 4
    assert found.length == pytest.approx(18 + 8 + 2 + 4)
    assert (found.areas["a"], found.areas["b"]) == pytest.approx((16, 1.25))
    assert found.phases == ("a", "air", "b")


@pytest.mark.parametrize("seed", range(5))
def test_voronoi_cells_fill_a_domain_with_a_hole(seed):
    shape = shapely.Point(0, 0).buffer(1) - box(-0.2, -0.2, 0.2, 0.2)
    domain = Domain([ring.coords[:-1] for ring in (shape.exterior, *shape.interiors)])
    sites = shapely.multipoints(np.random.default_rng(seed).uniform(-1, 1, (25, 2)))
    cells = shapely.get_parts(shapely.voronoi_polygons(sites))
    found = network({str(phase): cells[phase::4] for phase in range(4)}, domain)
    expected = {str(phase): shapely.area(cells[phase::4] & shape).sum() for phase in range(4)}
    assert found.areas == pytest.approx(expected)
    assert shapely.distance(shapely.points(found.contacts), shape.boundary).max() < 1e-12


def test_borders_on_the_wall_become_contacts(caplog):
    found = network({"drop": box(1, -1, 2, 1)}, Box([0, 0], [3, 3]))
    assert sorted(found.contacts.tolist()) == [[1, 0], [2, 0]]
    assert found.length == 3
    assert "50% of the area lies outside" in caplog.text


def test_four_cells_at_a_point_give_two_junctions():
    cells = {f"{x}{y}": box(x, y, x + 1, y + 1) for x in (0, 1) for y in (0, 1)}
    found = network(cells, Box([0, 0], [2, 2]))
    assert len(found.junctions) == 2
    assert found.areas == pytest.approx(dict.fromkeys(cells, 1))


def test_tensions_by_pair():
    cells = {"a": box(0, 0, 1, 1), "b": box(1, 0, 2, 1)}
    tensions = {("b", "a"): 1.5, ("a", "outside"): 1, ("outside", "b"): 2}
    assert network(cells, tension=tensions).energy == pytest.approx(1.5 + 3 + 6)
    with pytest.raises(InputError, match="no value for the pair"):
        network(cells, tension={("a", "b"): 1})


def test_tolerance_closes_rounding_gaps_and_overlaps():
    for shift in (-1e-4, 1e-4):
        found = network({"a": box(0, 0, 1, 1), "b": box(1 + shift, 0.2, 2, 0.8)}, tolerance=1e-3)
        assert len(found.junctions) == 2
        assert found.length == pytest.approx(6.6, abs=1e-3)


@pytest.mark.parametrize(
    ("shape", "news"),
    [
        (box(0, 0, 1, 1) | box(1, 0.5, 9, 0.51), r"a polygon of 'a' .* by -7.41%"),  # 0.08 of 1.08
        (box(0, 0, 1, 1) | box(2, 2, 2.01, 2.01), r"a polygon of 'a' at \(2.* by -100%"),
        (box(0, 0, 1, 1) - box(0.2, 0.2, 0.21, 0.21), r"a hole in 'a' at \(0.2.* by -100%"),
    ],
)
def test_what_the_tolerance_removes_is_named(shape, news, caplog):
    assert network({"a": shape}).areas["a"] == pytest.approx(shape.area)
    assert not caplog.text
    assert network({"a": shape}, tolerance=0.02).areas["a"] == pytest.approx(1)
    assert re.search(news, caplog.text)


@pytest.mark.parametrize("domain", [None, Box([-2, 0], [5, 2])])
def test_an_outline_drawn_finer_than_the_tolerance_keeps_its_shape(domain, caplog):
    shapes = {"a": shapely.Point(0, 0).buffer(1, quad_segs=200) & box(-2, 0, 2, 2), "b": box(3, 0.5, 4, 1.5)}
    found = network(shapes, domain, tolerance=0.02)
    assert (found.areas["a"], found.areas["b"]) == pytest.approx((np.pi / 2, 1), rel=1e-3)
    assert not caplog.text


def test_a_vertex_within_the_tolerance_of_the_wall_moves_onto_it(caplog):
    found = network({"drop": box(1, 1e-4, 2, 1)}, Box([0, 0], [3, 3]), tolerance=1e-3)
    assert sorted(found.contacts.tolist()) == [[1, 0], [2, 0]]
    assert not caplog.text


def test_a_sliver_from_cutting_off_is_no_news(caplog):
    found = network({"a": box(-1e-9, 0, 1, 1) | box(2 - 1e-9, 0, 2 + 1e-9, 1)}, Box([0, 0], [2, 2]))
    assert found.areas["a"] == pytest.approx(1)
    assert not caplog.text


@pytest.mark.parametrize(
    ("polygons", "cause"),
    [
        ({"a": box(0, 0, 2, 2), "b": box(1, 1, 3, 3)}, r"'a' and 'b' overlap at \(1.5, 1.5\)"),
        ({"a": box(0, 0, 4, 4), "b": box(1, 1, 2, 2)}, "overlap"),
        ({"a": shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])}, "Self-intersection"),
        ({"a": shapely.LineString([(0, 0), (1, 1)])}, "not a LineString"),
        ([box(0, 0, 1, 1)], "with their phases"),
        ({"outside": box(0, 0, 1, 1)}, "no border"),
        ({}, "no polygons"),
    ],
)
def test_bad_polygons(polygons, cause):
    with pytest.raises(InputError, match=cause):
        curves_from_polygons(polygons)
