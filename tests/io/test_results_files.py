"""Each file of a result folder, opened with its real reader, against states that are known exactly."""

import csv
import json
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
import pyvista
from PIL import Image

import msdolfinx as ms

from playback import Playback, csv_rows, no_summary, ring, ripening  # noqa: F401
from ranks import run_python

pytestmark = pytest.mark.usefixtures("no_summary")

NAMES = ('=SUM(A1), "q" <b>&$x^$ \\', "'水 вода; é")
POLYGON = 24 * np.sin(np.pi / 24)  # the area of a regular 48-gon in the unit circle
CASE = 'title = "é"\n'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("results") / "a folder & <more>"
    quantities = {"-right": lambda state: state.network.points[:, 0].max()}
    simulation = Playback(lambda time: ripening(time, NAMES))
    ms.record(simulation, path, end=0.625, every=0.25, case=CASE, quantities=quantities)
    return path


def test_history_has_each_step_at_full_precision(folder):
    rows = csv_rows(folder / "history.csv")
    assert [row["step"] for row in rows] == list("012345")
    assert [row["curves"] for row in rows] == list("222211")
    assert [float(row["dissipation"]) for row in rows] == [step / 3 for step in range(6)]
    assert [name for name in rows[0] if name.startswith("area_")] == [f"area_{name}" for name in NAMES]
    assert [float(row[f"area_{NAMES[0]}"]) for row in rows] == pytest.approx([1.5 * POLYGON] * 6, rel=1e-14)
    assert float(rows[0]["energy"]) == pytest.approx(96 * np.sin(np.pi / 48) * (1 + 0.5**0.5), rel=1e-14)
    assert float(rows[0]["'-right"]) == 2 + 0.5**0.5


def test_no_text_cell_is_a_formula(folder):
    cells = []
    for path in folder.glob("*.csv"):
        with open(path, newline="", encoding="utf-8") as file:
            cells += [cell for row in csv.reader(file) for cell in row if "SUM" in cell or "right" in cell]
    assert len(cells) > 5
    assert not [cell for cell in cells if cell[0] in "=+-@"]


def test_final_json(folder):
    final = json.loads((folder / "final.json").read_text())
    (curve,) = final["curves"]
    assert (final["format"], final["time"]) == (3, 0.625)
    assert (curve["left"], curve["right"], curve["closed"], curve["tension"]) == (*NAMES, True, 1.0)
    assert curve["points"] == ripening(0.625).points.tolist()


def test_events_and_regions(folder):
    (event,) = csv_rows(folder / "events.csv")
    assert [event[key] for key in ("step", "time", "kind", "x", "y")] == ["4", "0.5", "vanish", "2.0", "0.0"]
    assert json.loads(event["phases"]) == [NAMES[0]]
    results = ms.read_results(folder)
    assert results.events == (ms.Event(kind="vanish", time=0.5, point=(2.0, 0.0), phases=NAMES[:1]),)
    regions = results.regions
    assert set(regions["phase"]) == set(NAMES)
    small = np.isclose(regions["x"], 2)
    assert regions["time"][small].tolist() == [0, 0.25]
    assert regions["area"][small] == pytest.approx([0.5 * POLYGON, 0.25 * POLYGON])


def test_curve_series_follows_the_topology(folder):
    ElementTree.parse(folder / "curves.pvd")
    reader = pyvista.get_reader(folder / "curves.pvd")
    assert reader.time_values == [0, 0.25, 0.5, 0.625]
    for time, edges in zip(reader.time_values, [96, 96, 48, 48], strict=True):
        reader.set_active_time_value(time)
        curves, network = reader.read()[0], ripening(time)
        assert curves.n_cells == edges
        assert np.array_equal(curves.points[:, :2], network.points)
        assert curves.compute_cell_sizes()["Length"].sum() == pytest.approx(network.energy)
        assert np.array_equal(curves["velocity"], network.points[:, 0] / 3)
        assert curves["curvature"][:48] == pytest.approx((1 + min(time, 0.5)) ** -0.5, rel=1e-3)
        assert set(curves.field_data["phases"][curves["left"]]) == {NAMES[0]}
        assert set(curves.field_data["phases"][curves["right"]]) == {NAMES[1]}


def test_summary_case_and_versions(folder):
    results = ms.read_results(folder)
    assert Image.open(folder / "summary.png").width == 1800
    assert (folder / "case.toml").read_text(encoding="utf-8") == results.case == CASE
    assert results.versions["numpy"] == np.__version__
    assert results.versions["msdolfinx"] == ms.__version__


def test_states_come_back_whole(folder):
    results = ms.read_results(folder)
    assert results.status == "finished"
    assert results.times.tolist() == [state.time for state in results.frames] == [0, 0.25, 0.5, 0.625]
    assert results.history["-right"][0] == 2 + 0.5**0.5
    assert results.frames[2].events == results.events
    played = Playback(lambda time: ripening(time, NAMES)).run(0.625)
    for state in (results.final, results.frames[1:][-1]):
        assert np.array_equal(state.network.points, played.network.points)
        assert np.array_equal(state.velocity, played.velocity)
        for name in ("time", "step", "step_size", "dissipation", "work", "supplied", "region_ids", "restart_data"):
            assert getattr(state, name) == getattr(played, name)


def test_json_is_strict(folder):
    for name in ("final.json", "run.json"):
        assert json.loads((folder / name).read_text(), parse_constant=pytest.fail)["format"] == 3


