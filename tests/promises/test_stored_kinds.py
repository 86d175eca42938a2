"""0b58815 ran each case of release_kinds/ into the folder of its name, once: grains, a periodic box, and surfaces."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import msdolfinx as ms
from msdolfinx._cli import main

from playback import no_summary  # noqa: F401

pytestmark = pytest.mark.usefixtures("no_summary")
KINDS = Path(__file__).parent / "release_kinds"
OTHER = {"grains": "polycrystal.1.seed=2", "periodic": "circle.2.radius=0.31", "space": "sphere.1.radius=0.71"}


@pytest.fixture(params=OTHER)
def name(request):
    return request.param


@pytest.fixture
def folder(name, tmp_path):
    return shutil.copytree(KINDS / f"{name}-result", tmp_path / "result")


def resume(case, folder, *keys):
    return main(["run", str(case), "-o", str(folder), "--resume", *(word for key in keys for word in ("--set", key))])


def test_it_opens_whole(folder):
    results, stored = ms.read_results(folder), json.loads((folder / "final.json").read_text())
    rows = np.isin(results.history["time"], results.times)
    assert len(results.frames) == 3
    assert [frame.network.energy for frame in results.frames] == pytest.approx(results.history["energy"][rows], 1e-13)
    network = results.final.network
    assert len(network.regions) == results.history["regions"][-1]
    assert network.wall_energies == stored["wall_energies"]
    assert network.new_tensions == {tuple(own["phases"]): own["tension"] for own in stored["new_tensions"]}
    assert network.new_kinetics == {tuple(own["phases"]): own["kinetic"] for own in stored["new_tensions"]}


def test_what_each_kind_adds_comes_back():
    grains, periodic, space = (ms.read_results(KINDS / f"{name}-result") for name in OTHER)
    assert grains.grains == tuple("1234567")
    assert (grains.final.network.grain_tensions["1", "2"], grains.final.network.grain_mobilities["2", "3"]) == (0.8, 2)
    assert sorted(abs(curve.winding[0]) for curve in periodic.final.network.curves) == [0, 4, 4]
    assert sum(curve.anisotropy is not None for curve in periodic.final.network.curves) == 1
    assert [event.kind for event in periodic.events] == ["vanish"]
    network = space.final.network
    assert (network.domain.periodic, len(network.triple_lines), len(network.contact_lines)) == (("x",), 1, 1)
    assert network.volumes["gas"] == pytest.approx(1.0, rel=1e-12)


@pytest.mark.parametrize("typed", [True, False], ids=["as typed", "as saved"])
def test_it_resumes(name, folder, typed):
    before = ms.read_results(folder).history
    end = 1.1 * before["time"][-1]
    assert resume(KINDS / f"{name}.toml" if typed else folder / "case.toml", folder, f"time.end={end}") == 0
    after = ms.read_results(folder).history
    assert after["time"][-1] == end and (np.diff(after["energy"]) < 0).all()
    assert all(after[column][: len(values)].tolist() == values.tolist() for column, values in before.items())
    assert max(np.ptp(after[column]) for column in after if column.startswith(("area_", "volume_"))) < 1e-11


def test_another_problem_is_refused(name, folder, capsys):
    assert resume(KINDS / f"{name}.toml", folder, OTHER[name]) == 2
    assert "another problem" in capsys.readouterr().err
