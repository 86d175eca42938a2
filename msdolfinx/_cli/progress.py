"""Showing how far a run is."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from msdolfinx._base.environment import launch_of_this_process
from msdolfinx._cli.messages import counted, say
from msdolfinx._cli.time_left import TimeLeft, duration
from msdolfinx._fronts.grains import grain_names
from msdolfinx._simulation.state import State

_LINES = 10
_SILENCE = 60.0  # seconds: a run that coarsens spends most of them in its first tenth


@contextmanager
def progress(end: float, *, shown: bool) -> Iterator[Callable[[State], None]]:
    """An observer: a bar on a terminal, and elsewhere a line for each tenth of the time, or each minute."""
    time_left = TimeLeft(end)

    def with_time_left(state: State) -> str:
        seconds = time_left.after(state.time, time.perf_counter())
        return status(state) + ("" if seconds is None else f"; about {duration(seconds)} left")

    # Open MPI gives each rank a terminal of its own, also where the output goes to a file.
    if shown and sys.stdout.isatty() and not launch_of_this_process().variable.startswith("OMPI"):
        columns = (
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
        )
        with Progress(*columns, transient=True) as bar:
            task = bar.add_task("", total=end)
            yield lambda state: bar.update(task, completed=state.time, description=with_time_left(state))
        return
    reached, said = -1, time.perf_counter()

    def observe(state: State) -> None:
        nonlocal reached, said
        if not shown:
            return
        part, text = int(_LINES * state.time / end + 1e-9), with_time_left(state)
        if part < _LINES and (reached < part or time.perf_counter() > said + _SILENCE):
            reached, said = part, time.perf_counter()
            say(f"{state.time / end:4.0%}  {text}")

    yield observe


def status(state: State) -> str:
    network = state.network
    parts = counted(network.geometry.layout.count, network.geometry.terms.sheet)
    grains = f", {counted(count, 'grain')}" if (count := len(grain_names(network.geometry))) else ""
    energy = f"{'free ' * bool(state.solutes)}energy {state.free_energy:.6g}"
    return f"t = {state.time:.6g}, step {state.step}, {energy}, {parts}{grains}"
