"""One step of the paper's scheme, solved by Newton's method."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._bulk.matrices import summed
from msdolfinx._fronts.measures import swept_further
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._fronts.motion import Motion
from msdolfinx._model.inventory import Inventory
from msdolfinx._solver.balance import Balance, middle_weight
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
    """Where the iteration starts: the nodes' velocity, the vertices' pressure, and the balance's potentials.

    They are those of a time that lies their `age` before the step. Without an age they are from no earlier step.
    """

    velocity: Floats
    pressure: Floats
    potentials: Floats | None = None
    age: float = 0.0


@dataclass(frozen=True)
class Solution:
    """A step's result. `dissipation`, `power` and `inflow` (of each component) are rates."""

    geometry: InterfaceMesh
    velocity: Floats
    pressure: Floats
    potentials: Floats
    inventory: Inventory
    dissipation: float
    power: float
    inflow: Floats

    @property
    def guess(self) -> Guess:
        return Guess(self.velocity, self.pressure, self.potentials)

    def after(self, first: "Solution") -> "Solution":
        """This half of a step, with the mean rates of both."""
        rates = "dissipation", "power", "inflow"
        return replace(self, **{rate: (getattr(first, rate) + getattr(self, rate)) / 2 for rate in rates})

    def extrapolated(self, whole: "Solution", geometry: InterfaceMesh) -> "Solution":
        """As far beyond these two halves as they are from the `whole` step. The interface comes to that `geometry`."""
        return replace(
            self,
            geometry=geometry,
            potentials=2 * self.potentials - whole.potentials,
            inventory=self.inventory.extrapolated(whole.inventory, geometry),
            dissipation=max(2 * self.dissipation - whole.dissipation, 0.0),
            power=2 * self.power - whole.power,
            inflow=2 * self.inflow - whole.inflow,
        )


class _Residual(NamedTuple):
    """Of one iterate, with what was found on the way."""

    values: Floats
    norm: float
    flux: Floats
    pressure: Floats


