"""Checking what users give for pairs of phases, and for walls."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from msdolfinx._base.checks import bounded, kinetic_coefficient, magnitude, mapping, require_phase
from msdolfinx._base.errors import InputError

type ByPhases = Mapping[tuple[str, str], float]


def by_pairs(phases: Sequence[str], tensions: ByPhases, kinetics: ByPhases) -> Iterator[tuple[str, Any, Any]]:
    """Each as "tension" or "kinetic", its pair and its value."""
    for key, given, checked in (("tension", tensions, magnitude), ("kinetic", kinetics, kinetic_coefficient)):
        for pair, value in given.items():
            if not isinstance(pair, tuple | frozenset) or len(pair) != 2:
                raise InputError(f"new {key}s are given for pairs of phases, not for {pair!r}")
            for phase in pair:
                require_phase(phase, phases, f"new {key}s")
            yield key, pair, checked(f"the new {key} of {pair!r}", value)


def require_mobilities(without: Iterable[str]) -> None:
    """Refuses the phases of grains that are `without` one."""
    for phase in without:
        raise InputError(
            f"the phase {phase!r} is made of grains, but nothing says how a boundary between two of them "
            "moves; pair that phase with itself in new_kinetics, with the inverse of the mobility"
        )


def checked_wall_energies(given: Mapping[str, float] | None, phases: Sequence[str]) -> dict[str, float]:
    given = mapping("wall_energies", given)
    for phase in given:
        require_phase(phase, phases, "wall energies")
    return {phase: bounded(f"the wall energy of {phase!r}", energy) for phase, energy in given.items()}
