"""One try at a step of a given size. It leaves the run's state alone, and raises a `StepFailure` if it will not do."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.options import Scheme, Stepping
from msdolfinx._fronts.interface import Interface
from msdolfinx._fronts.motion import Expectation, Sliding, Targets
from msdolfinx._fronts.shrinking import ShrinkingDrops
from msdolfinx._model.inventory import Inventory
from msdolfinx._model.time_scales import TimeScales
from msdolfinx._simulation.discretisation import Discretisation
from msdolfinx._simulation.step_size import STEADY
from msdolfinx._solver.coupling_blocks import Coupled
from msdolfinx._solver.failure import StepFailure
from msdolfinx._solver.newton import Guess, ImplicitStep, PredictedStep, Solution

_TIGHT, _LOOSEST = 1e-10, 2e-3  # tolerances of the nonlinear iteration
_SOLVER_SHARE = 0.2  # of the time step's tolerance
_DAMPING = 0.1  # of the grid time
_PREDICTED = 0.5  # of the time in which a typical region relaxes
_SHORT = 1e5  # likewise, by diffusion: up to this the surfaces are preconditioned without a factor
_BORNE = 1.5, 3.0  # times the allowed error, in a small scan and in a crowd: less only shortens the next step
_FROZEN = 1e-8  # of the capillary time
_ENERGY_ROUNDING = 1e-12


class EnergyRise(StepFailure):
    """It may pass with the nodes pinned that were `held` back, or with the vertices left to even out."""

    def __init__(self, held: Ints) -> None:
        super().__init__("the energy would rise")
        self.held = held


class TooRough(StepFailure):
    """Its `error` is so many times what is allowed. The next try may start from its `guess`."""

    def __init__(self, error: float, guess: Guess) -> None:
        super().__init__("its error is too large")
        self.error, self.guess = error, guess


class Taken(NamedTuple):
    """The `error` is in shares of what is allowed. The velocity is that of its `age` before the end."""

    solution: Solution
    error: float
    age: float


@dataclass(kw_only=True)
class Trial:
    """Collective. From `start`, at `time`, with the coefficients of the `first_instant`.

    Attributes:
        times: Those at the start. Where the second half of the step is faster, they become that one's.
        conserved: What the model is to hold at the start, free of rounding.
        energy: The total that was last reported.
        grid_time: The compositions are not followed in shorter steps.
        age: The time so far, at the present pace.
        least_step: One that is no longer is taken whatever its error.
        radius, wavelength: Of a typical region, and of the waves that matter. They scale the equations.
        is_split: Whether this is a part of a fixed step that has failed.
        may_hold: Whether places at which the move is not valid are held back, and the step goes on.
        is_scheduled: Whether the steps follow coefficients that change in time.
        pinned: The nodes that the equations keep in their places.
        held: Those that have been held back so far.
    """

    discretisation: Discretisation
    scheme: Scheme
    stepping: Stepping
    start: Interface
    time: float
    first_instant: float
    times: TimeScales
    tension: float
    inventory: Inventory
    conserved: Floats
    energy: float
    sliding: Sliding
    tolerance: float
    age: float
    least_step: float
    grid_time: float
    radius: float
    wavelength: float
    is_split: bool
    may_hold: bool
    is_scheduled: bool
    pinned: Ints
    held: Ints = field(default_factory=lambda: np.empty(0, np.intp))

    def step(self, size: float, guess: Guess, shrinking: ShrinkingDrops) -> Taken:
        if self.may_predict(size, guess) and (taken := self._predicted(size, guess, shrinking)) is not None:
            return taken
        halves, whole = self._solved(size, guess, shrinking)
        if whole is None or self.stepping.step:
            error = 0.0
        else:
            errors = halves.geometry.normal_part(halves.geometry.nodes - whole.geometry.nodes)
            error = self._error(
                size, halves, errors, halves.inventory.time_error(whole.inventory, size, is_earlier=False)
            )
        if not error <= 1:
            raise TooRough(error, replace(halves.guess, age=0.0))
        return Taken(self._checked(size, halves, whole), error, size / (2 if whole is None else 4))

    def probe(self, size: float) -> Solution:
        """A linear step from rest that is not taken, for the velocity and the potentials."""
        start = self.start
        at_rest = Guess(np.zeros_like(start.geometry.nodes), np.zeros(len(start.geometry.points)))
        blocks = self._blocks(start, self.first_instant, size, self.inventory)
        # Without viscosity, nothing would hold the vertices of an interface on which diffusion is frozen.
        is_frozen = size < _FROZEN * self._times_of(blocks).capillary_times(start.sizes).max()
        no_targets = Targets(np.empty(0, np.intp), at_rest.velocity[:0])
        return self._implicit_step(blocks, size, at_rest, no_targets, 0.0, bool(is_frozen))

    @property
    def _conserves(self) -> bool:
        return self.scheme.kind == "conservative"

    def _blocks(self, interface: Interface, time: float, size: float, inventory: Inventory) -> Coupled:
        is_short = size < _SHORT * self.radius**3 / self.times.fastest or len(interface.geometry.phases) == 1
        return self.discretisation.cut_and_assemble(interface.sizes, time, inventory, is_short=is_short)

    def _times_of(self, blocks: Coupled) -> TimeScales:
        return self.discretisation.model.time_scales(blocks.equation, self.tension)

    def may_predict(self, size: float, guess: Guess) -> bool:
        """What relaxes within a step would follow its prediction, wherever that leads."""
        sizes, stepping = self.start.sizes, self.stepping
        if stepping.step or not self._conserves or self.sliding != "neutral" or not sizes.is_crowded:
            return False
        return bool(guess.age or not self.time) and size < _PREDICTED * self.times.shortest_relaxation(
            sizes, self.radius
        )

    def _predicted(self, size: float, guess: Guess, shrinking: ShrinkingDrops) -> Taken | None:
        """One cut and one solve, with what the last step has found. None if its prediction leaves the domain."""
        start, discretisation = self.start, self.discretisation
        half_way, at_end = self._targets(size, shrinking)
        moves = self._trusted(size * guess.velocity, at_end)
        with_targets = moves.copy()
        with_targets[half_way.nodes] = 2 * (half_way.points - start.geometry.nodes[half_way.nodes])
        if (middle := start.half_way(with_targets, valid=discretisation.model.by_phase)) is None:
            return None
        blocks = self._blocks(middle, self.time + size / 2, size, self.inventory)
        if (later := self._times_of(blocks)).is_far_from(self.times, start.sizes):
            return None
        self.times = self.times.or_faster(later)
        solution = self._implicit_step(blocks, size, replace(guess, velocity=moves / size), at_end, 0.5, predicts=True)
        solved = self._trusted(size * solution.velocity, at_end)
        if start.sizes.lagging_work(moves, solved) > start.sizes.most_lag * size * solution.dissipation:
            better = replace(guess, velocity=solved / size, potentials=solution.potentials)
            solution = self._implicit_step(blocks, size, better, at_end, 0.5, predicts=True)
        # As much as two half steps would differ from a whole one.
        errors = size * (solution.velocity - guess.velocity) * size / (2 * size + 4 * guess.age)
        errors[at_end.nodes] = 0.0
        # Among many, no single place matters, and the cells make each velocity rough, which is no error in time.
        among_many = start.sizes.crowding > 0.5
        errors = start.geometry.smoothed(start.geometry.normal_part(errors), int(among_many))
        error = self._error(
            size, solution, errors, solution.inventory.time_error(blocks.inventory, size, is_earlier=True)
        )
        if not error <= _BORNE[among_many]:
            raise TooRough(error, replace(guess, potentials=solution.potentials))
        return Taken(self._conserving_and_dissipating(size, solution), error, size / 2)

    def _trusted(self, moves: Floats, targets: Targets) -> Floats:
        moves[targets.nodes] = 0.0
        return self.start.trusted(moves)

    def _solved(self, size: float, guess: Guess, shrinking: ShrinkingDrops) -> tuple[Solution, Solution | None]:
        """Two half steps and a whole one; or the paper's single step, which is damped only once it has failed."""
        start, lag = self.start, 0.5 if self._conserves else 0.0
        blocks = self._blocks(start, self.first_instant, size, self.inventory)
        half_way, at_end = self._targets(size, shrinking)
        if is_single(self.stepping):
            damped = self.is_split or self.scheme.coupling == "corrected"
            return self._implicit_step(blocks, size, guess, at_end, lag, damped), None
        step = partial(self._implicit_step, lag=lag, typical=size / math.sqrt(2))  # one preconditioner serves all three
        first = step(blocks, size / 2, guess, half_way)
        middle = self._valid(start.like(first.geometry))
        whole = step(blocks, size, first.guess, at_end)
        blocks = self._blocks(middle, self.time + size / 2, size, first.inventory)
        guess = replace(whole.guess, velocity=2 * whole.velocity - first.velocity)
        if (later := self._times_of(blocks)).is_far_from(self.times, start.sizes):
            guess = Guess(np.zeros_like(guess.velocity), guess.pressure)
        self.times = self.times.or_faster(later)
        second = step(blocks, size / 2, guess, at_end)
        return second.after(first), replace(whole, inventory=whole.inventory.like(second.inventory))

    def _targets(self, size: float, shrinking: ShrinkingDrops) -> list[Targets]:
        """Half way and at the end."""
        return [self._with_pins(shrinking.targets(time, last=time == size)) for time in (size / 2, size)]

    def _with_pins(self, targets: Targets) -> Targets:
        if not len(self.pinned):
            return targets
        pins = np.setdiff1d(self.pinned, targets.nodes)
        return Targets(np.r_[targets.nodes, pins], np.vstack([targets.points, self.start.geometry.nodes[pins]]))

    def _implicit_step(
        self,
        blocks: Coupled,
        size: float,
        guess: Guess,
        targets: Targets,
        lag: float,
        damped: bool = True,
        typical: float = 0.0,
        predicts: bool = False,
    ) -> Solution:
        interface, times = self.start if predicts else self.start.like(blocks.interface), self._times_of(blocks)
        sizes, guess = interface.sizes, replace(guess, velocity=guess.velocity.copy())
        guess.velocity[targets.nodes] = 0.0
        # A velocity that would fold an element is left over from a sudden change, and no guide.
        if not predicts and interface.is_folded_by(size * guess.velocity):
            guess = replace(guess, velocity=np.zeros_like(guess.velocity))
        viscosity = damped * _DAMPING * times.capillary_times(sizes) / size
        if self.sliding == "neutral":  # nothing slides by itself, so only the very shortest steps need it
            viscosity = np.maximum(viscosity - 1.0, 0.0)
        expected = Expectation(
            size * guess.velocity, guess.pressure, times.decay_lengths(sizes, size), self.age / size, predicts
        )
        motion = interface.motion(expected, lag=lag, viscosity=viscosity, sliding=self.sliding, targets=targets)
        # An adaptive step need not be solved far more exactly than it is right. But a force that is left over moves a
        # whole bubble for as long as the step lasts.
        tolerance = min(_SOLVER_SHARE * self.tolerance / self.radius, _LOOSEST)
        tolerance = (
            0.0
            if self.stepping.step
            else max(tolerance, _SOLVER_SHARE * sizes.roughness * self.tolerance / sizes.tolerance)
        )
        tolerance = max(tolerance * min(times.shortest_relaxation(sizes, self.radius) / size, 1.0), _TIGHT)
        balance = self.discretisation.balance(blocks, size, guess.potentials, predicts=predicts)
        step = (PredictedStep if predicts else ImplicitStep)(balance, interface.geometry, motion, size, self.wavelength)
        return step.solve(self.discretisation.linear, guess, tolerance, typical or size)

    def _error(self, size: float, halves: Solution, errors: Floats, in_bulk: float) -> float:
        """Of a first-order result with those `errors` at the vertices; none where the step is below the grid time."""
        sizes = self.start.sizes
        error_of = partial(sizes.time_error, velocity=halves.velocity, time=self.age, tolerance=self.tolerance)
        # A step of the grid time is a difference of two times, which rounding can make a little longer.
        error = error_of((size > 1.01 * self.times.grid_times(sizes)) * errors)
        in_bulk *= (sizes.accuracy or 1.0) ** 2 * min(sizes.tolerance / self.tolerance, 1.0)
        if in_bulk:  # as below
            error = max(
                error, min(error_of(errors), STEADY), in_bulk if size > 1.01 * self.grid_time else min(in_bulk, STEADY)
            )
        if not self.least_step:
            return error
        # What would refuse a longer step keeps the next one as it is.
        return min(error or min(error_of(errors), STEADY), STEADY * (size / self.least_step / 1.1) ** 2)

    def _checked(self, size: float, halves: Solution, whole: Solution | None) -> Solution:
        """Richardson's extrapolation, which damps rough data as the paper's step does; failing that, the half steps."""
        if whole is not None and self.stepping.order == 2:
            extrapolated = halves.extrapolated(whole, self.start.extrapolated(halves.geometry, whole.geometry))
            try:
                return self._conserving_and_dissipating(size, extrapolated)
            except StepFailure:
                self.discretisation.statistics.first_order_steps += 1
            equation = self.discretisation.equation
            if self.is_scheduled and self._conserves and equation.singular and not equation.closed:
                return self._topped_up(size, self._conserving_and_dissipating(size, halves), extrapolated.inflow)
        return self._conserving_and_dissipating(size, halves)

    def _topped_up(self, size: float, halves: Solution, inflow: Floats) -> Solution:
        """The half steps lag behind a source that changes. What they leave out is added, as work of that source."""
        end = self._with_inflow(halves, size * inflow).geometry
        power = halves.power + (end.energy - halves.geometry.energy) / size
        return replace(halves, geometry=end, inflow=inflow, power=power)

    def _conserving_and_dissipating(self, size: float, solution: Solution) -> Solution:
        start, closed = self.start.geometry, self.discretisation.equation.closed
        end = self._with_inflow(solution, 0.0 if closed else size * solution.inflow)
        rise = end.inventory.energy(end.geometry) - self.energy - size * solution.power
        if rise > _ENERGY_ROUNDING * self.inventory.energy_scale(start):
            raise EnergyRise(self.held)
        return replace(solution, geometry=start, inventory=self.inventory) if rise > 0 and closed else end

    def _with_inflow(self, solution: Solution, supplied: Floats | float) -> Solution:
        """Takes out what the iteration's tolerance and the extrapolation leave, so that it cannot add up."""
        moved = self.start.like(solution.geometry)
        if not self._conserves:
            return replace(solution, geometry=self._valid(moved).geometry)
        inventory, measures = solution.inventory.balanced(moved.geometry, self.conserved + supplied)
        if (end := moved.with_measures(measures)) is None:
            self._valid(moved)
            raise StepFailure(f"the {moved.geometry.terms.measure}s could not be kept")
        return replace(solution, geometry=self._valid(end, measures).geometry, inventory=inventory)

    def _valid(self, end: Interface, conserved: Floats | None = None) -> Interface:
        """A place that cannot go its whole way waits for its event, unless a shorter fixed step might do."""
        if (defect := end.defect_since(self.start)) is None:
            return end
        if not self.may_hold or (held := end.held_back(self.start, conserved)) is None:
            raise StepFailure(*defect)
        self.discretisation.statistics.held_steps += conserved is not None
        self.held = np.union1d(self.held, held[1])
        return held[0]


def is_single(stepping: Stepping) -> bool:
    """Whether a step is one solve, with no estimate of its error."""
    return stepping.order == 1 and stepping.step is not None
