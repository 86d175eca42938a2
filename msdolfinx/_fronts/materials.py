"""What a curve or a surface is made of, and what those are like that form during a run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.checks import bounded, kinetic_coefficient, magnitude, mapping, require_phase
from msdolfinx._base.default_tension import DEFAULT_TENSION, mean_tension
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.anisotropy import SurfaceEnergy

type ByPhases = Mapping[tuple[str, str], float]


class Side(NamedTuple):
    """What lies beside a sheet. A phase that is not made of grains has no `grain`."""

    phase: str
    grain: str | None


@dataclass(frozen=True)
class Material:
    """All that a sheet is, apart from where it lies. Its normal points to the `front`, which is a curve's left."""

    front: str
    back: str
    tension: float = DEFAULT_TENSION
    kinetic: float = 0.0
    anisotropy: SurfaceEnergy | None = None
    front_grain: str | None = None
    back_grain: str | None = None

    @property
    def pair(self) -> frozenset[str]:
        """Of phases; it has one member for a grain boundary."""
        return frozenset((self.front, self.back))

    @property
    def sides(self) -> tuple[Side, Side]:
        return Side(self.front, self.front_grain), Side(self.back, self.back_grain)

    def between(self, front: Side, back: Side) -> "Material":
        return replace(self, front=front.phase, back=back.phase, front_grain=front.grain, back_grain=back.grain)

    def cost(self, normals: Floats) -> Floats:
        """The energy of a unit length or area, for each of the unit normals."""
        return self.tension * (np.ones(len(normals)) if self.anisotropy is None else self.anisotropy.density(normals))

    def reversed(self) -> "Material":
        return self.between(*self.sides[::-1])


def new_materials(
    given: Sequence[Material], measures: Floats, phases: Sequence[str], tensions: ByPhases, kinetics: ByPhases
) -> dict[frozenset[str], Material]:
    """For each pair of phases: the mean of the `given` sheets, unless `tensions` or `kinetics` say otherwise."""
    groups: dict[frozenset[str], list[int]] = {}
    grains: dict[str, set[str]] = {}
    for sheet, own in enumerate(given):
        groups.setdefault(own.pair, []).append(sheet)
        for phase, grain in own.sides:
            if grain is not None:
                grains.setdefault(phase, set()).add(grain)

    def mean(sheets: Sequence[int]) -> Material:
        return _mean([given[sheet] for sheet in sheets], np.maximum(measures[list(sheets)], np.finfo(float).tiny))

    materials = {pair: mean(group) for pair, group in groups.items()}
    boundaries = [sheet for sheet, own in enumerate(given) if own.front == own.back]

    def known(one: str, other: str) -> Material:
        if frozenset((one, other)) in materials:
            return materials[frozenset((one, other))]
        if boundaries and one == other:
            return replace(mean(boundaries), front=one, back=one)
        return Material(one, other, mean(range(len(given))).tension)

    for key, pair, value in _by_pairs(phases, tensions, kinetics):
        materials[frozenset(pair)] = replace(known(*pair), **{key: value})
    for phase in (phase for phase, names in grains.items() if boundaries or len(names) > 1):
        materials[frozenset((phase,))] = known(phase, phase)
    for own in (own for own in materials.values() if own.front == own.back and own.kinetic == 0):
        raise InputError(
            f"the phase {own.front!r} is made of grains, but nothing says how a boundary between two of them "
            "moves; pair that phase with itself in new_kinetics, with the inverse of the mobility"
        )
    return materials


def _mean(given: Sequence[Material], measures: Floats) -> Material:
    """With the anisotropy of the largest, and between no grains in particular."""
    material = given[0]
    if len({(own.tension, own.kinetic, own.anisotropy) for own in given}) > 1:
        kinetic = material.kinetic + np.average([own.kinetic - material.kinetic for own in given], weights=measures)
        material = replace(given[int(np.argmax(measures))], kinetic=float(kinetic))
    tension = mean_tension([own.tension for own in given], measures)
    return replace(material, tension=tension, front_grain=None, back_grain=None)


def _by_pairs(phases: Sequence[str], tensions: ByPhases, kinetics: ByPhases) -> Iterator[tuple[str, Any, Any]]:
    """Each as "tension" or "kinetic", its pair and its value."""
    for key, given, checked in (("tension", tensions, magnitude), ("kinetic", kinetics, kinetic_coefficient)):
        for pair, value in given.items():
            if not isinstance(pair, tuple | frozenset) or len(pair) != 2:
                raise InputError(f"new {key}s are given for pairs of phases, not for {pair!r}")
            for phase in pair:
                require_phase(phase, phases, f"new {key}s")
            yield key, pair, checked(f"the new {key} of {pair!r}", value)


def grain_name(where: str, grain: object) -> str:
    """A whole number stands for its digits."""
    if isinstance(grain, Integral) and not isinstance(grain, bool):
        return str(grain)
    if not isinstance(grain, str) or not grain.strip() or not grain.isprintable():
        raise InputError(f"{where} must be the name of a grain, in printable text or as a whole number, not {grain!r}")
    return str(grain)


def checked_wall_energies(given: Mapping[str, float] | None, phases: Sequence[str]) -> dict[str, float]:
    given = mapping("wall_energies", given)
    for phase in given:
        require_phase(phase, phases, "wall energies")
    return {phase: bounded(f"the wall energy of {phase!r}", energy) for phase, energy in given.items()}
