"""What is measured in the frames of one run. This is the only place that knows that they are plane."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from msdolfinx._arrays import Floats, Ints
from msdolfinx._coarsening.population import Population
from msdolfinx._curves.geometry import Geometry
from msdolfinx._errors import InputError
from msdolfinx._results.folder import FRAMES, START
from msdolfinx._results.read import Results
from msdolfinx._results.states import read_packed
from msdolfinx._simulation.state import State

type Pair = tuple[str, str]


@dataclass(frozen=True, kw_only=True)
class Measures:
    """`at_wall` and `lengths` are at the population's times, and NaN where a frame's state has been deleted."""

    name: str
    population: Population
    at_wall: Floats
    lengths: dict[Pair, Floats]


def measure(run: Results, phases: tuple[str, ...], interior: bool) -> Measures:
    table = run.regions
    steps, first_row, frame = np.unique(table["step"], return_index=True, return_inverse=True)
    counted = np.isin(table["phase"], phases)
    at_wall = np.full(len(steps), np.nan)
    lengths: dict[Pair, Floats] = defaultdict(lambda: np.zeros(len(steps)))
    for index, state in _states(run, steps):
        geometry, rows = state.network.geometry, np.flatnonzero(counted & (frame == index))
        cut = rows[np.isin(table["region"][rows], np.array(state.region_ids)[_cut_by_walls(geometry)])]
        at_wall[index] = len(cut)
        counted[cut] = not interior
        for left, right, length in zip(
            geometry.layout.left, geometry.layout.right, geometry.curve_lengths, strict=True
        ):
            one, other = sorted((geometry.phases[left], geometry.phases[right]))
            lengths[one, other][index] += length
    deleted = np.isnan(at_wall)
    if interior and deleted.any():
        raise InputError(
            f"{run.folder / FRAMES}: {deleted.sum()} of {len(steps)} frames have been deleted, and only they tell "
            "which regions touch a wall; do without --interior (in Python: interior=True)"
        )
    population = Population(
        times=table["time"][first_row],
        frame=frame[counted],
        region=table["region"][counted],
        radius=np.sqrt(table["area"][counted] / np.pi),
        sides=table["sides"][counted].astype(float),
    )
    known = {pair: np.where(deleted, np.nan, values) for pair, values in lengths.items()}
    return Measures(name=str(run.folder), population=population, at_wall=at_wall, lengths=known)


def _states(run: Results, steps: Ints) -> Iterator[tuple[int, State]]:
    """Those that are stored, one at a time. The first and the last outlast the deletion of the frames."""
    frames = {step: index for index, step in enumerate(run.frame_steps)}
    for index, step in enumerate(steps.tolist()):
        if step == run.final.step:
            yield index, run.final
        elif step in frames:
            yield index, run.frames[frames[step]]
        elif index == 0 and (run.folder / START).exists() and (start := read_packed(run.folder / START)).step == step:
            yield index, start


def _cut_by_walls(geometry: Geometry) -> Ints:
    """The regions on both sides of the curves that end on a wall."""
    curves = geometry.layout.vertex_curve[geometry.layout.contacts]
    return geometry.regions.side_region.reshape(-1, 2)[curves].ravel()
