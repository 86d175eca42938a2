"""Curves from Shapely polygons."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import shapely
from scipy.spatial import KDTree

from msdolfinx._base.arrays import Bools, Floats, Ints, format_point
from msdolfinx._base.checks import as_points, magnitude, phase_name, require_extent
from msdolfinx._base.default_tension import DEFAULT_TENSION
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_VERTICES
from msdolfinx._fronts.curves.curve import Curve
from msdolfinx._fronts.curves.shapes.border_values import BorderValues, ForPhases, GrainPhases, Tensions
from msdolfinx._fronts.curves.shapes.borders import join_edges
from msdolfinx._fronts.curves.shapes.folding import folded
from msdolfinx._fronts.domains.domain import Domain, require_domain, widened
from msdolfinx._fronts.domains.images import images_of
from msdolfinx._fronts.domains.plane import cross, foot, near_groups, norm
from msdolfinx._fronts.materials import Side, grain_name
from msdolfinx._io.importers.grain_maps import warn_of_phases

type Shapes = shapely.Geometry | Iterable[shapely.Geometry] | Mapping[str | int, shapely.Geometry]
type PhaseShapes = Mapping[str, Shapes] | Iterable[tuple[str, Shapes]]

_log = logging.getLogger("msdolfinx")
_TOLERANCE = 1e-7  # of the polygons' extent
_ROUNDING = 1e-12  # of the polygons' extent
_NOTABLE = 1e-3  # of an outline's area
_WALL = -1
_MOST_PERIODS = 8


def curves_from_polygons(
    polygons: PhaseShapes,
    *,
    outside: str = "outside",
    domain: Domain | None = None,
    tension: Tensions = DEFAULT_TENSION,
    tolerance: float | None = None,
    grains: GrainPhases | None = None,
    grain_boundary_kinetic: ForPhases | None = None,
    grain_boundary_tension: ForPhases | None = None,
) -> list[Curve]:
    """Turn Shapely polygons into the curves between them.

    Neighbours of one phase are united, unless they are grains. The call is not collective under MPI.

    Args:
        polygons: A dictionary that gives each phase a polygon, a multipolygon or a list of them; or a list of (phase,
            polygon) pairs.
        outside: The name of the phase wherever there is no polygon. Default: "outside".
        domain: The domain of the network. Polygons are cut off at its wall, and curves that reach the wall end there.
            In a periodic box polygons may cross the periodic sides or be cut off at them, but each is given once. By
            default nothing is cut off.
        tension: The interfacial energy: one number, or one for each pair of phases that meet, as in
            `{("pore", "solid"): 2.0}`. Default: 1, or the `interface_energy` of `Units`.
        tolerance: Outlines that are closer than this length become one curve. There is a warning if that changes the
            area of a polygon or of a hole by more than 0.1%. Default: 1e-7 of the polygons' extent.
        grains: The phase, or the phases, whose polygons are grains. A grain is named by its place among all polygons,
            from 1, or by its key if the phase has a dictionary of polygons. By default there are no grains.
        grain_boundary_kinetic: The inverse of the grain boundaries' mobility: one number, or a dictionary by phase. It
            is required with `grains`.
        grain_boundary_tension: The energy of the grain boundaries: one number, or a dictionary by phase.
            Default: `tension`.

    Returns:
        A list of `Curve`, for a `Network`.

    Raises:
        InputError: Polygons overlap or are not valid, or they leave no interface.
    """
    if domain is not None:
        require_domain(domain)
    values = BorderValues.checked(tension, grains, grain_boundary_kinetic, grain_boundary_tension)
    owners, shapes = _checked(polygons, values)
    curves = borders_between(owners, shapes, Side(phase_name("outside", outside), None), values, domain, tolerance)
    warn_of_phases(curves, values, "curves_from_polygons", "polygons")
    values.warn_of_lost_values(curves)
    return curves


def borders_between(
    owners: Sequence[Side],
    shapes: np.ndarray,
    outside: Side,
    values: BorderValues,
    domain: Domain | None,
    tolerance: float | None = None,
) -> list[Curve]:
    """Of valid single polygons, each with the phase or grain that it belongs to."""
    different = list(dict.fromkeys([*owners, outside]))
    number = {side: index for index, side in enumerate(different)}
    labels = np.array([number[side] for side in owners])
    lattice = None if domain is None else domain.lattice
    if domain is not None:
        shapes, labels, domain = _tiled(shapes, labels, domain)
        shapes, labels = _cut_off(shapes, labels, domain)
    extent = np.ptp(shapely.total_bounds(shapes).reshape(2, 2), axis=0).max()
    # Cutting off at the wall leaves slivers, whose loss is no news.
    rounding = (_ROUNDING if domain is None else _TOLERANCE) * extent
    tolerance = _TOLERANCE * extent if tolerance is None else magnitude("tolerance", tolerance)
    _refuse_overlaps(shapes, [different[label] for label in labels], tolerance)

    segments, rings, ring_labels = _outlines(shapes, labels, domain)
    points, edges = _merged(segments, ring_labels[rings] == _WALL, tolerance)
    proper = edges[:, 0] != edges[:, 1]
    edges, new_rings = _split_at_points(points, edges[proper], rings[proper], tolerance)
    lefts = ring_labels[new_rings]
    on_wall = np.isin(np.arange(len(points)), edges[lefts == _WALL])
    if domain is not None:
        points[on_wall] = _onto_wall(points[on_wall], domain, _ROUNDING * extent)
    before, after = _areas(segments, rings, len(ring_labels)), _areas(points[edges], new_rings, len(ring_labels))
    perimeters = np.bincount(rings, norm(segments[:, 1] - segments[:, 0]))
    changed = (abs(after - before) > np.maximum(_NOTABLE * abs(before), rounding * perimeters)) & (ring_labels != _WALL)
    if changed.any():
        worst = max(np.flatnonzero(changed), key=lambda ring: abs(after[ring] / before[ring] - 1))
        _log.warning(
            f"the tolerance {tolerance:.3g} changes the area of {'a hole in' if before[worst] < 0 else 'a polygon of'} "
            f"{_named(different[ring_labels[worst]])} at {format_point(segments[rings == worst][0, 0])} "
            f"by {100 * (after[worst] / before[worst] - 1):+.3g}% (outlines changed: {changed.sum():,}); "
            "give a smaller tolerance to keep it"
        )
    edges, sides = _paired(edges, lefts, number[outside])
    between = (sides[:, 0] != sides[:, 1]) & (sides != _WALL).all(axis=1)
    edges, sides = edges[between], sides[between]
    if lattice:
        points, edges, source = folded(points, edges, lattice)
        sides, on_wall = sides[source], np.pad(on_wall, (0, len(points) - len(on_wall)))
    if not len(edges):
        raise InputError("the polygons leave no border between two different phases or grains")
    return [values.curve(border, points, different, lattice) for border in join_edges(edges, sides, on_wall)]


def _tiled(shapes: np.ndarray, labels: Ints, domain: Domain) -> tuple[np.ndarray, Ints, Domain]:
    """With the images that an edge in a periodic box may touch, and a domain that holds them whole."""
    if not domain.periodic:
        return shapes, labels, domain
    segments = _outlines(shapes, labels, None)[0]
    spans = np.diff(shapely.bounds(shapes).reshape(-1, 2, 2), axis=1).max(axis=(0, 1))
    if (spans > _MOST_PERIODS * domain.lattice.extent)[domain.lattice.periodic].any():
        raise InputError(f"a polygon is over {_MOST_PERIODS} times as wide as the periodic box {domain!r}")
    domain.lattice.require_fit("polygon", shapely.bounds(shapes).reshape(-1, 2, 2))
    margin = 0.51 * np.abs(segments[:, 1] - segments[:, 0]).max(axis=0)
    index, _, images = images_of(shapes, domain.lattice, margin)
    return images, labels[index], widened(domain, float((margin + 1.01 * spans)[domain.lattice.periodic].max()))


def _checked(polygons: PhaseShapes, values: BorderValues) -> tuple[list[Side], np.ndarray]:
    """Single polygons, and the phase or grain of each."""
    owners, shapes = [], []
    has_key: dict[str, bool] = {}
    for number, (phase, key, part) in enumerate(_parts(polygons), 1):
        side = values.side(phase, key or str(number))
        if key is not None and side.grain is None:
            raise InputError(f"the polygons of {phase!r} have names, as grains do; add that phase to grains")
        if side.grain is not None and has_key.setdefault(side.grain, key is not None) != (key is not None):
            raise InputError(f"{side.grain} is the key of one grain and the number of another; give all grains keys")
        if not part.is_empty:
            owners.append(side)
            shapes.append(part)
    if not shapes:
        raise InputError("there are no polygons")
    count = shapely.get_num_coordinates(shapes).sum()
    if count > MAX_VERTICES:
        raise InputError(f"the polygons have {count:,} points, and the limit is {MAX_VERTICES:,}")
    require_extent("the pattern of polygons", as_points("the polygons", shapely.get_coordinates(shapes)))
    for index in np.flatnonzero(~shapely.is_valid(shapes)):
        reason = shapely.is_valid_reason(shapes[index])
        raise InputError(f"a polygon of phase {_named(owners[index])} is not valid: {reason}; see shapely.make_valid")
    return owners, shapely.force_2d(shapes)


def _parts(polygons: PhaseShapes) -> Iterator[tuple[str, str | None, shapely.Polygon]]:
    """Each single polygon, with its phase and the key under which it is given, if any."""
    try:
        pairs = polygons.items() if isinstance(polygons, Mapping) else polygons
        given = [(phase, own, list(own) if isinstance(own, Iterable) else [own]) for phase, own in pairs]
    except (TypeError, ValueError):
        raise InputError('give the polygons with their phases, as in {"drop": polygon}') from None
    for phase, own, members in given:
        if not isinstance(phase, str):
            raise InputError(f"a phase is named by text, not by {phase!r}")
        for member in members:
            key = grain_name(f"each key of the polygons of {phase!r}", member) if isinstance(own, Mapping) else None
            shape = own[member] if isinstance(own, Mapping) else member
            for part in shapely.get_parts(shape) if isinstance(shape, shapely.Geometry) else [shape]:
                if not isinstance(part, shapely.Polygon):
                    raise InputError(f"phase {phase!r} needs Shapely polygons, not a {type(part).__name__}")
                yield phase, key, part


def _named(side: Side) -> str:
    return repr(side.phase) if side.grain is None else f"{side.phase!r} (grain {side.grain})"


def _cut_off(shapes: np.ndarray, labels: Ints, domain: Domain) -> tuple[np.ndarray, Ints]:
    cut, beyond = shapes.copy(), ~shapely.covers(domain.polygon, shapes)
    cut[beyond] = shapely.intersection(shapes[beyond], domain.polygon)
    parts, source = shapely.get_parts(cut, return_index=True)
    solid = shapely.area(parts) > 0
    if not solid.any():
        raise InputError(f"nothing lies inside the domain {domain!r}")
    lost = 1 - shapely.area(parts).sum() / shapely.area(shapes).sum()
    if lost > _TOLERANCE:
        _log.warning(f"{100 * lost:.3g}% of the area lies outside the domain and is cut off")
    return parts[solid], labels[source[solid]]


def _refuse_overlaps(shapes: np.ndarray, owners: list[Side], tolerance: float) -> None:
    if shapely.union_all(shapes).area >= (1 - 1e-13) * shapely.area(shapes).sum():
        return
    first, second = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    for one, other in zip(first[first < second], second[first < second], strict=True):
        shared = shapely.intersection(shapes[one], shapes[other])
        if shared.area > 0 and not (core := shared.buffer(-tolerance / 2)).is_empty:
            raise InputError(
                f"polygons of {_named(owners[one])} and {_named(owners[other])} overlap at "
                f"{format_point(core.representative_point().coords[0])}, by an area of {shared.area:.3g}; "
                "subtract one from the other or, if this is rounding, raise the tolerance"
            )


def _outlines(shapes: np.ndarray, labels: Ints, domain: Domain | None) -> tuple[Floats, Ints, Ints]:
    """Segments (m, 2, 2), their rings, and what is left of each ring. The wall is first, so points move onto it."""
    rings, owner = shapely.get_rings(shapely.orient_polygons(shapes), return_index=True)
    walls = [shapely.LinearRing(ring[::-1]) for ring in domain.rings] if domain else []
    points, ring = shapely.get_coordinates([*walls, *rings], return_index=True)
    lefts = np.concatenate([np.full(len(walls), _WALL), labels[owner]])
    tails = np.flatnonzero(ring[:-1] == ring[1:])
    return np.stack([points[tails], points[tails + 1]], axis=1), ring[tails], lefts


def _onto_wall(points: Floats, domain: Domain, rounding: float) -> Floats:
    wall = shapely.MultiLineString([shapely.LinearRing(ring) for ring in domain.rings])
    feet = shapely.get_coordinates(shapely.shortest_line(shapely.points(points), wall))[1::2]
    return np.where((norm(feet - points) > rounding)[:, None], feet, points)


def _areas(segments: Floats, rings: Ints, count: int) -> Floats:
    """The signed area of each ring."""
    origins = np.zeros((count, 2))
    origins[rings] = segments[:, 0]
    return np.bincount(rings, cross(segments[:, 0] - origins[rings], segments[:, 1] - origins[rings]), count) / 2


def _merged(segments: Floats, of_wall: Bools, tolerance: float) -> tuple[Floats, Ints]:
    """Distinct points, and the segments as pairs of their numbers."""
    ends = segments.reshape(-1, 2)
    _, firsts, group = np.unique(near_groups(ends, tolerance), return_index=True, return_inverse=True)
    target = firsts[group]
    # Along a finely drawn outline, near points form long chains, which must not shrink to one point each.
    chained = np.flatnonzero(np.isin(group, group[norm(ends - ends[target]) > 2 * tolerance]))
    # The wall keeps its points first, and then the long sides, which would sweep the most area.
    lengths = np.where(of_wall, np.inf, norm(segments[:, 1] - segments[:, 0]))
    chained = chained[np.argsort(-lengths[chained // 2], kind="stable")]
    tree, free = KDTree(ends[chained]), np.ones(len(chained), dtype=bool)
    for index, end in enumerate(chained):
        if free[index]:
            near = np.array(tree.query_ball_point(ends[end], tolerance))
            target[chained[near[free[near]]]], free[near] = end, False
    kept, numbers = np.unique(target, return_inverse=True)
    return ends[kept], numbers.reshape(-1, 2)


def _split_at_points(points: Floats, edges: Ints, rings: Ints, tolerance: float) -> tuple[Ints, Ints]:
    """Give both sides of a shared border the same vertices."""
    tree = shapely.STRtree(shapely.points(points))
    edge, node = tree.query(shapely.linestrings(points[edges]), predicate="dwithin", distance=tolerance)
    starts, stops = points[edges[edge, 0]], points[edges[edge, 1]]
    along = foot(points[node], starts, stops - starts)
    along[node == edges[edge, 0]], along[node == edges[edge, 1]] = -1, 2
    order = np.lexsort((along, edge))
    edge, node = edge[order], node[order]
    same = edge[:-1] == edge[1:]
    return np.column_stack([node[:-1], node[1:]])[same], rings[edge[:-1][same]]


def _paired(edges: Ints, lefts: Ints, outside: int) -> tuple[Ints, Ints]:
    """Each edge once, with the phases on its left and right."""
    claims, claim = np.unique(np.column_stack([np.sort(edges, axis=1), lefts]), axis=0, return_inverse=True)
    # A phase that claims both sides cancels out: two of its polygons meet here, or a sliver has collapsed.
    net = np.bincount(claim, np.sign(edges[:, 1] - edges[:, 0]))
    claims, net = claims[net != 0], net[net != 0]
    distinct, edge = np.unique(claims[:, :2], axis=0, return_inverse=True)
    sides = np.full((len(distinct), 2), outside)
    sides[edge, (net < 0).astype(int)] = claims[:, 2]
    return distinct, sides
