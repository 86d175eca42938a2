"""Whether two networks are the same shapes: exactly, at another sampling, or after a first remeshing."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from msdolfinx._base.arrays import Bools, Floats
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.curves.network import Network
from msdolfinx._fronts.domains.plane import as_path, norm
from msdolfinx._io.results.distances import distances_to_curves

ROUNDING = 1e-9
_SAGITTAS = 1.5
_CORNER = 0.8  # radians: a vertex that turns by more samples no arc
_MERGED = 0.25  # of the spacing: curves with a shorter edge were thinned out
_THINNING_SHIFT = 0.02  # of the spacing: thinning keeps the areas, so a border hardly moves on average
_THRESHOLD_SHIFT, _THRESHOLD_REACH, _SPECK = 0.3, 3.0, 16.0  # pixels: on average, at most, and round a speck
_UNEVEN_SHIFT = 0.3  # of the threshold's shift: by how much it may differ between two sides of a region


def coincide(stored: Network, given: Network) -> bool:
    """Whether they have the same vertices, and the same phases between them."""
    one, other = stored.geometry, given.geometry
    if one.points.shape != other.points.shape or one.measures.shape != other.measures.shape:
        return False
    if not len(one.points):
        return True
    drift = np.abs(one.measures - other.measures).max() / given.domain.area
    return max(drift, hausdorff(one.points, other.points) / given.domain.size) <= ROUNDING


def hausdorff(first: Floats, second: Floats) -> float:
    """The distance between two sets of points."""
    return float(max(KDTree(first).query(second)[0].max(), KDTree(second).query(first)[0].max()))


def sample_the_same_curves(stored: Network, given: Network) -> bool:
    """Whether each polygon lies as near to its counterpart as chords lie to their arcs. Ready shapes do."""
    first, second = stored.geometry, given.geometry
    if _sides(first) != _sides(second):
        return False
    resampled = first.layout.counts != second.layout.counts
    sagittas = resampled * np.maximum(_sagittas(first, np.inf), _sagittas(second, np.inf))
    # A bubble's straight border moves with its arcs, whose polygons are fitted to its area.
    sagittas[~first.layout.closed] = sagittas[~first.layout.closed].max(initial=0.0)
    one, other = (
        [shapely.LineString(as_path(*each)) for each in zip(geometry.curve_points, geometry.layout.closed, strict=True)]
        for geometry in (first, second)
    )
    return bool(
        (shapely.hausdorff_distance(one, other) <= _SAGITTAS * sagittas + ROUNDING * first.sheet_measures).all()
    )


def may_be_remeshed_from(start: Network, given: Network, spacing: float, *, traced: bool) -> bool:
    """For folders that lack the given network: whether their `start` at this `spacing` can have come from it.

    Remeshing may have cut off whatever is finer than the spacing, but it has kept each region's area and place.
    Curves that may be `traced` from a picture can also have moved with its automatic threshold.
    """
    old, new = start.geometry, given.geometry
    if not (len(old.points) and len(new.points)):
        return False
    pixel = _pixel(new, spacing) if traced else 0.0
    thinned = spacing * (new.lengths.min() < _MERGED * spacing)
    sagitta = max(_sagittas(geometry, _CORNER).max() for geometry in (old, new))
    reach = thinned + 2 * sagitta + _THRESHOLD_REACH * pixel + ROUNDING * given.domain.size
    for one, other in ((old, new), (new, old)):
        beyond_specks = (one.sheet_measures > _SPECK * pixel)[one.layout.vertex_sheet]
        if distances_to_curves(one.points[beyond_specks], other).max(initial=0.0) > reach:
            return False
    shift = _THINNING_SHIFT * thinned + ROUNDING * given.domain.size
    ready = ~_uneven(new) if pixel else np.ones(len(new.layout.counts), dtype=bool)
    for phase in range(len(given.phases)):
        before, after = (own.regions.polygons[own.regions.phase == phase] for own in (old, new))
        if len(before) == len(after):
            partners = [_partner(region, before) for region in after]
            old_sagittas, new_sagittas = (_by_region(own, _sagittas(own, _CORNER), phase) for own in (old, new))
            # Only ready shapes are sampled anew, which moves their chords.
            sagittas = _by_region(new, ready, phase) * np.maximum(old_sagittas[partners], new_sagittas)
            pairs = list(zip(before[partners], after, sagittas, strict=True))
        elif pixel:
            pairs = [(shapely.multipolygons(before), shapely.multipolygons(after), sagitta * ready.any())]
        else:
            return False
        if not all(_same_area_and_place(one, other, shift + _SAGITTAS * own, pixel) for one, other, own in pairs):
            return False
    return True


def _sides(geometry: Geometry) -> list[tuple[str, str]]:
    return [(own.front, own.back) for own in geometry.layout.materials]


def _sagittas(geometry: Geometry, corner: float) -> Floats:
    """For each curve, the most by which its chords lie off their arcs."""
    layout, sagittas = geometry.layout, np.zeros(len(geometry.layout.counts))
    curvature = np.abs(geometry.curvature)
    curvature = np.where(curvature * geometry.weights > corner, 0.0, curvature)[[layout.tail, layout.head]].max(axis=0)
    np.maximum.at(sagittas, layout.edge_curve, curvature * geometry.lengths**2 / 8)
    return sagittas


def _uneven(geometry: Geometry) -> Bools:
    """For each curve, whether its edges differ in length. Those of a ready shape do not."""
    edge_curve = geometry.layout.edge_curve
    mean = (geometry.sheet_measures / np.bincount(edge_curve))[edge_curve]
    return np.bincount(edge_curve, np.abs(geometry.lengths / mean - 1) > 0.01) > 0


def _pixel(geometry: Geometry, spacing: float) -> float:
    """About the size of a pixel if some curves look traced, and else 0."""
    traced = (_uneven(geometry) & (geometry.layout.counts > _SPECK))[geometry.layout.edge_curve]
    return min(float(np.median(geometry.lengths[traced])), 2 * spacing) if traced.any() else 0.0


def _by_region(geometry: Geometry, of_curves: Floats | Bools, phase: int) -> Floats:
    """For each region of the phase, the largest value on its outline."""
    regions, largest = geometry.regions, np.zeros(geometry.regions.count)
    np.maximum.at(largest, regions.side_region, np.repeat(of_curves, 2))
    return largest[regions.phase == phase]


def _partner(region: shapely.Polygon, candidates: np.ndarray) -> int:
    return int(np.abs(shapely.bounds(candidates) - region.bounds).sum(axis=1).argmin())


def _same_area_and_place(one: shapely.Geometry, other: shapely.Geometry, shift: float, pixel: float) -> bool:
    """Whether a mean `shift` of the outline, and another threshold, can make up for area and first moment."""
    first, second, of_outline = shapely.get_coordinates(shapely.centroid([one, other, one.boundary]))
    radius, offset = norm(shapely.get_coordinates(one) - first).mean(), _THRESHOLD_SHIFT * pixel
    # A threshold moves all of an outline outwards or inwards, which leaves a symmetric region in its place.
    moment = shift * radius + offset * (_UNEVEN_SHIFT * radius + np.hypot(*(of_outline - first)))
    same_area = abs(one.area - other.area) <= (shift + offset) * one.length
    return bool(same_area and other.area * np.hypot(*(second - first)) <= moment * one.length)
