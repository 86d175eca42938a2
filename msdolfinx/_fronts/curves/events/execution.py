"""Carrying out the events that are due, so that areas stay and energy does not rise."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.event import Event
from msdolfinx._fronts.curves import tuning
from msdolfinx._fronts.curves.events.graph import Graph
from msdolfinx._fronts.curves.events.prediction import (
    EarlyRemoval,
    PredictedEvent,
    short_curves,
    thin_layers,
    vanishing_regions,
)
from msdolfinx._fronts.curves.events.redistribution import receiving_weights
from msdolfinx._fronts.curves.gaps import find_gaps, thresholds
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.curves.validity import find_defect
from msdolfinx._fronts.domains.plane import norm
from msdolfinx._fronts.measures import filled_by_last_phase, kept_measures, with_measures
from msdolfinx._fronts.tensions import capped


def after_events(
    geometry: Geometry,
    velocity: Floats,
    smallest: Floats,
    horizon: float,
    early: EarlyRemoval,
    energy_limit: float,
    time: float,
) -> tuple[Geometry, list[Event]]:
    """An event that cannot be done properly yet is left for a later step; the penalty springs hold until then.

    A vanishing region may use up the energy below `energy_limit`. All other events have to pay for themselves.
    """
    start, areas = geometry, geometry.measures
    done: list[tuple[PredictedEvent, float]] = []
    tried = np.empty((0, 2))

    def due() -> Iterator[PredictedEvent]:
        nearest = slice(None) if geometry is start else start.nearest_vertices(geometry.points)
        carried, spacing = velocity[start.layout.node[nearest][geometry.layout.node_vertex]], smallest[nearest]
        gaps = find_gaps(geometry, spacing)
        of_gaps, of_curves, of_pieces = thresholds(geometry, gaps, spacing)
        predictions = chain(
            vanishing_regions(geometry, carried, spacing, horizon, early),
            short_curves(geometry, carried, of_curves, of_pieces),
            thin_layers(geometry, carried, gaps, of_gaps),
        )
        for prediction in predictions:
            radius = 1e-3 if prediction.kind in ("vanish", "collapse") else tuning.EXCLUSION_RADIUS
            if not (norm(geometry.lattice.shortest(tried - prediction.point)) < radius * prediction.spacing).any():
                yield prediction

    # Lone drops do not affect each other, and in a large dispersion many go in each step.
    drops = [
        prediction
        for prediction in vanishing_regions(geometry, velocity, smallest, horizon, early)
        if prediction.kind == "vanish"
    ]
    if drops and (changed := _carried_out(geometry, drops, areas, energy_limit)) is not None:
        geometry, done = changed, [(drop, (changed.energy - geometry.energy) / len(drops)) for drop in drops]

    predictions = due()
    while len(geometry.points) and (prediction := next(predictions, None)) is not None:
        limit = max(energy_limit, geometry.energy) if prediction.kind in ("vanish", "collapse") else geometry.energy
        changed = _carried_out(geometry, [prediction], kept_measures(areas, geometry), limit)
        tried = np.vstack([tried, prediction.point])
        if changed is not None:
            done.append((prediction, changed.energy - geometry.energy))
            geometry, predictions = changed, due()
    names = geometry.setting.phases
    return geometry, [
        Event(
            kind=prediction.kind,
            time=time,
            point=tuple(geometry.lattice.wrapped(prediction.point).tolist()),
            phases=tuple(names[phase] for phase in prediction.phases),
            cost=max(cost, 0.0),
        )
        for prediction, cost in done
    ]


def _carried_out(geometry: Geometry, predictions: list[PredictedEvent], areas: Floats, limit: float) -> Geometry | None:
    for reach in tuning.REACHES:
        graph = Graph.of(geometry)
        arcs = list(graph.arcs)
        if not all(prediction.carry_out(graph, arcs, reach * prediction.spacing) for prediction in predictions):
            continue
        may_lose_phases = geometry.setting.phases_may_vanish or len(areas) == 1
        if not graph.arcs:
            return filled_by_last_phase(graph.geometry(), geometry) if may_lose_phases else None
        cut = capped(graph.geometry())
        if find_defect(cut) is not None or not (may_lose_phases or cut.present.all()):
            continue
        for mobility in _mobilities(cut, predictions):
            restored = with_measures(cut, kept_measures(areas, cut), mobility)
            if restored is not None and restored.energy <= limit and find_defect(restored) is None:
                return restored
    return None


def _mobilities(geometry: Geometry, predictions: list[PredictedEvent]) -> Iterator[Floats]:
    """How readily each vertex moves to put the areas right: as diffusion has it, or else in proportion to its edges."""
    notable = (each for each in predictions if each.area > tuning.SPECK * each.spacing**2)
    if gone := [(each.point, each.phases[0], each.area) for each in notable if geometry.present[each.phases[0]]]:
        yield receiving_weights(geometry, *map(np.array, zip(*gone, strict=True)))
    yield geometry.weights
