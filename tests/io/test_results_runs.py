"""Real runs: their potentials on disk, kills and signals, and changes in the number of ranks."""

import os
import shutil
import signal
import subprocess
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

from mpi4py import MPI

import numpy as np
import pytest
import shapely

import msdolfinx as ms
from benchmarks.launch import is_open_mpi

import ranks
from playback import Playback, csv_rows
from ranks import TESTS

NAMES = ('oil, "<crude>" & $x^$', "=水", "air")
END, EVERY, SPACING = 0.1, 0.025, 0.2
FORMAT1 = TESTS / "format1"


def simulation(**options):
    """A double bubble swallows a small disc. The folder format1 holds the start of this run."""
    curves = ms.double_bubble(center=(0, -0.6), areas=(1, 1), phases=NAMES[:2], outside=NAMES[2], spacing=0.2)
    curves += ms.circle(center=(0.6, 1.1), radius=0.28, phase=NAMES[1], outside=NAMES[2], vertices=12)
    network = ms.Network(curves, domain=ms.Box((-2, -2), (2, 2)))
    return ms.Simulation(network, resolution=ms.Resolution(spacing=SPACING), **options)


def resume(folder, pause_at=None):
    """At step `pause_at`, leave a mark and wait for a signal."""

    def pause(state):
        if state.step == pause_at:
            if MPI.COMM_WORLD.rank == 0:
                Path(folder, "pid").write_text(str(os.getpid()))
                Path(folder, "paused").touch()
            while not Path(folder, "signalled").exists():
                time.sleep(0.01)

    # It needs the fewest messages, which are slow where ranks outnumber cores.
    direct = simulation(scheme=ms.Scheme(solver="direct"))
    return ms.record(direct, folder, end=END, every=EVERY, resume=True, observers=[pause]).status


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """The unbroken run, and its live frames as PyVista objects by step."""
    live = {}
    keep = [lambda state: live.update({state.step: (replace(state, potentials={}), ms.to_pyvista(state))})]
    return ms.record(simulation(), tmp_path_factory.mktemp("whole"), end=END, every=EVERY, observers=keep), live


def assert_like_unbroken(results, unbroken, within):
    rows = csv_rows(results.folder / "history.csv")
    assert [int(row["step"]) for row in rows] == list(range(results.final.step + 1))
    assert np.diff(results.history["time"]) == pytest.approx(results.history["step_size"][1:], rel=1e-9)
    assert np.ptp(results.history[f"area_{NAMES[1]}"]) < 1e-10 * 16
    assert [event.kind for event in results.events] == ["vanish"]
    assert results.times == pytest.approx(EVERY * np.arange(5))
    assert sorted(results.final.region_ids) == sorted(unbroken.final.region_ids)
    one, other = (
        shapely.MultiLineString([curve.path for curve in own.final.network.curves]) for own in (results, unbroken)
    )
    assert shapely.hausdorff_distance(one, other) < within


def potential_frames(folder):
    import pyvista

    reader = pyvista.get_reader(folder / "potentials.pvd")
    for moment in reader.time_values:
        reader.set_active_time_value(moment)
        yield moment, reader.read()[0]


