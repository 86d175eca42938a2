"""No command replaces or deletes a file that msdolfinx did not write, whatever its name."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import msdolfinx as ms
from msdolfinx._cli import main

from playback import Playback, contents, no_summary  # noqa: F401
from ranks import TESTS

pytestmark = pytest.mark.usefixtures("no_summary")

NAMES = [
    *("run.json", "final.json", "history.csv", "events.csv", "regions.csv", "summary.png", "curves.pvd"),
    *("checkpoint.npz", "start.npz", "given.npz", "frames/state_000000002.npz", "frames/curves_000000002.vtp"),
    *("frames/surfaces_000000009.vtp", "frames/potentials_000000002.pvtu", "frames/potentials_000000002_0.vtu"),
]
TEXTS = {
    ".json": '{"format": 1, "status": "draft", "time": 3}',
    ".csv": "step,time,energy\n0,0,1\n",
    ".pvd": '<?xml version="1.0"?>\n<VTKFile type="Collection" version="1.0">\n<Collection>\n<DataSet file="a.vtp"/>',
}


def put_own(path):
    """A file of that kind, as a user would have it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".npz":
        np.savez(path, header=np.arange(3), points=np.eye(2))
    elif path.suffix in (".png", ".gif"):
        Image.new("RGB", (8, 8)).save(path)
    else:
        path.write_text(TEXTS.get(path.suffix, '<?xml version="1.0"?>\n<VTKFile type="PolyData"/>'))


@pytest.fixture
def used(tmp_path):
    return ms.record(Playback(), tmp_path / "used", end=0.125, case="a = 1").folder


@pytest.mark.parametrize("name", NAMES)
def test_a_file_with_one_of_our_names_stops_a_run_before_it_writes(tmp_path, used, name):
    for folder in (tmp_path / "new", used):
        put_own(folder / name)
        before = contents(folder)
        for wish in ({}, {"resume": True}, {"overwrite": True}):
            with pytest.raises(ms.InputError, match=f"holds {name}, .*move it away"):
                ms.record(Playback(), folder, end=1, **wish)
        assert contents(folder) == before


@pytest.mark.parametrize("name", ["history.csv", "checkpoint.npz", "final.json", "frames"])
def test_links_stay(tmp_path, used, name):
    (folder := tmp_path / "new").mkdir()
    for target in (used / "history.csv" if name == "frames" else used / name, tmp_path / "nowhere"):
        (folder / name).symlink_to(target)
        with pytest.raises(ms.InputError, match=f"the link {name}"):
            ms.record(Playback(), folder, end=1, overwrite=True)
        assert (folder / name).readlink() == target
        (folder / name).unlink()


def test_frames_may_lie_on_another_disk(tmp_path):
    put_own(tmp_path / "scratch" / "mine.csv")
    (tmp_path / "run").mkdir()
    (tmp_path / "run" / "frames").symlink_to(tmp_path / "scratch")
    for end in (0.25, 0.125):
        results = ms.record(Playback(), tmp_path / "run", end=end, overwrite=True)
    assert results.times.tolist() == [0, 0.125] and (tmp_path / "scratch" / "mine.csv").exists()


def test_case_files_stay(used):
    (used / "case.toml").write_text("a = 1  # edited")
    assert ms.read_results(used).case is None
    assert ms.record(Playback(), used, end=0.25, case="a = 2", resume=True).case == "a = 2"
    (used / "case.resolved.toml").write_text("a = 2  # edited")
    before = contents(used)
    with pytest.raises(ms.InputError, match=r"holds case\.toml, case\.resolved\.toml"):
        ms.record(Playback(), used, end=1, case="a = 3", overwrite=True)
    assert contents(used) == before and before["case.toml"] == b"a = 1  # edited"


@pytest.mark.parametrize("name", ["summary.png", "final.json"])
def test_a_file_that_comes_during_the_run_stays(tmp_path, monkeypatch, name):
    monkeypatch.undo()
    bring = [lambda state: (tmp_path / name).write_text("mine") is None]
    if name == "final.json":
        with pytest.raises(ms.OutputError, match="move it away"):
            ms.record(Playback(), tmp_path, end=0.125, observers=bring)
    else:
        assert ms.record(Playback(), tmp_path, end=0.125, observers=bring).status == "finished"
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("plot used", "used/summary.png"),
        ("plot used --animation", "used/animation.gif"),
        ("plot used --potential drop -o other", "other/potential.png"),
        ("stats used", "used/stats/sizes.csv"),
        ("stats used -o other", "other/coarsening.png"),
        ("converge three-circles -o study --overwrite", "study/convergence.json"),
        ("converge three-circles -o study --resume", "study/run-2/history.csv"),
    ],
)
def test_other_commands_refuse_before_they_write(tmp_path, used, monkeypatch, capsys, command, name):
    monkeypatch.chdir(tmp_path)
    put_own(Path(name))
    before = contents(tmp_path)
    assert main(command.split()) == 2
    assert f"holds {Path(name).name}" in capsys.readouterr().err and contents(tmp_path) == before


def test_check_draws_over_its_own_picture_and_a_named_one_only(tmp_path, capsys):
    path = tmp_path / "three-circles-check.png"
    Figure(figsize=(1, 1)).savefig(path)
    for output, is_drawn in ((tmp_path, False), (path, True), (tmp_path, True)):
        assert main(["check", "three-circles", "-o", str(output)]) == 0
        assert ("are drawn" in capsys.readouterr().out) == is_drawn == (Image.open(path).width > 100)


@pytest.mark.parametrize("release", ["format1", "promises/release/result"])
def test_folders_of_the_releases_are_overwritten_whole(tmp_path, release):
    folder = shutil.copytree(TESTS / release, tmp_path / "old")
    Figure(figsize=(9, 0.1)).savefig(folder / "summary.png", dpi=200)  # as they drew it, with no mark
    for place in (folder, tmp_path / "fresh"):
        ms.record(Playback(), place, end=0, overwrite=True)
    assert contents(folder) == contents(tmp_path / "fresh")
