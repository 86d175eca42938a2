"""The local spacing: how long the edges should be at each vertex. docs/accuracy.md gives the rules."""

import math

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.curves import tuning
from msdolfinx._fronts.curves.gaps import Gaps, find_gaps
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.curves.tensions import balanced_openings
from msdolfinx._fronts.domains.lattice import EDGES_IN_PERIOD
from msdolfinx._fronts.domains.plane import norm
from msdolfinx._fronts.sizes import Demands
from msdolfinx._kernels import compiled


def edge_angle(geometry: Geometry, accuracy: float) -> float:
    """By how much a round region's outline turns at each vertex. A wavy outline counts as several regions."""
    turns = float(np.abs(geometry.curvature) @ geometry.weights) / (2 * math.pi)
    vertices = tuning.VERTICES_OF_ONE / math.sqrt(max(geometry.regions.count - 1, turns))
    return 2 * math.pi / (accuracy * min(max(vertices, tuning.FEWEST_VERTICES), tuning.MOST_VERTICES))


def cell_share(angle: float) -> float:
    """The size of the cells at a round region, in its edges, if the kink is corrected. The angle is at accuracy 1."""
    return max(angle / tuning.CROWD_ANGLE, 0.5)


def bend_angle(angle: float, accuracy: float) -> float:
    return max(angle, tuning.SIZES.bend_angle / accuracy)


def region_radii(geometry: Geometry) -> Floats:
    """At each vertex: of the circle with the perimeter of the smaller of its two regions, walls left out."""
    regions = geometry.regions
    return regions.least(regions.summed(geometry.sheet_measures))[geometry.layout.vertex_sheet] / (2 * math.pi)


def demands(geometry: Geometry, angle: float, accuracy: float) -> Demands:
    layout = geometry.layout
    longest = min(
        geometry.domain.size / (tuning.EDGES_IN_DOMAIN * accuracy), geometry.lattice.shortest_period / EDGES_IN_PERIOD
    )
    of_region = np.minimum(angle * region_radii(geometry), longest)
    with np.errstate(divide="ignore"):
        of_curvature = bend_angle(angle, accuracy) / np.abs(geometry.curvature)
    of_gap = np.where(layout.closed, np.inf, geometry.sheet_measures / tuning.EDGES_IN_CURVE)[layout.vertex_sheet]
    # Edges grow by a bounded factor at a time, so a gap far wider than they are can wait.
    reach = np.minimum(of_region, tuning.MOST_SEARCH * geometry.longer_edges) * max(accuracy / tuning.GAP_SHARE, 1.0)
    gaps = find_gaps(geometry, reach)
    on_curve, widths = gaps.edge >= 0, _beyond_tips(geometry, gaps, tuning.TIP * accuracy * of_region[gaps.vertex])
    sides = np.r_[gaps.vertex, layout.elements[gaps.edge[on_curve]].ravel()]
    np.minimum.at(of_gap, sides, tuning.GAP_SHARE * np.r_[widths, np.repeat(widths[on_curve], 2)])
    return Demands(of_region, of_curvature, of_gap / accuracy)


def _beyond_tips(geometry: Geometry, gaps: Gaps, tip: Floats) -> Floats:
    """The widths of the gaps; in a wedge, that at the distance `tip` from its end at least.

    A wedge looks the same at all scales, so it would otherwise ask for ever shorter edges, and they for short steps.
    """
    layout, widths = geometry.layout, gaps.width
    curve, other = layout.vertex_sheet[gaps.vertex], layout.edge_curve[gaps.edge]
    is_tip = (balanced_openings(geometry) < tuning.WEDGE_ANGLE)[layout.node]
    for end in (layout.first[curve], layout.last[curve]):
        on_other = (layout.node[end] == layout.node[[layout.first[other], layout.last[other]]]).any(axis=0)
        is_wedge = is_tip[end] & np.where(gaps.edge >= 0, on_other & (other != curve), np.isin(end, layout.contacts))
        distance = np.maximum(norm(gaps.near - geometry.points[end]), gaps.width)
        widths = np.where(is_wedge, np.maximum(widths, gaps.width * tip / distance), widths)
    return widths


def graded(geometry: Geometry, sizes: Floats, angle: float, accuracy: float) -> Floats:
    """The largest field below `sizes` that varies gently along the curves and is the same on all arms of a junction."""
    layout, slope = geometry.layout, tuning.SLOPE * bend_angle(angle, accuracy)
    for _ in range(2 if len(layout.junctions) else 1):
        sizes = sizes.copy()
        sizes[layout.junctions] = sizes[layout.junctions].min(axis=1, keepdims=True)
        sizes = compiled.graded(sizes, slope * geometry.lengths, layout.counts, layout.closed)
    return sizes


def band_width(angle: float, corrected: bool) -> float:
    """How many of the finest cells lie to either side of a curve. In a crowd, wide bands would fill the box."""
    return 1.0 if corrected and cell_share(angle) >= 1 else 2.0