def test_reading_and_drawing_load_no_mpi_dolfinx_or_pyplot(folder, tmp_path):
    script = (
        "import sys, msdolfinx as ms; results = ms.read_results(sys.argv[1]); results.regions\n"
        "ms.plot_summary, ms.plot_network(results.frames[0].network)\n"
        "print(sorted({'mpi4py', 'dolfinx', 'petsc4py', 'matplotlib.pyplot', 'pyvista'} & set(sys.modules)))"
    )
    done = run_python(1, "-c", script, folder)
    assert (done.stdout.strip(), done.stderr) == ("[]", "")


@pytest.mark.parametrize("scale", [1e-9, 1e6])
def test_walls_holes_junctions_and_anisotropy_come_back(tmp_path, scale):
    square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * scale
    domain = ms.Domain([4 * square, square / 2 + 2 * scale], parts={"<floor>": [4 * square[:2]]})
    crystal = ms.Anisotropy.crystalline(facets=6)
    arms = [((0, 4), "a", "b"), ((-4, -3), "c", "a"), ((4, -3), "b", "c")]
    curves = [
        ms.Curve(np.linspace((0, 0), end, 5) * scale, left=left, right=right, kinetic=0.5, anisotropy=crystal)
        for end, left, right in arms
    ]
    network = ms.Network(curves, domain=domain, phases="cba", wall_energies={"a": 0.25}, new_tensions={("a", "b"): 1.5})
    results = ms.record(Playback(lambda time: network), tmp_path, end=0.125)
    for stored in (results.final.network, results.frames[0].network):
        assert np.array_equal(stored.points, network.points)
        assert (stored.energy, stored.areas, stored.phases) == (network.energy, network.areas, ("c", "b", "a"))
        assert (stored.wall_energies, stored.new_tensions) == (network.wall_energies, network.new_tensions)
        assert np.array_equal(stored.domain.parts["<floor>"], domain.parts["<floor>"])
        assert {(curve.kinetic, curve.anisotropy) for curve in stored.curves} == {(0.5, crystal)}


def test_supplied_areas_have_columns_only_with_sources(folder, tmp_path):
    assert not [name for name in ms.read_results(folder).history if name.startswith("supplied")]
    results = ms.record(Playback(sources={"drop": 1.0}), tmp_path, end=0.125)
    assert results.history["supplied_drop"].tolist() == [0, 1 / 9]


def test_default_frames_follow_both_the_clock_and_the_motion(tmp_path):
    def networks(time):
        return ms.Network([ring((0, 0), 1 + max(0.5 - time, 0), "a", "b", 8)], domain=ms.Box((-4, -4), (4, 4)))

    results = ms.record(Playback(networks), tmp_path, end=100, observers=[lambda state: state.time == 4.5])
    assert results.status == "stopped"
    assert results.times.tolist() == [0, 0.125, 0.25, 0.375, 0.5, 2, 4, 4.5]


def test_a_running_folder_can_be_read(tmp_path):
    seen = []

    def look(state):
        results = ms.read_results(tmp_path)
        times = pyvista.get_reader(tmp_path / "curves.pvd").time_values
        assert times == results.times.tolist()
        seen.append((results.status, results.history["step"][-1], times[-1]))

    ms.record(Playback(), tmp_path, end=0.25, every=0.25, observers=[look])
    assert seen == [("running", 0, 0), ("running", 1, 0), ("running", 2, 0.25)]


def spreadsheet(text):
    rows = [
        [cell if "SUM" in cell else cell.replace(".", ",") for cell in row] for row in csv.reader(text.splitlines())
    ]
    return "\r\n".join(";".join('"' + cell.replace('"', '""') + '"' for cell in row) for row in rows)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n\r\n").encode("utf-16"),
        lambda text: text.rstrip().encode(),
        lambda text: spreadsheet(text).encode(),
        lambda text: (text + "6,0.75,7.6").encode(),
    ],
    ids=["mark", "wide", "no line end", "semicolons", "half a row"],
)
def test_tables_saved_by_other_programs(folder, tmp_path, resave):
    copy, clean = shutil.copytree(folder, tmp_path / "copy"), ms.read_results(folder)
    for path in copy.glob("*.csv"):
        path.write_bytes(resave(path.read_text(encoding="utf-8")))
    results = ms.read_results(copy)
    np.testing.assert_equal(results.history, clean.history)
    np.testing.assert_equal(results.regions, clean.regions)
    assert results.events == clean.events


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("run.json", lambda data: data.replace(b'"format": 3', b'"format": 4'), "format 4.*upgrade"),
        ("run.json", lambda data: b"[]", "no format number"),
        ("final.json", lambda data: data[:100], "damaged"),
        ("final.json", lambda data: data.replace(b'"phases"', b'"x"'), "lacks 'phases'"),
        ("history.csv", lambda data: data.replace(b"\n2,0.25", b"\n2,soon"), "line 4 holds 'soon'"),
        ("history.csv", lambda data: data.replace(b"\n2,", b"\n1,"), "step 1 follows 1"),
        ("history.csv", lambda data: data.replace(b"energy", b"E"), "'energy' is missing"),
        ("events.csv", lambda data: b"", "no header"),
        ("events.csv", lambda data: data.replace(b"SUM", b"???"), "no phase"),
    ],
)
def test_damaged_files_are_named(folder, tmp_path, name, damage, message):
    path = shutil.copytree(folder, tmp_path / "copy") / name
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(ms.InputError, match=f"{name}: .*{message}"):
        ms.read_results(path.parent)


def test_other_folders_are_refused(tmp_path):
    with pytest.raises(ms.InputError, match="no such folder"):
        ms.read_results(tmp_path / "none")
    with pytest.raises(ms.InputError, match=r"no run\.json"):
        ms.read_results(tmp_path)
