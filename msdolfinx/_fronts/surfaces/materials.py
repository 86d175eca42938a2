"""What the surfaces that form during a run are like."""

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.default_tension import mean_tension
from msdolfinx._fronts.materials import ByPhases, by_pairs, require_mobilities
from msdolfinx._fronts.surfaces.surface import Material


def new_materials(
    given: Sequence[Material], areas: Floats, phases: Sequence[str], tensions: ByPhases, kinetics: ByPhases
) -> Mapping[frozenset[str], Material]:
    """For each pair of phases: the mean of those `given` for it, unless `tensions` or `kinetics` say otherwise."""

    def mean(chosen: Sequence[bool]) -> Material:
        own, weights = list(compress(given, chosen)), np.maximum(areas, np.finfo(float).tiny)[np.array(chosen)]
        kinetic = own[0].kinetic + np.average([each.kinetic - own[0].kinetic for each in own], weights=weights)
        return own[0]._replace(tension=mean_tension([each.tension for each in own], weights), kinetic=float(kinetic))

    pairs = [frozenset(each[:2]) for each in given]
    materials = {pair: mean([own == pair for own in pairs]) for pair in dict.fromkeys(pairs)}
    for key, pair, value in by_pairs(phases, tensions, kinetics):
        if (known := materials.get(frozenset(pair))) is None:
            like = [len(own) == 1 == len(set(pair)) for own in pairs]
            known = Material(*pair, *(mean(like)[2:] if any(like) else [mean([True] * len(given)).tension]))
        materials[frozenset(pair)] = known._replace(**{key: value})
    require_mobilities(own.front for own in materials.values() if own.front == own.back and own.kinetic == 0)
    return materials
