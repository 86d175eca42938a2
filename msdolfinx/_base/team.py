"""Dividing work on the interface among the ranks, each of which holds all of it. This module does not load MPI."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

_FEWEST = 4000  # things: fewer are done sooner by each rank alone


class _Communicator(Protocol):
    @property
    def size(self) -> int: ...
    @property
    def rank(self) -> int: ...
    def allgather(self, own: Any, /) -> list[Any]: ...


@dataclass(frozen=True)
class Team:
    """The ranks of a run, or one alone. Whatever takes a team is collective."""

    comm: _Communicator | None = None

    @property
    def size(self) -> int:
        return self.comm.size if self.comm else 1

    @property
    def rank(self) -> int:
        return self.comm.rank if self.comm else 0

    def for_work(self, count: int) -> "Team":
        """Who works on so many things."""
        return self if count >= _FEWEST and self.size > 1 else ALONE

    def share(self, count: int) -> slice:
        return slice(count * self.rank // self.size, count * (self.rank + 1) // self.size)

    def gathered[Value](self, own: Value) -> list[Value]:
        return self.comm.allgather(own) if self.comm else [own]

    def joined(self, *arrays: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each with those of the other ranks, in their order."""
        return tuple(map(np.concatenate, zip(*self.gathered(arrays), strict=True))) if self.comm else arrays


ALONE = Team()
