"""Grains in the result folder, also in one that began without them, and in one that has lost its last curve."""

import csv
import json
import pickle
import shutil
from dataclasses import replace

import numpy as np
import pytest
import pyvista
from polycrystals import BOX, EAST, ISLAND, ROUND_GRAIN, WEST, bicrystal

import msdolfinx as ms
from msdolfinx._cli import main
from msdolfinx._io.migrations import case_difference
from msdolfinx._io.results import writer

from playback import Playback, contents, csv_rows, no_summary, ring  # noqa: F401
from ranks import TESTS, run_python

pytestmark = pytest.mark.usefixtures("no_summary")
RELEASE = TESTS / "promises" / "release"
POLYGON = 24 * np.sin(np.pi / 24)  # the area of a ring of radius 1
COARSE = {"mesh.spacing": 0.15}


@pytest.fixture
def results(tmp_path):
    """Resumed after the island has gone, so the grains' numbers cannot come from the checkpoint."""
    ms.record(Playback(bicrystal), tmp_path / "run", end=0.5, every=0.25)
    return ms.record(Playback(bicrystal), tmp_path / "run", end=0.75, every=0.25, resume=True)


def rewrite(path, change):
    rows = [change(row) for row in csv_rows(path)]
    with open(path, "w", newline="", encoding="utf-8") as file:
        table = csv.DictWriter(file, rows[0])
        table.writeheader()
        table.writerows(rows)


def test_the_tables_have_grains_and_sides(results):
    regions = results.regions
    assert results.grains == (ISLAND, EAST, WEST)
    assert regions["sides"].dtype.kind == results.history["grains"].dtype.kind == "i"
    for grain, phase, sides, areas in [
        (WEST, "m", [2, 2, 2, 2], [32 - POLYGON] * 4),
        (EAST, "m", [2, 2, 1, 1], [32 - POLYGON, 32 - POLYGON / 2, 32, 32]),
        (ISLAND, "m", [1, 1], [POLYGON, POLYGON / 2]),
        ("", "particle", [1, 1, 1, 1], [POLYGON] * 4),
    ]:
        own = regions["grain"] == grain
        assert (set(regions["phase"][own]), regions["sides"][own].tolist()) == ({phase}, sides)
        assert regions["area"][own] == pytest.approx(areas)
    assert [row["grains"] for row in csv_rows(results.folder / "history.csv")] == list("3333222")
    assert {row["grain"] for row in csv_rows(results.folder / "regions.csv")} == {f"'{WEST}", EAST, ISLAND, ""}
    first = json.loads((results.folder / "final.json").read_text())["curves"][0]
    assert (first["left_grain"], first["right_grain"]) == (WEST, EAST)


def test_a_grain_keeps_its_number_in_the_series(results):
    series = pyvista.get_reader(results.folder / "curves.pvd")
    for frame in (0, 3):
        series.set_active_time_point(frame)
        for curves in (series.read()[0], ms.to_pyvista(results, frame=frame)["curves"]):
            assert tuple(curves.field_data["grains"]) == (ISLAND, EAST, WEST)
            x = curves.cell_centers().points[:, 0]
            found = set(zip(np.sign(x), curves["left_grain"], curves["right_grain"], curves["kinetic"], strict=True))
            assert found == {(0, 2, 1, 1), (-1, -1, 2, 0)} | ({(1, 0, 1, 1)} if frame == 0 else set())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda row: row | {"grain": row["grain"].lstrip("0")}, "the grain '007', not '7'.*as text"),
        (lambda row: row | {"sides": "2.5"}, "whole numbers"),
        (lambda row: {key: cell for key, cell in row.items() if key != "grain"}, "'grain' is missing"),
    ],
)
def test_a_table_that_a_spreadsheet_has_changed_is_refused(results, change, message):
    rewrite(results.folder / "regions.csv", change)
    with pytest.raises(ms.InputError, match=message):
        _ = ms.read_results(results.folder).regions


def test_quantities_may_still_be_named_grains_and_sides(tmp_path):
    quantities = {"grains": lambda state: 2.5, "sides": lambda state: 5.5}
    history = ms.record(Playback(), tmp_path, end=0.125, quantities=quantities).history
    assert (history["grains"].tolist(), history["sides"].tolist()) == ([2.5, 2.5], [5.5, 5.5])


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(RELEASE / "result", tmp_path / "old")


def resume_old(folder):
    return main(["run", str(RELEASE / "case.toml"), "-o", str(folder), "--resume", "--set", "time.end=0.031"])


# Two bubbles, the matrix and a disc; then the disc is gone.
OLD_SIDES = [2, 2, 3, 1, 2, 2, 2]


def sides_by_area(regions):
    """In each frame from the bubbles to the matrix, and the disc last."""
    order = np.lexsort((regions["area"], regions["area"] < 0.5, regions["step"]))
    return regions["sides"][order].tolist()


