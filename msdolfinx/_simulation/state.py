"""The state of a run at one time. Importing this module loads neither DOLFINx nor MPI."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._base.arrays import Floats
from msdolfinx._base.checks import as_points
from msdolfinx._base.errors import InputError
from msdolfinx._base.event import Event
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.sizes import SizeMemory
from msdolfinx._model.solutes import Solutes

if TYPE_CHECKING:
    from dolfinx.fem import Function


@dataclass(frozen=True, kw_only=True, eq=False)
class State:
    """The state of a run at one time.

    It cannot be changed. All but its functions is the same on every rank, and can be read without the other ranks.

    Attributes:
        network: The `Network` or, in three dimensions, the `SurfaceNetwork`.
        time: The time, which is in seconds if the run has `Units`.
        step: The number of steps that led here.
        step_size: The length in time of the last step.
        dissipation: The rate at which the last step dissipated energy. It is the integral of D |∇w|², summed over the
            potentials, plus that of βV² over the interfaces.
        work: The energy that sources and boundary potentials have put in since step 0.
        supplied: The area or volume that they have given to each phase since step 0. In an alloy, it is the amount of
            each solute that has come through the wall, as a mole fraction times an area or a volume.
        events: The changes of topology in the last step.
        region_ids: A number for each of `network.regions`, which a region keeps for life.
        velocity: The speed at each of `network.points`, of shape (vertices,). It is positive into the phase on the left
            of a curve, or in front of a surface.
        potentials: The chemical potential of each phase, as DOLFINx functions that are distributed over the ranks. In a
            crowd or a scan they are those of the middle of the last step. A stored or pickled state has none. Once
            hundreds of states with different meshes are kept, looking one up is collective under MPI. In an alloy they
            are those of the solutes.
        compositions: In an alloy, the mole fraction of each solute, as such functions. They jump at the interfaces,
            which the functions smear over one cell.
    """

    network: AnyNetwork
    time: float
    step: int
    step_size: float
    dissipation: float
    work: float
    supplied: Mapping[str, float]
    events: tuple[Event, ...]
    region_ids: tuple[int, ...]
    velocity: Floats = field(repr=False)
    potentials: Mapping[str, "Function"] = field(default_factory=dict, repr=False)
    compositions: Mapping[str, "Function"] = field(default_factory=dict, repr=False)
    solutes: Solutes | None = field(default=None, repr=False)
    restart_data: Mapping[str, float] = field(default_factory=dict, repr=False)
    """The time loop's own numbers, such as the next step size. Stored and handed back as they are."""
    size_memory: SizeMemory | None = field(default=None, repr=False)

    @property
    def free_energy(self) -> float:
        """The energy of the interfaces and walls, plus an alloy's free energy above the common tangent."""
        return self.network.energy + (self.solutes.stored_energy if self.solutes else 0.0)

    @property
    def mean_compositions(self) -> dict[str, float]:
        """The mean mole fraction of each solute over the domain. Without an alloy it is empty."""
        if self.solutes is None:
            return {}
        means = self.solutes.amounts.sum(axis=0) / self.network.geometry.measures.sum()
        return dict(zip(self.solutes.names, means.tolist(), strict=True))

    @property
    def phase_compositions(self) -> dict[str, dict[str, float]]:
        """The same within each phase, as in `["matrix"]["Al"]`. They are NaN in a phase that is absent."""
        if self.solutes is None:
            return {}
        geometry = self.network.geometry
        means = self.solutes.amounts / np.where(geometry.present, geometry.measures, np.nan)[:, None]
        rows = zip(geometry.phases, means.tolist(), strict=True)
        return {phase: dict(zip(self.solutes.names, own, strict=True)) for phase, own in rows}

    def compositions_at(self, points: ArrayLike) -> dict[str, Floats]:
        """Return the mole fraction of each solute at some points. It jumps sharply at the interfaces.

        The call is not collective, and works for stored states too.

        Args:
            points: The points, of shape (n, 2) or (n, 3).

        Returns:
            An array of shape (n,) for each solute. It is NaN outside the domain and, in a simulation that is running
            on several ranks, outside this rank's cells.

        Raises:
            InputError: The run has no alloy, or this frame was stored without its compositions.
        """
        if self.solutes is None:
            raise InputError("only a run with an alloy has compositions")
        values = self.solutes.compositions_at(as_points("points", points, self.network.geometry.dimension))[1]
        return dict(zip(self.solutes.names, values.T, strict=True))


type Observer = Callable[[State], object]
