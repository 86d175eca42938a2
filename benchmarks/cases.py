"""The runs that several benchmarks share."""

import resource
import subprocess
import sys
import time

from mpi4py import MPI

import numpy as np

import msdolfinx as ms

RADII, SIDES = (2.0, 2.5, 3.0), [("1", "2"), ("2", "3"), ("3", "1")]


def three_circles(level, *, step=None, waviness=0.0, kind="conservative", solver="fieldsplit", **options):
    """The paper's scheme on its convergence experiment, perhaps with wavy circles."""
    angles = np.linspace(0, 2 * np.pi, 2 ** (7 + level), endpoint=False)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    curves = [
        ms.Curve(
            (radius + waviness * np.cos(5 * angles + radius))[:, None] * directions,
            left=inside,
            right=outside,
            closed=True,
        )
        for radius, (inside, outside) in zip(RADII, SIDES, strict=True)
    ]
    return ms.Simulation(
        ms.Network(curves, domain=ms.Box((-4, -4), (4, 4))),
        resolution=ms.Resolution(fine=2.0 ** (-4 - level), coarse=8 / 4**level),
        stepping=ms.Stepping(step=step or 0.064 / 4**level, order=1),
        scheme=ms.Scheme(kind=kind, coupling="exact", solver=solver),
        **options,
    )


def drops(count, *, periodic=False):
    """Discs of mean radius 1 that cover 15% of a square."""
    box = ms.Box((0, 0), (np.sqrt(count * np.pi / 0.15),) * 2, periodic=periodic)
    discs = ms.dispersion(count=count, fraction=0.15, spread=0.3, domain=box, phases="p", outside="m", spacing=0.26)
    return ms.Network(discs, domain=box)


def whole_process(script, ranks=1):
    """The seconds that a Python `script` takes from launch to exit, and what it prints."""
    started = time.perf_counter()
    printed = subprocess.check_output(["mpirun", "-n", str(ranks), sys.executable, "-c", script], text=True)
    return time.perf_counter() - started, printed


def ratio(more, less):
    """Of the medians over several rounds, with the range of the single rounds, as text."""
    single = np.divide(more, less)
    return f"{np.median(more) / np.median(less):.3g} ({single.min():.3g} to {single.max():.3g})"


def peak_megabytes():
    """Of all ranks together."""
    return MPI.COMM_WORLD.allreduce(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
