"""Volumes, regions and curvatures of surfaces, their equations of motion, and remeshing."""

import math

import numpy as np
import pytest

import msdolfinx as ms
from benchmarks.bodies import balls, cube, endless_rod, least_angle, level_set, torus, volume_behind
from msdolfinx._fronts.motion import Expectation, Targets
from msdolfinx._fronts.surfaces.motion import SurfaceMotion
from msdolfinx._fronts.surfaces.pieces import Rule
from msdolfinx._fronts.surfaces.remeshing import length_ratios, remeshed
from msdolfinx._fronts.surfaces.tuning import FOLD, GIVEN_CORNER
from msdolfinx._fronts.surfaces.validity import find_defect_of_move
from msdolfinx._kernels.sparse import Rows

BALL = 4 * math.pi / 3
GRID = np.stack(np.meshgrid(*[np.linspace(-1, 1, 17)] * 3, indexing="ij"))


def shifted(surface, by):
    return ms.Surface(surface.points + by, surface.triangles, front=surface.front, back=surface.back)


def test_nested_spheres_make_a_region_each():
    surfaces = ms.sphere(radius=1, phase="a", outside="b") + ms.sphere(radius=2, phase="b", outside="a")
    surfaces += ms.sphere(center=(3, 0, 0), radius=0.5, phase="c", outside="a")
    found = sorted((own.volume, own.phase) for own in ms.SurfaceNetwork(surfaces, domain=cube(4)).regions)
    assert [phase for _, phase in found] == ["c", "a", "b", "a"]
    assert [volume for volume, _ in found] == pytest.approx([BALL / 8, BALL, 7 * BALL, 512 - 8.125 * BALL], rel=1e-13)


def test_surfaces_that_disagree_about_a_phase_are_refused():
    surfaces = ms.sphere(radius=1, phase="a", outside="m") + ms.sphere(radius=2, phase="b", outside="m")
    with pytest.raises(ms.InputError, match="calls the same region"):
        ms.SurfaceNetwork(surfaces)


def test_a_wavy_layer_and_a_ball_have_their_volumes_wherever_they_lie_in_a_periodic_box():
    x, y, z = np.pi * GRID
    layer = level_set(np.cos(z + 0.4 * np.sin(x) * np.sin(y) + 0.1), cube(1, periodic=True))
    (ball,) = ms.sphere(center=(0.2, 0.1, 1), radius=0.2, phase="d", outside="m", spacing=0.1)
    inside = layer.volumes["d"]
    assert inside == pytest.approx(4, rel=1e-6)  # but for its points' rounding, it is the rest of the box moved along z
    for shift in np.random.default_rng(0).uniform(-3, 3, (40, 3)):
        network = ms.SurfaceNetwork([shifted(own, shift) for own in (*layer.surfaces, ball)], domain=layer.domain)
        volumes = sorted(own.volume for own in network.regions)
        assert volumes == pytest.approx([0.008 * BALL, 8 - inside - 0.008 * BALL, inside], abs=1e-12)


def test_the_gyroid_halves_its_box_and_an_endless_rod_is_a_prism():
    x, y, z = np.pi * GRID + 0.05
    gyroid = level_set(np.sin(x) * np.cos(y) + np.sin(y) * np.cos(z) + np.sin(z) * np.cos(x), cube(1, periodic=True))
    assert [own.volume for own in gyroid.regions] == pytest.approx([4, 4], rel=2e-3)
    assert endless_rod(7.0, 0.0).volumes["d"] == pytest.approx(7 * 12 * math.sin(math.pi / 12), rel=1e-13)


def test_the_principal_curvatures_of_a_torus():
    network = torus(0.4, around=48)
    from_axis = np.linalg.norm(network.points[:, :2], axis=1)
    exact = np.column_stack([np.full(len(from_axis), -2.5), -(from_axis - 1) / (0.4 * from_axis)])
    assert network.principal_curvatures == pytest.approx(exact, abs=0.03)


