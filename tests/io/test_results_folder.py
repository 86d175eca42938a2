"""Who may write a folder, and what is left of it when a run goes wrong."""

import json
import os
import resource
import signal

import pytest

import msdolfinx as ms
from msdolfinx._io.results.folder import check_folder

from playback import Playback, contents, csv_rows, no_summary, ripening  # noqa: F401

pytestmark = pytest.mark.usefixtures("no_summary")


def test_results_are_never_replaced_unasked(tmp_path):
    ms.record(Playback(), tmp_path, end=0.125)
    before = contents(tmp_path)
    with pytest.raises(ms.InputError, match=r"already holds results.*--resume.*--overwrite"):
        ms.record(Playback(), tmp_path, end=1)
    with pytest.raises(ms.InputError, match="already holds results"):
        check_folder(tmp_path)
    assert contents(tmp_path) == before


def test_overwrite_removes_only_our_files(tmp_path):
    ms.record(Playback(), tmp_path / "fresh", end=0.125, case="new = 1")
    ms.record(Playback(), tmp_path / "used", end=0.5, case="old = 1")
    ms.animate(ms.read_results(tmp_path / "used"), tmp_path / "used" / "animation.gif", width=100, max_frames=2)
    own = {"potential.png": b"1", "frames/movie_000000001.png": b"2", "frames/curves_000000003.npz": b"3"}
    for name, content in own.items():
        (tmp_path / "used" / name).write_bytes(content)
    ms.record(Playback(), tmp_path / "used", end=0.125, case="new = 1", overwrite=True)
    assert contents(tmp_path / "used") == contents(tmp_path / "fresh") | own


def test_the_users_own_case_file_stays(tmp_path):
    (tmp_path / "case.toml").write_text("# mine")
    for text in ("a = 1", "# mine", "a = 2", None):
        assert ms.record(Playback(), tmp_path, end=0.125, case=text, overwrite=True).case == text
        assert (tmp_path / "case.toml").read_text() == "# mine"


def test_a_strangers_history_is_not_resumed(tmp_path):
    (tmp_path / "history.csv").write_text("year,king\n")
    with pytest.raises(ms.InputError, match=r"holds history\.csv"):
        ms.record(Playback(), tmp_path, end=1, resume=True)
    assert contents(tmp_path) == {"history.csv": b"year,king\n"}


def test_two_runs_cannot_write_one_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("msdolfinx._io.results.folder._LOCK_TIMEOUT", 0.0)

    def intrude(state):
        for wish in ("resume", "overwrite"):
            with pytest.raises(ms.InputError, match="another run is writing"):
                ms.record(Playback(), tmp_path, end=1, **{wish: True})

    assert ms.record(Playback(), tmp_path, end=0.125, observers=[intrude]).final.step == 1
    assert ms.record(Playback(), tmp_path, end=0.25, resume=True).final.step == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"end": float("nan")}, "end must be a finite"),
        ({"every": 0}, "every must be positive"),
        ({"resume": True}, "choose one"),
        ({"observers": print}, "list of functions"),
        ({"quantities": {"energy": len}}, "use themselves"),
        ({"quantities": {"area_x": len}}, "use themselves"),
        ({"quantities": {"a\nb": len}}, "printable"),
        ({"quantities": {"q": 1}}, "must be a function"),
        ({"quantities": {"q": lambda state: state.velocity}}, "must return one number"),
        ({"case": {}}, "text of a case file"),
    ],
)
def test_bad_arguments_cost_no_results(tmp_path, options, message):
    ms.record(Playback(), tmp_path, end=0)
    before = contents(tmp_path)
    with pytest.raises(ms.InputError, match=message):
        ms.record(Playback(), tmp_path, **({"end": 1, "overwrite": True} | options))
    assert contents(tmp_path) == before


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ms.InputError, match="this is a file"):
        ms.record(Playback(), tmp_path / "file" / "results", end=1)


def test_a_folder_that_cannot_be_made(tmp_path):
    # Permissions do not stop root, but a link to nowhere does.
    (tmp_path / "link").symlink_to(tmp_path / "unmounted" / "disk")
    with pytest.raises(ms.OutputError, match="link: cannot be written"):
        ms.record(Playback(), tmp_path / "link", end=1)


def test_a_failed_run_saves_its_last_good_state(tmp_path, monkeypatch):
    monkeypatch.undo()
    with pytest.raises(ms.SimulationError, match="curves cross"):
        ms.record(Playback(fail_after=3), tmp_path, end=1, every=1)
    results = ms.read_results(tmp_path)
    assert (results.status, results.message) == ("failed", "curves cross at (1, 2)")
    assert results.times.tolist() == [0, 0.375]
    assert json.loads((tmp_path / "final.json").read_text())["time"] == 0.375
    assert (tmp_path / "summary.png").exists()


def test_a_failing_quantity_loses_nothing(tmp_path):
    with pytest.raises(ZeroDivisionError):
        ms.record(Playback(), tmp_path, end=1, every=1, quantities={"q": lambda state: 1 / (3 - state.step)})
    results = ms.read_results(tmp_path)
    assert (results.status, results.final.step, results.history["step"][-1]) == ("failed", 2, 2)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_stops(tmp_path, number):
    before = signal.getsignal(number)
    send = [lambda state: state.step == 3 and os.kill(os.getpid(), number)]
    results = ms.record(Playback(), tmp_path, end=1, every=1, observers=send)
    assert (results.status, results.message, results.final.step) == ("interrupted", number.name, 3)
    assert signal.getsignal(number) is before
    assert ms.record(Playback(), tmp_path, end=1, every=1, resume=True).times.tolist() == [0, 1]


@pytest.mark.parametrize("every", [0.125, 100], ids=["in a frame", "in a row"])
def test_a_full_disk_leaves_the_checkpoint_whole(tmp_path, every):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)

    def fill(state):
        if state.step == 2:
            room = (tmp_path / "history.csv").stat().st_size + (20 if every == 100 else 1000)
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))

    try:
        with pytest.raises(ms.OutputError, match=r"cannot be written.*make room"):
            ms.record(Playback(), tmp_path, end=1, every=every, observers=[fill])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not list(tmp_path.rglob(".partial*"))
    assert all(row["work"] for row in csv_rows(tmp_path / "history.csv"))
    results = ms.record(Playback(), tmp_path, end=0.5, every=every, resume=True)
    assert results.history["step"].tolist() == [0, 1, 2, 3, 4]
