"""The contract between an interface and the code that evolves it. Curves provide it, in `_curves/interface.py`.

In d dimensions, an *element* is a simplex of d vertices, and its *measure* a length or an area; that of a phase is an
area or a volume. A *vertex* belongs to one curve or surface. A *node* is a place, which vertices share at a junction.
"""

from collections.abc import Hashable
from typing import Literal, NamedTuple, Protocol, Self

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._base.event import Event
from msdolfinx._kernels.sparse import Entries, Rows


class Defect(NamedTuple):
    cause: str
    point: Floats | None = None


type Sliding = Literal["paper", "evening", "neutral"]
"""How vertices slide: as in the paper; with junctions that move freely; or also without evening out the elements."""


class Expectation(NamedTuple):
    """What a step is likely to bring. At each vertex, waves shorter than the `decay_length` decay within it."""

    displacement: Floats
    pressure: Floats
    decay_length: Floats
    age: float  # the time so far, in lengths of this step


class Targets(NamedTuple):
    """Nodes whose motion in a step is prescribed, and where they end."""

    nodes: Ints
    points: Floats


class Shrinking(Protocol):
    """Regions that are so near their end that their motion is known, and a step need not resolve it."""

    @property
    def region(self) -> Ints: ...
    def within(self, time: float) -> "Shrinking": ...
    def targets(self, elapsed: float, *, last: bool) -> Targets: ...
    def dated(self, events: list[Event], start: float) -> list[Event]: ...


class SizeMemory(NamedTuple):
    """What sizes that follow the shapes keep from earlier in a run, as they would be at accuracy 1."""

    angle: float  # by which a round region turns at each vertex
    smallest: Floats  # the spacing below which each vertex is not refined


class CellSizes(NamedTuple):
    """For points on the interface: the size of cell to make there, and the largest that would still do."""

    points: Floats
    sizes: Floats
    largest: Floats
    grading: float
    band: float  # the finest cells reach this many of their sizes to either side


class Connectivity(Hashable, Protocol):
    """The same object for as long as nodes only move."""

    elements: Ints  # the vertices of each, of shape (elements, d)
    node: Ints  # of each vertex
    tension: Floats  # of each curve or surface

    @property
    def vertex_phases(
        self,
    ) -> Ints: ...  # the phase into which the normal points, and the other; of shape (2, vertices)
    @property
    def between_phases(self) -> Bools: ...  # at each vertex; the others lie on grain boundaries
    @property
    def vertex_tension(self) -> Floats: ...
    @property
    def vertex_kinetic(self) -> Floats: ...
    @property
    def averaging(self) -> Rows: ...  # the mass matrix of an even mesh, with rows that add up to one


class InterfaceMesh(Protocol):
    """Never changed. Arrays are the same on all ranks."""

    phases: tuple[str, ...]
    nodes: Floats  # of shape (nodes, d)

    @property
    def layout(self) -> Connectivity: ...
    @property
    def points(self) -> Floats: ...  # of shape (vertices, d)
    @property
    def weights(self) -> Floats: ...  # the measure that each vertex stands for
    @property
    def element_normals(self) -> Floats: ...
    @property
    def element_measures(self) -> Floats: ...
    def to_vertices(self, on_elements: Floats, /) -> Floats: ...


class Motion(Protocol):
    """The interface's own equations in one step. The unknown `shift` has d numbers for each node.

    It knows which nodes slide on a wall. Entries of `shift` that are `held` are no unknowns. The `derivatives` are
    of forces times `scale`, by unknowns that have the given `numbers` and are the shift over `scale`. Of the stiffness,
    only the rows of the `wanted` nodes have to be complete.
    """

    size: int
    lag: float  # zero if the equations are linear
    shift: Floats
    displacement: Floats
    swept: Floats  # the measure that each vertex sweeps

    @property
    def held(self) -> Ints: ...
    @property
    def constraints(self) -> Hashable: ...
    def shift_for(self, displacement: Floats) -> Floats: ...
    def set_shift(self, shift: Floats) -> None: ...
    def force(self, pressure: Floats) -> Floats: ...
    def derivatives(
        self, pressure: Floats, wanted: Bools, numbers: Ints, scale: float
    ) -> tuple[Rows, Rows, Entries]: ...


class Interface(InterfaceMesh, Protocol):
    """Velocities are given at the nodes, and pressures at the vertices."""

    spacing: Floats  # wanted at each vertex
    smallest: Floats  # the spacing below which a vertex is not refined, and which sets when events happen
    domain_size: float

    @property
    def energy(self) -> float: ...
    @property
    def surface_energy(self) -> float: ...  # without that of the walls
    @property
    def measures(self) -> Floats: ...  # of the phases
    @property
    def typical_radius(self) -> float: ...
    @property
    def tolerance(self) -> float: ...  # the error in position that a step may have by default
    @property
    def memory(self) -> SizeMemory | None: ...
    def normal_part(self, at_nodes: Floats) -> Floats: ...
    def root_mean_square(self, at_vertices: Floats) -> float: ...
    def cell_sizes(self, fine: float, grading: float | None, follow_curvature: bool) -> CellSizes: ...
    def lifetimes(self, velocity: Floats) -> Floats: ...  # of the regions
    def shrinking(self, velocity: Floats, age: float, time: float) -> Shrinking: ...  # the age of the velocity
    def time_error(self, errors: Floats, velocity: Floats, time: float, tolerance: float) -> float: ...
    def motion(
        self, expected: Expectation, *, lag: float, viscosity: Floats, sliding: Sliding, targets: Targets
    ) -> Motion: ...
    def is_folded_by(self, displacement: Floats) -> bool: ...
    def moved(self, nodes: Floats) -> Self: ...
    def extrapolated(self, rougher: Self) -> Self: ...
    def with_measures(self, measures: Floats) -> Self | None: ...
    def defect_since(self, before: Self) -> Defect | None: ...
    def after_events(
        self, velocity: Floats, horizon: float, limit: float, time: float, age: float
    ) -> tuple[Self, list[Event]]: ...  # the age is the time so far, at the present pace
    def first_remeshed(self) -> Self: ...
    def remeshed(self, limit: float, dissipated: float | None = None) -> Self: ...
    def interpolated(self, old: Self, velocity: Floats, pressure: Floats) -> tuple[Floats, Floats]: ...
    def parent_regions(self, before: Self) -> Ints: ...
    def unresolved(self, given: InterfaceMesh | None = None) -> list[Defect]: ...
