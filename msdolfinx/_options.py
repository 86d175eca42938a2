"""The numerical choices of a run. They mirror the case file's [mesh], [time] and [scheme]."""

from dataclasses import dataclass
from typing import Literal

from msdolfinx._checks import positive
from msdolfinx._errors import InputError

type Coupling = Literal["corrected", "exact", "lumped"]
_LEAST_ACCURACY = 0.25  # a small region then has six vertices


@dataclass(frozen=True, kw_only=True)
class Resolution:
    """Sizes in space. Without `fine` and `spacing`, they follow the shapes, from place to place and over time.

    Attributes:
        fine: The size of the cells at the curves; on a box, the leg of the right triangles. Default `spacing / 2`,
            and up to `spacing` among many regions.
        coarse: The largest size of a cell.
        spacing: The wanted length of the curves' edges. Default `2 * fine`.
        grading: By how much the cell size may grow for each unit of distance from the curves.
        accuracy: Divides all sizes that follow the shapes. The default is 1; at 2, errors fall to about a quarter.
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
    """Steps in time.

    Attributes:
        step: A fixed step. Leave it out for adaptive steps.
        tolerance: For adaptive steps, the error in position allowed in a step. By default it follows the sizes.
        order: 1 is the paper's step; 2 extrapolates from one such step and two of half the size.
        stop_at_equilibrium: End the run once the curves have come to rest.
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

    Attributes:
        kind: "conservative" keeps areas exactly; "linear" is the paper's linear scheme.
        coupling: "exact" and "lumped" are the paper's integrations; "corrected" adds the kink correction.
        solver: "fieldsplit" GMRES, the same with "multigrid" in the bulk, or "direct" by MUMPS.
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
