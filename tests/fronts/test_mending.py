"""Faulty surfaces are mended where that is unambiguous, and else refused with the place."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import msdolfinx as ms

[BALL] = ms.sphere(radius=1, phase="drop", outside="matrix", spacing=0.25)
POINTS, TRIANGLES, VOLUME = BALL.points, BALL.triangles, 4 * np.pi / 3
HEIGHTS = POINTS[TRIANGLES].mean(axis=1) @ [0.1, 0.2, 0.97]
CORNERS = np.indices((2, 2, 2)).reshape(3, -1).T.astype(float)
SQUARES = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
CUBE = SQUARES[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def surface(points=POINTS, triangles=TRIANGLES, **changes):
    return ms.Surface(points, triangles, **{"front": "matrix", "back": "drop"} | changes)


def together(*meshes):
    starts = np.cumsum([0] + [len(points) for points, _ in meshes])
    return np.vstack([points for points, _ in meshes]), np.vstack([own[1] + starts[i] for i, own in enumerate(meshes)])


def soup(points, triangles):
    return points[triangles].reshape(-1, 3), np.arange(triangles.size).reshape(-1, 3)


def turned(chosen):
    return np.where(chosen[:, None], TRIANGLES[:, ::-1], TRIANGLES)


def rounded_soup():
    points, triangles = soup(POINTS + 3, TRIANGLES)
    return (points * (1 + 1e-7 * np.random.default_rng(0).normal(size=points.shape))).astype(np.float32), triangles


def split_on_one_side(*extra):
    """The cube's first triangle is halved at the middle of its edge from 0 to 1, and its neighbour is not."""
    return np.vstack([CORNERS, [0, 0, 0.5]]), np.vstack([CUBE[1:], [0, 8, 3], [8, 1, 3], *extra])


def prism_without_lids():
    """On an L of area 3, which no fan from its first corner covers."""
    outline, i = np.array([[2, 0], [2, 1], [1, 1], [1, 2], [0, 2], [0, 0]]), np.arange(6)
    j = (i + 1) % 6
    return np.c_[np.tile(outline, (2, 1)), np.repeat([0, 1], 6)], np.r_[np.c_[i, j, j + 6], np.c_[i, j + 6, i + 6]]


def moebius_strip():
    angle, i = np.arange(12).repeat(2) * np.pi / 6, 2 * np.arange(12)
    across = np.tile([-0.3, 0.3], 12)
    radius = 1 + across * np.cos(angle / 2)
    low, high = np.r_[i[1:], 1], np.r_[i[1:] + 1, 0]
    points = np.c_[radius * np.cos(angle), radius * np.sin(angle), across * np.sin(angle / 2)]
    return points, np.r_[np.c_[i, low, high], np.c_[i, high, i + 1]]


def test_what_is_in_order_comes_out_unchanged(caplog):
    given = [surface(), surface(CORNERS + 2, CUBE), surface(POINTS / 2 - 2)]
    for before, after in zip(given, ms.SurfaceNetwork(given).surfaces, strict=True):
        assert np.array_equal(after.points[after.triangles], before.points[before.triangles])
    assert np.array_equal(ms.SurfaceNetwork(given).geometry.nodes, np.vstack([each.points for each in given]))
    assert not caplog.messages


@pytest.mark.parametrize(
    ("mesh", "volume", "tolerance", "message"),
    [
        (soup(POINTS, TRIANGLES), VOLUME, 1e-14, "joined 1,248 repeated points"),
        (rounded_soup(), VOLUME, 1e-6, "joined 1,248 repeated points"),
        ((np.vstack([POINTS, [50, 0, 0]]), TRIANGLES), VOLUME, 1e-14, "dropped 1 unused point at (50, 0, 0)"),
        ((POINTS, np.vstack([TRIANGLES, TRIANGLES[:2, [1, 2, 0]]])), VOLUME, 1e-14, "dropped 2 repeated triangles"),
        ((POINTS, np.vstack([TRIANGLES[:1, ::-1], TRIANGLES])), VOLUME, 1e-14, "dropped 1 repeated triangle"),
        ((POINTS, np.vstack([TRIANGLES, [3, 3, 9]])), VOLUME, 1e-14, "dropped 1 zero-area triangle"),
        ((POINTS, turned(np.arange(500) % 5 == 0)), VOLUME, 1e-14, "turned over 100 triangles"),
        ((POINTS, TRIANGLES[1:]), VOLUME, 1e-14, "filled 1 hole"),
        ((POINTS, TRIANGLES[(TRIANGLES != 40).all(axis=1)]), VOLUME, 1e-3, "filled 1 hole"),
        ((POINTS, np.delete(TRIANGLES, [0, 1, 2, 77, 300], axis=0)), VOLUME, 1e-3, "holes"),
        ((CORNERS, CUBE[2:]), 1, 1e-14, "filled 1 hole"),
        (prism_without_lids(), 3, 1e-14, "filled 2 holes"),
        (split_on_one_side(), 1, 1e-14, "closed 1 slit at (0, 0, 0.5)"),
        (split_on_one_side([0, 1, 8]), 1, 1e-14, "dropped 1 zero-area triangle"),
        ((np.vstack([CORNERS, [-1, 0, 0]]), np.vstack([CUBE, [0, 1, 8], [1, 0, 8]])), 1, 1e-14, "2 repeated triangles"),
    ],
)
def test_mends_give_the_body_that_was_meant_and_one_warning(caplog, mesh, volume, tolerance, message):
    network = ms.SurfaceNetwork([surface(*mesh)])
    assert network.volumes["drop"] == pytest.approx(volume, rel=tolerance)
    [whole] = network.surfaces
    assert len(whole.points) - len(whole.triangles) / 2 == 2  # Euler
    assert len(caplog.messages) == 1 and message in caplog.messages[0]


