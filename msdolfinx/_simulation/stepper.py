"""One time step, from a state to the next. `Stepper.advance` is the whole of it."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from msdolfinx._bulk.potentials import Potentials
from msdolfinx._errors import SimulationError
from msdolfinx._event import Event
from msdolfinx._evolving import any_network_of
from msdolfinx._interface import Expectation, Interface, Shrinking, Sliding, Targets
from msdolfinx._options import Scheme, Stepping
from msdolfinx._simulation.discretisation import Discretisation
from msdolfinx._simulation.messages import cannot_go_on, likely_causes, require_all_phases
from msdolfinx._simulation.state import State
from msdolfinx._simulation.step_size import LIFE_SHARE, StepController, next_stop
from msdolfinx._simulation.time_scales import TimeScales
from msdolfinx._solver.basis import zero_sum_basis
from msdolfinx._solver.coupling_blocks import CouplingBlocks
from msdolfinx._solver.failure import StepFailure
from msdolfinx._solver.newton import Guess, ImplicitStep, Solution

_TIGHT, _LOOSEST = 1e-10, 2e-3  # tolerances of the nonlinear iteration
_SOLVER_SHARE = 0.2  # of the time step's tolerance
_FIRST_SHARE = 0.01  # of the time in which a typical region relaxes
_DAMPING = 0.1  # of the grid time
_SHORT = 0.05  # of the grid time: no vertex gets far in such a step
_ENERGY_ROUNDING = 1e-12
# Near equilibrium, holding the vertices in place can cost more energy than a step frees. They are then let go a while.
_EVENING_STEPS, _EVENING_SLACK = 8, 4.0


class _EnergyRise(StepFailure):
    """It may pass with the vertices left to even out, and no shorter step."""


class Stepper:
    """Collective. A step that fails leaves `state` as it was."""

    state: State

    def __init__(
        self, discretisation: Discretisation, scheme: Scheme, stepping: Stepping, start: State, interface: Interface
    ) -> None:
        self._discretisation, self._stepping, self.interface = discretisation, stepping, interface
        self._lag = 0.5 if scheme.kind == "conservative" else 0.0
        self._single = stepping.order == 1 and stepping.step is not None
        self._as_in_paper = self._single and scheme.coupling != "corrected"
        self._next_region = int(start.restart_data.get("next_region", max(start.region_ids) + 1))
        self._measures, self._evening_steps, self.at_rest = interface.measures, 0, False
        self._refused: tuple[float, SimulationError] | None = None
        """The last event that could not be done, and the time up to which it is the cause if all steps fail."""

        self.state = start
        if not len(interface.points):
            return
        discretisation.fit_mesh(interface, start.time)
        self._radius = start.restart_data.get("radius", interface.typical_radius)
        equation, tension = discretisation.equation, interface.layout.tension.max()
        self._times = TimeScales(tension * equation.scale, tension * equation.slowest, equation.length_unit**2)
        self._set_scales()
        grid_time = float(np.median(self._times.grid_times(interface)))
        self._controller = StepController(stepping, grid_time, stepping.step or grid_time)
        try:
            probe = self.probe(start.time, grid_time)
        except StepFailure as failure:
            causes = likely_causes(interface, discretisation.resolution)
            raise SimulationError(f"at time {start.time:g}: {failure}{causes}") from None
        self._guess, self._guess_age = probe.guess, 0.0
        if not stepping.step:
            self._controller.size = start.restart_data.get("step_size") or max(grid_time, self._sure_size(probe))
        self._set_state(start, probe, velocity=start.velocity if start.step else interface.normal_part(probe.velocity))

    def advance(self, end: float, every: float | None) -> None:
        if not len(self.interface.points):
            return self._stand_still(end, every)
        state, start, controller = self.state, self.interface, self._controller
        require_all_phases(state, start)

        # Fit the bulk mesh to the interface.
        if self._discretisation.fit_mesh(start, state.time):
            self._guess = replace(self._guess, potentials=None)
            self._set_scales()
        controller.grid_time = self._times.grid_times(start).min()

        # Cut, assemble and solve, with shorter steps until one is accepted.
        guess, closed = self._guess, self._discretisation.equation.closed
        near_end = start.shrinking(guess.velocity, self._guess_age, state.time)
        life = float(np.delete(start.lifetimes(guess.velocity), near_end.region).min())
        while True:
            time = float(controller.next_time(state.time, end, every, life))
            size = time - state.time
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

        self._evening_steps = max(self._evening_steps - 1, 0)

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
        self.at_rest = not events and self._has_come_to_rest(start, moved, size, time)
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
        return self._implicit_step(
            blocks, size, at_rest, Targets(np.empty(0, np.intp), at_rest.velocity[:0]), 0.0, False
        )

    def _after_events(
        self, solution: Solution, size: float, time: float, limit: float
    ) -> tuple[Interface, list[Event]] | None:
        """None if a place is too thin to wait and cannot be changed, but may be so only because the step was long.

        The nodes at a tip that draws back crowd together, for instance. After a shorter step, remeshing parts them.
        """
        controller = self._controller
        try:
            return solution.interface.after_events(solution.velocity, 1.5 * controller.size, limit, time)
        except SimulationError as error:
            if size < _SHORT * controller.grid_time or not controller.shrink_after_failure(size, self.state.time):
                raise
            self._refused = time + size, error  # shorter steps may creep a little further
            return None

    def _stand_still(self, end: float, every: float | None) -> None:
        """The last grain boundary has gone."""
        state, self.at_rest = self.state, True
        time = next_stop(state.time, end, every)
        self.state = replace(
            state, time=time, step=state.step + 1, step_size=time - state.time, dissipation=0.0, events=()
        )

    def _solve(self, size: float, guess: Guess, shrinking: Shrinking) -> tuple[Solution, Solution | None]:
        """Two half steps and a whole one; or the paper's single step, which is damped only once it has failed."""
        start, time, lag = self.interface, self.state.time, self._lag
        blocks = self._discretisation.cut_and_assemble(start, time)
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
        viscosity = damped * _DAMPING * self._times.grid_times(interface) / size
        if self._sliding == "neutral":  # nothing slides by itself, so only the very shortest steps need it
            viscosity = np.maximum(viscosity - 1.0, 0.0)
        decay_lengths = self._times.decay_lengths(interface, size)
        expected = Expectation(size * guess.velocity, guess.pressure, decay_lengths, self.state.time / size)
        motion = interface.motion(expected, lag=lag, viscosity=viscosity, sliding=self._sliding, targets=targets)
        # An adaptive step need not be solved far more exactly than it is right. But a force that is left over moves a
        # whole bubble for as long as the step lasts.
        tolerance = 0.0 if stepping.step else min(_SOLVER_SHARE * self._tolerance / self._radius, _LOOSEST)
        tolerance = max(tolerance * min(self._times.shortest_relaxation(interface, self._radius) / size, 1.0), _TIGHT)
        step = ImplicitStep(self._discretisation.bulk, blocks, motion, size, self._wavelength)
        return step.solve(self._discretisation.linear, guess, tolerance, typical or size)

    def _error(self, size: float, halves: Solution, whole: Solution) -> float:
        """Of the first-order result, in shares of what is allowed; none where the step is below the grid time."""
        # A step of the grid time is a difference of two times, which rounding can make a little longer.
        resolved = size > 1.01 * self._times.grid_times(self.interface)
        errors = resolved * halves.interface.normal_part(halves.interface.nodes - whole.interface.nodes)
        return self.interface.time_error(errors, halves.velocity, self.state.time, self._tolerance)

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
        return self._conserving_and_dissipating(size, halves)

    def _conserving_and_dissipating(self, size: float, solution: Solution) -> Solution:
        start, closed = self.interface, self._discretisation.equation.closed
        end: Interface | None = solution.interface
        if self._lag:
            # Takes out what the iteration's tolerance and the extrapolation leave, so that it cannot add up.
            end = solution.interface.with_measures(self._measures + (0.0 if closed else size * solution.inflow))
        _require_valid(start, end or solution.interface)
        if end is None:
            raise StepFailure(f"the {'areas' if start.nodes.shape[1] == 2 else 'volumes'} could not be kept")
        rise = end.energy - start.energy - size * solution.power
        if rise > _ENERGY_ROUNDING * start.surface_energy:
            raise _EnergyRise("the energy would rise")
        return replace(solution, interface=start if rise > 0 and closed else end)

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

    def _has_come_to_rest(self, before: Interface, after: Interface, size: float, time: float) -> bool:
        """At its present speed it would hardly move in as long again as it has run, or as it takes to relax."""
        speed = after.root_mean_square(after.normal_part(after.nodes - before.nodes)) / size
        fixed = self._stepping.step and not self._stepping.tolerance
        tolerance = 1e-3 * after.spacing.mean() if fixed else self._tolerance
        return speed * max(time, self._times.longest_relaxation(after, after.typical_radius)) < tolerance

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
