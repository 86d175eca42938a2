"""From the curves that a user gives to a valid geometry."""

from collections.abc import Sequence

import numpy as np

from msdolfinx._base.arrays import Floats, format_point, ranges
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_VERTICES
from msdolfinx._fronts.curves.curve import Curve, material_of
from msdolfinx._fronts.curves.events.graph import Arc, Graph
from msdolfinx._fronts.curves.events.junctions import split_junction
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.curves.validity import find_defect, find_tangle
from msdolfinx._fronts.domains.domain import Box, Domain
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.domains.plane import near_groups, norm
from msdolfinx._fronts.measures import with_measures
from msdolfinx._fronts.setting import Setting

_COINCIDE = 1e-7  # of the network's extent
_SPLIT_PULL = 0.02
_LONG_WAY_BACK = 1.5  # times the longest edge


def box_around(curves: Sequence[Curve]) -> Box:
    """A square twice as wide as the curves."""
    points = np.concatenate([curve.points for curve in curves])
    centre, extent = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0).max()
    return Box(centre - extent, centre + extent)


def assemble(setting: Setting, curves: Sequence[Curve]) -> Geometry:
    """Join the ends that coincide, put those on the wall exactly there, and refuse what is no network."""
    if setting.domain.lattice:
        _require_few_periods(curves, setting.domain.lattice)
    arcs = [Arc(_points(curve, setting.domain.lattice), material_of(curve), curve.closed) for curve in curves]
    contacts = _snap_ends(setting.domain, arcs)
    graph = Graph(setting, arcs)
    on_wall = set(map(graph.place, contacts))
    for point in graph.meeting_points():
        _make_ordinary(graph, point, graph.place(point) in on_wall)
    geometry = graph.geometry()
    defect = find_tangle(geometry) or find_defect(geometry)
    if defect is not None:
        raise InputError(defect.cause)
    moved = np.array(list(graph.area_moved.values()))
    if moved.any():
        restored = with_measures(geometry, geometry.measures - moved)
        if restored is not None and find_defect(restored) is None:
            return restored
    return geometry


def _require_few_periods(curves: Sequence[Curve], lattice: Lattice) -> None:
    lattice.require_fit("curve", paths := [curve.path for curve in curves])
    count = lattice.pieces(np.concatenate([np.diff(path, axis=0) for path in paths])).sum()
    if count > MAX_VERTICES:
        raise InputError(
            f"with edges shorter than the box's period the curves have {count:,} points, and the limit is "
            f"{MAX_VERTICES:,}; give their points in order, and in the unit of the box"
        )


def _points(curve: Curve, lattice: Lattice) -> Floats:
    """In a periodic box, with edges so short that the closing one is the shortest way back."""
    points, winding = curve.points.copy(), np.array(curve.winding)
    if winding.any() and norm(winding - lattice.rounded(winding)) > _COINCIDE * norm(winding):
        raise InputError(f"the winding {format_point(winding)} of a curve is no whole number of the box's periods")
    if not lattice:
        return points
    if curve.closed and not winding.any():
        back = points[-1] - points[0]
        # A polygon may have one long side, so only a way back that is far longer than all others marks a winding.
        winding = back * (norm(back) > _LONG_WAY_BACK * norm(np.diff(points, axis=0)).max())
    winding = lattice.rounded(winding)
    if winding.any() and norm(points[0] + winding - points[-1]) <= _COINCIDE * norm(winding):
        points = points[:-1]
    path = np.vstack([points, points[0] + winding]) if curve.closed else points
    chords = np.diff(path, axis=0)
    pieces = lattice.pieces(chords)
    edge, number = ranges(np.zeros_like(pieces), pieces)
    return np.vstack(
        [path[edge] + (number / pieces[edge])[:, None] * chords[edge], *([] if curve.closed else [path[-1]])]
    )


def _snap_ends(domain: Domain, arcs: list[Arc]) -> list[Floats]:
    """Returns the ends that lie on a wall."""
    owners = [(index, end) for index, arc in enumerate(arcs) if not arc.closed for end in (0, -1)]
    if not owners:
        return []
    ends = np.array([arcs[index].points[end] for index, end in owners])
    tolerance = _COINCIDE * np.ptp(np.concatenate([arc.points for arc in arcs]), axis=0).max()
    for index, _ in owners[::2]:
        if (extent := np.ptp(arcs[index].points, axis=0).max()) <= tolerance:
            raise InputError(
                f"curve {index + 1} at {format_point(arcs[index].points[0])} is {extent:.3g} wide, too little to tell "
                f"its ends apart among curves that span {tolerance / _COINCIDE:.3g}; remove it, or mend the far points"
            )
    group = near_groups(ends, tolerance, domain.lattice)
    _, leader, valence = np.unique(group, return_index=True, return_counts=True)
    places = ends[leader]
    feet = domain.sides.project(places)[2]
    gaps = norm(feet - places)
    on_wall = gaps <= tolerance + np.where(valence == 1, domain.sides.bulge(places), 0.0)
    loose = np.flatnonzero((valence == 1) & ~on_wall)
    if len(loose):
        index, _ = owners[leader[loose[0]]]
        raise InputError(
            f"curve {index + 1} has a loose end at {format_point(places[loose[0]])}: an open curve ends on the wall or "
            "where two others end; move the end, or set closed = true"
        )
    # An end that is on the wall to rounding stays as it is, so that stored networks come back unchanged.
    snapped = on_wall & (gaps > 1e-15 * np.abs(places).max())
    places[snapped] = feet[snapped]
    for (index, end), point in zip(owners, domain.lattice.nearest_image(places[group], ends), strict=True):
        arcs[index].points[end] = point
    return list(places[on_wall])


def _make_ordinary(graph: Graph, point: Floats, on_wall: bool) -> None:
    arms = graph.arms(point)
    if len(arms) == 3 and not on_wall:
        return
    lefts, rights = sorted(arm.material.front for arm in arms), sorted(arm.material.back for arm in arms)
    if not on_wall and len(arms) == 2 and lefts == rights:
        one, other = vars(arms[0].material), vars(arms[1].material.reversed())
        if any(one[key] != other[key] and not ("grain" in key and None in (one[key], other[key])) for key in one):
            raise InputError(
                f"two curves of different tension, kinetic, anisotropy or grains meet at {format_point(point)} with no "
                "third; give both the same values"
            )
    if (not on_wall and lefts != rights) or not split_junction(graph, point, on_wall=on_wall, pull=_SPLIT_PULL):
        sides = "; ".join(f"{arm.material.front!r} and {arm.material.back!r}" for arm in arms)
        raise InputError(
            f"phases contradict each other where {len(arms)} curves meet at {format_point(point)}: walking away from "
            f"there, they have on their left and right {sides}"
        )
