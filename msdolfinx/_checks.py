"""Checks on the numbers that users pass in."""

import math
from collections.abc import Collection, Sequence
from numbers import Real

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
