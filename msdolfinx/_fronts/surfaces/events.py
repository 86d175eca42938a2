"""Carrying out the events that are due, so that volumes stay and energy does not rise."""

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.event import Event
from msdolfinx._base.team import Team
from msdolfinx._fronts.domains.nearest import PointSearch
from msdolfinx._fronts.measures import filled_by_last_phase, kept_measures
from msdolfinx._fronts.sizes import Sizes
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.holding import checked_with_volumes
from msdolfinx._fronts.surfaces.spacing import vertex_radii
from msdolfinx._fronts.surfaces.surgery import Operated, operated
from msdolfinx._fronts.surfaces.validity import find_disorder
from msdolfinx._fronts.surfaces.vanishing import vanishing_regions


def after_events(
    sizes: Sizes[Geometry], velocity: Floats, horizon: float, lead: float, limit: float, time: float
) -> tuple[Geometry, list[Event]]:
    """An event that cannot be done yet, or only with more energy than `limit`, is left for a later step.

    A region goes if it would not outlast the `horizon`, and a thin place if it would not outlast the `lead`.
    """
    geometry, smallest, team = sizes.geometry, sizes.smallest, sizes.team
    at_nodes, cells = smallest[geometry.layout.node_vertex], vanishing_regions(geometry, velocity, smallest, horizon)
    drifts = tuning.FORESIGHT * lead * velocity
    # Restoring the volumes takes energy too.
    for spare in ((limit - geometry.energy) / 2, 0.0):
        if (
            done := operated(geometry, at_nodes, tuning.DUE, cells=cells, drifts=drifts, spare_energy=spare, team=team)
        ) is None:
            break
        if (restored := _restored(done, geometry, team)) is not None and restored.energy <= limit:
            return restored, [
                Event(
                    kind=own.kind,
                    time=time,
                    point=tuple(geometry.lattice.wrapped(np.array(own.point)).tolist()),
                    phases=tuple(geometry.phases[phase] for phase in own.phases),
                    cost=max(own.cost, 0.0),
                )
                for own in done.changes
            ]
    return geometry, []


def _restored(done: Operated, before: Geometry, team: Team) -> Geometry | None:
    """What the events took goes mostly to the surfaces near them, as diffusion would take it."""
    if not len((geometry := done.geometry).points):
        return filled_by_last_phase(geometry, before)
    if find_disorder(geometry) is not None:
        return None
    weights = radii = vertex_radii(geometry)
    if done.changes:
        search, sharing = (
            PointSearch(np.array([own.point for own in done.changes]), geometry.lattice),
            team.for_work(len(radii)),
        )
        (distance,) = sharing.joined(search.nearest(geometry.points[sharing.share(len(radii))])[0])
        typical = np.average(radii, weights=geometry.weights)  # so that a speck beside an event does not take it all
        weights = radii / (distance + np.maximum(radii, typical)) ** 3
    return checked_with_volumes(geometry, kept_measures(before.measures, geometry), weights, team)
