"""A case, ready to run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, cast

from msdolfinx._base.environment import require_dolfinx
from msdolfinx._base.options import Resolution, Scheme, Stepping
from msdolfinx._case.document import as_toml
from msdolfinx._case.physics import physics_of
from msdolfinx._case.scans import picture_of, volume_of
from msdolfinx._case.validation import Settings
from msdolfinx._fronts.any_network import AnyNetwork

if TYPE_CHECKING:
    from mpi4py import MPI

    from msdolfinx._fronts.domains.domain import Domain
    from msdolfinx._io.importers.pictures.picture import Picture
    from msdolfinx._io.importers.volumes.volume import Volume
    from msdolfinx._model.physics import Physics
    from msdolfinx._simulation.simulation import Simulation


@dataclass(frozen=True, kw_only=True, eq=False)
class Case:
    """A checked case with all defaults filled in, as `load_case` returns it.

    Only `simulation` is collective under MPI.

    Attributes:
        name: The name of the example, or that of the file without its suffix.
        network: The curves or surfaces at the start.
        resolution: The sizes in space, from `[mesh]`.
        stepping: The steps in time, from `[time]`.
        scheme: The discrete equations and their solver, from `[scheme]`.
        petsc_options: The options for the linear solver, from `[petsc_options]`.
        end: The time at which the run ends.
        every: The time between saved frames, or None if the case sets none.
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
        """The diffusivity, sources, boundary potentials, units and alloy of the case. It needs DOLFINx."""
        return physics_of(self._settings, self.network)

    @property
    def potentials(self) -> bool:
        """Whether the saved frames are to hold the chemical potentials."""
        return bool(self._settings.get("output", {}).get("potentials", True))

    @property
    def toml(self) -> str:
        """The case as TOML text, with its overrides, defaults and absolute paths, so that it runs from any folder."""
        return as_toml(self._settings)

    @property
    def has_units(self) -> bool:
        return "units" in self._settings

    @property
    def has_physics(self) -> bool:
        return self.has_units or "alloy" in self._settings or self._settings["physics"] != {"diffusivity": 1.0}

    def pictures(self) -> "list[Picture]":
        """Read the picture of each [[image]] again, with its place in the domain."""
        domain = cast("Domain", self.network.domain)
        return [picture_of(table, self._settings, domain) for table in self._settings.get("image", ())]

    def voxels(self) -> "Volume | None":
        """Read the [[volume]] again, if there is one."""
        return next((volume_of(table, self._settings) for table in self._settings.get("volume", ())), None)

    def simulation(self, *, comm: "MPI.Intracomm | None" = None) -> "Simulation":
        """Start a new simulation of the case, at time 0.

        The call is collective under MPI.

        Args:
            comm: The MPI communicator of the ranks that share the run. The default is that of the domain's mesh, or
                else all ranks.

        Returns:
            The `Simulation`, which has not yet taken a step.
        """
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
