"""A damaged folder is mended or refused, and what it then gives is what an unbroken run gives."""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import msdolfinx as ms

from playback import Playback, contents, no_summary  # noqa: F401
from ranks import TESTS, run_python

pytestmark = pytest.mark.usefixtures("no_summary")


def spheres(time):
    """As `ripening`, with volumes in place of areas."""
    cubes = {-1.5: 1 + min(time, 0.5), 2.0: 0.5 - time}
    balls = [
        ms.sphere(center=(x, 0, 0), radius=np.cbrt(cube), phase="drôp", outside="matrix", spacing=1)[0]
        for x, cube in cubes.items()
        if cube > 0
    ]
    return ms.SurfaceNetwork(balls, domain=ms.Box((-4,) * 3, (4,) * 3))


class SpherePlayback(Playback):
    def __init__(self):
        super().__init__(spheres)

    def run(self, end, *, every=None, observers=()):
        while not any(observer(self.state) for observer in observers) and self.state.time < end:
            self.state = self._state(self.state.step + 1)

    def _state(self, step):
        network, vanish = spheres(step / 8), ms.Event(kind="vanish", time=0.5, point=(2.0, 0.0, 0.0), phases=("drôp",))
        ids, velocity = tuple(range(len(network.regions))), network.points[:, 0] / 3
        numbers = {"time": step / 8, "step": step, "step_size": 0.125, "dissipation": step / 3, "work": step / 7}
        events = (vanish,) * (step == 4)
        return ms.State(network=network, **numbers, supplied={}, events=events, region_ids=ids, velocity=velocity)


class Run:
    """Frames at the steps 0, 2, 4 and 6, and an event at step 4. Resuming adds two steps."""

    def __init__(self, kind, root):
        self.kind, self.folder = kind, root / "first"
        self.clean = ms.record(kind(), self.folder, end=0.75, every=0.25, case="a = 1")
        ms.record(kind(), root / "unbroken", end=1, every=0.25, case="a = 1")
        self.unbroken = contents(root / "unbroken")

    def resume(self, folder):
        return ms.record(self.kind(), folder, end=1, every=0.25, case="a = 1", resume=True)

    def differences(self, folder):
        found = contents(folder)
        return {name for name in found | self.unbroken if found.get(name) != self.unbroken.get(name)} - {"run.json"}


@pytest.fixture(scope="module", params=[Playback, SpherePlayback])
def run(request, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("msdolfinx._case.record.plot_summary", lambda results, path: None)
        patch.setattr(os, "fsync", lambda descriptor: None)
        yield Run(request.param, tmp_path_factory.mktemp("runs"))


@pytest.fixture
def folder(run, tmp_path):
    return shutil.copytree(run.folder, tmp_path / "copy")


def edit(change):
    return lambda path: path.write_bytes(change(path.read_bytes()))


def without_lines(*numbers):
    return edit(lambda data: b"".join(own for i, own in enumerate(data.splitlines(True)) if i not in numbers))


halved = edit(lambda data: data[: len(data) // 2])
zeroed = edit(lambda data: bytes(len(data)))
flipped = edit(lambda data: data[:999] + bytes([data[999] ^ 1]) + data[1000:])


@pytest.mark.parametrize("name", ["history.csv", "events.csv", "regions.csv"])
def test_a_table_that_is_cut_short_is_read_whole_or_refused(run, folder, name):
    data, read = (folder / name).read_bytes(), 0
    line_ends = [index + 1 for index, byte in enumerate(data) if byte == ord("\n")]
    for size in {0, 7, line_ends[0], line_ends[-2], line_ends[-2] + 9, *(len(data) - cut for cut in (1, 2, 3, 9))}:
        (folder / name).write_bytes(data[:size])
        try:
            results = ms.read_results(folder)
        except ms.InputError as error:
            assert name in str(error) and "overwrite" not in str(error) and name != "regions.csv"
            continue
        np.testing.assert_equal((results.history, results.regions), (run.clean.history, run.clean.regions))
        assert results.events == run.clean.events
        read += 1
    assert read


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("checkpoint.npz", Path.unlink),
        ("checkpoint.npz", halved),
        ("checkpoint.npz", flipped),
        ("start.npz", zeroed),
        ("frames/state_000000006.npz", halved),
        ("frames/state_000000000.npz", flipped),
        ("final.json", halved),
        ("run.json", halved),
        ("run.json", Path.unlink),
        ("curves.pvd", zeroed),
        ("regions.csv", Path.unlink),
        ("regions.csv", without_lines(2, 4, 5, 6)),
        ("regions.csv", edit(lambda data: data.replace(b",matrix,", b",matrix,1", 1))),
        ("history.csv", edit(lambda data: data + b"7,0.8" + bytes(300))),
        ("history.csv", edit(lambda data: b"".join(np.roll(data.splitlines(True)[::-1], 1)))),
    ],
)
def test_what_another_file_repeats_is_rebuilt(run, folder, name, damage):
    damage(folder / name)
    run.resume(folder)
    assert not run.differences(folder)


def test_a_run_goes_on_from_its_last_whole_frame(run, folder, caplog):
    (folder / "final.json").unlink()
    for path in [folder / "checkpoint.npz", *folder.glob("frames/*6.*"), *folder.glob("frames/*2.vtp")]:
        halved(path)
    assert ms.read_results(folder).times.tolist() == [0, 0.25, 0.5]
    run.resume(folder)
    assert "goes on from state_000000004.npz" in caplog.text and not run.differences(folder)


def test_a_checkpoint_beyond_recognition_is_set_aside_and_final_json_serves(run, folder):
    (folder / "checkpoint.npz").write_text("garbage")
    shutil.rmtree(folder / "frames")
    (folder / "start.npz").unlink()
    results = run.resume(folder)
    assert (folder / "checkpoint.npz.damaged-1").read_text() == "garbage"
    assert results.times.tolist() == [1] and not {"history.csv", "regions.csv"} & run.differences(folder)


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("history.csv", without_lines(5), "step 5 follows 3"),
        ("history.csv", edit(lambda data: data.replace(b"\n6,0.75,", b"\n6,7.6E-01,")), "rounded"),
        ("history.csv", edit(lambda data: data.replace(b"\n3,0.375,", b"\n3,,")), "line 5 holds ''"),
        ("events.csv", without_lines(1), "0 of the run's 1 events"),
        ("events.csv", Path.unlink, "no such file"),
    ],
)
def test_a_gap_that_no_file_fills_is_refused_with_a_way_out_that_works(run, folder, name, damage, message):
    damage(folder / name)
    before = contents(folder)
    with pytest.raises(ms.InputError, match=f"{name}: .*{message}.*delete checkpoint.npz and resume"):
        run.resume(folder)
    assert contents(folder) == before
    (folder / "checkpoint.npz").unlink()
    run.resume(folder)
    assert not run.differences(folder)


