"""Carrying out the events that are due, so that volumes stay and energy does not rise."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from msdolfinx._arrays import Floats
from msdolfinx._event import Event, EventKind
from msdolfinx._geometry.nearest import PointSearch
from msdolfinx._geometry.space import norm
from msdolfinx._surfaces.events.prediction import ATTEMPTS, Film, Neck, films, necks
from msdolfinx._surfaces.events.vanishing import vanishing_particles, without
from msdolfinx._surfaces.geometry import Geometry
from msdolfinx._surfaces.remeshing import Rule, editable, rebuilt
from msdolfinx._surfaces.validity import find_defect
from msdolfinx._surfaces.volumes import with_volumes

_EXCLUSION_RADIUS = 4.0  # of the spacing: so near an event the old velocity says nothing, and others wait a step
_RETRY_RADIUS = 1.0  # likewise, after one that could not be done
_AFTER_SURGERY = Rule(shortest=0.0, longest=np.inf)  # only what the cut has touched is remeshed


def after_events(
    geometry: Geometry, velocity: Floats, spacing: Floats, smallest: Floats, horizon: float, limit: float, time: float
) -> tuple[Geometry, list[Event]]:
    """An event that cannot be done properly yet, or only with more energy than `limit`, is left for a later step."""
    start, volumes, events = geometry, geometry.volumes, []

    def record(kind: EventKind, point: Floats, phase: int) -> None:
        place = tuple(start.lattice.wrapped(point).tolist())
        events.append(Event(kind=kind, time=time, point=place, phases=(start.phases[phase],)))

    gone = vanishing_particles(geometry, velocity, smallest, horizon)
    if len(gone.sheet) and (left := _restored(without(geometry, gone.sheet), volumes, gone.centre, limit)) is not None:
        geometry = left
        for centre, region in zip(gone.centre, gone.region, strict=True):
            record("vanish", centre, start.regions.phase[region])

    tried: list[tuple[Floats, float]] = []
    while len(geometry.points):
        nearest = slice(None) if geometry is start else start.nearest_vertices(geometry.points)
        carried = velocity[start.layout.node[nearest][geometry.layout.node_vertex]]
        given = geometry, carried, smallest[nearest]
        for due in chain[Neck | Film](necks(*given), films(*given, time)):
            if any(norm(start.lattice.shortest(point - due.point)) < radius for point, radius in tried):
                continue
            changed = _carried_out(geometry, due, spacing[nearest], volumes, limit)
            tried.append((due.point, (_RETRY_RADIUS if changed is None else _EXCLUSION_RADIUS) * due.spacing))
            if changed is not None:
                geometry = changed
                record(due.kind, due.point, due.phase)
                break
        else:
            break
    return geometry, events


def _carried_out(
    geometry: Geometry, due: Neck | Film, spacing: Floats, volumes: Floats, limit: float
) -> Geometry | None:
    for attempt in range(ATTEMPTS):
        if due.carry_out(mesh := editable(geometry, spacing), attempt):
            mesh.remesh(*_AFTER_SURGERY)
            if (changed := _restored(rebuilt(geometry, mesh), volumes, [due.point], limit)) is not None:
                return changed
    return None


def _restored(geometry: Geometry, volumes: Floats, places: Sequence[Floats] | Floats, limit: float) -> Geometry | None:
    """What was taken at these `places` goes mostly to the surfaces near them, as diffusion would take it."""
    if not len(geometry.points):
        return geometry if len(volumes) == 1 else None
    if find_defect(geometry) is not None or len(np.unique(geometry.regions.phase)) < len(volumes):
        return None
    distance = PointSearch(np.array(places), geometry.lattice).nearest(geometry.points)[0]
    radii = geometry.regions.least(geometry.region_radii)[geometry.layout.vertex_patch]
    restored = with_volumes(geometry, volumes, radii / (distance + radii) ** 3)
    return restored if restored is not None and restored.energy <= limit and find_defect(restored) is None else None
