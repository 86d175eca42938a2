"""What the bulk holds, beside the phases themselves. It goes with the interfaces from step to step."""

from typing import Self

from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.mesh import InterfaceMesh


class Inventory:
    """That of the paper's model, which is nothing: each phase is one component. Never changed.

    In an alloy all methods are collective.
    """

    def conserved(self, geometry: InterfaceMesh) -> Floats:
        """What only sources and walls change."""
        return geometry.measures

    def stored_energy(self, geometry: InterfaceMesh) -> float:
        return 0.0

    def energy(self, geometry: InterfaceMesh) -> float:
        """The total, which rises in no step by more than the work that is done."""
        return geometry.energy + self.stored_energy(geometry)

    def energy_scale(self, geometry: InterfaceMesh) -> float:
        """The size of the terms of the `energy`, which sets its rounding."""
        return geometry.surface_energy

    def balanced(self, geometry: InterfaceMesh, amounts: Floats) -> tuple[Self, Floats]:
        """The nearest that has those amounts `conserved`, once the phases have the measures that come with it."""
        return self, amounts

    def after_events(self, geometry: InterfaceMesh) -> Self:
        """Once they have made that interface of the one that it lies on."""
        return self

    def like(self, other: Self) -> Self:
        """Held as the `other` is, so that the two can be compared."""
        return self

    def extrapolated(self, rougher: Self, geometry: InterfaceMesh) -> Self:
        """As far beyond this as it is from one that is `like` it. The interface has then come to that `geometry`."""
        return self

    def time_error(self, other: Self, size: float, *, is_earlier: bool) -> float:
        """Of a step of that size, in shares of what accuracy 1 allows. The `other` is `like` this one.

        It is the result of a rougher step, or else it `is_earlier`, and the step was predicted from it.
        """
        return 0.0

    def steepness(self, geometry: InterfaceMesh) -> Floats | float:
        """For each sheet: the power of its curvature with which what drives diffusion from it grows."""
        return 1.0
