"""Naming the grains of a network, and giving pairs of them their own tensions and mobilities."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import count

from msdolfinx._base.arrays import format_point
from msdolfinx._base.checks import magnitude, mapping
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.materials import Material, Side, grain_name
from msdolfinx._fronts.mesh import InterfaceMesh

type ByGrains = Mapping[tuple[str | int, str | int], float]


def region_grains(geometry: InterfaceMesh) -> list[str | None]:
    """The name that each region has from its sheets."""
    names: list[str | None] = [geometry.setting.last_grain] * geometry.regions.count
    terms = geometry.terms
    grains = (grain for own in geometry.layout.materials for grain in (own.front_grain, own.back_grain))
    for side, (region, grain) in enumerate(zip(geometry.regions.side_region.tolist(), grains, strict=True)):
        if grain is not None and names[region] not in (None, grain):
            raise InputError(
                f"grains contradict each other: {_named(geometry, side // 2)} has the grain {grain!r} on its "
                f"{terms.sides[side % 2]}, but another {terms.sheet} calls that region {names[region]!r}"
            )
        names[region] = grain or names[region]
    return names


def grain_names(geometry: InterfaceMesh) -> tuple[str, ...]:
    """Each once, in the order in which results count them: "9" comes before "10"."""
    names = {name for name in region_grains(geometry) if name is not None}
    return tuple(sorted(names, key=lambda name: (re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name), name)))


def with_grains[Mesh: InterfaceMesh](geometry: Mesh, tensions: ByGrains | None, mobilities: ByGrains | None) -> Mesh:
    """Each region of a phase that is made of grains gets a name, and each pair of grains the values given for it."""
    setting, layout, regions = geometry.setting, geometry.layout, geometry.regions
    tensions, mobilities = mapping("grain_tensions", tensions), mapping("grain_mobilities", mobilities)
    names = region_grains(geometry)
    if not (tensions or mobilities or any(names) or any(map(setting.has_grains, setting.phases))):
        return geometry
    taken = set(names)
    phase_of: dict[str, str] = {}
    unused = (name for name in map(str, count(1)) if name not in taken)
    sides = []
    for number, name in zip(regions.phase.tolist(), names, strict=True):
        phase = setting.phases[number]
        sides.append(Side(phase, next(unused) if name is None and setting.has_grains(phase) else name))
        if (grain := sides[-1].grain) is not None and phase_of.setdefault(grain, phase) != phase:
            raise InputError(f"the grain {grain!r} is in the phases {phase_of[grain]!r} and {phase!r}; rename one")
    for side in sides:
        if side.grain is None and side.phase in phase_of.values():
            raise InputError(
                f"one region of the phase {side.phase!r} has the name of a grain and another has none; name them "
                "alike, or pair that phase with itself in new_kinetics to make them different grains"
            )
    materials = [
        own.between(sides[front], sides[back])
        for own, (front, back) in zip(layout.materials, regions.side_region.reshape(-1, 2).tolist(), strict=True)
    ]
    for sheet, own in enumerate(materials):
        if own.front == own.back and own.front_grain == own.back_grain:
            raise InputError(
                f"{_named(geometry, sheet)} is a grain boundary with the one grain {own.front_grain!r} on both sides; "
                "remove it, or add the boundaries that divide that grain in two"
            )
    kinetics = {pair: 1 / each for pair, each in _checked(mobilities, "grain_mobilities", phase_of).items()}
    given = replace(setting, grain_tensions=_checked(tensions, "grain_tensions", phase_of), grain_kinetics=kinetics)
    setting = replace(
        setting,
        grain_tensions={**_by_grains(materials, "tension"), **given.grain_tensions},
        grain_kinetics={**_by_grains(materials, "kinetic"), **given.grain_kinetics},
    )
    return geometry.with_materials(list(map(given.for_its_grains, materials)), setting)


def _by_grains(materials: list[Material], key: str) -> dict[frozenset[str], float]:
    """Two grains that part and meet again get their own sheet back, where the sheets of their phases differ."""
    between_grains = [own for own in materials if own.front_grain is not None and own.back_grain is not None]
    values: dict[frozenset[str], set[float]] = {}
    for own in between_grains:
        values.setdefault(own.pair, set()).add(getattr(own, key))
    return {
        frozenset((str(own.front_grain), str(own.back_grain))): getattr(own, key)
        for own in between_grains
        if len(values[own.pair]) > 1
    }


def _checked(values: ByGrains, where: str, grains: Mapping[str, str]) -> dict[frozenset[str], float]:
    table: dict[frozenset[str], float] = {}
    for given, value in values.items():
        pair = frozenset(grain_name(where, each) for each in given) if isinstance(given, tuple) else frozenset()
        if len(pair) != 2 or len(given) != 2:
            raise InputError(f"{where} are given for pairs of two different grains, not for {given!r}")
        for grain in sorted(grain for grain in pair if grain not in grains):
            known = ", ".join(map(repr, list(grains)[:8])) + ", ..." * (len(grains) > 8)
            raise InputError(f"{where}: there is no grain {grain!r}; the grains are {known or 'none'}")
        if table.setdefault(pair, magnitude(f"{where} of {given!r}", value)) != value:
            raise InputError(f"{where}: the pair {given!r} is given two different values; keep one")
    return table


def _named(geometry: InterfaceMesh, sheet: int) -> str:
    return f"{geometry.terms.sheet} {sheet + 1}, from {format_point(geometry.points[geometry.layout.first[sheet]])},"
