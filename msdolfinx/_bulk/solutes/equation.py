"""The coefficients of an alloy on one mesh."""

import numpy as np

from msdolfinx._bulk.equation import Coefficients, dofs_on
from msdolfinx._bulk.solutes.contents import Contents
from msdolfinx._bulk.solutes.shares import ControlVolumes
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.domain import Domain
from msdolfinx._model.alloy_model import AlloyModel


class Walls:
    """Collective. This rank's dofs that are `held`, ghosts included, and their `potentials`."""

    def __init__(self, volumes: ControlVolumes, model: AlloyModel, domain: Domain | Cuboid) -> None:
        space, part = volumes.space, np.full(volumes.cells.owned_dofs, -1)
        for number, name in enumerate(model.held):
            part[dofs_on(space, name, domain)] = number
        part = space.labels(part)
        self.held = np.flatnonzero(part >= 0)
        self.potentials = np.reshape(list(model.held.values()), (-1, model.count))[part[self.held]]


class SoluteEquation(Coefficients):
    """Collective. Its magnitudes are those of these contents."""

    model: AlloyModel

    def __init__(self, contents: Contents, walls: Walls) -> None:
        self.model, self.space, self.walls = contents.model, contents.shares.volumes.space, walls
        self.scales, geometry, self.by_phase = contents.scales, contents.shares.faces.geometry, True
        self.scale, self.slowest, self.drive = self.scales.scale, self.scales.slowest, contents.drive
        self.singular = self.closed = not self.model.held
        self.calls, self.changing = {}, {}
        self.least_diffusivities = self.phase_diffusivities = np.ones(1)
        diffusivities = self.scales.diffusivities[self.model.diffuses & geometry.present]
        self.filling_time = geometry.domain.size**2 / diffusivities.min(initial=np.inf)
