"""Running a solver in a process of its own, and timing all of that process."""

import importlib
import os
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]


def timed(solver, case, options, *, package=ROOT, patience=None):
    """The seconds and the result. msdolfinx comes from the folder `package`. Past its `patience` the result is None."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job").write_bytes(pickle.dumps((solver, case, options)))
        Path(folder, "benchmarks").symlink_to(ROOT / "benchmarks")
        environment = os.environ | {"PYTHONPATH": str(package), "OMP_NUM_THREADS": "1"}
        started = time.perf_counter()
        try:
            command = [sys.executable, "-m", __name__]
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, timeout=patience)
        except subprocess.TimeoutExpired:
            return patience, None
        seconds = time.perf_counter() - started
        if done.returncode:
            raise RuntimeError(done.stderr.decode())
        return seconds, pickle.loads(Path(folder, "result").read_bytes())


if __name__ == "__main__":
    solver, case, options = pickle.loads(Path("job").read_bytes())
    curves = importlib.import_module(f"benchmarks.rivals.{solver}").solve(case, **options)
    Path("result").write_bytes(pickle.dumps(curves))
