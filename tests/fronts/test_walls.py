"""Curves that end on the wall, and domains that are meshes."""

import functools

from mpi4py import MPI

import dolfinx.mesh
import numpy as np
import pytest
import shapely

import msdolfinx as ms
from demos import drop_on_wall
from demos.convergence import END, SIDES, START, exact_radii
from msdolfinx._bulk.create import triangle_mesh

from ranks import TESTS, call_on_ranks
from scenes import BOX, arc, checked_run, distance, paths, tangent

COARSE = ms.Resolution(spacing=0.15, grading=0.6)


@functools.cache
def mesh_file(name):
    return ms.read_mesh(TESTS / "data" / name)


def ghosted_square():
    corners, ghosts = [(0.0, 0.0), (4.0, 4.0)], dolfinx.mesh.GhostMode.shared_facet
    crossed = dolfinx.mesh.DiagonalType.crossed
    return ms.MeshDomain(
        dolfinx.mesh.create_rectangle(MPI.COMM_WORLD, corners, [4, 4], ghost_mode=ghosts, diagonal=crossed)
    )


DOMAINS = {
    "whole": lambda: BOX,
    "quarter": lambda: ms.Box((0, 0), (4, 4)),
    "ghosted quarter": ghosted_square,
    "disc": lambda: mesh_file("disc.msh"),
}


@functools.cache
def error_of_three_circles(name):
    degrees, edges = (90, 24) if "quarter" in name else (360, 96)
    curves = [
        arc((0, 0), radius, 0, degrees, edges, left=inside, right=outside, closed=degrees == 360)
        for radius, (inside, outside) in zip(START, SIDES, strict=True)
    ]
    network = ms.Network(curves, domain=DOMAINS[name]())
    options = {"resolution": ms.Resolution(fine=0.125, coarse=0.5), "stepping": ms.Stepping(step=END / 4)}
    with ms.Simulation(network, **options) as simulation:
        checked_run(simulation, END)
    pairs = zip(simulation.state.network.curves, exact_radii(END), strict=True)
    return max(np.abs(np.hypot(*curve.points.T) - radius).max() for curve, radius in pairs)


def test_a_quarter_of_the_three_circles_is_as_exact_as_the_whole():
    assert error_of_three_circles("whole") < 1e-3
    assert error_of_three_circles("quarter") == pytest.approx(error_of_three_circles("whole"), rel=0.02)


@pytest.mark.parametrize("name", ["ghosted quarter", "disc"])
def test_three_circles_in_a_mesh_match_the_exact_solution(name):
    assert error_of_three_circles(name) < 1e-3


@pytest.mark.parametrize("angle", [60, 90, 120])
def test_a_drop_on_a_wall_relaxes_to_the_exact_cap(angle):
    numbers = drop_on_wall.main(angle=angle, spacing=0.08)
    assert numbers["angle"] == pytest.approx(angle, abs=0.2)
    assert numbers["distance_to_cap"] < 1.5e-3
    assert numbers["energy_over_exact"] == pytest.approx(1, abs=1e-3)
    assert numbers["area"] == pytest.approx(1, abs=1e-10)


def test_energy_counts_the_wall_under_each_phase():
    line = ms.Curve([(1, 0), (1, 2)], left="a", right="b", tension=3)
    network = ms.Network([line], domain=ms.Box((0, 0), (4, 2)), wall_energies={"a": 0.5, "b": -0.25})
    assert network.energy == pytest.approx(3 * 2 + 0.5 * 4 - 0.25 * 8)
    with pytest.raises(ms.InputError, match=r"no contact angle exists at \(1, 0\)"):
        ms.Simulation(ms.Network([line], domain=network.domain, wall_energies={"a": 3.1}))


def annulus():
    """Round a hole of radius 1 with 40 sides."""
    here, after = np.arange(40), np.roll(np.arange(40), -1)
    circle = np.column_stack([np.cos(here * np.pi / 20), np.sin(here * np.pi / 20)])
    layer = np.column_stack([here, after, after + 40, here, after + 40, here + 40]).reshape(-1, 3)
    points = np.vstack([radius * circle for radius in (1, 1.4, 2, 3)])
    return ms.MeshDomain(triangle_mesh(MPI.COMM_WORLD, points, np.vstack([layer, layer + 40, layer + 80])))


def l_shape():
    """[0, 4]² less [2, 4]², with the hole [0.5, 1.5]²."""
    return mesh_file("holed.msh")


# The domain, the drop's first rectangle, its Young's angle, and what holds for its contacts at the end.
SLIDES = {
    "round a corner of a box": (
        lambda: ms.Box((0, 0), (3, 3)),
        (0.15, 0, 0.95, 1.2),
        70,
        lambda x, y: min(x) < 1e-12 and min(y) < 1e-12 and abs(max(x) - max(y)) < 1e-3,
    ),
    "along a round rim": (DOMAINS["disc"], (2.2, -0.6, 5, 0.6), 90, lambda x, y: min(abs(y)) > 1.2),
    "along a round hole": (annulus, (0.5, -0.3, 2.2, 0.4), 55, lambda x, y: min(abs(y)) > 0.65),
    "back round a re-entrant corner": (l_shape, (1.8, 1.3, 3.2, 2.2), 110, lambda x, y: max(abs(y - 2)) < 1e-12),
    "held off a re-entrant corner": (l_shape, (2.1, 1.2, 2.8, 2), 35, lambda x, y: min(x) > 2.5 and max(x) > 3.99),
    "pinned on a hole": (l_shape, (1.5, 0.6, 2.4, 1.4), 90, lambda x, y: np.allclose(sorted(y), [0.5, 1.5], 0, 1e-12)),
}


