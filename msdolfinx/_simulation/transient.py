"""The discretisation of an alloy, whose bulk stores the solutes."""

from dataclasses import replace
from functools import partial

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError
from msdolfinx._bulk.cutting.cut import cut
from msdolfinx._bulk.cutting.pieces import NO_PIECES
from msdolfinx._bulk.features import Features
from msdolfinx._bulk.potentials import Potentials
from msdolfinx._bulk.solutes.contents import Contents
from msdolfinx._bulk.solutes.equation import SoluteEquation, Walls
from msdolfinx._bulk.solutes.layers import layer_cells
from msdolfinx._bulk.solutes.shares import ControlVolumes
from msdolfinx._fronts.faces import taken
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._fronts.sizes import Sizes
from msdolfinx._model.alloy_model import AlloyModel
from msdolfinx._model.solutes import Solutes
from msdolfinx._simulation.discretisation import Discretisation, Outlook
from msdolfinx._simulation.state import State
from msdolfinx._solver.newton import Solution
from msdolfinx._solver.solutes.balance import SoluteBalance
from msdolfinx._solver.solutes.blocks import SoluteBlocks
from msdolfinx._solver.solutes.conduction import Conduction
from msdolfinx._solver.solutes.coupling import SoluteCoupling
from msdolfinx._solver.solutes.diffusion import diffused

_MOST_ROUNDS = 8  # of refining a first mesh, each of which sees finer bends
_FIRST_CELLS = {2: 64, 3: 16}  # along the domain, by the dimension: where compositions are first looked at
_BARE_CELLS = {2: 256, 3: 48}  # likewise: the finest that bends ask for, where no interface has finer ones


