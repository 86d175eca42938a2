"""The measures, equations, remeshing and surgery of surfaces that meet each other and the walls."""

import itertools
import math

import numpy as np
import pytest

import msdolfinx as ms
from benchmarks.bodies import least_angle, measured_volumes
from benchmarks.clusters import UNEQUAL, double_bubble
from msdolfinx._fronts.motion import Expectation, Targets
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.motion import SurfaceMotion
from msdolfinx._fronts.surfaces.pieces import Piece, Rule
from msdolfinx._fronts.surfaces.remeshing import length_ratios, remeshed
from msdolfinx._fronts.surfaces.validity import find_defect
from msdolfinx._kernels.sparse import Rows

BOX = ms.Box((-1, 2, 0.5), (2, 4, 4.5))


def half_bubble(**options):
    """Its triple line and its three surfaces end on the floor."""
    box = ms.Box((-3, -3, 0.1), (3, 3, 3))
    return ms.SurfaceNetwork(double_bubble([4, 2], UNEQUAL), domain=box, clip=True, **options)


@pytest.mark.parametrize("sides", list(itertools.product((0, 1), repeat=3)))
def test_a_triangle_cuts_a_tetrahedron_off_each_corner(sides):
    legs, inward = np.array([0.7, 1.1, 3.0]), 1 - 2 * np.array(sides)
    points = np.where(sides, BOX.upper, BOX.lower) + np.diag(legs * inward)
    triangle = ms.Surface(points, [[0, 1, 2][:: inward.prod()]], front="m", back="d")
    network = ms.SurfaceNetwork([triangle], domain=BOX, wall_energies={"d": 0.25, "m": 0.5})
    wetted = (legs * np.roll(legs, 1)).sum() / 2
    assert network.volumes == pytest.approx({"d": legs.prod() / 6, "m": 24 - legs.prod() / 6}, rel=1e-14)
    assert network.energy == pytest.approx(triangle.area + 0.25 * wetted + 0.5 * (52 - wetted), rel=1e-14)


def test_a_tilted_plane_from_wall_to_wall_has_the_volume_of_its_mean_height():
    x, y = np.array([[-1, 2, 2, -1], [2, 2, 4, 4.0]])
    plane = ms.Surface(np.c_[x, y, 1.1 + 0.2 * x + 0.3 * y], [[0, 1, 2], [0, 2, 3]], front="m", back="d")
    network = ms.SurfaceNetwork([plane], domain=BOX)
    assert network.volumes["d"] == pytest.approx(6 * 1.6, rel=1e-14)
    found = [network.wetted_areas[wall].get("d", 0.0) for wall in BOX.parts]
    assert found == pytest.approx([2 * 1.3, 2 * 1.9, 3 * 1.3, 3 * 1.9, 6, 0], abs=1e-13)


def test_the_curvatures_of_a_half_sphere_are_right_up_to_its_contact_line():
    half = ms.sphere(radius=1, phase="d", outside="m")
    network = ms.SurfaceNetwork(half, domain=ms.Box((-3, -3, 0), (3, 3, 3)), clip=True)
    on_line = ms.Simulation(network).run(0.05).network
    assert on_line.curvature[on_line.points[:, 2] == 0].mean() == pytest.approx(-2, rel=0.1)


