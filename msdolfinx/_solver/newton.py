"""One step of the paper's scheme, solved by Newton's method."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._bulk.matrices import largest, summed
from msdolfinx._fronts.measures import swept_further
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._fronts.motion import Motion
from msdolfinx._solver.bulk_block import Stiffness
from msdolfinx._solver.coupling_blocks import CouplingBlocks
from msdolfinx._solver.failure import StepFailure
from msdolfinx._solver.interface_blocks import interface_blocks
from msdolfinx._solver.krylov import LinearSolver

_ROUNDS = 25
_FORCING = 1e-3
_LEAST_GAIN = 0.01  # what a predicted step leaves of its residual, at most
_MOST_LEAKAGE = 100
_CHORD = 0.02  # a round that gains this much was nearly linear, so its matrix serves for the next
_FARTHEST = 4.0  # of the domain's width: an iterate that moves a node further has diverged
_ROUNDING = 100 * np.finfo(float).eps


@dataclass(frozen=True)
class Guess:
    """Where the iteration starts: the nodes' velocity, the vertices' pressure, the reduced potentials.

    They are those of a time that lies their `age` before the step. Without an age they are from no earlier step.
    """

    velocity: Floats
    pressure: Floats
    potentials: Floats | None = None
    age: float = 0.0


@dataclass(frozen=True)
class Solution:
    """A step's result. `dissipation`, `power` and `inflow` (to each phase) are rates."""

    geometry: InterfaceMesh
    velocity: Floats
    pressure: Floats
    potentials: Floats
    dissipation: float
    power: float
    inflow: Floats

    @property
    def guess(self) -> Guess:
        return Guess(self.velocity, self.pressure, self.potentials)


class _Residual(NamedTuple):
    """Of one iterate, with what was found on the way. `through_walls` holds the prescribed potentials in place."""

    values: Floats
    norm: float
    flux: Floats
    pressure: Floats
    diffusion: Floats
    through_walls: Floats


