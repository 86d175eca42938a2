"""Resuming, with states that are known exactly."""

import itertools
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import msdolfinx as ms
from msdolfinx._io.results.files import GrowingFile

from playback import Playback, contents, no_summary, ring, ripening  # noqa: F401

pytestmark = pytest.mark.usefixtures("no_summary")

OPTIONS = {"end": 0.625, "every": 0.5, "case": "a = 1"}


def outcome(folder):
    """All but the log of runs."""
    return {name: content for name, content in contents(folder).items() if name != "run.json"}


def test_a_kill_between_any_two_writes_resumes_to_the_same_bytes(tmp_path, monkeypatch):
    whole, numbers = tmp_path / "whole", itertools.count()
    ms.record(Playback(lambda time: ripening(time, ("other", "problem"))), whole, end=0.25, case="b = 1")

    def copying(write):
        def write_and_copy(*arguments, **options):
            write(*arguments, **options)
            shutil.copytree(whole, tmp_path / f"killed{next(numbers)}")

        return write_and_copy

    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copying(Path.replace))
        patch.setattr(GrowingFile, "_write_at_end", copying(GrowingFile._write_at_end))
        ms.record(Playback(), whole, overwrite=True, **OPTIONS)
    killed = list(tmp_path.glob("killed*"))
    assert len(killed) > 30
    for folder in killed:
        (folder / ".partial-0123456789abcdef.npz").write_bytes(b"half")
        assert ms.record(Playback(), folder, resume=True, **OPTIONS).status == "finished"
        assert outcome(folder) == outcome(whole), folder.name


def test_a_killed_run_says_so_and_its_half_row_goes(tmp_path):
    def copy(state):
        if state.step == 2:
            shutil.copytree(tmp_path / "whole", tmp_path / "killed")

    ms.record(Playback(), tmp_path / "whole", observers=[copy], **OPTIONS)
    path = tmp_path / "killed" / "history.csv"
    path.write_bytes(path.read_bytes()[:-5])
    results = ms.read_results(path.parent)
    assert (results.status, results.history["step"].tolist()) == ("killed", [0, 1])
    ms.record(Playback(), path.parent, resume=True, **OPTIONS)
    assert outcome(path.parent) == outcome(tmp_path / "whole")


def test_checkpoints_are_also_written_between_frames(tmp_path, monkeypatch):
    monkeypatch.setattr("msdolfinx._io.results.writer._LEAST_PAUSE", 0.0)
    monkeypatch.setattr("msdolfinx._io.results.writer._SHARE", np.inf)
    saved = []
    look = [lambda state: saved.append(ms.read_results(tmp_path).final.step)]
    ms.record(Playback(), tmp_path, end=0.375, every=10, observers=look)
    assert saved == [0, 1, 2, 3]


def test_a_later_end_extends_the_run(tmp_path):
    simulation = Playback()
    ms.record(simulation, tmp_path, end=0.25, every=0.25, resume=True)
    ms.record(simulation, tmp_path, end=0.5, every=0.25, resume=True, quantities={"q": lambda state: 1})
    for _ in range(2):
        results = ms.record(Playback(), tmp_path, end=0.75, every=0.25, resume=True)
        assert results.history["step"].tolist() == list(range(7))
        assert results.times.tolist() == [0, 0.25, 0.5, 0.75]
        assert len(results.events) == 1
        assert np.flatnonzero(results.history["q"] == 1).tolist() == [3, 4]
    with pytest.raises(ms.InputError, match=r"already at time 0\.75"):
        ms.record(Playback(), tmp_path, end=0.5, resume=True)


def test_a_users_notes_in_the_history_are_kept(tmp_path):
    ms.record(Playback(), tmp_path, end=0.125)
    path = tmp_path / "history.csv"
    lines = zip(path.read_text().splitlines(), ["note", "start", ""], strict=True)
    path.write_text("".join(f"{line},{note}\n" for line, note in lines))
    history = ms.record(Playback(), tmp_path, end=0.25, resume=True).history
    assert (history["note"][0], history["time"].tolist()) == ("start", [0, 0.125, 0.25])


