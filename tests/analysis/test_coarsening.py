"""Statistics of result folders, written from prescribed networks."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from polycrystals import single_grain

import msdolfinx as ms
from msdolfinx._analysis.coarsening.picture import draw
from msdolfinx._cli import main

from playback import Playback, contents, csv_rows, ring, ripening
from ranks import TESTS, run_python

BOX = ms.Box((0, 0), (4, 4))
RELEASE = TESTS / "promises" / "release" / "result"
# Of a regular hexagon: the radius of a disc with its area, and its perimeter over that radius.
HEXAGON = (3 * 3**0.5 / 2 / np.pi) ** 0.5
PERIMETER = 6 / HEXAGON
SHAPES = np.tile([0.55, 1.05, 1.05, 1.35], 3)


class Numbered(Playback):
    def _state(self, step):
        state = super()._state(step)
        return replace(state, region_ids=tuple(range(len(state.region_ids))))


def record(networks, folder, end=1.0, every=0.125):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("msdolfinx._case.record.plot_summary", lambda results, path: None)
        return ms.record(Numbered(networks), folder, end=end, every=every).folder


def mean_radius(time):
    return (0.001 + 0.008 * time) ** (1 / 3)


def drops(shift):
    def network(time):
        radii = SHAPES * mean_radius(time) / HEXAGON
        curves = [ring((0.5 + i % 4 + shift, 0.5 + i // 4), radii[i], "drop", "matrix", 6) for i in range(12)]
        return ms.Network(curves, domain=BOX)

    return network


def grains(time):
    """A square grain of side 2 - t amid four at the walls, with a particle in it."""
    inner = 2 + (1 - time / 2) * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    outer = [(0, 0.5), (3.5, 0), (4, 3.5), (0.5, 4)]
    paths = [*([inner[i - 1], inner[i]] for i in range(4)), *zip(inner, outer, strict=True)]
    curves = [ms.Curve(path, left="metal", right="metal", kinetic=1.0) for path in paths]
    return ms.Network([*curves, ring((2, 2), 0.1, "oxide", "metal", 6)], domain=BOX)


@pytest.fixture(scope="module")
def seed(tmp_path_factory):
    return record(drops(0), tmp_path_factory.mktemp("seed"))


@pytest.fixture(scope="module")
def polycrystal(tmp_path_factory):
    return record(grains, tmp_path_factory.mktemp("grains"), every=0.5)


def test_drops_that_grow_by_a_known_law(seed):
    before, found, times = contents(seed), ms.coarsening(seed), np.arange(9) / 8
    assert (found.phases, found.phases_reason, found.window) == (("drop",), "all but the matrix 'matrix'", (0.5, 1))
    assert found.sizes["count"].tolist() == [12] * 9 and not found.sizes["at_wall"].any()
    assert found.sizes["mean_radius"] == pytest.approx(mean_radius(times))
    assert list(found.lengths) == [("drop", "matrix")]
    assert found.lengths["drop", "matrix"] == pytest.approx(12 * PERIMETER * mean_radius(times))
    assert found.fit is None and found.fixed_fit.rate.value == pytest.approx(0.008)
    assert found.size_distribution["density"][[5, 10, 13]] == pytest.approx([2.5, 5, 2.5])
    assert found.side_distribution["share"] == pytest.approx([0, 1])
    assert ms.coarsening(ms.read_results(seed), start=0).fit.exponent.value == pytest.approx(1 / 3)
    assert contents(seed) == before


def test_seeds_are_pooled_though_their_frames_differ(seed, tmp_path):
    longer = record(drops(0.1), tmp_path, end=1.25, every=0.25)
    found = ms.coarsening([longer, seed], start=0)
    assert found.window == (0, 1) and f"{seed} ends at t = 1" in found.warnings[0]
    assert (found.fit.exponent.value, found.fit.rate.value) == pytest.approx((1 / 3, 0.008))
    assert [len(table["time"]) for table in found.runs.values()] == [6, 9]
    assert found.sizes["count"].tolist() == [12] * 9
    between = (mean_radius(0) + mean_radius(0.25)) / 2
    assert found.sizes["mean_radius"][:2] == pytest.approx([0.1, (between + mean_radius(0.125)) / 2])


def test_grains_their_boundaries_and_the_walls(polycrystal):
    found, side = ms.coarsening(polycrystal), np.array([2, 1.5, 1])
    assert (found.phases, found.phases_reason) == (("metal",), "made of grains")
    assert found.sizes["count"].tolist() == [5] * 3 and found.sizes["at_wall"].tolist() == [4] * 3
    spokes = np.hypot(2 - side / 2, 1.5 - side / 2)
    assert found.lengths["metal", "metal"] == pytest.approx(4 * side + 4 * spokes)
    assert found.lengths["metal", "oxide"] == pytest.approx([0.6] * 3)
    assert found.side_distribution["share"] == pytest.approx([0, 0, 0, 0.8, 0, 0.2])

    inner = ms.coarsening(polycrystal, interior=True)
    assert inner.sizes["count"].tolist() == [1] * 3 and inner.sizes["at_wall"].tolist() == [4] * 3
    assert inner.sizes["mean_radius"] == pytest.approx(np.sqrt(side**2 / np.pi - (0.1 * HEXAGON) ** 2))
    assert ms.coarsening(polycrystal, phases="oxide").sizes["mean_radius"] == pytest.approx([0.1 * HEXAGON] * 3)
    assert ms.coarsening(polycrystal, phases=["oxide", "metal"]).sizes["count"].tolist() == [6] * 3


def test_the_grains_of_one_phase_get_the_exponent_one_half(tmp_path):
    def islands(time):
        radius = (0.01 + 0.03 * time) ** 0.5 / HEXAGON
        curves = [ring((0.5 + i % 4, 0.5 + i // 4), radius, "m", "m", 6, kinetic=1.0) for i in range(10)]
        wall = ms.Curve([(0, 3.5), (4, 3.5)], left="m", right="m", kinetic=1.0)
        return ms.Network([*curves, wall], domain=BOX)

    law = ms.coarsening(record(islands, tmp_path, end=0.5), start=0, interior=True).fixed_fit
    assert (law.exponent.value, law.rate.value) == (1 / 2, pytest.approx(0.03))


def test_a_run_that_loses_its_last_boundary(tmp_path):
    island = ms.Network([ring((2, 2), 1, "m", "m", 6, kinetic=1.0)], domain=BOX)
    folder = record(lambda time: single_grain(BOX, "m", "2") if time else island, tmp_path, end=0.125)
    found = ms.coarsening(folder)
    assert found.sizes["count"].tolist() == [2, 1] and found.lengths["m", "m"] == pytest.approx([6, 0])


def test_a_killed_run_with_half_a_row_and_deleted_frames(seed, tmp_path):
    folder = shutil.copytree(seed, tmp_path / "killed")
    manifest = json.loads((folder / "run.json").read_text())
    (folder / "run.json").write_text(json.dumps(manifest | {"status": "running"}))
    (folder / "final.json").unlink()
    with (folder / "regions.csv").open("a") as file:
        file.write("9,1.125,0,dr")
    shutil.rmtree(folder / "frames")
    found = ms.coarsening(folder, start=0)
    assert "'killed'" in found.warnings[0] and "lacks 7 of its frames" in found.warnings[1]
    assert found.fit.exponent.value == pytest.approx(1 / 3)
    assert np.isnan(found.lengths["drop", "matrix"]).tolist() == [False, *[True] * 7, False]
    with pytest.raises(ms.InputError, match="7 of 9 frames have been deleted"):
        ms.coarsening(folder, interior=True)


def test_folders_that_cannot_be_pooled_are_named(seed, polycrystal, tmp_path):
    for other, cause in [
        (polycrystal, "their phases are ['metal', 'oxide'] and ['drop', 'matrix']"),
        (record(ripening, tmp_path / "large", end=0.125), "the areas 64 and 16"),
        (shutil.copytree(seed, tmp_path / "copy"), "begin with the same regions"),
    ]:
        with pytest.raises(ms.InputError) as refusal:
            ms.coarsening([seed, other])
        assert all(str(part) in str(refusal.value) for part in (seed, other, cause))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"folders": []}, "at least one result folder"),
        ({"folders": 3}, "the path of a folder"),
        ({"phases": "gas"}, "there is no phase 'gas'"),
        ({"phases": []}, "at least one phase"),
        ({"start": 0.02, "end": 0.01}, "must start before it ends"),
        ({"start": 2}, "the frames end at 0.03"),
        ({"end": -1}, "the frames begin at 0"),
        ({"end": np.nan}, "end must be a finite number"),
        ({"exponent": 3}, "such as 1/3"),
        ({"interior": "no"}, "True or False"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(ms.InputError, match=cause):
        ms.coarsening(**{"folders": RELEASE} | options)


def test_the_command_writes_tables_and_a_figure(seed, tmp_path, capsys):
    folder = shutil.copytree(seed, tmp_path / "run")
    assert main(["stats", str(folder), "--start", "0", "--exponent", "1/4"]) == 0
    said = capsys.readouterr()
    assert "all but the matrix" in said.out and "n = 0.3333" in said.out and "down to 12 regions" in said.err
    free, fixed = csv_rows(folder / "stats" / "growth_law.csv")
    assert (float(free["rate"]), float(fixed["exponent"])) == (pytest.approx(0.008), 0.25)
    for name in ("sizes.csv", "runs.csv"):
        assert float(csv_rows(folder / "stats" / name)[-1]["mean_radius"]) == pytest.approx(mean_radius(1))
    assert csv_rows(folder / "stats" / "side_distribution.csv")[1] == {"sides": "1", "share": "1.0"}
    with Image.open(folder / "stats" / "coarsening.png") as picture:
        assert np.asarray(picture).std() > 0
    assert main(["stats", str(folder), "--exponent", "1/0"]) == 2
    assert "such as 0.5 or 1/3" in capsys.readouterr().err


@pytest.mark.filterwarnings("error")
def test_names_stay_text_also_where_the_window_is_empty(tmp_path):
    names = ("=1+{0}", r"_$\nonsense$ 水")
    folder = record(lambda time: ripening(time, names), tmp_path / "run", end=0.125)
    found = ms.coarsening(folder, start=0.01, end=0.02, output=tmp_path)
    row = csv_rows(tmp_path / "lengths.csv")[0]
    assert (row["phase"], row["other_phase"]) == ("'=1+{0}", names[1])
    (label,) = draw(found).axes[3].get_legend().get_texts()
    assert label.get_text().startswith(r"=1+{0} | _$\nonsense$") and not label.get_parse_math()
    assert csv_rows(tmp_path / "size_distribution.csv") == csv_rows(tmp_path / "growth_law.csv") == []


def test_other_ranks_neither_write_nor_warn(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("OMPI_COMM_WORLD_SIZE", "2")
    monkeypatch.setenv("OMPI_COMM_WORLD_RANK", "1")
    assert ms.coarsening(RELEASE, output=tmp_path).warnings
    assert not contents(tmp_path) and not caplog.records


def test_a_folder_of_the_release_needs_neither_mpi_nor_dolfinx(tmp_path):
    script = "import sys; sys.modules.update(mpi4py=None, dolfinx=None); from msdolfinx._cli import main; exit(main())"
    done = run_python(1, "-c", script, "stats", RELEASE, "-o", tmp_path)
    assert done.returncode == 0 and "No growth law is fitted" in done.stderr, done.stderr
    assert [float(row["count"]) for row in csv_rows(tmp_path / "sizes.csv")] == [3, 2]
    assert [float(row["share"]) for row in csv_rows(tmp_path / "side_distribution.csv")] == [0, 0, 1]
    length = sum(float(row["length"]) for row in csv_rows(tmp_path / "lengths.csv") if row["time"] == "0.03")
    assert length == pytest.approx(ms.read_results(RELEASE).history["length"][-1])
