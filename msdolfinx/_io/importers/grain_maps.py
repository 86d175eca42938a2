"""What all readers of grain maps share: the phase of each label, and the network that the borders make."""

import logging
from collections.abc import Collection, Iterable, Sequence

from msdolfinx._base.errors import InputError
from msdolfinx._fronts.curves.curve import Curve, material_of
from msdolfinx._fronts.curves.network import Network
from msdolfinx._fronts.curves.shapes.border_values import BorderValues
from msdolfinx._fronts.domains.domain import Domain

_MANY_PHASES = 12


def phase_of_the_rest(values: BorderValues, listed: Collection[str], what: str) -> str | None:
    """The phase in `grains` that is not among those `listed` in `phases`. It gets the labels that are not listed."""
    unlisted = [phase for phase in values.grains if phase not in listed]
    if len(unlisted) > 1:
        raise InputError(
            f"nothing says which {what} are grains of {unlisted[0]!r} and which of {unlisted[1]!r}; "
            f"list the {what} of all phases but one in phases"
        )
    return unlisted[0] if unlisted else None


def network_of_map(
    curves: Sequence[Curve], values: BorderValues, domain: Domain | None, order: Iterable[str]
) -> Network:
    """Its phases are those in `order` that occur."""
    mentioned = {phase for curve in curves for phase in (curve.left, curve.right)}
    apart = values.apart(map(material_of, curves))
    return Network(
        curves,
        domain=domain,
        phases=[name for name in dict.fromkeys(order) if name in mentioned],
        new_tensions={(phase, phase): values.tension_between(phase, phase) for phase in apart},
        new_kinetics={(phase, phase): values.boundary_kinetics[phase] for phase in apart},
    )


def warn_of_phases(curves: Sequence[Curve], values: BorderValues, source: object, what: str) -> None:
    """Of very many phases, and of phases in `grains` that do not occur."""
    log, phases = logging.getLogger("msdolfinx"), {phase for curve in curves for phase in (curve.left, curve.right)}
    if len(phases) > _MANY_PHASES:
        log.warning(
            f"{source}: there are {len(phases):,} phases, and each costs a potential of its own; if the {what} are "
            'grains of one or a few phases, say so with grains = "name" and grain_boundary_kinetic'
        )
    if absent := [phase for phase in values.grains if phase not in phases]:
        log.warning(f"{source}: there is no grain of {', '.join(map(repr, absent))}")
