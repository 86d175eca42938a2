"""0b58815 ran each case of release_scans/ into the folder of its name, once; frames and pictures were then deleted.

It ignored all that these files say: sem.tif has a data bar, noise, specks and pixels of 2 × 3 nm; fib.tif has a speck
and voxels of 10 × 10 × 30 nm; slices/ lacks a slice and is shown inverted. The first two cases have [units].
"""

import shutil
import tomllib
from pathlib import Path

import pytest

import msdolfinx as ms
from msdolfinx._cli import main

from playback import no_summary  # noqa: F401

pytestmark = pytest.mark.usefixtures("no_summary")
SCANS = Path(__file__).parent / "release_scans"
FILES = {"sem": ("image.1.file", "sem.tif"), "fib": ("volume.1.file", "fib.tif"), "slices": ("volume.1.file", "slices")}


def stored_case(name, folder):
    key, file = FILES[name]
    return ms.load_case(folder / "case.toml", overrides={key: SCANS / file})


def sizes(network):
    return network.areas if isinstance(network, ms.Network) else network.volumes


@pytest.mark.parametrize("name", FILES)
def test_a_stored_case_has_the_geometry_that_it_had(name, tmp_path):
    folder = SCANS / f"{name}-result"
    before, case = ms.read_results(folder).final.network, stored_case(name, folder)
    assert case.network.domain.upper.tolist() == before.domain.upper.tolist()
    assert sizes(case.network) == pytest.approx(sizes(before), rel=1e-9)
    (tmp_path / "again.toml").write_text(case.toml)
    assert ms.load_case(tmp_path / "again.toml").network.points.tolist() == case.network.points.tolist()


@pytest.mark.parametrize("name", FILES)
def test_it_resumes(name, tmp_path):
    folder, (key, file) = shutil.copytree(SCANS / f"{name}-result", tmp_path / "result"), FILES[name]
    before = ms.read_results(folder).final.network
    changes = ["--set", f"{key}={SCANS / file}", "--set", "time.end=0.02"]
    assert main(["run", str(folder / "case.toml"), "-o", str(folder), "--resume", *changes]) == 0
    after = ms.read_results(folder).final
    assert (after.time, after.step) == (0.02, 2) and sizes(after.network) == pytest.approx(sizes(before), rel=1e-10)


@pytest.mark.parametrize(("name", "corner"), [("sem", [0.8, 1.2]), ("fib", [1.2, 1.2, 3.0])])
def test_the_case_as_typed_is_mended_and_does_not_resume_the_wrong_run(name, corner, tmp_path, capsys):
    assert ms.load_case(SCANS / f"{name}.toml").network.domain.upper == pytest.approx(corner)
    folder = shutil.copytree(SCANS / f"{name}-result", tmp_path / "result")
    assert main(["run", str(SCANS / f"{name}.toml"), "-o", str(folder), "--resume"]) == 2
    assert "resume with the case that it began with" in capsys.readouterr().err


def test_a_newly_stored_case_is_not_taken_for_an_old_one(tmp_path):
    text = ms.load_case(SCANS / "sem.toml").toml
    (table,) = tomllib.loads(text)["image"]
    assert (table["pixel_size"], table["crop"], table["verbatim"]) == ([0.02, 0.03], {"bottom": 6}, False)
    (tmp_path / "case.toml").write_text(text.replace("pixel_size", "# pixel_size"))
    assert ms.load_case(tmp_path / "case.toml").network.domain.upper == pytest.approx([0.8, 1.2])
