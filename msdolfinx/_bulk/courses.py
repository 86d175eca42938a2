"""Calling the user's coefficients, and following their course in time at some places of the domain."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol

from mpi4py import MPI

import numpy as np
import shapely
import ufl
from dolfinx import fem
from ufl import classes
from ufl.corealg.traversal import traverse_unique_terminals

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._base.parallel import collective_errors
from msdolfinx._bulk.expressions import Expression, checked_form, evaluated
from msdolfinx._bulk.jit import compiled_expression
from msdolfinx._bulk.sampling import Node, Sampler
from msdolfinx._bulk.space import Space
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.domain import Domain
from msdolfinx._fronts.domains.nearest import PointSearch
from msdolfinx._model.physics import BulkContext, BulkForm, Coefficient

type Kind = Literal["diffusivity", "reaction", "source"]

_IN_DOMAIN, _ON_INTERFACES = 512, 256  # places


class Course(Protocol):
    """One coefficient over time. Collective, and the same on all ranks. The methods are those of a `Sampler`."""

    def at(self, times: Floats) -> Floats: ...
    def marks(self, times: Floats) -> tuple[Floats, Floats]: ...


class Changing(NamedTuple):
    """A coefficient that depends on the time. The `unit` takes it to the model's."""

    course: Course
    kind: Kind
    unit: float


class _Clock(fem.Constant):
    """The time, which notes whether its value has been read, by Python or by a form that is assembled."""

    was_read = False

    @property
    def _cpp_object(self) -> Any:
        self.was_read = True
        return self._wrapped

    @_cpp_object.setter
    def _cpp_object(self, wrapped: Any) -> None:
        self._wrapped = wrapped


class _Context(BulkContext):
    """Notes whether its network has been looked at."""

    network_was_read = False

    def __getattribute__(self, name: str) -> Any:
        if name == "network":
            object.__setattr__(self, "network_was_read", True)
        return super().__getattribute__(name)