@pytest.mark.parametrize("sliding", ["paper", "neutral", "evening"])
def test_forces_are_the_energy_s_gradient_and_derivatives_are_those_of_the_equations(sliding):
    geometry, random = half_bubble(wall_energies={"a": 0.3, "b": -0.2}).geometry, np.random.default_rng(2)
    size, pressure = geometry.nodes.size, random.normal(size=len(geometry.points))
    none, viscosity = Targets(np.empty(0, int), np.empty((0, 3))), np.zeros(len(geometry.corners))
    motion = SurfaceMotion(
        geometry,
        lag=0.5,
        viscosity=viscosity,
        sliding=sliding,
        targets=none,
        expected=Expectation(0 * geometry.nodes, 0 * pressure, 0 * pressure, 0.0),
    )
    shift, change = 0.01 * random.normal(size=size), random.normal(size=size)
    change[motion.held] = 0.0

    def at(unknown):
        motion.set_shift(unknown)
        moved = geometry.moved(geometry.nodes + motion.displacement)
        return moved, np.r_[motion.swept, motion.force(pressure)]

    if sliding != "neutral":
        slope = (at(1e-6 * change)[0].energy - at(-1e-6 * change)[0].energy) / 2e-6
        at(0 * change)
        assert motion.force(0 * pressure) @ change == pytest.approx(-slope, rel=1e-6)
    slope = (at(shift + 1e-5 * change)[1] - at(shift - 1e-5 * change)[1]) / 2e-5
    moved, _ = at(shift)
    front, back = (np.bincount(own, motion.swept, 3) for own in geometry.layout.vertex_phases)
    assert moved.measures - geometry.measures == pytest.approx(back - front, abs=1e-12)
    assert (moved.nodes[:, 2] == 0.1).sum() == (geometry.nodes[:, 2] == 0.1).sum() > 0
    _, sweeping, stiffness = motion.derivatives(pressure, np.ones(size // 3, bool), np.arange(size), 1.0)
    found = np.r_[sweeping.times(change), Rows.of_entries(*stiffness, (size, size)).times(change)]
    assert found == pytest.approx(slope, abs=1e-8)


@pytest.mark.parametrize("spacing", [0.07, 0.45])
def test_remeshing_keeps_the_lines_and_their_ends(spacing):
    given = half_bubble()
    new = remeshed(given.geometry, np.full(len(given.points), spacing), Rule(0.45, 1.6), math.inf)
    network, ratios = ms.SurfaceNetwork.of(new), length_ratios(new, np.full(len(new.points), spacing))
    assert ratios.min() > 0.4 and ratios.max() < 1.6 and least_angle(network) > 20
    assert measured_volumes(network) == pytest.approx(given.volumes, rel=1e-12)
    ((before,), (after,)), tolerance = (given.triple_lines, network.triple_lines), 0.25 * max(spacing, 0.2) ** 2
    assert np.sort(after[[0, -1]], axis=0) == pytest.approx(np.sort(before[[0, -1]], axis=0), abs=tolerance)
    assert np.hypot(*after[:, 1:].T) == pytest.approx(np.hypot(*before[:, 1:].T).mean(), abs=tolerance)
    assert len(network.contact_lines) == 3 and len(after) != len(before)


@pytest.mark.parametrize("surfaces", [ms.sphere(radius=1, phase="d", outside="m"), double_bubble([4, 0.5])])
def test_remeshing_leaves_no_speck_flat(surfaces):
    floor = 0.2 if len(surfaces) == 1 else -3
    given = ms.SurfaceNetwork(surfaces, domain=ms.Box((-3, -3, floor), (3, 3, 3)), clip=True).geometry
    piece = Piece(given, np.full(len(given.nodes), 20.0))
    piece.remesh(Rule(0.45, 1.6, 3.0, rounds=False))
    nodes, *_, triangles, _ = piece.change().soup.in_order()
    assert len(nodes) < 20 and len(np.unique(np.sort(triangles, axis=1), axis=0)) == len(triangles)
    assert (nodes[triangles, 2] != floor).any(axis=1).all()


def test_a_contact_line_that_has_left_its_wall_is_a_defect():
    geometry = half_bubble().geometry
    layout, nodes = geometry.layout, geometry.nodes.copy()
    nodes[np.argmax(layout.walls.any(axis=1) & (layout.ranks == 1)), 2] += 1e-3
    lifted = Geometry.of_triangles(geometry.setting, nodes, layout.triangles, layout.triangle_patch, layout.materials)
    assert find_defect(geometry) is None and "hole" in find_defect(lifted).cause
