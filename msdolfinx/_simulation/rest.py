"""Telling when the interfaces are at rest, and for how long they will stay so."""

import math
from typing import NamedTuple

from mpi4py import MPI

from msdolfinx._bulk.equation import Coefficients
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._fronts.sizes import Sizes
from msdolfinx._model.time_scales import TimeScales
from msdolfinx._simulation.schedule import Lookahead, Span

_UNSEEN = 1e-6  # of the grid time: rounding may hide the motion in such a step
_EVEN = 0.1  # of the largest diffusivity
# Times the slowest change that there can be. A potential on the wall, or a reaction, may drive one of any slowness.
_SETTLING, _SETTLING_IF_DRIVEN = 300.0, 1e8
_SAME_ENERGY = 1e-6


class Quiet(NamedTuple):
    """For how many settling times next to nothing has happened, and how much did, in shares of what may."""

    duration: float = 0.0
    change: float = 0.0

    def after(
        self, before: InterfaceMesh, after: InterfaceMesh, share: float, tolerance: float, *, closed: bool
    ) -> "Quiet":
        """In a closed system all true motion costs energy, and that which rounding causes in long steps does not."""
        change = self.change + abs(after.energy - before.energy) / (_SAME_ENERGY * before.surface_energy)
        change += 0.0 if closed else _distance(before, after) / tolerance
        return Quiet(self.duration + share, change) if change < 1 else Quiet()


def has_come_to_rest(
    before: Sizes, after: Sizes, size: float, time: float, times: TimeScales, tolerance: float
) -> bool:
    """At its present speed it would hardly move in as long again as it has run, or as it takes to relax."""
    if size < _UNSEEN * times.grid_times(before).max():
        return False
    speed = _distance(before.geometry, after.geometry) / size
    return speed * max(time, times.longest_relaxation(after, after.geometry.typical_radius)) < tolerance


def settling_time(sizes: Sizes, equation: Coefficients, times: TimeScales) -> float:
    """Collective. What is quiet for so long stays so, and is held still: rounding would keep the steps short."""
    values = equation.least_diffusivities / (equation.phase_diffusivities if equation.by_phase else 1.0)
    unevenness = 1 / equation.space.comm.allreduce(float(values.min(initial=1.0)), MPI.MIN)
    return (_SETTLING if equation.singular else _SETTLING_IF_DRIVEN) * max(
        times.slowest_change(sizes, unevenness), equation.filling_time
    )


def throughflow(dissipation: float, sizes: Sizes, equation: Coefficients, times: TimeScales) -> float:
    """Collective. The `dissipation` of settled interfaces, if a steady flow between them causes it and not rounding."""
    is_notable = dissipation * settling_time(sizes, equation, times) > _SAME_ENERGY * sizes.geometry.surface_energy
    return dissipation if is_notable and not equation.closed else 0.0


def keeps_its_equilibria(equation: Coefficients) -> bool:
    """Collective. A closed system has the same at any diffusivity, if that was nowhere too small to reach them."""
    is_even = equation.space.comm.allreduce(bool((equation.least_diffusivities > _EVEN).all()), MPI.LAND)
    return equation.closed and is_even


def undisturbed_until(equation: Coefficients, interface: InterfaceMesh, last: Span, stop: float, end: float) -> float:
    """Collective. Up to when, as far as `stop`, no coefficient moves interfaces that are at rest; infinite if never."""
    if not equation.changing or keeps_its_equilibria(equation):
        return math.inf
    return Lookahead(equation.changing, interface, last, stop, end).steady_until() if last.stop < stop else last.stop


def _distance(before: InterfaceMesh, after: InterfaceMesh) -> float:
    return after.root_mean_square(after.normal_part(after.nodes - before.nodes))
