"""Each kind of event: the topology after it, areas and energy across it, and the same outcome on 1 and 3 ranks."""

import functools

import numpy as np
import pytest
import shapely

import msdolfinx as ms
from benchmarks import event_sweep

from ranks import call_on_ranks
from scenes import BOX, arc, checked_run, disc, distance, outline, paths

SMALL_BOX = ms.Box((-2, -2), (2, 2))


def from_polygons(shapes, domain=BOX, **options):
    return ms.Network(ms.curves_from_polygons(shapes, outside="out", domain=domain), domain=domain, **options)


def ellipses_in_line(phases, **options):
    """Side by side; they come closer as they get round."""
    curves = [
        curve
        for x, phase in zip((-0.58, 0.58), phases, strict=True)
        for curve in ms.ellipse(center=(x, 0.01 * x), axes=(0.5, 1.3), phase=phase, outside="out", spacing=0.15)
    ]
    return ms.Network(curves, domain=BOX, **options)


def three_cells_round_a_small_one():
    corners = [np.array([np.cos(angle), np.sin(angle)]) for angle in np.radians([90, 210, 330])]
    small = shapely.Polygon(0.45 * np.array(corners))
    cells = [
        shapely.Polygon([(0, 0), 1.5 * a, 1.5 * (a + b), 1.5 * b])
        for a, b in zip(corners, np.roll(corners, -1, 0), strict=True)
    ]
    shapes = [
        *zip("abc", shapely.difference(cells, small), strict=True),
        ("d", small),
        ("d", shapely.Point(2.8, 2.8).buffer(0.9)),
    ]
    return from_polygons(shapes)


def four_cells(phases):
    """Two wide cells above each other, whose common border the cells on the left and right would rather take."""
    top = shapely.Polygon([(-0.15, 0), (0.15, 0), (0.5, 1.6), (-0.5, 1.6)])
    left = shapely.Polygon([(-0.15, 0), (-0.5, 1.6), (-1, 1.6), (-1, -1.6), (-0.5, -1.6)])
    cells = [top, shapely.transform(top, lambda p: -p), left, shapely.transform(left, lambda p: -p)]
    return from_polygons(list(zip(phases, cells, strict=True)))


def dumbbell():
    ends = shapely.MultiPoint([(-2.2, 0), (2.2, 0)]).buffer(1.0, quad_segs=8)
    return ms.Network(outline(shapely.union(ends, shapely.box(-2, -0.035, 2, 0.035)), "a"), domain=BOX)


def near_wall(**options):
    drop = ms.ellipse(center=(0, -1.45), axes=(1.3, 0.5), phase="a", outside="out", spacing=0.15)
    return ms.Network(drop, domain=SMALL_BOX, **options)


def on_a_stalk():
    """A drop that the wall hardly likes, with a foot that is too narrow already."""
    drop = shapely.union(shapely.Point(0, -0.9).buffer(0.8, quad_segs=8), shapely.box(-0.04, -2, 0.04, -1))
    return from_polygons({"a": drop}, SMALL_BOX, wall_energies={"a": 0.99})


def junction_near_wall():
    """The stem between the junction and the wall shrinks, as two cells draw back from a third."""
    top = shapely.Polygon([(0, -1.85), (2, -1.6), (2, 2), (-2, 2), (-2, -1.6)])
    left = shapely.Polygon([(0, -2), (0, -1.85), (-2, -1.6), (-2, -2)])
    return from_polygons({"a": top, "b": left}, SMALL_BOX)


def bubbles(areas, phases, *others):
    return ms.Network(
        [*ms.bubble_chain(areas=areas, phases=list(phases), outside="out", spacing=0.15), *others], domain=BOX
    )


# The network, the end time, an event that must occur, and the numbers of curves, junctions and contacts at the end.
CASES = {
    "closed curve vanishes": (
        lambda: ms.Network(disc(-1, 0, 1) + disc(1, 0, 0.4), domain=BOX),
        0.3,
        "vanish",
        (1, 0, 0),
    ),
    "two-sided cell": (lambda: bubbles((1, 0.2), "ab", *disc(0, 2, 0.9, "b")), 0.6, "collapse", (2, 0, 0)),
    "end of a chain": (lambda: bubbles((0.3, 1, 1.5), "aba"), 0.3, "collapse", (3, 2, 0)),
    "three-sided cell": (three_cells_round_a_small_one, 1.0, "collapse", (7, 4, 0)),
    "flip": (lambda: four_cells("abcd"), 0.2, "flip", (9, 6, 0)),
    "merge": (lambda: ellipses_in_line("aa"), 0.3, "merge", (1, 0, 0)),
    "pinch": (dumbbell, 0.05, "pinch", (2, 0, 0)),
    "join": (lambda: ellipses_in_line("ab"), 0.3, "join", (3, 2, 0)),
    "film": (lambda: ellipses_in_line("ab", new_tensions={("a", "b"): 2.5}), 0.3, None, (2, 0, 0)),
    "attach": (near_wall, 0.2, "attach", (1, 0, 2)),
    "film on the wall": (lambda: near_wall(wall_energies={"a": 1.5}), 0.2, None, (1, 0, 0)),
    "detach": (on_a_stalk, 0.05, "detach", (1, 0, 0)),
    "junction meets wall": (junction_near_wall, 0.3, "flip", (2, 0, 4)),
    "drop on the wall vanishes": (
        lambda: ms.Network([arc((0, -2), 0.4, 0, 180, 12, left="a", right="out"), *disc(0, 0.3, 1)], domain=SMALL_BOX),
        0.3,
        "vanish",
        (1, 0, 0),
    ),
}
ONE_OF_EACH_KIND = ["closed curve vanishes", "end of a chain", "flip", "merge", "pinch", "join", "attach", "detach"]


