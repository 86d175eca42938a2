"""Carrying out the events that are due, so that volumes stay and energy does not rise."""

from collections.abc import Sequence

import numpy as np

from msdolfinx._base.arrays import Floats, format_point
from msdolfinx._base.errors import SimulationError
from msdolfinx._base.event import Event, EventKind
from msdolfinx._fronts.domains.nearest import PointSearch
from msdolfinx._fronts.domains.space import norm
from msdolfinx._fronts.measures import with_measures
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.events.choice import best_change
from msdolfinx._fronts.surfaces.events.naming import WHAT_IS_DUE, named
from msdolfinx._fronts.surfaces.events.prediction import Due, predictions, thread_through
from msdolfinx._fronts.surfaces.events.surgery import Change, Surgery
from msdolfinx._fronts.surfaces.events.vanishing import vanishing_particles, without
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.spacing import vertex_radii
from msdolfinx._fronts.surfaces.validity import find_defect


def after_events(
    geometry: Geometry, velocity: Floats, spacing: Floats, smallest: Floats, horizon: float, limit: float, time: float
) -> tuple[Geometry, list[Event]]:
    """An event that cannot be done properly yet, or only with more energy than `limit`, is left for a later step.

    Raises a `SimulationError` if there is no room left for that.
    """
    start, volumes, events = geometry, geometry.measures, []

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
        if (
            due.thickness >= 1
            or (norm(geometry.lattice.shortest(tried - due.point)) < tuning.RETRY_RADIUS * due.size).any()
        ):
            continue
        tried = np.vstack([tried, due.point])
        allowed = (
            tuning.AREA_SLACK * geometry.layout.tension.max() * due.size**2 if due.cause in ("lines", "cell") else 0.0
        )
        slack = min(allowed, spare_energy)
        change, must_wait = best_change(surgery, due, thread_through(due, places, geometry.lattice), taken, slack)
        if change is not None:
            planned.append((due, change))
            taken[change.triangles], spare_energy = True, spare_energy + change.gain
        elif not must_wait:
            _require_room(geometry, due, time)
    return planned


def _require_room(geometry: Geometry, due: Due, time: float) -> None:
    if due.thickness < tuning.HOPELESS and due.cause in WHAT_IS_DUE:
        favoured = "a line of more than three surfaces" if due.cause == "lines" else "a film"
        raise SimulationError(
            f"the run cannot go on at time {time:.6g}, near {format_point(geometry.lattice.wrapped(due.point))}: "
            f"{WHAT_IS_DUE[due.cause]}, and no sound way to do that lowers the energy; see whether the tensions or the "
            f"wall energies favour {favoured} there, which surfaces cannot keep, or try another mesh.accuracy"
        )


def _restored(geometry: Geometry, volumes: Floats, places: Sequence[Floats] | Floats, limit: float) -> Geometry | None:
    """What was taken at these `places` goes mostly to the surfaces near them, as diffusion would take it."""
    if not len(geometry.points):
        return geometry if len(volumes) == 1 else None
    if find_defect(geometry) is not None or len(np.unique(geometry.regions.phase)) < len(volumes):
        return None
    distance = PointSearch(np.array(places), geometry.lattice).nearest(geometry.points)[0]
    radii = vertex_radii(geometry)
    typical = np.average(radii, weights=geometry.weights)  # so that a speck beside an event does not take it all
    restored = with_measures(geometry, volumes, radii / (distance + np.maximum(radii, typical)) ** 3)
    return restored if restored is not None and restored.energy <= limit and find_defect(restored) is None else None
