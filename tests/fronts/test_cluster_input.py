"""Surfaces that meet in triple lines and end on walls, as users give them."""

import numpy as np
import pytest
from scipy.spatial import KDTree

import msdolfinx as ms

BOX = ms.Box((0, 0, 0), (4, 3, 2))
DROP = {"phase": "drop", "outside": "matrix"}
BUBBLES = {"phases": ["a", "b"], "outside": "matrix"}


def rectangle(corner, one, other, front, back, cuts=1, **material):
    """Its front is on the side of `one` × `other`, and `one` is cut into so many parts."""
    points = [
        np.add(corner, np.multiply(one, i / cuts)) + np.multiply(other, j) for i in range(cuts + 1) for j in (0, 1)
    ]
    triangles = [2 * i + np.array(own) for i in range(cuts) for own in ([0, 2, 3], [0, 3, 1])]
    return ms.Surface(points, triangles, front=front, back=back, **material)


def tee(cuts=(1, 1, 1), phases="abc", **material):
    """In BOX, the first phase has x < 1; the rest is halved at y = 1."""
    a, b, c = phases
    return [
        rectangle((1, 1, 0), (0, 0, 2), (0, -1, 0), b, a, cuts[0], **material),
        rectangle((1, 1, 0), (0, 0, 2), (0, 2, 0), a, c, cuts[1], **material),
        rectangle((1, 1, 0), (0, 0, 2), (3, 0, 0), c, b, cuts[2], **material),
    ]


def assert_gives_itself(network):
    again = ms.SurfaceNetwork(network.surfaces, domain=network.domain)
    assert again.points == pytest.approx(network.points, abs=1e-14)
    for new, old in zip(again.surfaces, network.surfaces, strict=True):
        assert np.abs(new.points[new.triangles] - old.points[old.triangles]).max() < 1e-14


@pytest.mark.parametrize("cuts", [(1, 1, 1), (2, 2, 3), (2, 3, 5)])
def test_three_sheets_meet_in_a_line_whatever_nodes_they_have_on_it(cuts):
    network = ms.SurfaceNetwork(tee(cuts), domain=BOX, wall_energies={"b": 0.5})
    assert network.volumes == pytest.approx({"a": 6, "b": 6, "c": 12})
    assert network.wetted_areas["bottom"] == pytest.approx({"a": 3, "b": 3, "c": 6})
    assert network.energy == pytest.approx(12 + 0.5 * (3 + 3 + 6 + 2))
    [line] = network.triple_lines
    assert (line[:, :2] == 1).all() and sorted(line[[0, -1], 2]) == [0, 2] and len(network.contact_lines) == 9
    assert_gives_itself(network)


def test_grain_boundaries_meet_across_a_seam():
    box = ms.Box((0, 0, 0), (4, 3, 2), periodic=["z"])
    *others, last = tee(phases="ggg", kinetic=1)
    moved = ms.Surface(np.add(last.points, [0, 0, 4]), last.triangles[:, ::-1], front="g", back="g", kinetic=1)
    network = ms.SurfaceNetwork([*others, moved], domain=box)
    assert sorted(region.volume for region in network.regions) == pytest.approx([6, 6, 12])
    [line] = network.triple_lines
    assert np.abs(line[-1] - line[0]) == pytest.approx([0, 0, 2])
    assert_gives_itself(network)


def test_a_border_may_end_within_a_closed_surface():
    points = np.vstack([np.eye(3), -np.eye(3)])
    faces = [(x, y, z)[:: (-1) ** (x + y + z + 1)] for x in (0, 3) for y in (1, 4) for z in (2, 5)]
    wall = ms.Surface(points, [[0, 1, 3], [0, 3, 4]], front="g", back="g", kinetic=1)
    network = ms.SurfaceNetwork([ms.Surface(points, faces, front="melt", back="g"), wall])
    assert [region.volume for region in network.regions if region.phase == "g"] == pytest.approx([2 / 3, 2 / 3])


def test_four_sheets_along_a_line_become_two_triple_lines(caplog):
    arms = zip([(3, 0, 0), (0, 2, 0), (-1, 0, 0), (0, -1, 0)], "abcd", "dabc", strict=True)
    network = ms.SurfaceNetwork([rectangle((1, 1, 0), (0, 0, 2), *arm, cuts=4) for arm in arms], domain=BOX)
    assert network.volumes == pytest.approx({"a": 12, "b": 4, "c": 2, "d": 6})
    assert len(network.triple_lines) == 2 and len(network.surfaces) == 5 and not len(network.quadruple_points)
    assert "split into triple lines 5 higher junctions" in caplog.text


