"""Finding the necks that break and the films that open."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from msdolfinx._arrays import Floats, format_point
from msdolfinx._errors import SimulationError
from msdolfinx._event import EventKind
from msdolfinx._geometry.space import cross, dot, norm, unit
from msdolfinx._kernels import compiled
from msdolfinx._surfaces.gaps import Gaps, find_gaps, opening_rates
from msdolfinx._surfaces.geometry import Geometry
from msdolfinx._surfaces.layout import FOLLOWING
from msdolfinx._surfaces.surface import Material

# Lengths as shares of the smallest spacing of a place.
_TINY_NECK, _SMALL_NECK = 0.8, 1.2  # radii; the second for a neck that would not outlast the next step
_TOUCH = 0.2
_HOLE_GAPS = (1.0, 0.6, 0.3, 0.0)  # a hole takes in the film up to this thickness, in the order tried
_WIDEST_HOLE = 6.0
_LEAST_BEND = 0.7  # of the curvature round such a neck: no edge need run straight round it


@dataclass(frozen=True)
class Neck:
    point: Floats
    phase: int
    spacing: float
    node: int
    axis: Floats
    widest: float
    kind: EventKind = "pinch"
    attempts: int = 1

    def carry_out(self, mesh: compiled.EditableSurface, attempt: int) -> bool:
        return mesh.pinch(self.node, self.axis, 2 * np.pi * self.widest)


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
    attempts: int = len(_HOLE_GAPS)

    def carry_out(self, mesh: compiled.EditableSurface, attempt: int) -> bool:
        thin = self.widths < _HOLE_GAPS[attempt] * self.spacing
        return mesh.bridge(self.near, self.across, thin, _WIDEST_HOLE * self.spacing)


def necks(geometry: Geometry, velocity: Floats, smallest: Floats, horizon: float) -> Iterator[Neck]:
    """Edges that may run round a tube which is too thin to resolve, and shrinks; the most bent first."""
    layout, sides = geometry.layout, geometry.layout.edges.first_side
    one, other = layout.elements.take(sides), layout.elements[:, FOLLOWING].take(sides)
    normals, speeds = geometry.normals, layout.averaging.times(geometry.normal_part(velocity))
    bends = dot(normals[one] - normals[other], geometry.sides.reshape(-1, 3)[sides]) / geometry.edge_lengths**2
    spacing, closing = np.maximum(smallest[one], smallest[other]), (speeds[one] + speeds[other]) / 2 * bends
    # Diffusion takes the cube of a neck's radius at a steady rate.
    widest = np.where(3 * closing * horizon > 1, _SMALL_NECK, _TINY_NECK) * spacing
    due = np.flatnonzero((closing > 0) & (np.abs(bends) * widest > _LEAST_BEND))
    for edge in due[np.argsort(-np.abs(bends[due]), kind="stable")]:
        vertex, first, second = one[edge], normals[one[edge]], normals[other[edge]]
        point, phase = geometry.points[vertex] + first / bends[edge], layout.vertex_phases[int(bends[edge] < 0), vertex]
        yield Neck(point, phase, spacing[edge], layout.node[vertex], unit(cross(first, second)), widest[edge])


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
