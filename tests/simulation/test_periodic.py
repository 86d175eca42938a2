"""Periodic boxes: against exact rates, mirror images between walls, and the same case shifted onto the seams."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
import ufl
from dolfinx import fem
from scipy.spatial import KDTree

import msdolfinx as ms

from ranks import call_on_ranks
from scenes import arc, checked_run, disc, wobbly_double_bubble

TORUS = ms.Box((-4, -4), (4, 4), periodic=True)
COARSE = ms.Resolution(spacing=0.2, grading=0.6)


def shifted(curves, shift):
    return [replace(curve, points=curve.points + shift) for curve in curves]


def apart(network, paths):
    """The furthest that a vertex lies from those paths, the shortest way round the box."""
    size, periodic = network.domain.upper - network.domain.lower, network.domain.lattice.periodic
    laps = np.unique(np.indices((5, 5)).reshape(2, -1).T * periodic - 2 * periodic, axis=0)
    lines = shapely.MultiLineString([path + lap * size for path in paths for lap in laps])
    return shapely.distance(lines, shapely.points(network.points)).max()


def lamella(ripple, count=64):
    x = np.linspace(-4, 4, count, endpoint=False)
    wave = ripple * np.cos(np.pi * x / 2)
    return [
        ms.Curve(np.c_[x, -1 - wave], left="a", right="out", closed=True),
        ms.Curve(np.c_[x, 1 + wave], left="out", right="a", closed=True),
    ]


@pytest.mark.parametrize(("periodic", "inside"), [(True, 1.0), (True, 0.0), ("x", 5.0)])
def test_a_ripple_on_a_lamella_decays_at_its_exact_rate(periodic, inside):
    """By symmetry nothing flows through the lamella's middle or the box's top, which are 1 and 3 away."""
    k, domain = np.pi / 2, ms.Box((-4, -4), (4, 4), periodic=periodic)
    rate = k**3 * (inside * np.tanh(k) + np.tanh(3 * k)) / 2
    physics = ms.Physics(diffusivity={"a": inside, "out": 1.0})
    simulation = ms.Simulation(ms.Network(lamella(0.02, 128), domain=domain), physics=physics)
    x, y = simulation.run(0.5 / rate, every=0.1 / rate).network.curves[1].points.T
    amplitude = np.linalg.lstsq(np.c_[np.cos(k * x), np.ones_like(x)], y)[0][0]
    assert np.log(0.02 / amplitude) == pytest.approx(0.5, rel=0.01)


@pytest.mark.parametrize("order", [1, 2])
def test_flat_lamellae_on_a_seam_stay_at_rest(order):
    network = ms.Network(shifted(lamella(0.0, 40), (0, 3)), domain=TORUS)
    last = ms.Simulation(network, resolution=COARSE, stepping=ms.Stepping(order=order)).run(100.0).network
    assert np.abs(last.points - network.points).max() < 1e-8


@cache
def drops_and_bubbles(*shift):
    """A drop vanishes, two ellipses merge, and a double bubble relaxes."""
    curves = [*shifted(wobbly_double_bubble(0.2), (-1.5, 2)), *disc(2, 2, 0.45, vertices=16)]
    for x in (-0.72, 0.72):
        curves += ms.ellipse(center=(x, -2), axes=(0.55, 1.3), phase="b", outside="out", spacing=0.2)
    simulation = ms.Simulation(ms.Network(shifted(curves, shift), domain=TORUS), resolution=COARSE)
    events = [[event.kind, event.time, event.point] for event in checked_run(simulation, 0.4)]
    return events, [(curve.path - shift).tolist() for curve in simulation.state.network.curves]


@pytest.mark.parametrize(("ranks", "shift"), [(1, (2.0, 2.0)), (1, (-12.37, 6.01)), (3, (4.0, -2.0))])
@pytest.mark.slow
def test_a_case_that_is_shifted_onto_seams_and_corners_gives_the_same_result(ranks, shift):
    events, paths = drops_and_bubbles(0, 0)
    moved, moved_paths = drops_and_bubbles(*shift) if ranks == 1 else call_on_ranks(ranks, drops_and_bubbles, *shift)
    assert [event[0] for event in moved] == [event[0] for event in events] == ["merge", "vanish"]
    assert [event[1] for event in moved] == pytest.approx([event[1] for event in events], rel=0.1)
    assert np.abs([event[2] for event in moved]).max() <= 4
    lines = [shapely.MultiLineString(each) for each in (paths, moved_paths)]
    assert shapely.hausdorff_distance(*lines) < 0.02


def test_a_case_between_walls_equals_its_fourfold_mirror_image():
    angles = np.linspace(0, 2 * np.pi, 96, endpoint=False)
    ellipse = np.c_[2.4 + 0.9 * np.cos(angles), 2.6 + 0.6 * np.sin(angles) + 0.2 * np.cos(angles)]
    on_wall = np.c_[1.5 + 0.6 * np.cos(angles[:49]), 0.9 * np.sin(angles[:49])]
    on_wall[-1, 1], sides, sizes = 0.0, {"left": "a", "right": "out"}, ms.Resolution(spacing=0.0625, grading=0.25)
    quarter = [ms.Curve(ellipse, closed=True, **sides), ms.Curve(on_wall, **sides)]
    whole = [
        replace(curve, points=(curve.points * (x, y))[:: x * y]) for curve in quarter for x in (1, -1) for y in (1, -1)
    ]
    walled, periodic = (
        ms.Simulation(network, resolution=sizes, stepping=ms.Stepping(step=0.025)).run(0.1).network
        for network in (ms.Network(quarter, domain=ms.Box((0, 0), (4, 4))), ms.Network(whole, domain=TORUS))
    )
    assert apart(walled, [curve.path for curve in periodic.curves]) < 5e-4
    assert apart(walled, [curve.path for curve in quarter]) > 0.05


def test_a_drop_that_meets_its_own_image_becomes_a_lamella():
    domain = ms.Box((0, 0), (2, 4), periodic=True)
    drop = ms.ellipse(center=(0.3, 3.9), axes=(0.9, 1.5), phase="a", outside="out", spacing=0.1)
    simulation = ms.Simulation(ms.Network(drop, domain=domain), resolution=ms.Resolution(spacing=0.1, grading=0.6))
    assert [event.kind for event in checked_run(simulation, 3.0)] == ["pinch"]
    last = simulation.state.network
    assert sorted(curve.winding for curve in last.curves) == [(-2, 0), (2, 0)]
    assert last.energy == pytest.approx(4, rel=1e-4)


def test_a_drop_on_the_wall_slides_across_the_seam():
    def last(x):
        domain = ms.Box((-4, 0), (4, 4), periodic=["x"])
        curves = [arc((x, 0), 1.0, 0, 180, 16, left="a", right="out")]
        network = ms.Network(curves, domain=domain, wall_energies={"a": -0.6})
        simulation = ms.Simulation(network, resolution=COARSE)
        assert checked_run(simulation, 1.0) == []
        return simulation.state.network

    plain, across = last(0.0), last(2.9)
    assert across.contacts[:, 0].max() > 4.3
    assert across.points - (2.9, 0) == pytest.approx(plain.points, abs=0.01)


def test_formulas_sources_and_walls_see_the_seam_as_any_other_place():
    def last(x):
        physics = ms.Physics(
            diffusivity=lambda context: 2 + ufl.sin(np.pi * (context.x[0] - fem.Constant(context.mesh, x)) / 4),
            sources={"a": 0.02},
            boundary_potentials={"all": {"a": 1.0}},
        )
        network = ms.Network(disc(x + 0.3, 0, 1), domain=ms.Box((-4, -4), (4, 4), periodic="x"))
        sizes = ms.Resolution(fine=1 / 8, grading=0.6)  # the mesh repeats after half the box
        return ms.Simulation(network, physics=physics, resolution=sizes, stepping=ms.Stepping(step=0.1)).run(0.2)

    plain, across = last(0.0), last(4.0)
    assert across.network.points - (4, 0) == pytest.approx(plain.network.points, abs=1e-6)
    potential = across.potentials["a"]
    points, values = potential.function_space.tabulate_dof_coordinates(), potential.x.array
    left, right = np.abs(points[:, 0] + 4) < 1e-9, np.abs(points[:, 0] - 4) < 1e-9
    assert np.array_equal(values[left][KDTree(points[left]).query(points[right] - (8, 0, 0))[1]], values[right])


def test_grains_of_a_periodic_box_obey_von_neumanns_law():
    """With no wall, it holds for every grain. The first stretch of time lets the junctions find their angles."""
    box = ms.Box((0, 0), (3, 3), periodic=True)
    curves = ms.polycrystal(count=9, domain=box, phases="metal", grain_boundary_kinetic=1.0, relaxation=3, seed=2)
    simulation = ms.Simulation(ms.Network(curves, domain=box), resolution=ms.Resolution(accuracy=0.7))
    before = {grain.grain: grain for grain in simulation.run(0.02).network.regions}
    assert checked_run(simulation, 0.06) == []
    after = simulation.state.network.regions
    rates = [(grain.area - before[grain.grain].area) / 0.04 / (np.pi / 3) for grain in after]
    assert rates == pytest.approx([grain.sides - 6 for grain in after], abs=0.02)
    assert len({grain.sides for grain in after}) > 1


def test_an_anisotropic_drop_on_a_corner_relaxes_to_its_wulff_shape():
    drop = disc(4, 4, 1, anisotropy=ms.Anisotropy.elliptic(ratio=2))
    simulation = ms.Simulation(ms.Network(drop, domain=TORUS), resolution=ms.Resolution(accuracy=0.5))
    width, height = np.ptp(simulation.run(20.0).network.points, axis=0)
    assert width / height == pytest.approx(2, rel=0.01)


def test_a_run_resumes_only_in_its_own_box(tmp_path):
    def simulation(periodic=True):
        network = ms.Network(
            [*lamella(0.3, 40), *disc(4, 2.7, 0.8)], domain=ms.Box((-4, -4), (4, 4), periodic=periodic)
        )
        return ms.Simulation(network, resolution=COARSE, stepping=ms.Stepping(step=0.05))

    ms.record(simulation(), tmp_path, end=0.1)
    with pytest.raises(ms.InputError, match="its periodic axes are"):
        ms.record(simulation("x"), tmp_path, end=0.2, resume=True)
    resumed = ms.record(simulation(), tmp_path, end=0.2, resume=True).final.network
    assert resumed.points == pytest.approx(simulation().run(0.2).network.points, abs=1e-4)


@pytest.mark.parametrize("points", [[(0, 2)], [(0, 2), (1, 2)], [(0, 2), (4, 2)]])
def test_a_straight_lamella_needs_no_more_than_a_point_and_its_winding(points):
    upper = ms.Curve(points, left="out", right="a", closed=True, winding=(4, 0))
    lower = ms.Curve([(0, 1)], left="a", right="out", closed=True, winding=(4, 0))
    network = ms.Network([lower, upper], domain=ms.Box((0, 0), (4, 4), periodic=True))
    assert (network.length, network.areas["a"]) == pytest.approx((8, 4))


def test_points_on_the_wall_of_a_band_lie_in_its_phase():
    box = ms.Box((0, 0), (4, 4), periodic=["x"])
    curves = [ms.Curve([(0, 2), (1, 2), (2, 2), (3, 2), (4, 2)], left="m", right="p")]
    curves += ms.circle(center=(2, 3), radius=0.5, phase="q", outside="m")
    geometry = ms.Network(curves, domain=box).geometry
    phases = geometry.phases_at(np.array([[0.0, 0.0], [1.5, 0.0], [1.5, 4.0], [2.0, 3.0]]))
    assert [geometry.phases[own] for own in phases] == ["p", "p", "m", "q"]