def test_a_border_near_a_wall_is_put_on_it(caplog):
    sheet = rectangle((1e-3, -1e-3, 0.5), (3.998, 0, 0), (0, 3, 0), "a", "b")
    assert ms.SurfaceNetwork([sheet], domain=BOX).volumes == pytest.approx({"a": 18, "b": 6}, rel=1e-14)
    assert "moved onto a wall 4 points" in caplog.text


def test_an_edge_in_a_wall_is_lifted_off_it():
    """Two tents on the floor share the edge from 0 to 1."""
    points = [[2, 1, 0], [2, 2, 0], [1, 1.5, 0], [3, 1.5, 0], [1.7, 1.5, 1], [2.3, 1.5, 1]]
    triangles = [[0, 1, 4], [1, 2, 4], [2, 0, 4], [1, 0, 5], [0, 3, 5], [3, 1, 5]]
    network = ms.SurfaceNetwork([ms.Surface(points, triangles, front="matrix", back="drop")], domain=BOX)
    assert len(network.regions) == 2 and network.volumes["drop"] == pytest.approx(1 / 3, rel=0.02)
    assert network.wetted_areas["bottom"]["drop"] == pytest.approx(1)


def mismatched():
    coarse, fine = (ms.double_bubble(volumes=[1, 1], center=(2, 1.5, 1), spacing=own, **BUBBLES) for own in (0.3, 0.2))
    return [*coarse[:2], fine[2]]


@pytest.mark.parametrize(
    ("surfaces", "message"),
    [
        (mismatched(), "runs along surface .* nodes do not match"),
        (tee()[:2], "open surfaces 1 and 2 meet .* needs a third"),
        ([*tee()[:2], tee(phases="acb")[2]], "swap front and back"),
        ([rectangle((0, 0, 1), (3, 0, 0), (0, 3, 0), "a", "b")], "its border leaves the wall"),
        ([rectangle((0, 0, 0), (4, 1, 0), (0, 0, 2), "a", "b")], "along an edge of the box"),
        (ms.sphere(center=(2, 1.5, 0), radius=1, **DROP), "passes through the wall 'bottom'.* set clip"),
    ],
)
def test_what_does_not_divide_the_box_is_refused(surfaces, message):
    with pytest.raises(ms.InputError, match=message):
        ms.SurfaceNetwork(surfaces, domain=BOX)


@pytest.mark.parametrize(
    ("centre", "periodic", "volume", "lines"),
    [
        ((0, 0, 0), False, np.pi / 6, 3),
        ((2, 3 - 1e-7, 1e-5), False, np.pi / 3, 2),
        ((0.1, 1.5, 0.5), ["x"], 9 * np.pi / 8, 1),
        ((2, 1.5, 2.31), False, np.pi * 0.69**2 * (1 - 0.23), 1),
    ],
)
def test_a_clipped_sphere_is_a_cap_with_good_triangles(caplog, centre, periodic, volume, lines):
    box = ms.Box((0, 0, 0), (4, 3, 2), periodic=periodic)
    network = ms.SurfaceNetwork(ms.sphere(center=centre, radius=1, **DROP), domain=box, clip=True)
    assert network.volumes["drop"] == pytest.approx(volume, rel=3e-4)
    assert len(network.contact_lines) == lines and np.degrees(network.geometry.least_angles.min()) > 20
    assert_gives_itself(network)
    assert not caplog.messages


def test_clipping_cuts_triple_lines_and_misses_a_phase_that_it_removes():
    half = ms.SurfaceNetwork(ms.double_bubble(volumes=[1, 2], center=(2, 0, 1), **BUBBLES), domain=BOX, clip=True)
    assert [half.volumes[phase] for phase in "ab"] == pytest.approx([0.5, 1], rel=1e-3)  # nearly symmetric triangles
    with pytest.raises(ms.InputError, match="'a' has no surface inside the box"):
        ms.SurfaceNetwork(ms.double_bubble(volumes=[1, 1], center=(0, 1.5, 1), **BUBBLES), domain=BOX, clip=True)


def test_the_equal_double_bubble_has_the_exact_area():
    network = ms.SurfaceNetwork(ms.double_bubble(volumes=[9 * np.pi / 8] * 2, rotation=90, **BUBBLES))
    assert network.area == pytest.approx(27 * np.pi / 4, rel=2e-3)
    assert np.linalg.norm(network.triple_lines[0], axis=1) == pytest.approx(np.sqrt(3) / 2, rel=3e-3)
    assert network.surfaces[0].points[:, 1].min() == pytest.approx(-1.5, rel=3e-3)


