"""What users may say about the bulk: diffusivity, sources, prescribed potentials, or a form of their own."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace

import dolfinx.mesh
import numpy as np
import ufl
from dolfinx import fem

from msdolfinx._base.checks import finite, not_negative, positive, require_all_phases, require_phase
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._fronts.tensions import with_default_tension
from msdolfinx._model.alloy import Alloy
from msdolfinx._model.units import OF_DIFFUSION, Units, diffusivity_unit
from msdolfinx._model.units_range import require_calibrated_length, require_small_shift, require_two_phases

MOST_CONTRAST = 1e9


@dataclass(frozen=True, kw_only=True)
class BulkContext:
    """What your functions in `Physics` are given, to build a UFL expression or form from.

    Attributes:
        mesh: The current DOLFINx mesh. It changes as the interfaces move.
        space: The space of scalar, piecewise linear (P1) functions on that mesh.
        x: The position, as a UFL expression.
        time: The time, as a DOLFINx constant. Use it as it is: a Python float would compile a new form at each step.
        network: The curves or surfaces at the start of the step.
    """

    mesh: dolfinx.mesh.Mesh
    space: fem.FunctionSpace
    x: ufl.SpatialCoordinate
    time: fem.Constant
    network: AnyNetwork


type Coefficient = float | Callable[[BulkContext], ufl.core.expr.Expr | float]
type BulkForm = Callable[[BulkContext, ufl.Argument, ufl.Argument], ufl.Form]


@dataclass(frozen=True, kw_only=True)
class Physics:
    """How the chemical potentials diffuse between the interfaces.

    The potential w_j of each phase j obeys -div(D ∇w_j) = f_j, with the diffusivity D and the source f_j. The sources,
    and the potentials on each part of the wall, add up to zero over the phases. The phases that you leave out share the
    rest equally.

    Each argument is also a read-only attribute. Nothing in this class is collective under MPI. A simulation calls your
    functions on all ranks, for each set of interfaces that it solves for.

    Args:
        diffusivity: D, as a positive number or as a function that takes a `BulkContext` and returns a scalar UFL
            expression. A dictionary gives one of these to each phase, and may hold 0 for a phase without diffusion. The
            default is 1; with `units` it is in m²/s and has no default.
        sources: For each phase, the area or volume that it gains in a unit of time and of area or volume. Each is a
            number or a function of a `BulkContext`. By default there are none.
        boundary_potentials: For a part of the wall, or for "all", the potential of each phase, as in
            `{"top": {"ice": 1.0}}`. Where parts meet, the later one holds, and "all" yields. There is no flux through
            the rest of the wall, which by default is all of it.
        bulk_form: A function that takes a `BulkContext`, a trial and a test function, and returns a symmetric, positive
            semidefinite UFL form that replaces the diffusion term. `diffusivity` must still give that term's
            coefficient or, for a tensor, a value between its eigenvalues. By default the term is not replaced.
        units: An alloy's constants, as `Units`. The other quantities are then in SI units, and boundary potentials in
            J/m³. By default any consistent units serve.
        alloy: Solutes and free energies, as an `Alloy`. It takes the place of the first four arguments, and `units`
            then needs only its `length`. By default each phase is one component, and keeps its area or volume.
    """

    diffusivity: Coefficient | Mapping[str, Coefficient] = 1.0
    sources: Mapping[str, Coefficient] = field(default_factory=dict)
    boundary_potentials: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    bulk_form: BulkForm | None = None
    units: Units | None = None
    alloy: Alloy | None = None

    def __post_init__(self) -> None:
        for name in ("sources", "boundary_potentials"):
            if not isinstance(getattr(self, name), Mapping):
                raise InputError(f"{name} must be a dictionary, not {getattr(self, name)!r}")
        if not (self.units is None or isinstance(self.units, Units)):
            raise InputError(f"units must be made by Units(...), not {self.units!r}")
        if self.alloy is not None:
            _require_alloy_alone(self)
        table = self.diffusivity if isinstance(self.diffusivity, Mapping) else {"": self.diffusivity}
        named = [("diffusivity", each) for each in table.values()] + [("a source", s) for s in self.sources.values()]
        for name, coefficient in named:
            # UFL expressions are callable too.
            if isinstance(coefficient, ufl.core.expr.Expr):
                raise InputError(
                    f"{name} cannot be a ready UFL expression, because the mesh changes; give a callable "
                    "that builds it, such as lambda context: 1 + context.x[0] ** 2"
                )
        if any(isinstance(each, list | tuple | np.ndarray) for each in table.values()):
            raise InputError("a tensor diffusivity is not supported, but a bulk_form can hold a tensor")
        if isinstance(self.diffusivity, Mapping):
            usable = [callable(own) or not_negative(f"the diffusivity of {name!r}", own) for name, own in table.items()]
            if not any(usable):
                raise InputError("the diffusivity must be positive in one phase at least")
        elif not callable(self.diffusivity):
            positive("diffusivity", self.diffusivity)
        for phase, source in self.sources.items():
            if not callable(source):
                finite(f"the source of {phase!r}", source)
        for part, potentials in self.boundary_potentials.items():
            if not isinstance(potentials, Mapping) or not potentials:
                raise InputError(f"the boundary potentials on {part!r} must give a number for one phase or more")
            for phase, value in potentials.items():
                if callable(value):
                    raise InputError(
                        f"the potential of {phase!r} on {part!r} must be a number; boundary potentials "
                        "that vary in space or time are not supported"
                    )
                finite(f"the potential of {phase!r} on {part!r}", value)
        if isinstance(self.bulk_form, ufl.Form) or not (self.bulk_form is None or callable(self.bulk_form)):
            raise InputError("bulk_form must be a callable that takes the context, a trial and a test function")

    def check(self, network: AnyNetwork) -> None:
        """Check that this physics fits a network. A `Simulation` does so when it starts.

        Args:
            network: A `Network` or a `SurfaceNetwork`.

        Raises:
            InputError: It names a phase or a part of the wall that the network lacks, its values do not go together, or
                its `units` would get this network wrong.
        """
        require_complete(self, network)
        require_within_range(self, network, has_moved=False)


def prepared(physics: Physics, network: AnyNetwork) -> AnyNetwork:
    """With the tension of the units, and with the phases that an alloy has beyond those that are there."""
    geometry = network.geometry
    if physics.units is not None:
        physics.units.check(network.phases if physics.alloy is None else network.phases[:1])
        geometry = with_default_tension(geometry, physics.units.interface_energy)
    if absent := [name for name in (physics.alloy.phases if physics.alloy else ()) if name not in network.phases]:
        geometry = geometry.in_setting(replace(geometry.setting, phases=(*network.phases, *absent)))
    if physics.alloy is None and not geometry.present.all():
        missing = network.phases[int(np.argmin(geometry.present))]
        raise InputError(f"the network has nothing of its phase {missing!r}, which only an alloy allows")
    return network if geometry is network.geometry else network.retensioned(geometry)


def _require_alloy_alone(physics: Physics) -> None:
    if not isinstance(physics.alloy, Alloy):
        raise InputError(f"alloy must be made by Alloy(...), not {physics.alloy!r}")
    others = {
        "diffusivity": (callable(physics.diffusivity) or physics.diffusivity != 1.0, "give each of its phases one"),
        "sources": (physics.sources, "leave them out"),
        "boundary_potentials": (physics.boundary_potentials, "give alloy.boundary_compositions"),
        "bulk_form": (physics.bulk_form, "leave it out"),
    }
    for name, (is_given, mend) in others.items():
        if is_given:
            raise InputError(f"an alloy together with physics.{name} is not supported; {mend}")
    for name in (name for name in OF_DIFFUSION if getattr(physics.units, name, None) is not None):
        raise InputError(f"units.{name} would be ignored, since the alloy has its own constants; leave it out")


def require_complete(physics: Physics, network: AnyNetwork) -> None:
    if (alloy := physics.alloy) is not None:
        if missing := [phase for phase in network.phases if phase not in alloy.phases]:
            raise InputError(f"alloy.phases needs each phase of the network; add {', '.join(map(repr, missing))}")
        return _check_parts(alloy.boundary_compositions, network, "boundary compositions")
    _check_diffusivities(physics, network.phases)
    _check_phases(physics.sources, network, "sources")
    _check_parts(physics.boundary_potentials, network, "boundary potentials")
    for part, potentials in physics.boundary_potentials.items():
        _check_phases(potentials, network, f"boundary potentials on {part!r}")


def _check_parts(parts: Collection[str], network: AnyNetwork, what: str) -> None:
    if parts and network.domain.lattice.periodic.all():
        raise InputError(f"{what} need a wall, and this box is periodic along all axes")
    for part in parts:
        if part != "all" and part not in network.domain.parts:
            known = ", ".join(map(repr, ["all", *network.domain.parts]))
            raise InputError(f"{what}: the wall has no part {part!r}; its parts are {known}")


def require_within_range(physics: Physics, network: AnyNetwork, *, has_moved: bool) -> None:
    """Of the linear model of `Units`. Once a network `has_moved`, its smallest regions may be about to vanish."""
    if (units := physics.units) is None:
        return
    require_calibrated_length(units, network.domain.metres)
    if physics.alloy is not None:
        return
    require_two_phases(units, network.phases)
    if len(network.phases) == 1:
        return
    given = physics.diffusivity
    diffusing = [phase for phase in network.phases if not isinstance(given, Mapping) or given[phase] != 0]
    mean, median = _laplace_pressures(with_default_tension(network.geometry, units.interface_energy))
    # A particle exchanges solute with the mean field, so the law is used between their two pressures.
    pressure = (mean if has_moved else max(mean, (mean + median) / 2)) / units.length
    mend = "particles {:.2g} times as large or more (is units.length right?)"
    require_small_shift(units, diffusing, pressure, "the curvature of the interfaces", mend)
    for part, potentials in physics.boundary_potentials.items():
        pressure, cause = 2 * max(map(abs, potentials.values())), f"the boundary potential on {part!r}"
        require_small_shift(units, diffusing, pressure, cause, "one that is {:.2g} times smaller or less")


def _laplace_pressures(geometry: InterfaceMesh) -> tuple[float, float]:
    """The size of tension times curvature between phases: its mean, and that of the median sheet."""
    layout, weights = geometry.layout, geometry.weights * geometry.layout.between_phases
    pulls = np.bincount(layout.vertex_sheet, weights * layout.vertex_tension * np.abs(geometry.curvature))
    measures = np.bincount(layout.vertex_sheet, weights)
    return float(pulls.sum() / measures.sum()), float(np.median(pulls[measures > 0] / measures[measures > 0]))


def diffusivities(physics: Physics, phases: tuple[str, ...]) -> list[tuple[Coefficient, float]]:
    """The coefficient of each phase, and the factor that takes it to the model's units; only one if all are equal."""
    given, units = physics.diffusivity, None if physics.alloy else physics.units
    pairs = [
        (given[phase] if isinstance(given, Mapping) else given, diffusivity_unit(units, phase, phases))
        for phase in phases
    ]
    return pairs[:1] if all(pair == pairs[0] for pair in pairs) else pairs


