"""When tensions cannot balance, in either dimension."""

from msdolfinx._base.arrays import Bools, Floats
from msdolfinx._base.default_tension import derived
from msdolfinx._base.errors import InputError

CAPPED_SHARE = 0.95
"""At equality two borders meet at no angle at all, so a capped tension stays a little below the sum of the others."""
SLACK = 1 + 1e-12
_NAMED = 20


def are_unbalanced(costs: Floats) -> Bools:
    """Which rows of three break the triangle inequality."""
    return 2 * costs.max(axis=1) > SLACK * costs.sum(axis=1)


def changed_tensions(old: list[float], new: Floats) -> list[float]:
    """Those that have not changed stay the same objects, which know whether they were given."""
    return [own if own == value else derived(value, old) for own, value in zip(old, new.tolist(), strict=True)]


def refuse_unbalanced(faults: list[str], advice: list[str]) -> None:
    if faults:
        more = [f"and {len(faults) - _NAMED} more"] * (len(faults) > _NAMED)
        raise InputError("\n".join(faults[:_NAMED] + more + advice))
