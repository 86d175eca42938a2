"""Checks on the numbers that users pass in."""

import math
from collections.abc import Collection, Sequence
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._arrays import Floats, format_point
from msdolfinx._errors import InputError
from msdolfinx._limits import MAX_STEPS


def finite(name: str, value: object) -> float:
    """Return `value` as a float, or refuse it by `name`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return float(value)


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


def as_points(name: str, points: ArrayLike, dimension: int = 2) -> Floats:
    """A fresh array of shape (n, dimension), or an error that says what is wrong with `points`."""
    rows = "[x, y] pairs" if dimension == 2 else "[x, y, z] triples"
    try:
        array = np.array(points, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a list of {rows} of numbers") from None
    if array.ndim != 2 or array.shape[1] != dimension:
        raise InputError(f"{name} must be a list of {rows}, not an array of shape {array.shape}")
    if not np.isfinite(array).all():
        row = int(np.argmin(np.isfinite(array).all(axis=1)))
        raise InputError(f"{name}: point {row + 1} is {format_point(array[row])}, but NaN and infinity are no places")
    return array


def phase_name(name: str, phase: object) -> str:
    if not isinstance(phase, str) or not phase.strip() or not phase.isprintable():
        raise InputError(f"{name} must be the name of a phase, in printable text, not {phase!r}")
    return str(phase)


def few_enough_steps(end: float, step: float | None, every: float | None) -> None:
    for name, interval in (("time.step", step), ("output.every", every)):
        if interval is not None and end / positive(name, interval) > MAX_STEPS:
            raise InputError(f"time.end / {name} is {end / interval:.3g}, and the limit is {MAX_STEPS:,}; raise {name}")


def require_phase(phase: str, phases: Sequence[str], where: str) -> None:
    if phase not in phases:
        raise InputError(f"{where}: there is no phase {phase!r}; the phases are {', '.join(map(repr, phases))}")


def require_all_phases(given: Collection[str], phases: Sequence[str], where: str) -> None:
    for phase in given:
        require_phase(phase, phases, where)
    if missing := [phase for phase in phases if phase not in given]:
        raise InputError(f"{where} needs a value for each phase; add {', '.join(map(repr, missing))}")