def test_an_old_table_gets_its_sides_from_the_frames(old):
    before = contents(old)
    regions = ms.read_results(old).regions
    assert (sides_by_area(regions), set(regions["grain"])) == (OLD_SIDES, {""})
    assert contents(old) == before


@pytest.mark.parametrize("killed_in", ["_lines", "add_frame"])
def test_an_old_table_is_widened_whenever_the_run_is_killed(old, monkeypatch, killed_in):
    class Killed(BaseException):
        pass

    def kill(*_, **__):
        raise Killed

    before = csv_rows(old / "regions.csv")
    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(writer.TableWriter if killed_in == "_lines" else writer.FolderWriter, killed_in, kill)
        ms.record(ms.load_case(RELEASE / "case.toml").simulation(), old, end=0.031, resume=True)
    with open(old / "regions.csv", "a") as file:
        file.write("31,0.031,0,a,1.0")
    assert sides_by_area(ms.read_results(old).regions) == OLD_SIDES
    assert resume_old(old) == 0
    after = csv_rows(old / "regions.csv")
    assert [list(row.items())[:7] for row in after[:7]] == [list(row.items()) for row in before]
    assert {row["grain"] for row in after} == {""} and all(row["sides"].isdigit() for row in after)
    assert sides_by_area(ms.read_results(old).regions) == [*OLD_SIDES, 2, 2, 2]


def test_sides_that_no_stored_state_can_tell_are_nan(tmp_path):
    ms.record(Playback(), tmp_path, end=0.25, every=0.125)
    rewrite(tmp_path / "regions.csv", lambda row: dict(list(row.items())[:7]))
    shutil.rmtree(tmp_path / "frames")
    regions = ms.record(Playback(), tmp_path, end=0.375, every=0.125, resume=True).regions
    np.testing.assert_equal(regions["sides"][regions["phase"] == "matrix"], [2, np.nan, 2, 2])


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"names": (WEST, EAST, "other")}, "has left_grain = '3-4', not 'other'"),
        ({"names": (EAST, WEST, ISLAND)}, "has left_grain = .*007"),
        ({"names": (WEST, EAST, "other"), "count": 60}, "has left_grain = '3-4', not 'other'"),
        ({"new_kinetics": {("m", "m"): 1.001}}, "new_kinetics have 1.0 for 'm' and 'm', not 1.001"),
        ({"new_kinetics": {("m", "particle"): 2}, "count": 60}, "new_kinetics = None, not {'m.particle': 2.0}"),
        ({"grain_tensions": {(WEST, EAST): 1.5}}, "tension = 1.0, not 1.5.*grain_tensions"),
        ({"grain_mobilities": {(ISLAND, EAST): 4}}, "kinetic = 1.0, not 0.25.*grain_mobilities"),
        ({"grain_tensions": {(WEST, ISLAND): 1.5}}, "grain_tensions have None for '3-4' and .*, not 1.5"),
        ({"grain_mobilities": {(WEST, ISLAND): 4}}, "grain_mobilities have None for .*, not 4"),
    ],
)
def test_other_grains_are_refused_by_name(tmp_path, changed, message):
    ms.record(Playback(bicrystal), tmp_path, end=0.125, every=1)
    before = contents(tmp_path)
    with pytest.raises(ms.InputError, match=message):
        ms.record(Playback(lambda time: bicrystal(time, **changed), spacing=0.08), tmp_path, end=1, resume=True)
    assert contents(tmp_path) == before


def test_the_same_values_for_pairs_resume_at_another_spacing(tmp_path):
    pairs = {"grain_tensions": {(WEST, ISLAND): 1.5, (WEST, EAST): 0.7}, "grain_mobilities": {(EAST, ISLAND): 3}}
    ms.record(Playback(lambda time: bicrystal(time, **pairs)), tmp_path, end=0.125, every=1)
    finer = Playback(lambda time: bicrystal(time, count=60, **pairs), spacing=0.08)
    network = ms.record(finer, tmp_path, end=0.25, every=1, resume=True).final.network
    assert (network.grain_tensions[ISLAND, WEST], network.grain_mobilities[EAST, ISLAND]) == pytest.approx((1.5, 3))