class Places:
    """At which expressions are sampled. The `space` is needed for those that hold functions on its mesh."""

    def __init__(self, points: Floats, space: Space | None = None) -> None:
        self.points, self._space = points, space

    @classmethod
    def of(cls, network: AnyNetwork, space: Space | None = None) -> "Places":
        """Spread through the domain and along the interfaces, whatever the mesh and the ranks."""
        domain, vertices = network.domain, network.points
        spread = np.random.default_rng(0).uniform(domain.lower, domain.upper, (_IN_DOMAIN, len(domain.lower)))
        on_interfaces = domain.lattice.wrapped(vertices[:: len(vertices) // _ON_INTERFACES + 1])
        return cls(np.concatenate([spread[inside(domain, spread)], on_interfaces]), space)

    def sampler(self, expression: Expression, time: ufl.Constant, kind: Kind) -> Sampler:
        """Of a bulk form, the "reaction" is what multiplies the functions, and the "diffusivity" their gradients."""
        return Sampler(expression, time, lambda node: self._leaf(node, kind))

    def _leaf(self, node: Node, kind: Kind) -> Floats | float:
        whole, index = node.ufl_operands if isinstance(node, classes.Indexed) else (node, ())
        index = tuple(map(int, index))
        if isinstance(whole, classes.SpatialCoordinate):
            return self.points[:, index[0]]
        if isinstance(whole, fem.Constant):
            return float(whole.value[index])
        if isinstance(whole, classes.Argument):
            return float(kind == "reaction")
        # Any direction serves, and a wall may have any normal.
        if isinstance(whole, classes.Grad) and isinstance(whole.ufl_operands[0], classes.Argument):
            return float(kind == "diffusivity") / (1 + index[0])
        if isinstance(whole, classes.GeometricFacetQuantity):
            return 1 / (1 + sum(index))
        return self._in_nearest_cells(node)

    def _in_nearest_cells(self, node: Node) -> Floats:
        assert self._space is not None
        space, (is_own, cells), values = self._space, self._nearest_cells, np.zeros(len(self.points))
        dimension = self.points.shape[1]
        compiled = compiled_expression(node, np.full((1, dimension), 1 / (dimension + 1)), space.comm)
        values[is_own] = compiled.eval(space.mesh, cells.astype(np.int32)).ravel()
        return space.comm.allreduce(values)

    @cached_property
    def _nearest_cells(self) -> tuple[Bools, Ints]:
        assert self._space is not None
        comm, centres = self._space.comm, self._space.cells.corners.mean(axis=1)
        distance, cell = np.full(len(self.points), np.inf), np.zeros(len(self.points), np.intp)
        if len(centres):
            distance, cell = PointSearch(centres).nearest(self.points)
        is_own = np.argmin(comm.allgather(distance), axis=0) == comm.rank
        return is_own, cell[is_own]


class _Called:
    """A function that has read the time, so that only calling it again shows what it is at another."""

    def __init__(self, call: "Call", places: Places, comm: MPI.Intracomm) -> None:
        self._call, self._places, self._comm = call, places, comm

    def at(self, times: Floats) -> Floats:
        call, rows = self._call, []
        for time in times.tolist():
            context = replace(call.context, time=fem.Constant(call.context.mesh, time))
            with collective_errors(self._comm):
                value = call.function(context)
            is_number = isinstance(value, float)
            rows.append(
                [value] if is_number else self._places.sampler(value, context.time, call.kind).at(np.r_[time])[0]
            )
        return self._comm.bcast(np.array(np.broadcast_arrays(*rows)))

    def marks(self, times: Floats) -> tuple[Floats, Floats]:
        return times, np.empty(0)


class Call(NamedTuple):
    """Of one of the user's functions, which gave that `value` for the `context`."""

    function: Callable[[BulkContext], Expression]
    value: Expression
    context: BulkContext
    kind: Kind
    unit: float
    read_time: bool
    read_network: bool


class Calls:
    """Calls the user's functions for one equation, and notes what each depends on."""

    def __init__(self, space: Space, network: AnyNetwork, time: float) -> None:
        self._space, self._network, self._time = space, network, time
        self.made: dict[str, Call] = {}

    def coefficient(self, given: Coefficient, name: str, kind: Kind, unit: float = 1.0) -> Expression:
        if not callable(given):
            return float(given)
        value = evaluated(given, context := self._context(), name)
        read = context.time.was_read, context.network_was_read
        self.made[name] = Call(lambda later: evaluated(given, later, name), value, context, kind, unit, *read)
        return value

    def form(self, given: BulkForm, unit: float) -> ufl.Form:
        form = checked_form(given, context := self._context())
        (test, trial), read = form.arguments(), (context.time.was_read, context.network_was_read)
        for kind in ("diffusivity", "reaction"):
            self.made[f"the {kind} in bulk_form"] = Call(
                lambda later: _integrand(given(later, trial, test)), _integrand(form), context, kind, unit, *read
            )
        return form

    def changing(self) -> dict[str, Changing]:
        """Collective."""
        if not self.made:
            return {}
        comm, places, found = self._space.comm, Places.of(self._network, self._space), {}
        read_time = np.any(comm.allgather([call.read_time for call in self.made.values()]), axis=0)
        for (name, call), was_read in zip(self.made.items(), read_time, strict=True):
            if was_read:
                found[name] = Changing(_Called(call, places, comm), call.kind, call.unit)
            elif holds(call.value, call.context.time):
                found[name] = Changing(places.sampler(call.value, call.context.time, call.kind), call.kind, call.unit)
        return found

    def _context(self) -> "_Context":
        mesh = self._space.mesh
        return _Context(
            mesh=mesh,
            space=self._space.functions,
            x=ufl.SpatialCoordinate(mesh),
            time=_Clock(mesh, float(self._time)),
            network=self._network,
        )


def inside(domain: Domain | Cuboid, points: Floats) -> Bools:
    """Of points in its bounding box."""
    return shapely.contains_xy(domain.polygon, points) if isinstance(domain, Domain) else np.ones(len(points), bool)


def holds(expression: Expression, time: ufl.Constant) -> bool:
    return not isinstance(expression, float) and any(node is time for node in traverse_unique_terminals(expression))


def _integrand(form: ufl.Form) -> Expression:
    return sum(integral.integrand() for integral in form.integrals())
