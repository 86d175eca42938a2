"""Checks on the numbers that users pass in."""

import reprlib
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._base.arrays import Floats, format_point
from msdolfinx._base.default_tension import OpenTension
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_MAGNITUDE, MAX_OFFSET, MAX_STEPS


def finite(name: str, value: object) -> float:
    """Return `value` as a float, or refuse it by `name`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not _fits_a_float(value):
        raise InputError(f"{name} must be a finite number, not {reprlib.repr(value)}")
    return float(value)


def _fits_a_float(value: Real) -> bool:
    return abs(int(value) if isinstance(value, Integral) else float(value)) <= sys.float_info.max


def positive(name: str, value: object) -> float:
    number = finite(name, value)
    if number <= 0:
        raise InputError(f"{name} must be positive, not {number:g}")
    return number


def not_negative(name: str, value: object) -> float:
    number = finite(name, value)
    if number < 0:
        raise InputError(f"{name} must not be negative, not {number:g}")
    return number


def magnitude(name: str, value: object, power: int = 1) -> float:
    """A positive length or tension. An area has the `power` 2, and a volume 3."""
    number, most = positive(name, value), MAX_MAGNITUDE**power
    if not 1 / most <= number <= most:
        raise InputError(f"{name} must be from {1 / most:g} to {most:g}, not {number:g}; choose another unit")
    return value if isinstance(value, OpenTension) else number


def bounded(name: str, value: object) -> float:
    """A coordinate or a coefficient, which may be zero."""
    if abs(number := finite(name, value)) > MAX_MAGNITUDE:
        raise InputError(f"{name} is {number:g}, and the limit is {MAX_MAGNITUDE:g}; choose another unit")
    return number


def kinetic_coefficient(name: str, value: object) -> float:
    return bounded(name, not_negative(name, value))


def flag(name: str, value: object) -> bool:
    """The text "false" must not pass for true."""
    if not (value is None or isinstance(value, Integral | np.bool_)):
        raise InputError(f"{name} must be True or False, not {reprlib.repr(value)}")
    return bool(value)


def mapping(name: str, values: object) -> Mapping:
    """None stands for an empty one."""
    if not isinstance(values, Mapping | None):
        raise InputError(f"{name} must be a dictionary, not {reprlib.repr(values)}")
    return values or {}


def members(name: str, values: object) -> list:
    """Of any collection or iterator, which may be empty."""
    if not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0:
        raise InputError(f"{name} must be a list, not {reprlib.repr(values)}")
    return list(values)


def whole(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")
    return int(value)


def listed(name: str, values: object) -> list:
    if isinstance(values, np.ndarray):
        values = values.tolist()
    if isinstance(values, str) or not isinstance(values, Sequence) or not values:
        raise InputError(f"{name} must be a list of one or more values, not {values!r}")
    return list(values)


def one_or_each(name: str, values: object, count: int, parts: str) -> list[float]:
    """A magnitude for each of `count` parts."""
    given = values.tolist() if isinstance(values, np.ndarray) else values
    if not isinstance(given, Sequence) or isinstance(given, str):
        return [magnitude(name, given)] * count
    if len(given) != count:
        raise InputError(f"{name} must be one number, or one for each of the {count} {parts}, not {len(given)}")
    return [magnitude(name, each) for each in given]


def as_numbers(values: object) -> Floats | None:
    """A fresh array, or None if they are no real numbers in rows of one length."""
    try:
        return None if np.iscomplexobj(values) else np.array(values, dtype=float)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return None


def as_points(name: str, points: ArrayLike, dimension: int = 2) -> Floats:
    """A fresh array of shape (n, dimension), or an error that says what is wrong with `points`."""
    rows = "[x, y] pairs" if dimension == 2 else "[x, y, z] triples"
    if (array := as_numbers(points)) is None:
        raise InputError(f"{name} must be a list of {rows} of numbers")
    if array.ndim != 2 or array.shape[1] != dimension:
        raise InputError(f"{name} must be a list of {rows}, not an array of shape {array.shape}")
    if not np.isfinite(array).all():
        row = int(np.argmin(np.isfinite(array).all(axis=1)))
        raise InputError(f"{name}: point {row + 1} is {format_point(array[row])}, but NaN and infinity are no places")
    if np.abs(array).max(initial=0) > MAX_MAGNITUDE:
        row = int(np.argmax(np.abs(array).max(axis=1)))
        raise InputError(
            f"{name}: point {row + 1} is {format_point(array[row])}, and the limit of a coordinate is "
            f"{MAX_MAGNITUDE:g}; mend it, or choose another unit"
        )
    return array


def require_extent(name: str, points: Floats) -> None:
    """Refuses a shape that floats cannot hold: one that is tiny in itself, or beside its distance from the origin."""
    extent, distance = np.ptp(points, axis=0).max(), np.abs(points).max()
    if distance > MAX_OFFSET * extent > 0:
        raise InputError(
            f"{name} is {extent:.3g} wide and {distance:.3g} from the origin, so rounding spoils its shape; "
            "move it nearer to the origin"
        )
    if 0 < extent < 1 / MAX_MAGNITUDE:
        raise InputError(f"{name} is {extent:.3g} wide, and the least is {1 / MAX_MAGNITUDE:g}; choose another unit")


def phase_name(name: str, phase: object) -> str:
    if not isinstance(phase, str) or not phase.strip() or not phase.isprintable():
        raise InputError(f"{name} must be the name of a phase, in printable text, not {phase!r}")
    return str(phase)


def few_enough_steps(end: float, step: float | None, every: float | None) -> None:
    for name, interval in (("time.step", step), ("output.every", every)):
        if interval is not None and end / positive(name, interval) > MAX_STEPS:
            raise InputError(f"time.end / {name} is {end / interval:.3g}, and the limit is {MAX_STEPS:,}; raise {name}")


def require_phase(phase: str, phases: Sequence[str], where: str) -> None:
    if not isinstance(phase, str) or phase not in phases:
        raise InputError(f"{where}: there is no phase {phase!r}; the phases are {', '.join(map(repr, phases))}")


def phase_order(phases: object, mentioned: tuple[str, ...]) -> tuple[str, ...]:
    """The `phases` of a network, which default to those `mentioned`."""
    order = mentioned if phases is None else tuple(members("phases", phases))
    if not all(isinstance(name, str) for name in order) or sorted(order) != sorted(mentioned):
        raise InputError(f"phases must list each of {', '.join(map(repr, mentioned))} once, not {phases!r}")
    return order


def require_all_phases(given: Collection[str], phases: Sequence[str], where: str) -> None:
    for phase in given:
        require_phase(phase, phases, where)
    if missing := [phase for phase in phases if phase not in given]:
        raise InputError(f"{where} needs a value for each phase; add {', '.join(map(repr, missing))}")