class TransientDiscretisation(Discretisation[Contents, SoluteCoupling]):
    model: AlloyModel
    equation: SoluteEquation
    _blocks: SoluteBlocks | None = None

    def first_inventory(self, sizes: Sizes, state: State) -> Contents:
        geometry, given, cells = sizes.geometry, state.solutes, self._cell_sizes(sizes)
        if given is not None and given.names != self.model.components:
            raise InputError(f"the state has the solutes {given.names}, but the alloy {self.model.components}")
        is_uniform = given is None and not any(callable(own.start) for own in self.model.alloy.phases.values())
        more = None if is_uniform or not self.resolution.follows_shapes else _everywhere(geometry)
        for _ in range(_MOST_ROUNDS):
            if not self._refit(sizes, cells, more, 0.0 if more is None else len(more.sizes)):
                break
            self._set_mesh(geometry)
            contents = (
                Contents.at_start(self.model, self._volumes, geometry)
                if given is None
                else self._restored(given, geometry)
            )
            if more is None:
                break
            more = self._layers(sizes, contents, Outlook(state.velocity, 0.0, np.inf))
        return contents

    def fitted(self, sizes: Sizes, time: float, inventory: Contents, outlook: Outlook) -> Contents:
        cells, contents = self._cell_sizes(sizes), inventory
        for _ in range(1 if outlook.age else _MOST_ROUNDS):
            more = self._layers(sizes, contents, outlook) if self.resolution.follows_shapes else None
            if self._refit(sizes, cells, more, 0.0 if more is None else len(more.sizes)):
                self._set_mesh(sizes.geometry)
            if contents.shares.volumes is self._volumes:
                break
            contents = inventory.on_mesh(self._volumes)
        return contents

    def equation_for(self, geometry: InterfaceMesh, time: float, inventory: Contents) -> SoluteEquation:
        self.equation = SoluteEquation(inventory, self._walls)
        return self.equation

    def cut_and_assemble(self, sizes: Sizes, time: float, inventory: Contents, *, is_short: bool) -> SoluteCoupling:
        geometry, equation = sizes.geometry, self.equation_for(sizes.geometry, time, inventory)
        pieces = cut(geometry, self.space.cells).pieces if len(geometry.points) else NO_PIECES
        partition = self._partition_for(geometry, pieces, 0)
        conduction = Conduction(equation, self._volumes, geometry, pieces, partition.node_holder)
        self._release_blocks()
        self._blocks = SoluteBlocks(equation, conduction, inventory, self._coupling)
        return SoluteCoupling(self._blocks, partition)

    def balance(self, coupled: SoluteCoupling, size: float, guess: Floats | None, *, predicts: bool) -> SoluteBalance:
        return SoluteBalance(coupled, size, guess, predicts=predicts)

    def diffused(self, sizes: Sizes, inventory: Contents, size: float) -> tuple[Solution, Solution]:
        """With no interface: two half steps, and a whole one."""
        return diffused(
            self.cut_and_assemble(sizes, 0.0, inventory, is_short=True), size, self._options, self.statistics
        )

    def fields(self, geometry: InterfaceMesh, potentials: Floats, inventory: Contents) -> dict[str, object]:
        model, field = self.model, inventory.field
        solutes = Solutes(
            model.components,
            geometry,
            model.compositions,
            inventory.amounts(geometry.measures),
            inventory.stored_energy(geometry),
            inventory.variation,
            replace(field, values=inventory.excess, at_faces=field.at_faces[:, : model.count]),
        )
        functions = partial(Potentials, self.space, self.comm, model.components)
        return {
            "solutes": solutes,
            "compositions": functions(lambda: solutes.compositions),
            "potentials": functions(partial(_potentials, model, solutes)),
        }

    def release(self) -> None:
        self._release_blocks()
        super().release()

    def _release_blocks(self) -> None:
        if self._blocks is not None:
            self._blocks.destroy()
        self._blocks = None

    def _set_mesh(self, geometry: InterfaceMesh) -> None:
        self._volumes = ControlVolumes(self.space, float(geometry.measures.sum()))
        self._walls = Walls(self._volumes, self.model, geometry.domain)

    def _layers(self, sizes: Sizes, contents: Contents, outlook: Outlook) -> Features:
        geometry = sizes.geometry
        bare = geometry.domain.size / _BARE_CELLS[geometry.dimension] / (self.resolution.accuracy or 1.0)
        has_faces = geometry.layout.between_phases.any()
        plain = float(np.median(self._cell_sizes(sizes).sizes)) if has_faces else min(bare, self.fine)
        return layer_cells(contents, self._walls, sizes, plain, self.resolution.accuracy or 1.0, *outlook)

    def _restored(self, given: Solutes, geometry: InterfaceMesh) -> Contents:
        """The alloy's constants may have been others."""
        model, field = self.model, given.field
        shifts = (given.references - model.compositions) * model.stores[:, None]
        values, at_faces = (
            np.tile(model.each("admissible", phases, (own + shifts[phases]) * model.stores[phases, None]), 2)
            for phases, own in ((field.phases, field.values), (field.faces.phase, field.at_faces))
        )
        field = replace(field, values=values, at_faces=at_faces).with_interface(geometry)
        return replace(Contents.of_field(model, self._volumes, field), variation=given.variation)


def _everywhere(geometry: InterfaceMesh) -> Features:
    domain = geometry.domain
    size = domain.size / _FIRST_CELLS[geometry.dimension]
    axes = [
        np.arange(lower, upper + size, 2 * size).clip(max=upper)
        for lower, upper in zip(domain.lower, domain.upper, strict=True)
    ]
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, geometry.dimension)
    return Features(points, np.full(len(points), size))


def _potentials(model: AlloyModel, solutes: Solutes) -> Floats:
    """In a phase that keeps its composition, those of its nearest face stand in."""
    field = solutes.field
    found, fixed = model.each("potentials", field.phases, field.values), ~model.stores[field.phases]
    found[fixed] = taken(field.potentials, field.faces.nearest(field.points[fixed], field.phases[fixed]))
    return found / model.length_unit