def test_a_folder_that_stored_no_kinetic_for_new_curves_resumes_with_the_mean_only(tmp_path):
    def simulation(**options):
        rough = ring((-2, 0), 1, "a", "b", 200, kinetic=1.0)
        rough = replace(rough, points=rough.points + 0.004 * (-1) ** np.arange(200)[:, None])
        network = ms.Network([rough, ring((2, 0), 1, "a", "b", 24, kinetic=3.0)], domain=BOX, **options)
        return ms.Simulation(network, resolution=ms.Resolution(spacing=0.3))

    ms.record(simulation(), tmp_path, end=0.0)
    (tmp_path / "given.npz").unlink()
    for name in ("start.npz", "checkpoint.npz"):
        with np.load(tmp_path / name) as file:
            arrays = dict(file)
        header = json.loads(arrays["header"].tobytes())
        del header["grain_tensions"], header["grain_kinetics"], header["new_tensions"][0]["kinetic"]
        np.savez(tmp_path / name, **arrays | {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)})
    with pytest.raises(ms.InputError, match="new_kinetics"):
        ms.record(simulation(new_kinetics={("a", "b"): 2.5}), tmp_path, end=0.001, resume=True)
    assert ms.record(simulation(), tmp_path, end=0.001, resume=True).final.time == 0.001


@pytest.fixture
def case(tmp_path):
    (tmp_path / "round.toml").write_text(ROUND_GRAIN)
    return tmp_path / "round.toml"


def arguments(case, keys):
    overrides = [word for key, value in keys.items() for word in ("--set", f"{key}={value}")]
    return ["run", str(case), "-o", str(case.parent / "run"), "--resume", *overrides]


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("grain_tensions.outer.inner", "grain_tensions.inner.outer = None, not 2.0"),
        ("grain_mobilities.inner.outer", "grain_mobilities.inner.outer = None, not 2.0"),
        ("new_kinetics.m.m", "new_kinetics.m.m = None, not 2.0"),
        ("curve.1.left_grain", "grain = 'inner', not '2'"),
    ],
)
def test_a_changed_key_is_named(case, capsys, key, message):
    keys = COARSE | {"time.end": 1e-5}
    assert (main(arguments(case, keys)), main(arguments(case, keys | {key: 2}))) == (0, 2)
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_a_run_resumes_on_three_ranks_and_loses_its_last_boundary(case):
    assert main(arguments(case, COARSE | {"time.end": 0.25})) == 0
    done = run_python(3, "-m", "msdolfinx", *arguments(case, COARSE))
    assert done.returncode == 0 and "0 curves, 1 grain; events: 1 vanish" in done.stdout, done.stderr
    results = ms.read_results(case.parent / "run")
    assert results.times.tolist() == [0, 0.25, 0.5, 0.75, 1]
    assert results.events[0].time == pytest.approx(1 / np.pi, rel=0.05)
    regions = results.regions
    outer = regions["grain"] == "outer"
    assert (regions["sides"][outer].tolist(), len(set(regions["region"][outer]))) == ([1, 1, 0, 0, 0], 1)
    assert regions["area"][outer] == pytest.approx([14, 14 + np.pi / 2, 16, 16, 16], abs=0.05)
    series = pyvista.get_reader(results.folder / "curves.pvd")
    series.set_active_time_value(1.0)
    assert series.read()[0].n_cells == 0
    blocks = ms.to_pyvista(results, frame=2)
    assert (blocks["curves"].n_cells, blocks["potentials"].area) == (0, pytest.approx(16))
    for state in (results.final, results.frames[-1], pickle.loads(pickle.dumps(results.final))):
        assert [(own.grain, own.area, own.sides) for own in state.network.regions] == [("outer", 16, 0)]
        assert (state.network.curves, state.network.new_kinetics) == ((), {("m", "m"): 1.0})


def test_a_run_resumes_after_its_last_boundary_has_gone(case):
    loaded = ms.load_case(case, overrides={"mesh.accuracy": 0.5})
    ms.record(loaded.simulation(), case.parent / "run", end=0.5, every=1)
    simulation = loaded.simulation()
    assert ms.record(simulation, case.parent / "run", end=1, resume=True).history["time"][-2:].tolist() == [0.5, 1]
    assert ms.record(simulation, case.parent / "run", end=2, resume=True).final.time == 2
    state = pickle.loads(pickle.dumps(simulation.state))
    for end in (3, 4):
        results = ms.record(ms.Simulation(state), case.parent / "new", end=end, resume=True)
    assert (results.times.tolist(), results.grains) == ([2, 3, 4], ("outer",))


def test_the_tables_of_polycrystals_and_curves_are_compared():
    filled = "time = {order = 2, stop_at_equilibrium = false}\nphysics.diffusivity = 1.0\n"
    filled += 'scheme = {kind = "linear", coupling = "exact", solver = "direct"}\n'

    def case(seed, grain):
        return filled + f"[[polycrystal]]\nseed = {seed}\n[[curve]]\nkinetic = 1.0\n{grain}"

    assert case_difference(case(1, "left_grain = 0"), case(1, 'left_grain = "0"')) is None
    assert case_difference(case(1, ""), case(2, "")) == "its case has polycrystal.1.seed = 1, not 2"
    assert case_difference(case(1, ""), case(1, "left_grain = 0")) == "its case has curve.1.left_grain = None, not '0'"
