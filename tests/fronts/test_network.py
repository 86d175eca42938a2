"""Networks: what they measure, and what they refuse."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import msdolfinx as ms

from scenes import BOX, arc, disc, measured_areas, outline

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def square(shift=(0, 0), scale=1, left="a", right="out", **properties):
    return ms.Curve(np.multiply(SQUARE, scale) + shift, left=left, right=right, closed=True, **properties)


def two_squares(tensions=(1, 1, 1), middle=("a", "b")):
    return [
        ms.Curve([(0, 1), (-1, 1), (-1, 0), (0, 0)], left="a", right="out", tension=tensions[0]),
        ms.Curve([(0, 0), (2, 0), (2, 1), (0, 1)], left="b", right="out", tension=tensions[1]),
        ms.Curve([(0, 0), (0, 1)], left=middle[0], right=middle[1], tension=tensions[2]),
    ]


def test_junctions_areas_and_energy_of_two_rectangles():
    network = ms.Network(two_squares((1, 2, 1.5)), domain=BOX)
    assert network.areas == pytest.approx({"a": 1, "b": 2, "out": 61})
    assert network.energy == pytest.approx(3 + 2 * 5 + 1.5)
    assert sorted(network.junctions.tolist()) == [[0, 0], [0, 1]]


def test_nested_regions_of_one_phase():
    network = ms.Network([square((-1, -1), 3), square(left="out", right="a")], domain=BOX)
    assert sorted((region.phase, round(region.area, 9)) for region in network.regions) == [
        ("a", 8),
        ("out", 1),
        ("out", 55),
    ]
    assert measured_areas(network) == pytest.approx(network.areas)


def test_contacts_and_wall_energy():
    corner = ms.Curve([(-2, -4), (-4, -3)], left="a", right="out")
    network = ms.Network([corner], domain=BOX, wall_energies={"a": 0.5})
    assert network.areas["a"] == pytest.approx(1)
    assert network.energy == pytest.approx(np.sqrt(5) + 0.5 * 3)


def test_the_papers_description_gives_the_same_network():
    given_network = ms.Network(two_squares(), domain=BOX)
    points = [curve.points for curve in two_squares()]
    orientation = [[-1, 0, -1], [1, 1, 0], [0, -1, 1]]
    assert given_network.orientation.tolist() == orientation
    network = ms.Network.from_orientation(points, orientation, junctions=[(0, 1, 2)] * 2, domain=BOX)
    assert network.areas == pytest.approx({"1": 1, "2": 61, "3": 2})
    with pytest.raises(ms.InputError, match="form the junctions"):
        ms.Network.from_orientation(points, orientation, junctions=[(0, 1, 2)])


def test_two_halves_become_one_closed_curve():
    halves = [arc((0, 0), 1, start, start + 180, 8, left="a", right="out") for start in (0, 180)]
    (curve,) = ms.Network(halves).curves
    assert curve.closed and len(curve.points) == 16


@pytest.mark.parametrize("count", [4, 5, 6])
def test_a_point_of_many_curves_is_split_with_the_areas_kept(count):
    corners = np.array([(np.cos(angle), np.sin(angle)) for angle in np.arange(count + 1) * 2 * np.pi / count])
    spokes = [ms.Curve([(0, 0), corners[i]], left=str(i), right=str((i - 1) % count)) for i in range(count)]
    rim = [ms.Curve(corners[i : i + 2], left=str(i), right="out") for i in range(count)]
    network = ms.Network(spokes + rim)
    assert len(network.junctions) == count + count - 2
    assert [network.areas[str(i)] for i in range(count)] == pytest.approx(
        [np.sin(2 * np.pi / count) / 2] * count, abs=1e-12
    )


@pytest.mark.parametrize(
    ("curves", "cause"),
    [
        (lambda: [square(), square((0.5, 0.5))], r"curve 1 crosses or touches curve 2 at \("),
        (lambda: [square(), square((1, 1))], "touches"),
        (lambda: [square(), square()], "touches"),
        (
            lambda: [ms.Curve([(0, 0), (1, 1), (1, 0), (0, 1)], left="a", right="b", closed=True)],
            r"itself at \(0.5, 0.5\)",
        ),
        (lambda: [square((3.5, 0))], "curve 1 leaves the domain"),
        (lambda: [square((7, 7))], "curve 1 leaves the domain"),
        (lambda: [ms.Curve(SQUARE, left="a", right="b")], r"loose end at \(0, 0\)"),
        (lambda: [square(), square((2, 2), right="other")], "phases contradict each other"),
        (lambda: [square((-1, -1), 3), square(left="b")], "phases contradict each other"),
        (lambda: two_squares(middle=("b", "a")), "phases contradict each other"),
        (lambda: [square(tension=0)], "tension must be positive"),
        (lambda: [square(tension=float("nan"))], "tension must be a finite number"),
        (lambda: [square(kinetic=-1)], "kinetic must not be negative"),
        (lambda: [square((float("nan"), 0))], "NaN"),
        (lambda: [square(right="a")], "two different phases"),
        (lambda: [ms.Curve([(0, 0), (1, 0)], left="a", right="b", closed=True)], "at least 3"),
        (lambda: [ms.Curve([(0, 0, 0), (1, 0, 0)], left="a", right="b")], r"\[x, y\] pairs"),
        (list, "one or more"),
    ],
)
def test_bad_curves_are_refused_with_the_cause(curves, cause):
    with pytest.raises(ms.InputError, match=cause):
        ms.Network(curves(), domain=BOX)


def test_the_triangle_inequality_is_checked_and_mended():
    network = ms.Network(two_squares((1, 1, 2.5)), domain=BOX)
    with pytest.raises(ms.InputError, match=r"triangle inequality at the junction \(0, [01]\): 2.5 on curve 3"):
        ms.Simulation(network)
    assert [curve.tension for curve in network.mend_tensions("cap").curves] == pytest.approx([1, 1, 1.9])
    assert network.mend_tensions("equalise").energy == pytest.approx(network.energy)
    network.mend_tensions("equalise").check_tensions()


@pytest.mark.parametrize("sizes", [{"fine": 1e-9}, {"fine": 1e-4, "coarse": 1e-4, "spacing": 0.1}])
def test_sizes_past_the_limits_are_refused(sizes):
    with pytest.raises(ms.InputError, match="limit"):
        ms.Simulation(ms.Network(disc(0, 0, 1), domain=BOX), resolution=ms.Resolution(**sizes))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(vertices=st.integers(5, 2000), spacing=st.floats(0.03, 0.5), waviness=st.floats(0, 0.3))
def test_resampling_keeps_the_area_and_brings_edges_into_range(vertices, spacing, waviness):
    angles = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    shape = shapely.Polygon(
        (1 + waviness * np.cos(3 * angles))[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    )
    network = ms.Network(outline(shape, "a"), domain=BOX)
    (curve,) = ms.Network.of(network.interface(ms.Resolution(spacing=spacing)).first_remeshed().geometry).curves
    lengths = np.linalg.norm(np.diff(curve.path, axis=0), axis=1)
    assert spacing / 4 * (1 - 1e-8) <= lengths.min() and lengths.max() <= 2 * spacing * (1 + 1e-8)
    assert shapely.Polygon(curve.points).area == pytest.approx(shape.area, abs=1e-12)


def test_points_in_range_are_used_as_they_are():
    curves = disc(0, 0, 1)
    for spacing in (0.1, 0.75):
        simulation = ms.Simulation(ms.Network(curves, domain=BOX), resolution=ms.Resolution(spacing=spacing))
        assert np.array_equal(simulation.state.network.points, curves[0].points)
