"""The cuts that change a network's topology. Each edits a graph, whose `arcs` are in the order of the
curves, and says whether it could.

All work alike: the curves around the event are drawn into one point, which is then split into triple junctions.
"""

from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.curves import tuning
from msdolfinx._fronts.curves.events.graph import Arc, Arm, Graph
from msdolfinx._fronts.curves.events.junctions import split_junction
from msdolfinx._fronts.domains.plane import norm


def contract(
    graph: Graph, arcs: list[Arc], reach: float, curves: list[int], ends: list[Floats], point: Floats, must_change: bool
) -> bool:
    """Remove `curves`, and draw the arms at their `ends` into `point`; into the wall if any end is on it.

    With `must_change`, fail rather than let the arms part again as they were.
    """
    on_wall = any(len(graph.arms(end)) == 1 for end in ends)
    for curve in curves:
        graph.remove(arcs[curve])
    places = {graph.place(end): graph.lattice.nearest_image(end, point) for end in ends}
    groups = list(map(graph.arms, places.values()))
    return _gather(graph, groups, point, on_wall=on_wall, reach=reach, must_change=must_change)


def bridge(
    graph: Graph, arcs: list[Arc], reach: float, curve: int, near: Floats, other: int | None, across: Floats
) -> bool:
    """Break the layer between the point `near` of `curve` and the point `across` of `other`, or of the wall."""
    before = set(graph.arcs)
    cuts = [graph.split([arcs[curve]], near)]
    if other is not None:
        halves = [each for each in graph.arcs if each not in before]
        cuts.append(graph.split(halves if other == curve else [arcs[other]], across))
    groups = [graph.arms(cut) for cut in cuts]
    point = across if other is None else (cuts[0] + cuts[1]) / 2
    return _gather(graph, groups, point, on_wall=other is None, reach=reach, must_change=True)


def _gather(
    graph: Graph, groups: list[list[Arm]], point: Floats, *, on_wall: bool, reach: float, must_change: bool
) -> bool:
    if on_wall:
        point = graph.setting.domain.sides.project(point[None])[2][0]
    for arm in (arm for group in groups for arm in group):
        graph.trim(arm, reach + float(norm(arm.points[0] - point)) / 2)
        graph.move(arm, point)
    undone = [frozenset(group) for group in groups] if must_change else []
    return split_junction(graph, point, on_wall=on_wall, pull=tuning.SPLIT_PULL, undone=undone)
