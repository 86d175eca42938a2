"""Which regions stay apart when they meet, and what the surface between them is like."""

from dataclasses import replace

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.default_tension import derived
from msdolfinx._fronts.materials import Material
from msdolfinx._fronts.surfaces.geometry import Geometry


class Kinds:
    """Regions of one *kind* merge when they meet: each grain is a kind, and so is each phase that has no grains.

    A surface is named by its *pair*: one number for the kinds at its front and its back. All surfaces between two
    kinds are turned to face alike, so that they can be joined.

    Attributes:
        of_regions: The kind of each region.
        phase: Of each kind.
        triangles, pairs: The geometry's triangles, turned in that way, and their pairs.
    """

    def __init__(self, geometry: Geometry) -> None:
        layout, regions, count = geometry.layout, geometry.regions, len(geometry.phases)
        self._setting = geometry.setting
        has_grains = np.array([self._setting.has_grains(phase) for phase in geometry.phases])
        has_grains[layout.front[layout.front == layout.back]] = True
        self.of_regions = np.where(has_grains[regions.phase], count + np.arange(regions.count), regions.phase)
        self.phase = np.r_[np.arange(count), regions.phase]
        self._is_front = np.tri(count, dtype=bool)
        for front, back in zip(layout.front[::-1], layout.back[::-1], strict=True):
            self._is_front[back, front], self._is_front[front, back] = False, True
        sides = self.of_regions[regions.side_region].reshape(-1, 2)[layout.triangle_patch]
        self.triangles, self.pairs = self.turned(layout.triangles, *sides.T)

    def turned(self, triangles: Ints, front: Ints, back: Ints) -> tuple[Ints, Ints]:
        """Triangles that have these kinds on their sides, as they should face; and their pairs."""
        ahead, behind = self.phase[front], self.phase[back]
        stays = np.where(ahead == behind, front >= back, self._is_front[ahead, behind])
        pairs = np.where(stays, front * len(self.phase) + back, back * len(self.phase) + front)
        return np.where(stays[:, None], triangles, triangles[:, ::-1]), pairs

    def material(self, pair: int, values: Floats) -> Material:
        """With that tension and kinetic."""
        front, back = (self._setting.phases[self.phase[kind]] for kind in divmod(pair, len(self.phase)))
        known, (tension, kinetic) = self._setting.new_materials, values.tolist()
        alike = [known[own]] if (own := frozenset((front, back))) in known else known.values()
        return Material(front, back, derived(tension, [each.tension for each in alike]), kinetic)

    def new_material(self, pair: int, beside: Floats) -> Material:
        """Of a surface that forms. Two phases that have never met get the values of the surfaces `beside` it."""
        material = self.material(pair, beside)
        known = self._setting.new_materials.get(material.pair, material)
        return replace(material, tension=known.tension, kinetic=known.kinetic)
