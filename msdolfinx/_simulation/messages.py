"""Saying why a run cannot go on."""

import numpy as np

from msdolfinx._base.arrays import Floats, format_point
from msdolfinx._base.errors import SimulationError
from msdolfinx._base.options import Resolution
from msdolfinx._fronts.sizes import Sizes
from msdolfinx._simulation.state import State

_LAST_MEASURE = 0.5  # of a square or cube of the spacing


def cannot_go_on(time: float, point: Floats, cause: str) -> SimulationError:
    return SimulationError(f"the run cannot go on at time {time:.6g}, near {format_point(point)}: {cause}")


def require_all_phases(state: State, sizes: Sizes) -> None:
    """A phase cannot vanish, so once the supply has taken most of one, steps would only shrink towards that moment."""
    if (interface := sizes.geometry).setting.phases_may_vanish:
        return
    for number, (phase, measure) in enumerate(zip(interface.phases, interface.measures, strict=True)):
        if measure >= -state.supplied.get(phase, 0.0):
            continue
        own = (interface.layout.vertex_phases == number).any(axis=0)
        if measure < _LAST_MEASURE * sizes.smallest[own].max() ** interface.dimension:
            raise cannot_go_on(
                state.time,
                interface.points[own][0],
                f"sources or boundary potentials have melted the phase {phase!r} away, to less than mesh.spacing "
                "resolves; end the run before this time, or go on with a network without that phase",
            )


def likely_causes(sizes: Sizes, resolution: Resolution) -> str:
    """Of a step that fails at any size, to be added to its message."""
    interface = sizes.geometry
    causes, dimension = "", interface.dimension
    if (measures := np.where(interface.present, interface.measures, np.inf)).min() < sizes.smallest.min() ** dimension:
        phase = interface.phases[int(np.argmin(measures))]
        causes += f"; all that is left of the phase {phase!r} is smaller than mesh.spacing resolves"
    # Cells that hold many vertices leave the interface's short waves undetermined.
    fine, edge = resolution.fine or 0.0, np.median(interface.element_measures) ** (1 / (dimension - 1))
    if fine >= 2 * edge and not resolution.follows_shapes:
        causes += (
            f"; the mesh is too coarse for the interface, with mesh.fine = {fine:.3g} and edges of {edge:.3g}, so "
            "lower mesh.fine to half an edge"
        )
    return causes
