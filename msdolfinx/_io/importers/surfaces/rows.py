"""Points in the lines of a text file."""

import math

from msdolfinx._base.errors import InputError


def coordinates(words: list[str], line: int) -> list[float]:
    """Programs that follow the computer's language write decimal commas."""
    try:
        numbers = [float(word.replace(",", ".")) for word in words]
    except ValueError:
        numbers = []
    if len(numbers) != 3 or not all(map(math.isfinite, numbers)):
        raise InputError(f"line {line} should give a point by three finite numbers, not {' '.join(words)[:80]!r}")
    return numbers
