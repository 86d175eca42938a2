"""Curves as the time loop evolves them."""

import math
from typing import Self

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.event import Event
from msdolfinx._fronts.curves import tuning
from msdolfinx._fronts.curves.events.execution import after_events
from msdolfinx._fronts.curves.events.prediction import EarlyRemoval
from msdolfinx._fronts.curves.gaps import penalty_springs
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.curves.motion import CurveMotion
from msdolfinx._fronts.curves.remeshing import (
    with_long_edges_rounded,
    with_long_edges_split,
    with_short_edges_merged,
    with_stretches_resampled,
)
from msdolfinx._fronts.curves.sizes import CurveSizes
from msdolfinx._fronts.curves.tangential import free_stretch
from msdolfinx._fronts.curves.tensions import unbalanced_pulls
from msdolfinx._fronts.curves.tuning import CORNER, GIVEN_CORNER, SHORTEST
from msdolfinx._fronts.curves.validity import find_defect_of_move, outside_domain
from msdolfinx._fronts.domains.plane import norm
from msdolfinx._fronts.interface import Interface
from msdolfinx._fronts.measures import with_measures
from msdolfinx._fronts.mesh import Defect
from msdolfinx._fronts.motion import Expectation, Sliding, Targets, trust


class Curves(Interface[Geometry, CurveSizes]):
    first_rounds = 16

    def motion(
        self, expected: Expectation, *, lag: float, viscosity: Floats, sliding: Sliding, targets: Targets
    ) -> CurveMotion:
        geometry, layout, sizes, moved = self.geometry, self.geometry.layout, self.sizes, expected.displacement
        travel, has_free_ends = np.abs(geometry.normal_part(moved)), sliding != "paper" and len(layout.ends) > 0
        # At a fixed spacing all edges follow an end, so that they stay even.
        travel, following = (travel, tuning.FOLLOWING_EDGES) if sizes.follows_shapes else (travel.max(), math.inf)
        return CurveMotion(
            geometry,
            penalty_springs(
                geometry, sizes.smallest, np.clip(3 * travel, sizes.spacing, tuning.MOST_REACH * sizes.spacing)
            ),
            lag=lag,
            viscosity=np.minimum(viscosity.take(layout.tail), viscosity.take(layout.head)),
            free_stretch=free_stretch(geometry, sizes.spacing, moved, following) if has_free_ends else None,
            expected=expected if sliding == "neutral" else None,
            drag=self._drag(expected.age) if sizes.follows_shapes else np.zeros(len(geometry.nodes)),
            targets=targets,
        )

    def is_folded_by(self, displacement: Floats) -> bool:
        return bool((norm(self.geometry.along_edges(displacement)) > self.geometry.lengths).any())

    def trusted(self, displacement: Floats) -> Floats:
        geometry, layout = self.geometry, self.geometry.layout
        strains = norm(geometry.along_edges(displacement)) / geometry.lengths
        of_curves, shares = np.maximum.reduceat(strains, layout.leaving[layout.first]), np.ones(len(displacement))
        np.minimum.at(shares, layout.node, trust(of_curves / tuning.MOST_PREDICTED_STRAIN)[layout.vertex_sheet])
        return shares[:, None] * displacement

    def half_way(self, displacement: Floats, *, valid: bool) -> Self | None:
        middle = self.like(self.geometry.moved(self._on_walls(self.geometry.nodes + displacement / 2)))
        defect = middle.defect_since(self) if valid else outside_domain(middle.geometry)
        return None if defect else middle

    def with_measures(self, measures: Floats) -> Self | None:
        shifted = with_measures(self.geometry, measures, self.sizes.spacing)
        return None if shifted is None else self.like(shifted)

    def defect_since(self, before: Self) -> Defect | None:
        return find_defect_of_move(before.geometry, self.geometry)

    def after_events(
        self, velocity: Floats, horizon: float, limit: float, time: float, age: float
    ) -> tuple[Self, list[Event]]:
        sizes, early = self.sizes, EarlyRemoval()
        if sizes.follows_shapes:  # following each region of a crowd to its very end would make all steps short
            own, typical = tuning.NEGLIGIBLE_RADIUS
            radii = own * sizes.rule.refinement / sizes.angle, typical * self.geometry.typical_radius
            early = EarlyRemoval(sizes.negligible * age, *radii)
        changed, events = after_events(self.geometry, velocity, sizes.smallest, horizon, early, limit, time)
        return self.like(changed), events

    def fitted_to_sizes(self) -> Geometry:
        if self.sizes.follows_shapes:
            return with_stretches_resampled(self.geometry, self.sizes.spacing, math.inf, GIVEN_CORNER)
        merged = self.like(with_short_edges_merged(self.geometry, self.sizes.spacing, math.inf))
        rounded = self.like(with_long_edges_rounded(merged.geometry, merged.sizes.spacing, math.inf, GIVEN_CORNER))
        return with_long_edges_split(rounded.geometry, rounded.sizes.spacing)

    def refitted(self, limit: float, dissipated: float | None) -> Self:
        """Merging vertices lengthens a curve a little. Only very short edges may use up the `dissipated` energy."""
        if self.sizes.follows_shapes:
            limit = limit if dissipated is None else max(limit - dissipated, self.geometry.energy)
            new = self.like(with_stretches_resampled(self.geometry, self.sizes.spacing, limit, CORNER))
            # What the energy or a near crossing has kept from being resampled must still not get out of hand.
            new = new.like(with_short_edges_merged(new.geometry, new.sizes.spacing / 2, limit, whole=False))
            return new.like(with_long_edges_split(new.geometry, 1.2 * new.sizes.spacing))
        new = self.like(with_short_edges_merged(self.geometry, self.sizes.spacing, limit - (dissipated or 0.0)))
        if dissipated is None:
            new = new.like(with_long_edges_rounded(new.geometry, new.sizes.spacing, limit, CORNER))
        else:
            new = new.like(with_short_edges_merged(new.geometry, new.sizes.spacing, limit, SHORTEST / 2))
        return new.like(with_long_edges_split(new.geometry, new.sizes.spacing))

    def interpolated(self, old: Self, velocity: Floats, pressure: Floats) -> tuple[Floats, Floats]:
        """A junction that races to its angles has a wild pressure, which an extrapolated step is better without."""
        if not old.sizes.is_crowded:
            pressure = pressure.copy()
            pressure[old.geometry.layout.junctions] = 0.0
        return super().interpolated(old, velocity, pressure)

    def _on_walls(self, nodes: Floats) -> Floats:
        contacts = self.geometry.layout.node[self.geometry.layout.contacts]
        nodes[contacts] = self.geometry.domain.sides.project(nodes[contacts])[2]
        return nodes

    def _drag(self, age: float) -> Floats:
        """An event leaves junctions far from their angles. Racing to them, they would make all steps short."""
        layout = self.geometry.layout
        tension = np.bincount(layout.node, layout.vertex_tension) / np.bincount(layout.node)
        excess = np.maximum(unbalanced_pulls(self.geometry) - tuning.BALANCED * tension, 0.0)
        return excess * self.sizes.negligible * age / (tuning.TOP_SPEED * self.sizes.spacing[layout.node_vertex])
