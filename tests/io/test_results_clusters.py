"""The files of surfaces that meet in triple lines or end on walls."""

from dataclasses import replace

import numpy as np
import pytest
from test_results_surfaces import Still, read_series

import msdolfinx as ms

from cut_shapes import FOUR, bricks, dome, gyroid
from playback import no_summary  # noqa: F401

pytestmark = pytest.mark.usefixtures("no_summary")

PHYSICS = {"wall_energies": {"a": 0.25}, "new_tensions": {("a", "b"): 1.5}, "new_kinetics": {("c", "c"): 2.0}}


class Numbered(Still):
    """For regions of equal volumes."""

    def _state(self, step):
        state = super()._state(step)
        return replace(state, region_ids=tuple(range(len(state.region_ids))))


def centroids(table):
    return np.array(sorted(np.column_stack([table[axis] for axis in "xyz"]).round(9).tolist()))


def test_four_phases_that_meet_in_a_point(tmp_path):
    network = bricks(FOUR, "abcd", **PHYSICS)
    results = ms.record(Numbered(network), tmp_path, end=0)
    assert [results.history[name][0] for name in ("surfaces", "junctions", "specific_area")] == [6, 4, 7 / 8]
    assert results.regions["faces"].tolist() == [3] * 4
    assert centroids(results.regions).tolist() == [[0.5, 1, 1], [1.5, 0.5, 1], [1.5, 1.5, 0.5], [1.5, 1.5, 1.5]]
    for state in (results.final, results.frames[0]):
        assert state.network.energy == pytest.approx(7 + 0.25 * 12)
        assert state.network.geometry.setting.new_materials == network.geometry.setting.new_materials
    mesh = read_series(tmp_path / "surfaces.pvd")
    assert mesh.area == pytest.approx(7) and np.abs(mesh["curvature"]).max() < 1e-12


@pytest.mark.parametrize("shift", [0.0, 0.3, -6.5])
def test_grains_in_a_cluster_that_runs_round_the_box(tmp_path, shift):
    labels = np.array([[0, 0, 0, 1, 1], [2, 3, 3, 3, 2]]).T[:, :, None]
    results = ms.record(Numbered(bricks(labels, shift=(shift, 0, 0), periodic=["x"])), tmp_path, end=0)
    exact = [[(x + shift) % 5, y, 0.5] for x, y in [(1.5, 0.5), (4, 0.5), (5, 1.5), (2.5, 1.5)]]
    found = centroids(results.regions | {"x": results.regions["x"].round(9) % 5})
    assert found == pytest.approx(np.array(sorted(exact)))
    assert (results.history["junctions"][0], results.regions["faces"].tolist()) == (4, [4] * 4)
    assert read_series(tmp_path / "surfaces.pvd").area == pytest.approx(9)


def test_a_thick_slab_between_walls_has_its_centroid_across_a_seam(tmp_path):
    slabs = bricks(np.reshape([0, 0, 0, 1, 0], (5, 1, 1)), "ab", periodic=["x"])
    assert centroids(ms.record(Still(slabs), tmp_path, end=0).regions)[:, 0].tolist() == [1, 3.5]


def test_nodes_stay_on_walls_that_no_decimal_describes(tmp_path):
    box = ms.Box((0, 0, 1 / 3), (np.pi, 4, 3), periodic=["x"])
    network = ms.SurfaceNetwork([dome((3, 2, 1 / 3))], domain=box, wall_energies={"d": -0.5})
    results = ms.record(Still(network), tmp_path, end=0)
    for state in (results.final, results.frames[0]):
        assert (state.network.points[:, 2] == 1 / 3).sum() == 48
        assert state.network.energy == pytest.approx(network.area - 0.5 * 24 * np.sin(np.pi / 24), rel=1e-12)
    drop = results.regions["phase"] == "d"
    assert [results.regions[axis][drop][0] for axis in "xyz"] == pytest.approx([3, 2, 1 / 3 + 3 / 8], abs=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"wall_energies": {"a": 0.26}}, "its wall energies are"),
        ({"new_tensions": {("a", "b"): 1.50001}}, "its new_tensions have 1.5 for 'a' and 'b', not 1.50001"),
        ({"new_tensions": {}}, "its new_tensions have 1.5 for 'a' and 'b', not 1.0"),
        ({"new_kinetics": {("c", "c"): 3.0}}, "its new_kinetics have 2.0 for 'c' and 'c', not 3.0"),
        ({"new_kinetics": {}}, "its new_tensions have 1.0 for 'c' and 'c', not None"),
    ],
)
def test_other_walls_and_new_surfaces_are_not_resumed(tmp_path, change, message):
    ms.record(Numbered(bricks(FOUR, "abcd", **PHYSICS)), tmp_path, end=0)
    ms.record(Numbered(bricks(FOUR, "abcd", **PHYSICS)), tmp_path, end=0, resume=True)
    with pytest.raises(ms.InputError, match=message):
        ms.record(Numbered(bricks(FOUR, "abcd", **PHYSICS | change)), tmp_path, end=0, resume=True)


def test_the_history_has_the_genus_unless_a_quantity_takes_its_name(tmp_path):
    history = ms.record(Still(gyroid(periodic=True)), tmp_path, end=0, quantities={"genus_m": lambda _: 0.5}).history
    assert (history["genus_d"].tolist(), history["genus_m"].tolist()) == ([5], [0.5])
