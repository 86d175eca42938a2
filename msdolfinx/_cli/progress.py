"""Showing how far a run is."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from msdolfinx._base.environment import launch_of_this_process
from msdolfinx._cli.messages import counted, say
from msdolfinx._fronts.grains import grain_names
from msdolfinx._simulation.state import State

_LINES = 10


@contextmanager
def progress(end: float, *, shown: bool) -> Iterator[Callable[[State], None]]:
    """An observer: a bar on a terminal, and elsewhere a line for each tenth of the time."""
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
            yield lambda state: bar.update(task, completed=state.time, description=status(state))
        return
    reached = -1

    def observe(state: State) -> None:
        nonlocal reached
        part = int(_LINES * state.time / end + 1e-9)
        if shown and reached < part < _LINES:
            reached = part
            say(f"{state.time / end:4.0%}  {status(state)}")

    yield observe


def status(state: State) -> str:
    network = state.network
    parts = counted(network.geometry.layout.count, network.geometry.terms.sheet)
    grains = f", {counted(count, 'grain')}" if (count := len(grain_names(network.geometry))) else ""
    return f"t = {state.time:.6g}, step {state.step}, energy {network.energy:.6g}, {parts}{grains}"
