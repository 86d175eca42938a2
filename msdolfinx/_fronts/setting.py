"""What stays the same through a network's whole evolution."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.default_tension import mean_tension
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.domain import Domain
from msdolfinx._fronts.materials import Material, Side


@dataclass(frozen=True)
class Setting[Where: (Domain, Cuboid)]:
    domain: Where
    phases: tuple[str, ...]
    wall_energies: Mapping[str, float] = field(default_factory=dict)
    new_materials: Mapping[frozenset[str], Material] = field(default_factory=dict)
    """What a new sheet is like, for each pair of phases that has met or was given values. A phase is paired with
    itself if it is made of grains."""
    grain_tensions: Mapping[frozenset[str], float] = field(default_factory=dict)
    grain_kinetics: Mapping[frozenset[str], float] = field(default_factory=dict)
    last_grain: str | None = None
    """The grain that fills the domain, once no sheet is left to name it."""
    last_phase: int = 0
    """Likewise, as its place among the phases."""
    phases_may_vanish: bool = field(default=False, compare=False)
    """As they may in an alloy. Otherwise the largest region of each stays."""

    @property
    def of_walls(self) -> Floats:
        """The wall energy of each phase."""
        return np.array([self.wall_energies.get(phase, 0.0) for phase in self.phases])

    def has_grains(self, phase: str) -> bool:
        return frozenset((phase,)) in self.new_materials

    def needs_sheet(self, front: Side, back: Side) -> bool:
        """Whether the two stay apart when they meet. Grains that have no names yet are taken to differ."""
        return front != back or (front.grain is None and self.has_grains(front.phase))

    def new_material(self, front: Side, back: Side, beside: tuple[Material, Material]) -> Material:
        """The sheet that forms between two regions, where the two sheets `beside` run together."""
        first, second = beside
        material = self.new_materials.get(frozenset((front.phase, back.phase))) or Material(
            front.phase,
            back.phase,
            mean_tension([first.tension, second.tension]),
            (first.kinetic + second.kinetic) / 2,
            first.anisotropy if first.anisotropy == second.anisotropy else None,
        )
        return self.for_its_grains(material.between(front, back))

    def for_its_grains(self, material: Material) -> Material:
        """With the values that are given for its pair of grains."""
        if material.front_grain is None or material.back_grain is None:
            return material
        pair = frozenset((material.front_grain, material.back_grain))
        return replace(
            material,
            tension=self.grain_tensions.get(pair, material.tension),
            kinetic=self.grain_kinetics.get(pair, material.kinetic),
        )