def test_open_pieces_of_one_material_are_joined():
    pieces = [surface(triangles=TRIANGLES[HEIGHTS > 0]), surface(triangles=TRIANGLES[HEIGHTS <= 0]).reversed()]
    network = ms.SurfaceNetwork([pieces[0], surface(CORNERS + 2, CUBE), pieces[1]])
    assert [len(each.triangles) for each in network.surfaces] == [500, 12]
    assert network.volumes["drop"] == pytest.approx(ConvexHull(POINTS).volume + 1, rel=1e-13)


def test_a_grain_boundary_may_face_any_way():
    network = ms.SurfaceNetwork([surface(triangles=turned(HEIGHTS > 0), back="matrix", kinetic=1)])
    assert min(region.volume for region in network.regions) == pytest.approx(VOLUME, rel=1e-13)


@pytest.mark.parametrize(
    ("surfaces", "message"),
    [
        ([surface(triangles=TRIANGLES[HEIGHTS < 0.5])], "not closed at .*neither small nor flat; add the missing"),
        ([surface(CORNERS, CUBE[:2])], "sheet that encloses nothing"),
        ([surface(*moebius_strip())], "only one side"),
        ([surface(triangles=turned(HEIGHTS > 0.1))], "about half .* phase and outside"),
        ([surface(triangles=np.vstack([TRIANGLES, TRIANGLES[:, ::-1]]))], "about half"),
        ([surface(CORNERS, np.vstack([CUBE, [0, 1, 7], [0, 7, 6]]))], "triangles meet in the edge"),
        ([surface(*soup(*together((CORNERS, CUBE), (CORNERS + 1, CUBE))))], r"touches itself at the point \(1, 1, 1\)"),
        ([surface(*together((CORNERS, CUBE), (CORNERS + 1, CUBE)))], r"touch or coincide at \(1, 1, 1\)"),
        ([surface(), surface()], "touch or coincide"),
        ([surface(CORNERS, CUBE), surface(CORNERS / 5 + [0.1, 0.6, 1], CUBE)], "touch or coincide"),
        ([surface(), surface(np.add(POINTS, [1.1, 0.2, 0.1]))], "surfaces cross"),
        ([surface(np.vstack([-1.5 * POINTS[0], POINTS[1:]]))], "surfaces cross"),
        ([surface(), surface(np.add(POINTS, [3, 0, 0]))], "passes through the wall 'right'"),
        ([surface(np.add(CORNERS, [0, 0, 2.5]), CUBE)], "touches the wall 'top'"),
        ([surface(CORNERS, CUBE[:6]), surface(CORNERS, CUBE[6:], tension=2)], "open surfaces 1 and 2 meet"),
        ([surface(), surface(POINTS + 2, turned(HEIGHTS > 0))], "^surface 2: triangles face opposite ways"),
        ([surface(), surface(POINTS + 2, TRIANGLES[:, ::-1])], "calls the same region"),
        ([surface(CORNERS * [0, 0, 1], CUBE)], "none of the triangles has an area"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_place(caplog, surfaces, message):
    with pytest.raises(ms.InputError, match=message) as refusal:
        ms.SurfaceNetwork(surfaces, domain=ms.Box((-3.5,) * 3, (3.5,) * 3))
    assert "at (" in str(refusal.value).replace("the point ", "") or "none of" in message
    assert not caplog.messages


@pytest.mark.parametrize("shift", [0.0, 0.37, -7.0])
@pytest.mark.parametrize(
    ("triangles", "size", "count"), [(CUBE[8:], (2, 3, 1), 2), (CUBE[:8], (0.5, 1, 4), 1)], ids=["slab", "rod"]
)
def test_coarse_surfaces_that_run_round_the_box_are_divided_and_give_themselves(caplog, triangles, size, count, shift):
    box = ms.Box((0, 0, 0), (2, 3, 4), periodic=True)
    network = ms.SurfaceNetwork([surface(CORNERS * size + shift, triangles)], domain=box)
    assert network.volumes["drop"] == pytest.approx(np.prod(size), rel=1e-13)
    assert len(network.surfaces) == count and network.area == pytest.approx(12, rel=1e-13)
    again = ms.SurfaceNetwork(network.surfaces, domain=box)
    assert again.points == pytest.approx(network.points, abs=1e-14)
    assert np.array_equal(again.geometry.layout.elements, network.geometry.layout.elements)
    assert again.volumes == pytest.approx(network.volumes, rel=1e-13)
    assert not caplog.messages


def test_a_particle_that_is_cut_at_a_seam_is_made_whole():
    halves = together((POINTS, TRIANGLES[HEIGHTS > 0]), (np.add(POINTS, [0, 0, 5]), TRIANGLES[HEIGHTS <= 0]))
    network = ms.SurfaceNetwork([surface(*halves)], domain=ms.Box((-2, -2, 0), (2, 2, 5), periodic=["z"]))
    assert network.volumes["drop"] == pytest.approx(VOLUME, rel=1e-13)
    assert np.ptp(network.points[:, 2]) < 2.1


def test_a_sheet_that_runs_only_one_way_round_the_box_is_refused():
    with pytest.raises(ms.InputError, match=r"not closed at .* runs round the box"):
        ms.SurfaceNetwork([surface(CORNERS * [2, 1, 1], CUBE[8:])], domain=ms.Box((0, 0, 0), (2, 3, 4), periodic=True))
