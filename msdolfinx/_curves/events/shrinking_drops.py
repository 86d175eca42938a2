"""Round drops that are about to vanish, and shrink by their known law in place of being solved for.

Some drop of a crowd is always near its end, and solving for it would keep all steps short. With its motion prescribed,
a step may be longer than its life. The area that it gives off still reaches the others through the bulk equation.
"""

from dataclasses import dataclass, replace

import numpy as np

from msdolfinx._arrays import Bools, Floats, Ints, sum_by
from msdolfinx._curves.events.prediction import lifetimes, round_drops
from msdolfinx._curves.geometry import Geometry
from msdolfinx._event import Event
from msdolfinx._geometry.nearest import PointSearch
from msdolfinx._interface import Targets

_LAST_SIZES = 0.05, 0.003  # of its size, half way and at the end of the step, after which it is removed


@dataclass(frozen=True)
class ShrinkingDrops:
    """The radius of each goes with the `power` of the `life` that it has left."""

    geometry: Geometry
    region: Ints
    curve: Ints
    centre: Floats
    life: Floats
    power: Floats

    @classmethod
    def none(cls, geometry: Geometry) -> "ShrinkingDrops":
        nothing = np.empty(0, dtype=np.intp)
        return cls(geometry, nothing, nothing, np.empty((0, 2)), np.empty(0), np.empty(0))

    @classmethod
    def of(
        cls, geometry: Geometry, velocity: Floats, age: float, longest_life: float, largest_radius: Floats
    ) -> "ShrinkingDrops":
        """Those within both bounds. The second is given at each vertex. The `velocity` is of that `age`."""
        layout, regions = geometry.layout, geometry.regions
        sides = np.flatnonzero(round_drops(geometry)[regions.side_region])
        region, curve = regions.side_region[sides], sides // 2
        life, radius = lifetimes(geometry, velocity)[region], np.sqrt(regions.area[region] / np.pi)
        centre = geometry.curve_centres[curve]
        # The share of its pull that kinetic undercooling takes up leads from the law of diffusion to that of a grain.
        speed = sum_by(layout.vertex_curve, geometry.normal_part(velocity) * geometry.weights, len(layout.counts))
        kinetic = np.abs(speed * layout.kinetic / (2 * np.pi * layout.tension))[curve].clip(max=1.0)
        of_grains = (layout.left == layout.right)[curve]
        power = np.where(of_grains, 1 / 2, 1 / (3 - kinetic))
        life = at_old_speed = life * np.where(of_grains, 1.0, 3 * power)
        for _ in range(3):  # it has sped up since
            life = at_old_speed / (1 + age / life) ** (1 - power)
        kept = (life < longest_life) & (radius < np.maximum.reduceat(largest_radius, layout.first)[curve])
        return cls(geometry, region, curve, centre, life, power).only(kept)

    def within(self, time: float) -> "ShrinkingDrops":
        """Those with a shorter life."""
        return self.only(self.life < time)

    def targets(self, elapsed: float, *, last: bool) -> Targets:
        layout, drop = self.geometry.layout, np.full(len(self.geometry.layout.counts), -1)
        drop[self.curve] = np.arange(len(self.curve))
        vertices = np.flatnonzero(drop[layout.vertex_curve] >= 0)
        drop, nodes = drop[layout.vertex_curve[vertices]], layout.node[vertices]
        scale = np.maximum((1 - elapsed / self.life).clip(min=0.0) ** self.power, _LAST_SIZES[last])
        return Targets(nodes, self.centre[drop] + scale[drop, None] * (self.geometry.nodes[nodes] - self.centre[drop]))

    def dated(self, events: list[Event], start: float) -> list[Event]:
        """With the times at which these drops vanished, in the step from `start`."""
        if not len(self.curve):
            return events
        lattice, radius = self.geometry.lattice, np.sqrt(self.geometry.regions.area[self.region] / np.pi)
        distance, drop = PointSearch(self.centre, lattice).nearest(np.reshape([each.point for each in events], (-1, 2)))
        events = [
            replace(event, time=min(event.time, start + float(life))) if own and event.kind == "vanish" else event
            for event, own, life in zip(events, distance < radius[drop] / 2, self.life[drop], strict=True)
        ]
        return sorted(events, key=lambda event: event.time)

    def only(self, kept: Bools) -> "ShrinkingDrops":
        arrays = {name: value[kept] for name, value in vars(self).items() if name != "geometry"}
        return replace(self, **arrays)
