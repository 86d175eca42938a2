"""The state of a run at one time. Importing this module loads neither DOLFINx nor MPI."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from msdolfinx._arrays import Floats
from msdolfinx._event import Event
from msdolfinx._evolving import AnyNetwork
from msdolfinx._interface import SizeMemory

if TYPE_CHECKING:
    from dolfinx.fem import Function


@dataclass(frozen=True, kw_only=True, eq=False)
class State:
    """Immutable. All but `potentials` is the same on every rank.

    Attributes:
        network: The curves or, in three dimensions, the surfaces.
        time: The time.
        step: How many steps led here.
        step_size: The length of the last of them.
        dissipation: The rate at which it dissipated energy: ‖∇w‖², plus the kinetic part.
        work: The energy that sources and prescribed potentials have put in since step 0.
        supplied: The area or volume that they have given to each phase since step 0.
        events: The changes of topology in the last step.
        region_ids: A number for each of `network.regions`, which a region keeps for life.
        velocity: At each of `network.points`, the speed into the phase on the left, or in front.
        potentials: The chemical potential of each phase, as distributed DOLFINx functions. Empty in a stored or
            pickled state. Once hundreds of states with different meshes are kept, looking one up is collective.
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
    restart_data: Mapping[str, float] = field(default_factory=dict, repr=False)
    """The time loop's own numbers, such as the next step size. Stored and handed back as they are."""
    size_memory: SizeMemory | None = field(default=None, repr=False)


type Observer = Callable[[State], object]
