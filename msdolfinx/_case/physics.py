"""From a case's [physics], [units] and [alloy] to a `Physics`."""

from typing import TYPE_CHECKING

import numpy as np

from msdolfinx._base.arrays import format_point
from msdolfinx._base.environment import require_dolfinx
from msdolfinx._base.errors import InputError
from msdolfinx._case.validation import Settings, naming
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.domain import Domain
from msdolfinx._model.units import Units

if TYPE_CHECKING:
    from msdolfinx._case.formula import Formula
    from msdolfinx._model.physics import Physics

_SAMPLES = 1000


def units_of(settings: Settings) -> Units | None:
    return Units(**settings["units"]) if "units" in settings else None


def physics_of(settings: Settings, network: AnyNetwork) -> "Physics":
    require_dolfinx()
    from msdolfinx._case.alloys import alloy_of
    from msdolfinx._model.physics import Physics, require_complete

    table, given = settings["physics"], settings["physics"]["diffusivity"]
    diffusivity: float | Formula | dict[str, float | Formula]
    if isinstance(given, dict):
        made: dict[float | str, float | Formula] = {}  # so that equal formulas count as one diffusivity
        for phase, own in given.items():
            with naming(f"physics.diffusivity.{phase}"):
                made[own] = _coefficient(own, network.domain, positive=True)
        diffusivity = {phase: made[own] for phase, own in given.items()}
    else:
        with naming("physics.diffusivity"):
            diffusivity = _coefficient(given, network.domain, positive=True)
    sources = {}
    for phase, source in table.get("sources", {}).items():
        with naming(f"physics.sources.{phase}"):
            sources[phase] = _coefficient(source, network.domain, positive=False)
    potentials, units = table.get("boundary_potentials", {}), units_of(settings)
    arguments: Settings = {
        "diffusivity": diffusivity,
        "sources": sources,
        "boundary_potentials": potentials,
        "units": units,
    }
    if "alloy" in settings:
        physics = Physics(**arguments, alloy=alloy_of(settings["alloy"], network))
        require_complete(physics, network)
        return physics
    if units is not None:
        units.check(network.phases)
    with naming("physics"):
        physics = Physics(**arguments)
        require_complete(physics, network)  # a stored case has to open even if it is out of its units' range
    return physics


def _coefficient(value: float | str, domain: Domain | Cuboid, *, positive: bool) -> "float | Formula":
    """A formula is tried out across the domain, so that most faults show before the run."""
    from msdolfinx._bulk.courses import holds, inside
    from msdolfinx._case.formula import Formula

    if not isinstance(value, str):
        return value
    formula = Formula(value, dimension := len(domain.lower))
    points = domain.lower + (domain.upper - domain.lower) * np.random.default_rng(0).random((_SAMPLES, dimension))
    points = points[inside(domain, points)]
    values = formula.at(points, 0.0)
    bad = np.flatnonzero(
        ~np.isfinite(values) | (positive & (values < 0 if holds(formula.expression, formula.time) else values <= 0))
    )
    if len(bad):
        raise InputError(
            f"{value!r} is {values[bad[0]]:g} at {format_point(points[bad[0]])} and t = 0; change it to be finite"
            f"{' and positive' * positive} in all of the domain"
        )
    return formula
