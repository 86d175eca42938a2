"""Volumes become smooth, sound surfaces with the volumes of their voxels, however they were saved."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import msdolfinx as ms
from msdolfinx._fronts.surfaces.validity import find_defect
from msdolfinx._plot.sections import section

CENTRES = np.moveaxis(np.indices((28, 28, 28)), 0, -1) + 0.5
LUMP = np.pad(np.full((3, 4, 5), 200, dtype=np.uint8), ((1, 3), (2, 2), (3, 1)))  # by slice, row and column


def depth_in_ball(centre, radius):
    return radius - np.linalg.norm(CENTRES - centre, axis=-1)


def random_labels(seed, count, shape, blur):
    return gaussian_filter(
        np.random.default_rng(seed).normal(size=(count, *shape)), (0, *[blur] * 3), mode="wrap"
    ).argmax(0)


def assert_sound(network):
    geometry = network.geometry
    edges, (first, second) = geometry.layout.edges, geometry.layout.walls[geometry.layout.edges.ends.T]
    assert find_defect(geometry.in_setting(geometry.setting)) is None and edges.counts.max() <= 3
    assert np.array_equal((first * second > 0).sum(axis=1), edges.counts == 1)
    # A node at which surfaces merely touch would be several vertices.
    assert (np.bincount(geometry.layout.node)[geometry.layout.ranks == 0] == 1).all()


def test_a_ball_of_voxels_becomes_a_sphere_of_even_triangles():
    inside = depth_in_ball((14.2, 13.7, 14.4), 10) > 0
    network, radius = ms.read_volume(inside, axes="xyz"), np.cbrt(3 * inside.sum() / (4 * np.pi))
    assert network.volumes["light"] == pytest.approx(inside.sum(), rel=1e-10)
    assert network.area == pytest.approx(4 * np.pi * radius**2, rel=3e-3)
    assert np.linalg.norm(network.points - (14.2, 13.7, 14.4), axis=1) == pytest.approx(10, abs=0.25)
    assert np.std(network.curvature) < 0.1 * 2 / radius
    assert np.degrees(network.geometry.least_angles.min()) > 30
    assert network.geometry.edge_lengths == pytest.approx(1.5, abs=0.7)
    circle = section(network.geometry, 2, 20.4)
    assert np.linalg.norm(circle[:, 1] - circle[:, 0], axis=1).sum() == pytest.approx(2 * np.pi * 8, rel=0.02)


def test_a_tilted_plane_stays_flat_up_to_the_walls():
    normal = np.array([0.3, 0.5, 1]) / np.linalg.norm([0.3, 0.5, 1])
    network = ms.read_volume((CENTRES - 14) @ normal > 0, axes="xyz")
    assert_sound(network)
    assert network.area == pytest.approx(28**2 / normal[2], rel=5e-3)
    assert np.std((network.points - 14) @ normal) < 0.1


def test_a_double_bubble_has_its_area():
    inside = np.maximum(depth_in_ball((10, 14.2, 13.9), 8), depth_in_ball((18, 14.2, 13.9), 8)) > 0
    network = ms.read_volume(inside * (1 + (CENTRES[..., 0] > 14)), phases=["air", "a", "b"])
    assert len(network.surfaces) == 3
    radius = np.cbrt(inside.sum() / (9 / 4 * np.pi))
    assert network.area == pytest.approx(27 / 4 * np.pi * radius**2, rel=5e-3)


def test_small_regions_keep_their_volumes_and_share_that_of_specks(caplog):
    parts = [depth_in_ball((9, 9, 9), 7) > 0, depth_in_ball((22, 22, 22), 1.7) > 0]
    values = parts[0] | parts[1]
    values[25, 3, 3] = True
    found = sorted(region.volume for region in ms.read_volume(values).regions if region.phase == "light")
    kept = np.array([parts[1].sum(), parts[0].sum()])
    assert found == pytest.approx(kept * values.sum() / kept.sum(), rel=1e-9)
    assert "dropped 1 speck of fewer than 8 voxels (min_volume)" in caplog.text


def test_noise_is_filtered():
    shades = np.tanh(depth_in_ball((14, 14, 14), 9)) + np.random.default_rng(0).normal(0, 0.45, (28, 28, 28))
    network = ms.read_volume(shades)
    assert len(network.regions) == 2 and network.area == pytest.approx(4 * np.pi * 81, rel=0.03)


@pytest.mark.parametrize("periodic", [False, ["x", "z"]])
def test_three_phases_have_the_volumes_of_their_voxels(periodic):
    labels = random_labels(1, 3, (16, 14, 12), 2.5)
    options = {"voxel_size": (0.1, 0.1, 0.2), "origin": (5, 6, 7), "min_volume": 0, "periodic": periodic}
    network = ms.read_volume(labels, phases={"a": 0, "b": 1, "c": 2}, **options)
    assert_sound(network)
    assert network.domain.upper == pytest.approx([6.2, 7.4, 10.2])
    assert list(network.volumes.values()) == pytest.approx(0.002 * np.bincount(labels.ravel()), rel=1e-8)


def test_labels_can_be_grains():
    labels = np.digitize(CENTRES[:12, :6, :6, 0], [3, 5, 6, 9])
    options = {"grains": "metal", "grain_boundary_kinetic": 2, "grain_boundary_tension": 0.5, "unassigned": 2}
    network = ms.read_volume(labels, phases={"pore": 0}, **options)
    assert sorted(region.phase for region in network.regions) == ["metal", "metal", "metal", "pore"]
    assert network.energy == pytest.approx(36 * (1 + 0.5 + 0.5), rel=1e-3)
    assert sorted(surface.kinetic for surface in network.surfaces) == [0, 2, 2]


@pytest.mark.parametrize("seed", range(12))
def test_any_labels_give_a_sound_network_or_a_clear_error(seed):
    random = np.random.default_rng(seed)
    labels = random_labels(seed, 2 + seed % 3, random.integers(4, 7, 3), random.choice([0, 0.7]))
    phases = {str(label): label for label in np.unique(labels).tolist()}
    options = {"periodic": ["y"] * (seed % 4 == 0), "min_volume": random.choice([0, 8])}
    try:
        network = ms.read_volume(labels, phases=phases, **options)
    except ms.InputError as error:
        assert "min_volume" in str(error) or "tile" in str(error)
        return
    assert_sound(network)
    if not options["min_volume"]:
        assert list(network.volumes.values()) == pytest.approx(np.bincount(labels.ravel()), rel=0.01)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (LUMP[0], {}, "read a single picture as an image"),
        (LUMP[:3], {}, "at least 4 along each axis"),
        (0 * LUMP, {}, "all voxels have the value 0"),
        (np.where(LUMP, np.nan, 0), {}, "x = 3, y = 2, z = 1"),
        (np.broadcast_to(0, (300, 300, 300)), {}, "past the limit of 16,777,216"),
        (np.indices((128, 128, 128), np.uint8).sum(axis=0) % 2, {}, "faces of voxels, past the limit of 6,000,000"),
        (np.indices((72, 72, 72)).sum(axis=0) % 3, {"phases": {"a": 0, "b": 1, "c": 2}}, "past the limit of 1,000,000"),
        (LUMP, {"axes": "xy"}, "axes names the axis"),
        (LUMP, {"voxel_size": "file"}, "does not give the size"),
        (LUMP, {"voxel_size": (1, 2)}, r"\[x, y, z\]"),
        (LUMP, {"min_volume": 100}, "lower min_volume"),
        (LUMP, {"tension": -1}, "tension"),
        (LUMP, {"phases": {"a": 0, "b": 200}, "tension": {("a", "c"): 1}}, "no value for the pair"),
        (CENTRES[..., 0] > CENTRES[..., 1], {"periodic": True}, "does not tile"),
    ],
)
def test_bad_input_is_named(values, options, message):
    with pytest.raises(ms.InputError, match=message):
        ms.read_volume(values, **options)
