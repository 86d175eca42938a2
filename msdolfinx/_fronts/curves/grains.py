"""Naming the grains of a network, and giving pairs of them their own tensions and mobilities."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count

from msdolfinx._base.arrays import format_point
from msdolfinx._base.checks import magnitude, mapping
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.curves.curve import Material, Side, grain_name
from msdolfinx._fronts.curves.geometry import Geometry

type ByGrains = Mapping[tuple[str | int, str | int], float]


def region_grains(geometry: Geometry) -> list[str | None]:
    """The name that each region has from its curves."""
    names: list[str | None] = [geometry.setting.last_grain] * geometry.regions.count
    grains = (grain for own in geometry.layout.materials for grain in (own.left_grain, own.right_grain))
    for side, (region, grain) in enumerate(zip(geometry.regions.side_region.tolist(), grains, strict=True)):
        if grain is not None and names[region] not in (None, grain):
            raise InputError(
                f"grains contradict each other: {_curve(geometry, side // 2)} has the grain {grain!r} on its "
                f"{'right' if side % 2 else 'left'}, but another curve calls that region {names[region]!r}"
            )
        names[region] = grain or names[region]
    return names


def with_grains(geometry: Geometry, tensions: ByGrains | None, mobilities: ByGrains | None) -> Geometry:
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
        own.between(sides[left], sides[right])
        for own, (left, right) in zip(layout.materials, regions.side_region.reshape(-1, 2).tolist(), strict=True)
    ]
    for curve, own in enumerate(materials):
        if own.left == own.right and own.left_grain == own.right_grain:
            raise InputError(
                f"{_curve(geometry, curve)} is a grain boundary with the one grain {own.left_grain!r} on both sides; "
                "remove it, or add the boundaries that divide that grain in two"
            )
    kinetics = {pair: 1 / each for pair, each in _checked(mobilities, "grain_mobilities", phase_of).items()}
    given = replace(setting, grain_tensions=_checked(tensions, "grain_tensions", phase_of), grain_kinetics=kinetics)
    setting = replace(
        setting,
        grain_tensions={**_by_grains(materials, "tension"), **given.grain_tensions},
        grain_kinetics={**_by_grains(materials, "kinetic"), **given.grain_kinetics},
    )
    materials = list(map(given.for_its_grains, materials))
    return Geometry.from_points(setting, geometry.points, layout.counts, layout.closed, materials)


def _by_grains(materials: list[Material], key: str) -> dict[frozenset[str], float]:
    """Two grains that part and meet again get their own curve back, where the curves of their phases differ."""
    between_grains = [own for own in materials if own.left_grain is not None and own.right_grain is not None]
    values: dict[frozenset[str], set[float]] = {}
    for own in between_grains:
        values.setdefault(own.pair, set()).add(getattr(own, key))
    return {
        frozenset((str(own.left_grain), str(own.right_grain))): getattr(own, key)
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


def _curve(geometry: Geometry, curve: int) -> str:
    return f"curve {curve + 1}, from {format_point(geometry.curve_points[curve][0])},"