@pytest.mark.parametrize("slide", [False, True])
def test_the_swept_volume_is_exact_and_the_derivatives_are_those_of_the_equations(slide):
    geometry, random = balls(((0, 0, 0), 1), spacing=0.5).geometry, np.random.default_rng(1)
    count, none = len(geometry.nodes), Targets(np.empty(0, int), np.empty((0, 3)))
    motion = SurfaceMotion(
        geometry,
        lag=0.5,
        viscosity=random.random(len(geometry.corners)),
        sliding="paper" if slide else "neutral",
        targets=none,
        expected=Expectation(0 * geometry.nodes, np.zeros(count), np.zeros(count), 0.0),
    )
    pressure, shift, change = (
        random.normal(size=count),
        0.05 * random.normal(size=3 * count),
        random.normal(size=3 * count),
    )

    def equations(step):
        motion.set_shift(shift + step * change)
        return np.r_[motion.swept, motion.force(pressure)]

    slope = (equations(1e-5) - equations(-1e-5)) / 2e-5
    motion.set_shift(shift)
    (moved,) = ms.SurfaceNetwork.of(geometry.moved(geometry.nodes + motion.displacement)).surfaces
    assert motion.swept.sum() == pytest.approx(volume_behind(moved) - BALL, abs=1e-14)
    normals, sweeping, stiffness = motion.derivatives(pressure, np.ones(count, bool), np.arange(3 * count), 1.0)
    found = np.r_[sweeping.times(change), Rows.of_entries(*stiffness, (3 * count,) * 2).times(change)]
    assert found == pytest.approx(slope, abs=1e-9)
    assert normals.transposed_times(pressure) == pytest.approx(motion.force(pressure) - motion.force(0 * pressure))


@pytest.mark.parametrize("spacing", [0.05, 0.45])
def test_remeshing_keeps_each_volume_and_the_shape(spacing):
    given = balls(((0, 0, 0), 1), ((2.5, 0, 0), 1.2)).geometry
    new = remeshed(given, np.full(len(given.nodes), spacing), Rule(0.45, 1.6), math.inf)
    network, ratios = ms.SurfaceNetwork.of(new), length_ratios(new, np.full(len(new.nodes), spacing))
    assert ratios.min() > 0.45 and ratios.max() < 1.6 and least_angle(network) > 20
    for surface, centre, radius in zip(network.surfaces, ((0, 0, 0), (2.5, 0, 0)), (1, 1.2), strict=True):
        assert volume_behind(surface) == pytest.approx(BALL * radius**3, rel=1e-12)
        assert np.abs(np.linalg.norm(surface.points - centre, axis=1) - radius).max() < 0.25 * max(spacing, 0.15) ** 2


def test_remeshing_keeps_the_edges_of_a_brick_of_twelve_triangles():
    corners = np.indices((2, 2, 2)).reshape(3, -1).T * [1.0, 2.0, 5.0]
    faces = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
    brick = ms.Surface(corners, np.vstack([faces[:, :3], faces[:, [0, 2, 3]]]), front="m", back="d")
    given = ms.SurfaceNetwork([brick]).geometry
    network = ms.SurfaceNetwork.of(remeshed(given, np.full(8, 0.25), Rule(0.45, 1.6, GIVEN_CORNER), math.inf))
    assert network.area == pytest.approx(34, rel=1e-3) and network.volumes["d"] == pytest.approx(10, rel=1e-12)
    assert least_angle(network) > 20 and len(network.points) > 400


def test_a_fin_is_blunted_with_no_rise_in_energy():
    ball = balls(((0, 0, 0), 1), spacing=0.3).geometry
    one, other = ball.layout.edges.ends[0]
    nodes = ball.nodes.copy()
    nodes[[one, other]] *= 1.7
    given, spacing = ball.moved(nodes), np.full(len(nodes), 0.4)

    def sharpest(geometry):
        first, second = (geometry.element_normals[sides // 3] for sides in geometry.layout.edges.pairs)
        return np.arccos((first * second).sum(axis=1).min())

    new = remeshed(given, spacing, Rule(0.25, 4.0, fold=FOLD), given.energy)
    assert sharpest(given) > FOLD > sharpest(new) and new.energy < given.energy
    assert new.measures == pytest.approx(given.measures, rel=1e-13)


def test_remeshing_leaves_undone_what_would_raise_the_energy():
    given = balls(((0, 0, 0), 1)).geometry
    assert remeshed(given, np.full(len(given.nodes), 0.45), Rule(0.45, 1.6), given.energy) is given


@pytest.mark.parametrize(
    ("way", "cause"), [(-0.2, None), (-1.0, "surfaces cross"), (-2.0, "jumps over"), (3.5, "through the wall")]
)
def test_no_move_crosses_a_surface_silently(way, cause):
    before = balls(((0, 0, 0), 1), ((2, 0, 0), 0.2), spacing=0.3).geometry
    assert before.regions.count == 3
    after = before.moved(before.nodes + (before.nodes[:, :1] > 1.5) * [way, 0, 0])
    defect = find_defect_of_move(before, after)
    assert defect is None if cause is None else cause in defect.cause
