"""The runs that several benchmarks share."""

import resource
import time

from mpi4py import MPI

import numpy as np

import msdolfinx as ms
from demos import convergence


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
        for radius, (inside, outside) in zip(convergence.START, convergence.SIDES, strict=True)
    ]
    return ms.Simulation(
        ms.Network(curves, domain=ms.Box((-4, -4), (4, 4))),
        resolution=ms.Resolution(fine=2.0 ** (-4 - level), coarse=8 / 4**level),
        stepping=ms.Stepping(step=step or 0.064 / 4**level, order=1),
        scheme=ms.Scheme(kind=kind, coupling="exact", solver=solver),
        **options,
    )


def seconds_a_step(simulation, count):
    """By the wall clock, over the next `count` steps."""
    steps = simulation.steps(simulation.state.time + count * simulation.stepping.step)
    MPI.COMM_WORLD.Barrier()
    started = time.perf_counter()
    taken = sum(1 for _ in steps)
    return (time.perf_counter() - started) / taken


def ratio(more, less):
    """Of the medians over several rounds, with the range of the single rounds, as text."""
    single = np.divide(more, less)
    return f"{np.median(more) / np.median(less):.3g} ({single.min():.3g} to {single.max():.3g})"


def peak_megabytes():
    """Of all ranks together."""
    return MPI.COMM_WORLD.allreduce(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
