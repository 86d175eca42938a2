"""The interface's own equations in one step, as the solver sees them."""

from collections.abc import Hashable
from typing import Literal, NamedTuple, Protocol

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._kernels.sparse import Entries, Rows

type Sliding = Literal["paper", "evening", "neutral"]
"""How vertices slide: as in the paper; with junctions that move freely; or also without evening out the elements."""


class Expectation(NamedTuple):
    """What a step is likely to bring. At each vertex, waves shorter than the `decay_length` decay within it."""

    displacement: Floats
    pressure: Floats
    decay_length: Floats
    age: float  # the time so far, in lengths of this step
    is_prediction: bool = False  # whether the forces are linearised about it, which makes them right to second order


def trust(doubt: Floats) -> Floats:
    """In a prediction: full up to half of what is borne, and none from the whole of it."""
    return np.clip(2 - 2 * doubt, 0.0, 1.0)


class Targets(NamedTuple):
    """Nodes whose motion in a step is prescribed, and where they end."""

    nodes: Ints
    points: Floats


class Motion(Protocol):
    """The interface's own equations in one step. The unknown `shift` has d numbers for each node.

    It knows which nodes slide on a wall. Entries of `shift` that are `held` are no unknowns. The `derivatives` are
    of forces times `scale`, by unknowns that have the given `numbers` and are the shift over `scale`. Of the stiffness,
    only the rows of the `wanted` nodes have to be complete. Without a pressure they leave out that the normals turn,
    and are symmetric.
    """

    size: int
    lag: float  # zero if the equations are linear
    shift: Floats
    displacement: Floats
    swept: Floats  # the measure that each vertex sweeps

    @property
    def held(self) -> Ints: ...
    @property
    def constraints(self) -> Hashable: ...
    def shift_for(self, displacement: Floats) -> Floats: ...
    def set_shift(self, shift: Floats) -> None: ...
    def force(self, pressure: Floats) -> Floats: ...
    def derivatives(
        self, pressure: Floats | None, wanted: Bools, numbers: Ints, scale: float
    ) -> tuple[Rows, Rows, Entries]: ...
