"""Only formulas and forms need a compiler, and neither it nor its cache can break a later run."""

import subprocess
import time

import pytest

from ranks import command, environment

CASE = """
[time]
end = 0.001
[mesh]
spacing = 0.3
[[ellipse]]
axes = [1.0, 0.5]
phase = "a"
outside = "b"
"""
FORMULA = "--set=physics.sources.a=x / 100"


def start(folder, *arguments, ranks=1, compiler=None, **variables):
    """`compiler` is a line of shell that runs before the real one."""
    (folder / "case.toml").write_text(CASE)
    variables = {"XDG_CACHE_HOME": str(folder / "cache"), "MPLCONFIGDIR": _matplotlib_cache()} | variables
    if compiler is not None:
        (folder / "cc").write_text(f'#!/bin/sh\n{compiler}\nexec cc "$@"\n')
        (folder / "cc").chmod(0o755)
        variables["CC"] = str(folder / "cc")
    line = command(ranks, "-m", "msdolfinx", "run", "case.toml", "--overwrite", *arguments)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(line, cwd=folder, env=environment() | variables, **pipes)


def _matplotlib_cache():
    import matplotlib

    return matplotlib.get_cachedir()


def run(*arguments, **options):
    with start(*arguments, **options) as process:
        errors = process.communicate(timeout=300)[1]
    return process.returncode, errors


def test_constant_coefficients_need_no_compiler(tmp_path):
    assert run(tmp_path, "--set=physics.sources.a=0.1", "--set=physics.diffusivity=2", CC="absent-cc") == (0, "")
    assert not (tmp_path / "cache" / "fenics").exists()


def test_a_missing_compiler_is_named(tmp_path):
    status, errors = run(tmp_path, FORMULA, CC="absent-cc -O2")
    assert status == 2 and "C compiler" in errors and "`absent-cc` was not found" in errors


@pytest.mark.slow
def test_a_failing_compiler_is_named_once(tmp_path):
    status, errors = run(tmp_path, FORMULA, ranks=3, compiler="echo out of licences >&2; exit 1")
    assert status == 2
    assert (errors.count("out of licences"), errors.count("/cc` failed"), errors.count("fault in")) == (1, 1, 0)


@pytest.mark.slow
def test_a_kill_while_compiling_is_harmless_and_the_next_runs_share_what_is_finished(tmp_path):
    with start(tmp_path, FORMULA, compiler=f"touch {tmp_path}/compiling; sleep 1; exit 1") as process:
        while not (tmp_path / "compiling").exists():
            assert process.poll() is None
            time.sleep(0.01)
        process.kill()
    both = FORMULA, "--set=physics.diffusivity=1 + x^2"
    assert run(tmp_path, *both) == (0, "")
    assert run(tmp_path, *both, ranks=2, CC="absent-cc") == (0, "")


@pytest.mark.slow
def test_ranks_do_not_wait_on_each_others_compiler(tmp_path):
    """FFCx gives up on a form that another process has claimed, here after one second in place of ten."""
    (tmp_path / "dolfinx_jit_options.json").write_text('{"timeout": 1}')
    assert run(tmp_path, FORMULA, ranks=2, compiler="sleep 1") == (0, "")


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_is_done_without(tmp_path):
    (tmp_path / "cache").touch()
    assert run(tmp_path, FORMULA, ranks=2) == (0, "")
