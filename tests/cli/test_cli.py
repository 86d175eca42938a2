"""The command line as users meet it: output, files and exit statuses."""

import contextlib
import csv
import json
import os
import pty
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image

import msdolfinx
from msdolfinx._case.document import parse_override
from msdolfinx._cli import main

from ranks import command, environment, run_python

CASE = """
[domain]
box = [[-2, -2], [2, 2]]
[mesh]
fine = 0.125
[time]
end = 0.02
step = 0.01
[[ellipse]]
axes = [1, 0.7]
phase = "[/bold]"
outside = "γ"
"""
FAULT_ON_ONE_RANK = """
import sys
from msdolfinx import Case
from msdolfinx._base import parallel
from msdolfinx._cli import main
parallel._TIMEOUT_UNEXPECTED = 2.0
Case.simulation = lambda self, comm: (1 / (comm.rank - 1), comm.Barrier())
sys.exit(main())
"""


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "drop.toml").write_text(CASE, encoding="utf-8")
    return "drop.toml"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    (folder / "drop.toml").write_text(CASE, encoding="utf-8")
    assert main(["run", str(folder / "drop.toml"), "-o", str(folder / "out")]) == 0
    return folder / "out"


def column(folder, name):
    with open(os.path.join(folder, "history.csv"), encoding="utf-8-sig", newline="") as file:
        return [float(row[name]) for row in csv.DictReader(file)]


def test_run_writes_the_result_folder(finished):
    assert column(finished, "time") == pytest.approx([0, 0.01, 0.02])
    assert (np.diff(column(finished, "energy")) < 0).all()
    assert column(finished, "area_[/bold]") == pytest.approx([0.7 * np.pi] * 3, rel=0.02)
    assert json.loads((finished / "final.json").read_text(encoding="utf-8"))["time"] == 0.02


@pytest.mark.slow
def test_the_saved_case_runs_again_on_three_ranks_and_speaks_once(finished, tmp_path):
    done = run_python(3, "-m", "msdolfinx", "run", finished / "case.toml", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("on 3 ranks") == done.stdout.count("Finished at t = 0.02") == 1
    assert column(tmp_path / "results/case", "energy") == pytest.approx(column(finished, "energy"), rel=1e-8)


def test_results_are_kept_until_told_otherwise(finished, case, capsys):
    shutil.copytree(finished, "results/drop")
    assert main(["run", case]) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert main(["run", case, "--resume", "--set", "time.end=0.03"]) == 0
    assert column("results/drop", "step") == [0, 1, 2, 3]
    assert main(["run", case, "--overwrite", "--set", "time.end=0.01"]) == 0
    assert column("results/drop", "step") == [0, 1]


def test_a_formula_feeds_a_phase(case):
    sets = ['physics.sources."γ"=-3 * x^2 / 64', "physics.diffusivity=1 + y^2"]
    assert main(["run", case, *(f"--set={line}" for line in sets)]) == 0
    # The source's integral over the box is -1.
    assert np.diff(column("results/drop", "area_γ")) == pytest.approx([-0.01, -0.01], rel=1e-6)


@pytest.mark.parametrize("open_mpi", [False, True])
@pytest.mark.slow
def test_a_terminal_gets_a_bar_unless_it_is_open_mpis_own(case, open_mpi):
    ours, theirs = pty.openpty()
    terminal = environment() | {"TERM": "xterm", "COLUMNS": "120"}
    # Set once MPI has started, since an MPICH would refuse them.
    launch = {"OMPI_COMM_WORLD_SIZE": "1", "OMPI_COMM_WORLD_RANK": "0"} if open_mpi else {}
    script = f"import os; from mpi4py import MPI; os.environ.update({launch}); import msdolfinx._cli as c; c.main()"
    with subprocess.Popen(command(1, "-c", script, "run", case), stdout=theirs, env=terminal) as process:
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):  # Linux ends a terminal's output with an error
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert process.returncode == 0
    assert "Results are in" in shown.decode()
    assert [mark in shown.decode() for mark in ("━", "100%", "\x1b")] == [not open_mpi] * 3


@pytest.mark.slow
def test_plot_draws_without_mpi(finished, tmp_path):
    script = "import sys; sys.modules['mpi4py'] = None; from msdolfinx._cli import main; sys.exit(main())"
    done = run_python(1, "-c", script, "plot", finished, "--animation", "-o", tmp_path)
    assert done.returncode == 0, done.stderr
    with Image.open(tmp_path / "summary.png") as summary, Image.open(tmp_path / "animation.gif") as animation:
        assert np.asarray(summary).std() > 0
        assert animation.n_frames > 1
    assert run_python(1, "-c", script, "check", "bubble-chain").returncode == 0
    refused = run_python(1, "-c", script, "run", "bubble-chain", cwd=tmp_path)
    assert refused.returncode == 2 and "DOLFINx" in refused.stderr


