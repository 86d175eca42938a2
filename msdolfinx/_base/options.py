"""The numerical choices of a run. They mirror the case file's [mesh], [time] and [scheme]."""

from dataclasses import dataclass
from typing import Literal

from msdolfinx._base.checks import positive
from msdolfinx._base.errors import InputError

type Coupling = Literal["corrected", "exact", "lumped"]
_LEAST_ACCURACY = 0.25  # a small region then has six vertices


@dataclass(frozen=True, kw_only=True)
class Resolution:
    """How finely the interfaces, and the mesh between them, are resolved.

    By default the sizes follow the shapes, from place to place and over time, and `accuracy` is the only setting that
    you need. Giving `fine` or `spacing` fixes them instead. Sizes are in the unit of the coordinates.

    This is the `[mesh]` table of a case file. Each argument is also a read-only attribute. Nothing in this class is
    collective under MPI.

    Args:
        fine: A fixed size for the mesh cells at the interfaces; in a plane box, the leg of the right triangles. With
            only `spacing` given, it is `spacing / 2`, and up to `spacing` among many regions.
        coarse: The largest size of a cell. By default it follows the size of the domain.
        spacing: A fixed length for the edges of the interfaces. With only `fine` given, it is `2 * fine`.
        grading: By how much the cell size may grow for each unit of distance from the interfaces. By default it follows
            the shapes.
        accuracy: A number, at least 0.25, that divides all sizes that follow the shapes. The scheme is of second order,
            so doubling it leaves about a quarter of the error. It does not go with `fine` or `spacing`. Default: 1.
    """

    fine: float | None = None
    coarse: float | None = None
    spacing: float | None = None
    grading: float | None = None
    accuracy: float | None = None

    def __post_init__(self) -> None:
        _make_positive_floats(self, "mesh", "fine", "coarse", "spacing", "grading", "accuracy")
        if self.fine is not None and self.coarse is not None and self.coarse < self.fine:
            raise InputError(f"mesh.coarse = {self.coarse:g} must not be less than mesh.fine = {self.fine:g}")
        if self.accuracy is not None and self.accuracy < _LEAST_ACCURACY:
            raise InputError(f"mesh.accuracy must be at least {_LEAST_ACCURACY}, not {self.accuracy:g}")

    @property
    def follows_shapes(self) -> bool:
        """Whether the sizes follow the shapes, because neither `fine` nor `spacing` was given."""
        return self.fine is None and self.spacing is None


class FilledResolution(Resolution):
    """Shows the sizes that a run starts with, or typical ones. Given to another run, it stands for what was `given`."""

    __slots__ = ("given",)
    given: Resolution

    @property
    def follows_shapes(self) -> bool:
        return self.given.follows_shapes if hasattr(self, "given") else super().follows_shapes


def as_given[Options: (Resolution, "Stepping")](options: Options) -> Options:
    return getattr(options, "given", options)


@dataclass(frozen=True, kw_only=True)
class Stepping:
    """How a simulation steps in time.

    This is the `[time]` table of a case file, without its `end`. Each argument is also a read-only attribute. Nothing
    in this class is collective under MPI.

    Args:
        step: A fixed time step. By default the steps are adaptive.
        tolerance: The error in position that an adaptive step may make, as a length. With a `step`, it is not used for
            the steps. By default it follows the resolution.
        order: The order of accuracy in time. 1 is the step of Eto, Garcke and Nürnberg; 2 extrapolates from one such
            step and two of half the size. Default: 2.
        stop_at_equilibrium: Whether to end the run once the interfaces have come to rest. Default: False.
    """

    step: float | None = None
    tolerance: float | None = None
    order: Literal[1, 2] = 2
    stop_at_equilibrium: bool = False

    def __post_init__(self) -> None:
        _make_positive_floats(self, "time", "step", "tolerance")
        choose("time.order", self.order, (1, 2))


class FilledStepping(Stepping):
    """As `FilledResolution`."""

    __slots__ = ("given",)
    given: Stepping


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """The discrete equations, and how they are solved.

    This is the `[scheme]` table of a case file. Each argument is also a read-only attribute. Nothing in this class is
    collective under MPI.

    Args:
        kind: "conservative" (the default) keeps the area or volume of each phase exactly. "linear" is the linear scheme
            of Eto, Garcke and Nürnberg, which does so only as the step shrinks.
        coupling: How the potentials are integrated over the interfaces. "exact" and "lumped" are the two ways of those
            authors. "corrected" (the default) also allows for the kink that a potential has at an interface, which
            makes the scheme second order in space.
        solver: The linear solver. "fieldsplit" (the default) is GMRES with a block preconditioner, "multigrid" is the
            same with multigrid for the diffusion, and "direct" is MUMPS.
    """

    kind: Literal["conservative", "linear"] = "conservative"
    coupling: Coupling = "corrected"
    solver: Literal["fieldsplit", "multigrid", "direct"] = "fieldsplit"

    def __post_init__(self) -> None:
        choose("scheme.kind", self.kind, ("conservative", "linear"))
        choose("scheme.coupling", self.coupling, ("corrected", "exact", "lumped"))
        choose("scheme.solver", self.solver, ("fieldsplit", "multigrid", "direct"))


def _make_positive_floats(options: object, table: str, *names: str) -> None:
    """A whole number or a single-precision one would pass its type on to arrays and to the clock."""
    for name in names:
        if getattr(options, name) is not None:
            object.__setattr__(options, name, positive(f"{table}.{name}", getattr(options, name)))


def choose(name: str, value: object, choices: tuple[object, ...]) -> None:
    if isinstance(value, bool) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
