"""Warning of features that the sizes cannot resolve, and of physics that is likely to be wrong."""

import logging

from mpi4py import MPI

from msdolfinx._base.arrays import format_point
from msdolfinx._base.errors import InputError
from msdolfinx._base.options import Resolution
from msdolfinx._bulk.cutting.jumps import pair_with_jump
from msdolfinx._bulk.equation import Equation
from msdolfinx._fronts.mesh import Defect, InterfaceMesh
from msdolfinx._fronts.sizes import Sizes
from msdolfinx._simulation.discretisation import Discretisation

_LOG = logging.getLogger("msdolfinx")
_LASTING = 15  # steps: a corner, or a layer about to break, is gone sooner and does no harm
_LEAKAGE = 1e-2  # of the time in which a typical region would relax by diffusion through a phase that has none


class ResolutionWarnings:
    """Collective. Warns of each kind of feature once, if it `speaks`."""

    def __init__(self, resolution: Resolution, *, speaks: bool) -> None:
        self._resolution, self._speaks = resolution, speaks
        self._steps: dict[str, int] = {}
        self._named: set[str] = set()

    def check_start(self, given: InterfaceMesh, start: Sizes) -> None:
        fine, spacing = self._resolution.fine or 0.0, self._resolution.spacing or 0.0
        if self._speaks and fine > spacing and not self._resolution.follows_shapes:
            _LOG.warning(f"mesh.fine = {fine:g} is too coarse for mesh.spacing = {spacing:g}; lower it to half of that")
        for feature in start.lost_from(given) if len(given.points) else []:
            self._warn(feature, 0.0)

    def check_step(self, sizes: Sizes, time: float) -> None:
        features = list(sizes.unresolved()) if len(sizes.geometry.points) else []
        self._steps = {feature.cause: self._steps.get(feature.cause, 0) + 1 for feature in features}
        for feature in features:
            if self._steps[feature.cause] >= _LASTING:
                self._warn(feature, time)

    def _warn(self, feature: Defect, time: float) -> None:
        if not self._speaks or feature.cause in self._named or feature.point is None:
            return
        self._named.add(feature.cause)
        resolution = self._resolution
        key, mend = f"mesh.spacing = {resolution.spacing:.3g}", "lower it, or leave out both it and mesh.fine"
        if resolution.follows_shapes:
            key, mend = f"mesh.accuracy = {resolution.accuracy or 1:g}", "raise it, and see whether the result changes"
        _LOG.warning(
            f"{key} does not resolve {feature.cause} at {format_point(feature.point)}, time {time:.3g}; {mend}"
        )


class PhysicsWarnings:
    """Collective. Each warning is given once, on the first rank."""

    def __init__(self, discretisation: Discretisation, start: InterfaceMesh) -> None:
        self._discretisation, self._meshes, self._leaked = discretisation, 0, 0.0
        given, units = discretisation.model.diffusivities, discretisation.model.physics.units
        self._may_jump = [column for column, (own, _) in enumerate(given) if callable(own)]
        if units and units.interface_energy not in (None, 1.0) and set(start.layout.tension) == {1.0}:
            self._warn(
                f"all tensions are given as 1, which the units make 1 J/m², but units.interface_energy is "
                f"{units.interface_energy:g}; is one of the two a slip?"
            )
        self.check_step(start, 0.0, 0.0)

    def check_step(self, interface: InterfaceMesh, time: float, moving: float) -> None:
        """The last step has been `moving` the interface for so long."""
        if len(interface.phases) == 1 or not isinstance(equation := self._discretisation.equation, Equation):
            return
        meshes = self._discretisation.statistics.meshes
        for column in self._may_jump if meshes > self._meshes else ():
            values = equation.diffusivity[:, column] if equation.by_phase else equation.diffusivity
            if pair := pair_with_jump(interface, equation.space.cells, values):
                self._may_jump = []
                message = (
                    f"the diffusivity jumps at the {interface.terms.sheets} between {pair[0]!r} and {pair[1]!r}, which "
                    "a function or a formula cannot resolve, so their speed may be far off; give a diffusivity for "
                    "each phase instead"
                )
                # One that is fixed in space only does harm until the interfaces have moved off it.
                follows = any(call.read_network for call in equation.calls.values() if call.kind == "diffusivity")
                if self._discretisation.comm.allreduce(follows, MPI.LOR):
                    raise InputError(message)
                self._warn(message)
                break
        self._meshes = meshes
        if equation.floor and self._leaked <= _LEAKAGE:
            self._leaked += moving * equation.floor * interface.layout.tension.max() / interface.typical_radius**3
            if self._leaked > _LEAKAGE:
                self._warn(
                    f"a diffusivity of 0 is taken as {equation.floor / equation.scale:.1g} of the largest, and by the "
                    f"time {time:.3g} that can let area through; end the run sooner"
                )

    def _warn(self, message: str) -> None:
        if self._discretisation.comm.rank == 0:
            _LOG.warning(message)
