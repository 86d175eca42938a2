"""What a run is likely to cost, from its first sizes. Importing this module loads neither DOLFINx nor MPI."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from msdolfinx._base.options import Resolution, Stepping
from msdolfinx._fronts.sizes import Sizes
from msdolfinx._model.time_scales import TimeScales

if TYPE_CHECKING:
    from msdolfinx._model.model import Model


class Bulk(NamedTuple):
    """What the cost depends on, by default that of the default physics. A `diffusivity` of None may be anything."""

    potentials: int
    by_phase: bool = False
    diffusivity: float | None = 1.0
    length_unit: float = 1.0

    @classmethod
    def of(cls, model: "Model") -> "Bulk":
        known = [own * unit for own, unit in model.diffusivities if not callable(own)]
        largest = max(known) if len(known) == len(model.diffusivities) and model.physics.alloy is None else None
        return cls(model.count, model.by_phase, largest, model.length_unit)


class _Prices(NamedTuple):
    """For an element of the interface, for a cell, and for each potential in a cell."""

    element: float
    cell: float
    potential: float

    def of_bulk(self, cells: float, bulk: Bulk) -> float:
        return cells * (self.cell + bulk.potentials * self.potential) * (_BY_PHASE if bulk.by_phase else 1.0)


# By the dimension. They are fitted to the runs of `benchmarks/estimates.py`.
_BYTES = {2: _Prices(1500, 100, 70), 3: _Prices(2000, 160, 110)}
_SECONDS = {2: _Prices(4e-6, 0.05e-6, 0.06e-6), 3: _Prices(12e-6, 0.1e-6, 0.2e-6)}  # of a step that takes one solve
_OF_A_RANK, _TO_START, _OF_ANY_STEP = 200e6, 1.0, 0.008
_BY_PHASE = 2.0  # times the bulk's cost
_EXTRAPOLATED = 3.0  # times as long as a step that takes one solve
_FIRST_STEPS = 4
_STEPS_OF_CROWD, _STEPS_OF_FEW = {2: 15, 3: 12}, {2: 5, 3: 3}  # while the time grows by e
_COARSENING = 0.3  # of the time in which a typical region relaxes: a crowd has halved by then


class Estimate(NamedTuple):
    """On one rank."""

    seconds: float
    bytes: float


def bytes_of_a_rank(sizes: Sizes, filled: Resolution, bulk: Bulk, ranks: int) -> float:
    """Each rank holds all elements, and its share of the cells."""
    (elements, cells), prices = sizes.expected_counts(filled), _BYTES[sizes.geometry.dimension]
    return _OF_A_RANK + elements * prices.element + prices.of_bulk(cells, bulk) / ranks


def estimate(sizes: Sizes, filled: Resolution, stepping: Stepping, bulk: Bulk, end: float) -> Estimate:
    (elements, cells), prices = sizes.expected_counts(filled), _SECONDS[sizes.geometry.dimension]
    of_step = _OF_ANY_STEP + elements * prices.element + prices.of_bulk(cells, bulk)
    if stepping.order == 2 and (stepping.step or not sizes.is_crowded):
        of_step *= _EXTRAPOLATED
    steps = end / stepping.step if stepping.step else _adaptive_steps(sizes, bulk, end)
    return Estimate(_TO_START + (_FIRST_STEPS + steps) * of_step, bytes_of_a_rank(sizes, filled, bulk, 1))


def _adaptive_steps(sizes: Sizes, bulk: Bulk, end: float) -> float:
    """Each counted by its share of the first one's cost. They grow with the time, and get cheaper as regions vanish.

    With an unknown diffusivity, the run is taken to coarsen all the way.
    """
    geometry = sizes.geometry
    rate = geometry.layout.tension.max() * (bulk.diffusivity or 1.0)
    times = TimeScales(rate, rate, bulk.length_unit**2, 0.0)
    radius = (
        float(np.average(sizes.spacing, weights=geometry.weights)) / sizes.angle
        if sizes.angle
        else geometry.typical_radius
    )
    first = times.typical_grid_time(sizes)
    halved = max(_COARSENING * times.shortest_relaxation(sizes, radius), 2 * first)
    end = end if bulk.diffusivity else 1e3 * halved
    wanted = (_STEPS_OF_CROWD if sizes.is_crowded else _STEPS_OF_FEW)[geometry.dimension] * (sizes.accuracy or 1.0)
    return math.log((1 + end / first) / (1 + end / halved)) / max(1 / wanted, sizes.least_step(1.0))
