"""Turning a point where too many curves meet into triple junctions and contacts.

Two neighbouring arms are pulled away together, leaving a new curve behind them, or one arm slides off along the
wall. Of all such moves, the one that lowers the energy fastest is made, until the point is an ordinary one.
"""

from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.curves.events.graph import Arc, Arm, Graph
from msdolfinx._fronts.domains.plane import cross, dot, norm, perp, unit
from msdolfinx._fronts.materials import Material

# Decides between equal moves by their direction, so that neither rounding nor the order of the curves does.
_TIE_BREAKER = 1e-6 * np.array([0.8, 0.6])


class _Move(NamedTuple):
    gain: float
    """The fall in energy for each unit of distance."""
    arms: tuple[Arm, ...]
    target: Floats
    stem: Material | None = None


def split_junction(
    graph: Graph, point: Floats, *, on_wall: bool, pull: float, undone: Collection[frozenset[Arm]] = ()
) -> bool:
    """Resolve `point`, moving arms by the share `pull` of their first edges.

    `undone` lists the groups of arms whose move would only bring back what an event is to change. With it, the
    change must gain energy, or False is returned and the graph is no longer fit for use.
    """
    while len(arms := graph.arms(point)) > (1 if on_wall else 3):
        moves = list(_wall_moves(graph, point, arms, pull) if on_wall else _pair_moves(graph, point, arms, pull))
        moves = [move for move in moves if frozenset(move.arms) not in undone]
        if not moves:
            return False
        tension = max(arm.material.tension for arm in arms)
        best = max(moves, key=lambda move: move.gain + tension * float(dot(unit(move.target - point), _TIE_BREAKER)))
        if undone and best.gain <= 0:
            return False
        # Where the point falls into two halves, both move, so that a symmetric picture stays symmetric.
        rest = set(arms) - set(best.arms) if len(arms) == (2 if on_wall else 4) else None
        other = next((move for move in moves if set(move.arms) == rest and move.gain > 0), None)
        for arm in best.arms:
            graph.move(arm, best.target)
        if best.stem is not None:
            graph.add(Arc(np.array([point, best.target]), best.stem))
        elif len(best.arms) == 2:
            graph.glue(best.target)
        if other is not None:
            for arm in graph.arms(point):
                graph.move(arm, other.target)
            point = other.target
    if len(graph.arms(point)) == 2:
        graph.glue(point)
    return True


def _force(arm: Arm) -> Floats:
    """With which the arm pulls at its end."""
    material = arm.material
    if material.anisotropy is None:
        return material.tension * arm.direction
    normal = perp(arm.direction)
    return -material.tension * perp(material.anisotropy.stiffness(normal[None])[0] @ normal)


def _anticlockwise(arms: list[Arm], start: Floats) -> list[Arm]:
    return sorted(
        arms, key=lambda arm: np.arctan2(cross(start, arm.direction), dot(start, arm.direction)) % (2 * np.pi)
    )


def _pair_moves(graph: Graph, point: Floats, arms: list[Arm], pull: float) -> Iterator[_Move]:
    arms = _anticlockwise(arms, np.array([1.0, 0.0]))
    for first, second in zip(arms, arms[1:] + arms[:1], strict=True):
        yield from _pair_move(graph, point, first, second, pull)


def _pair_move(graph: Graph, point: Floats, first: Arm, second: Arm, pull: float) -> Iterator[_Move]:
    if cross(first.direction, second.direction) < 0 or first.material.front != second.material.back:
        return
    force = _force(first) + _force(second)
    direction = unit(first.direction + second.direction)
    if float(norm(direction)) < 0.5:
        return
    if cross(first.direction, force) > 0 and cross(force, second.direction) > 0:
        direction = unit(force)
    gain = float(dot(force, direction))
    left, right = second.material.sides[0], first.material.sides[1]
    stem = None
    if graph.setting.needs_sheet(left, right):
        stem = graph.setting.new_material(left, right, (first.material, second.material))
        gain -= float(stem.cost(perp(direction)[None])[0])
    yield _Move(gain, (first, second), point + pull * min(first.first_length, second.first_length) * direction, stem)


def _wall_moves(graph: Graph, point: Floats, arms: list[Arm], pull: float) -> Iterator[_Move]:
    domain, energies = graph.setting.domain, graph.setting.wall_energies
    (number,), (position,), _ = domain.sides.project(point[None])
    wall = domain.walls[number]
    forward = wall.tangent(wall.side(position + 1e-9 * domain.size))
    # Start a little outside the domain: an arm may lie almost along the wall.
    arms = _anticlockwise(arms, forward - 0.2 * perp(forward))
    for arm, sign in ((arms[0], 1), (arms[-1], -1)):
        target = graph.lattice.nearest_image(wall.point(position + sign * pull * arm.first_length), point)
        wetting = energies.get(arm.material.back, 0.0) - energies.get(arm.material.front, 0.0)
        yield _Move(float(dot(_force(arm), unit(target - point))) + sign * wetting, (arm,), target)
    for first, second in pairwise(arms):
        yield from _pair_move(graph, point, first, second, pull)
