"""d9d0b8e ran release_picture/case.toml into release_picture/result, once; its frames were then deleted.

It thinned the star out, and took the threshold from the whole picture, so today's start differs from the stored one.
"""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import msdolfinx as ms
from msdolfinx._cli import main

from playback import no_summary  # noqa: F401

pytestmark = pytest.mark.usefixtures("no_summary")
HERE = Path(__file__).parent


@pytest.fixture
def star(tmp_path):
    return shutil.copytree(HERE / "release_picture", tmp_path / "star")


def resume(folder, case, *keys):
    overrides = [word for key in keys for word in ("--set", key)]
    return main(["run", str(folder / case), "-o", str(folder / "result"), "--resume", *overrides])


@pytest.mark.parametrize("case", ["case.toml", "result/case.toml"], ids=["as typed", "as saved"])
def test_a_picture_resumes_from_the_checkpoint_with_a_note(star, case, capsys):
    before = ms.read_results(star / "result").final
    assert resume(star, case, "time.end=0.011") == 0
    assert "goes on from the curves of its checkpoint" in capsys.readouterr().err
    after = ms.read_results(star / "result").final
    assert after.time == 0.011 and after.network.areas == pytest.approx(before.network.areas, rel=1e-12)


@pytest.mark.parametrize(
    "change", [lambda pixels: np.roll(pixels, 2, axis=0), lambda pixels: np.roll(pixels, 1, axis=1)]
)
def test_another_picture_is_refused(star, change, capsys):
    Image.fromarray(change(np.asarray(Image.open(star / "star.png")))).save(star / "star.png")
    assert resume(star, "case.toml") == 2
    assert "another problem" in capsys.readouterr().err


def test_the_stored_case_tells_a_change_that_is_too_small_for_the_curves(tmp_path, capsys):
    folder = shutil.copytree(HERE / "release", tmp_path / "release")
    assert resume(folder, "case.toml", "circle.1.radius=0.1601") == 2
    assert "circle.1.radius = 0.16, not 0.1601" in capsys.readouterr().err


@pytest.mark.parametrize(("shift", "scale"), [(0.005, 1), (0, 1.02), (0, 1)])
def test_from_python_only_the_same_shapes_resume(tmp_path, shift, scale):
    folder = shutil.copytree(HERE / "release" / "result", tmp_path / "result")
    given = ms.load_case(HERE / "release" / "case.toml").network
    curves = [
        replace(curve, points=(curve.points - (0.6, 1.1)) * scale + (0.6 + shift, 1.1)) if curve.closed else curve
        for curve in given.curves
    ]
    network = ms.Network(curves, domain=given.domain, phases=given.phases)
    simulation = ms.Simulation(network, resolution=ms.Resolution(accuracy=0.5))
    if (shift, scale) == (0, 1):
        assert ms.record(simulation, folder, end=0.03, resume=True).final.step == 30
    else:
        with pytest.raises(ms.InputError, match="other shapes"):
            ms.record(simulation, folder, end=0.03, resume=True)