def test_frames_may_be_deleted_to_make_room(tmp_path):
    ms.record(Playback(), tmp_path, end=0.25, every=0.25)
    shutil.rmtree(tmp_path / "frames")
    assert len(ms.read_results(tmp_path).frames) == 0
    results = ms.record(Playback(), tmp_path, end=0.5, every=0.25, resume=True)
    assert (results.times[-1], results.history["step"].tolist()) == (0.5, [0, 1, 2, 3, 4])


def disc(centre=(0, 0), radius=1, names=("a", "b"), corner=4, count=48, setting=None, **options):
    curves = [ring(centre, radius, *names, count, **options)]
    return lambda time: ms.Network(curves, domain=ms.Box((-4, -4), (4, corner)), **(setting or {}))


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (lambda: Playback(disc(names=("a", "c"))), "its phases"),
        (lambda: Playback(disc(corner=5)), "its domain"),
        (lambda: Playback(disc(radius=1.0001)), "other shapes"),
        (lambda: Playback(disc(centre=(1e-4, 0))), "other places"),
        (lambda: Playback(disc(centre=(1, 0)), spacing=0.2), "other places"),
        (lambda: Playback(disc(tension=2)), "tension = 1.0, not 2.0"),
        (lambda: Playback(disc(kinetic=1)), "kinetic"),
        (lambda: Playback(disc(anisotropy=ms.Anisotropy.elliptic(ratio=2))), "anisotropy"),
        (lambda: Playback(disc(setting={"wall_energies": {"a": 0.1}})), "wall energies"),
        (
            lambda: Playback(disc(setting={"new_tensions": {("a", "b"): 2}})),
            "new_tensions have 1.0 for 'a' and 'b', not 2.0",
        ),
        (lambda: Playback(disc(), diffusivity=2), "diffusivity"),
        (lambda: Playback(disc(), sources={"a": abs}), "sources"),
    ],
)
def test_another_problem_is_not_resumed(tmp_path, other, message):
    ms.record(Playback(disc()), tmp_path, end=0)
    before = contents(tmp_path)
    with pytest.raises(ms.InputError, match=f"another problem: .*{message}"):
        ms.record(other(), tmp_path, end=1, resume=True)
    assert contents(tmp_path) == before


class Wavy(ms.SurfaceEnergy):
    def __init__(self, strength):
        self.strength = strength

    def density(self, normals):
        return 1 + self.strength * np.cos(4 * np.arctan2(normals[:, 1], normals[:, 0]))

    def stiffness(self, normals):
        return np.tile(np.eye(2), (len(normals), 1, 1))


def test_a_users_surface_energy_is_read_as_a_table_and_resumed_as_itself(tmp_path):
    networks = disc(count=7, anisotropy=Wavy(0.05))
    stored = ms.record(Playback(networks), tmp_path, end=0.125).final.network
    assert stored.energy == pytest.approx(networks(0).energy, rel=1e-7)
    with pytest.raises(ms.InputError, match="Wavy is code"):
        stored.curves[0].anisotropy.stiffness(np.eye(2))
    energy = Wavy(0.05)
    simulation = Playback(disc(count=7, anisotropy=energy))
    ms.record(simulation, tmp_path, end=0.125, resume=True)
    assert (simulation.state.step, simulation.state.network.curves[0].anisotropy) == (1, energy)
    with pytest.raises(ms.InputError, match="anisotropy = <stored Wavy>"):
        ms.record(Playback(disc(count=7, anisotropy=Wavy(0.06))), tmp_path, end=1, resume=True)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        (np.array([{}]), "holds checkpoint.npz"),
        (np.frombuffer(b'{"format": 7}', np.uint8), "checkpoint.npz: .*format 7"),
    ],
    ids=["pickle", "newer"],
)
def test_a_whole_checkpoint_that_is_not_ours_is_refused_and_nothing_is_lost(tmp_path, header, message):
    ms.record(Playback(), tmp_path, end=0.125)
    np.savez(tmp_path / "checkpoint.npz", header=header)
    before = contents(tmp_path)
    with pytest.raises(ms.InputError, match=message):
        ms.record(Playback(), tmp_path, end=1, resume=True)
    assert contents(tmp_path) == before
