"""A run, as users see it."""

import logging
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Self, cast

from mpi4py import MPI
from petsc4py import PETSc

import numpy as np
from threadpoolctl import ThreadpoolController

from msdolfinx._base.checks import few_enough_steps, not_negative
from msdolfinx._base.errors import InputError
from msdolfinx._base.options import Resolution, Scheme, Stepping, as_given
from msdolfinx._base.parallel import collective_errors
from msdolfinx._base.progress import PROGRESS
from msdolfinx._base.team import Team
from msdolfinx._bulk.base import base_mesh
from msdolfinx._bulk.mesh_domain import MeshDomain
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.interface import Interface
from msdolfinx._fronts.network import BaseNetwork
from msdolfinx._model.alloy_model import model_of
from msdolfinx._model.model import Model
from msdolfinx._model.physics import Physics, prepared, require_complete, require_within_range
from msdolfinx._simulation.cleanup import release_when_dropped
from msdolfinx._simulation.discretisation import Discretisation
from msdolfinx._simulation.memory import require_memory
from msdolfinx._simulation.quasi_static import QuasiStaticDiscretisation
from msdolfinx._simulation.state import Observer, State
from msdolfinx._simulation.stepper import Stepper
from msdolfinx._simulation.transient import TransientDiscretisation
from msdolfinx._simulation.warnings import PhysicsWarnings, ResolutionWarnings
from msdolfinx._solver.options import SolverOptions
from msdolfinx._solver.statistics import Statistics

_LOG = logging.getLogger("msdolfinx")


