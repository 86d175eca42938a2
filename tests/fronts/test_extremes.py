"""Slips and extremes in shapes and domains are refused by name, and what is merely unusual is not."""

import reprlib
from pathlib import Path

import numpy as np
import pytest
import pyvista
import shapely

import msdolfinx as ms

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DROP = {"phase": "drop", "outside": "matrix"}
GRAINS = {"count": 4, "phases": "metal", "grain_boundary_kinetic": 1.0}
FOAM = Path(__file__).parents[1] / "data" / "two_cells.fe"
both_dimensions = pytest.mark.parametrize("dimension", [2, 3])


def box(dimension, periodic=False):
    return ms.Box((-2,) * dimension, (2,) * dimension, periodic=periodic)


def ball(dimension, radius=1.0, at=0.0, edges=8, **options):
    shape = ms.circle if dimension == 2 else ms.sphere
    return shape(center=(at,) * dimension, radius=radius, spacing=radius / edges, **DROP, **options)


def network(parts, **options):
    return (ms.Network if isinstance(parts[0], ms.Curve) else ms.SurfaceNetwork)(parts, **options)


def with_points(part, points):
    if isinstance(part, ms.Curve):
        return [ms.Curve(points, left="drop", right="matrix", closed=True)]
    return [ms.Surface(points, part.triangles, front="matrix", back="drop")]


@both_dimensions
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda points: points * 1e300, "limit of a coordinate"),
        (lambda points: points * 1e-300, "choose another unit"),
        (lambda points: points + 1e13, "nearer to the origin"),
        (lambda points: points + 1j, "of numbers"),
        (lambda points: [[10**400] * points.shape[1], *points[1:].tolist()], "of numbers"),
    ],
)
def test_points_that_floats_cannot_hold(dimension, change, message):
    (part,) = ball(dimension)
    with pytest.raises(ms.InputError, match=message):
        network(with_points(part, change(part.points)))


@both_dimensions
@pytest.mark.parametrize("radius", [1e-27, 1e29])
def test_extreme_units_within_the_limits_give_the_same_shape(dimension, radius):
    energy = network(ball(dimension, radius)).energy / radius ** (dimension - 1)
    assert energy == pytest.approx(2 * np.pi * (dimension - 1), rel=3e-3)


@both_dimensions
@pytest.mark.parametrize(
    "value", [1e300, 5e-324, np.nan, np.inf, 10**400, "1", [1, 2, 3, 4], np.array(-1.0)], ids=reprlib.repr
)
def test_each_size_and_tension_of_each_shape_is_checked(dimension, value):
    domain, measures = box(dimension, periodic=True), "areas" if dimension == 2 else "volumes"
    pair, crowd = {"phases": ["a", "b"], "outside": "m"}, {"count": 2, "domain": domain, "phases": "a", "outside": "m"}
    shapes = [
        (ms.circle if dimension == 2 else ms.sphere, DROP | {"radius": 1.0}, ["radius", "spacing", "tension"]),
        (ms.ellipse if dimension == 2 else ms.ellipsoid, DROP | {"axes": [1.0] * dimension}, ["axes", "spacing"]),
        (ms.double_bubble, pair | {measures: [1.0, 2.0]}, [measures, "spacing", "tension"]),
        (ms.dispersion, crowd | {"mean_radius": 0.1}, ["mean_radius", "count", "spacing", "tension"]),
        (ms.polycrystal, GRAINS | {"domain": domain}, ["count", "spacing", "tension", "grain_boundary_kinetic"]),
    ]
    if dimension == 3:
        lens = {"domain": domain, "volume": 1.0, "phase": "c", "below": "a", "above": "b"}
        shapes.append((ms.lens, lens, ["volume", "spacing", "tension"]))
    for shape, arguments, keys in shapes:
        for key in keys:
            given = [value] * len(arguments[key]) if isinstance(arguments.get(key), list) else value
            with pytest.raises(ms.InputError, match=key):
                shape(**arguments | {key: given})


@both_dimensions
@pytest.mark.parametrize("key", ["phases", "wall_energies", "new_tensions", "new_kinetics"])
@pytest.mark.parametrize("value", [2.5, "drop", [None, None], np.ones((2, 2)), {1: 2}], ids=reprlib.repr)
def test_tables_of_the_wrong_type(dimension, key, value):
    with pytest.raises(ms.InputError, match=key.replace("_", ".")):
        network(ball(dimension, edges=2), **{key: value})


def test_the_text_false_is_not_true():
    with pytest.raises(ms.InputError, match="closed must be True or False"):
        ms.Curve([[0, 0], [1, 0], [0, 1]], left="a", right="b", closed="false")
    with pytest.raises(ms.InputError, match="clip must be True or False"):
        network(ball(3), domain=box(3), clip="false")


