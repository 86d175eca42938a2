"""One time step, from a state to the next. `Stepper.advance` is the whole of it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.errors import SimulationError
from msdolfinx._base.event import Event
from msdolfinx._base.options import Scheme, Stepping
from msdolfinx._bulk.equation import Coefficients
from msdolfinx._fronts.interface import Interface
from msdolfinx._fronts.lineage import parent_regions
from msdolfinx._fronts.motion import Sliding
from msdolfinx._fronts.shrinking import ShrinkingDrops
from msdolfinx._model.time_scales import TimeScales
from msdolfinx._simulation.alloy_steps import homogenised, resumed, through_events
from msdolfinx._simulation.discretisation import Discretisation, Outlook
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
from msdolfinx._simulation.transient import TransientDiscretisation
from msdolfinx._simulation.trial import EnergyRise, TooRough, Trial
from msdolfinx._solver.failure import StepFailure
from msdolfinx._solver.newton import Guess, Solution

_FIRST_SHARE = 0.01  # of the time in which a typical region relaxes
_FIRST_OF_SPAN = 0.02  # of the time at which compositions are wanted: no longer step goes unjudged
_HELD = 0.2  # of a fixed step: one that has to be split further holds back the places at fault
# Near equilibrium, holding the vertices in place can cost more energy than a step frees. They are then let go a while.
_EVENING_STEPS, _EVENING_SLACK = 8, 4.0
_SHORTER_PROBES = 0.1 ** np.arange(7)  # of the grid time: in an alloy even the probe is not linear
_NO_NODES: Ints = np.empty(0, np.intp)


class _Accepted(NamedTuple):
    """A step's `solution`, and the interface that its `events` have made of it."""

    solution: Solution
    changed: Interface
    events: list[Event]
    work: float
    age: float


