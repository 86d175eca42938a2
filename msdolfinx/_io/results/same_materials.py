"""Whether two networks have the same phases, walls, tensions and kinetics."""

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.curves.curve import Curve, as_keywords
from msdolfinx._fronts.curves.network import Network
from msdolfinx._fronts.materials import Material
from msdolfinx._fronts.surfaces.network import SurfaceNetwork
from msdolfinx._io.results.same_grains import grain_difference, grain_pair_difference
from msdolfinx._io.results.same_shapes import ROUNDING, hausdorff

_MEAN_TENSION = 0.01  # the share by which other vertices may change it
_JOINING = 1e-4  # and by which joining the curves' ends may change a mean
_BY_GRAINS = {"tension": "grain_tensions", "kinetic": "grain_mobilities"}


def setting_difference(stored: AnyNetwork, given: AnyNetwork) -> str | None:
    if stored.phases != given.phases:
        return f"its phases are {list(stored.phases)}, not {list(given.phases)}"
    if hausdorff(_corners(stored), _corners(given)) > ROUNDING * given.domain.size:
        return "its domain differs"
    if stored.domain.periodic != given.domain.periodic:
        return f"its periodic axes are {list(stored.domain.periodic)}, not {list(given.domain.periodic)}"
    old, new = (dict(network.geometry.setting.wall_energies) for network in (stored, given))
    if any(old.get(phase, 0.0) != new.get(phase, 0.0) for phase in given.phases):
        return f"its wall energies are {old}, not {new}"
    return None


def new_surface_difference(stored: SurfaceNetwork, given: SurfaceNetwork, *, resampled: bool) -> str | None:
    """In what forms later. By default that is a mean by area, which changes if unequal surfaces are `resampled`."""
    old, new = (network.geometry.setting.new_materials for network in (stored, given))
    materials = given.geometry.layout.materials
    for pair in {**old, **new}:
        names = f"{min(pair)!r} and {max(pair)!r}"
        if pair not in old or pair not in new:
            return f"it has {'a' if pair in old else 'no'} value in new_tensions or new_kinetics for {names}"
        averaged = [own for own in materials if own.pair == pair] or materials
        for key in ("tension", "kinetic"):
            one, other = getattr(old[pair], key), getattr(new[pair], key)
            is_mean = len({getattr(own, key) for own in averaged}) > 1
            if not _agree(one, other, (_MEAN_TENSION if resampled else _JOINING) if is_mean else ROUNDING):
                return f"its new_{key}s have {one!r} for {names}, not {other!r}"
    return None


def material_difference(
    stored: Network,
    given: Network,
    *,
    resampled: bool = False,
    equalised: bool = False,
    any_order: bool = False,
    unremeshed: Network | None = None,
) -> str | None:
    """A mean tension by length changes if the curves are `resampled`; `equalised` curves all have such a one.

    `any_order` is for networks whose regions are known to agree: a picture's curves come in no fixed order, and it
    may have gained or lost a speck. `unremeshed` is what `given` was made from, if it has been remeshed.
    """
    if difference := grain_difference(stored, given):
        return difference
    one, other = (network.geometry.layout.materials for network in (stored, given))
    tolerance = _MEAN_TENSION if resampled and equalised else ROUNDING
    if not (any_order and _same_for_each_pair(one, other, tolerance)):
        if len(one) != len(other):
            return f"it has {len(one)} curves, not {len(other)}"
        for number, (old, new) in enumerate(zip(one, other, strict=True), start=1):
            for key, value in as_keywords(old).items():
                if not _agree(value, now := as_keywords(new)[key], tolerance):
                    return f"its curve {number} has {key} = {value!r}, not {now!r}{_set_by(old, key)}"
    if difference := grain_pair_difference(stored, given) or _new_kinetic_difference(stored, unremeshed or given):
        return difference
    tensions = {frozenset(pair): tension for pair, tension in stored.new_tensions.items()}
    for pair, tension in given.new_tensions.items():
        is_mean = resampled and len({own.tension for own in _averaged(given, frozenset(pair))}) > 1
        if not _agree(tensions.pop(frozenset(pair), None), tension, _MEAN_TENSION if is_mean else tolerance):
            return f"its new curves between {pair[0]!r} and {pair[1]!r} have another tension"
    return "it has more new tensions" if tensions else None


def _corners(network: AnyNetwork) -> Floats:
    return np.vstack(
        network.domain.rings if isinstance(network, Network) else [network.domain.lower, network.domain.upper]
    )


def _set_by(material: Material, key: str) -> str:
    if key not in _BY_GRAINS or material.front_grain is None or material.back_grain is None:
        return ""
    return f" (its own, or from {_BY_GRAINS[key]} for {material.front_grain!r} and {material.back_grain!r})"


def _new_kinetic_difference(stored: Network, given: Network) -> str | None:
    """Some folders hold no such values, and are read with the mean of their curves, which remeshing has changed."""
    one, other = ({frozenset(pair): each for pair, each in own.new_kinetics.items()} for own in (stored, given))
    for pair in one | other:
        old, new = one.get(pair, 0.0), other.get(pair, 0.0)
        if _agree(old, new, ROUNDING):
            continue
        if not (_is_mean(new, given, pair) and (_is_mean(old, stored, pair) or _agree(old, new, _MEAN_TENSION))):
            return f"its new_kinetics have {old!r} for {min(pair)!r} and {max(pair)!r}, not {new!r}"
    return None


def _is_mean(kinetic: float, network: Network, pair: frozenset[str]) -> bool:
    curves = _averaged(network, pair)
    kinetics, lengths = [own.kinetic for own in curves], [own.length for own in curves]
    tolerance = _JOINING if len(set(kinetics)) > 1 else ROUNDING
    return bool(curves) and _agree(kinetic, float(np.average(kinetics, weights=lengths)), tolerance)


def _averaged(network: Network, pair: frozenset[str]) -> list[Curve]:
    """The curves whose mean a new one between these phases gets by default."""
    curves = [own for own in network.curves if {own.left, own.right} == pair]
    return curves or [own for own in network.curves if len(pair) == 1 and own.left == own.right]


def _same_for_each_pair(one: tuple[Material, ...], other: tuple[Material, ...], tolerance: float) -> bool:
    """Whether all curves between two phases, in both networks, are of one material."""
    first = {own.pair: own for own in one}
    return first.keys() == {own.pair for own in other} and all(
        _agree(getattr(first[own.pair], key), getattr(own, key), tolerance)
        for own in (*one, *other)
        for key in ("tension", "kinetic", "anisotropy")
    )


def _agree(first: object, second: object, tolerance: float) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return abs(first - second) <= tolerance * abs(first)
    return first == second
