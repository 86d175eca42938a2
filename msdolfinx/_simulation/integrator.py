"""One try at a time step, of first or second order, checked against both laws."""

from dataclasses import dataclass, replace

import numpy as np

from msdolfinx._coupling.motion import Motion
from msdolfinx._network.areas import with_areas
from msdolfinx._network.gaps import Spacers, spacers
from msdolfinx._network.geometry import Geometry
from msdolfinx._network.plane import Floats
from msdolfinx._network.validity import find_defect_of_move
from msdolfinx._options import Scheme, Stepping
from msdolfinx._simulation.discretisation import Discretisation
from msdolfinx._solver.coupled import Coupled
from msdolfinx._solver.failure import StepFailure
from msdolfinx._solver.step import Guess, Solution

_TIGHT, _LOOSEST = 1e-10, 5e-4
_SOLVER_SHARE = 0.1  # of the time step's tolerance
_DAMPING = 0.1  # of the grid time
_ENERGY_ROUNDING = 1e-12
_MOST_REACH = 4.0  # of the spacing


@dataclass(frozen=True)
class Scales:
    """`radius` is that of a typical region, and `mobility` the tension times the diffusivity."""

    spacing: float
    radius: float
    mobility: float

    @property
    def grid_time(self) -> float:
        """How long the shortest resolved waves take to decay."""
        return 0.1 * self.spacing**3 / self.mobility

    @property
    def relaxation_time(self) -> float:
        return self.radius**3 / self.mobility


@dataclass(frozen=True)
class Trial:
    """`mean` holds the step's mean rates and the end's geometry, velocity and potentials."""

    mean: Solution
    error: float
    """The estimated error in position of the first-order result; zero where none is needed."""


class Integrator:
    """Collective. Richardson extrapolation of the paper's step damps rough data as that step does."""

    def __init__(self, discretisation: Discretisation, scheme: Scheme, stepping: Stepping, scales: Scales) -> None:
        self._discretisation, self._stepping, self._scales = discretisation, stepping, scales
        self._lag = 0.5 if scheme.kind == "conservative" else 0.0
        self._single = stepping.order == 1 and stepping.step is not None
        self._as_in_paper = self._single and scheme.coupling != "corrected"
        # An adaptive step need not be solved far more exactly than it is right.
        share = 0.0 if stepping.step else _SOLVER_SHARE * (stepping.tolerance or 0.0) / scales.radius
        self._loosest = min(share, _LOOSEST)
        self._wavelength = float(np.sqrt(scales.spacing * scales.radius))

    def probe(self, geometry: Geometry, time: float, size: float) -> Solution:
        """A linear step from rest that is not taken, for the velocity and the potentials."""
        at_rest = Guess(np.zeros_like(geometry.nodes), np.zeros(len(geometry.points)))
        motion = Motion(geometry, self._spacers(geometry, size, at_rest), lag=0.0, viscosity=0.0)
        coupled = self._discretisation.coupled(geometry, time)
        return self._discretisation.step(coupled, motion, size, at_rest, self._tolerance(size), self._wavelength)

    def attempt(
        self,
        geometry: Geometry,
        time: float,
        size: float,
        guess: Guess,
        areas: Floats,
        *,
        allowed: float,
        split: bool,
    ) -> Trial:
        """Raises `StepFailure`. A trial whose error is more than `allowed` comes back unchecked.

        The paper's own step is left as it is, unless it has failed and is being `split`.
        """
        springs, coupled = self._spacers(geometry, size, guess), self._discretisation.coupled(geometry, time)
        if self._single:
            only = self._step(coupled, springs, size, guess, damped=split or not self._as_in_paper)
            return Trial(self._lawful(geometry, only, size, areas), 0.0)
        first = self._step(coupled, springs, size / 2, guess)
        _require_valid(geometry, first.geometry)
        whole = self._step(coupled, springs, size, first.guess)
        coupled = self._discretisation.coupled(first.geometry, time + size / 2)
        guess = replace(whole.guess, velocity=2 * whole.velocity - first.velocity)
        second = self._step(coupled, self._spacers(first.geometry, size / 2, guess), size / 2, guess)

        halves = replace(
            second,
            dissipation=(first.dissipation + second.dissipation) / 2,
            power=(first.power + second.power) / 2,
            inflow=(first.inflow + second.inflow) / 2,
        )
        end = second.geometry
        error = end.mean_size(end.normal_part(end.nodes - whole.geometry.nodes))
        if error > allowed:
            return Trial(halves, error)
        if self._stepping.order == 2:
            try:
                return Trial(self._lawful(geometry, _extrapolated(halves, whole), size, areas), error)
            except StepFailure:
                self._discretisation.statistics.first_order_steps += 1
        return Trial(self._lawful(geometry, halves, size, areas), error)

    def _tolerance(self, size: float) -> float:
        # A force that is left over moves a whole bubble for as long as the step lasts.
        return max(self._loosest * min(self._scales.relaxation_time / size, 1.0), _TIGHT)

    def _spacers(self, geometry: Geometry, size: float, guess: Guess) -> Spacers:
        travel, spacing = size * np.abs(geometry.normal_part(guess.velocity)).max(), self._scales.spacing
        return spacers(geometry, spacing, float(np.clip(3 * travel, spacing, _MOST_REACH * spacing)))

    def _step(self, coupled: Coupled, springs: Spacers, size: float, guess: Guess, *, damped: bool = True) -> Solution:
        geometry = coupled.geometry
        # A velocity that would fold an edge is left over from a sudden change, and no guide.
        if (size * np.linalg.norm(geometry.along_edges(guess.velocity), axis=1) > geometry.lengths).any():
            guess = replace(guess, velocity=np.zeros_like(guess.velocity))
        viscosity = _DAMPING * self._scales.grid_time / size if damped else 0.0
        motion = Motion(geometry, springs, lag=self._lag, viscosity=viscosity)
        return self._discretisation.step(coupled, motion, size, guess, self._tolerance(size), self._wavelength)

    def _lawful(self, start: Geometry, solution: Solution, size: float, areas: Floats) -> Solution:
        closed = self._discretisation.equation.closed
        end: Geometry | None = solution.geometry
        if self._lag:
            # Takes out what the iteration's tolerance and the extrapolation leave, so that it cannot add up.
            end = with_areas(solution.geometry, areas if closed else areas + size * solution.inflow)
        if end is None:
            _require_valid(start, solution.geometry)
            raise StepFailure("the areas could not be kept")
        _require_valid(start, end)
        rise = end.energy - start.energy - size * solution.power
        if rise > _ENERGY_ROUNDING * start.curve_energy:
            raise StepFailure("the energy would rise")
        return replace(solution, geometry=start if rise > 0 and closed else end)


def _require_valid(start: Geometry, end: Geometry) -> None:
    defect = find_defect_of_move(start, end)
    if defect is not None:
        raise StepFailure(defect.cause, defect.point)


def _extrapolated(halves: Solution, whole: Solution) -> Solution:
    return replace(
        halves,
        geometry=halves.geometry.extrapolated(whole.geometry),
        potentials=2 * halves.potentials - whole.potentials,
        dissipation=max(2 * halves.dissipation - whole.dissipation, 0.0),
        power=2 * halves.power - whole.power,
        inflow=2 * halves.inflow - whole.inflow,
    )