def drop_in(domain, rectangle, angle):
    drop = shapely.intersection(shapely.box(*rectangle), shapely.Polygon(domain.rings[0], domain.rings[1:]))
    curves = ms.curves_from_polygons({"drop": drop}, domain=domain)
    return ms.Network(curves, domain=domain, wall_energies={"drop": -np.cos(np.radians(angle))})


@functools.cache
def after_sliding(name):
    domain, rectangle, angle, _ = SLIDES[name]
    with ms.Simulation(drop_in(domain(), rectangle, angle), resolution=COARSE) as simulation:
        checked_run(simulation, 10.0)
    return simulation.state.network


def angles_to_the_wall(network, contact, direction):
    """On the wet and on the dry side, in degrees."""
    walls = shapely.MultiLineString([np.vstack([ring, ring[:1]]) for ring in network.domain.rings])
    beside = shapely.intersection(walls, shapely.Point(contact).buffer(1e-6).exterior).geoms
    (drop,) = (region.polygon for region in network.regions if region.phase == "drop")
    ways = shapely.get_coordinates(sorted(beside, key=drop.distance)) - contact
    return np.degrees(np.arccos(ways @ direction / np.linalg.norm(ways, axis=1) / np.linalg.norm(direction)))


@pytest.mark.parametrize("name", SLIDES)
def test_contacts_slide_until_the_drop_is_an_arc_that_meets_gibbs_condition(name):
    """Neither angle is less than Young's. On a straight wall they add up to 180 degrees, so both equal it."""
    network, (_, _, angle, expected) = after_sliding(name), SLIDES[name]
    assert expected(*network.contacts.T)
    (curve,) = network.curves
    rows = np.column_stack([2 * curve.points, np.ones(len(curve.points))])
    centre = np.linalg.lstsq(rows, (curve.points**2).sum(axis=1))[0][:2]
    assert np.ptp(np.linalg.norm(curve.points - centre, axis=1)) < 2e-3
    for points in (curve.points, curve.points[::-1]):
        wet, dry = angles_to_the_wall(network, points[0], tangent(points))
        assert wet > angle - 1 and dry > 180 - angle - 1


def test_a_drop_too_large_for_the_corners_to_hold_spills_round_them():
    """They hold up to 35 + 90 degrees, which is a cap of area 1 on the hole's side."""
    with ms.Simulation(drop_in(l_shape(), (1.5, 0.55, 2.9, 1.45), 35), resolution=COARSE) as simulation:
        checked_run(simulation, 0.6)
    x, y = simulation.state.network.contacts.T
    assert max(x) < 1.45 and sorted(y) == pytest.approx([0.5, 1.5], abs=1e-12)


@pytest.mark.parametrize(("angle", "events"), [(60, ["attach"]), (170, [])])
def test_a_corner_that_meets_a_drop_between_two_vertices_is_wetted_or_holds_it_off(angle, events):
    """The drop gets round, and its flat side swells towards the corner at (2, 2)."""
    drop = ms.ellipse(axes=(1.3, 0.5), phase="drop", outside="out", vertices=30)
    points = drop[0].points @ np.array([[1, -1], [1, 1]]) / np.sqrt(2) + 1.6
    squares = dolfinx.mesh.create_rectangle(MPI.COMM_WORLD, [(0.0, 0.0), (4.0, 4.0)], [4, 4])
    kept = dolfinx.mesh.locate_entities(squares, 2, lambda x: np.minimum(x[0], x[1]) < 2.1)
    network = ms.Network(
        [ms.Curve(points, left="drop", right="out", closed=True)],
        domain=ms.MeshDomain(dolfinx.mesh.create_submesh(squares, 2, kept)[0]),
        wall_energies={"drop": -np.cos(np.radians(angle))},
    )
    with ms.Simulation(network, resolution=ms.Resolution(spacing=0.2, grading=0.6)) as simulation:
        assert [event.kind for event in checked_run(simulation, 0.3)] == events
    (drop,) = (region.polygon for region in simulation.state.network.regions if region.phase == "drop")
    assert drop.distance(shapely.Point(2, 2)) < 0.03


def outcomes():
    """Kept short, because three ranks may have to share fewer cores."""
    network = drop_in(l_shape(), (1.5, 0.52, 2.4, 1.2), 60)
    with ms.Simulation(network, resolution=COARSE, stepping=ms.Stepping(step=0.02, order=1)) as simulation:
        checked_run(simulation, 0.04)
    assert simulation.state.network.contacts[:, 1].min() == pytest.approx(0.5, abs=1e-12)
    errors = [error_of_three_circles(name) for name in ("ghosted quarter", "disc")]
    return errors, [path.tolist() for path in paths(simulation.state.network)]


@pytest.mark.slow
def test_walls_and_meshes_give_the_same_on_three_ranks():
    (errors, curves), (parallel_errors, parallel_curves) = outcomes(), call_on_ranks(3, outcomes)
    assert parallel_errors == pytest.approx(errors, abs=1e-7)
    assert distance(parallel_curves, curves) < 1e-5
