"""The coupling of an alloy's interface to its solutes, about one iterate."""

from collections.abc import Callable

import numpy as np

from msdolfinx._base.arrays import Floats, solved
from msdolfinx._kernels.sparse import Rows
from msdolfinx._solver.coupling_blocks import Coupled
from msdolfinx._solver.partition import RowPartition
from msdolfinx._solver.solutes.blocks import STILL, SoluteBlocks
from msdolfinx._solver.solutes.evening import evening

_TOP_SPEED = 0.3  # of the diffusivity over the radius of such a corner
_SPREAD = 4  # passes of averaging
_STALE = 1.5  # the factor by which the speed that a pressure gives may change under one preconditioner


class SoluteCoupling(Coupled):
    """Collective. Its `version` changes whenever a preconditioner for it has grown too old.

    The `spreading` takes what the vertices sweep to that for which each gives off solute.
    """

    def __init__(self, blocks: SoluteBlocks, partition: RowPartition) -> None:
        self.blocks, self.partition = blocks, partition
        self.equation, self.interface = blocks.equation, blocks.interface
        self.resistance = self.equation.scale * self.equation.model.drag(self.interface.layout) / self.interface.weights
        self.inventory, self._made_for = blocks.contents, np.zeros(len(self.resistance))
        self._is_expecting = False
        self.spreading = self._plain = blocks.averaging.transposed()

    def expect(self, speeds: Floats, at_rest: Callable[[], Floats], gaps: Floats) -> None:
        """Of the vertices, in the steps with this interface."""
        if len(speeds) and not self._is_expecting:
            diffusivities, scale = 1 / self._resistivities(gaps, gaps), self.equation.scale
            self.evening = evening(self.interface, speeds / scale, diffusivities, self.equation.drive / scale)
            if self.evening is not None:
                more = self.evening.columns_scaled(1 / self.interface.weights)
                self.spreading = Rows.sum(self._plain, (self._plain, more))
            self.resistance = self.resistance + scale * self._drag(at_rest()) / self.interface.weights
        self._is_expecting = True

    def _drag(self, pressures: Floats) -> Floats:
        """No composition balances a corner that is sharper than the capillary length. It would move without bound."""
        geometry, model, layout = self.interface, self.blocks.equation.model, self.interface.layout
        beyond = model.unbalanced(geometry, pressures)
        beyond = np.maximum(beyond, layout.on_rims * model.unbalanced(geometry, -pressures))
        diffusivities = self.blocks.equation.scales.diffusivities[layout.vertex_phases].max(axis=0)
        if not (beyond := beyond * (diffusivities > 0)).any():
            return beyond
        edges = geometry.weights ** (1 / (geometry.dimension - 1))
        radii = np.maximum(
            edges, layout.vertex_tension / np.abs(pressures).clip(min=np.finfo(float).tiny) * (beyond > 0)
        )
        drags = np.divide(beyond * radii, _TOP_SPEED * diffusivities, out=np.zeros_like(beyond), where=beyond > 0)
        # Within the step, a corner passes its bend on to its neighbours.
        return np.maximum(drags, _SPREAD * geometry.smoothed(drags, _SPREAD))

    def linearise(self, gaps: Floats, slopes: Floats) -> None:
        """At each vertex: what it takes up for each unit that it sweeps, and its pressure's slopes by the unknowns."""
        self.free_spread = self.blocks.at_nodes(gaps) @ self.spreading
        is_same = slopes is gaps and self.evening is None
        self.lower_spread = None if is_same else self.blocks.at_nodes(slopes) @ self._plain
        plain = self._resistivities(gaps, gaps)
        true = plain if slopes is gaps else self._resistivities(gaps, slopes)
        self._gaps, self._diffusivities = gaps * np.sqrt(true / plain)[:, None], 1 / true
        if (np.maximum(true, self._made_for) > _STALE * np.minimum(true, self._made_for)).any():
            self.version, self._made_for = self.version + 1, true

    def diffusivities(self) -> Floats:
        return self._diffusivities

    def most_resistance(self, step: float) -> Floats:
        """The layer beside the interface takes up solute too."""
        blocks, shares = self.blocks, self.blocks.conduction.shares
        capacities = self._on_both_sides(blocks.capacities, self.interface.layout.vertex_phases, 0.0)
        stored = np.einsum("vi,vij,vj->v", self._gaps, capacities, self._gaps)
        stored /= np.einsum("vi,vi->v", self._gaps, self._gaps).clip(min=STILL) ** 2
        depths = np.bincount(shares.faces.vertex, shares.at_faces, len(stored)) / self.interface.weights / 2
        conductances = np.sqrt(stored * self._diffusivities / step) + stored * depths / step
        return 1 / conductances.clip(min=np.finfo(float).tiny)

    def absorption(self, conductances: Floats) -> Rows:
        own, whole = (self.blocks.at_nodes(self._gaps, everywhere=each) @ self._plain for each in (False, True))
        return own.columns_scaled(conductances * self.interface.weights) @ whole.transposed()

    def _resistivities(self, gaps: Floats, slopes: Floats) -> Floats:
        mobilities = self._on_both_sides(self.blocks.mobilities, self.interface.layout.vertex_phases)
        return np.abs(np.einsum("vi,vi->v", slopes, solved(mobilities, gaps[:, :, None])[:, :, 0])).clip(min=STILL)

    @staticmethod
    def _on_both_sides(of_phases: Floats, phases: np.ndarray, least: float = STILL) -> Floats:
        return of_phases[phases[0]] + of_phases[phases[1]] + least * np.eye(of_phases.shape[1])
