"""An interface as the time loop evolves it: a geometry with its sizes, which moves, is remeshed and has events."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, Self

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, ranges
from msdolfinx._base.event import Event
from msdolfinx._fronts.domains.space import dot
from msdolfinx._fronts.mesh import Defect, InterfaceMesh
from msdolfinx._fronts.motion import Expectation, Motion, Sliding, Targets
from msdolfinx._fronts.sizes import Sizes


class Interface[Mesh: InterfaceMesh, OwnSizes: Sizes](ABC):
    """Never changed. Velocities are given at the nodes, and pressures at the vertices.

    A `limit` is the energy that a change may not exceed.
    """

    first_rounds: ClassVar[int]

    def __init__(self, sizes: OwnSizes) -> None:
        self.sizes = sizes
        self.geometry: Mesh = sizes.geometry

    def like(self, geometry: Mesh) -> Self:
        """With the sizes of the nearest vertices."""
        return self if geometry is self.geometry else type(self)(self.sizes.on(geometry))

    def extrapolated(self, finer: Mesh, rougher: Mesh) -> Mesh:
        """As far beyond `finer` as that is from `rougher`. Both are this geometry, moved."""
        return finer.moved(self._on_walls(2 * finer.nodes - rougher.nodes))

    def first_remeshed(self) -> Self:
        """Where sizes follow the shapes, each round sees the gaps and bends that the last one has brought into view."""
        if not self.sizes.follows_shapes:
            return self.like(self.fitted_to_sizes())
        interface, given = self, self.sizes.input_resolution()
        for _ in range(self.first_rounds):
            if (geometry := interface.fitted_to_sizes()) is interface.geometry:
                break
            given = given[interface.sizes.nearest_vertices(geometry.points)]
            interface = type(self)(interface.sizes.on(geometry).renewed(None, given))
        return interface

    def remeshed(self, limit: float = math.inf, dissipated: float | None = None, speeds: Floats | None = None) -> Self:
        """At order 1, as much as was `dissipated` is to be spared. With `speeds`, tips that grow are refined."""
        sizes = self.sizes.renewed(self.sizes.smallest, speeds=speeds) if self.sizes.follows_shapes else self.sizes
        return type(self)(sizes).refitted(limit, dissipated)

    def interpolated(self, old: Self, velocity: Floats, pressure: Floats) -> tuple[Floats, Floats]:
        """The velocity and the pressure of the nearest old vertices."""
        before, now = old.geometry, self.geometry
        vertex = _best_aligned(before, now, old.sizes.nearest_vertices(now.points))
        facing = np.sign(dot(before.normals.take(vertex, axis=0), now.normals))
        return velocity[before.layout.node[vertex[now.layout.node_vertex]]], pressure[vertex] * facing

    def longest_step(self, velocity: Floats, age: float) -> float:
        """That passes over no event, other than the end of a region."""
        return math.inf

    def held_back(self, before: Self, measures: Floats | None) -> tuple[Self, Ints] | None:
        """As much of the move from `before` as is valid, with those `measures`, and the nodes that lag; or None."""
        return None

    def _on_walls(self, nodes: Floats) -> Floats:
        return nodes

    @abstractmethod
    def motion(
        self, expected: Expectation, *, lag: float, viscosity: Floats, sliding: Sliding, targets: Targets
    ) -> Motion: ...

    @abstractmethod
    def is_folded_by(self, displacement: Floats) -> bool: ...

    @abstractmethod
    def trusted(self, displacement: Floats) -> Floats:
        """A predicted one, which fades where it would strain the elements too far."""

    @abstractmethod
    def half_way(self, displacement: Floats, *, valid: bool) -> Self | None:
        """About half way there, if that is within the walls. Unless it is to be `valid`, it may cross itself."""

    @abstractmethod
    def with_measures(self, measures: Floats) -> Self | None:
        """Shifted so that the phases have those; None if that fails."""

    @abstractmethod
    def defect_since(self, before: Self) -> Defect | None: ...

    @abstractmethod
    def after_events(
        self, velocity: Floats, horizon: float, limit: float, time: float, age: float
    ) -> tuple[Self, list[Event]]:
        """The `age` is the time so far, at the present pace."""

    @abstractmethod
    def fitted_to_sizes(self) -> Mesh:
        """Of an input, whose corners are to stay. The same object if it fits already."""

    @abstractmethod
    def refitted(self, limit: float, dissipated: float | None) -> Self:
        """Likewise during a run."""


def _best_aligned(old: InterfaceMesh, new: InterfaceMesh, nearest: Ints) -> Ints:
    """The vertices of a junction are equally near. That one is taken which has the same phases and normal."""
    node = old.layout.node
    shared = np.flatnonzero(np.bincount(node)[node] > 1)
    if not len(shared):
        return nearest
    shared = shared[np.argsort(node[shared], kind="stable")]
    own, other = ranges(*(np.searchsorted(node[shared], node[nearest], side) for side in ("left", "right")))
    other, nearest = shared[other], nearest.copy()
    is_alike = np.sort(new.layout.vertex_phases[:, own], axis=0) == np.sort(old.layout.vertex_phases[:, other], axis=0)
    order = np.argsort(is_alike.all(axis=0) + np.abs(dot(new.normals[own], old.normals[other])), kind="stable")
    nearest[own[order]] = other[order]  # the last stays
    return nearest
