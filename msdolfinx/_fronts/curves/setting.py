"""What stays the same through a network's whole evolution."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from msdolfinx._base.default_tension import mean_tension
from msdolfinx._fronts.curves.curve import Material, Side
from msdolfinx._fronts.domains.domain import Domain


@dataclass(frozen=True)
class Setting:
    domain: Domain
    phases: tuple[str, ...]
    wall_energies: Mapping[str, float]
    new_materials: Mapping[frozenset[str], Material]
    """What a new curve is like, for each pair of phases that has met or was given values. A phase is paired with
    itself if it is made of grains."""
    grain_tensions: Mapping[frozenset[str], float] = field(default_factory=dict)
    grain_kinetics: Mapping[frozenset[str], float] = field(default_factory=dict)
    last_grain: str | None = None
    """The grain that fills the domain, once no curve is left to name it."""

    def has_grains(self, phase: str) -> bool:
        return frozenset((phase,)) in self.new_materials

    def needs_curve(self, left: Side, right: Side) -> bool:
        """Whether the two stay apart when they meet. Grains that have no names yet are taken to differ."""
        return left != right or (left.grain is None and self.has_grains(left.phase))

    def new_material(self, left: Side, right: Side, beside: tuple[Material, Material]) -> Material:
        """The curve that forms between two regions, where the two curves `beside` run together."""
        first, second = beside
        material = self.new_materials.get(frozenset((left.phase, right.phase))) or Material(
            left.phase,
            right.phase,
            mean_tension([first.tension, second.tension]),
            (first.kinetic + second.kinetic) / 2,
            first.anisotropy if first.anisotropy == second.anisotropy else None,
        )
        return self.for_its_grains(material.between(left, right))

    def for_its_grains(self, material: Material) -> Material:
        """With the values that are given for its pair of grains."""
        if material.left_grain is None or material.right_grain is None:
            return material
        pair = frozenset((material.left_grain, material.right_grain))
        return replace(
            material,
            tension=self.grain_tensions.get(pair, material.tension),
            kinetic=self.grain_kinetics.get(pair, material.kinetic),
        )
