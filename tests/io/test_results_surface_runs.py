"""Real runs of surfaces: their potentials on disk, kills and signals, and the loss of the last surface."""

import os
import signal
from unittest.mock import patch

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from test_results_runs import potential_frames

import msdolfinx as ms

import ranks
from cut_shapes import turned
from playback import csv_rows, no_summary  # noqa: F401

pytestmark = pytest.mark.usefixtures("no_summary")

END, EVERY, SIDE = 0.06, 0.015, 4.5  # the ball goes at about 0.042, which is to be before the last step
LARGE, SMALL = np.array([1.9, -1.0, -SIDE / 2]), np.array([0.0, 1.0, 0.3])


def simulation():
    """A drop on the floor, with a cap of another phase, lies across a seam and swallows a small ball."""
    surfaces = ms.sphere(center=SMALL, radius=0.4, phase="drop", outside="matrix", spacing=0.2)
    surfaces += [
        turned([1.0, 1.0, 0.9, 0.7], [0, 0.3, 0.6, 0.85], LARGE, "matrix", "drop", 12),
        turned([0.7, 0.35, 0], [0.85] * 3, LARGE, "cap", "drop", 12),
        turned([0.7, 0.75, 0.65, 0.35, 0], [0.85, 1.2, 1.55, 1.8, 1.9], LARGE, "matrix", "cap", 12),
    ]
    box = ms.Box([-SIDE / 2] * 3, [SIDE / 2] * 3, periodic=["x"])
    network = ms.SurfaceNetwork(surfaces, domain=box, wall_energies={"drop": -0.2})
    return ms.Simulation(network, resolution=ms.Resolution(accuracy=0.5))


def resume(folder, number=None, step=None):
    """At that `step`, the process sends itself the signal."""
    send = [lambda state: os.kill(os.getpid(), number) if state.step == step else None]
    with patch("msdolfinx._case.record.plot_summary"):
        return ms.record(simulation(), folder, end=END, every=EVERY, resume=True, observers=send).status


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    assert resume(folder) == "finished"
    return ms.read_results(folder)


def assert_potentials_fit(results):
    frames = list(potential_frames(results.folder))
    assert [moment for moment, _ in frames] == results.times.tolist()
    for (_, bulk), state in zip(frames, results.frames, strict=True):
        volumes = bulk.compute_cell_sizes()["Volume"]
        assert volumes.min() > 0 and volumes.sum() == pytest.approx(SIDE**3, rel=1e-12)
        assert np.bincount(bulk["phase"], volumes) == pytest.approx(list(state.network.volumes.values()), rel=0.03)
    # Gibbs–Thomson: in the small ball, the jump is its curvature.
    first = frames[0][1]
    jumps = first["potential_drop"] - first["potential_matrix"]
    assert jumps[first.find_closest_point(SMALL)] == pytest.approx(2 / 0.4, rel=0.03)


def assert_like_unbroken(results, unbroken):
    assert [int(row["step"]) for row in csv_rows(results.folder / "history.csv")] == list(range(results.final.step + 1))
    assert results.history["volume_drop"] == pytest.approx(unbroken.history["volume_drop"][0], rel=1e-11)
    assert set(results.history["junctions"]) == {1} and np.diff(results.history["energy"]).max() < 0
    # The floor's energy is that of the polygon which the drop wets.
    final = results.final.network
    x, y = (final.points[final.points[:, 2] == LARGE[2]] - LARGE)[:, :2].T
    wetted = ConvexHull(np.column_stack([(x + SIDE / 2) % SIDE, y])).volume
    assert results.history["energy"][-1] == pytest.approx(final.area - 0.2 * wetted, rel=1e-9)
    assert results.times == pytest.approx(EVERY * np.arange(5))
    (event,) = results.events
    assert event.kind == "vanish" and event.time == pytest.approx(unbroken.events[0].time, rel=0.01)
    assert results.regions["region"].tolist() == unbroken.regions["region"].tolist()
    assert results.regions["volume"] == pytest.approx(unbroken.regions["volume"], abs=1e-3)
    assert results.final.network.points == pytest.approx(unbroken.final.network.points, abs=2e-3)


def test_folder_of_a_run(whole):
    assert_potentials_fit(whole)
    (row,) = csv_rows(whole.folder / "events.csv")
    assert [float(row[axis]) for axis in "xyz"] == pytest.approx(SMALL, abs=0.05)
    assert whole.events[0].point == tuple(float(row[axis]) for axis in "xyz")
    table = whole.regions
    large = table["region"] == table["region"][np.argmax(table["phase"] == "cap")]
    assert table["time"][large] == pytest.approx(whole.times) and table["x"][large] == pytest.approx(LARGE[0], abs=0.03)


@pytest.mark.slow
def test_killed_on_one_rank_and_resumed_on_three(whole, tmp_path):
    script = "import sys, test_results_surface_runs as own; own.resume(sys.argv[1], 9, int(sys.argv[2]))"
    assert ranks.run_python(1, "-c", script, tmp_path, whole.frame_steps[1] + 1).returncode == -signal.SIGKILL
    killed = ms.read_results(tmp_path)
    assert (killed.status, killed.events) == ("killed", ()) and killed.final.time >= EVERY
    assert ranks.call_on_ranks(3, resume, str(tmp_path)) == "finished"
    assert_like_unbroken(ms.read_results(tmp_path), whole)
    assert_potentials_fit(ms.read_results(tmp_path))


@pytest.mark.slow
def test_terminated_at_the_event_and_resumed(whole, tmp_path):
    assert resume(tmp_path, signal.SIGTERM, whole.history["step"][whole.history["surfaces"].argmin()]) == "interrupted"
    assert resume(tmp_path) == "finished"
    assert_like_unbroken(ms.read_results(tmp_path), whole)


def grain(**options):
    surfaces = ms.sphere(radius=0.5, phase="metal", outside="metal", kinetic=1.0, spacing=0.25)
    return ms.Simulation(ms.SurfaceNetwork(surfaces), resolution=ms.Resolution(accuracy=0.5), **options)


def test_the_last_surface_vanishes(tmp_path):
    import pyvista

    ms.record(grain(), tmp_path, end=0.1, every=0.05, potentials=False)
    assert not list(tmp_path.glob("frames/potentials*"))
    results = ms.record(grain(), tmp_path, end=0.2, every=0.05, resume=True)
    assert results.events[0].time == pytest.approx(0.5**2 / 4, rel=0.05)
    assert results.times == pytest.approx(0.05 * np.arange(5)) and results.history["surfaces"][-1] == 0
    for state in (results.final, results.frames[-1]):
        assert state.network.points.shape == (0, 3) and state.region_ids == (0,)
    assert results.regions["volume"][-1] == pytest.approx(results.final.network.domain.volume)
    reader = pyvista.get_reader(tmp_path / "surfaces.pvd")
    reader.set_active_time_point(4)
    assert reader.read()[0].n_points == 0


def test_a_large_mesh_is_in_few_default_frames(tmp_path, monkeypatch):
    import pyvista

    monkeypatch.setattr("msdolfinx._io.results.recorder._LARGE_MESH", 10)
    stop = [lambda state: state.step == 8]
    results = ms.record(grain(stepping=ms.Stepping(step=0.001)), tmp_path, end=0.03, observers=stop)
    assert pyvista.get_reader(tmp_path / "potentials.pvd").time_values == pytest.approx([0, 0.003, 0.006, 0.008])
    assert (tmp_path / "surfaces.pvd").read_text().count("<DataSet") == len(results.times) == 9
    assert results.regions["step"].tolist() == np.repeat(range(9), 2).tolist()