class Simulation:
    """A run, in which curves or surfaces move by the Mullins–Sekerka flow.

    Making one, and all its methods, are collective under MPI. Used in a `with` statement, it calls `close` at the end.

    Args:
        start: A `Network` or a `SurfaceNetwork`, the same on every rank; or a `State` to go on from.
        resolution: The sizes in space. By default they follow the shapes.
        stepping: The steps in time. By default they are adaptive and of second order.
        scheme: The discrete equations and their solver. Default: `Scheme()`.
        physics: The diffusivity, sources, boundary potentials and units. By default the diffusivity is 1, and nothing
            enters or leaves.
        comm: The MPI communicator of the ranks that share the run. The default is that of the domain's mesh, or else
            all ranks.
        petsc_options: PETSc options without their prefix, as in `{"ksp_rtol": 1e-8}`. They are merged with the solver's
            defaults, and win. By default there are none.
        petsc_options_prefix: The prefix under which the solver also reads PETSc's own options database.
            Default: `"msdolfinx_"`.

    Attributes:
        resolution: The `Resolution`, with the defaults filled in. Where sizes follow the shapes, it shows typical ones
            at the start.
        stepping: The `Stepping`, with the defaults filled in.
        scheme: The `Scheme` in use.
        physics: The `Physics` in use.
        comm: The MPI communicator in use.
        given_network: The network that it was started or last restored from, before any remeshing.
        resolved_from: For the network of a volume, the time in which a feature of one voxel relaxes. Before it, the
            result depends on what the scan does not show. For any other network it is 0.

    Raises:
        InputError: The network differs between the ranks, its tensions cannot balance, or the options do not fit it.
    """

    def __init__(
        self,
        start: AnyNetwork | State,
        *,
        resolution: Resolution | None = None,
        stepping: Stepping | None = None,
        scheme: Scheme | None = None,
        physics: Physics | None = None,
        comm: MPI.Intracomm | None = None,
        petsc_options: Mapping[str, object] | None = None,
        petsc_options_prefix: str = "msdolfinx_",
    ) -> None:
        network = start.network if isinstance(start, State) else start
        if not isinstance(network, BaseNetwork):
            raise InputError("a simulation starts from a Network or a State; wrap a list of curves in Network(curves)")
        self.scheme, self.physics = scheme or Scheme(), physics or Physics()
        self.comm = _communicator(network, comm)
        if len(set(self.comm.allgather((network.phases, len(network.points), network.energy)))) > 1:
            raise InputError("the network differs between the ranks; seed random numbers, or broadcast the curves")
        with collective_errors(self.comm):
            network = prepared(self.physics, network)
            start = replace(start, network=network) if isinstance(start, State) else network
            require_complete(self.physics, network)
            model = model_of(self.physics, network.phases)
            model.check(network.geometry, self.scheme)
        with collective_errors(self.comm):
            self.resolution, self.stepping = network.with_defaults(
                resolution or Resolution(), stepping or Stepping(), self.scheme, model.by_phase, Team(self.comm)
            )
            require_within_range(self.physics, network, has_moved=isinstance(start, State) and start.step > 0)
        self.given_network, given = network, network.interface(self.resolution, team=Team(self.comm))
        require_memory(given.sizes, self.resolution, model, self.comm)
        options = SolverOptions(
            self.scheme,
            petsc_options or {},
            petsc_options_prefix,
            model.by_phase,
            network.geometry.dimension,
            self.comm.size,
        )
        base = base_mesh(network.domain, cast(float, self.resolution.fine), self.comm)
        how = base, self.resolution, self.scheme, model, options
        self._discretisation: Discretisation = (
            QuasiStaticDiscretisation(network, *how) if self.physics.alloy is None else TransientDiscretisation(*how)
        )
        release_when_dropped(self, self._discretisation.release, self.comm)
        self._go_on_from(start if isinstance(start, State) else _first_state(network, given, model))
        self._warnings = ResolutionWarnings(self.resolution, speaks=self.comm.rank == 0)
        self._physics_warnings = PhysicsWarnings(self._discretisation, self._stepper.interface.geometry)
        self.resolved_from = self._stepper.resolved_from
        if not isinstance(start, State):
            self._warnings.check_start(network.geometry, self._stepper.interface.sizes)
            if self.resolved_from and self.comm.rank == 0:
                PROGRESS.info(f"The voxels resolve the result from about t = {self.resolved_from:.2g} on.")
        if (unused := options.unused()) and self.comm.rank == 0:
            _LOG.warning("PETSc did not use petsc_options %s; check the spelling and the prefix", ", ".join(unused))

    @property
    def state(self) -> State:
        """The present state. After a `SimulationError` it is the last good one."""
        return self._stepper.state

    @property
    def at_equilibrium(self) -> bool:
        """Whether `Stepping.stop_at_equilibrium` has ended the run, because the interfaces are at rest."""
        return self.stepping.stop_at_equilibrium and self._stepper.rests_until >= self.state.time

    @property
    def statistics(self) -> Statistics:
        """The counts of meshes, rejected steps, solves and iterations so far."""
        return replace(self._discretisation.statistics)

    @property
    def ksp(self) -> PETSc.KSP:
        """The PETSc solver of the last linear system, with its operators. It lasts until the next step.

        Raises:
            InputError: The simulation has been closed, and has taken no step since.
        """
        if not self._discretisation.linear.ksp:
            raise InputError("the simulation is closed, and has no solver until its next step")
        return self._discretisation.linear.ksp

    def steps(self, end: float, *, every: float | None = None) -> Iterator[State]:
        """Step up to a time, one step for each turn of your loop.

        All ranks must take the same number of turns.

        Args:
            end: The time at which to stop, counted from time 0.
            every: Adaptive steps land on the multiples of this time; fixed steps keep their length. By default there
                are no such times.

        Yields:
            The `State` after each step.

        Raises:
            InputError: `end` lies before the time that the run has reached.
            SimulationError: The run cannot go on.
        """
        end = not_negative("time.end", end)
        if end < self.state.time:
            raise InputError(f"time.end = {end:g} lies before the time {self.state.time:g} that the run has reached")
        few_enough_steps(end, self.stepping.step, every)
        return self._steps(end, every)

    def run(self, end: float, *, every: float | None = None, observers: Iterable[Observer] = ()) -> State:
        """Step up to a time. Call it again with a later time to go on.

        Args:
            end: The time at which to stop, counted from time 0.
            every: Adaptive steps land on the multiples of this time; fixed steps keep their length. By default there
                are no such times.
            observers: Functions of a `State`, called on all ranks with the present state and then after each step. One
                that returns a true value, on any rank, stops the run. By default there are none.

        Returns:
            The last `State`.

        Raises:
            InputError: `end` lies before the time that the run has reached.
            SimulationError: The run cannot go on. `state` is then the last good state.
        """
        observers, steps = tuple(observers), self.steps(end, every=every)
        while not self._stopped_by(observers) and next(steps, None) is not None:
            pass
        return self.state

    def restore(self, state: State) -> None:
        """Go on from a stored state, with this simulation's domain, physics and options.

        Args:
            state: A state of this run or of another, such as `Results.final`.

        Raises:
            InputError: The state has other phases or another dimension than the simulation.
        """
        if (phases := state.network.phases) != self.given_network.phases:
            raise InputError(f"the state has the phases {phases}, but the simulation {self.given_network.phases}")
        self._go_on_from(state)
        self.given_network = state.network

    def close(self) -> None:
        """Free the matrices and factors now, and not only once the simulation is dropped. The run can still go on."""
        self._discretisation.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def _go_on_from(self, state: State) -> None:
        # A state whose network was replaced remembers the sizes of other vertices.
        fits = state.size_memory is not None and len(state.size_memory.smallest) == len(state.network.points)
        memory = state.size_memory if fits else None
        if type(state.network) is not type(given := self.given_network):
            raise InputError("a run of curves cannot go on with surfaces, nor one of surfaces with curves")
        setting = (given if len(state.network.points) else state.network).geometry.setting
        setting = replace(setting, phases_may_vanish=self.physics.alloy is not None)
        interface = state.network.interface(self.resolution, memory, setting, Team(self.comm))
        self._discretisation.release()
        with _thread_pools("scipy.linalg" in sys.modules).limit(limits=1):
            self._stepper = Stepper(self._discretisation, self.scheme, as_given(self.stepping), state, interface)

    def _steps(self, end: float, every: float | None) -> Iterator[State]:
        while self.state.time < end and not (self.at_equilibrium and self._stepper.rests_until >= end):
            with _thread_pools("scipy.linalg" in sys.modules).limit(limits=1):
                self._stepper.advance(end, every)
            self._warnings.check_step(self._stepper.interface.sizes, self.state.time)
            moving = self.state.step_size if self.state.velocity.any() else 0.0
            self._physics_warnings.check_step(self._stepper.interface.geometry, self.state.time, moving)
            yield self.state

    def _stopped_by(self, observers: tuple[Observer, ...]) -> bool:
        stop = False
        for observer in observers:
            with collective_errors(self.comm):
                stop |= bool(observer(self.state))
        return self.comm.allreduce(stop, MPI.LOR)


@cache
def _thread_pools(_with_scipy: bool) -> ThreadpoolController:
    """The ranks take the cores, and threads only get in their way. SciPy brings a BLAS of its own, and loads late."""
    return ThreadpoolController()


def _communicator(network: AnyNetwork, given: MPI.Intracomm | None) -> MPI.Intracomm:
    if not isinstance(network.domain, MeshDomain):
        return MPI.COMM_WORLD if given is None else given
    own = network.domain.mesh.comm
    if given is not None and given.Compare(own) not in (MPI.IDENT, MPI.CONGRUENT):
        raise InputError("comm must have the same ranks as the domain's mesh; leave it out")
    return own if given is None else given


def _first_state(given: AnyNetwork, interface: Interface, model: Model) -> State:
    interface = interface.first_remeshed() if len(given.points) else interface
    network = given.of(interface.geometry)
    return State(
        network=network,
        time=0.0,
        step=0,
        step_size=0.0,
        dissipation=0.0,
        work=0.0,
        supplied=dict.fromkeys(model.components, 0.0),
        events=(),
        region_ids=tuple(range(len(network.regions))),
        velocity=np.zeros(len(network.points)),
        size_memory=interface.sizes.memory,
    )
