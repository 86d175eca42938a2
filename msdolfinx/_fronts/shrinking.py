"""Round drops that are about to vanish, and shrink by their known law in place of being solved for.

Some drop of a crowd is always near its end, and solving for it would keep all steps short. With its motion prescribed,
a step may be longer than its life. What it gives off still reaches the others through the bulk equation.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._base.event import Event
from msdolfinx._fronts.domains.nearest import PointSearch
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._fronts.motion import Targets

_LAST_SIZES = 0.05, 0.003  # of its size, half way and at the end of the step, after which it is removed
_NEGLIGIBLE_LIFE = 0.004, 0.025  # of the time so far: for one region, and for a crowd
PRESCRIBED_LIFE = 5.0
"""Times the negligible one: the law of a round drop gives its life to a fifth."""


def negligible_share(regions: int, accuracy: float) -> float:
    """Of the time so far: by so much an event may come early, or its aftermath end late."""
    return min(_NEGLIGIBLE_LIFE[0] * math.sqrt(regions - 1), _NEGLIGIBLE_LIFE[1]) / accuracy**2


class Drops(NamedTuple):
    """Regions within one closed sheet each."""

    region: Ints
    sheet: Ints
    centre: Floats
    radius: Floats

    def only(self, kept: Bools) -> "Drops":
        return Drops._make(each[kept] for each in self)


@dataclass(frozen=True)
class ShrinkingDrops:
    """The radius of each goes with the `power` of the `life` that it has left."""

    geometry: InterfaceMesh
    drops: Drops
    life: Floats
    power: Floats

    @classmethod
    def none(cls, geometry: InterfaceMesh) -> "ShrinkingDrops":
        nothing, empty = np.empty(0, np.intp), np.empty(0)
        return cls(geometry, Drops(nothing, nothing, geometry.nodes[:0], empty), empty, empty)

    def of(
        self, drops: Drops, velocity: Floats, age: float, largest_radius: Floats, steepness: Floats | float
    ) -> "ShrinkingDrops":
        """Those `drops` that are within the radius, which is given at each vertex. The `velocity` is of that `age`.

        What drives diffusion from a sheet grows with its curvature to the power `steepness`.
        """
        geometry, layout, dimension = self.geometry, self.geometry.layout, self.geometry.dimension
        first = layout.first
        drops = drops.only(drops.radius < np.maximum.reduceat(largest_radius, first)[drops.sheet])
        # The share of its pull that kinetic undercooling takes up leads from the law of diffusion to that of a grain.
        drag = geometry.normal_part(velocity) * layout.vertex_kinetic / layout.vertex_tension
        drag = np.add.reduceat(drag * geometry.weights, first) / np.add.reduceat(geometry.weights, first)
        kinetic = np.abs(drag[drops.sheet] * drops.radius / (dimension - 1)).clip(max=1.0)
        of_grains = ~layout.between_phases[first[drops.sheet]]
        power = np.where(
            of_grains, 1 / 2, 1 / (2 + np.broadcast_to(steepness, layout.count)[drops.sheet] * (1 - kinetic))
        )
        life = at_old_speed = geometry.lifetimes(velocity)[drops.region] * np.where(of_grains, 1.0, 3 * power)
        for _ in range(3):  # it has sped up since
            life = at_old_speed / (1 + age / life) ** (1 - power)
        return replace(self, drops=drops, life=life, power=power)

    @property
    def region(self) -> Ints:
        return self.drops.region

    def within(self, time: float) -> "ShrinkingDrops":
        """Those with a shorter life."""
        kept = self.life < time
        return replace(self, drops=self.drops.only(kept), life=self.life[kept], power=self.power[kept])

    def targets(self, elapsed: float, *, last: bool) -> Targets:
        layout, centre = self.geometry.layout, self.drops.centre
        drop = np.full(len(layout.tension), -1)
        drop[self.drops.sheet] = np.arange(len(centre))
        vertices = np.flatnonzero(drop[layout.vertex_sheet] >= 0)
        drop, nodes = drop[layout.vertex_sheet[vertices]], layout.node[vertices]
        scale = np.maximum((1 - elapsed / self.life).clip(min=0.0) ** self.power, _LAST_SIZES[last])
        return Targets(nodes, centre[drop] + scale[drop, None] * (self.geometry.nodes[nodes] - centre[drop]))

    def dated(self, events: list[Event], start: float) -> list[Event]:
        """With the times at which these drops vanished, in the step from `start`."""
        if not len(self.life) or not events:
            return events
        distance, drop = PointSearch(self.drops.centre, self.geometry.lattice).nearest(
            np.array([own.point for own in events])
        )
        events = [
            replace(event, time=min(event.time, start + float(life))) if own and event.kind == "vanish" else event
            for event, own, life in zip(events, distance < self.drops.radius[drop] / 2, self.life[drop], strict=True)
        ]
        return sorted(events, key=lambda event: event.time)