class Stepper:
    """Collective. A step that fails leaves `state` as it was."""

    _guess: Guess

    def __init__(
        self, discretisation: Discretisation, scheme: Scheme, stepping: Stepping, start: State, interface: Interface
    ) -> None:
        self._discretisation, self._model = discretisation, discretisation.model
        self._scheme, self._stepping, self.interface, self.state = scheme, stepping, interface, start
        self._next_region = int(start.restart_data.get("next_region", max(start.region_ids) + 1))
        self._inventory, self._evening_steps = discretisation.first_inventory(interface.sizes, start), 0
        self._conserved = self._inventory.conserved(interface.geometry)
        if isinstance(discretisation, TransientDiscretisation) and start.solutes is not None:
            self._conserved = start.solutes.amounts.sum(axis=0)
            self.interface, self._inventory = resumed(interface, self._inventory, self._conserved)
        self._span, self._is_obstructed, self._pinned = Span.none(start.time), False, _NO_NODES
        self.rests_until = -math.inf
        """If the run is to stop at equilibrium and is there: up to when nothing is known to disturb it."""

        geometry, self._since, self._longest_grid_time = self.interface.geometry, 0.0, math.inf
        self._is_scheduled = False
        if not len(geometry.points):
            if self._model.physics.alloy is not None:
                self._controller = StepController(stepping, 0.0, start.restart_data.get("step_size") or math.inf)
                self._radius = geometry.domain.size
                self._set_state(start, np.empty(0))
            return
        self._radius = start.restart_data.get("radius", geometry.typical_radius)
        self._tension = geometry.layout.tension.max()
        self._set_scales()
        self._energy = self._inventory.energy(geometry)
        equation = discretisation.equation_for(geometry, start.time, self._inventory)
        self._is_scheduled = bool(equation.changing) and not stepping.step
        probe = self._start_afresh(discretisation.equation_for(geometry, self._first_instant, self._inventory), 0.0)
        if not stepping.step and not self._is_scheduled:
            self._controller.size = start.restart_data.get("step_size") or self._controller.size
        self._is_settled = self._stays_settled()
        self._set_state(
            start, probe.potentials, velocity=start.velocity if start.step else geometry.normal_part(probe.velocity)
        )

    def advance(self, end: float, every: float | None) -> None:
        state, sizes, stop = self.state, self.interface.sizes, next_stop(self.state.time, end, every)
        if not len(sizes.geometry.points):  # the last grain boundary, or the last particle, has gone
            if isinstance(self._discretisation, TransientDiscretisation):
                return self._diffuse(self._discretisation, end, every)
            self.rests_until = math.inf
            return self._stand_still(stop, 0.0)
        require_all_phases(state, sizes)

        # Fit the bulk mesh to the interface, and see what the coefficients are now.
        if self._fit_mesh(stop):
            self._guess = replace(self._guess, potentials=None)
            self._set_scales()
        equation = self._equation_until(stop)
        self._is_scheduled = bool(equation.changing) and not self._stepping.step
        times = self._model.time_scales(equation, self._tension)
        if self._is_settled and (times == self._guess_times or keeps_its_equilibria(equation)):
            time = min(stop, undisturbed_until(equation, sizes.geometry, self._span, stop, end))
            if time >= min(stop, state.time + self._controller.size):
                return self._stand_still(time, throughflow(state.dissipation, sizes, equation, times))
        if times.is_far_from(self._guess_times, sizes):
            self._start_afresh(equation, state.time)

        # Try steps until one is accepted.
        guess = self._guess
        near_end = sizes.shrinking(guess.velocity, guess.age, self._age, self._inventory.steepness(sizes.geometry))
        life = float(np.delete(sizes.geometry.lifetimes(guess.velocity), near_end.region).min())
        if not self._stepping.step:
            longest = self.interface.longest_step(guess.velocity, self._age)
            life = max(life, self._least_step / LIFE_SHARE)  # a region with less is held back, and then removed
            life = min(life, max(longest, self._controller.grid_time) / LIFE_SHARE)
        while True:
            self._set_times(times)
            span = self._resolved(equation, float(self._controller.next_time(state.time, end, every, life)), end)
            if not (size := span.stop - state.time) > 0:
                raise SimulationError(
                    f"at time {span.stop:g}: the steps are lost in its rounding; start again from time 0"
                )
            try:
                accepted = self._tried(span.stop, guess, near_end.within(size / LIFE_SHARE), closed=equation.closed)
                break
            except StepFailure as failure:
                guess = self._prepare_another_try(failure, size, guess)
        self._go_on_to(accepted, span, end, closed=equation.closed)

    @property
    def resolved_from(self) -> float:
        """When what the voxels of a scan leave open has relaxed."""
        sizes = self.interface.sizes
        voxel = sizes.geometry.domain.voxel
        return self._times.longest_relaxation(sizes, voxel) if voxel and len(sizes.geometry.points) else 0.0

    def trial(self) -> Trial:
        return Trial(
            discretisation=self._discretisation,
            scheme=self._scheme,
            stepping=self._stepping,
            start=self.interface,
            time=self.state.time,
            first_instant=self._first_instant,
            times=self._times,
            tension=self._tension,
            inventory=self._inventory,
            conserved=self._conserved,
            energy=self._energy,
            grid_time=max(self._controller.grid_time, self._early_share * self.state.time),
            sliding=self._sliding,
            tolerance=self._tolerance,
            age=self._age,
            least_step=self._least_step,
            radius=self._radius,
            wavelength=self._wavelength,
            is_split=self._controller.is_split,
            may_hold=self._may_hold,
            is_scheduled=self._is_scheduled,
            pinned=self._pinned,
        )

    def _fit_mesh(self, stop: float) -> bool:
        """Says whether it is a new one."""
        discretisation, state = self._discretisation, self.state
        meshes, outlook = discretisation.statistics.meshes, Outlook(np.abs(state.velocity), state.time, stop)
        self._inventory = discretisation.fitted(self.interface.sizes, self._first_instant, self._inventory, outlook)
        return discretisation.statistics.meshes > meshes

    def _equation_until(self, stop: float) -> Coefficients:
        """Compositions that are still on their way at the `stop` take some steps to get there."""
        equation = self._discretisation.equation_for(self.interface.geometry, self._first_instant, self._inventory)
        self._longest_grid_time = (
            self._early_share * stop if _FIRST_OF_SPAN * stop < equation.filling_time else math.inf
        )
        if not self.state.time and not self._stepping.step:
            self._controller.size = min(self._controller.size, self._longest_grid_time)
        return equation

    def _diffuse(self, discretisation: TransientDiscretisation, end: float, every: float | None) -> None:
        """The step of an alloy that has no interface."""
        state, controller, stop = self.state, self._controller, next_stop(self.state.time, end, every)
        self._fit_mesh(stop)
        equation = self._equation_until(stop)
        controller.grid_time = self._early_share * (state.time or stop)
        time, solution = homogenised(
            discretisation,
            self._stepping,
            controller,
            self.interface.sizes,
            self._inventory,
            self._conserved,
            self._energy,
            state.time,
            end,
            every,
        )
        size, self._inventory = time - state.time, solution.inventory
        has_rested = self._stepping.stop_at_equilibrium and size > equation.filling_time
        self.rests_until, self._span = math.inf if has_rested else -math.inf, Span.none(time)
        self._set_step(solution, time, closed=equation.closed, events=())

    def _tried(self, time: float, guess: Guess, shrinking: ShrinkingDrops, *, closed: bool) -> _Accepted:
        trial, size = self.trial(), time - self.state.time
        try:
            solution, error, age = trial.step(size, guess, shrinking)
        finally:
            self._set_times(trial.times)
        self._controller.adapt(size, error)
        self._is_obstructed, self._pinned = bool(len(trial.held) or len(self._pinned)), _NO_NODES
        work, moved = 0.0 if closed else size * solution.power, self.interface.like(solution.geometry)
        most, horizon, inventory = self._energy + work, 1.5 * self._controller.size, solution.inventory
        limit = most - inventory.stored_energy(moved.geometry)
        changed, events = moved.after_events(solution.velocity, horizon, limit, time, self._age + size)
        if events and self._model.physics.alloy is not None:
            found = through_events(moved, changed, inventory, most)
            (changed, inventory), events = (found, events) if found else ((moved, inventory), [])
        return _Accepted(
            replace(solution, inventory=inventory), changed, shrinking.dated(events, self.state.time), work, age
        )

    def _prepare_another_try(self, failure: StepFailure, size: float, guess: Guess) -> Guess:
        """The one way back from a step that will not do. Raises a `SimulationError` if no shorter one will."""
        controller, state = self._controller, self.state
        if isinstance(failure, EnergyRise):
            # The other nodes have moved as if the held ones had gone their whole way.
            is_first, self._pinned = not len(self._pinned), np.union1d(self._pinned, failure.held)
            if is_first and len(self._pinned):
                return guess
        elif not isinstance(failure, TooRough):
            self._pinned = _NO_NODES
        if isinstance(failure, EnergyRise) and self._sliding == "neutral":
            self._evening_steps = _EVENING_STEPS
            return guess
        if isinstance(failure, TooRough):
            controller.adapt(size, failure.error, is_refused=True)
            guess = failure.guess
        elif controller.shrink_after_failure(size, state.time):
            if not self.trial().may_predict(controller.size, guess):
                guess = Guess(np.zeros_like(guess.velocity), np.zeros_like(guess.pressure), guess.potentials)
            self._is_obstructed = True
        else:
            fastest = self.interface.geometry.points[np.argmax(np.abs(state.velocity))]
            cause = f"{failure}, even in a step of {size:.2g}{self._likely_causes}"
            raise cannot_go_on(state.time, fastest if failure.point is None else failure.point, cause) from None
        self._discretisation.statistics.rejected_steps += 1
        return guess

    def _go_on_to(self, accepted: _Accepted, span: Span, end: float, *, closed: bool) -> None:
        (solution, changed, events, work, age), state, start = accepted, self.state, self.interface
        size, moved = span.stop - state.time, start.like(solution.geometry)
        self._evening_steps, self._span = max(self._evening_steps - 1, 0), span
        self._guess_times = self._model.time_scales(self._discretisation.equation, self._tension)
        self._controller.compare_with(start.sizes.least_step(self._age))

        # Remesh, as far as the fall in energy pays for it. At order 1 the paper's inequality counts the dissipation.
        dissipated = size * solution.dissipation if self._stepping.order == 1 else None
        self._inventory = solution.inventory
        limit = self._energy + work - self._inventory.stored_energy(changed.geometry)
        self.interface, speeds = changed, None
        if len(changed.geometry.points):
            if self._times.diffusivities:
                speeds = changed.geometry.normal_part(
                    changed.interpolated(moved, solution.velocity, solution.pressure)[0]
                )
            self.interface = changed.remeshed(limit, dissipated, speeds)
        geometry, layout = self.interface.geometry, moved.geometry.layout

        self._guess = replace(solution.guess, age=age)
        if geometry.layout is not layout:
            potentials = None if self._model.by_phase else solution.potentials
            self._guess = Guess(
                *self.interface.interpolated(moved, solution.velocity, solution.pressure), potentials, age
            )
        self.rests_until, self._is_settled = -math.inf, False
        if events:
            self._quiet = Quiet()
        else:
            self._note_rest(start, moved, size, end)
        self._set_step(
            solution,
            span.stop,
            closed=closed,
            events=tuple(events),
            region_ids=self._region_ids(moved) if events or changed.geometry.layout is not layout else state.region_ids,
            velocity=geometry.normal_part(self._guess.velocity),
        )

    def _set_step(self, solution: Solution, time: float, *, closed: bool, **changes: object) -> None:
        state, size = self.state, time - self.state.time
        supplied = np.zeros_like(self._conserved) if closed else size * solution.inflow
        self._conserved = self._conserved + supplied
        self._set_state(
            state,
            solution.potentials,
            time=time,
            step=state.step + 1,
            step_size=size,
            dissipation=solution.dissipation,
            work=state.work + (0.0 if closed else size * solution.power),
            supplied={
                name: state.supplied.get(name, 0.0) + own
                for name, own in zip(self._model.components, supplied.tolist(), strict=True)
            },
            **changes,
        )

    def _start_afresh(self, equation: Coefficients, since: float) -> Solution:
        """At the start, and where the coefficients have leapt: the velocity and the size of the step are found anew."""
        times = self._times = self._guess_times = self._model.time_scales(equation, self._tension)
        self._since, grid_time = since, times.typical_grid_time(self.interface.sizes)
        self._controller = StepController(self._stepping, grid_time, self._stepping.step or grid_time)
        for size in grid_time * _SHORTER_PROBES[: None if times.diffusivities else 1]:
            try:
                probe = self.trial().probe(size)
                break
            except StepFailure as failure:
                cause = f"at time {self.state.time:g}: {failure}{self._likely_causes}"
        else:
            raise SimulationError(cause)
        self._guess, self._quiet = probe.guess, Quiet()
        self._controller.size = self._stepping.step or max(grid_time, self._sure_size(probe))
        return probe

    def _sure_size(self, probe: Solution) -> float:
        """A step's error is less than its motion, so one that moves the interface by the tolerance will be accepted."""
        sizes = self.interface.sizes
        rate = sizes.time_error(sizes.geometry.normal_part(probe.velocity), probe.velocity, 0.0, self._tolerance)
        return min(1 / rate if rate else math.inf, _FIRST_SHARE * self._times.shortest_relaxation(sizes, self._radius))

    def _resolved(self, equation: Coefficients, time: float, end: float) -> Span:
        """As much of the step up to that time as resolves the coefficients."""
        if not self._is_scheduled:
            return Span.none(time)
        ahead = Lookahead(equation.changing, self.interface.geometry, self._span, time, end)
        span = ahead.span(self.state.step, self._stepping.order, self._tolerance / self._radius)
        if span.is_limited:
            self._controller.size = min(self._controller.size, span.stop - self.state.time)
        return span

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

    @property
    def _early_share(self) -> float:
        return _FIRST_OF_SPAN / (self._discretisation.resolution.accuracy or 1.0) ** 2

    @property
    def _likely_causes(self) -> str:
        return likely_causes(self.interface.sizes, self._discretisation.resolution)

    @property
    def _first_instant(self) -> float:
        """Of the next step. One that starts at a switch has the coefficients from after it."""
        return just_after(self.state.time) if self._is_scheduled else self.state.time

    @property
    def _age(self) -> float:
        """The time so far, at the present pace: a cold hour before the heat does not count."""
        age = min(self.state.time - self._since, *self._span.ages.values(), math.inf)
        length = self.interface.sizes.coarsened_length
        return age + self._times.shortest_relaxation(self.interface.sizes, length) if length else age

    @property
    def _least_step(self) -> float:
        """Among a few smooth bodies each event matters, so the steps follow it for a while."""
        sizes = self.interface.sizes
        return sizes.least_step(self._age) if sizes.is_crowded or self._controller.is_held_up else 0.0

    @property
    def _may_hold(self) -> bool:
        """Holding back dents a smooth shape, so a shorter step is tried first. A crowd needs it all the time."""
        if self._stepping.step:
            return self._controller.size < _HELD * self._stepping.step
        return self._is_obstructed or self.interface.sizes.is_crowded

    @property
    def _sliding(self) -> Sliding:
        return "paper" if self._stepping.order == 1 else "evening" if self._evening_steps else "neutral"

    @property
    def _tolerance(self) -> float:
        tolerance = self._stepping.tolerance or self.interface.sizes.tolerance
        # Evening out moves a network at rest by as much in any long step, so a shorter one would not lessen that.
        at_rest = self._evening_steps and (
            self._controller.size > self._times.longest_relaxation(self.interface.sizes, self._radius)
        )
        return tolerance * (_EVENING_SLACK if at_rest else 1.0)

    def _set_times(self, times: TimeScales) -> None:
        self._times = times
        self._controller.grid_time = min(times.grid_times(self.interface.sizes).min(), self._longest_grid_time)

    def _set_scales(self) -> None:
        """They scale the linear system, so they change only along with the mesh."""
        sizes = self.interface.sizes
        if sizes.follows_shapes:
            self._radius = sizes.geometry.typical_radius
        self._wavelength = math.sqrt(self._radius * np.average(sizes.spacing, weights=sizes.geometry.weights))

    def _region_ids(self, before: Interface) -> tuple[int, ...]:
        parents = parent_regions(before.geometry, self.interface.geometry)
        ids, new = np.array(self.state.region_ids)[parents], np.flatnonzero(parents < 0)
        ids[new] = self._next_region + np.arange(len(new))
        self._next_region += len(new)
        return tuple(ids.tolist())

    def _note_rest(self, before: Interface, after: Interface, size: float, end: float) -> None:
        stepping, equation = self._stepping, self._discretisation.equation
        tolerance = 1e-3 * after.sizes.spacing.mean() if stepping.step and not stepping.tolerance else self._tolerance
        share = size / settling_time(after.sizes, equation, self._times)
        self._quiet = self._quiet.after(before.geometry, after.geometry, share, tolerance, closed=equation.closed)
        self._is_settled = not stepping.step and self._quiet.duration > 1
        if (
            stepping.stop_at_equilibrium
            and self._span.stop >= equation.filling_time
            and has_come_to_rest(before.sizes, after.sizes, size, self._span.stop, self._times, tolerance)
        ):
            until = undisturbed_until(equation, after.geometry, self._span, end, end)
            self.rests_until = until if until >= end else -math.inf

    def _stays_settled(self) -> bool:
        """For a stored state whose steps were long enough; the physics may have been another."""
        interface, equation = self.interface, self._discretisation.equation
        size = settling_time(interface.sizes, equation, self._times)
        if self._stepping.step or self.state.step_size <= size:
            return False
        try:
            moved = self.trial().probe(size).geometry
        except StepFailure:
            return False
        return Quiet().after(interface.geometry, moved, 1.0, self._tolerance, closed=equation.closed).duration > 0

    def _set_state(self, old: State, potentials: Floats, **changes: object) -> None:
        geometry = self.interface.geometry
        restart = {"step_size": self._controller.size, "radius": self._radius, "next_region": self._next_region}
        self._energy = self._inventory.energy(geometry)
        self.state = replace(
            old,
            network=old.network.of(geometry),
            size_memory=self.interface.sizes.memory,
            restart_data={name: float(value) for name, value in restart.items()},
            **self._discretisation.fields(geometry, potentials, self._inventory) | changes,  # type: ignore[arg-type]
        )
