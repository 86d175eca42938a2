"""The record of a change of topology."""

from dataclasses import dataclass
from typing import Literal

type EventKind = Literal["vanish", "collapse", "flip", "merge", "pinch", "join", "attach", "detach"]


@dataclass(frozen=True, kw_only=True)
class Event:
    """A change of topology, such as a particle that dissolves or a neck that breaks.

    The `kind` is one of those below. In three dimensions, read surface for curve and triple line for junction; a "flip"
    is then a short line or a small face that gives way.

    - "vanish": A closed curve, or a drop on the wall, is gone.
    - "collapse": A region with triple junctions is gone.
    - "flip": A short curve between junctions, or between a junction and the wall, gave way.
    - "merge": Two regions of one phase became one.
    - "pinch": A neck broke.
    - "join": Two different phases or grains met, and formed junctions.
    - "attach" and "detach": A curve reached the wall, or left it.

    Attributes:
        kind: What happened.
        time: The end of the step in which it happened or, for a round drop, the moment within it if that is known.
        point: Where it happened, as (x, y) or (x, y, z).
        phases: The phase that vanished there, or the phases that met.
        cost: The energy that a forced event added. It was paid from what the rest of its step had freed. An event that
            freed energy itself has a cost of 0.
    """

    kind: EventKind
    time: float
    point: tuple[float, ...]
    phases: tuple[str, ...]
    cost: float = 0.0
