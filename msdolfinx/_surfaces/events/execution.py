"""Carrying out the events that are due, so that volumes stay and energy does not rise."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from msdolfinx._arrays import Floats
from msdolfinx._event import Event, EventKind
from msdolfinx._geometry.nearest import PointSearch
from msdolfinx._geometry.space import norm
from msdolfinx._surfaces.events.prediction import Film, Neck, films, necks
from msdolfinx._surfaces.events.vanishing import vanishing_particles, without
from msdolfinx._surfaces.geometry import Geometry
from msdolfinx._surfaces.remeshing import FOLD, Rule, editable, rebuilt
from msdolfinx._surfaces.spacing import vertex_radii
from msdolfinx._surfaces.validity import find_defect
from msdolfinx._surfaces.volumes import with_volumes

_EXCLUSION_RADIUS = 4.0  # of the spacing: so near an event the old velocity says nothing, and others wait a step
_RETRY_RADIUS = 1.0  # likewise, after one that could not be done
_AFTER_SURGERY = Rule(shortest=0.0, longest=np.inf, fold=FOLD)  # only what the cut has touched is remeshed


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

    def is_new(due: Neck | Film) -> bool:
        return all(norm(start.lattice.shortest(point - due.point)) > radius for point, radius in tried)

    while len(geometry.points):
        nearest = slice(None) if geometry is start else start.nearest_vertices(geometry.points)
        given = geometry, velocity[start.layout.node[nearest][geometry.layout.node_vertex]], smallest[nearest]
        predictions = filter(is_new, chain[Neck | Film](necks(*given, horizon), films(*given, time)))
        for due, cut, is_last in _cuts(geometry, spacing[nearest], predictions):
            if (changed := _restored(cut, volumes, [due.point], limit)) is not None:
                geometry = changed
                tried.append((due.point, _EXCLUSION_RADIUS * due.spacing))
                record(due.kind, due.point, due.phase)
                break
            if is_last:
                tried.append((due.point, _RETRY_RADIUS * due.spacing))
        else:
            break
    return geometry, events


def _cuts(
    geometry: Geometry, spacing: Floats, predictions: Iterable[Neck | Film]
) -> Iterator[tuple[Neck | Film, Geometry, bool]]:
    """Each way in which an event can be carried out, and whether that is its last."""
    mesh = None  # most attempts find nothing to cut, and leave it as it was
    for due in predictions:
        for attempt in range(due.attempts):
            if due.carry_out(mesh := mesh or editable(geometry, spacing), attempt):
                mesh.remesh(*_AFTER_SURGERY)
                yield due, rebuilt(geometry, mesh), attempt == due.attempts - 1
                mesh = None


def _restored(geometry: Geometry, volumes: Floats, places: Sequence[Floats] | Floats, limit: float) -> Geometry | None:
    """What was taken at these `places` goes mostly to the surfaces near them, as diffusion would take it."""
    if not len(geometry.points):
        return geometry if len(volumes) == 1 else None
    if find_defect(geometry) is not None or len(np.unique(geometry.regions.phase)) < len(volumes):
        return None
    distance = PointSearch(np.array(places), geometry.lattice).nearest(geometry.points)[0]
    radii = vertex_radii(geometry)
    restored = with_volumes(geometry, volumes, radii / (distance + radii) ** 3)
    return restored if restored is not None and restored.energy <= limit and find_defect(restored) is None else None