def require_bounded_contrast(slowest: float, fastest: float) -> None:
    if fastest > MOST_CONTRAST * (1 + 1e-9) * slowest:
        raise InputError(
            f"the diffusivities differ by a factor of {fastest / slowest:.3g}, and the limit is {MOST_CONTRAST:g}; "
            "set the smallest to 0"
        )


def _check_diffusivities(physics: Physics, phases: tuple[str, ...]) -> None:
    if isinstance(physics.diffusivity, Mapping):
        require_all_phases(physics.diffusivity, phases, "the diffusivity")
    if physics.units is not None:
        physics.units.check(phases)
        if physics.diffusivity == 1.0 and len(phases) > 1:
            raise InputError("with units, the diffusivity is in m²/s and has no default; give it, such as 1e-18")
    if len(pairs := diffusivities(physics, phases)) == 1:
        return
    if physics.bulk_form is not None:
        raise InputError("a bulk_form together with a diffusivity for each phase is not supported; leave one out")
    numbers = [own * unit for own, unit in pairs if not callable(own)]
    if physics.sources and 0 in numbers:
        raise InputError(
            "sources together with a diffusivity of 0 are not supported, since nothing could carry them off in that "
            "phase; give it a positive diffusivity"
        )
    if any(numbers):
        require_bounded_contrast(min(filter(None, numbers)), max(numbers))


def _check_phases(values: Mapping[str, Coefficient], network: AnyNetwork, where: str) -> None:
    for phase in values:
        require_phase(phase, network.phases, where)
    numbers = [value for value in values.values() if not callable(value)]
    if len(numbers) == len(network.phases) and abs(sum(numbers)) > 1e-9 * max(map(abs, numbers)):
        raise InputError(
            f"{where} must add up to zero over the phases, not to {sum(numbers):g}; "
            "leave a phase out to give it the rest"
        )
