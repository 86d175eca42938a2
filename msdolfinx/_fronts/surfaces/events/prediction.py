"""Finding the places that are about to change their topology: too thin to resolve, and getting thinner."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.domains.space import cross, dot, norm, unit
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.events.vanishing import last_radii
from msdolfinx._fronts.surfaces.gaps import find_gaps, opening_rates
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.layout import FOLLOWING
from msdolfinx._fronts.surfaces.lines import line_gaps
from msdolfinx._fronts.surfaces.wetting import young_normals
from msdolfinx._kernels import compiled


class Due(NamedTuple):
    """The place fills a spheroid round the `point`, with the half axes `along` and `across` its `axis`.

    Its `thickness` is a share of that at which it comes due, and `size` is its smallest spacing. It may be a whole
    region, the `cell`.
    """

    cause: Literal["cell", "neck", "film", "wall", "lines"]
    point: Floats
    axis: Floats
    along: float
    across: float
    size: float
    thickness: float
    cell: int | None = None


def predictions(geometry: Geometry, velocity: Floats, smallest: Floats, horizon: float) -> list[Due]:
    """Cells first, and then the thinnest. The last ones are only nearly due, and have a `thickness` above one."""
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


def thread_through(due: Due, places: Sequence[Due], lattice: Lattice) -> Due | None:
    """All that is thin along a neck or a narrow strip, if that is much longer than the place itself."""
    thin = [own for own in places if own.cause in ("neck", "lines") and own.thickness < tuning.NEARLY]
    if due.cause not in ("neck", "lines"):
        return None
    ways = lattice.shortest(np.array([own.point for own in thin]) - due.point)
    sizes, widths = np.array([(own.size, own.across) for own in thin]).T
    near = np.flatnonzero(norm(ways) < tuning.LONGEST_THREAD * due.size)
    links = np.nonzero(norm(ways[near, None] - ways[near]) < tuning.LINK * sizes[near])
    chain = compiled.groups(len(near), *links)
    own = near[chain == chain[np.argmin(norm(ways[near]))]]
    axes = np.linalg.eigh(np.cov(ways[own].T, bias=True))[1].T
    lower, upper = (each(ways[own] @ axes.T, axis=0) for each in (np.min, np.max))
    (_, across, along), centre = (upper - lower) / 2, due.point + (lower + upper) / 2 @ axes
    if along < due.size or along < 2 * across:
        return None
    return due._replace(point=centre, axis=axes[2], along=along + due.size / 2, across=across / 2 + widths[own].max())


def _cells(geometry: Geometry, velocity: Floats, smallest: Floats, horizon: float) -> Iterator[Due]:
    """Regions between triple lines that are about to vanish."""
    layout, regions = geometry.layout, geometry.regions
    if layout.edges.counts.max() < 3:
        return
    sizes = np.zeros(regions.count)
    np.maximum.at(sizes, regions.side_region, np.maximum.reduceat(smallest, layout.first).repeat(2))
    radii, last = np.cbrt(geometry.region_measures * 3 / (4 * np.pi)), last_radii(geometry.lifetimes(velocity), horizon)
    for region in np.flatnonzero(radii < last * sizes):
        patches = np.flatnonzero(regions.side_region == region) // 2
        points = geometry.points[np.isin(layout.vertex_sheet, patches)]
        points = geometry.lattice.nearest_image(points, points[0])
        centre, size = (points.min(axis=0) + points.max(axis=0)) / 2, sizes[region]
        half = norm(points - centre).max() + 0.3 * size
        yield Due("cell", centre, np.eye(3)[0], half, half, size, radii[region] / (last[region] * size), int(region))


def _necks(geometry: Geometry, velocity: Floats, smallest: Floats, horizon: float) -> Iterator[Due]:
    """Edges that may run round a tube."""
    layout, sides = geometry.layout, geometry.layout.edges.first_side
    one, other = layout.elements.take(sides), layout.elements[:, FOLLOWING].take(sides)
    normals, speeds = young_normals(geometry), layout.averaging.times(geometry.normal_part(velocity))
    bends = dot(normals[one] - normals[other], geometry.sides.reshape(-1, 3)[sides]) / geometry.edge_lengths**2
    spacing, closing = np.maximum(smallest[one], smallest[other]), (speeds[one] + speeds[other]) / 2 * bends
    # Diffusion takes the cube of a neck's radius at a steady rate.
    widest = np.where(3 * closing * horizon > 1, tuning.SMALL_NECK, tuning.TINY_NECK) * spacing
    edges = np.flatnonzero((closing > 0) & (np.abs(bends) * widest * tuning.NEARLY > 1))
    curvatures = geometry.curvatures_from(normals) if len(edges) else normals
    for edge in edges:
        vertex, first, second, size = one[edge], normals[one[edge]], normals[other[edge]], spacing[edge]
        lesser, greater = np.sort(np.sign(bends[edge]) * curvatures[[vertex, other[edge]]].sum(axis=0))
        if lesser < tuning.TIP * greater and greater > 0:
            radius = max(1 / abs(bends[edge]), tuning.NECK_SHARE * 2 / greater)  # one edge may be bent by chance
            point, across = geometry.points[vertex] + np.sign(bends[edge]) * radius * first, 1.3 * radius + 0.5 * size
            yield Due("neck", point, unit(cross(first, second)), 0.7 * size, across, size, radius / widest[edge])


def _films(geometry: Geometry, velocity: Floats, smallest: Floats) -> Iterator[Due]:
    """Layers between two surfaces."""
    layout, gaps = geometry.layout, find_gaps(geometry, tuning.HOLE_GAP * smallest)
    normals, sizes = geometry.normals[gaps.vertex], smallest[gaps.vertex]
    middles = geometry.points[gaps.vertex] + (gaps.side * gaps.width / 2)[:, None] * normals
    faces_back = gaps.side * dot(normals, geometry.element_normals[gaps.triangle]) > 0
    own = 2 * layout.vertex_sheet[gaps.vertex] + (gaps.side < 0)
    regions = geometry.regions.side_region[[own, 2 * layout.triangle_patch[gaps.triangle] + faces_back]]
    # Within a fold, the way leads through the vertex's own triangles, and so into another region.
    is_film = (gaps.triangle >= 0) & (regions[0] == regions[1])
    areas = geometry.weights[gaps.vertex[is_film]] / 2
    for at in np.flatnonzero(
        is_film & (gaps.width < tuning.TOUCH * sizes) & (opening_rates(geometry, gaps, velocity) < 0)
    ):
        hole = _hole(geometry, middles[at], sizes[at], middles[is_film], areas)
        yield Due("film", middles[at], normals[at], *hole, sizes[at], gaps.width[at] / (tuning.TOUCH * sizes[at]))


def _films_at_walls(geometry: Geometry, velocity: Floats, smallest: Floats) -> Iterator[Due]:
    """Nodes near a wall that they are not on."""
    layout, sizes, ends = geometry.layout, smallest[geometry.layout.node_vertex], geometry.layout.edges.ends
    for axis, coordinate in geometry.domain.parts.values():
        inward = np.eye(3)[axis] * np.sign(geometry.domain.center[axis] - coordinate)
        distance = np.abs(geometry.nodes[:, axis] - coordinate)
        touch = tuning.WALL_TOUCH * sizes
        beside = ends[(distance == 0)[ends].any(axis=1)]
        touch[beside] = tuning.WEDGE_TOUCH * sizes[beside]
        thin: Ints = np.flatnonzero((distance < tuning.HOLE_GAP / 2 * sizes) & (distance > 0))
        feet, areas = geometry.nodes[thin] - distance[thin, None] * inward, geometry.weights[layout.node_vertex[thin]]
        thickness = distance[thin] / touch[thin]
        for at in np.flatnonzero((thickness < 1) & (velocity[thin] @ inward < 0)):
            size = sizes[thin[at]]
            yield Due("wall", feet[at], inward, *_hole(geometry, feet[at], size, feet, areas), size, thickness[at])


def _hole(geometry: Geometry, point: Floats, size: float, places: Floats, areas: Floats) -> tuple[float, float]:
    """The half axes of one in a film, which is thin at these `places`."""
    area = areas[norm(geometry.lattice.shortest(places - point)) < 1.5 * tuning.HOLES[1] * size].sum()
    across = float(np.clip(np.sqrt(area) / 2, tuning.HOLES[0] * size, tuning.HOLES[1] * size))
    return 0.7 * size + 0.2 * across, across


def _lines(geometry: Geometry, velocity: Floats, smallest: Floats) -> Iterator[Due]:
    """Triple lines and contact lines that meet, or shrink to nothing."""
    node, ends, share, way = line_gaps(geometry)
    sizes = smallest[geometry.layout.node_vertex[node]]
    across = velocity[ends[:, 0]] + share[:, None] * (velocity[ends[:, 1]] - velocity[ends[:, 0]])
    thickness = norm(way) / (tuning.LINE_TOUCH * sizes)
    for at in np.flatnonzero((thickness < tuning.NEARLY) & (dot(across - velocity[node], way) < 0)):
        size = sizes[at]
        yield Due(
            "lines", geometry.nodes[node[at]] + way[at] / 2, unit(way[at]), 0.8 * size, 0.8 * size, size, thickness[at]
        )
