"""What fixed steps miss of a formula in time. Finer ones may miss the same, so comparing runs cannot show it."""

from collections.abc import Mapping

from msdolfinx._base.arrays import Floats
from msdolfinx._bulk.courses import Changing, Kind, Places, holds
from msdolfinx._case.case import Case
from msdolfinx._case.formula import Formula
from msdolfinx._model.physics import diffusivities
from msdolfinx._simulation.schedule import missed_shares


def missed_by_steps(case: Case, times: Floats) -> Mapping[str, float]:
    """For each coefficient, the share of its integral by which a run with steps at those `times` is off."""
    physics, network = case.physics, case.network
    if case.stepping.step is None or len(network.phases) == 1:
        return {}
    given: list[tuple[str, object, Kind, float]] = [
        (f"the source of {phase!r}", own, "source", 1.0) for phase, own in physics.sources.items()
    ]
    by_phase = diffusivities(physics, network.phases)
    for phase, (own, unit) in zip(network.phases, by_phase, strict=False):
        given.append(("the diffusivity" + f" of {phase!r}" * (len(by_phase) > 1), own, "diffusivity", unit))
    places = Places.of(network)
    changing = {
        name: Changing(places.sampler(own.expression, own.time, kind), kind, unit)
        for name, own, kind, unit in given
        if isinstance(own, Formula) and holds(own.expression, own.time)
    }
    if not changing:
        return {}
    return missed_shares(changing, network.geometry, times, case.stepping.order)
