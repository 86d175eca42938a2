"""An unfit installation gets one message that says what to do. Each case needs a process of its own."""

import re
import subprocess
import tomllib

from mpi4py import MPI

import pytest

import msdolfinx as ms
from msdolfinx._cli.arguments import parser

from ranks import ROOT, command, environment, run_python

CHECK = """
from msdolfinx._base.errors import SetupError
from msdolfinx._base.environment import require_dolfinx
try:
    require_dolfinx()
except SetupError as error:
    raise SystemExit(str(error))
print("fit")
"""


def check(before="", **variables):
    return subprocess.run(
        command(1, "-c", f"import sys\n{before}\n{CHECK}"),
        env=environment() | variables,
        capture_output=True,
        text=True,
    )


def stand_in(folder, *, version="0.11.2", petsc=True, scalar="float64", mumps=True):
    """Packages that answer as another build of DOLFINx would. Returns the line that puts them first."""
    (folder / "dolfinx.py").write_text(f"__version__ = {version!r}\nhas_petsc4py = {petsc}")
    (folder / "petsc4py.py").write_text(
        "class PETSc:\n"
        f"    ScalarType = type({scalar!r}, (), {{}})\n"
        f"    class Sys: hasExternalPackage = lambda name: name == 'mumps' and {mumps}"
    )
    return f"sys.path.insert(0, {str(folder)!r})"


def assert_refused(done, *phrases):
    assert done.returncode == 1 and not done.stdout and "Traceback" not in done.stderr, done.stderr
    for phrase in phrases:
        assert done.stderr.count(phrase) == 1, done.stderr


@pytest.mark.parametrize("ranks", [1, 3])
def test_this_installation_is_fit(ranks):
    done = run_python(ranks, "-c", CHECK)
    assert (done.returncode, done.stdout.count("fit"), done.stderr) == (0, ranks, "")


def test_importing_the_check_loads_nothing_heavy():
    done = run_python(1, "-c", "import sys, msdolfinx._base.environment; print(*sys.modules)")
    assert "msdolfinx._base.environment" in done.stdout.split()
    assert not {"mpi4py", "petsc4py", "dolfinx", "numpy"} & set(done.stdout.split())


@pytest.mark.parametrize("package", ["mpi4py", "dolfinx"])
def test_missing_package(package):
    assert_refused(check(f"sys.modules[{package!r}] = None"), "not installed", "conda install", "unofficial")


def test_broken_library_is_named(tmp_path):
    first = stand_in(tmp_path)
    (tmp_path / "dolfinx.py").write_text("raise ImportError('libpetsc.so: cannot open shared object file')")
    assert_refused(check(first), "does not load", "libpetsc.so", "conda install")


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        ({"version": "0.10.0"}, "this is DOLFINx 0.10.0"),
        ({"version": "0.9.0"}, "this is DOLFINx 0.9.0"),
        ({"version": "0.12.0", "mumps": False}, "MUMPS"),
        ({"petsc": False}, "without petsc4py"),
        ({"scalar": "complex128"}, "complex128"),
        ({"scalar": "float32"}, "float32"),
        ({"mumps": False}, "MUMPS"),
    ],
)
def test_unfit_build(tmp_path, build, cause):
    assert_refused(check(stand_in(tmp_path, **build)), cause)


def test_any_release_of_the_series_will_do(tmp_path):
    done = check(stand_in(tmp_path))
    assert (done.stdout, done.stderr) == ("fit\n", "")


@pytest.mark.parametrize(("version", "ranks"), [("0.12.0.dev0", 1), ("0.12.0", 2), ("0.110.0", 1), ("1.0", 1)])
def test_a_newer_version_gets_one_warning(tmp_path, version, ranks):
    done = run_python(ranks, "-c", f"import sys\n{stand_in(tmp_path, version=version)}\n{CHECK}\nrequire_dolfinx()")
    assert (done.returncode, done.stdout.count("fit")) == (0, ranks)
    assert done.stderr.startswith(f"DOLFINx {version} is untested") and done.stderr.count("\n") == 1


def test_the_command_line_shows_that_warning_as_a_note(tmp_path):
    script = f"import sys\n{stand_in(tmp_path, version='0.13.0')}\nfrom msdolfinx._cli.program import main\n"
    done = run_python(1, "-c", script + "main(['run', 'missing.toml'])", cwd=tmp_path)
    assert done.stderr.startswith("msdolfinx: note: DOLFINx 0.13.0 is untested") and done.stderr.count("untested") == 1


@pytest.mark.parametrize(
    "imports", ["import dolfinx, msdolfinx", "import msdolfinx, dolfinx.fem.petsc", "from petsc4py import PETSc"]
)
def test_any_order_of_imports_will_do(imports, tmp_path):
    done = run_python(1, "-c", f"{imports}\n{CHECK}", cwd=tmp_path)
    assert (done.stdout, done.stderr) == ("fit\n", "")


@pytest.mark.parametrize(
    ("size", "rank"), [("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"), ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID")]
)
def test_of_separate_copies_only_the_first_speaks(size, rank):
    if MPI.get_vendor()[0] == "Open MPI":
        pytest.skip("these launchers are not foreign to Open MPI")
    first, second = (check(**{size: "2", rank: str(number)}) for number in range(2))
    assert_refused(first, "separate serial copies", "Start the run with")
    assert (second.returncode, second.stdout, second.stderr) == (0, "", "")


def test_a_batch_script_with_many_tasks_may_run_in_serial(tmp_path):
    assert check(stand_in(tmp_path), SLURM_NTASKS="8", SLURM_PROCID="0").stdout == "fit\n"


def test_conda_environment_holds_every_dependency():
    required = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    listed = re.findall(r"^ +- (\S+)", (ROOT / "environment.yml").read_text(), flags=re.MULTILINE)
    assert set(required) <= {entry.replace("matplotlib-base", "matplotlib") for entry in listed}


def test_the_version_is_the_same_in_all_places():
    assert tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"] == ms.__version__
    assert f"\nversion: {ms.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_the_image_passes_every_command_to_the_program(tmp_path):
    (tmp_path / "msdolfinx").write_text('#!/bin/sh\necho "got $1"')
    (tmp_path / "msdolfinx").chmod(0o755)
    for name in next(action for action in parser()._actions if action.dest == "command").choices:
        entry = ["/bin/sh", ROOT / "docker/entrypoint.sh", name]
        assert subprocess.check_output(entry, env={"PATH": str(tmp_path)}, text=True) == f"got {name}\n"
