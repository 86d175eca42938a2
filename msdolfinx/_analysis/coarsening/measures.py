"""What is measured in the frames of one run."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from msdolfinx._analysis.coarsening.morphology import Morphology, morphology
from msdolfinx._analysis.coarsening.population import Population
from msdolfinx._base.arrays import Floats, Ints, sum_by
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.surfaces.network import SurfaceNetwork
from msdolfinx._io.results.folder import FRAMES
from msdolfinx._io.results.read import Results
from msdolfinx._io.results.saved_states import stored_state
from msdolfinx._io.results.tables import Columns
from msdolfinx._simulation.state import State

type Pair = tuple[str, str]


@dataclass(frozen=True, kw_only=True)
class Measures:
    """All are at the population's times. `at_wall` and `extents` are NaN where a frame's state has been deleted.

    Attributes:
        extents: The lengths or the areas of the interfaces.
        per_volume: In three dimensions, more columns for the table of sizes.
        morphologies: In three dimensions, that of the first counted phase, or None where a state has been deleted.
    """

    name: str
    population: Population
    at_wall: Floats
    extents: dict[Pair, Floats]
    per_volume: Columns
    morphologies: list[Morphology | None]


def measure(run: Results, phases: tuple[str, ...], interior: bool) -> Measures:
    table = run.regions
    steps, first_row, frame = np.unique(table["step"], return_index=True, return_inverse=True)
    counted = np.isin(table["phase"], phases)
    at_wall = np.full(len(steps), np.nan)
    extents: dict[Pair, Floats] = defaultdict(lambda: np.zeros(len(steps)))
    morphologies: list[Morphology | None] = [None] * len(steps)
    for index, state in _states(run, steps):
        network, rows = state.network, np.flatnonzero(counted & (frame == index))
        layout = network.geometry.layout
        on_walls = np.array(state.region_ids)[network.geometry.regions.has(layout.on_walls)]
        cut = rows[np.isin(table["region"][rows], on_walls)]
        at_wall[index] = len(cut)
        counted[cut] = not interior
        for left, right, extent in zip(layout.front, layout.back, network.geometry.sheet_measures, strict=True):
            one, other = sorted((network.phases[left], network.phases[right]))
            extents[one, other][index] += extent
        if isinstance(network, SurfaceNetwork):
            morphologies[index] = morphology(network, phases[0])
    deleted = np.isnan(at_wall)
    if interior and deleted.any():
        raise InputError(
            f"{run.folder / FRAMES}: {deleted.sum()} of {len(steps)} frames have been deleted, and only they tell "
            "which regions touch a wall; do without --interior (in Python: interior=True)"
        )
    per_volume, final = {}, run.final.network.geometry
    radius, sides = final.ball_radius(table[final.terms.measure]), table[final.terms.faces]
    if any(morphologies):
        # Each surface is in the table twice, once for either side.
        amounts = {"volume_fraction": table["volume"] * counted, "area_per_volume": table["area"] / 2}
        per_volume = {name: sum_by(frame, own, len(steps)) / final.domain.measure for name, own in amounts.items()}
    population = Population(
        times=table["time"][first_row],
        frame=frame[counted],
        region=table["region"][counted],
        radius=radius[counted],
        sides=sides[counted].astype(float),
    )
    known = {pair: np.where(deleted, np.nan, values) for pair, values in extents.items()}
    return Measures(
        name=str(run.folder),
        population=population,
        at_wall=at_wall,
        extents=known,
        per_volume=per_volume,
        morphologies=morphologies,
    )


def _states(run: Results, steps: Ints) -> Iterator[tuple[int, State]]:
    """Those that are stored, one at a time. The first and the last outlast the deletion of the frames."""
    frames = {step: index for index, step in enumerate(run.frame_steps)}
    for index, step in enumerate(steps.tolist()):
        if step == run.final.step:
            yield index, run.final
        elif step in frames:
            yield index, run.frames[frames[step]]
        elif index == 0 and (start := stored_state(run.folder, step)) is not None:
            yield index, start
