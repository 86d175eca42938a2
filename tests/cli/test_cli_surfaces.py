"""The command line on cases in three dimensions."""

import json

import numpy as np
import pytest
from PIL import Image

import msdolfinx as ms
from msdolfinx._cli import main

CASE = """
[domain]
box = [[-2, -2, -2], [2, 2, 2]]
[mesh]
accuracy = 0.5
[time]
end = 0.002
[[sphere]]
center = [-0.95, 0, 0]
radius = 1.0
phase = "drop"
outside = "matrix"
[[sphere]]
center = [1.2, 0, 0]
radius = 0.5
phase = "drop"
outside = "matrix"
"""


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "two.toml").write_text(CASE, encoding="utf-8")
    return "two.toml"


def test_run_and_resume(case, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("msdolfinx._case.record.plot_summary", lambda results, path: None)
    assert main(["run", case]) == 0
    assert capsys.readouterr().out.splitlines()[-2].endswith(", 2 surfaces")
    later = ["run", case, "--resume", "--set", "time.end=0.004", "--set", "mesh.accuracy=0.6"]
    assert main([*later, "--set", "sphere.2.radius=0.501"]) == 2
    assert "its case has sphere.2.radius = 0.5, not 0.501" in capsys.readouterr().err
    assert main(later) == 0
    assert "Finished at t = 0.004" in capsys.readouterr().out
    history = ms.read_results(tmp_path / "results" / "two").history
    assert history["volume_drop"] == pytest.approx(4 / 3 * np.pi * 1.125, rel=1e-11)


@pytest.mark.slow
def test_a_surface_that_reaches_the_wall_stays_on_it(case, tmp_path, capsys):
    """A flat drop beside the wall rounds off."""
    flat = '[[ellipsoid]]\ncenter = [-1.4, 0, 0]\naxes = [0.5, 1, 1]\nphase = "drop"\noutside = "matrix"\n'
    (tmp_path / case).write_text(CASE.partition("[[sphere]]")[0] + flat, encoding="utf-8")
    assert main(["run", case, "--set", "time.end=0.1", "-o", "out"]) == 0
    assert "events: 1 attach" in capsys.readouterr().out
    results, final = ms.read_results("out"), json.loads((tmp_path / "out" / "final.json").read_text(encoding="utf-8"))
    assert final["time"] == results.history["time"][-1] == results.times[-1]
    assert np.min(final["surfaces"][0]["points"]) == -2
    assert (tmp_path / "out" / "summary.png").is_file()


def test_check_draws_the_surfaces(case, capsys):
    assert main(["check", case, "-o", "start.png"]) == 0
    assert "The surfaces are drawn in start.png" in capsys.readouterr().out
    pixels = np.asarray(Image.open("start.png").convert("RGB"), dtype=int)
    assert (np.ptp(pixels, axis=2) > 40).mean() > 0.02


def test_a_case_can_leave_the_potentials_out(case, tmp_path, monkeypatch):
    monkeypatch.setattr("msdolfinx._case.record.plot_summary", lambda results, path: None)
    assert main(["run", case, "-o", "out", "--set", "output.potentials=false", "--set", "time.end=1e-5"]) == 0
    names = [path.name for path in (tmp_path / "out" / "frames").iterdir()]
    assert names and not any(name.startswith("potentials") for name in names)


def test_check_counts_the_lines(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["check", "double-bubble-3d"]) == 0
    assert "\n  lines    1 triple line\n" in capsys.readouterr().out
