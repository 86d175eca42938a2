"""What stays the same through the whole evolution of surfaces."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.surfaces.surface import Material


@dataclass(frozen=True)
class Setting:
    domain: Cuboid
    phases: tuple[str, ...]
    wall_energies: Mapping[str, float] = field(default_factory=dict)
    new_materials: Mapping[frozenset[str], Material] = field(default_factory=dict)
    """What a new surface is like, for each pair of phases that has met or was given values. A phase is paired with
    itself if it is made of grains."""

    @property
    def of_walls(self) -> Floats:
        """The wall energy of each phase."""
        return np.array([self.wall_energies.get(phase, 0.0) for phase in self.phases])
