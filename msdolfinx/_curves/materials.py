"""What the curves that form during a run are like."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from msdolfinx._checks import not_negative, positive, require_phase
from msdolfinx._curves.curve import Curve, Material, material_of
from msdolfinx._errors import InputError

type ByPhases = Mapping[tuple[str, str], float]


def new_materials(
    curves: Sequence[Curve], phases: Sequence[str], tensions: ByPhases, kinetics: ByPhases
) -> dict[frozenset[str], Material]:
    """For each pair of phases: the mean of the `curves` between them, unless `tensions` or `kinetics` say otherwise."""
    groups: dict[frozenset[str], list[Curve]] = {}
    grains: dict[str, set[str]] = {}
    for curve in curves:
        groups.setdefault(frozenset((curve.left, curve.right)), []).append(curve)
        for phase, grain in ((curve.left, curve.left_grain), (curve.right, curve.right_grain)):
            if grain is not None:
                grains.setdefault(phase, set()).add(grain)
    materials = {pair: _mean(group) for pair, group in groups.items()}
    boundaries = [curve for curve in curves if curve.left == curve.right]

    def known(pair: Sequence[str]) -> Material:
        if frozenset(pair) in materials:
            return materials[frozenset(pair)]
        if boundaries and pair[0] == pair[1]:
            return replace(_mean(boundaries), left=pair[0], right=pair[0])
        return Material(pair[0], pair[1], _mean(curves).tension)

    for key, given, checked in (("tension", tensions, positive), ("kinetic", kinetics, not_negative)):
        for pair, value in given.items():
            if isinstance(pair, str) or len(pair) != 2:
                raise InputError(f"new {key}s are given for pairs of phases, not for {pair!r}")
            for phase in pair:
                require_phase(phase, phases, f"new {key}s")
            changed = {key: checked(f"the new {key} of {pair!r}", value)}
            materials[frozenset(pair)] = replace(known(pair), **changed)  # type: ignore[arg-type]
    for phase in (phase for phase, names in grains.items() if boundaries or len(names) > 1):
        materials[frozenset((phase,))] = known((phase, phase))
    for material in materials.values():
        if material.left == material.right and material.kinetic == 0:
            raise InputError(
                f"the phase {material.left!r} is made of grains, but nothing says how a boundary between two of them "
                "moves; pair that phase with itself in new_kinetics, with the inverse of the mobility"
            )
    return materials


def _mean(curves: Sequence[Curve]) -> Material:
    """By length, and between no grains in particular."""
    material = material_of(curves[0])
    if len({(curve.tension, curve.kinetic, curve.anisotropy) for curve in curves}) > 1:
        lengths = [curve.length for curve in curves]
        material = replace(
            material_of(curves[int(np.argmax(lengths))]),
            tension=float(np.average([curve.tension for curve in curves], weights=lengths)),
            kinetic=float(np.average([curve.kinetic for curve in curves], weights=lengths)),
        )
    return replace(material, left_grain=None, right_grain=None)
