"""The record of a change of topology."""

from dataclasses import dataclass
from typing import Literal

type EventKind = Literal["vanish", "collapse", "flip", "merge", "pinch", "join", "attach", "detach"]


@dataclass(frozen=True, kw_only=True)
class Event:
    """A change of topology.

    Attributes:
        kind: "vanish": a closed curve or a drop on the wall is gone. "collapse": a cell with junctions is gone.
            "flip": a short curve between junctions, or between a junction and the wall, gave way. "merge": two
            regions of one phase became one. "pinch": a neck broke. "join": two different phases or grains met and
            formed junctions. "attach" and "detach": a curve reached the wall, or left it. In three dimensions,
            read surface for curve and triple line for junction; a "flip" is a short line or a small face giving way.
        time: The end of the step in which it happened or, for a round drop, the moment within it if that is known.
        point: Where it happened.
        phases: The phase that vanished there, or the phases that met.
    """

    kind: EventKind
    time: float
    point: tuple[float, ...]
    phases: tuple[str, ...]
