"""The bulk equation on one mesh."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from mpi4py import MPI
from petsc4py import PETSc

import dolfinx.mesh
import numpy as np
import ufl
from dolfinx import fem, la

from msdolfinx._base.arrays import Bools, Floats
from msdolfinx._base.errors import InputError
from msdolfinx._base.parallel import collective_errors
from msdolfinx._bulk.assembly import assembled, assembled_laplacian
from msdolfinx._bulk.cells import Cells
from msdolfinx._bulk.courses import Call, Calls, Changing
from msdolfinx._bulk.expressions import Expression, leading_coefficient
from msdolfinx._bulk.jit import compiled_expression, compiled_form
from msdolfinx._bulk.matrices import largest, square_from_rows, summed
from msdolfinx._bulk.space import Space
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.domain import Domain
from msdolfinx._kernels.sparse import Rows
from msdolfinx._model.model import Model
from msdolfinx._model.physics import MOST_CONTRAST, require_bounded_contrast

_ZERO_BY_SLOWEST, _ZERO_BY_FASTEST = 1e-9, 1e-12  # what stands for a diffusivity of zero; the larger of the two
_FAST = 1e-2  # of the largest diffusivity
_STANDSTILL = 1e-100  # and what does where all are zero for a time


class BulkRows(NamedTuple):
    """This rank's rows of the bulk equation. `loads` and `boundary_values` have a column for each reduced potential.

    Attributes:
        stiffness: The scalar matrix, without boundary conditions.
        prescribed: Which rows have their potentials given.
        ground: The one that is tied to the ground, if constants solve the homogeneous equation.
    """

    stiffness: Rows
    loads: Floats
    prescribed: Bools
    boundary_values: Floats
    ground: Bools


class Coefficients:
    """What the time loop asks of the bulk equation on one mesh. All is divided by the typical diffusivity `scale`.

    Attributes:
        least_diffusivities: In this rank's cells; for each phase if they differ `by_phase`, and then the largest
            are the `phase_diffusivities`.
        slowest: The least of the phases' largest diffusivities, zeros left out; `floor` stands for those.
        turnover: The area or volume that the sources move between the phases in a unit of time.
        drive, filling_time: In an alloy: the supersaturation times the diffusivity, and the time in which the slowest
            solute crosses the domain.
        singular: Whether constants solve the homogeneous equation.
        calls: Those of the user's functions, by the names of their coefficients.
        changing: The coefficients that depend on the time, likewise.
        closed: Whether nothing enters or leaves.
    """

    space: Space
    model: Model
    scale: float
    slowest: float
    by_phase: bool
    singular: bool
    closed: bool
    least_diffusivities: Floats
    phase_diffusivities: Floats
    calls: Mapping[str, Call]
    changing: Mapping[str, Changing]
    floor = turnover = drive = filling_time = 0.0


class Equation(Coefficients):
    """Collective. That of the paper's model.

    Attributes:
        rows: Its matrix, sources and boundary conditions.
        is_laplacian: Whether it has constant coefficients, so that any mesh gives its own at once.
        diffusivity: In each cell; where it differs `by_phase`, with a column for each phase. The `rows`
            then have no matrix yet, because that depends on the interface.
        conductance: The size of the matrix's larger entries, which in three dimensions is a length.
    """

    def __init__(self, space: Space, model: Model, network: AnyNetwork, time: float) -> None:
        self.space, self.model, self._comm, physics = space, model, space.comm, model.physics
        self.conductance = (network.domain.size / 4) ** (space.mesh.topology.dim - 2)
        self._when, calls = f"at time {time:g}", Calls(space, network, time)
        with collective_errors(self._comm):
            given, self.by_phase = model.diffusivities, model.by_phase
            names = (
                [f"the diffusivity of {phase!r}" for phase in network.phases] if self.by_phase else ["the diffusivity"]
            )
            evaluations = [
                calls.coefficient(own, name, "diffusivity", unit)
                for (own, unit), name in zip(given, names, strict=True)
            ]
            sources = {
                phase: calls.coefficient(each, f"the source of {phase!r}", "source")
                for phase, each in physics.sources.items()
            }
            form = None if physics.bulk_form is None else calls.form(physics.bulk_form, given[0][1])
        self.calls, self.changing = calls.made, calls.changing()
        self.diffusivity: Floats
        if self.by_phase:
            self._sample_by_phase(evaluations, [unit for _, unit in given], names, [own == 0 for own, _ in given])
        else:
            evaluations[0] = self._sample_diffusivity(evaluations[0], given[0][1], form)
        self.least_diffusivities = np.atleast_1d(self.diffusivity.min(axis=0, initial=1.0))
        self.diffusivity = np.broadcast_to(self.diffusivity, (len(space.cells.dofs), *self.diffusivity.shape[1:]))
        loads = self._zero_sum({phase: self._load(phase, each) for phase, each in sources.items()}, network)
        self.turnover = self.scale * float(summed(np.abs(loads).sum(), self._comm)) / 2 if sources else 0.0
        if self.turnover and self.scale < 2 * _STANDSTILL:
            raise InputError(f"sources together with a diffusivity of 0 are not supported ({self._when})")
        prescribed, boundary_values = self._boundary_conditions(network)
        self.is_laplacian = not self.by_phase and form is None and isinstance(evaluations[0], float)
        stiffness = Rows.diagonal(np.empty(0)) if self.by_phase else self._assembled(evaluations[0], given[0][1], form)
        annuls_constants = form is None or self._check_assembled_form(stiffness)
        self.singular = annuls_constants and not physics.boundary_potentials
        self.closed = self.singular and not sources and all(own.kind != "reaction" for own in self.changing.values())
        ground = self._ground() if self.singular and not self.by_phase else np.zeros_like(prescribed)
        self.rows = BulkRows(stiffness, model.reduced(loads), prescribed, model.reduced(boundary_values), ground)

    def _ground(self) -> Bools:
        """Where diffusion is slow, a dof would be tied to the rest too weakly."""
        cells = self.space.cells
        if self.is_laplacian:
            return lowest_dof(cells)
        is_fast = np.zeros(len(cells.coordinates), dtype=bool)
        is_fast[cells.dofs[self.diffusivity > _FAST]] = True
        return lowest_dof(cells, is_fast[: cells.owned_dofs])

    def _at_centres(self, expression: Expression) -> Floats:
        count = len(self.space.cells.dofs)
        if isinstance(expression, float):  # one stands for all
            return np.full(1, expression)
        dimension = self.space.mesh.topology.dim
        compiled = compiled_expression(expression, np.full((1, dimension), 1 / (dimension + 1)), self._comm)
        values = compiled.eval(self.space.mesh, np.arange(count, dtype=np.int32))
        return values.reshape(count, *expression.ufl_shape)

    def _require(self, holds: Bools | np.bool_ | bool, message: str) -> None:
        if self._comm.allreduce(not np.all(holds), MPI.LOR):
            raise InputError(f"{message} ({self._when})")

    def _checked_diffusivity(self, diffusivity: Expression, name: str, may_be_zero: bool) -> Floats:
        values = self._at_centres(diffusivity)
        holds = np.isfinite(values) & (values >= 0 if may_be_zero else values > 0)
        self._require(holds, f"{name} must be positive and finite in all of the domain")
        return values

    def _sample_diffusivity(self, diffusivity: Expression, unit: float, form: ufl.Form | None) -> Expression:
        """Returns it with a floor, where it is too small to be told from zero."""
        name = "the diffusivity"
        values = self._checked_diffusivity(diffusivity, name, name in self.changing and form is None)
        if form is not None and (tensor := leading_coefficient(form)) is not None:
            least, *_, most = np.linalg.eigvalsh(np.nan_to_num(self._at_centres(tensor))).T
            self._require(least > 0, "bulk_form must have a diffusion term that is positive in all of the domain")
            self._require(
                (values > 0.999 * least) & (values < 1.001 * most),
                "the diffusivity must be the coefficient of bulk_form's diffusion term or, for a tensor, "
                "lie between its eigenvalues; give it too",
            )
        most = largest(values, self._comm)
        if form is None and unit * most < _STANDSTILL:
            most = diffusivity = _STANDSTILL / unit
            values = np.full_like(values, most)
        if form is None and self._comm.allreduce(bool((values < _ZERO_BY_FASTEST * most).any()), MPI.LOR):
            diffusivity = ufl.max_value(diffusivity, fem.Constant(self.space.mesh, _ZERO_BY_FASTEST * most))
            values = np.maximum(values, _ZERO_BY_FASTEST * most)
        self.diffusivity, self.scale, self.slowest = values / most, unit * most, unit * most
        return diffusivity

    def _sample_by_phase(self, given: list[Expression], units: list[float], names: list[str], zero: list[bool]) -> None:
        columns = [
            self._checked_diffusivity(own, name, is_zero or name in self.changing)
            for own, name, is_zero in zip(given, names, zero, strict=True)
        ]
        values: Floats = np.column_stack(np.broadcast_arrays(*columns)) * units
        values = np.where(zero, 0.0, np.maximum(values, _STANDSTILL))
        most = np.array([largest(own, self._comm) for own in values.T])
        self.scale = float(most.max())
        # Cooling takes the diffusivities of two phases any distance apart.
        negligible = (most == 0) | (any(name in self.changing for name in names) & (MOST_CONTRAST * most < self.scale))
        self.slowest = float(most[~negligible].min())
        require_bounded_contrast(self.slowest, self.scale)
        self.floor = bool(negligible.any()) * max(_ZERO_BY_SLOWEST * self.slowest, _ZERO_BY_FASTEST * self.scale)
        self.diffusivity = np.maximum(values, np.where(negligible, self.floor, _ZERO_BY_FASTEST * most)) / self.scale
        self.phase_diffusivities = np.maximum(most, self.floor) / self.scale

    def _assembled(self, diffusivity: Expression, unit: float, form: ufl.Form | None) -> Rows:
        if self.is_laplacian:
            return assembled_laplacian(self.space)
        if form is None:
            gradients = (ufl.grad(own(self.space.functions)) for own in (ufl.TrialFunction, ufl.TestFunction))
            form = diffusivity * ufl.inner(*gradients) * ufl.dx(degree=2)
        rows = assembled(compiled_form(form, self._comm), self.space.cells)
        return rows.with_data(rows.data * (unit / self.scale))

    def _check_assembled_form(self, rows: Rows) -> bool:
        """Returns whether it annuls constants."""
        matrix = square_from_rows(rows, self._comm)
        rounding = 1e-13 * matrix.norm(PETSc.NormType.INFINITY)
        sums, skew = matrix.getRowSum(), matrix.transpose(PETSc.Mat())
        skew.axpy(-1.0, matrix)
        asymmetry = skew.norm(PETSc.NormType.INFINITY)
        total, annuls = sums.sum(), bool(sums.norm(PETSc.NormType.INFINITY) < rounding)
        for each in (sums, skew, matrix):
            each.destroy()
        self._require(np.isfinite(total), "bulk_form must be finite in all of the domain")
        self._require(
            asymmetry < 10 * rounding, "a bulk_form that is not symmetric, such as advection, is not supported"
        )
        self._require(
            annuls or total > 0,
            "a bulk_form that is not positive semidefinite, such as a reaction that feeds itself, is not supported",
        )
        return annuls

    def _load(self, phase: str, source: Expression) -> Floats:
        cells = self.space.cells
        if isinstance(source, float):
            vector = la.vector(self.space.functions.dofmap.index_map)
            corners = cells.dofs.shape[1]
            shares = np.abs(np.linalg.det(cells.corners[:, 1:] - cells.corners[:, :1])) / math.factorial(corners)
            vector.array[:] = source * np.bincount(cells.dofs.ravel(), shares.repeat(corners), len(cells.coordinates))
        else:
            test = ufl.TestFunction(self.space.functions)
            vector = fem.assemble_vector(compiled_form(source * test * ufl.dx(degree=3), self._comm))
        load = self.space.load_for_unknowns(vector) / self.scale
        self._require(np.isfinite(load), f"the source of {phase!r} must be finite in all of the domain")
        return load

    def _zero_sum(self, given: Mapping[str, Floats | float], network: AnyNetwork) -> Floats:
        """A column for each phase; those that are not `given` share the rest."""
        columns = np.zeros((self.space.cells.owned_dofs, len(network.phases)))
        is_given = np.array([phase in given for phase in network.phases])
        for phase, values in given.items():
            columns[:, network.phases.index(phase)] = values
        total = columns.sum(axis=1, keepdims=True)
        if not is_given.all():
            columns[:, ~is_given] = -total / (~is_given).sum()
        elif largest(total, self._comm) > 1e-9 * largest(columns, self._comm):
            raise InputError("sources must add up to zero over the phases; leave a phase out to give it the rest")
        return columns

    def _boundary_conditions(self, network: AnyNetwork) -> tuple[Bools, Floats]:
        prescribed = np.zeros(self.space.cells.owned_dofs, dtype=bool)
        values = np.zeros((len(prescribed), len(network.phases)))
        for part, own in sorted(self.model.physics.boundary_potentials.items(), key=lambda item: item[0] != "all"):
            on_part = dofs_on(self.space, part, network.domain)
            prescribed |= on_part
            values[on_part] = self.model.length_unit * self._zero_sum(own, network)[on_part]
        return prescribed, values


def dofs_on(space: Space, part: str, domain: Domain | Cuboid) -> Bools:
    """Collective. Which of the owned ones lie on that part of the wall."""
    cells, topology = space.cells, space.mesh.topology
    topology.create_connectivity(topology.dim - 1, topology.dim)
    facets = dolfinx.mesh.exterior_facet_indices(topology)
    dofs = fem.locate_dofs_topological(space.functions, topology.dim - 1, facets)
    dofs, on_part = dofs[dofs < cells.owned_dofs], np.zeros(cells.owned_dofs, dtype=bool)
    on_part[dofs] = domain.on_part(part, cells.coordinates[dofs])
    return on_part


def lowest_dof(cells: Cells, among: Bools | bool = True) -> Bools:
    """Collective. The one furthest in a fixed direction: the same on any number of ranks, and on all levels."""
    height = cells.coordinates[: cells.owned_dofs] @ (np.pi / 4) ** np.arange(cells.coordinates.shape[1])
    height = np.where(among, height, np.inf)
    holder = cells.comm.allreduce((height.min(initial=np.inf), cells.comm.rank), MPI.MINLOC)[1]
    is_lowest = np.zeros(len(height), dtype=bool)
    if cells.comm.rank == holder:
        is_lowest[np.argmin(height)] = True
    return is_lowest
