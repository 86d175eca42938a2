"""A case, ready to run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from msdolfinx._case.document import as_toml
from msdolfinx._case.network_builder import picture_of
from msdolfinx._case.physics import physics_of
from msdolfinx._case.validation import Settings
from msdolfinx._case.volumes import volume_of
from msdolfinx._environment import require_dolfinx
from msdolfinx._evolving import AnyNetwork
from msdolfinx._options import Resolution, Scheme, Stepping

if TYPE_CHECKING:
    from mpi4py import MPI

    from msdolfinx._bulk.physics import Physics
    from msdolfinx._importers.pictures.picture import Picture
    from msdolfinx._importers.volumes.volume import Volume
    from msdolfinx._simulation.simulation import Simulation


@dataclass(frozen=True, kw_only=True, eq=False)
class Case:
    """What `load_case` returns: a checked case with all defaults filled in.

    Attributes:
        name: The example's name, or the file's without its suffix.
        network: The curves or surfaces at the start.
        end: The time at which the run ends.
        every: The time between saved frames, if the case sets one.
    """

    name: str
    network: AnyNetwork
    resolution: Resolution
    stepping: Stepping
    scheme: Scheme
    petsc_options: Mapping[str, str | float | None]
    end: float
    every: float | None
    _settings: Settings = field(repr=False)

    @cached_property
    def physics(self) -> "Physics":
        return physics_of(self._settings, self.network)

    @property
    def potentials(self) -> bool:
        """Whether the frames are to hold the potentials."""
        return bool(self._settings.get("output", {}).get("potentials", True))

    @property
    def toml(self) -> str:
        """The case as it was read, with overrides, defaults and absolute paths: it runs from any folder."""
        return as_toml(self._settings)

    def pictures(self) -> "list[Picture]":
        """Read the picture of each [[image]] again, with its place in the domain."""
        return [picture_of(table) for table in self._settings.get("image", ())]

    def voxels(self) -> "Volume | None":
        """Read the [[volume]] again, if there is one."""
        return next(map(volume_of, self._settings.get("volume", ())), None)

    def simulation(self, *, comm: "MPI.Intracomm | None" = None) -> "Simulation":
        """Collective. A new simulation at time 0."""
        require_dolfinx()
        from msdolfinx._simulation.simulation import Simulation

        return Simulation(
            self.network,
            resolution=self.resolution,
            stepping=self.stepping,
            scheme=self.scheme,
            physics=self.physics,
            comm=comm,
            petsc_options=dict(self.petsc_options),
        )
