"""Whole studies of a drop in a ring, whose radius and life are known exactly."""

import json
import os
import signal

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import msdolfinx as ms
from msdolfinx._cli import main
from msdolfinx._io.results.recorder import Recorder

from playback import contents, no_summary  # noqa: F401
from ranks import run_python

pytestmark = pytest.mark.usefixtures("no_summary")

DROP = 0.3
CASE = f"""
domain.box = [[-1.5, -1.5], [1.5, 1.5]]
[[circle]]
radius = {DROP}
phase = "a"
outside = "b"
[[circle]]
radius = 1
phase = "b"
outside = "a"
"""
SHORT = ["--set", "mesh.spacing=0.2", "--set", "time.end=0.004", "--set", "time.step=0.002"]


def outer(radius):
    return np.sqrt(1 - DROP**2 + radius**2)


def time_at(radius):
    return quad(lambda r: 2 * r * np.log(outer(r) / r) / (1 / r + 1 / outer(r)), radius, DROP)[0]


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ring.toml").write_text(CASE)
    return "ring.toml"


def test_the_estimates_are_near_the_true_errors_where_sizes_follow_the_shapes(case):
    study = ms.converge(ms.load_case(case, overrides={"mesh.accuracy": 0.3, "time.end": 0.024}), "study")
    (vanishing,) = study.events
    # The errors of a round drop's end scatter, so the finer run's may be the larger, and then sets the estimate.
    errors = np.abs(np.array(vanishing.times) - time_at(0))
    assert errors.max() < 0.005 * time_at(0)
    assert 0.5 < vanishing.estimate.error / errors.max() < 2
    assert 0.5 < study.energy.error / abs(study.energy.values[0] - 2 * np.pi * outer(0)) < 2


def test_the_estimates_are_near_the_true_errors_at_fixed_sizes_and_the_advice_is_enough(case):
    keys = {"mesh.spacing": 0.15, "time.end": 0.01}
    study = ms.converge(ms.load_case(case, overrides=keys), "study", runs=3)
    radius = brentq(lambda r: time_at(r) - 0.01, 0.01, DROP)
    lost = 2 * np.pi * (DROP + 1 - radius - outer(radius))
    assert 0.5 < study.energy_lost.error / abs(study.energy_lost.values[0] - lost) < 2
    path = min(study.runs[0].final.network.curves, key=lambda curve: curve.length).path
    off = np.abs(np.hypot(*np.vstack([path, (path[1:] + path[:-1]) / 2]).T) - radius).max()
    assert 0.5 < study.largest_relative_distance.relative / (off / radius) < 2
    assert not study.converged and f"mesh.spacing = {study.advice['mesh.spacing']:g}" in study.conclusion
    advised = ms.load_case(case, overrides=keys | study.advice).simulation()
    assert advised.state.network.energy - advised.run(0.01).network.energy == pytest.approx(lost, rel=0.01)


@pytest.mark.slow
def test_a_stopped_study_resumes_on_three_ranks_but_not_at_another_accuracy(case, tmp_path, monkeypatch, capsys):
    arguments, folder, add = ["converge", case, *SHORT], tmp_path / "results" / "ring-convergence", Recorder.add

    def add_and_signal(self, state):
        add(self, state)
        if state.step == 1 and (folder / "run-2").exists():
            os.kill(os.getpid(), signal.SIGTERM)

    monkeypatch.setattr(Recorder, "add", add_and_signal)
    assert main(arguments) == 1
    assert "run-2; go on with --resume" in capsys.readouterr().err
    before = contents(folder)
    for more, message in [
        ([], "already holds results"),
        (["--resume", "--set", "mesh.spacing=0.1"], "a study cannot change"),
        (["--resume", "--set", "circle.1.center=[0.01, 0]"], "another problem"),
        (["--overwrite", "--runs", "4"], "invalid choice"),
    ]:
        assert main(arguments + more) == 2
        assert message in capsys.readouterr().err and contents(folder) == before

    done = run_python(3, "-m", "msdolfinx", *arguments, "--resume", cwd=tmp_path)
    assert (done.returncode, done.stdout.count("Estimated errors")) == (0, 1)
    (note,) = done.stderr.splitlines()
    assert note.startswith("msdolfinx: note: mesh.spacing = 0.2 does not resolve a region")
    figures = json.loads((folder / "convergence.json").read_text())
    assert done.stdout.splitlines()[-1] == figures["conclusion"]
    finals = [ms.read_results(folder / run["folder"]).final for run in figures["runs"]]
    assert [(final.time, final.step) for final in finals] == [(0.004, 2), (0.004, 3)]
    assert figures["energy"]["values"] == pytest.approx([final.network.energy for final in finals])
    assert (folder / "convergence.png").stat().st_size > 20000

    # A new study leaves nothing of the old one to be resumed or read.
    assert main([*arguments, "--overwrite", "--set", "circle.1.radius=0.4"]) == 1
    assert not (folder / "convergence.json").exists() and not (folder / "run-2" / "checkpoint.npz").exists()


def test_check_says_when_sizes_follow_the_shapes(case, capsys):
    for more, follows in ((["--set", "time.end=1"], True), (SHORT, False)):
        assert main(["check", case, *more]) == 0
        assert ("The sizes follow the shapes" in capsys.readouterr().out) == follows
