"""Whether two networks have the same surfaces: exactly, or as ready shapes at another spacing."""

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, format_point
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.network import SurfaceNetwork
from msdolfinx._fronts.surfaces.surface import as_keywords
from msdolfinx._io.results.centroids import region_centroids
from msdolfinx._io.results.same_shapes import ROUNDING

OTHER_SURFACES = "its surfaces begin with other shapes or in other places"

_SAGITTAS = 1.5
_CENTROID_SHIFT = 0.1  # of that reach: an ellipsoid's triangles are not symmetric


def surface_difference(stored: SurfaceNetwork, given: SurfaceNetwork, *, resampled: bool = False) -> str | None:
    """They may come in any order, face either way, and lie whole periods apart."""
    old, new = stored.geometry, given.geometry
    if old.layout.count != new.layout.count:
        return f"it has {old.layout.count} surfaces, not {new.layout.count}"
    if not old.layout.count:
        return None
    rounding = ROUNDING * given.domain.size
    reach = rounding + (_SAGITTAS * (_sagitta(old) + _sagitta(new)) if resampled else 0.0)
    found = _counterparts(old, new, reach)
    if found is None or _counterparts(new, old, reach) is None:
        return OTHER_SURFACES
    # A ready shape keeps its volume and nearly its centroid at any spacing. They tell smaller changes than its facets.
    own_regions, other_regions = old.regions.side_region, new.regions.side_region[found]
    growth = old.region_measures[own_regions] - new.region_measures[other_regions]
    shifts = old.lattice.shortest(region_centroids(old)[own_regions] - region_centroids(new)[other_regions])
    most_shift = _CENTROID_SHIFT * reach if resampled else np.inf
    if (np.abs(growth) > rounding * old.sheet_measures.sum()).any() or (np.abs(shifts) > most_shift).any():
        return OTHER_SURFACES
    for material, side, point in zip(old.layout.materials, found[::2], old.points[old.layout.first], strict=True):
        other = new.layout.materials[side // 2]
        for key, one in as_keywords(material).items():
            another = getattr(other.reversed() if side % 2 else other, key)
            if abs(one - another) > ROUNDING * one if isinstance(one, float) else one != another:
                return f"its surface at {format_point(point)} has {key} = {one!r}, not {another!r}"
    return None


def _sagitta(geometry: Geometry) -> float:
    """The most by which a triangle lies off the smooth surface through its corners."""
    curvature: Floats = np.abs(geometry.principal_curvatures).max(axis=1)[geometry.layout.elements].max(axis=1)
    return float((curvature * geometry.side_lengths.max(axis=1) ** 2).max() / 6)


def _counterparts(one: Geometry, other: Geometry, reach: float) -> Ints | None:
    """For each side of a patch, the side of the `other` that is in its place. None if a triangle has none in reach."""
    layout, offsets = one.layout, reach * one.element_normals
    middles = one.search.inside(np.arange(len(offsets)))
    found = other.search.crossings(middles - offsets, middles + offsets)
    nearest_first = np.argsort(np.abs(found.share - 0.5))
    crossed, first = np.unique(found.segment[nearest_first], return_index=True)
    if len(crossed) < len(middles):
        return None
    fronts = (2 * other.layout.triangle_patch[found.triangle] + ~found.to_front)[nearest_first[first]]
    # Across a narrow gap, a few triangles may be nearer to a neighbour than to their counterpart.
    pairs, counts = np.unique(np.column_stack([layout.triangle_patch, fronts]), axis=0, return_counts=True)
    commonest_last, front = pairs[np.argsort(counts)], np.empty(layout.count, dtype=np.intp)
    front[commonest_last[:, 0]] = commonest_last[:, 1]
    return np.column_stack([front, front ^ 1]).ravel()
