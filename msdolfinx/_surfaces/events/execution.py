"""Carrying out the events that are due, so that volumes stay and energy does not rise."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from msdolfinx._arrays import Bools, Floats, format_point
from msdolfinx._errors import SimulationError
from msdolfinx._event import Event, EventKind
from msdolfinx._geometry.nearest import PointSearch
from msdolfinx._geometry.space import norm, unit
from msdolfinx._surfaces.events.brick import Brick
from msdolfinx._surfaces.events.naming import WHAT_IS_DUE, named
from msdolfinx._surfaces.events.prediction import Due, predictions, thread_through
from msdolfinx._surfaces.events.surgery import Change, Surgery
from msdolfinx._surfaces.events.vanishing import vanishing_particles, without
from msdolfinx._surfaces.geometry import Geometry
from msdolfinx._surfaces.spacing import vertex_radii
from msdolfinx._surfaces.validity import find_defect
from msdolfinx._surfaces.volumes import with_volumes

# Lengths in smallest spacings.
_RETRY_RADIUS = 1.5  # so near a place that has been tried, others wait a step
_CLEARANCE = 0.6  # of a brick from a wall
_LEAST_BODY = 1.5  # the width of one that is cut off
_SLACK = 0.3  # squares of that spacing: so much area a rearrangement of lines may add, if the step has paid for it
_LEAST_TRIM = 0.1  # likewise, what cutting back a spike must take off
# A place that is thinner than these shares of its threshold gets all bricks, and then ends the run.
_URGENT, _HOPELESS = 0.65, 0.08
_BRICKS = (
    (1.0, 0.0),
    (1.4, 0.3),
    (0.7, -0.3),
    (1.9, 0.0),
    (1.2, 0.8),
    (2.6, -0.6),
    (1.6, -1.5),
    (3.4, 0.5),
)  # size, tilt
_FIRST_BRICKS = 2
_TILT = np.array([0.62, -0.47, 0.63])
_GOOD_ANGLE, _BEARABLE_ANGLE = math.radians(16), math.radians(4)


def after_events(
    geometry: Geometry, velocity: Floats, spacing: Floats, smallest: Floats, horizon: float, limit: float, time: float
) -> tuple[Geometry, list[Event]]:
    """An event that cannot be done properly yet, or only with more energy than `limit`, is left for a later step.

    Raises a `SimulationError` if there is no room left for that.
    """
    start, volumes, events = geometry, geometry.volumes, []

    def record(point: Floats, kind: EventKind, phases: Sequence[int]) -> None:
        place, names = tuple(start.lattice.wrapped(point).tolist()), tuple(start.phases[own] for own in phases)
        events.append(Event(kind=kind, time=time, point=place, phases=names))

    gone = vanishing_particles(geometry, velocity, smallest, horizon)
    if len(gone.sheet) and (left := _restored(without(geometry, gone.sheet), volumes, gone.centre, limit)) is not None:
        for centre, region in zip(gone.centre, gone.region, strict=True):
            record(centre, "vanish", [start.regions.phase[region]])
        if not len((geometry := left).points):
            return geometry, events
        nearest = start.nearest_vertices(geometry.points)
        velocity = velocity[start.layout.node[nearest[geometry.layout.node_vertex]]]
        spacing, smallest = spacing[nearest], smallest[nearest]

    places = predictions(geometry, velocity, smallest, horizon)
    if not any(due.thickness < 1 for due in places):
        return geometry, events
    surgery = Surgery(geometry, spacing[geometry.layout.node_vertex])
    planned = _planned(surgery, places, limit - geometry.energy, time)
    for chosen in [planned, *([each] for each in planned if len(planned) > 1)] if planned else []:
        changed = surgery.changed([change for _, change in chosen])
        if (restored := _restored(changed, volumes, [due.point for due, _ in chosen], limit)) is not None:
            for due, change in chosen:
                if change.is_event:
                    record(due.point, *named(surgery, due, change))
            return restored, events
    for due, _ in planned:
        _require_room(geometry, due, time)
    return geometry, events


def _planned(surgery: Surgery, places: Sequence[Due], spare_energy: float, time: float) -> list[tuple[Due, Change]]:
    geometry, planned = surgery.geometry, []
    taken, tried = np.zeros(len(geometry.layout.triangles), dtype=bool), np.empty((0, 3))
    for due in places:
        if due.thickness >= 1 or (norm(geometry.lattice.shortest(tried - due.point)) < _RETRY_RADIUS * due.size).any():
            continue
        tried = np.vstack([tried, due.point])
        slack = min(_SLACK * geometry.layout.tension.max() * due.size**2, spare_energy) * (
            due.cause in ("lines", "cell")
        )
        change, must_wait = _best_change(surgery, due, thread_through(due, places, geometry.lattice), taken, slack)
        if change is not None:
            planned.append((due, change))
            taken[change.triangles], spare_energy = True, spare_energy + change.gain
        elif not must_wait:
            _require_room(geometry, due, time)
    return planned


def _require_room(geometry: Geometry, due: Due, time: float) -> None:
    if due.thickness < _HOPELESS and due.cause in WHAT_IS_DUE:
        raise SimulationError(
            f"the run cannot go on at time {time:.6g}, near {format_point(geometry.lattice.wrapped(due.point))}: "
            f"{WHAT_IS_DUE[due.cause]}, and no sound way to do that lowers the energy; see whether the tensions or the "
            "wall energies favour a film there, which surfaces cannot keep, or try another mesh.accuracy"
        )


def _best_change(
    surgery: Surgery, due: Due, thread: Due | None, taken: Bools, slack: float
) -> tuple[Change | None, bool]:
    """From the first brick that has a good one; and whether another change was in the way.

    Where an urgent place has no new topology to take, it may be a spike or a fin, which is then cut back.
    """
    is_urgent, tensions = due.thickness < _URGENT, surgery.geometry.layout.tension
    fallback, trims = None, []
    shapes = [(thread, scale, 0.0) for scale in (1.0, 1.3) if thread] + [(due, 1.0, 0.0)] * (due.cell is not None)
    due = due._replace(cell=None)
    for own, scale, tilt in shapes + [(due, *each) for each in _BRICKS[: None if is_urgent else _FIRST_BRICKS]]:
        shape = unit(own.axis + tilt * _TILT), scale * own.along, scale * own.across
        brick = Brick.around(own.point, *shape, surgery.geometry.domain, _CLEARANCE * due.size)
        if (changes := surgery.changes(brick, due.size, taken, own.cell)) is None:
            return fallback, True
        allowed = [change for change in changes if _is_allowed(surgery, change, due)]
        trims.append([change for change in allowed if not change.is_event and change.gain > 0])
        for change in _finished([change for change in allowed if change.is_event], due.size, -slack):
            if change.after.least_angle >= min(_GOOD_ANGLE, max(change.before.least_angle, 2 * _BEARABLE_ANGLE)):
                return change, False
            fallback = fallback or (change if is_urgent else None)
    if is_urgent and fallback is None:
        least_gain = _LEAST_TRIM * tensions.min() * due.size**2
        fallback = next((change for own in trims for change in _finished(own, due.size, least_gain)), None)
    return fallback, False


def _finished(changes: Sequence[Change], size: float, least_gain: float) -> Iterator[Change]:
    """Those that turn out well, beginning with the one that frees most energy."""
    for change in sorted((change.finished(size) for change in changes), key=lambda change: -change.gain):
        is_sound = change.after.least_angle >= min(_BEARABLE_ANGLE, change.before.least_angle)
        is_sound &= not _leaves_speck(change, _LEAST_BODY / 2 * size)
        if change.gain > least_gain and is_sound and not change.after.crosses:
            yield change


def _is_allowed(surgery: Surgery, change: Change, due: Due) -> bool:
    """It cuts off no speck, it drills no hole through a neck that it does not span, and each phase keeps a region."""
    if due.cause == "neck" and change.after.characteristics.sum() < change.before.characteristics.sum():
        return len(change.swallowed) > 0 and _is_allowed(surgery, change, due._replace(cause="cell"))
    phases = surgery.geometry.regions.phase
    left = np.delete(phases, change.swallowed)
    return len(np.unique(left)) == len(np.unique(phases)) and not _leaves_speck(change, _LEAST_BODY * due.size)


def _leaves_speck(change: Change, width: float) -> bool:
    before, after = (int(np.count_nonzero(piece.loose_widths < width)) for piece in (change.before, change.after))
    return after > before


def _restored(geometry: Geometry, volumes: Floats, places: Sequence[Floats] | Floats, limit: float) -> Geometry | None:
    """What was taken at these `places` goes mostly to the surfaces near them, as diffusion would take it."""
    if not len(geometry.points):
        return geometry if len(volumes) == 1 else None
    if find_defect(geometry) is not None or len(np.unique(geometry.regions.phase)) < len(volumes):
        return None
    distance = PointSearch(np.array(places), geometry.lattice).nearest(geometry.points)[0]
    radii = vertex_radii(geometry)
    typical = np.average(radii, weights=geometry.weights)  # so that a speck beside an event does not take it all
    restored = with_volumes(geometry, volumes, radii / (distance + np.maximum(radii, typical)) ** 3)
    return restored if restored is not None and restored.energy <= limit and find_defect(restored) is None else None