class ImplicitStep:
    """Collective. The system [[A, Nᵀ], [N, -τE]] for the unknowns of the `balance` and the nodes' velocity.

    Velocities and forces are scaled by `length`, that of the waves that matter, and time by the diffusivity, so
    that the matrix is the same in any unit and the two parts of the residual can be compared.
    """

    def __init__(self, balance: Balance, start: InterfaceMesh, motion: Motion, size: float, length: float) -> None:
        self._balance, self._coupled, self._motion, self._size = balance, balance.coupled, motion, size
        self._scale, self._interface = self._coupled.equation.scale, start
        self._comm, self._length, self._tau = self._coupled.partition.comm, length, size * self._scale
        tension = self._interface.layout.tension.max()
        self._at_rest = motion.force(np.zeros(len(motion.swept)))
        at_rest = np.r_[self._at_rest, tension * self._interface.weights / self._interface.domain.size]
        self._force_scale = float(np.linalg.norm(at_rest)) / self._length

    def solve(self, linear: LinearSolver, guess: Guess, tolerance: float, typical_size: float) -> Solution:
        """Iterate until the residual is `tolerance` times the forces at rest. Raises `StepFailure`."""
        motion, balance, residual = self._motion, self._balance, self._started_from(guess)
        norms, pressure, constraints, leakage = [residual.norm], guess.pressure, motion.constraints, 1.0
        for _ in range(_ROUNDS):
            goal = max(tolerance * self._force_scale, _ROUNDING * balance.magnitude(self._length))
            if (norm := residual.norm) <= goal and len(norms) > 1:
                return self._solution(residual)
            # Far from the solution, an exact answer to the linearised problem is wasted.
            reduction = np.clip(0.5 * goal / max(norm, goal), _FORCING if motion.lag else 1e-12, 0.1)
            if (
                len(norms) == 1
                or norm > _CHORD * norms[-2]
                or constraints != motion.constraints
                or linear.preconditioner_is_stale
                or not balance.was_nearly_linear
            ):
                constraints = motion.constraints
                blocks = interface_blocks(motion, self._coupled, pressure, self._tau, self._length)
                balance.set_system(linear, blocks, self._tau, typical_size * self._scale, constraints)
            reduction = max(float(reduction) / leakage, 1e-12)
            residual = self._updated(linear.solve(-residual.values, reduction))
            # Multigrid leaves a little at each dof, and all of that gathers at the one that is tied to the ground.
            leak = balance.leak(residual.values[: balance.size])
            leakage = max(leak / (reduction * norms[-1] + goal / _MOST_LEAKAGE), leakage)
            pressure = residual.pressure
            norms.append(residual.norm)
            if not np.isfinite(residual.norm) or (len(norms) > 6 and min(norms[-4:]) > 0.9 * min(norms[1:-4])):
                break
        raise self._failure(motion.force(residual.pressure))

    def _started_from(self, guess: Guess) -> _Residual:
        self._balance.expect(self._interface, guess.velocity, self._pressures_at_rest)
        self._motion.set_shift(self._motion.shift_for(self._size * guess.velocity))
        driven = self._balance.driven_share * float(np.linalg.norm(self._motion.swept)) / self._tau
        self._force_scale = max(self._force_scale, driven)
        return self._residual()

    def _pressures_at_rest(self) -> Floats:
        """That would hold each vertex where it starts."""
        start, node = self._interface, self._interface.layout.node
        normals = self._motion.shift_for(start.normals[start.layout.node_vertex]).reshape(start.nodes.shape)
        pulls = self._at_rest.reshape(start.nodes.shape)
        found = -np.einsum("ij,ij->i", pulls, normals)[node] / start.weights
        # A junction may pull either way on its sheets.
        return np.where(start.layout.on_rims, np.linalg.norm(pulls, axis=1)[node] / start.weights, found)

    def _force(self, pressure: Floats) -> Floats:
        return self._motion.force(pressure)

    def _residual(self) -> _Residual:
        flux = self._motion.swept / self._tau
        rows, pressure, of_constants = self._balance.imbalance(flux)
        pressure -= self._coupled.resistance * flux
        interface = np.r_[self._force(pressure) / self._length, of_constants]
        residual = np.concatenate([rows, interface[self._coupled.partition.own]])
        return _Residual(residual, float(np.sqrt(summed(residual @ residual, self._comm))), flux, pressure)

    def _updated(self, change: Floats) -> _Residual:
        motion, size = self._motion, self._balance.size
        interface = self._coupled.partition.gathered(change[size:])
        interface[motion.held] = 0.0
        shift = motion.shift + interface[: motion.size] * (self._tau / self._length)
        # A contact would be led round the walls lap by lap.
        if not np.abs(shift).max() < _FARTHEST * self._interface.domain.size:
            raise self._failure(shift)
        self._balance.advance(change[:size], interface[motion.size :])
        motion.set_shift(shift)
        return self._residual()

    def _failure(self, on_unknowns: Floats) -> StepFailure:
        worst = np.argmax(np.abs(np.nan_to_num(on_unknowns))) // self._interface.nodes.shape[1]
        return StepFailure("the nonlinear iteration did not converge", self._interface.nodes[worst])

    def _solution(self, last: _Residual) -> Solution:
        displacement = self._motion.displacement
        end = self._interface.moved(self._interface.nodes + displacement)
        potentials, inventory, in_bulk, power, inflow = self._balance.outcome(end)
        dissipation = in_bulk + self._scale * float(self._coupled.resistance @ last.flux**2)
        return Solution(
            end, displacement / self._size, last.pressure, potentials, inventory, dissipation, power, inflow
        )


class PredictedStep(ImplicitStep):
    """The two-step backward formula, linearised about the guess. It is derived in docs/accuracy.md.

    The coupling is that of the predicted middle of the step, and so the pressure is that of the middle too.
    """

    def solve(self, linear: LinearSolver, guess: Guess, tolerance: float, typical_size: float) -> Solution:
        """One linear system; a further one whenever a spring or a corner takes hold or lets go, or a law is bent."""
        motion, coupled, size = self._motion, self._coupled, self._size
        self._earlier = guess.pressure
        self._weight = middle_weight(size, guess.age)
        residual, tau = self._started_from(guess), self._weight * self._tau
        for _ in range(_ROUNDS):
            constraints, blocks = motion.constraints, interface_blocks(motion, coupled, None, tau, self._length)
            self._balance.set_system(linear, blocks, tau, tau, constraints)
            reduction = min(tolerance * self._force_scale / max(residual.norm, np.finfo(float).tiny), _LEAST_GAIN)
            swept, shift = motion.swept, motion.shift
            residual = self._updated(linear.solve(-residual.values, max(reduction, _ROUNDING)))
            if constraints == motion.constraints and self._balance.was_nearly_linear:
                unknowns = np.zeros(coupled.partition.size)
                unknowns[coupled.partition.numbers[: motion.size]] = self._length * (motion.shift - shift)
                solution = self._solution(residual)
                missing = swept + blocks.sweeping.times(unknowns) - motion.swept
                return replace(solution, geometry=swept_further(solution.geometry, missing))
        raise self._failure(self._force(residual.pressure))

    def _force(self, pressure: Floats) -> Floats:
        """At the end of the step, to which the pressure is extrapolated."""
        return self._weight * self._motion.force(self._earlier + (pressure - self._earlier) / self._weight)
