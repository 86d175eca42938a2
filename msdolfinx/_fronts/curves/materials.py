"""What the curves that form during a run are like."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from msdolfinx._base.default_tension import mean_tension
from msdolfinx._fronts.curves.curve import Curve, Material, material_of
from msdolfinx._fronts.materials import ByPhases, by_pairs, require_mobilities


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

    for key, pair, value in by_pairs(phases, tensions, kinetics):
        materials[frozenset(pair)] = replace(known(pair), **{key: value})
    for phase in (phase for phase, names in grains.items() if boundaries or len(names) > 1):
        materials[frozenset((phase,))] = known((phase, phase))
    require_mobilities(own.left for own in materials.values() if own.left == own.right and own.kinetic == 0)
    return materials


def _mean(curves: Sequence[Curve]) -> Material:
    """By length, and between no grains in particular."""
    material, lengths = material_of(curves[0]), None
    if len({(curve.tension, curve.kinetic, curve.anisotropy) for curve in curves}) > 1:
        lengths = [curve.length for curve in curves]
        material = replace(
            material_of(curves[int(np.argmax(lengths))]),
            kinetic=float(np.average([curve.kinetic for curve in curves], weights=lengths)),
        )
    tension = mean_tension([curve.tension for curve in curves], lengths)
    return replace(material, tension=tension, left_grain=None, right_grain=None)
