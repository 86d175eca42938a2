"""The ready shapes, measured with Shapely and against closed forms."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from msdolfinx import Box, Domain, InputError, Network, bubble_chain, circle, dispersion, double_bubble, ellipse

DROP = {"phase": "drop", "outside": "matrix"}
SCATTER = {"count": 40, "domain": Box([0, 0], [3, 2]), "phases": "drop", "outside": "matrix"}


def cells(curves):
    """The enclosed polygons, from left to right."""
    found = shapely.polygonize([shapely.LineString(curve.path) for curve in curves]).geoms
    return sorted(found, key=lambda cell: cell.centroid.x)


def edges(curve):
    return np.linalg.norm(np.diff(curve.path, axis=0), axis=1)


def chain(areas, **options):
    phases = ["ab"[index % 2] for index in range(len(areas))]
    return bubble_chain(areas=areas, phases=phases, outside="out", **options)


def test_a_circle_starts_at_angle_zero_and_turns_anticlockwise():
    (curve,) = circle(center=(1, 2), radius=3, vertices=4, tension=2, kinetic=0.5, **DROP)
    assert curve.points == pytest.approx(np.array([[4, 2], [1, 5], [-2, 2], [1, -1]]))
    assert (curve.left, curve.right, curve.closed) == ("drop", "matrix", True)
    assert (curve.tension, curve.kinetic) == (2, 0.5)
    assert edges(circle(radius=3, spacing=0.1, **DROP)[0]) == pytest.approx(0.1, rel=0.01)


@pytest.mark.parametrize("ratio", [1, 2, 10])
def test_an_ellipse_has_equal_edges_and_its_vertices_on_the_ellipse(ratio):
    (curve,) = ellipse(center=(1, 2), axes=(ratio, 1), rotation=30, vertices=100, **DROP)
    local = ((curve.points - [1, 2]) @ [1, 1j]) * np.exp(-1j * np.pi / 6)
    assert (local.real / ratio) ** 2 + local.imag**2 == pytest.approx(1, abs=1e-13)
    assert edges(curve) == pytest.approx(edges(curve).mean(), rel=1e-6)
    assert shapely.LinearRing(curve.points).is_ccw


def test_the_double_bubble_of_unit_areas_has_the_known_length():
    curves = double_bubble(areas=(1, 1), phases=("a", "b"), outside="out", spacing=1e-3)
    assert sum(curve.length for curve in curves) == pytest.approx(6.359129, abs=2e-6)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(areas=st.lists(st.floats(1, 2.5), min_size=1, max_size=6), scale=st.sampled_from([1e-9, 1.0, 1e6]))
def test_chains_have_their_areas_in_any_unit(areas, scale):
    wanted = np.array(areas) * scale**2
    curves = chain(wanted, spacing=0.2 * scale, center=(scale, 0), rotation=20)
    assert np.array([cell.area for cell in cells(curves)]) / wanted == pytest.approx(1, abs=1e-12)
    assert Network(curves).areas["a"] / wanted[::2].sum() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("areas", [(1, 1), (1, 1000), (30, 1), (1, 1, 1.5), (1, 5, 2, 3)])
def test_arcs_meet_at_120_degrees(areas):
    curves = chain(areas, spacing=1e-3)
    arms = {}
    for curve in curves:
        for end, inner in (curve.points[:2], curve.points[:-3:-1]):
            arms.setdefault(tuple(end), []).append(np.angle((inner - end) @ [1, 1j], deg=True))
    assert len(arms) == 2 * (len(areas) - 1)
    for directions in arms.values():
        assert np.diff(sorted(directions)) == pytest.approx([120, 120], abs=0.2)


def test_a_chain_is_centred_and_takes_tensions_from_left_to_right():
    curves = chain([1, 1, 2], center=(5, 7), tension=[1, 2, 3, 4, 5, 6])
    assert np.reshape(shapely.union_all(cells(curves)).bounds, (2, 2)).mean(axis=0) == pytest.approx([5, 7], abs=1e-3)
    assert [(curve.left, curve.right, curve.tension) for curve in curves] == [
        ("a", "out", 1),
        ("a", "b", 2),
        ("b", "out", 3),
        ("b", "out", 4),
        ("b", "a", 5),
        ("a", "out", 6),
    ]
    assert curves[2].points[:, 1].min() > 7 > curves[3].points[:, 1].max()


def test_a_dispersion_keeps_its_fraction_and_its_gap_round_a_hole():
    domain = Domain([[[0, 0], [4, 0], [4, 4], [0, 4]], [[1, 1], [3, 1], [2, 3]]])
    options = SCATTER | {"count": 150, "domain": domain, "phases": ["a", "b"]}
    curves = dispersion(fraction=0.2, gap=0.03, spacing=1.0, **options)
    discs = np.array([shapely.Polygon(curve.points) for curve in curves])
    room = shapely.Polygon(domain.rings[0], domain.rings[1:])
    assert shapely.area(discs).sum() == pytest.approx(0.2 * 14, rel=1e-12)
    assert shapely.distance(discs[:, None], discs)[np.triu_indices(150, 1)].min() > 0.03
    assert room.contains(discs).all() and room.boundary.distance(discs).min() > 0.03
    assert [curve.left for curve in curves] == ["a", "b"] * 75


def test_a_dispersion_follows_a_sample_of_radii():
    keys = {"count": 1000, "mean_radius": 0.3, "box": [(0, 0), (100, 100)], "phases": "a", "outside": "b"}
    radii = [disc.length / (2 * np.pi) for disc in dispersion(radius_sample=np.arange(10, 51), **keys)]
    assert np.quantile(radii, [0, 0.25, 0.5, 0.75, 1]) == pytest.approx([0.1, 0.2, 0.3, 0.4, 0.5], abs=0.015)
    for bad in ({"radius_sample": []}, {"radius_sample": [1, 0]}, {"radius_sample": [1], "spread": 0.1}):
        with pytest.raises(InputError, match="radius_sample"):
            dispersion(**bad, **keys)


def test_a_dispersion_has_the_asked_sizes():
    curves = dispersion(mean_radius=0.005, spread=0.3, **SCATTER | {"count": 2000})
    radii = np.sqrt([shapely.Polygon(curve.points).area / np.pi for curve in curves])
    assert radii.mean() == pytest.approx(0.005)
    assert radii.std() / radii.mean() == pytest.approx(0.3, rel=0.1)


def test_places_depend_on_the_seed_and_not_on_the_spacing():
    def centres(**options):
        return np.array([curve.points.mean(axis=0) for curve in dispersion(fraction=0.1, **SCATTER, **options)])

    assert centres(seed=1) == pytest.approx(centres(seed=1, spacing=0.005))
    assert centres(seed=1) != pytest.approx(centres(seed=2))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: circle(radius=-1, **DROP), "radius must be positive"),
        (lambda: circle(radius=1, center=(0, np.nan), **DROP), "center must be a finite"),
        (lambda: circle(radius=1, spacing=1e-9, **DROP), "the limit is"),
        (lambda: circle(radius=1, vertices=2, **DROP), "vertices must be"),
        (lambda: circle(radius=1, vertices=8, spacing=1, **DROP), "not both"),
        (lambda: circle(radius=1, phase="a", outside="a"), "inside and outside"),
        (lambda: ellipse(axes=(1, 2, 3), **DROP), "two numbers"),
        (lambda: chain([10, 0.1, 10]), "too small"),
        (lambda: chain([1, 1], tension=[1, 1]), "each of the 3 curves"),
        (lambda: bubble_chain(areas=[1, 1], phases=["a", "a"], outside="c"), "neighbours"),
        (lambda: double_bubble(areas=[1, 1], phases="ab", outside="c"), "phases must be a list"),
        (lambda: dispersion(**SCATTER), "either fraction or mean_radius"),
        (lambda: dispersion(fraction=0.1, box=[[0, 0], [1, 1]], **SCATTER), "either domain or box"),
        (lambda: dispersion(fraction=0.1, box=[[0, 0]], **SCATTER | {"domain": None}), "two corners"),
        (lambda: dispersion(fraction=0.9, **SCATTER), "do not fit"),
        (lambda: dispersion(fraction=0.62, gap=0, spread=0, **SCATTER), "do not fit"),
        (lambda: dispersion(fraction=0.1, **SCATTER | {"count": 10**9}), "count must be"),
    ],
)
def test_bad_shapes_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
