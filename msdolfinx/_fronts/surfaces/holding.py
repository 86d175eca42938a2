"""Holding back the nodes that a move would take through a surface or a wall, while all others go their whole way."""

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.team import ALONE, Team
from msdolfinx._fronts.domains.space import norm
from msdolfinx._fronts.measures import with_measures
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.validity import find_crossing, find_disorder_of_move, nodes_at_fault
from msdolfinx._kernels import compiled


def moved_safely(before: Geometry, moves: Floats, team: Team = ALONE) -> tuple[Geometry, Floats] | None:
    """Also returns the share of its move that each node has made. None if a whole surface jumps over another."""
    ends, shares = before.layout.edges.ends, np.ones(len(moves))
    while True:
        after = before.moved(before.nodes + shares[:, None] * moves)
        if not len(at_fault := nodes_at_fault(before, after, team)):
            if find_disorder_of_move(before, after) is None:
                return after, shares
            at_fault = _leaping(before, shares * norm(moves))
        if not shares[at_fault].any():
            return None
        shares[at_fault] = np.where(shares[at_fault] > tuning.LEAST_SHARE, tuning.HELD * shares[at_fault], 0.0)
        shares = compiled.graded_on_edges(shares, ends, np.full(len(ends), tuning.RELEASE))


def _leaping(geometry: Geometry, distances: Floats) -> Ints:
    """The nodes of the patches that move further than they are wide, and so may have passed through a surface."""
    layout = geometry.layout
    leaps = np.maximum.reduceat(distances[layout.node], layout.first) ** 2 > geometry.sheet_measures / 4
    return layout.node[leaps[layout.vertex_sheet]]


def with_volumes(geometry: Geometry, volumes: Floats, weights: Floats, team: Team = ALONE) -> Geometry | None:
    """As `with_measures`, but a valid geometry stays so: where there is no room, the others take over."""
    for _ in range(tuning.VOLUME_ROUNDS):
        if (shifted := with_measures(geometry, volumes, weights)) is None or shifted is geometry:
            return shifted
        if (moved := moved_safely(geometry, shifted.nodes - geometry.nodes, team)) is None:
            return None
        geometry, shares = moved
        if shares.min() == 1:
            return geometry
        weights = weights * (shares == 1)[geometry.layout.node]
    return None


def checked_with_volumes(geometry: Geometry, volumes: Floats, weights: Floats, team: Team) -> Geometry | None:
    """Likewise for one that may have crossings, for which it gives None. Mostly one search for them serves for both."""
    if (restored := with_volumes(geometry, volumes, weights, team)) is None:
        return None
    return None if restored is geometry and find_crossing(geometry, team) else restored