@pytest.mark.parametrize("volumes", [(3, 2.5), (1e-3, 10)])
def test_a_double_bubble_has_its_volumes_and_balanced_pressures(volumes):
    surfaces = ms.double_bubble(volumes=volumes, **BUBBLES)
    network = ms.SurfaceNetwork(surfaces)
    assert [network.volumes[phase] for phase in "ab"] == pytest.approx(volumes, rel=1e-11)
    fits = (
        np.linalg.lstsq(np.c_[2 * own.points, own.points[:, 0] ** 0], (own.points**2).sum(1))[0] for own in surfaces
    )
    first, wall, second = ((fit[3] + fit[:3] @ fit[:3]) ** -0.5 for fit in fits)
    assert abs(first - second) == pytest.approx(wall, rel=1e-6)
    assert np.degrees(network.geometry.least_angles.min()) > 30


@pytest.mark.parametrize(("axis", "periodic", "below"), [("z", False, 6), ("z", ["x", "y"], 6), ("y", ["x"], 8)])
def test_a_flat_interface_and_a_lens_on_one(caplog, axis, periodic, below):
    box, centre = ms.Box((0, 0, 0), (4, 3, 2), periodic=periodic), (0.1 if periodic else 1, 1, 0.5)
    common = {"domain": box, "axis": axis, "below": "a", "above": "b"}
    flat = ms.SurfaceNetwork(ms.flat_interface(position=centre["xyz".index(axis)], **common), domain=box)
    assert flat.volumes == pytest.approx({"a": below, "b": 24 - below})
    network = ms.SurfaceNetwork(ms.lens(center=centre, volume=0.1, phase="c", **common), domain=box)
    assert network.volumes == pytest.approx({"a": below - 0.05, "b": 23.95 - below, "c": 0.1}, rel=1e-12)
    radius = np.cbrt(0.1 / (5 * np.pi / 12))  # of two caps that are half as high
    assert network.area - flat.area == pytest.approx(1.25 * np.pi * radius**2, rel=5e-3)
    assert not caplog.messages


@pytest.mark.parametrize(("count", "periodic"), [(15, False), (15, True), (4, ["z"])])
def test_a_polycrystal_has_the_voronoi_cells_of_its_seeds(caplog, count, periodic):
    box = ms.Box((0, 0, 0), (4, 3, 2), periodic=periodic)
    network = ms.SurfaceNetwork(
        ms.polycrystal(count=count, domain=box, phases=["a", "b"], grain_boundary_kinetic=1), domain=box
    )
    seeds, samples = (np.random.default_rng(seed).random((n, 3)) * (4, 3, 2) for seed, n in ((0, count), (1, 100_000)))
    volumes = np.bincount(KDTree(seeds, boxsize=box.lattice.periods).query(samples)[1]) * 24 / len(samples)
    assert sorted(region.volume for region in network.regions) == pytest.approx(sorted(volumes), abs=0.1)
    assert_gives_itself(network)
    assert not caplog.messages


def test_relaxation_evens_the_grains_out():
    def spread(rounds):
        grains = ms.polycrystal(count=12, domain=BOX, phases="a", grain_boundary_kinetic=1, relaxation=rounds)
        return np.std([region.volume for region in ms.SurfaceNetwork(grains, domain=BOX).regions])

    assert spread(10) < spread(0) / 3


def test_tensions_that_cannot_balance_are_refused_or_mended():
    network = ms.SurfaceNetwork(ms.double_bubble(volumes=[1, 1], tension=[1, 3, 1], spacing=0.4, **BUBBLES))
    with pytest.raises(ms.InputError, match=r"triangle inequality .* 3 between 'a' and 'b' is more than 1 between"):
        ms.Simulation(network)
    assert [own.tension for own in network.mend_tensions("cap").surfaces] == pytest.approx([1, 1.9, 1])
    equal = network.mend_tensions("equalise")
    assert equal.energy == pytest.approx(network.energy) and len(set(equal.new_tensions.values())) == 1
    with pytest.raises(ms.InputError, match=r"no contact angle .* differ by 1\.5"):
        ms.SurfaceNetwork(tee(), domain=BOX, wall_energies={"a": 1.5}).check_tensions()
