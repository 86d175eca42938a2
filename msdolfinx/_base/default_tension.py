"""The tension of an interface that was given none: 1, until a run with `Units` makes it their interface energy."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError


class OpenTension(float):
    """A tension that is `given` + `share` × the default. Both are NaN if it depends on that in another way."""

    given: float
    share: float

    def __new__(cls, value: float, given: float = math.nan, share: float = math.nan) -> "OpenTension":
        tension = super().__new__(cls, value)
        tension.given, tension.share = given, share
        return tension


DEFAULT_TENSION: float = OpenTension(1.0, 0.0, 1.0)


def mean_tension(tensions: Sequence[float], weights: Floats | Sequence[float] | None = None) -> float:
    """Exactly their value, if all have the same."""
    parts = np.array(
        [(own, own.given, own.share) if isinstance(own, OpenTension) else (own, own, 0) for own in tensions]
    )
    value, given, share = (parts[0] + np.average(parts - parts[0], axis=0, weights=weights)).tolist()
    return OpenTension(value, given, share) if share else value


def derived(value: float, tensions: Iterable[float]) -> float:
    """A `value` that was found from those `tensions`, and would be theirs if all had the same."""
    shares = {own.share if isinstance(own, OpenTension) else 0.0 for own in tensions}
    return value if shares <= {0.0} else DEFAULT_TENSION if shares == {1.0} else OpenTension(value)


def settled(tension: float, default: float | None) -> float:
    if not isinstance(tension, OpenTension):
        return tension
    if default is None:
        raise InputError("with units, a tension is in J/m² and has no default; give each, or units.interface_energy")
    if math.isnan(tension.share):
        raise InputError(
            "some tensions were left out, and have been mended or averaged with others as if they were 1 J/m²; "
            "give each interface its tension"
        )
    return tension.given + tension.share * default