def test_a_printed_example_is_a_case(tmp_path, capsys):
    assert main(["examples"]) == 0
    assert "two-double-bubbles  " in capsys.readouterr().out
    assert main(["examples", "bubble-chain"]) == 0
    (tmp_path / "mine.toml").write_text(capsys.readouterr().out)
    assert main(["check", str(tmp_path / "mine.toml"), "--set", "bubble_chain.1.areas.3=2"]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert " ".join(lines[0]) == "mine: 3 phases, 6 curves, 4 junctions"
    assert ["A", "3", "4.69%", "2"] in lines


def test_notices_are_shown_once(case, capsys):
    pixels = np.zeros((20, 20), dtype=np.uint8)
    pixels[:, 12:] = pixels[5, 5] = 255
    Image.fromarray(pixels).save("picture.png")
    assert main(["check", case, "--set=ellipse=", "--set=domain=", '--set=image=[{file="picture.png"}]']) == 0
    assert capsys.readouterr().err.count("dropped 1 speck") == 1


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"msdolfinx {msdolfinx.__version__}\n"


@pytest.mark.parametrize(
    ("text", "value"),
    [("a=2", 2), ("a = .5", 0.5), ("a=linear", "linear"), ('a="1"', "1"), ("a=[1, 2]", [1, 2]), ("a=", None)],
)
def test_values_of_set(text, value):
    assert parse_override(text) == ("a", value)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "--help"),
        ("run bubble-chian", "did you mean the example 'bubble-chain'"),
        ("run drop", "did you mean drop.toml"),
        ("run drop.toml --set time.end", "KEY=VALUE"),
        ("run drop.toml --set time.end=nan", "drop.toml: time.end must be a finite number"),
        ("run drop.toml --resume --overwrite", "not allowed with"),
        ("run drop.toml -o drop.toml", "this is a file"),
        ("run drop.toml --set petsc_options.ksp_type=none_such", "none_such"),
        ("check drop.toml --set ellipse.1.axes.1=3", "leaves the domain"),
        ("check .", "this is a folder"),
        ("examples cristal", "'crystal'"),
        ("plot nowhere", "no such folder"),
    ],
)
def test_bad_input_is_one_message_and_status_2(case, capsys, arguments, message):
    assert main(arguments.split()) == 2
    error = capsys.readouterr().err
    assert message in error and error.count("msdolfinx: error:") == 1 and "Traceback" not in error
    assert os.listdir() == [case]


@pytest.mark.parametrize(
    ("arguments", "status", "once"),
    [
        ("examples", 0, "three-circles"),
        ("check drop.toml --set physics.diffusivity=2", 0, "The case is valid"),
        ("run drop.toml --bogus", 2, "--bogus"),
        ("run drop.toml --set mesh.fien=1", 2, "did you mean fine"),
    ],
)
@pytest.mark.slow
def test_three_ranks_speak_once(case, arguments, status, once):
    done = run_python(3, "-m", "msdolfinx", *arguments.split())
    assert done.returncode == status
    assert (done.stdout + done.stderr).count(once) == 1


@pytest.mark.slow
def test_a_fault_on_one_rank_ends_all(case):
    done = run_python(3, "-c", FAULT_ON_ONE_RANK, "run", case)
    assert done.returncode == 1
    assert done.stderr.count("ZeroDivisionError on rank 1") == 1 and "Traceback" not in done.stderr


@pytest.mark.slow
def test_a_signal_saves_and_stops(case):
    arguments = command(1, "-m", "msdolfinx", "run", case, "--set", "time.end=1000")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(arguments, env=environment(), **pipes) as process:
        next(line for line in process.stdout if "step 0" in line)
        process.terminate()
        error = process.communicate()[1]
    assert process.returncode == 1
    assert "SIGTERM" in error and "--resume" in error
    assert msdolfinx.read_results("results/drop").status == "interrupted"


def test_a_run_that_cannot_go_on_saves_its_last_state(case, capsys, monkeypatch):
    run = msdolfinx.Simulation.run

    def run_and_fail(self, end, **options):
        run(self, end / 2, **options)
        raise msdolfinx.SimulationError("the curves cross")

    monkeypatch.setattr(msdolfinx.Simulation, "run", run_and_fail)
    assert main(["run", case]) == 1
    assert "the curves cross\nThe last good state, at t = 0.01, is saved" in capsys.readouterr().err
    assert msdolfinx.read_results("results/drop").final.time == 0.01
