"""Finding the places that are about to change their topology: too thin to resolve, and getting thinner."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from msdolfinx._arrays import Floats, Ints
from msdolfinx._geometry.space import cross, dot, norm, unit
from msdolfinx._surfaces.events.vanishing import last_radii, lifetimes
from msdolfinx._surfaces.gaps import find_gaps, opening_rates
from msdolfinx._surfaces.geometry import Geometry
from msdolfinx._surfaces.layout import FOLLOWING
from msdolfinx._surfaces.lines import line_gaps

# Lengths as shares of the smallest spacing of a place.
_TINY_NECK, _SMALL_NECK = 0.8, 1.2  # radii; the second for a neck that would not outlast the next step
_LEAST_BEND = 0.7  # of the curvature round such a neck: no edge need run straight round it
_TOUCH, _WALL_TOUCH, _LINE_TOUCH = 0.2, 0.15, 0.35
_HOLE_GAP, _HOLES = 1.0, (0.9, 3.0)  # a hole takes in the film up to this thickness; its least and largest radius
_TIP = 0.6  # the ratio of the principal curvatures from which a bend is no neck


class Due(NamedTuple):
    """The place fills a spheroid round the `point`, with the half axes `along` and `across` its `axis`.

    Its `thickness` is a share of that at which it comes due, and `size` is its smallest spacing.
    """

    cause: Literal["cell", "neck", "film", "wall", "lines"]
    point: Floats
    axis: Floats
    along: float
    across: float
    size: float
    thickness: float


def predictions(geometry: Geometry, velocity: Floats, smallest: Floats, horizon: float) -> list[Due]:
    """Cells first, and then the thinnest."""
    others = [
        *_necks(geometry, velocity, smallest, horizon),
        *_films(geometry, velocity, smallest),
        *_films_at_walls(geometry, velocity, smallest),
        *_lines(geometry, velocity, smallest),
    ]
    # In classes, so that rounding does not decide the order.
    return [
        *_cells(geometry, velocity, smallest, horizon),
        *sorted(others, key=lambda due: round(41.3 * due.thickness)),
    ]


def _cells(geometry: Geometry, velocity: Floats, smallest: Floats, horizon: float) -> Iterator[Due]:
    """Regions between triple lines that are about to vanish."""
    layout, regions = geometry.layout, geometry.regions
    if layout.edges.counts.max() < 3:
        return
    sizes = np.zeros(regions.count)
    np.maximum.at(sizes, regions.side_region, np.maximum.reduceat(smallest, layout.first).repeat(2))
    radii, last = np.cbrt(geometry.region_volumes * 3 / (4 * np.pi)), last_radii(lifetimes(geometry, velocity), horizon)
    for region in np.flatnonzero(radii < last * sizes):
        patches = np.flatnonzero(regions.side_region == region) // 2
        points = geometry.points[np.isin(layout.vertex_patch, patches)]
        points = geometry.lattice.nearest_image(points, points[0])
        centre, size = (points.min(axis=0) + points.max(axis=0)) / 2, sizes[region]
        half = norm(points - centre).max() + 0.3 * size
        yield Due("cell", centre, np.eye(3)[0], half, half, size, radii[region] / (last[region] * size))


def _necks(geometry: Geometry, velocity: Floats, smallest: Floats, horizon: float) -> Iterator[Due]:
    """Edges that may run round a tube."""
    layout, sides = geometry.layout, geometry.layout.edges.first_side
    one, other = layout.elements.take(sides), layout.elements[:, FOLLOWING].take(sides)
    normals, speeds = geometry.normals, layout.averaging.times(geometry.normal_part(velocity))
    bends = dot(normals[one] - normals[other], geometry.sides.reshape(-1, 3)[sides]) / geometry.edge_lengths**2
    spacing, closing = np.maximum(smallest[one], smallest[other]), (speeds[one] + speeds[other]) / 2 * bends
    # Diffusion takes the cube of a neck's radius at a steady rate.
    widest = np.where(3 * closing * horizon > 1, _SMALL_NECK, _TINY_NECK) * spacing
    for edge in np.flatnonzero((closing > 0) & (np.abs(bends) * widest > _LEAST_BEND)):
        vertex, first, second, size = one[edge], normals[one[edge]], normals[other[edge]], spacing[edge]
        lesser, greater = np.sort(
            np.sign(bends[edge]) * geometry.principal_curvatures[[vertex, other[edge]]].sum(axis=0)
        )
        radius = 1 / abs(bends[edge])
        if lesser < _TIP * greater and radius < widest[edge]:
            point, across = geometry.points[vertex] + first / bends[edge], 1.3 * radius + 0.5 * size
            yield Due("neck", point, unit(cross(first, second)), 0.7 * size, across, size, radius / widest[edge])


def _films(geometry: Geometry, velocity: Floats, smallest: Floats) -> Iterator[Due]:
    """Layers between two surfaces."""
    layout, gaps = geometry.layout, find_gaps(geometry, _HOLE_GAP * smallest)
    normals, sizes = geometry.normals[gaps.vertex], smallest[gaps.vertex]
    middles = geometry.points[gaps.vertex] + (gaps.side * gaps.width / 2)[:, None] * normals
    faces_back = gaps.side * dot(normals, geometry.element_normals[gaps.triangle]) > 0
    own = 2 * layout.vertex_patch[gaps.vertex] + (gaps.side < 0)
    regions = geometry.regions.side_region[[own, 2 * layout.triangle_patch[gaps.triangle] + faces_back]]
    # Within a fold, the way leads through the vertex's own triangles, and so into another region.
    is_film = (gaps.triangle >= 0) & (regions[0] == regions[1])
    areas = geometry.weights[gaps.vertex[is_film]] / 2
    for at in np.flatnonzero(is_film & (gaps.width < _TOUCH * sizes) & (opening_rates(geometry, gaps, velocity) < 0)):
        hole = _hole(geometry, middles[at], sizes[at], middles[is_film], areas)
        yield Due("film", middles[at], normals[at], *hole, sizes[at], gaps.width[at] / (_TOUCH * sizes[at]))


def _films_at_walls(geometry: Geometry, velocity: Floats, smallest: Floats) -> Iterator[Due]:
    """Nodes near a wall that none of their neighbours is on."""
    layout, sizes, ends = geometry.layout, smallest[geometry.layout.node_vertex], geometry.layout.edges.ends
    for axis, coordinate in geometry.domain.parts.values():
        inward = np.eye(3)[axis] * np.sign(geometry.domain.center[axis] - coordinate)
        distance = np.abs(geometry.nodes[:, axis] - coordinate)
        is_clear = distance < _HOLE_GAP / 2 * sizes
        is_clear[ends[(distance == 0)[ends].any(axis=1)]] = False
        thin: Ints = np.flatnonzero(is_clear)
        feet, areas = geometry.nodes[thin] - distance[thin, None] * inward, geometry.weights[layout.node_vertex[thin]]
        thickness = distance[thin] / (_WALL_TOUCH * sizes[thin])
        for at in np.flatnonzero((thickness < 1) & (velocity[thin] @ inward < 0)):
            size = sizes[thin[at]]
            yield Due("wall", feet[at], inward, *_hole(geometry, feet[at], size, feet, areas), size, thickness[at])


def _hole(geometry: Geometry, point: Floats, size: float, places: Floats, areas: Floats) -> tuple[float, float]:
    """The half axes of one in a film, which is thin at these `places`."""
    area = areas[norm(geometry.lattice.shortest(places - point)) < 1.5 * _HOLES[1] * size].sum()
    across = float(np.clip(np.sqrt(area) / 2, _HOLES[0] * size, _HOLES[1] * size))
    return 0.7 * size + 0.2 * across, across


def _lines(geometry: Geometry, velocity: Floats, smallest: Floats) -> Iterator[Due]:
    """Triple lines and contact lines that meet, or shrink to nothing."""
    node, ends, share, way = line_gaps(geometry)
    sizes = smallest[geometry.layout.node_vertex[node]]
    across = velocity[ends[:, 0]] + share[:, None] * (velocity[ends[:, 1]] - velocity[ends[:, 0]])
    thickness = norm(way) / (_LINE_TOUCH * sizes)
    for at in np.flatnonzero((thickness < 1) & (dot(across - velocity[node], way) < 0)):
        size = sizes[at]
        yield Due(
            "lines", geometry.nodes[node[at]] + way[at] / 2, unit(way[at]), 0.8 * size, 0.8 * size, size, thickness[at]
        )
