"""What the time loop does for an alloy alone: events, going on without any interface, and resuming."""

import math
from dataclasses import replace

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError, SimulationError
from msdolfinx._base.options import Stepping
from msdolfinx._bulk.solutes.contents import Contents
from msdolfinx._fronts.interface import Interface
from msdolfinx._fronts.sizes import Sizes
from msdolfinx._model.inventory import Inventory
from msdolfinx._simulation.step_size import StepController
from msdolfinx._simulation.transient import TransientDiscretisation
from msdolfinx._solver.failure import StepFailure
from msdolfinx._solver.newton import Solution

_KEPT = 1e-12  # of the largest amount


def _conserving(interface: Interface, inventory: Inventory, amounts: Floats) -> tuple[Interface, Inventory] | None:
    inventory, measures = inventory.balanced(interface.geometry, amounts)
    if len(interface.geometry.points):
        shifted = interface.with_measures(measures)
        return None if shifted is None or shifted.defect_since(interface) is not None else (shifted, inventory)
    is_kept = np.abs(inventory.conserved(interface.geometry) - amounts).max() <= _KEPT * np.abs(amounts).max()
    return (interface, inventory) if is_kept else None


def through_events(
    moved: Interface, changed: Interface, inventory: Inventory, most_energy: float
) -> tuple[Interface, Inventory] | None:
    """If the last speck of a phase has been removed, the others take up its solutes. None if the events must wait."""
    after = inventory.after_events(changed.geometry)
    if (changed.geometry.present == moved.geometry.present).all():
        allowed = max(most_energy, inventory.energy(changed.geometry))
        return (changed, after) if after.energy(changed.geometry) <= allowed else None
    found = _conserving(changed, after, inventory.conserved(moved.geometry))
    return found if found and found[1].energy(found[0].geometry) <= most_energy else None


def resumed(interface: Interface, inventory: Inventory, amounts: Floats) -> tuple[Interface, Inventory]:
    """With the amounts that the state had, which its new mesh does not hold exactly."""
    if (found := _conserving(interface, inventory, amounts)) is None:
        raise InputError("the phases of this alloy cannot hold the state's solutes; are their compositions others?")
    return found


def homogenised(
    discretisation: TransientDiscretisation,
    stepping: Stepping,
    controller: StepController,
    sizes: Sizes,
    contents: Contents,
    conserved: Floats,
    energy: float,
    start: float,
    end: float,
    every: float | None,
) -> tuple[float, Solution]:
    """Collective. One step of diffusion alone, and the time at which it ends."""
    geometry, accuracy = sizes.geometry, discretisation.resolution.accuracy or 1.0
    controller.size = min(stepping.step or controller.size, end - start)
    while True:
        size = (time := controller.next_time(start, end, every, math.inf)) - start
        try:
            halves, whole = discretisation.diffused(sizes, contents, size)
        except StepFailure as failure:
            raise SimulationError(f"the run cannot go on at time {start:.6g}: {failure}") from None
        is_judged = not stepping.step and size > 1.01 * controller.grid_time
        error = is_judged * accuracy**2 * halves.inventory.time_error(whole.inventory, size, is_earlier=False)
        controller.adapt(size, error, is_refused=error > 1)
        if error <= 1:
            break
        discretisation.statistics.rejected_steps += 1
    closed = discretisation.equation.closed
    for own in (halves.extrapolated(whole, geometry), halves) if stepping.order == 2 else (whole,):
        inventory = own.inventory.balanced(geometry, conserved + (not closed) * size * own.inflow)[0]
        if inventory.energy(geometry) <= energy + size * own.power:
            break
    return time, replace(own, inventory=inventory)
