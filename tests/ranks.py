"""Running Python under mpirun from a test."""

import json
import os
import subprocess
from pathlib import Path

from benchmarks.launch import SLEEPING, command

TESTS = Path(__file__).parent
ROOT = TESTS.parent


def environment():
    folders = [TESTS, ROOT, *sorted({path.parent for path in TESTS.glob("*/test_*.py")})]
    paths = os.pathsep.join(filter(None, [*map(str, folders), os.environ.get("PYTHONPATH")]))
    return os.environ | {"PYTHONPATH": paths, "OMP_NUM_THREADS": "1"} | SLEEPING


def run_python(ranks, *arguments, cwd=None):
    """Returns the finished process. The time limit only turns a hang into a failure."""
    return subprocess.run(
        command(ranks, *arguments), cwd=cwd, env=environment(), capture_output=True, text=True, timeout=900
    )


def call_on_ranks(ranks, function, *arguments):
    """Call a test module's function on all ranks and return rank 0's result. Arguments and result are JSON."""
    script = (
        f"import json, sys; from mpi4py import MPI; from {function.__module__} import {function.__name__} as f\n"
        "result = f(*json.loads(sys.argv[1]))\n"
        "if MPI.COMM_WORLD.rank == 0: print('RESULT', json.dumps(result))"
    )
    done = run_python(ranks, "-m", "mpi4py", "-c", script, json.dumps(arguments))
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout.rpartition("RESULT")[2])
