"""Whether curves divide the domain properly."""

import numpy as np
import shapely

from msdolfinx._base.arrays import Ints, format_point, sum_by
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.curves.tiling import Paths, paths_of, tiled_paths
from msdolfinx._fronts.domains.domain import Box
from msdolfinx._fronts.domains.plane import dot, norm
from msdolfinx._fronts.mesh import Defect

_FEW_VERTICES, _TRIED_EDGES = 1000, 20
_TANGLED = 10  # the squares of the edges, over the area in which they lie


def find_defect(geometry: Geometry) -> Defect | None:
    """The first crossing, way out of the domain or contradiction of phases, if there is one."""
    if not geometry.lengths.all():
        return _at(geometry, int(np.argmin(geometry.lengths)), "has an edge of no length")
    defect = outside_domain(geometry) or _crossing(geometry)
    if defect is not None:
        return defect
    try:
        _ = geometry.regions
    except InputError as error:
        return Defect(str(error))
    return None


def find_tangle(geometry: Geometry) -> Defect | None:
    """A crossing among edges that lie many deep, as between unsorted points. `find_defect` would try all pairs."""
    if len(geometry.points) < _FEW_VERTICES or not geometry.lengths.all():
        return None
    room = np.minimum(np.ptp(geometry.points, axis=0), geometry.lattice.extent).prod()
    if geometry.lengths @ geometry.lengths <= _TANGLED * room:
        return None
    return _first_crossing(geometry, _paths(geometry), len(geometry.points) // _TRIED_EDGES)


def find_defect_of_move(before: Geometry, after: Geometry) -> Defect | None:
    """As `find_defect`, and also what the move from `before` has turned round or jumped over."""
    edge_curve = before.layout.edge_curve
    agreement = sum_by(edge_curve, dot(before.chords, after.chords), len(before.layout.counts))
    if not (agreement > 0).all():
        return _at(before, int(np.argmin(agreement[edge_curve])), "turns inside out")
    defect = find_defect(after)
    if defect is not None:
        return defect
    changed = before.regions.side_region != after.regions.side_region
    if changed.any():
        return _at(before, int(np.searchsorted(edge_curve, np.argmax(changed) // 2)), "jumps into another region")
    return None


def _at(geometry: Geometry, edge: int, what: str) -> Defect:
    point = geometry.lattice.wrapped(geometry.points[geometry.layout.tail[edge]])
    return Defect(f"curve {geometry.layout.edge_curve[edge] + 1} {what} at {format_point(point)}", point)


def _lines(paths: Paths) -> shapely.MultiLineString:
    return shapely.multilinestrings(shapely.linestrings(paths.points, indices=paths.path))


def _segments(paths: Paths) -> tuple[np.ndarray, Ints]:
    """With the edges' tails, as indices into the paths."""
    tails = np.flatnonzero(np.diff(paths.path) == 0)
    return shapely.linestrings(np.stack([paths.points[tails], paths.points[tails + 1]], axis=1)), tails


def outside_domain(geometry: Geometry) -> Defect | None:
    layout, domain = geometry.layout, geometry.domain
    contacts = geometry.points[layout.contacts]
    loose = ~(norm(domain.sides.project(contacts)[2] - contacts) <= 1e-9 * domain.size)
    if loose.any():
        return Defect(f"a curve has a loose end at {format_point(contacts[loose][0])}", contacts[loose][0])
    # Only a contact may touch the wall, so step it a little way into its curve.
    points = geometry.points.copy()
    points[layout.contacts] += 1e-3 * (points[layout.inner(layout.contacts)] - points[layout.contacts])
    if isinstance(domain, Box):
        beyond = np.zeros(len(points), dtype=bool)
        for axis in np.flatnonzero(~geometry.lattice.periodic):
            beyond |= ~((points[:, axis] > domain.lower[axis]) & (points[:, axis] < domain.upper[axis]))
        outside = beyond[layout.tail] | beyond[layout.head]
    elif shapely.contains_properly(domain.polygon, _lines(paths := paths_of(geometry, points))):
        return None
    else:
        outside = ~shapely.contains_properly(domain.polygon, _segments(paths)[0])
    return _at(geometry, int(np.argmax(outside)), "leaves the domain or touches its wall") if outside.any() else None


def _crossing(geometry: Geometry) -> Defect | None:
    if not geometry.near_edges.may_cross() or shapely.is_simple(_lines(paths := _paths(geometry))):
        return None
    shortest = int(np.argmin(geometry.lengths))
    return _first_crossing(geometry, paths) or _at(geometry, shortest, "has an edge too short to tell its ends apart")


def _paths(geometry: Geometry) -> Paths:
    return tiled_paths(geometry) if geometry.lattice else paths_of(geometry, geometry.points)


def _first_crossing(geometry: Geometry, paths: Paths, stride: int = 1) -> Defect | None:
    """Of every `stride`-th edge with any."""
    layout, lattice = geometry.layout, geometry.lattice
    segments, tails = _segments(paths)
    nodes, tree = layout.node[paths.vertex[np.column_stack([tails, tails + 1])]], shapely.STRtree(segments)
    # In growing batches, since the edges of a tangle cross in very many pairs.
    for batch in np.split(np.arange(0, len(segments), stride), 2 ** np.arange((len(segments) // stride).bit_length())):
        first, second = tree.query(segments[batch], predicate="intersects")
        first, second = batch[first[batch[first] < second]], second[batch[first] < second]
        neighbours = (nodes[first, :, None] == nodes[second, None, :]).any(axis=(1, 2))
        shared = shapely.intersection(segments[first], segments[second])
        for pair in np.flatnonzero(~neighbours | (shapely.length(shared) > 0)):
            point = shapely.get_coordinates(shared[pair])[0]
            point = lattice.wrapped(lattice.lower + point * lattice.extent) if lattice else point
            one, other = layout.vertex_sheet[paths.vertex[tails[[first[pair], second[pair]]]]] + 1
            whom = "itself" if one == other else f"curve {other}"
            return Defect(f"curve {one} crosses or touches {whom} at {format_point(point)}", point)
    return None
