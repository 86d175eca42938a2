"""Finding the necks that break and the films that open."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from msdolfinx._arrays import Floats, format_point
from msdolfinx._errors import SimulationError
from msdolfinx._event import EventKind
from msdolfinx._geometry.space import dot, frames, norm
from msdolfinx._kernels import compiled
from msdolfinx._surfaces.gaps import Gaps, find_gaps, opening_rates
from msdolfinx._surfaces.geometry import Geometry
from msdolfinx._surfaces.surface import Material

# Lengths as shares of the smallest spacing of a place.
_NECK_RADIUS = 0.8
_TOUCH = 0.2
_HOLE_GAPS = (1.0, 0.6, 0.3, 0.0)  # a hole takes in the film up to this thickness, in the order tried
_WIDEST_HOLE = 6.0
_TUBE = 0.3  # of its curvature: along a neck, the surface bends the same way by no more

ATTEMPTS = len(_HOLE_GAPS)


@dataclass(frozen=True)
class Neck:
    point: Floats
    phase: int
    spacing: float
    node: int
    axis: Floats
    kind: EventKind = "pinch"

    def carry_out(self, mesh: compiled.EditableSurface, attempt: int) -> bool:
        return attempt == 0 and mesh.pinch(self.node, self.axis, 2 * np.pi * _NECK_RADIUS * self.spacing)


@dataclass(frozen=True)
class Film:
    """Between the nodes `near` and `across`, which have the `phase` on their far sides."""

    point: Floats
    phase: int
    spacing: float
    near: int
    across: int
    widths: Floats  # of the films at all nodes
    kind: EventKind = "merge"

    def carry_out(self, mesh: compiled.EditableSurface, attempt: int) -> bool:
        thin = self.widths < _HOLE_GAPS[attempt] * self.spacing
        return mesh.bridge(self.near, self.across, thin, _WIDEST_HOLE * self.spacing)


def necks(geometry: Geometry, velocity: Floats, smallest: Floats) -> Iterator[Neck]:
    """Where a tube is too thin to resolve, and shrinks; the thinnest first."""
    layout, (lesser, greater) = geometry.layout, geometry.principal_curvatures.T
    is_front = greater > -lesser  # the side on which the tube's inside lies
    around, along = np.where(is_front, greater, lesser), np.where(is_front, lesser, greater)
    due = (np.abs(around) * smallest * _NECK_RADIUS > 0.7) & (along * around < _TUBE * around**2)
    due &= layout.averaging.times(geometry.normal_part(velocity)) * around > 0
    for vertex in sorted(np.flatnonzero(due), key=lambda vertex: -abs(around[vertex])):
        normal, *tangents = frames(geometry.normals[vertex, None])[0]
        axis = np.linalg.eigh(geometry.shape_operators[vertex])[1][:, int(not is_front[vertex])] @ np.array(tangents)
        phase = layout.vertex_phases[int(not is_front[vertex]), vertex]
        yield Neck(
            geometry.points[vertex] + normal / around[vertex], phase, smallest[vertex], layout.node[vertex], axis
        )


def films(geometry: Geometry, velocity: Floats, smallest: Floats, time: float) -> Iterator[Film]:
    """Where a layer is too thin to resolve, and closes; the thinnest first.

    Raises a `SimulationError` where that would need a triple line or a contact line.
    """
    layout, gaps = geometry.layout, find_gaps(geometry, max(_HOLE_GAPS) * smallest)
    widths = np.full(len(geometry.nodes), np.inf)
    np.minimum.at(widths, layout.node[gaps.vertex], gaps.width)
    due = (gaps.width < _TOUCH * smallest[gaps.vertex]) & (opening_rates(geometry, gaps, velocity) < 0)
    for index in sorted(np.flatnonzero(due), key=gaps.width.__getitem__):
        vertex, triangle = gaps.vertex[index], gaps.triangle[index]
        way = gaps.side[index] * gaps.width[index] * geometry.normals[vertex]
        point = geometry.points[vertex] + way / 2
        own, other = _facing_materials(geometry, gaps, int(index))
        if (
            other is not None and own.front != other.front
        ):  # within a fold, the way led through the vertex's own triangles
            continue
        is_one_patch = layout.triangle_patch[triangle] == layout.vertex_patch[vertex]
        if (meeting := _unsupported(own, other, is_one_patch)) is not None:
            place = format_point(geometry.lattice.wrapped(point))
            raise SimulationError(f"the run cannot go on at time {time:.6g}, near {place}: {meeting}")
        corners = layout.triangles[triangle]
        across = corners[np.argmin(norm(geometry.lattice.shortest(geometry.nodes[corners] - point)))]
        phase = layout.vertex_phases[int(gaps.side[index] > 0), vertex]
        yield Film(point, phase, smallest[vertex], layout.node[vertex], across, widths)


def _facing_materials(geometry: Geometry, gaps: Gaps, index: int) -> tuple[Material, Material | None]:
    """On the two sides of a gap, each with its front towards it. A wall has none."""
    layout, vertex, triangle, side = geometry.layout, gaps.vertex[index], gaps.triangle[index], gaps.side[index]
    own, other = layout.materials[layout.vertex_patch[vertex]], layout.materials[layout.triangle_patch[triangle]]
    turned_away = side * dot(geometry.normals[vertex], geometry.element_normals[triangle]) > 0
    return own if side > 0 else own.reversed(), None if triangle < 0 else other.reversed() if turned_away else other


def _unsupported(own: Material, other: Material | None, is_one_patch: bool) -> str | None:
    if other is None:
        return (
            f"the phase {own.back!r} reaches the wall, and surfaces cannot end on a wall; use a larger or periodic box"
        )
    if own.back != other.back or (own.front == own.back and not is_one_patch):
        what = "two grains meet" if own.back == other.back else f"the phases {own.back!r} and {other.back!r} meet"
        return f"{what}, which needs a triple line, and surfaces cannot have one"
    if own != other:
        return f"two regions of {own.back!r} would merge, but their surfaces differ in tension or kinetic"
    return None
