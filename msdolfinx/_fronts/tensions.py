"""When tensions cannot balance, in either dimension."""

from msdolfinx._arrays import Bools, Floats
from msdolfinx._errors import InputError

CAPPED_SHARE = 0.95
"""At equality two borders meet at no angle at all, so a capped tension stays a little below the sum of the others."""
SLACK = 1 + 1e-12
_NAMED = 20


def are_unbalanced(costs: Floats) -> Bools:
    """Which rows of three break the triangle inequality."""
    return 2 * costs.max(axis=1) > SLACK * costs.sum(axis=1)


def refuse_unbalanced(faults: list[str], advice: list[str]) -> None:
    if faults:
        more = [f"and {len(faults) - _NAMED} more"] * (len(faults) > _NAMED)
        raise InputError("\n".join(faults[:_NAMED] + more + advice))