def assert_potentials_fit(results):
    frames = list(potential_frames(results.folder))
    assert [moment for moment, _ in frames] == results.times.tolist()
    for (_, bulk), state in zip(frames, results.frames, strict=True):
        areas = bulk.compute_cell_sizes()["Area"]
        assert areas.sum() == pytest.approx(16, rel=1e-12)
        assert np.bincount(bulk["phase"], areas) == pytest.approx(list(state.network.areas.values()), rel=0.06)
        assert tuple(bulk.field_data["phases"]) == results.phases
        assert np.abs(sum(bulk[f"potential_{name}"] for name in NAMES)).max() < 1e-12
    # Gibbs–Thomson: the jump across the oil's outer arc is its curvature.
    arc = next(curve for curve in state.network.curves if {curve.left, curve.right} == {NAMES[0], NAMES[2]})
    a, b, c = arc.points[len(arc.points) // 2 + np.array([-2, 0, 2])]
    curvature = 4 * shapely.Polygon([a, b, c]).area / np.linalg.norm([a - b, b - c, c - a], axis=1).prod()
    nearest = bulk.find_closest_point([*b, 0])
    jump = bulk[f"potential_{NAMES[0]}"][nearest] - bulk[f"potential_{NAMES[2]}"][nearest]
    assert jump == pytest.approx(curvature, rel=0.05)


def test_frames_hold_what_the_run_held(whole):
    results, live = whole
    assert_potentials_fit(results)
    for (_, bulk), stored in zip(potential_frames(results.folder), results.frames, strict=True):
        state, blocks = live[stored.step]
        assert np.array_equal(stored.network.points, state.network.points)
        assert (stored.region_ids, stored.network.regions) == (state.region_ids, state.network.regions)
        assert np.array_equal(bulk.points, blocks["potentials"].points)
        assert np.array_equal(bulk["potential_=水"], blocks["potentials"]["potential_=水"])


def test_default_frames_do_not_alter_the_steps(tmp_path):
    times = [state.time for state in simulation().steps(0.004)]
    assert ms.record(simulation(), tmp_path, end=0.004).history["time"][1:].tolist() == times


def test_picture_of_a_potential(whole, tmp_path, monkeypatch):
    from PIL import Image

    with monkeypatch.context() as patch, pytest.raises(ms.SetupError, match="no working OpenGL"):
        patch.setattr("msdolfinx._plot.scene._can_render", lambda: False)
        ms.plot_potential(whole[0])
    try:
        ms.plot_potential(whole[0], tmp_path / "w.png", phase=NAMES[1], frame=0, show_mesh=False).close()
    except ms.SetupError:
        pytest.skip("needs OpenGL")
    ms.plot_potential(whole[0], tmp_path / "odd name.png", phase=NAMES[0]).close()
    # The potential is highest, and so red, in the small disc at the upper right.
    pixels = np.asarray(Image.open(tmp_path / "w.png").convert("RGB").resize((100, 100)), dtype=int)
    redness = pixels[..., 0] - pixels[..., 2]
    assert redness[28, 55] > 100 and redness[75, 55] < 0


@pytest.mark.parametrize(
    ("number", "before", "after"),
    [(signal.SIGKILL, 1, 3), (signal.SIGTERM, 3, 1), (signal.SIGUSR1, 2, 1)],
    ids=["kill", "terminate", "user"],
)
@pytest.mark.slow
def test_resume_on_other_ranks(whole, tmp_path, number, before, after):
    script = "import sys, test_results_runs as own; own.resume(sys.argv[1], 3)"
    with subprocess.Popen(ranks.command(before, "-c", script, tmp_path), env=ranks.environment()) as process:
        try:
            while not (tmp_path / "paused").exists():
                assert process.poll() is None
                time.sleep(0.02)
            assert ms.read_results(tmp_path).status == "running"
        finally:
            if number == signal.SIGTERM and is_open_mpi() and (tmp_path / "paused").exists():
                os.kill(int((tmp_path / "pid").read_text()), number)  # its mpirun would kill the ranks at once
            else:
                process.send_signal(number)
            time.sleep(0.2)  # for mpirun to pass it on
            (tmp_path / "signalled").touch()
    assert ms.read_results(tmp_path).status == ("killed" if number == signal.SIGKILL else "interrupted")
    status = resume(tmp_path) if after == 1 else ranks.call_on_ranks(after, resume, str(tmp_path))
    assert status == "finished"
    results = ms.read_results(tmp_path)
    assert_like_unbroken(results, whole[0], within=SPACING / 100)
    assert_potentials_fit(results)


def test_format_1_is_read_and_resumed_at_another_resolution(whole, tmp_path):
    folder = shutil.copytree(FORMAT1, tmp_path / "format1")
    stored = ms.read_results(folder)
    assert (stored.status, stored.phases, stored.times.tolist()) == ("finished", whole[0].phases, [0, 0.025, 0.05])
    assert stored.final.network.areas[NAMES[0]] == pytest.approx(1, rel=1e-10)
    assert [(event.kind, event.phases) for event in stored.events] == [("vanish", NAMES[1:2])]
    assert stored.frames[-1].network.energy == stored.history["energy"][-1]
    finer = ms.Simulation(stored.frames[0].network, resolution=ms.Resolution(spacing=0.15))
    results = ms.record(finer, folder, end=END, every=EVERY, resume=True)
    assert results.history["energy"][: stored.final.step + 1].tolist() == stored.history["energy"].tolist()
    # From the stored state on, since the release gave the vanished disc's area to other curves than diffusion does.
    unbroken = ms.Simulation(stored.final, resolution=ms.Resolution(spacing=SPACING)).run(END, every=EVERY)
    assert_like_unbroken(results, SimpleNamespace(final=unbroken), within=SPACING / 10)


def troubles_on_single_ranks(folder):
    """What each rank sees when something strikes only one of them."""
    import resource

    import dolfinx

    comm, seen = MPI.COMM_WORLD, {}

    def on(rank, action):
        return [lambda state: comm.rank == rank and state.step == 2 and action()]

    def attempt(name, observers=(), run=None, **options):
        try:
            seen[name] = ms.record(
                run or Playback(), Path(folder, name), end=0.5, observers=observers, **options
            ).status
        except Exception as error:
            seen[name] = type(error).__name__

    # Two cells on three ranks.
    space = dolfinx.fem.functionspace(dolfinx.mesh.create_rectangle(comm, [[-4, -4], [4, 4]], [1, 1]), ("P", 1))
    potential = dolfinx.fem.Function(space)
    potential.interpolate(lambda x: x[0])

    class WithPotentials(Playback):
        def _state(self, step):
            return replace(super()._state(step), potentials={"drop": potential})

    attempt("empty", run=WithPotentials())
    attempt("signal", on(2, lambda: os.kill(os.getpid(), signal.SIGINT)))
    attempt("observer", on(1, lambda: 1 / 0))
    attempt("empty/frames/curves_000000000.vtp")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    attempt("full", on(1, lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9, limits[1]))), WithPotentials())
    resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    return [list(own.values()) for own in comm.allgather(seen)]