@pytest.mark.parametrize("damage", [Path.unlink, without_lines(1)])
def test_frames_are_not_given_up_for_a_history_that_reaches_none(run, folder, damage):
    damage(folder / "history.csv")
    (folder / "checkpoint.npz").unlink()
    before = contents(folder)
    with pytest.raises(ms.InputError, match=r"reach no frame.*another folder"):
        run.resume(folder)
    assert contents(folder) == before


def test_rows_of_deleted_frames_are_missed(run, folder):
    shutil.rmtree(folder / "frames")
    (folder / "curves.pvd").unlink()
    without_lines(4, 5, 6)(folder / "regions.csv")
    with pytest.raises(ms.InputError, match="7 of the run's 10 rows"):
        ms.coarsening(folder)


def test_a_cut_number_of_the_users_own_is_not_read(tmp_path):
    ms.record(Playback(), tmp_path, end=0.25, quantities={"q": lambda state: 1e-7 / 3})
    edit(lambda data: data[:-5])(tmp_path / "history.csv")
    with pytest.raises(ms.InputError, match="may be cut short"):
        ms.read_results(tmp_path)


def test_a_flip_that_no_count_shows_is_missed(tmp_path):
    class Flipping(Playback):
        def _state(self, step):
            flip = ms.Event(kind="flip", time=0.125, point=(0.0, 0.0), phases=("drop",))
            return replace(super()._state(step), events=(flip,) * (step == 1))

    ms.record(Flipping(), tmp_path, end=0.25)
    without_lines(1)(tmp_path / "events.csv")
    with pytest.raises(ms.InputError, match="0 of the run's 1 events"):
        ms.read_results(tmp_path)


def test_a_folder_of_the_release_is_checked_too(tmp_path):
    folder = shutil.copytree(TESTS / "promises" / "release" / "result", tmp_path / "old")
    clean = ms.read_results(folder).regions
    halved(folder / "regions.csv")
    for name, column in ms.read_results(folder).regions.items():
        assert column.tolist() == (pytest.approx(clean[name]) if column.dtype == float else clean[name].tolist())
    edit(lambda data: data[:-5])(folder / "events.csv")
    with pytest.raises(ms.InputError, match="last line is cut short"):
        ms.read_results(folder)
    without_lines(1)(folder / "events.csv")
    with pytest.raises(ms.InputError, match=r"events of step .* are missing"):
        ms.read_results(folder)


def test_other_physics_is_refused_without_a_manifest(tmp_path):
    case = ms.load_case("three-circles")
    other = ms.load_case("three-circles", overrides={"physics.diffusivity": 2})
    ms.record(Playback(), tmp_path, end=0, case=case.toml)
    (tmp_path / "run.json").unlink()
    with pytest.raises(ms.InputError, match="another problem: its case has physics"):
        ms.record(Playback(), tmp_path, end=1, case=other.toml, resume=True)


@pytest.mark.slow
def test_three_ranks_go_on_from_a_frame_of_the_release(tmp_path):
    release = TESTS / "promises" / "release"
    folder = shutil.copytree(release / "result", tmp_path / "old")
    before = ms.read_results(folder)
    for name in ("checkpoint.npz", "final.json", "start.npz", "regions.csv"):
        halved(folder / name)
    words = ["run", release / "case.toml", "-o", folder, "--resume", "--set", "time.end=0.031"]
    done = run_python(3, "-m", "msdolfinx", *words)
    assert (done.returncode, done.stderr.count("checkpoint.npz: is missing or damaged")) == (0, 1), done.stderr
    after = ms.read_results(folder)
    assert after.times.tolist() == [0, 0.03, 0.031] == np.unique(after.regions["time"]).tolist()
    assert after.history["energy"][: before.final.step + 1].tolist() == before.history["energy"].tolist()
    assert json.loads((folder / "final.json").read_text())["rows"] == {"events": 1, "regions": 10}
