"""One time step, from a state to the next. `Stepper.advance` is the whole of it."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import SimulationError
from msdolfinx._base.event import Event
from msdolfinx._base.options import Scheme, Stepping
from msdolfinx._bulk.equation import Equation
from msdolfinx._bulk.potentials import Potentials
from msdolfinx._fronts.evolving import any_network_of
from msdolfinx._fronts.interface import Expectation, Interface, Shrinking, Sliding, Targets
from msdolfinx._model.basis import zero_sum_basis
from msdolfinx._model.time_scales import TimeScales
from msdolfinx._simulation.discretisation import Discretisation
from msdolfinx._simulation.messages import cannot_go_on, likely_causes, require_all_phases
from msdolfinx._simulation.rest import (
    Quiet,
    has_come_to_rest,
    keeps_its_equilibria,
    settling_time,
    throughflow,
    undisturbed_until,
)
from msdolfinx._simulation.schedule import Lookahead, Span, just_after
from msdolfinx._simulation.state import State
from msdolfinx._simulation.step_size import LIFE_SHARE, StepController, next_stop
from msdolfinx._solver.coupling_blocks import CouplingBlocks
from msdolfinx._solver.failure import StepFailure
from msdolfinx._solver.newton import Guess, ImplicitStep, Solution

_TIGHT, _LOOSEST = 1e-10, 2e-3  # tolerances of the nonlinear iteration
_SOLVER_SHARE = 0.2  # of the time step's tolerance
_FIRST_SHARE = 0.01  # of the time in which a typical region relaxes
_DAMPING = 0.1  # of the grid time
_SHORT = 0.05  # of the grid time: no vertex gets far in such a step
_FROZEN = 1e-8  # of the capillary time
_ENERGY_ROUNDING = 1e-12
# Near equilibrium, holding the vertices in place can cost more energy than a step frees. They are then let go a while.
_EVENING_STEPS, _EVENING_SLACK = 8, 4.0


class _EnergyRise(StepFailure):
    """It may pass with the vertices left to even out, and no shorter step."""


class Stepper:
    """Collective. A step that fails leaves `state` as it was."""

    state: State
    _controller: StepController
    _guess: Guess
    _guess_age: float
    _quiet: Quiet
    _guess_times: TimeScales

    def __init__(
        self, discretisation: Discretisation, scheme: Scheme, stepping: Stepping, start: State, interface: Interface
    ) -> None:
        self._discretisation, self._stepping, self.interface = discretisation, stepping, interface
        self._lag = 0.5 if scheme.kind == "conservative" else 0.0
        self._single = stepping.order == 1 and stepping.step is not None
        self._as_in_paper = self._single and scheme.coupling != "corrected"
        self._next_region = int(start.restart_data.get("next_region", max(start.region_ids) + 1))
        self._measures, self._evening_steps, self._span = interface.measures, 0, Span.none(start.time)
        self.rests_until = -math.inf
        """If the run is to stop at equilibrium and is there: up to when nothing is known to disturb it."""
        self._refused: tuple[float, SimulationError] | None = None
        """The last event that could not be done, and the time up to which it is the cause if all steps fail."""

        self.state = start
        if not len(interface.points):
            return
        discretisation.fit_mesh(interface, start.time)
        self._radius = start.restart_data.get("radius", interface.typical_radius)
        self._tension = interface.layout.tension.max()
        self._set_scales()
        self._is_scheduled = bool(discretisation.equation.changing) and not stepping.step
        probe = self._start_afresh(discretisation.equation_for(interface, self._first_instant), 0.0)
        if not stepping.step and not self._is_scheduled:
            self._controller.size = start.restart_data.get("step_size") or self._controller.size
        self._is_settled = self._stays_settled()
        self._set_state(start, probe, velocity=start.velocity if start.step else interface.normal_part(probe.velocity))

    def advance(self, end: float, every: float | None) -> None:
        state, start, stop = self.state, self.interface, next_stop(self.state.time, end, every)
        if not len(start.points):  # the last grain boundary has gone
            self.rests_until = math.inf
            return self._stand_still(stop, 0.0)
        require_all_phases(state, start)

        # Fit the bulk mesh to the interface, and see what the coefficients are now.
        if self._discretisation.fit_mesh(start, self._first_instant):
            self._guess = replace(self._guess, potentials=None)
            self._set_scales()
        equation = self._discretisation.equation_for(start, self._first_instant)
        self._is_scheduled = bool(equation.changing) and not self._stepping.step
        times = TimeScales.of(equation, self._tension)
        if self._is_settled and (times == self._guess_times or keeps_its_equilibria(equation)):
            time = min(stop, undisturbed_until(equation, start, self._span, stop, end))
            if time >= min(stop, state.time + self._controller.size):
                return self._stand_still(time, throughflow(state.dissipation, start, equation, times))
        if times.is_far_from(self._guess_times, start):
            self._start_afresh(equation, state.time)
        controller = self._controller

        # Cut, assemble and solve, with shorter steps until one is accepted.
        guess, closed = self._guess, equation.closed
        near_end = start.shrinking(guess.velocity, self._guess_age, self._age)
        life = float(np.delete(start.lifetimes(guess.velocity), near_end.region).min())
        while True:
            self._set_times(times)
            span = self._resolved(equation, float(controller.next_time(state.time, end, every, life)), end)
            time, size = span.stop, span.stop - state.time
            if not size > 0:
                raise SimulationError(f"at time {time:g}: the steps are lost in its rounding; start again from time 0")
            shrinking = near_end.within(size / LIFE_SHARE)
            try:
                halves, whole = self._solve(size, guess, shrinking)
                error = 0.0 if whole is None or self._stepping.step else self._error(size, halves, whole)
                solution = self._checked(size, halves, whole) if error <= 1 else None
            except StepFailure as failure:
                if isinstance(failure, _EnergyRise) and self._sliding == "neutral":
                    self._evening_steps = _EVENING_STEPS
                    continue
                if not controller.shrink_after_failure(size, state.time):
                    if self._refused is not None and state.time <= self._refused[0]:
                        raise self._refused[1] from None
                    point = start.points[np.argmax(np.abs(state.velocity))] if failure.point is None else failure.point
                    causes = likely_causes(start, self._discretisation.resolution)
                    raise cannot_go_on(state.time, point, f"{failure}, even in a step of {size:.2g}{causes}") from None
                guess = Guess(np.zeros_like(guess.velocity), np.zeros_like(guess.pressure), guess.potentials)
            else:
                controller.adapt(size, error)
                if solution is not None:
                    work = 0.0 if closed else size * solution.power
                    if outcome := self._after_events(solution, size, time, start.energy + work):
                        break
                guess = halves.guess
            self._discretisation.statistics.rejected_steps += 1

        self._evening_steps, self._span = max(self._evening_steps - 1, 0), span
        self._guess_times = TimeScales.of(self._discretisation.equation, self._tension)

        # Remesh, as far as the fall in energy pays for it.
        moved, (changed, events) = solution.interface, outcome
        # At order 1 the paper's inequality is kept, which counts the dissipation too.
        dissipated = size * solution.dissipation if self._stepping.order == 1 else None
        interface = changed.remeshed(start.energy + work, dissipated) if len(changed.points) else changed
        self.interface = interface

        # Carry the rest over to the new state.
        self._guess, self._guess_age = (
            solution.guess,
            size / (2 if self._single else 4),
        )  # of the mean over the last solve
        if interface.layout is not moved.layout:
            potentials = None if self._discretisation.equation.by_phase else solution.potentials
            self._guess = Guess(*interface.interpolated(moved, solution.velocity, solution.pressure), potentials)
        supplied = np.zeros_like(self._measures) if closed else size * solution.inflow
        self._measures = self._measures + supplied
        self.rests_until, self._is_settled = -math.inf, False
        if events:
            self._quiet = Quiet()
        else:
            self._note_rest(start, moved, size, end)
        self._set_state(
            state,
            solution,
            time=time,
            step=state.step + 1,
            step_size=size,
            dissipation=solution.dissipation,
            work=state.work + work,
            supplied={phase: state.supplied[phase] + float(supplied[i]) for i, phase in enumerate(start.phases)},
            events=tuple(shrinking.dated(events, state.time)),
            region_ids=self._region_ids(moved) if events or changed.layout is not moved.layout else state.region_ids,
            velocity=interface.normal_part(self._guess.velocity),
        )

    def probe(self, time: float, size: float) -> Solution:
        """A linear step from rest that is not taken, for the velocity and the potentials."""
        at_rest = Guess(np.zeros_like(self.interface.nodes), np.zeros(len(self.interface.points)))
        blocks = self._discretisation.cut_and_assemble(self.interface, time)
        # Without viscosity, nothing would hold the vertices of an interface on which diffusion is frozen.
        is_frozen = size < _FROZEN * TimeScales.of(blocks.equation, self._tension).capillary_times(self.interface).max()
        no_targets = Targets(np.empty(0, np.intp), at_rest.velocity[:0])
        return self._implicit_step(blocks, size, at_rest, no_targets, 0.0, bool(is_frozen))

    def _start_afresh(self, equation: Equation, since: float) -> Solution:
        """At the start, and where the coefficients have leapt: the velocity and the size of the step are found anew."""
        interface, stepping, time = self.interface, self._stepping, self.state.time
        self._times = self._guess_times = TimeScales.of(equation, self._tension)
        self._since, grid_time = since, self._times.typical_grid_time(interface)
        try:
            probe = self.probe(self._first_instant, grid_time)
        except StepFailure as failure:
            causes = likely_causes(interface, self._discretisation.resolution)
            raise SimulationError(f"at time {time:g}: {failure}{causes}") from None
        self._guess, self._guess_age, self._quiet = probe.guess, 0.0, Quiet()
        self._controller = StepController(stepping, grid_time, stepping.step or max(grid_time, self._sure_size(probe)))
        return probe

    def _resolved(self, equation: Equation, time: float, end: float) -> Span:
        """As much of the step up to that time as resolves the coefficients."""
        if not self._is_scheduled:
            return Span.none(time)
        ahead = Lookahead(equation.changing, self.interface, self._span, time, end)
        span = ahead.span(self.state.step, self._stepping.order, self._tolerance / self._radius)
        if span.is_limited:
            self._controller.size = min(self._controller.size, span.stop - self.state.time)
        return span

    def _after_events(
        self, solution: Solution, size: float, time: float, limit: float
    ) -> tuple[Interface, list[Event]] | None:
        """None if a place is too thin to wait and cannot be changed, but may be so only because the step was long.

        The nodes at a tip that draws back crowd together, for instance. After a shorter step, remeshing parts them.
        """
        controller = self._controller
        try:
            return solution.interface.after_events(
                solution.velocity, 1.5 * controller.size, limit, time, self._age + size
            )
        except SimulationError as error:
            if size < _SHORT * controller.grid_time or not controller.shrink_after_failure(size, self.state.time):
                raise
            self._refused = time + size, error  # shorter steps may creep a little further
            return None

    def _stand_still(self, time: float, dissipation: float) -> None:
        """A step without motion. What a steady flow through the box dissipates is the work that drives it."""
        state, size, self._span = self.state, time - self.state.time, self._span._replace(stop=time)
        self.state = replace(
            state,
            time=time,
            step=state.step + 1,
            step_size=size,
            dissipation=dissipation,
            work=state.work + size * dissipation,
            events=(),
            velocity=np.zeros_like(state.velocity),
        )

    def _solve(self, size: float, guess: Guess, shrinking: Shrinking) -> tuple[Solution, Solution | None]:
        """Two half steps and a whole one; or the paper's single step, which is damped only once it has failed."""
        start, time, lag = self.interface, self.state.time, self._lag
        blocks = self._discretisation.cut_and_assemble(start, self._first_instant)
        half_way, at_end = shrinking.targets(size / 2, last=False), shrinking.targets(size, last=True)
        if self._single:
            damped = self._controller.is_split or not self._as_in_paper
            return self._implicit_step(blocks, size, guess, at_end, lag, damped), None
        step = partial(self._implicit_step, lag=lag, typical=size / math.sqrt(2))  # one preconditioner serves all three
        first = step(blocks, size / 2, guess, half_way)
        _require_valid(start, first.interface)
        whole = step(blocks, size, first.guess, at_end)
        blocks = self._discretisation.cut_and_assemble(first.interface, time + size / 2)
        guess = replace(whole.guess, velocity=2 * whole.velocity - first.velocity)
        if (later := TimeScales.of(blocks.equation, self._tension)).is_far_from(self._times, start):
            guess = Guess(np.zeros_like(guess.velocity), guess.pressure)
        self._set_times(self._times.or_faster(later))
        second = step(blocks, size / 2, guess, at_end)
        means = {
            rate: (getattr(first, rate) + getattr(second, rate)) / 2 for rate in ("dissipation", "power", "inflow")
        }
        return replace(second, **means), whole

    def _implicit_step(
        self,
        blocks: CouplingBlocks,
        size: float,
        guess: Guess,
        targets: Targets,
        lag: float,
        damped: bool = True,
        typical: float = 0.0,
    ) -> Solution:
        interface, stepping = blocks.interface, self._stepping
        guess = replace(guess, velocity=guess.velocity.copy())
        guess.velocity[targets.nodes] = 0.0
        # A velocity that would fold an element is left over from a sudden change, and no guide.
        if interface.is_folded_by(size * guess.velocity):
            guess = replace(guess, velocity=np.zeros_like(guess.velocity))
        times = TimeScales.of(blocks.equation, self._tension)
        viscosity = damped * _DAMPING * times.capillary_times(interface) / size
        if self._sliding == "neutral":  # nothing slides by itself, so only the very shortest steps need it
            viscosity = np.maximum(viscosity - 1.0, 0.0)
        decay_lengths = times.decay_lengths(interface, size)
        expected = Expectation(size * guess.velocity, guess.pressure, decay_lengths, self._age / size)
        motion = interface.motion(expected, lag=lag, viscosity=viscosity, sliding=self._sliding, targets=targets)
        # An adaptive step need not be solved far more exactly than it is right. But a force that is left over moves a
        # whole bubble for as long as the step lasts.
        tolerance = 0.0 if stepping.step else min(_SOLVER_SHARE * self._tolerance / self._radius, _LOOSEST)
        tolerance = max(tolerance * min(times.shortest_relaxation(interface, self._radius) / size, 1.0), _TIGHT)
        step = ImplicitStep(self._discretisation.bulk, blocks, motion, size, self._wavelength)
        return step.solve(self._discretisation.linear, guess, tolerance, typical or size)

    def _error(self, size: float, halves: Solution, whole: Solution) -> float:
        """Of the first-order result, in shares of what is allowed; none where the step is below the grid time."""
        # A step of the grid time is a difference of two times, which rounding can make a little longer.
        resolved = size > 1.01 * self._times.grid_times(self.interface)
        errors = resolved * halves.interface.normal_part(halves.interface.nodes - whole.interface.nodes)
        return self.interface.time_error(errors, halves.velocity, self._age, self._tolerance)

    def _sure_size(self, probe: Solution) -> float:
        """A step's error is less than its motion, so one that moves the interface by the tolerance will be accepted."""
        interface = self.interface
        rate = interface.time_error(interface.normal_part(probe.velocity), probe.velocity, 0.0, self._tolerance)
        return min(
            1 / rate if rate else math.inf, _FIRST_SHARE * self._times.shortest_relaxation(interface, self._radius)
        )

    def _checked(self, size: float, halves: Solution, whole: Solution | None) -> Solution:
        """Richardson's extrapolation, which damps rough data as the paper's step does; failing that, the half steps."""
        if whole is not None and self._stepping.order == 2:
            extrapolated = replace(
                halves,
                interface=halves.interface.extrapolated(whole.interface),
                potentials=2 * halves.potentials - whole.potentials,
                dissipation=max(2 * halves.dissipation - whole.dissipation, 0.0),
                power=2 * halves.power - whole.power,
                inflow=2 * halves.inflow - whole.inflow,
            )
            try:
                return self._conserving_and_dissipating(size, extrapolated)
            except StepFailure:
                self._discretisation.statistics.first_order_steps += 1
            equation = self._discretisation.equation
            if self._is_scheduled and self._lag and equation.singular and not equation.closed:
                return self._topped_up(size, self._conserving_and_dissipating(size, halves), extrapolated.inflow)
        return self._conserving_and_dissipating(size, halves)

    def _topped_up(self, size: float, halves: Solution, inflow: Floats) -> Solution:
        """The half steps lag behind a source that changes. What they leave out is added, as work of that source."""
        end = self._with_inflow(halves.interface, size * inflow)
        power = halves.power + (end.energy - halves.interface.energy) / size
        return replace(halves, interface=end, inflow=inflow, power=power)

    def _conserving_and_dissipating(self, size: float, solution: Solution) -> Solution:
        start, closed = self.interface, self._discretisation.equation.closed
        end = self._with_inflow(solution.interface, 0.0 if closed else size * solution.inflow)
        rise = end.energy - start.energy - size * solution.power
        if rise > _ENERGY_ROUNDING * start.surface_energy:
            raise _EnergyRise("the energy would rise")
        return replace(solution, interface=start if rise > 0 and closed else end)

    def _with_inflow(self, interface: Interface, supplied: Floats | float) -> Interface:
        """Takes out what the iteration's tolerance and the extrapolation leave, so that it cannot add up."""
        end = interface.with_measures(self._measures + supplied) if self._lag else interface
        _require_valid(self.interface, end or interface)
        if end is None:
            raise StepFailure(f"the {'areas' if interface.nodes.shape[1] == 2 else 'volumes'} could not be kept")
        return end

    @property
    def _first_instant(self) -> float:
        """Of the next step. One that starts at a switch has the coefficients from after it."""
        return just_after(self.state.time) if self._is_scheduled else self.state.time

    @property
    def _age(self) -> float:
        """The time so far, at the present pace: a cold hour before the heat does not count."""
        return min(self.state.time - self._since, *self._span.ages.values(), math.inf)

    @property
    def _sliding(self) -> Sliding:
        return "paper" if self._stepping.order == 1 else "evening" if self._evening_steps else "neutral"

    @property
    def _tolerance(self) -> float:
        tolerance = self._stepping.tolerance or self.interface.tolerance
        # Evening out moves a network at rest by as much in any long step, so a shorter one would not lessen that.
        at_rest = self._evening_steps and (
            self._controller.size > self._times.longest_relaxation(self.interface, self._radius)
        )
        return tolerance * (_EVENING_SLACK if at_rest else 1.0)

    def _set_times(self, times: TimeScales) -> None:
        self._times, self._controller.grid_time = times, times.grid_times(self.interface).min()

    def _set_scales(self) -> None:
        """They scale the linear system, so they change only along with the mesh."""
        interface = self.interface
        if self._discretisation.resolution.follows_shapes:
            self._radius = interface.typical_radius
        self._wavelength = math.sqrt(self._radius * np.average(interface.spacing, weights=interface.weights))

    def _region_ids(self, before: Interface) -> tuple[int, ...]:
        parents = self.interface.parent_regions(before)
        ids, new = np.array(self.state.region_ids)[parents], np.flatnonzero(parents < 0)
        ids[new] = self._next_region + np.arange(len(new))
        self._next_region += len(new)
        return tuple(ids.tolist())

    def _note_rest(self, before: Interface, after: Interface, size: float, end: float) -> None:
        stepping, equation = self._stepping, self._discretisation.equation
        tolerance = 1e-3 * after.spacing.mean() if stepping.step and not stepping.tolerance else self._tolerance
        share = size / settling_time(after, equation, self._times)
        self._quiet = self._quiet.after(before, after, share, tolerance, closed=equation.closed)
        self._is_settled = not stepping.step and self._quiet.duration > 1
        if stepping.stop_at_equilibrium and has_come_to_rest(
            before, after, size, self._span.stop, self._times, tolerance
        ):
            until = undisturbed_until(equation, after, self._span, end, end)
            self.rests_until = until if until >= end else -math.inf

    def _stays_settled(self) -> bool:
        """For a stored state whose steps were long enough; the physics may have been another."""
        interface, equation = self.interface, self._discretisation.equation
        size = settling_time(interface, equation, self._times)
        if self._stepping.step or self.state.step_size <= size:
            return False
        try:
            moved = self.probe(self._first_instant, size).interface
        except StepFailure:
            return False
        return Quiet().after(interface, moved, 1.0, self._tolerance, closed=equation.closed).duration > 0

    def _set_state(self, old: State, solution: Solution, **changes: object) -> None:
        phases, space, comm = self.interface.phases, self._discretisation.space, self._discretisation.comm
        at_dofs = solution.potentials[: space.cells.owned_dofs] / self._discretisation.equation.length_unit
        restart = {"step_size": self._controller.size, "radius": self._radius, "next_region": self._next_region}
        self.state = replace(
            old,
            network=any_network_of(self.interface),
            potentials=Potentials(space, comm, phases, at_dofs @ zero_sum_basis(len(phases))),
            size_memory=self.interface.memory,
            restart_data={name: float(value) for name, value in restart.items()},
            **changes,  # type: ignore[arg-type]
        )


def _require_valid(start: Interface, end: Interface) -> None:
    if (defect := end.defect_since(start)) is not None:
        raise StepFailure(*defect)