@pytest.mark.slow
def test_troubles_on_one_rank_reach_all(tmp_path):
    assert ranks.call_on_ranks(3, troubles_on_single_ranks, str(tmp_path)) == [
        ["finished", "interrupted", error, "InputError", "OutputError"]
        for error in ("SimulationError", "ZeroDivisionError", "SimulationError")
    ]
    for name, status in (("signal", "interrupted"), ("observer", "failed"), ("full", "failed")):
        results = ms.read_results(tmp_path / name)
        assert (results.status, results.final.step) == (status, 2)
    _, bulk = next(potential_frames(tmp_path / "empty"))
    assert bulk.n_cells == 2
    assert np.array_equal(bulk["potential_drop"], bulk.points[:, 0])


def shapes(spacing, radius=0.4):
    curves = ms.double_bubble(center=(0, -0.6), areas=(1, 1), phases=("a", "b"), outside="c", spacing=spacing)
    curves += ms.ellipse(center=(0.6, 1.1), axes=(0.7, radius), phase="b", outside="c", spacing=spacing)
    return ms.Simulation(ms.Network(curves, domain=ms.Box((-2, -2), (2, 2))), resolution=ms.Resolution(spacing=spacing))


@pytest.mark.parametrize(("first", "second"), [(0.3, 0.07), (0.1, 0.3)])
def test_shapes_resume_at_another_spacing_but_other_shapes_do_not(tmp_path, first, second):
    begun = ms.record(shapes(first), tmp_path, end=0.001)
    with pytest.raises(ms.InputError, match="other shapes"):
        ms.record(shapes(second, radius=0.48), tmp_path, end=0.002, resume=True)
    resumed = ms.record(shapes(second), tmp_path, end=0.002, resume=True)
    assert resumed.final.time == 0.002
    assert resumed.final.network.areas == pytest.approx(begun.final.network.areas, rel=1e-12)


def test_a_checkpoints_folder_is_synced_after_the_rename(tmp_path, monkeypatch):
    calls, sync, rename = [], os.fsync, os.replace
    monkeypatch.setattr(os, "fsync", lambda file: calls.append(os.fstat(file).st_ino) or sync(file))
    monkeypatch.setattr(os, "replace", lambda old, new: calls.append(Path(new).name) or rename(old, new))
    ms.record(Playback(), tmp_path, end=0.1)
    assert calls[calls.index("checkpoint.npz") + 1] == tmp_path.stat().st_ino


@pytest.mark.parametrize("sizes", [{"accuracy": 1.5}, {"spacing": 0.3}])
def test_given_curves_resume_at_other_sizes_but_not_if_they_moved_at_all(tmp_path, sizes):
    def rectangle(shift, **sizes):
        points = np.array([(0, 0), (2, 0), (2, 1), (0, 1)]) + shift
        network = ms.Network([ms.Curve(points, left="a", right="b", closed=True)], domain=ms.Box((-1, -1), (3, 2)))
        return ms.Simulation(network, resolution=ms.Resolution(**sizes))

    begun = ms.record(rectangle(0, accuracy=0.3), tmp_path, end=0)
    with pytest.raises(ms.InputError, match="other places"):
        ms.record(rectangle(1e-5, **sizes), tmp_path, end=0, resume=True)
    resumed = rectangle(0, **sizes)
    assert len(resumed.state.network.points) != len(begun.final.network.points)
    ms.record(resumed, tmp_path, end=0, resume=True)
    assert np.array_equal(resumed.state.network.points, begun.final.network.points)


def test_a_changed_copy_of_a_ready_shape_counts_by_its_points(tmp_path):
    def simulation(spacing, shift):
        (curve,) = ms.circle(radius=1, phase="a", outside="b", spacing=spacing)
        curves = [curve if shift is None else replace(curve, points=curve.points + shift)]
        return Playback(lambda time: ms.Network(curves, domain=ms.Box((-2, -2), (2, 2))), spacing=spacing)

    ms.record(simulation(0.3, None), tmp_path, end=0)
    for spacing, shift in ((0.3, 1e-6), (0.2, 1e-6)):
        with pytest.raises(ms.InputError, match="other shapes or in other places"):
            ms.record(simulation(spacing, shift), tmp_path, end=0, resume=True)
    for spacing, shift in ((0.3, 0.0), (0.2, None)):
        ms.record(resumed := simulation(spacing, shift), tmp_path, end=0, resume=True)
        assert len(resumed.state.network.points) == 21
