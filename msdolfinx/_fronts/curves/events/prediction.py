"""Finding the places where the topology is about to change."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, sum_by
from msdolfinx._base.event import EventKind
from msdolfinx._fronts.curves import tuning
from msdolfinx._fronts.curves.events.surgery import bridge, contract
from msdolfinx._fronts.curves.gaps import Gaps, wall_piece_opening
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.domains.plane import dot, norm, unit
from msdolfinx._fronts.materials import Material, Side


@dataclass(frozen=True)
class PredictedEvent:
    """An event that is due. `carry_out` does it on a graph, given its arcs in the order of the curves and a reach."""

    kind: EventKind
    point: Floats
    phases: tuple[int, ...]
    carry_out: Callable[..., bool]
    spacing: float
    area: float = 0.0  # of the region that vanishes, unless other grains of its phase take all of it


class EarlyRemoval(NamedTuple):
    """A region with less `life` is removed if it is small: in shares of the smallest spacing, or as a length."""

    life: float = 0.0
    relative_radius: float = 0.0
    radius: float = 0.0


def round_drops(geometry: Geometry) -> Bools:
    """Which regions are bounded by one closed curve that is nearly a circle."""
    layout, regions = geometry.layout, geometry.regions
    distance = norm(geometry.points - geometry.curve_centres.take(layout.vertex_sheet, axis=0))
    least, most = (each.reduceat(distance, layout.first) for each in (np.minimum, np.maximum))
    found = np.zeros(regions.count, dtype=bool)
    found[regions.side_region[np.repeat(layout.closed & (most < tuning.ROUND * least), 2)]] = True
    return found & ~regions.has_holes & (np.bincount(regions.side_region, minlength=regions.count) == 1)


def vanishing_regions(
    geometry: Geometry, velocity: Floats, smallest: Floats, horizon: float, early: EarlyRemoval
) -> Iterator[PredictedEvent]:
    """Those that are tiny and shrink, and the small ones that will not outlast `horizon`; the smallest first."""
    layout, regions, life = geometry.layout, geometry.regions, geometry.lifetimes(velocity)
    spacing = np.zeros(regions.count)
    np.maximum.at(spacing, regions.side_region, np.repeat(np.maximum.reduceat(smallest, layout.first), 2))
    radius = np.sqrt(regions.area / np.pi) / spacing
    due = np.isfinite(life) & (radius < np.where(life < horizon, tuning.SMALL_RADIUS, tuning.TINY_RADIUS))
    outline = regions.summed(geometry.sheet_measures) / (2 * np.pi)
    negligible = (life < early.life) & (outline < np.maximum(early.relative_radius * spacing, early.radius))
    if negligible.any():
        due |= negligible & ~round_drops(geometry)  # those follow their law to the end
    due &= ~regions.has_holes
    chosen = np.flatnonzero(due)[np.argsort(radius[due], kind="stable")]
    sides = np.flatnonzero(due[regions.side_region])
    for region, centre in zip(chosen, regions.centroids(chosen), strict=True):
        curves = sides[regions.side_region[sides] == region] // 2
        ends = [geometry.curve_points[curve][end] for curve in curves if not layout.closed[curve] for end in (0, -1)]
        cut = partial(contract, curves=curves.tolist(), ends=ends, point=centre, must_change=False)
        kind: EventKind = "vanish" if len(curves) == 1 else "collapse"
        area = regions.area[region] * (layout.left[curves] != layout.right[curves]).any()
        yield PredictedEvent(kind, centre, (regions.phase[region],), cut, spacing[region], area)


def short_curves(
    geometry: Geometry, velocity: Floats, of_curves: Floats, of_pieces: Floats
) -> Iterator[PredictedEvent]:
    """Neighbour swaps: the short curves with a junction, and the short pieces of wall, that shrink."""
    layout = geometry.layout
    growth = sum_by(layout.edge_curve, dot(unit(geometry.chords), geometry.along_edges(velocity)), len(layout.counts))
    contacts = np.bincount(layout.vertex_sheet[layout.contacts], minlength=len(layout.counts))
    due = ~layout.closed & (contacts < 2) & _closing(geometry.sheet_measures, growth, tuning.SHORT_CURVE, of_curves)
    for curve in sorted(np.flatnonzero(due), key=geometry.sheet_measures.__getitem__):
        ends = list(geometry.curve_points[curve][[0, -1]])
        cut = partial(contract, curves=[int(curve)], ends=ends, point=(ends[0] + ends[1]) / 2, must_change=True)
        yield PredictedEvent(
            "flip", (ends[0] + ends[1]) / 2, (layout.left[curve], layout.right[curve]), cut, of_curves[curve]
        )

    pieces = geometry.wall_pieces
    due = _closing(pieces.length, wall_piece_opening(geometry).times(velocity.ravel()), tuning.SHORT_CURVE, of_pieces)
    for piece in sorted(np.flatnonzero(due), key=pieces.length.__getitem__):
        first, second = geometry.points[layout.contacts[[piece, pieces.following[piece]]]]
        ends = [first, geometry.lattice.nearest_image(second, first)]
        cut = partial(contract, curves=[], ends=ends, point=(ends[0] + ends[1]) / 2, must_change=True)
        yield PredictedEvent("detach", (ends[0] + ends[1]) / 2, (pieces.phase[piece],), cut, of_pieces[piece])


def thin_layers(geometry: Geometry, velocity: Floats, gaps: Gaps, spacing: Floats) -> Iterator[PredictedEvent]:
    """Where a layer closes and the tensions favour its breaking; the thinnest first."""
    layout = geometry.layout
    due = _closing(gaps.width, gaps.opening.times(velocity.ravel()), tuning.TOUCH, spacing)
    for index in sorted(np.flatnonzero(due), key=gaps.width.__getitem__):
        near, across = gaps.near[index], gaps.across[index]
        curve = int(layout.vertex_sheet[gaps.vertex[index]])
        other = int(layout.edge_curve[gaps.edge[index]]) if gaps.edge[index] >= 0 else None
        if _in_wedge(geometry, gaps, int(index), curve, other, spacing[index]):
            continue
        kind, phases = _meeting(geometry, gaps, int(index))
        if kind is not None:
            cut = partial(bridge, curve=curve, near=near, other=other, across=across)
            yield PredictedEvent(kind, (near + across) / 2, phases, cut, spacing[index])


def _closing(widths: Floats, rates: Floats, share: float, spacing: Floats) -> np.ndarray:
    return (widths < share * spacing) & (rates < 0)


def _in_wedge(geometry: Geometry, gaps: Gaps, index: int, curve: int, other: int | None, spacing: float) -> bool:
    """Whether the gap is narrow only because its two sides meet nearby."""
    layout, near = geometry.layout, geometry.points[gaps.vertex[index]]
    if other == curve:
        lengths = geometry.lengths[layout.edge_curve == curve]
        low, high = sorted(
            (gaps.vertex[index] - layout.first[curve], layout.tail[gaps.edge[index]] - layout.first[curve])
        )
        apart = lengths[low:high].sum()
        return bool(
            (min(apart, lengths.sum() - apart) if layout.closed[curve] else apart) < tuning.WEDGE_LENGTH * spacing
        )
    if layout.closed[curve]:
        return False
    ends = np.array([layout.first[curve], layout.last[curve]])
    if other is None:
        shared = np.isin(ends, layout.contacts)
    else:
        shared = np.isin(layout.node[ends], layout.node[[layout.first[other], layout.last[other]]])
    narrow, vertex = gaps.vertex[gaps.width < 2 * tuning.TOUCH * spacing], gaps.vertex[index]
    for end in ends[shared]:
        # In a cusp it is narrow all the way to the tip, so that breaking it would cut off next to nothing.
        is_cusp = np.isin(np.arange(min(end, vertex) + 1, max(end, vertex)), narrow).all()
        if norm(geometry.points[end] - near) < (tuning.CUSP_LENGTH if is_cusp else tuning.WEDGE_LENGTH) * spacing:
            return True
    return False


def _meeting(geometry: Geometry, gaps: Gaps, index: int) -> tuple[EventKind | None, tuple[int, ...]]:
    """The kind of event at a gap, or None where a film is cheaper, and the phases that meet."""
    layout, setting, vertex, edge = geometry.layout, geometry.setting, gaps.vertex[index], gaps.edge[index]
    normal, crossing = geometry.normals[vertex, None], gaps.near[index] - gaps.across[index]

    def beyond(curve: int, on_left: bool) -> tuple[Material, Side, int, int]:
        material, side = layout.materials[curve], int(not on_left)
        phase = (layout.left, layout.right)[side][curve]
        return material, material.sides[side], int(phase), int(geometry.regions.side_region[2 * curve + side])

    material, side, phase, region = beyond(layout.vertex_sheet[vertex], bool(dot(crossing, normal[0]) > 0))
    cost = material.cost(normal)[0]
    if edge < 0:
        wets = geometry.setting.of_walls[phase] < geometry.setting.of_walls[gaps.phase[index]] + cost
        return "attach" if wets else None, (phase,)
    facing, other_side, other_phase, other_region = beyond(
        layout.edge_curve[edge], bool(dot(crossing, geometry.element_normals[edge]) < 0)
    )
    if not setting.needs_sheet(side, other_side):
        return "pinch" if region == other_region else "merge", (phase,)
    cheaper = setting.new_material(side, other_side, (material, facing)).cost(normal)[0] < cost + facing.cost(normal)[0]
    return "join" if cheaper else None, tuple(sorted((phase, other_phase)))