@both_dimensions
@pytest.mark.parametrize(
    ("radius", "edges", "at", "message"),
    [
        (30, 1.7, 0, "crosses|far larger than the periodic box"),
        (30, 12, 0, "crosses|far wider than the periodic box"),
        (1e6, 2, 0, "spans .* periods"),
        (1, 2, 1e9, "periods outside the box"),
        (1e-20, 2, 0, "next to nothing"),
    ],
)
def test_shapes_out_of_proportion_to_a_periodic_box(dimension, radius, edges, at, message):
    with pytest.raises(ms.InputError, match=message):
        network(ball(dimension, radius, at, edges), domain=box(dimension, periodic=True))


@both_dimensions
def test_shapes_whole_periods_apart(dimension):
    def regions(laps):
        parts = ball(dimension, 0.5) + ball(dimension, 0.7, at=2 + 4 * laps)
        return network(parts, domain=box(dimension, periodic=True)).regions

    assert len(regions(20)) == 3
    with pytest.raises(ms.InputError, match="2 lies 1000 periods outside"):
        regions(1000)
    with pytest.raises(ms.InputError, match="cross"):
        network(ball(dimension, 0.5) + ball(dimension, 0.7, at=80.5), domain=box(dimension, periodic=True))


def test_windings():
    def stripes(laps):
        sides = (0, "a", "b"), (2 / laps, "b", "a")
        curves = [ms.Curve([[0, y]], left=a, right=b, closed=True, winding=[4 * laps, 4]) for y, a, b in sides]
        return ms.Network(curves, domain=box(2, periodic=True))

    assert stripes(40).areas == pytest.approx({"a": 8, "b": 8})
    with pytest.raises(ms.InputError, match=r"spans 1e\+06 periods"):
        stripes(1e6)


@both_dimensions
def test_points_in_random_order(dimension):
    (part,) = ball(dimension, edges=5000 if dimension == 2 else 30)
    with pytest.raises(ms.InputError, match="cross"):
        network(with_points(part, np.random.default_rng(0).permutation(part.points)))


@both_dimensions
@pytest.mark.parametrize(
    ("lower", "upper", "message"),
    [(0, 1e300, "limit of a coordinate"), (0, 1e-300, "another unit"), (1e14, 1e14 + 1, "nearer to the origin")],
)
def test_boxes_that_floats_cannot_hold(dimension, lower, upper, message):
    with pytest.raises(ms.InputError, match=message):
        ms.Box((lower,) * dimension, (upper,) * dimension)
    with pytest.raises(ms.InputError, match="same unit"):
        ms.Box((0,) * dimension, (1e9, 1, 1)[:dimension])


def test_a_wall_may_repeat_its_first_point():
    domain = ms.Domain([shapely.get_coordinates(shapely.box(-2, -2, 2, 2))])
    assert ms.Network([ms.Curve([[-2, 1], [2, 1]], left="a", right="b")], domain=domain).areas == {"a": 4, "b": 12}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ms.Domain([]), "outline"),
        (lambda: ms.Domain([[[0, 0], [1, 0], [0, 1]]], parts={"floor": "x"}), "segments"),
        (lambda: ms.Anisotropy.elliptic(ratio=1e300), "ratio"),
        (lambda: ms.Network.from_orientation([[[0, 0], [1, 1]]], [[1], [-1]], junctions=[0, 1, 2]), "junction"),
        (lambda: ms.polycrystal(**GRAINS, domain=ms.Box((0, 0), (1e5, 1), periodic=True)), "raise count"),
        (
            lambda: ms.polycrystal(
                **GRAINS, domain=box(2, True), particle_count=1, particle_phase="p", particle_radius=1e6
            ),
            "do not fit",
        ),
        (lambda: ms.lens(domain=box(3), volume=1e-30, phase="c", below="a", above="b"), "raise volume"),
        (lambda: ms.curves_from_polygons({"a": shapely.box(0, 0, 1e300, 1e300)}), "limit of a coordinate"),
        (lambda: ms.curves_from_polygons({"a": shapely.box(0, 0, 1, 1)}, outside=["m"]), "outside"),
        (lambda: ms.read_evolver(FOAM, outside=["m"]), "outside"),
        (lambda: ms.read_surface(pyvista.Icosahedron(), **DROP, scale=1e300), "scale"),
        (lambda: ms.load_case("spheres", overrides={"domain.box": [[0, 0, 0], [1e300] * 3]}), "domain: .*limit"),
    ],
)
def test_other_slips(call, message):
    with pytest.raises(ms.InputError, match=message):
        call()