def outcomes(names):
    return {name: outcome(name) for name in names}


@functools.cache
def outcome(name):
    build, end, _, _ = CASES[name]
    with ms.Simulation(build(), resolution=ms.Resolution(spacing=0.15, grading=0.6)) as simulation:
        events = checked_run(simulation, end)
    network = simulation.state.network
    return {
        "events": [event.kind for event in events],
        "counts": [len(network.curves), len(network.junctions), len(network.contacts)],
        "paths": [path.tolist() for path in paths(network)],
        "neighbours": sorted(sorted((curve.left, curve.right)) for curve in network.curves),
    }


@pytest.fixture(scope="module")
def on_three_ranks():
    return call_on_ranks(3, outcomes, ONE_OF_EACH_KIND)


@pytest.mark.parametrize("name", CASES)
def test_event_leaves_the_expected_topology(name):
    _, _, kind, counts = CASES[name]
    result = outcome(name)
    assert kind in result["events"] if kind else not result["events"]
    assert tuple(result["counts"]) == counts


@pytest.mark.parametrize("name", ONE_OF_EACH_KIND)
@pytest.mark.slow
def test_event_is_the_same_on_three_ranks(name, on_three_ranks):
    serial, parallel = outcome(name), on_three_ranks[name]
    assert (parallel["events"], parallel["neighbours"]) == (serial["events"], serial["neighbours"])
    assert distance(parallel["paths"], serial["paths"]) < 1e-6


def test_flip_swaps_the_neighbours_once():
    result = outcome("flip")
    assert result["events"] == ["flip"]
    assert ["c", "d"] in result["neighbours"] and ["a", "b"] not in result["neighbours"]


def test_drops_that_keep_a_film_really_press_on_it():
    first, second = map(shapely.LineString, outcome("film")["paths"])
    assert 0 < first.distance(second) < 0.03


def test_several_regions_vanish_in_one_step_and_the_others_keep_their_numbers():
    network = ms.Network(disc(-2, 0, 0.3) + disc(0, 0, 1) + disc(2, 0, 0.3), domain=BOX)
    simulation = ms.Simulation(network, resolution=ms.Resolution(spacing=0.15))
    before = simulation.state
    after = simulation.run(1.0, observers=[lambda state: state.events])
    assert [(event.kind, event.phases, event.time) for event in after.events] == [("vanish", ("a",), after.time)] * 2
    assert sorted(round(event.point[0]) for event in after.events) == [-2, 2]
    assert set(after.region_ids) == {
        i for i, r in zip(before.region_ids, before.network.regions, strict=True) if r.area > 1
    }


def test_the_last_region_of_a_phase_stays_however_small():
    network = ms.Network(disc(-1, 0, 1) + disc(1, 0, 0.02, "b") + disc(2, 0, 0.015, "b"), domain=BOX)
    simulation = ms.Simulation(network, resolution=ms.Resolution(spacing=0.15))
    assert [event.kind for event in checked_run(simulation, 1.0)] == ["vanish"]
    assert sorted(region.phase for region in simulation.state.network.regions) == ["a", "b", "out"]


def test_fixed_steps_go_through_an_event_too():
    simulation = ms.Simulation(
        CASES["two-sided cell"][0](),
        resolution=ms.Resolution(spacing=0.15),
        stepping=ms.Stepping(step=0.2, order=1),
        scheme=ms.Scheme(coupling="exact"),
    )
    assert [event.kind for event in checked_run(simulation, 1.0)] == ["collapse"]


@pytest.mark.parametrize("seed", [4, 9, 10, 200])
def test_random_networks_run_through_their_events(seed):
    events, _, _ = event_sweep.run(seed, end=0.4)
    assert events.total() >= 3
