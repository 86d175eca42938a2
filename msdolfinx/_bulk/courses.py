"""How the user's coefficients change in time, as seen at some places of the domain."""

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

from msdolfinx._arrays import Bools, Floats, Ints
from msdolfinx._bulk.expressions import Expression, checked_form, evaluated
from msdolfinx._bulk.jit import compiled_expression
from msdolfinx._bulk.physics import BulkContext, BulkForm, Coefficient
from msdolfinx._bulk.sampling import Node, Sampler
from msdolfinx._bulk.space import Space
from msdolfinx._evolving import AnyNetwork
from msdolfinx._geometry.domain import Domain
from msdolfinx._geometry.nearest import PointSearch
from msdolfinx._parallel import collective_errors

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


class Places:
    """Spread through the domain and along the interfaces, whatever the mesh and the ranks."""

    def __init__(self, network: AnyNetwork, space: Space | None = None) -> None:
        self._network, self._space = network, space

    @cached_property
    def points(self) -> Floats:
        domain, vertices = self._network.domain, self._network.points
        spread = np.random.default_rng(0).uniform(domain.lower, domain.upper, (_IN_DOMAIN, len(domain.lower)))
        if isinstance(domain, Domain):
            spread = spread[shapely.contains_xy(domain.polygon, spread)]
        return np.concatenate([spread, domain.lattice.wrapped(vertices[:: len(vertices) // _ON_INTERFACES + 1])])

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

    def __init__(
        self,
        function: Callable[[BulkContext], Expression],
        kind: Kind,
        context: BulkContext,
        places: Places,
        comm: MPI.Intracomm,
    ) -> None:
        self._function, self._kind, self._context, self._places, self._comm = function, kind, context, places, comm

    def at(self, times: Floats) -> Floats:
        rows = []
        for time in times.tolist():
            context = replace(self._context, time=fem.Constant(self._context.mesh, time))
            with collective_errors(self._comm):
                value = self._function(context)
            is_number = isinstance(value, float)
            rows.append(
                [value] if is_number else self._places.sampler(value, context.time, self._kind).at(np.array([time]))[0]
            )
        return self._comm.bcast(np.array(np.broadcast_arrays(*rows)))

    def marks(self, times: Floats) -> tuple[Floats, Floats]:
        return times, np.empty(0)


class Calls:
    """Calls the user's functions for one equation, and finds out which of them depend on the time."""

    def __init__(self, space: Space, network: AnyNetwork, time: float) -> None:
        self._space, self._network, self._time = space, network, time
        self._calls: dict[str, tuple[Callable[[BulkContext], Expression], Expression, BulkContext, Kind, float]] = {}
        self._read_time: set[str] = set()

    def coefficient(self, given: Coefficient, name: str, kind: Kind, unit: float = 1.0) -> Expression:
        if not callable(given):
            return float(given)
        context = self._context()
        value = evaluated(given, context, name)
        self._note(name, lambda later: evaluated(given, later, name), value, context, kind, unit)
        return value

    def form(self, given: BulkForm, unit: float) -> ufl.Form:
        context = self._context()
        form = checked_form(given, context)
        test, trial = form.arguments()
        for kind in ("diffusivity", "reaction"):
            name = f"the {kind} in bulk_form"
            self._note(name, lambda later: _integrand(given(later, trial, test)), _integrand(form), context, kind, unit)
        return form

    def changing(self) -> dict[str, Changing]:
        """Collective."""
        if not self._calls:
            return {}
        comm, places, found = self._space.comm, Places(self._network, self._space), {}
        read_time = set().union(*comm.allgather(self._read_time))
        for name, (function, value, context, kind, unit) in self._calls.items():
            if name in read_time:
                found[name] = Changing(_Called(function, kind, context, places, comm), kind, unit)
            elif holds(value, context.time):
                found[name] = Changing(places.sampler(value, context.time, kind), kind, unit)
        return found

    def _context(self) -> BulkContext:
        mesh = self._space.mesh
        return BulkContext(
            mesh=mesh,
            space=self._space.functions,
            x=ufl.SpatialCoordinate(mesh),
            time=_Clock(mesh, float(self._time)),
            network=self._network,
        )

    def _note(
        self,
        name: str,
        function: Callable[[BulkContext], Expression],
        value: Expression,
        context: BulkContext,
        kind: Kind,
        unit: float,
    ) -> None:
        self._calls[name] = function, value, context, kind, unit
        if context.time.was_read:
            self._read_time.add(name)


def holds(expression: Expression, time: ufl.Constant) -> bool:
    return not isinstance(expression, float) and any(node is time for node in traverse_unique_terminals(expression))


def _integrand(form: ufl.Form) -> Expression:
    return sum(integral.integrand() for integral in form.integrals())