class ImplicitStep:
    """Collective. The system [[A, Nᵀ], [N, -τE]] for the potentials and the nodes' velocity.

    Velocities and forces are scaled by `length`, that of the waves that matter, and time by the diffusivity, so
    that the matrix is the same in any unit and the two parts of the residual can be compared.
    """

    def __init__(
        self, bulk: Stiffness, coupled: CouplingBlocks, start: InterfaceMesh, motion: Motion, size: float, length: float
    ) -> None:
        self._bulk, self._coupled, self._motion, self._size = bulk, coupled, motion, size
        self._equation, self._interface = coupled.equation, start
        self._comm, self._length = self._equation.space.comm, length
        self._tau = size * self._equation.scale
        self._loads, self._prescribed = coupled.rows.loads, np.flatnonzero(coupled.rows.prescribed)
        tension = self._interface.layout.tension.max()
        at_rest = np.r_[
            motion.force(np.zeros(len(motion.swept))), tension * self._interface.weights / self._interface.domain.size
        ]
        self._force_scale = float(np.linalg.norm(at_rest)) / self._length

    def solve(self, linear: LinearSolver, guess: Guess, tolerance: float, typical_size: float) -> Solution:
        """Iterate until the residual is `tolerance` times the forces at rest. Raises `StepFailure`."""
        motion, equation = self._motion, self._equation
        potentials = self._started_from(guess)
        residual = self._residual(potentials)
        norms, pressure, constraints, leakage = [residual.norm], guess.pressure, motion.constraints, 1.0
        for _ in range(_ROUNDS):
            rounding = _ROUNDING * float(np.sqrt(summed(np.vdot(potentials, potentials), self._comm)))
            rounding *= self._length ** (self._interface.nodes.shape[1] - 2)
            goal = max(tolerance * self._force_scale, rounding)
            if (norm := residual.norm) <= goal and len(norms) > 1:
                return self._solution(potentials, residual)
            # Far from the solution, an exact answer to the linearised problem is wasted.
            reduction = np.clip(0.5 * goal / max(norm, goal), _FORCING if motion.lag else 1e-12, 0.1)
            if (
                len(norms) == 1
                or norm > _CHORD * norms[-2]
                or constraints != motion.constraints
                or linear.preconditioner_is_stale
            ):
                constraints = motion.constraints
                blocks = interface_blocks(motion, self._coupled, pressure, self._tau, self._length)
                linear.set_system(
                    self._bulk,
                    self._coupled,
                    blocks,
                    step=self._tau,
                    typical_step=typical_size * equation.scale,
                    constraints=constraints,
                )
            reduction = max(float(reduction) / leakage, 1e-12)
            self._update(potentials, linear.solve(-residual.values, reduction))
            residual = self._residual(potentials)
            if (ground := self._bulk.leaky_ground) is not None:
                # Multigrid leaves a little at each dof, and all of that gathers at the one that is tied to the ground.
                at_ground = residual.values[: potentials.size].reshape(potentials.shape)[ground]
                leakage = max(largest(at_ground, self._comm) / (reduction * norms[-1] + goal / _MOST_LEAKAGE), leakage)
            pressure = residual.pressure
            norms.append(residual.norm)
            if not np.isfinite(residual.norm) or (len(norms) > 6 and min(norms[-4:]) > 0.9 * min(norms[1:-4])):
                break
        raise self._failure(motion.force(residual.pressure))

    def _started_from(self, guess: Guess) -> Floats:
        potentials = np.zeros_like(self._loads) if guess.potentials is None else guess.potentials.copy()
        potentials[self._prescribed] = self._coupled.rows.boundary_values[self._prescribed]
        self._motion.set_shift(self._motion.shift_for(self._size * guess.velocity))
        return potentials

    def _force(self, pressure: Floats) -> Floats:
        return self._motion.force(pressure)

    def _residual(self, potentials: Floats) -> _Residual:
        coupled = self._coupled
        flux = self._motion.swept / self._tau
        pressure = summed(coupled.spread.transposed_times(potentials.ravel()), self._comm)
        pressure -= coupled.resistance * flux
        diffusion = self._bulk.stiffness_times(potentials)
        imbalance = coupled.spread.times(flux).reshape(potentials.shape)
        imbalance += diffusion
        imbalance -= self._loads
        through_walls, imbalance[self._prescribed] = imbalance[self._prescribed], 0.0
        balances = coupled.orientation.transposed_times(flux)[: coupled.partition.constants]
        if coupled.partition.constants and not self._equation.closed:
            balances -= summed(self._loads.sum(axis=0), self._comm)
        interface = np.r_[self._force(pressure) / self._length, balances]
        residual = np.concatenate([imbalance.ravel(), interface[coupled.partition.own]])
        norm = float(np.sqrt(summed(residual @ residual, self._comm)))
        return _Residual(residual, norm, flux, pressure, diffusion, through_walls)

    def _update(self, potentials: Floats, change: Floats) -> None:
        motion = self._motion
        interface = self._coupled.partition.gathered(change[potentials.size :])
        potentials += change[: potentials.size].reshape(potentials.shape)
        if self._coupled.partition.constants:
            potentials += np.tile(interface[motion.size :], (len(potentials), 1))
        interface[motion.held] = 0.0
        shift = motion.shift + interface[: motion.size] * (self._tau / self._length)
        # A contact would be led round the walls lap by lap.
        if not np.abs(shift).max() < _FARTHEST * self._interface.domain.size:
            raise self._failure(shift)
        motion.set_shift(shift)

    def _failure(self, on_unknowns: Floats) -> StepFailure:
        worst = np.argmax(np.abs(np.nan_to_num(on_unknowns))) // self._interface.nodes.shape[1]
        return StepFailure("the nonlinear iteration did not converge", self._interface.nodes[worst])

    def _solution(self, potentials: Floats, last: _Residual) -> Solution:
        equation, scale, displacement = self._equation, self._equation.scale, self._motion.displacement
        in_bulk = summed(np.vdot(potentials, last.diffusion), self._comm)
        supply = self._loads.copy()
        supply[self._prescribed] += last.through_walls
        absorbed = 0.0 if equation.singular else last.diffusion.sum(axis=0)
        return Solution(
            self._interface.moved(self._interface.nodes + displacement),
            displacement / self._size,
            last.pressure,
            potentials,
            scale * float(in_bulk + self._coupled.resistance @ last.flux**2),
            scale * float(summed(np.vdot(potentials, supply), self._comm)),
            equation.model.of_phases(scale * summed(np.einsum("ij->j", supply) - absorbed, self._comm)),
        )


class PredictedStep(ImplicitStep):
    """The two-step backward formula, linearised about the guess. It is derived in docs/accuracy.md.

    The coupling is that of the predicted middle of the step, and so the pressure is that of the middle too.
    """

    def solve(self, linear: LinearSolver, guess: Guess, tolerance: float, typical_size: float) -> Solution:
        """One linear system, and a further one whenever a spring or a corner has taken hold or let go."""
        motion, coupled, size = self._motion, self._coupled, self._size
        self._earlier = guess.pressure
        self._weight = (size + 2 * guess.age) / (2 * size + 2 * guess.age) if guess.age else 1.0
        potentials, tau = self._started_from(guess), self._weight * self._tau
        residual = self._residual(potentials)
        for _ in range(_ROUNDS):
            constraints, blocks = motion.constraints, interface_blocks(motion, coupled, None, tau, self._length)
            linear.set_system(self._bulk, coupled, blocks, step=tau, typical_step=tau, constraints=constraints)
            reduction = min(tolerance * self._force_scale / max(residual.norm, np.finfo(float).tiny), _LEAST_GAIN)
            swept, shift = motion.swept, motion.shift
            self._update(potentials, linear.solve(-residual.values, reduction))
            residual = self._residual(potentials)
            if constraints == motion.constraints:
                unknowns = np.zeros(coupled.partition.size)
                unknowns[coupled.partition.numbers[: motion.size]] = self._length * (motion.shift - shift)
                solution = self._solution(potentials, residual)
                missing = swept + blocks.sweeping.times(unknowns) - motion.swept
                return replace(solution, geometry=swept_further(solution.geometry, missing))
        raise self._failure(self._force(residual.pressure))

    def _force(self, pressure: Floats) -> Floats:
        """At the end of the step, to which the pressure is extrapolated."""
        return self._weight * self._motion.force(self._earlier + (pressure - self._earlier) / self._weight)
