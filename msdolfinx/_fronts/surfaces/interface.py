"""Surfaces as the time loop evolves them."""

import math
from typing import Self

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.event import Event
from msdolfinx._fronts.domains.space import area_vectors, dot
from msdolfinx._fronts.interface import Interface
from msdolfinx._fronts.measures import with_measures
from msdolfinx._fronts.mesh import Defect
from msdolfinx._fronts.motion import Expectation, Sliding, Targets, trust
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.drag import drag
from msdolfinx._fronts.surfaces.events import after_events
from msdolfinx._fronts.surfaces.gaps import opening_rates
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.holding import moved_safely, with_volumes
from msdolfinx._fronts.surfaces.motion import SurfaceMotion, strains
from msdolfinx._fronts.surfaces.pieces import Rule
from msdolfinx._fronts.surfaces.remeshing import remeshed
from msdolfinx._fronts.surfaces.sizes import SurfaceSizes
from msdolfinx._fronts.surfaces.tuning import FOLD, GIVEN_CORNER
from msdolfinx._fronts.surfaces.validity import find_defect_of_move


class Surfaces(Interface[Geometry, SurfaceSizes]):
    first_rounds = 4

    def motion(
        self, expected: Expectation, *, lag: float, viscosity: Floats, sliding: Sliding, targets: Targets
    ) -> SurfaceMotion:
        geometry, sizes, elements = self.geometry, self.sizes, self.geometry.layout.elements
        viscosity = np.minimum.reduce(viscosity.take(elements.T))
        if sizes.follows_shapes:
            slowed = drag(
                geometry, expected, tuning.SLOWEST * sizes.crowding / sizes.accuracy**2, sizes.interconnection
            )
            viscosity = viscosity + np.maximum.reduce(slowed.take(elements.T))
        return SurfaceMotion(
            geometry, lag=lag, viscosity=viscosity, sliding=sliding, targets=targets, expected=expected
        )

    def is_folded_by(self, displacement: Floats) -> bool:
        if not displacement.any():
            return False
        geometry, moved = self.geometry, self.geometry.moved(self.geometry.nodes + displacement)
        along = dot(area_vectors(moved.triangles.corners()), area_vectors(geometry.triangles.corners()))
        return bool((along < tuning.FOLDED * geometry.element_measures**2).any())

    def trusted(self, displacement: Floats) -> Floats:
        return trust(strains(self.geometry, displacement) / tuning.MOST_STRAIN)[:, None] * displacement

    def half_way(self, displacement: Floats, *, valid: bool) -> Self | None:
        geometry, domain, walls = self.geometry, self.geometry.domain, ~self.geometry.lattice.periodic
        least, most = (
            np.where(walls, (corner - geometry.nodes) / 2, far)
            for corner, far in ((domain.lower, -np.inf), (domain.upper, np.inf))
        )
        moves = np.clip(displacement / 2, least, most) * (geometry.layout.walls == 0)
        if not valid:
            return self.like(geometry.moved(geometry.nodes + moves))
        return None if (moved := moved_safely(geometry, moves, self.sizes.team)) is None else self.like(moved[0])

    def with_measures(self, measures: Floats) -> Self | None:
        shifted = with_measures(self.geometry, measures, self._reach)
        return None if shifted is None else self.like(shifted)

    def held_back(self, before: Self, measures: Floats | None) -> tuple[Self, Ints] | None:
        if (
            moved := moved_safely(before.geometry, self.geometry.nodes - before.geometry.nodes, self.sizes.team)
        ) is None:
            return None
        shifted = moved[0] if measures is None else with_volumes(moved[0], measures, self._reach, self.sizes.team)
        return None if shifted is None else (self.like(shifted), np.flatnonzero(moved[1] < 1))

    @property
    def _reach(self) -> Floats:
        return np.minimum(self.sizes.spacing, 2 * np.sqrt(self.geometry.weights))

    def defect_since(self, before: Self) -> Defect | None:
        return find_defect_of_move(before.geometry, self.geometry, self.sizes.team)

    def after_events(
        self, velocity: Floats, horizon: float, limit: float, time: float, age: float
    ) -> tuple[Self, list[Event]]:
        lead = min(horizon, 1.5 * self._last_step(age))
        changed, events = after_events(self.sizes, velocity, horizon, lead, limit, time)
        return self.like(changed), events

    def longest_step(self, velocity: Floats, age: float) -> float:
        """A film closes with no error to show for it."""
        gaps = self.sizes.gaps
        closing = (-opening_rates(self.geometry, gaps, velocity) / gaps.width).max(initial=0.0)
        return max(tuning.CLOSING / closing, self._last_step(age)) if closing else math.inf

    def _last_step(self, age: float) -> float:
        return max(self.sizes.least_step(age), tuning.LAST_STEP * age / (self.sizes.accuracy or 1.0))

    def fitted_to_sizes(self) -> Geometry:
        return remeshed(
            self.geometry, self.sizes.spacing, self._rule._replace(corner=GIVEN_CORNER), math.inf, self.sizes.team
        )

    def refitted(self, limit: float, dissipated: float | None) -> Self:
        return self.like(
            remeshed(self.geometry, self.sizes.spacing, self._rule._replace(fold=FOLD), limit, self.sizes.team)
        )

    @property
    def _rule(self) -> Rule:
        return Rule(*(tuning.FOLLOWING_EDGES if self.sizes.follows_shapes else tuning.FIXED_EDGES))
