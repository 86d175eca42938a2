"""How fast an interface can move: by diffusion between phases, and by its mobility between grains."""

from dataclasses import astuple, dataclass

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.sizes import Sizes

_GRID_TIME = 0.1  # the shortest resolved waves decay in this share of the time scale of the spacing
_CROSSINGS = 10.0  # and in no less than so many times that in which solute diffuses along an edge
_FAR, _APART = 2.0, 100.0  # ratios
_NEVER = 1e200
_WEAK = 0.1  # of what diffusion moves: weaker sources do not set the pace


@dataclass(frozen=True)
class TimeScales:
    """`fastest` and `slowest` are the largest tension times the diffusivities; a zero does not count.

    In an alloy, the `drive` is the supersaturation times the diffusivity, and each phase has the largest of its
    `diffusivities`.
    """

    fastest: float
    slowest: float
    kinetic_unit: float
    turnover: float
    drive: float = 0.0
    diffusivities: tuple[float, ...] = ()

    def or_faster(self, other: "TimeScales") -> "TimeScales":
        return TimeScales(*map(max, astuple(self), astuple(other)))

    def is_far_from(self, other: "TimeScales", sizes: Sizes) -> bool:
        """Whether a velocity or a step that suits one is no guide for the other."""
        if self == other or self.diffusivities:  # those of an alloy follow its state, and do not leap
            return False
        by_diffusion = _WEAK * self.fastest * sizes.geometry.weights.sum() / sizes.geometry.typical_radius**2
        one, two = (np.array([own.fastest, own.slowest, own.turnover + by_diffusion]) for own in (self, other))
        return bool((np.maximum(one, two) > _FAR * np.minimum(one, two)).any())

    def capillary_times(self, sizes: Sizes) -> Floats:
        """At each vertex: in which the shortest resolved waves decay."""
        spacing, between_phases = sizes.spacing, sizes.geometry.layout.between_phases
        by_diffusion = _GRID_TIME * spacing**3 / self.fastest
        if self.diffusivities:  # below the capillary length they would outrun what they give off
            beside = np.take(self.diffusivities, sizes.geometry.layout.vertex_phases).max(axis=0)
            by_diffusion = np.maximum(by_diffusion, _CROSSINGS * spacing**2 / np.where(beside > 0, beside, np.inf))
        return np.where(between_phases, by_diffusion, _GRID_TIME * spacing**2 * self._drag(sizes))

    def grid_times(self, sizes: Sizes) -> Floats:
        """At each vertex: nothing faster is resolved. Sources may outrun the capillary forces."""
        times = self.capillary_times(sizes)
        if self.drive:
            by_drive = np.minimum(times, _GRID_TIME * sizes.spacing**2 / self.drive)
            return np.where(sizes.geometry.layout.between_phases, by_drive, times)
        if not self.turnover:
            return times
        by_sources = np.minimum(times, _GRID_TIME * sizes.spacing * self._sweeping(sizes))
        return np.where(sizes.geometry.layout.between_phases, by_sources, times)

    def typical_grid_time(self, sizes: Sizes) -> float:
        """In a cold alloy, those of grain boundaries and of other interfaces are any distance apart."""
        times, of_grains = self.grid_times(sizes), _of_grains(sizes)
        of_kinds = [_APART * np.median(own) for own in (times[of_grains], times[~of_grains]) if len(own)]
        return float(min(np.median(times), *of_kinds))

    def decay_lengths(self, sizes: Sizes, time: float) -> Floats:
        """At each vertex: shorter waves decay within `time`."""
        lengths, of_grains = np.full(len(sizes.spacing), (self.fastest * time) ** (1 / 3)), _of_grains(sizes)
        lengths[of_grains] = np.sqrt(time / self._drag(sizes)[of_grains])
        return lengths

    def shortest_relaxation(self, sizes: Sizes, radius: float) -> float:
        """The time in which a region of that radius can change its shape."""
        return min(*self._relaxations(sizes, radius), radius**2 / self.drive if self.drive else np.inf)

    def longest_relaxation(self, sizes: Sizes, radius: float) -> float:
        return max(self._relaxations(sizes, radius))

    def slowest_change(self, sizes: Sizes, unevenness: float) -> float:
        """Of a typical region, by any cause. The diffusivity is in places that many times below its largest value."""
        radius = sizes.geometry.typical_radius
        by_sources = radius * self._sweeping(sizes) if self.turnover else 0.0
        by_kinetics = radius**2 * self._drag(sizes).max()
        return float(max(unevenness * self.longest_relaxation(sizes, radius), by_kinetics, by_sources))

    def _relaxations(self, sizes: Sizes, radius: float) -> list[float]:
        drags = self._drag(sizes)[_of_grains(sizes)]
        times = [radius**2 * drags.min(), radius**2 * drags.max()] if len(drags) else []
        return times + [radius**3 / self.fastest, radius**3 / self.slowest] * (len(sizes.geometry.phases) > 1)

    def _sweeping(self, sizes: Sizes) -> float:
        """The time in which the sources move the interfaces by a unit of length."""
        return min(float(sizes.geometry.weights.sum()) / self.turnover, _NEVER)

    def _drag(self, sizes: Sizes) -> Floats:
        return self.kinetic_unit * sizes.geometry.layout.vertex_kinetic / sizes.geometry.layout.vertex_tension


def _of_grains(sizes: Sizes) -> np.ndarray:
    return ~sizes.geometry.layout.between_phases
