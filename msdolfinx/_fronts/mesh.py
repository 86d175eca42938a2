"""Curves or surfaces as flat arrays: all that the bulk, the solver and the model see of an interface.

In d dimensions, an *element* is a simplex of d vertices, and its *measure* a length or an area; that of a phase is an
area or a volume. A *vertex* belongs to one sheet. A *node* is a place, which vertices share at a junction.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, ranges, sum_by
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.domain import Domain
from msdolfinx._fronts.domains.space import dot, unit_ball
from msdolfinx._fronts.materials import Material
from msdolfinx._fronts.regions import Sides
from msdolfinx._fronts.setting import Setting
from msdolfinx._kernels.sparse import Rows


class Defect(NamedTuple):
    cause: str
    point: Floats | None = None


class Terms(NamedTuple):
    """The words of one dimension. A `sheet` has an `extent` and two `sides`; a region a `measure` and `faces`."""

    sheet: str
    extent: str
    measure: str
    sides: tuple[str, str]
    axes: tuple[str, ...]
    faces: str
    cells: str  # of the bulk

    @property
    def sheets(self) -> str:
        return f"{self.sheet}s"


TERMS = {
    2: Terms("curve", "length", "area", ("left", "right"), ("x", "y"), "sides", "triangles"),
    3: Terms("surface", "area", "volume", ("front", "back"), ("x", "y", "z"), "faces", "tetrahedra"),
}


class Connectivity(ABC):
    """All that stays the same while nodes move. `front` and `back` count into the phases, for each sheet."""

    elements: Ints  # the vertices of each, of shape (elements, d)
    node: Ints  # of each vertex
    node_vertex: Ints  # one of each node's
    vertex_sheet: Ints  # ascending
    first: Ints  # vertex of each sheet

    def __init__(self, materials: Sequence[Material], phases: Sequence[str]) -> None:
        self.materials, self.count = tuple(materials), len(materials)
        number = {phase: index for index, phase in enumerate(phases)}
        self.front = np.array([number[own.front] for own in materials], dtype=np.intp)
        self.back = np.array([number[own.back] for own in materials], dtype=np.intp)
        self.tension = np.array([own.tension for own in materials])
        self.kinetic = np.array([own.kinetic for own in materials])

    @property
    @abstractmethod
    def averaging(self) -> Rows:
        """The mass matrix of an even mesh, with rows that add up to one."""

    @property
    @abstractmethod
    def on_walls(self) -> Bools:
        """Which sheets end on a wall."""

    @property
    @abstractmethod
    def on_rims(self) -> Bools:
        """Which vertices lie at a junction or on a wall."""

    @cached_property
    def vertex_phases(self) -> Ints:
        """The front and the back, of shape (2, vertices)."""
        return np.stack([self.front, self.back])[:, self.vertex_sheet]

    @cached_property
    def vertex_pairs(self) -> tuple[Ints, Ints]:
        """Each two vertices of one node, either way round, and each with itself. They lie between phases."""
        own = np.flatnonzero(self.between_phases)
        is_shared = np.bincount(self.node).take(self.node[own]) > 1
        own, shared = own[~is_shared], own[is_shared]
        shared = shared[np.argsort(self.node[shared], kind="stable")]
        one, other = ranges(
            *(np.searchsorted(self.node[shared], self.node[shared], side) for side in ("left", "right"))
        )
        return np.r_[own, shared[one]], np.r_[own, shared[other]]

    @cached_property
    def between_phases(self) -> Bools:
        """At each vertex; the others lie on grain boundaries."""
        return (self.front != self.back)[self.vertex_sheet]

    @cached_property
    def vertex_tension(self) -> Floats:
        return self.tension[self.vertex_sheet]

    @cached_property
    def vertex_kinetic(self) -> Floats:
        return self.kinetic[self.vertex_sheet]


class InterfaceMesh(ABC):
    """A layout with a place for each node. It is never changed, need not be valid, and is the same on all ranks."""

    dimension: ClassVar[int]
    terms: ClassVar[Terms]
    domain: Domain | Cuboid

    def __init__(self, setting: Setting, layout: Connectivity, nodes: Floats) -> None:
        self.setting, self.layout, self.nodes = setting, layout, nodes
        self.domain, self.lattice, self.phases = setting.domain, setting.domain.lattice, setting.phases

    @property
    @abstractmethod
    def points(self) -> Floats:
        """The place of each vertex."""

    @property
    @abstractmethod
    def weights(self) -> Floats:
        """The measure that each vertex stands for."""

    @property
    @abstractmethod
    def normals(self) -> Floats:
        """At the vertices. They point to the front."""

    @property
    @abstractmethod
    def weighted_normals(self) -> Floats:
        """The measure that each vertex sweeps for a unit of its displacement."""

    @property
    @abstractmethod
    def curvature(self) -> Floats:
        """At the vertices; positive where the sheet bends towards its front."""

    @property
    @abstractmethod
    def element_normals(self) -> Floats: ...

    @property
    @abstractmethod
    def element_measures(self) -> Floats: ...

    @property
    @abstractmethod
    def sheet_measures(self) -> Floats: ...

    @property
    @abstractmethod
    def regions(self) -> Sides: ...

    @property
    @abstractmethod
    def region_measures(self) -> Floats: ...

    @property
    @abstractmethod
    def measures(self) -> Floats:
        """Of the phases."""

    @property
    @abstractmethod
    def surface_energy(self) -> float: ...

    @property
    @abstractmethod
    def energy(self) -> float:
        """With that of the walls."""

    @property
    @abstractmethod
    def typical_radius(self) -> float: ...

    @abstractmethod
    def moved(self, nodes: Floats) -> Self: ...

    @abstractmethod
    def with_materials(self, materials: Sequence[Material], setting: Setting) -> Self: ...

    @abstractmethod
    def to_vertices(self, on_elements: Floats, /) -> Floats:
        """Share each element's value out equally among its vertices."""

    @abstractmethod
    def mobility(self, weights: Floats) -> Floats:
        """How far a unit of force moves each node along each axis, given the vertices' `weights`. Walls hold theirs."""

    @abstractmethod
    def nearest_vertices(self, points: Floats) -> Ints: ...

    @abstractmethod
    def phases_at(self, points: Floats) -> Ints:
        """On a sheet, the phase of either side."""

    @abstractmethod
    def triples(self, tension: Floats) -> tuple[Ints, Floats]:
        """Each three sheets that meet, and what they cost there with those tensions."""

    def in_setting(self, setting: Setting) -> Self:
        return type(self)(setting, self.layout, self.nodes)

    def ball_radius(self, measures: Floats) -> Floats:
        """Of the discs or balls with those measures."""
        return (measures / unit_ball(self.dimension)) ** (1 / self.dimension)

    def normal_part(self, at_nodes: Floats) -> Floats:
        """At each vertex, the part of a nodal vector field that points to the front."""
        return dot(at_nodes.take(self.layout.node, axis=0), self.normals)

    def smoothed(self, at_vertices: Floats, passes: int) -> Floats:
        """By the layout's `averaging`."""
        for _ in range(passes):
            at_vertices = self.layout.averaging.times(at_vertices)
        return at_vertices

    def root_mean_square(self, at_vertices: Floats) -> float:
        return float(np.sqrt(np.average(at_vertices**2, weights=self.weights)))

    def lifetimes(self, velocity: Floats) -> Floats:
        """Of the regions, at that velocity of the nodes."""
        layout = self.layout
        swept = sum_by(
            layout.vertex_sheet, dot(self.weighted_normals, velocity.take(layout.node, axis=0)), layout.count
        )
        measures = self.region_measures
        stay = measures == measures.max() if self.setting.phases_may_vanish else self.regions.are_largest(measures)
        return self.regions.lifetimes(measures, swept, layout.front != layout.back, self.dimension, stay)

    @property
    def present(self) -> Bools:
        """Which phases have a region."""
        layout = self.layout
        phases = np.r_[layout.front, layout.back] if layout.count else [self.setting.last_phase]
        return np.bincount(phases, minlength=len(self.phases)) > 0
